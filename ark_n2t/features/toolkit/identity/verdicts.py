"""Is this the same object? The first of seven rules that applies to an item and an ARK answers.

docs/same-object.md gives the rules in words, and what each clue is worth. The verdict is same,
new or doubt. judging.py applies the rules to a whole input, and chooses among an item's ARKs.
"""

from typing import NamedTuple

from ark_n2t.model.clues import year_of

from .clues import GONE, LEFT, UNSURE, Item, Pair
from .signs import Signs
from .stored import Stored

SAME, NEW, DOUBT = "same", "new", "doubt"

OUT_OF_STEP = "It has what another ARK has, or the other way round. Are the rows out of step?"
_ANOTHER_LIST = (
    "Like most rows with a stored local id, it has another title. "
    "If this is another list with the same numbers, give it a shoulder of its own."
)


class Verdict(NamedTuple):
    item: Item
    kind: str
    arks: tuple[str, ...] = ()  # the same one; those proposed in a doubt; or a new object's like
    why: str = ""  # a sentence for a doubt; or a notice, with {ark} in it, for a new object
    others: tuple[str, ...] = ()  # less likely ones, which a person may still choose
    is_shared: bool = False  # it needs an answer of its own, as when another claims its ARK too
    is_answered: bool = False  # just now, by a person who has seen what differs
    is_chosen: bool = False  # by a person, now or in an answer that is remembered


