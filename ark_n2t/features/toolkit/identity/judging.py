"""Applying the rules of verdicts.py to a whole input, in which no two items can be one object.

An ARK that one item accounts for is no candidate for another. Of an item's candidates the
strongest counts, and of an ARK's claimants the strongest. Judging never writes.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ark_n2t.model.ark import split

from .clues import UNSURE, Item, Pair
from .missing import left_over, retitled
from .signs import Signs, is_at_its_place, read_signs
from .stored import Stored
from .verdicts import DOUBT, NEW, OUT_OF_STEP, SAME, Verdict, judge_pair

_PLACES = {"named", "id", "page"}
_SEVERAL = "It may be any of several stored ARKs."
_SHIFTS = 3  # items that show ids to have been given anew: two may just have been swapped


class _Claim(NamedTuple):
    strength: bytes  # empty if the ARK is not to be proposed
    ark: str
    kind: str
    why: str
    is_at_its_place: bool
    is_like_it: bool  # it has its shelf mark or description
    is_described_so: bool  # whatever its shelf mark


def judge(
    stored: Stored,
    items: Callable[[], Iterable[Item]],
    unsettle: Callable[[], object] = lambda: None,
    plainly_new: int | None = 0,
) -> tuple[list[Verdict], Signs]:
    """Judge the items of an input that its door could not settle at a glance.

    If ids have been given anew, `unsettle` is called, and `items` must then also give those that
    were settled by a record id or a page alone. `plainly_new` counts the items that were settled
    as new; None says that a description shows nothing, however many pair off.
    """
    verdicts, signs, shifts = _judge_all(stored, items(), Signs(), plainly_new)
    if shifts >= _SHIFTS:
        verdicts.clear()
        unsettle()
        stored.start_again()
        verdicts, signs, _ = _judge_all(stored, items(), Signs(ids_are_new=True), plainly_new)
    return sorted(verdicts, key=lambda verdict: verdict.item.number), signs


def judge_one(stored: Stored, item: Item) -> Verdict:
    return judge(stored, lambda: [item])[0][0]


def _judge_all(
    stored: Stored, items: Iterable[Item], signs: Signs, plainly_new: int | None
) -> tuple[list[Verdict], Signs, int]:
    verdicts, unsettled = [], []
    for item in items:
        own = item.named or item.by_id
        if _is_plainly_its_own(stored, item, signs):
            verdicts.append(Verdict(item, SAME, (own,)))
            stored.account_for(own)
        else:
            unsettled.append(item)
            stored.release(item.named)
    contested = {item.named for item in unsettled}
    unsettled += [each.item for each in verdicts if each.arks[0] in contested]
    verdicts = [each for each in verdicts if each.arks[0] not in contested]
    signs = read_signs(stored, unsettled, plainly_new, ids_are_new=signs.ids_are_new)
    claims = [_claims_of(stored, item, signs) for item in unsettled]
    shifts = sum(_takes_from_another(some) for some in claims)
    return [*verdicts, *_choose(stored, unsettled, claims, signs)], signs, shifts


def _is_plainly_its_own(stored: Stored, item: Item, signs: Signs) -> bool:
    own, shown = stored.pair(item, item.named or item.by_id), stored.pair(item, item.shows)
    if not own or (shown and "shown" in shown.agree and item.shows != item.by_id):
        return False
    if item.named:
        has_no_page = not (item.clues.url or own.known.clues.url or "title" in own.differ)
        return "mark" not in own.differ and ("page" in own.agree or has_no_page)
    is_like_it = "mark" in own.agree or own.differ <= {"page"}
    return is_like_it and judge_pair(stored, item, own, signs)[0] == SAME


def _claims_of(stored: Stored, item: Item, signs: Signs) -> list[_Claim]:
    """Return what the rules say of an item and each of its candidates, the strongest first."""
    claims = []
    for pair in stored.pairs(item):
        kind, why = judge_pair(stored, item, pair, signs)
        if kind != NEW or why:
            likeness = "mark" in pair.agree or pair.fits, "description" in pair.agree
            strength, ark = _strength(stored, item, pair, signs), pair.known.ark
            claims.append(_Claim(strength, ark, kind, why, is_at_its_place(item, pair), *likeness))
    return sorted(claims, key=lambda claim: (claim.kind != NEW, claim.strength), reverse=True)


def _strength(stored: Stored, item: Item, pair: Pair, signs: Signs) -> bytes:
    """Rank a pair. A shelf mark or description that fits outranks an id or page that does not."""
    agree, differ, known = pair.agree, pair.differ, pair.known
    is_unsure = signs.ids_are_new or known.state == UNSURE
    # Where shelf marks have been given anew, one that differs says nothing against a page.
    fits = pair.fits or (signs.trusts == "page" and {"page", "description"} <= agree)
    is_touched_up = {"named", "like title"} <= agree and differ == {"title"}
    is_unlike = "mark" not in agree and differ & {"title", "mark"} and not (fits or is_touched_up)
    if is_unsure and is_unlike and agree & _PLACES and not stored.is_described_alone(pair):
        return b""
    is_by_name_or_page = item.named or signs.trusts == "page"  # which no machine has given anew
    has_place = agree & _PLACES and (is_by_name_or_page or not is_unsure)
    is_borne_out = agree & {"page"} or stored.is_described_alone(pair) if item.gives_ark else False
    is_reloaded = signs.is_reloaded and "title" in agree
    could_be_rounded = not item.named or "title" not in differ or "page" in agree
    has_rest = agree & {"creator", "date"} and not differ & {"creator", "date", "mark"}
    # Of two pairs, the stronger is the one that has the first of these which the other lacks.
    merits = {
        "gives it, borne out": "named" in agree and is_borne_out and not differ & {"title", "page"},
        "shows it": "shown" in agree and "title" not in differ,
        "its shelf mark": "mark" in agree,
        "its shelf mark, rounded": "rounded" in agree and could_be_rounded,
        "a description that fits": fits,
        "that, at its place": fits and has_place,
        "its whole description": "description" in agree,
        "its creator or date, at its place": has_place and has_rest,
        "its title and year, in a reload": is_reloaded and "year" in agree,
        "its title and date, in a reload": is_reloaded and "date" in agree,
        "its title and creator, in a reload": is_reloaded and "creator" in agree,
        "its title": "title" in agree,
        "its record's id, or the place that is trusted": has_place and agree & {"id", signs.trusts},
        "its place: ARK, local id, record's id or page": has_place,
        "nearly its page": not is_unsure and agree & {"former page", "like page"},
        "not a withdrawn one at that place": not (has_place and known.is_withdrawn),
        "not a mere part at that place": not (has_place and split(known.ark)[2]),
        "the very spelling of that place": has_place and ("very url" in agree or item.named),
        "its own clues, not a joined ARK's": known.joined_to != known.ark,
    }
    return bytes(map(bool, merits.values()))


def _takes_from_another(claims: list[_Claim]) -> bool:
    """Say whether an item is at one ARK's place, and is most like another."""
    is_elsewhere = claims and claims[0].kind != NEW and not claims[0].is_at_its_place
    return bool(is_elsewhere and claims[0].is_like_it and any(c.is_at_its_place for c in claims))


