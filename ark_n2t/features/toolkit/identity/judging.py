"""Applying the rules of verdicts.py to a whole input, in which no two items can be one object.

An ARK that one item accounts for is no candidate for another. Of an item's candidates the
strongest counts, and of an ARK's claimants the strongest. Judging never writes.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ark_n2t.model.ark import split

from .clues import UNSURE, Item, Pair
from .stored import MOST_COMPARED, Stored
from .verdicts import DOUBT, NEW, OUT_OF_STEP, SAME, Signs, Verdict, judge_pair

_PLACES = {"named", "id", "page"}
_SHIFTS = 3  # items that show ids to have been given anew: two may just have been swapped
_PAIRS = 2  # that show an input to be the stored objects again: one may be the next of a series
_A_COLLECTION = 3  # ARKs: to list most of fewer than that shows nothing


class _Claim(NamedTuple):
    strength: int  # 0 if the ARK is not to be proposed
    ark: str
    kind: str
    why: str
    is_at_its_place: bool  # the item names the ARK; else has its record id; else its page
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
    signs = _read_signs(stored, unsettled, signs, plainly_new)
    claims = [_claims_of(stored, item, signs) for item in unsettled]
    shifts = sum(_takes_from_another(some) for some in claims)
    return [*verdicts, *_choose(stored, unsettled, claims)], signs, shifts


def _is_plainly_its_own(stored: Stored, item: Item, signs: Signs) -> bool:
    own, shown = stored.pair(item, item.named or item.by_id), stored.pair(item, item.shows)
    if not own or (shown and "shown" in shown.agree and item.shows != item.by_id):
        return False
    if item.named:
        has_no_page = not (item.clues.url or own.known.clues.url or "title" in own.differ)
        return "mark" not in own.differ and ("page" in own.agree or has_no_page)
    is_like_it = "mark" in own.agree or own.differ <= {"page"}
    return is_like_it and judge_pair(stored, item, own, signs)[0] == SAME


def _read_signs(stored: Stored, items: list[Item], signs: Signs, plainly_new: int | None) -> Signs:
    described = Counter(item.clues.description for item in items)
    losing: set[str] = set()
    counts = Counter({"unpaired": plainly_new or 0})
    for item in items:
        pairs = stored.pairs(item)
        own = [pair for pair in pairs if _is_at_its_place(item, pair)]
        losing.update(pair.known.ark for pair in own if item.named or pair.differ - {"page"})
        counts[_pairing_of(item, pairs, described[item.clues.description])] += 1
        counts[_borne_out_by(item, pairs)] += 1
        if not own:
            counts["titled" if any(pair.may_be_reloaded for pair in pairs) else "untitled"] += 1
    pairs_off = counts["paired"] >= _PAIRS and counts["paired"] > counts["unpaired"]
    if counts["paired"] and not pairs_off:
        accounted, total = stored.count()
        listed = accounted + counts["placed"] + counts["paired"]
        pairs_off = listed >= max(_A_COLLECTION, total // 2 + 1)
    lead = counts["named"] - counts["page"]
    return Signs(
        signs.ids_are_new,
        pairs_off and plainly_new is not None,
        counts["titled"] > counts["untitled"],
        frozenset(losing),
        trusts="named" if lead > 0 else "page" if lead else "",
        repeated=frozenset(description for description, count in described.items() if count > 1),
    )


def _pairing_of(item: Item, pairs: list[Pair], count: int) -> str:
    """Say whether an item, and the `count` in all that are described so, pair off with ARKs."""
    if item.named or any(
        "mark" in p.agree or (p.fits and _is_at_its_place(item, p)) for p in pairs
    ):
        return "placed"
    alike = sum(pair.fits or (count == 1 and "description" in pair.agree) for pair in pairs)
    if min(count, alike) >= MOST_COMPARED:  # of a crowd on both sides, nothing can be said
        return ""
    return "paired" if count == alike else "unpaired"


def _borne_out_by(item: Item, pairs: list[Pair]) -> str:
    """Say which an item shows to have stayed with its object: its ARK or local id, or its page."""
    own = next((pair for pair in pairs if "named" in pair.agree), None)
    at_page = [pair for pair in pairs if "page" in pair.agree and pair is not own]
    is_its_page = any("description" in pair.agree for pair in at_page)
    if own and "page" in own.differ and own.differ == {"page"}:
        return "named" if not at_page or all(pair.differ - {"mark"} for pair in at_page) else ""
    is_unlike_its_name = own.differ - {"page"} if own else any("mark" in p.differ for p in at_page)
    return "page" if is_its_page and is_unlike_its_name else ""


def _claims_of(stored: Stored, item: Item, signs: Signs) -> list[_Claim]:
    """Return what the rules say of an item and each of its candidates, the strongest first."""
    claims = []
    for pair in stored.pairs(item):
        kind, why = judge_pair(stored, item, pair, signs)
        if kind != NEW or why:
            is_like_it = "mark" in pair.agree or pair.fits
            strength, is_at_its_place = (
                _strength(stored, item, pair, signs),
                _is_at_its_place(item, pair),
            )
            claims.append(
                _Claim(
                    strength,
                    pair.known.ark,
                    kind,
                    why,
                    is_at_its_place,
                    is_like_it,
                    "description" in pair.agree,
                )
            )
    return sorted(claims, key=lambda claim: (claim.kind == NEW, -claim.strength))


def _is_at_its_place(item: Item, pair: Pair) -> bool:
    return ("named" if item.named else "id" if item.by_id else "page") in pair.agree


def _strength(stored: Stored, item: Item, pair: Pair, signs: Signs) -> int:
    """Rank a pair. A shelf mark or description that fits outranks an id or page that does not."""
    agree, differ = pair.agree, pair.differ
    is_unsure = signs.ids_are_new or pair.known.state == UNSURE
    is_unlike = "mark" not in agree and differ & {"title", "mark"}
    # Where shelf marks have been given anew, one that differs says nothing against a page.
    fits = pair.fits or (signs.trusts == "page" and {"page", "description"} <= agree)
    if (
        is_unsure
        and is_unlike
        and agree & _PLACES
        and not (fits or stored.is_described_alone(pair))
    ):
        return 0
    is_by_name_or_page = item.named or signs.trusts == "page"  # which no machine has given anew
    has_place = bool(agree & _PLACES) and (not is_unsure or bool(is_by_name_or_page))
    strongest_first = (
        "shown" in agree and "title" not in differ,
        "mark" in agree,
        "rounded" in agree and (not item.named or "title" not in differ or "page" in agree),
        fits,
        fits and has_place,
        "description" in agree,
        has_place
        and bool(agree & {"creator", "date"})
        and not differ & {"creator", "date", "mark"},
        signs.is_reloaded and {"title", "year"} <= agree,
        signs.is_reloaded and {"title", "date"} <= agree,
        signs.is_reloaded and {"title", "creator"} <= agree,
        "title" in agree,
        has_place and bool(agree & {"id", signs.trusts}),
        has_place,
        not is_unsure and bool(agree & {"former page", "like page"}),
        not (has_place and pair.known.is_withdrawn),
        not (has_place and split(pair.known.ark)[2]),  # a whole object before its part
        has_place and ("very url" in agree or bool(item.named)),
        True,
    )
    return sum(bool(holds) << place for place, holds in enumerate(reversed(strongest_first)))


def _takes_from_another(claims: list[_Claim]) -> bool:
    """Say whether an item is at one ARK's place, and is most like another."""
    is_elsewhere = claims and claims[0].kind != NEW and not claims[0].is_at_its_place
    return bool(is_elsewhere and claims[0].is_like_it and any(c.is_at_its_place for c in claims))


