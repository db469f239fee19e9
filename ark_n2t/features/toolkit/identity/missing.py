"""Objects that an input lacks, and that one of its new items may be under a corrected title."""

import json
from bisect import bisect_left
from collections.abc import Collection, Iterator

from ark_n2t.model.clues import CREATOR_AND_DATE, description_code

from .clues import Item, compare, is_touched_up
from .stored import MOST_COMPARED, Stored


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
) -> Iterator[tuple[int, str]]:
    """Yield an item's number, and a missing ARK with its creator, date and nearly its title.

    Unless the input `lists_all` the collection, only a harvest misses any: those of its own
    records, and of records that have gone from any catalogue.
    """
    if not (items and (lists_all or stored.source)):
        return
    wanted = {description_code(*item.clues.description) & CREATOR_AND_DATE for item in items}
    arks = stored.db.column(
        "SELECT DISTINCT ark FROM Clue WHERE code > 0"
        f" AND code & {CREATOR_AND_DATE} IN (SELECT value FROM json_each(?))"
        " AND (? OR ark IN (SELECT ark FROM Harvested WHERE source = ? OR state <> 'listed'"
        "  OR source NOT IN (SELECT name FROM Source)))",
        (json.dumps(list(wanted)), lists_all, stored.source),
    )
    free = (ark for ark in arks if ark not in claimed and stored.is_free(ark))
    missing = sorted(
        (known.clues.description[::-1], known) for known in filter(None, map(stored.known, free))
    )
    for item in items if missing else ():
        title, creator, date = item.clues.description
        place, reach = bisect_left(missing, ((date, creator, title),)), MOST_COMPARED // 2
        for (*rest, former), known in missing[max(place - reach, 0) : place + reach]:
            if not (title and rest == [date, creator]):
                continue
            is_like = title != former and is_touched_up(title, former)
            if is_like and not compare(item, known).differ >= {"mark", "page"}:
                yield item.number, known.ark
                break