def _choose(
    stored: Stored, items: list[Item], claims: list[list[_Claim]], signs: Signs
) -> Iterator[Verdict]:
    """Give each item the best of its ARKs to which no other has a stronger claim."""
    strongest: dict[str, _Claim] = {}
    for some in claims:
        for claim in _best(some):
            strongest[claim.ark] = max(claim, strongest.get(claim.ark, claim))
    verdicts = [_verdict(stored, *each, strongest) for each in zip(items, claims, strict=True)]
    undecided = {ark for each in verdicts if len(each.arks) > 1 for ark in each.arks}
    verdicts = [_with_undecided(*each, undecided) for each in zip(verdicts, claims, strict=True)]
    verdicts = list(_with_missing_objects(stored, verdicts, signs))
    claimants = Counter(ark for each in verdicts if each.kind != NEW for ark in each.arks)
    on_offer = {ark for each in verdicts if each.kind == DOUBT for ark in each.others}
    for verdict in verdicts:
        ark = verdict.arks[0] if verdict.arks and verdict.kind != NEW else ""
        if claimants[ark] > 1 or ark in on_offer:  # so whatever a person chooses is free
            why = verdict.why or "It seems to be a stored ARK, but so may another of these."
            verdict = verdict._replace(kind=DOUBT, why=why, is_shared=claimants[ark] > 1)
        yield verdict


def _with_undecided(verdict: Verdict, claims: list[_Claim], undecided: set[str]) -> Verdict:
    """Offer an item the ARKs that it has lost only to one which may be any of several."""
    lost = [c.ark for c in claims if c.kind == DOUBT and not c.is_at_its_place]
    arks = [ark for ark in lost if ark in undecided and ark not in verdict.others]
    if not arks or (verdict.kind != NEW and verdict.arks):
        return verdict
    return Verdict(verdict.item, DOUBT, (), _SEVERAL, (*arks, *verdict.others), is_shared=True)