def judge_pair(stored: Stored, item: Item, pair: Pair, signs: Signs) -> tuple[str, str]:
    """Apply the rules to an item and one ARK. Return the verdict's kind, and why."""
    agree, differ, known = pair.agree, pair.differ, pair.known
    is_unsure = signs.ids_are_new or known.state == UNSURE

    # Rule 1: it gives an ARK, or its very local id. So it is that one, unless rows are out of step.
    if "named" in agree:
        is_unlike = "title" in differ and not agree & {"page", "like title"}
        years = {year_of(item.clues.date), year_of(known.clues.date)}
        is_another_work = "creator" in differ or len(years - {0}) > 1
        is_all_new = differ >= {"title", "page"} and _is_described_anew(pair)
        if not item.gives_ark and (is_all_new or (is_unlike and is_another_work)):
            return DOUBT, "It has the local id of a stored ARK, but is described otherwise."
        if is_unlike and "mark" in differ and "rounded" not in agree:
            return DOUBT, "It gives an ARK that has another shelf mark and title. Was it copied?"
        if signs.is_another_list and "title" in differ and "page" not in agree:
            return DOUBT, _ANOTHER_LIST
        return (DOUBT, OUT_OF_STEP) if signs.ids_are_new and "title" in differ else (SAME, "")
    if own := stored.pair(item, item.named):
        is_lost, is_retitled = known.ark in signs.losing, "title" in own.differ
        # In a series of one title, a description that fits its own ARK points to no other.
        fits_it_alone = pair.fits and not (own.fits and "page" not in own.differ)
        is_out_of_step = (
            ("page" in agree and (is_lost or is_retitled or "title" in agree))
            or ("mark" in agree and is_lost)
            or (is_retitled and pair.fits and bool({*item.clues.marks} & {*known.clues.marks}))
            or ("rounded" in agree and is_retitled and "title" not in differ)
            or (is_lost and signs.trusts == "page" and fits_it_alone and not known.clues.url)
            or ((is_lost or signs.ids_are_new) and stored.is_described_alone(pair))
        )
        return (DOUBT, OUT_OF_STEP) if is_out_of_step else (NEW, "")

    # Rule 2: it has the id of the ARK's record, which a machine gave and may give again.
    if "id" in agree:
        if agree & {"mark", "shown"}:
            return SAME, ""
        if has_changed_too_much(pair):
            return DOUBT, "It has the id of a known record, but much else has changed."
        is_suspect = is_unsure or known.state == GONE
        needs_proof = is_suspect or ("mark" in differ and not stored.is_unique(known))
        if needs_proof and ("mark" in differ or not stored.is_described_alone(pair)):
            return DOUBT, "It has the id of a known record, but that id may have been given anew."
        return SAME, ""

    # Rule 3: it shows the ARK.
    if "shown" in agree:
        if "title" in differ and not agree & {"mark", "page"}:
            return DOUBT, "It mentions an ARK that has another title."
        return SAME, ""

    # Rule 4: it has a look-alike shelf mark. Each shoulder may have a series of its own.
    if "mark" in agree:
        is_in_series = known.ark in stored.shoulder
        may_move = "page" not in differ or "known spelling" in agree
        if "page" in agree or (pair.fits and may_move and is_in_series):
            return SAME, ""
        if "title" in differ and not known.state and not agree & {"like title", "creator", "date"}:
            return NEW, "{ark} has a shelf mark like this one." if is_in_series else ""
        if is_in_series or "title" in agree or stored.source:
            return DOUBT, "It has the shelf mark of a stored ARK, or one like it."
        return NEW, ""

    # Rule 5: it has the page.
    if "page" in agree and "rounded" not in agree:
        is_another = "title" in differ and known.state not in ("", LEFT) and known.is_withdrawn
        is_its_lid = "mark" in differ and not agree & {"title", "like title"}  # of a pot
        may_be_the_pot = agree & {"creator", "date"} or pair.is_untitled_with_another_mark
        if is_another or (is_its_lid and not (may_be_the_pot and signs.pairs_off)):
            return NEW, "That page already has {ark}."
        if "mark" in differ:
            return DOUBT, "It has the page of a stored ARK, but another shelf mark."
        if ("title" in differ and known.state) or has_changed_too_much(pair):
            return DOUBT, "It has the page of a stored ARK, but is described otherwise."
        if is_unsure and not stored.is_described_alone(pair):
            return DOUBT, "It has the page of a stored ARK, but pages have been given anew."
        return SAME, ""

    # Rule 6: it has the shelf mark as a spreadsheet rounds it, or a page that is nearly the ARK's.
    if "rounded" in agree and ("title" not in differ or "page" in agree):
        return DOUBT, "Its shelf mark may be a stored one that a spreadsheet has rounded."
    is_near = "former page" in agree or ("like page" in agree and stored.source)
    if is_near and not differ & {"title", "mark"}:
        return DOUBT, "It has a former page of a stored ARK, or another address of its page."

    # Rule 7: it has the description. That proves little, unless the ARK's object has gone missing.
    is_missing = signs.pairs_off or known.ark in signs.losing or bool(known.state)
    if pair.fits and (is_missing or stored.source):
        return DOUBT, "It is described as a stored ARK is."
    if known.is_hidden and (pair.fits or "description" in agree):
        return DOUBT, "It is described as an ARK that is withdrawn and hidden, as for privacy."
    if pair.fits:
        return NEW, "{ark} is described in the same way."
    may_be_renumbered = (signs.is_renumbered or item.is_held) and pair.may_be_renumbered
    if may_be_renumbered or (signs.is_reloaded and pair.may_be_reloaded):
        return DOUBT, "It has the title of a record that is gone, as most new records have."
    may_have_moved = bool(stored.source) and pair.may_have_moved
    is_missing = is_missing or may_have_moved
    if is_missing and "title" in agree and item.clues.description not in signs.repeated:
        # A catalogue adds to a series night by night, and a gone record would be missed for ever.
        may_be_it = "description" in agree and not (stored.source and "page" in differ)
        if "mark" in differ and (may_be_it or stored.is_described_alone(pair)):
            return DOUBT, "It is described as a missing object is, but has another shelf mark."
        has_lost_it = "mark" not in differ and (known.ark in signs.losing or known.state)
        has_more = agree & {"creator", "date"} or (signs.pairs_off and pair.may_be_restyled)
        is_likely = has_lost_it or has_more or (may_have_moved and signs.moves_in)
        if is_likely and stored.is_unique(known, by_title_alone=True):
            return DOUBT, "It has the title of an ARK whose object is missing, or may have moved."
    return NEW, "{ark} is described in the same way." if stored.is_described_alone(pair) else ""


def has_changed_too_much(pair: Pair) -> bool:
    """Say whether more differs than one correction would explain."""
    if "title" in pair.differ:
        return bool(pair.differ & {"page", "mark"}) or _is_described_anew(pair)
    if pair.differ >= {"page", "creator", "date"} and "year" not in pair.agree:
        return True
    return "mark" in pair.differ and bool(pair.differ & {"creator", "date"})


def _is_described_anew(pair: Pair) -> bool:
    """Say whether all that is known of the creator and date differs."""
    return bool(pair.differ & {"creator", "date"}) and not pair.agree & {"creator", "date"}