def _choose(stored: Stored, items: list[Item], claims: list[list[_Claim]]) -> Iterator[Verdict]:
    """Give each item the best of its ARKs to which no other has a stronger claim."""
    strongest: dict[str, _Claim] = {}
    for some in claims:
        for claim in _best(some):
            strongest[claim.ark] = max(claim, strongest.get(claim.ark, claim))
    verdicts = [_verdict(stored, *each, strongest) for each in zip(items, claims, strict=True)]
    claimants = Counter(ark for each in verdicts if each.kind != NEW for ark in each.arks)
    on_offer = {ark for each in verdicts if each.kind == DOUBT for ark in each.others}
    for verdict in verdicts:
        ark = verdict.arks[0] if verdict.arks and verdict.kind != NEW else ""
        if claimants[ark] > 1 or ark in on_offer:  # so whatever a person chooses is free
            why = verdict.why or "It seems to be a stored ARK, but so may another of these."
            verdict = verdict._replace(kind=DOUBT, why=why, is_shared=claimants[ark] > 1)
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
    if item.named:  # a person may always choose the ARK that it names, or one that it takes from
        others = tuple(claim.ark for claim in claims if claim.kind != NEW and claim.ark not in arks)
        if others or len(best) != 1 or best[0].kind == DOUBT:
            return Verdict(item, DOUBT, arks, OUT_OF_STEP, others)
    if len(best) == 1 and best[0].kind == SAME and item.by_id in ("", *arks):
        return Verdict(item, SAME, arks, others=others)
    if len(best) > 1:
        return Verdict(item, DOUBT, arks, "It may be any of several stored ARKs.", others)
    if best:
        return Verdict(item, DOUBT, arks, best[0].why or "It has the id of another record.", others)
    lost = [claim for claim in claims if claim not in free and claim.is_at_its_place]
    if not item.by_id:
        others += tuple(
            claim.ark for claim in lost if claim.kind == DOUBT and claim.is_described_so
        )
    if item.by_id or others or any(strongest[claim.ark].kind == DOUBT for claim in lost):
        return Verdict(item, DOUBT, (), "It has the id or page that another object had.", others)
    if item.shows and (stored.is_accounted_for(item.shows) or item.shows in strongest):
        return Verdict(item, DOUBT, (), "It mentions the ARK of another record.")
    if item.held_for and not (stored.is_accounted_for(item.held_for) or item.held_for in strongest):
        return Verdict(item, DOUBT, (item.held_for,), "It was in doubt before it was edited.")
    if stored.has_twin(item):
        why = "Another of these has its shelf mark and description, and an ARK. Is it a copy?"
        return Verdict(item, DOUBT, (), why, is_shared=True)
    notices = [claim for claim in claims if claim.kind == NEW]
    return Verdict(item, NEW, (notices[0].ark,), notices[0].why) if notices else Verdict(item, NEW)
