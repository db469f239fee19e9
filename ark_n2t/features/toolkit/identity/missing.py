"""Objects that an input lacks, and that one of its new items may be under a corrected title."""

import json
import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator

from ark_n2t.model.clues import CREATOR_AND_DATE, YEAR, description_code, year_of

from .clues import Clues, Item, Known, compare, is_touched_up
from .stored import MOST_COMPARED, Stored

_NAME = re.compile(r"[^\W\d]{2,}")  # a word of a creator, but no initial or year
_HAS_THE_REST = f"code & {CREATOR_AND_DATE} IN (SELECT value FROM json_each(:rests))"


def left_over(stored: Stored, claimed: Collection[str]) -> tuple[str, ...]:
    """Return the ARKs that have just lost their records, if they are few enough to choose from."""
    if not stored.source:
        return ()
    sql = (
        "SELECT ark FROM Harvested WHERE source = ? AND (state <> 'gone' OR note IS NULL)"
        f" AND ark NOT IN (SELECT ark FROM {stored.settled} WHERE ark NOT NULL) AND ark NOT NULL"
    )
    arks = stored.db.column(sql, (stored.source,))
    free = tuple(ark for ark in arks if ark not in claimed and stored.is_free(ark))
    return free if len(free) <= MOST_COMPARED else ()


def retitled(
    stored: Stored, items: list[Item], claimed: Collection[str], *, lists_all: bool
) -> dict[int, str]:
    """Return, by an item's number, a missing ARK with its creator, date and nearly its title.

    Unless the input `lists_all` the collection, only a harvest misses any: those of its own
    records, and of records that have gone from any catalogue. For those, the year is enough,
    unless the creators have no name in common.
    """
    if not (items and (lists_all or stored.source)):
        return {}
    codes = [description_code(*item.clues.description) for item in items]
    arks = stored.db.column(
        f"SELECT DISTINCT ark FROM Clue WHERE code > 0 AND (:lists_all AND {_HAS_THE_REST}"
        f" OR ({_HAS_THE_REST} OR code & {YEAR} IN (SELECT value FROM json_each(:years)))"
        " AND ark IN (SELECT ark FROM Harvested WHERE source = :source OR state <> 'listed'"
        "  OR source NOT IN (SELECT name FROM Source)))",
        {
            "rests": json.dumps(list({code & CREATOR_AND_DATE for code in codes})),
            "years": json.dumps(list({code & YEAR for code in codes})),
            "lists_all": lists_all,
            "source": stored.source,
        },
    )
    free = (ark for ark in arks if ark not in claimed and stored.is_free(ark))
    missing = [known for known in map(stored.known, free) if known and not known.joined_to]
    harvested = [known for known in missing if known.state or known.as_given]
    found = dict(_neighbours(items, harvested, lambda clues: str(year_of(clues.date) or "")))
    return found | dict(_neighbours(items, missing, lambda clues: repr(clues.description[1:])))


def _neighbours(
    items: list[Item], missing: list[Known], group_of: Callable[[Clues], str]
) -> Iterator[tuple[int, str]]:
    """Compare each item with the few ARKs of its group whose titles sort nearest to its own."""
    ordered = sorted((group_of(one.clues), one.clues.description, one.ark, one) for one in missing)
    for item in items if ordered else ():
        (title, creator, _), group = item.clues.description, group_of(item.clues)
        place, reach = bisect_left(ordered, (group, (title,))), MOST_COMPARED // 2
        nearest = ordered[max(place - reach, 0) : place + reach]
        for its_group, (former, maker, _), ark, known in nearest:
            if not (title and group and its_group == group and title != former):
                continue
            ours, theirs = ({*_NAME.findall(text)} for text in (creator, maker))
            is_anothers = ours and theirs and not ours & theirs
            is_like = not is_anothers and is_touched_up(title, former)
            if is_like and not compare(item, known).differ >= {"mark", "page"}:
                yield item.number, ark
                break
