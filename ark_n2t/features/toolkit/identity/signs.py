"""What an input shows as a whole, and none of its items does alone."""

from collections import Counter
from typing import NamedTuple

from .clues import Item, Pair, share_no_word
from .stored import MOST_COMPARED, Stored

_PAIRS = 2  # that show an input to be the stored objects again: one may be the next of a series
_A_COLLECTION = 3  # ARKs: to list most of fewer than that shows nothing
_A_LIST = 10  # rows, new or with other titles: fewer may well have been retitled by hand


class Signs(NamedTuple):
    # Items have taken shelf marks or descriptions from each other: ids or pages were given anew.
    ids_are_new: bool = False
    # Most of it pairs off with stored ARKs, or it lists most of them. So what it lacks is missing.
    pairs_off: bool = False
    is_reloaded: bool = False  # most of its new records have the titles of records that are gone
    is_renumbered: bool = False  # they have, of several that have just gone, shelf marks aside
    moves_in: bool = False  # most of its new records have the titles of another catalogue's
    is_another_list: bool = False  # most rows with a stored local id have wholly other titles
    losing: frozenset[str] = frozenset()  # ARKs whose place is now taken by something else
    trusts: str = ""  # "named" or "page": where those two part, the one that more items bear out
    repeated: frozenset[tuple[str, str, str]] = frozenset()  # shared by items that name no such ARK


def is_at_its_place(item: Item, pair: Pair) -> bool:
    """Say whether an item names an ARK; or else has its record's id; or else has its page."""
    return ("named" if item.named else "id" if item.by_id else "page") in pair.agree


def read_signs(
    stored: Stored, items: list[Item], plainly_new: int | None, *, ids_are_new: bool
) -> Signs:
    described = Counter(item.clues.description for item in items)
    losing: set[str] = set()
    pairings = Counter(unpaired=plainly_new or 0)
    just_gone: set[str] = set()
    untitled: set[str] = set()  # ARKs whose page has come with another shelf mark, and no more
    for_names = for_a_reload = for_a_move = for_new_marks = 0  # votes for, less those against
    strangers, adrift = 0, Counter(described)
    for item in items:
        pairs = stored.pairs(item)
        own = [pair for pair in pairs if is_at_its_place(item, pair)]
        losing.update(pair.known.ark for pair in own if item.named or pair.differ - {"page"})
        pairings[_pairing_of(item, pairs, described[item.clues.description])] += 1
        if any({"named", "description"} <= pair.agree for pair in own):
            adrift[item.clues.description] -= 1
        if not item.named:
            untitled.update(pair.known.ark for pair in own if pair.is_untitled_with_another_mark)
        for_names += _vote_for_names(pairs)
        strangers += any(_is_a_stranger(item, pair) for pair in own)
        if not own:
            for_a_reload += 1 if any(pair.may_be_reloaded for pair in pairs) else -1
            for_a_move += 1 if any(pair.may_have_moved for pair in pairs) else -1
            just_gone.update(arks := [p.known.ark for p in pairs if p.may_be_renumbered])
            for_new_marks += 1 if arks else -1
    pairings["untitled"] = len(untitled)
    named = sum(bool(item.named) for item in items)
    new = (plainly_new or 0) + len(items) - named
    is_a_list = strangers and max(strangers, new) >= _A_LIST
    is_renumbered = for_new_marks > 0 and len(just_gone) >= _A_COLLECTION
    return Signs(
        ids_are_new=ids_are_new,
        pairs_off=plainly_new is not None and _pairs_off(stored, pairings),
        is_reloaded=for_a_reload > 0 or is_renumbered,
        is_renumbered=is_renumbered,
        moves_in=for_a_move > 0,
        is_another_list=bool(is_a_list) and 2 * strangers > stored.count()[0] + named,
        losing=frozenset(losing),
        trusts="named" if for_names > 0 else "page" if for_names else "",
        repeated=frozenset(description for description, count in adrift.items() if count > 1),
    )


def _is_a_stranger(item: Item, pair: Pair) -> bool:
    """Say whether a row has an ARK's local id, but not its page, nor one word of its title."""
    is_by_id_alone = item.named and not item.gives_ark and "page" not in pair.agree
    return bool(is_by_id_alone) and share_no_word(item.clues, pair.known.clues)


def _pairing_of(item: Item, pairs: list[Pair], count: int) -> str:
    """Say whether an item, and the `count` in all that are described so, pair off with ARKs."""
    is_placed = ("mark" in p.agree or (p.fits and is_at_its_place(item, p)) for p in pairs)
    if item.named or any(is_placed):
        return "placed"
    alike = sum(pair.fits or (count == 1 and "description" in pair.agree) for pair in pairs)
    if count == 1 and not alike:
        alike = sum(pair.may_be_restyled for pair in pairs)
    if min(count, alike) >= MOST_COMPARED:
        return "in a crowd"
    return "paired" if count == alike else "unpaired"


def _pairs_off(stored: Stored, pairings: Counter[str]) -> bool:
    if pairings["paired"] >= _PAIRS and pairings["paired"] > pairings["unpaired"]:
        return True
    if not stored.settled:  # it is a single item
        return False
    accounted, total = stored.count()
    listed = accounted + pairings["placed"] + pairings["paired"] + pairings["untitled"]
    return listed >= max(_A_COLLECTION, total // 2 + 1)


def _vote_for_names(pairs: list[Pair]) -> int:
    """Return 1 if an item's ARK or local id has stayed with its object, or -1 if its page has."""
    own = next((pair for pair in pairs if "named" in pair.agree), None)
    at_page = [pair for pair in pairs if "page" in pair.agree and pair is not own]
    if own and own.differ == {"page"}:
        return all(pair.differ - {"mark"} for pair in at_page)
    is_unlike_its_name = own.differ - {"page"} if own else any("mark" in p.differ for p in at_page)
    return -bool(is_unlike_its_name and any("description" in pair.agree for pair in at_page))