def _with_missing_objects(
    stored: Stored, verdicts: list[Verdict], signs: Signs
) -> Iterator[Verdict]:
    """Offer the ARKs that no item claims to the items that have none."""
    taken = {ark for each in verdicts if each.kind != NEW for ark in each.arks}
    without = [v.item for v in verdicts if (v.kind == NEW or not v.arks) and not v.item.named]
    former = retitled(stored, without, taken, lists_all=signs.pairs_off)
    rest = left_over(stored, taken | {*former.values()}) if without else ()
    for verdict in verdicts:
        if ark := former.get(verdict.item.number):
            why = "It has nearly the title of an ARK whose object is missing."
            others = tuple(other for other in verdict.others if other != ark)
            verdict = verdict._replace(kind=DOUBT, arks=(ark,), why=why, others=others)
        elif verdict.kind == DOUBT and not verdict.arks:
            verdict = verdict._replace(others=tuple(dict.fromkeys(verdict.others + rest)))
        yield verdict


def _best(claims: list[_Claim]) -> list[_Claim]:
    likely = [claim for claim in claims if claim.kind != NEW and claim.strength]
    return [claim for claim in likely if claim.strength == likely[0].strength]


def _verdict(
    stored: Stored, item: Item, claims: list[_Claim], strongest: dict[str, _Claim]
) -> Verdict:
    free = [c for c in claims if c.strength >= strongest.get(c.ark, c).strength or c.kind == NEW]
    best = _best(free)
    arks = tuple(claim.ark for claim in best)
    others = tuple(claim.ark for claim in free if claim.kind != NEW and claim.ark not in arks)
    hint = item.hint or ("" if stored.source else stored.held_at(item.clues.page))
    hint = hint or stored.given_up.get(item.number, "")
    is_taken = hint in strongest or stored.is_accounted_for(hint) if hint else True
    others += () if is_taken or hint in (*arks, *others) else (hint,)
    if item.named:  # a person may always choose the ARK that it names, or one that it takes from
        others = tuple(claim.ark for claim in claims if claim.kind != NEW and claim.ark not in arks)
        if others or len(best) != 1 or best[0].kind == DOUBT:
            why = best[0].why if len(best) == 1 and not others else OUT_OF_STEP
            is_left_over = not arks and item.named not in strongest  # it may be retitled, or gone
            return Verdict(item, DOUBT, arks, why, others, is_shared=is_left_over)
    if len(best) == 1 and best[0].kind == SAME and item.by_id in ("", *arks):
        return Verdict(item, SAME, arks, others=others)
    if len(best) > 1:
        return Verdict(item, DOUBT, arks, _SEVERAL, others)
    if best:
        return Verdict(item, DOUBT, arks, best[0].why or "It has the id of another record.", others)
    if not is_taken:
        why = "It is like a record that a catalogue has or had, or that is held in doubt."
        return Verdict(item, DOUBT, (hint,), why, tuple(a for a in others if a != hint))
    lost = [claim for claim in claims if claim not in free and claim.is_at_its_place]
    if not item.by_id:
        others += tuple(
            claim.ark for claim in lost if claim.kind == DOUBT and claim.is_described_so
        )
    has_only_that = lost and not (stored.source or item.clues.marks)  # it may be that ARK's old row
    is_contested = any(strongest[claim.ark].kind == DOUBT for claim in lost)
    if item.by_id or others or has_only_that or is_contested:
        return Verdict(item, DOUBT, (), "It has the id or page that another object had.", others)
    if item.shows and (stored.is_accounted_for(item.shows) or item.shows in strongest):
        return Verdict(item, DOUBT, (), "It mentions the ARK of another record.")
    if twin := stored.twin_of(item):
        why = (
            f"It is like {twin}, shelf mark and all, but another of these has that ARK. "
            "If it is a copy, leave it unanswered, or out, until that one is deleted."
        )
        return Verdict(item, DOUBT, (), why, is_shared=True)
    if item.is_held:
        return Verdict(item, DOUBT, (), "It was held before, and nobody has said that it is new.")
    notices = [claim for claim in claims if claim.kind == NEW]
    return Verdict(item, NEW, (notices[0].ark,), notices[0].why) if notices else Verdict(item, NEW)
