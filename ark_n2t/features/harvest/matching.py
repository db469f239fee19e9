"""Pairing records with their ARKs. SQL settles the unchanged ones, and `identity` the others."""

from collections.abc import Iterator

from ark_n2t.store.database import Database
from ark_n2t.store.records import END

from ..toolkit.identity.clues import Clues, Item, Known, compare
from ..toolkit.identity.judging import judge
from ..toolkit.identity.signs import Signs
from ..toolkit.identity.stored import Stored
from ..toolkit.identity.verdicts import Verdict
from ..toolkit.jobs import progress
from .found import FIELDS

_SHARED = "SELECT {0} FROM Found WHERE {0} <> '' GROUP BY 1 HAVING count(*) > 1"
# Its ARK still has a text from a source that has let it go, so this one may now set its own.
_MAY_TAKE_OVER = f"""
    SELECT 1 FROM Harvested AS Other LEFT JOIN Source ON name = Other.source
    CROSS JOIN Description USING (ark), json_each(fields)
    WHERE Other.ark = Last.ark AND +Other.source <> Last.source
        AND (Other.state <> 'listed' OR name IS NULL)
        AND ({" OR ".join(f"(value = Other.{n} AND value <> Last.{n})" for n in FIELDS)})"""


def judge_records(stored: Stored, kept: list[str]) -> tuple[list[Verdict], Signs]:
    """Give the unchanged records their ARKs, in Found.ark, and judge the others.

    To lack a field that is `kept` is no change.
    """
    db = stored.db
    are_unchanged = (
        f"Found.{name} IN ('', Last.{name})"
        if name in (*kept, "url", "marks")
        else f"Found.{name} = Last.{name}"
        for name in (*FIELDS, "url", "marks", "identifier")
    )
    _look_up_ids(stored)
    _leave_out_what_is_shared(db, stored.source)
    db.run(
        "UPDATE Found SET ark = by_id WHERE NOT is_deleted AND shown IN ('', by_id) AND EXISTS ("
        " SELECT 1 FROM Harvested AS Last CROSS JOIN Ark USING (ark)"
        " WHERE source = ? AND Last.id = Found.id AND state = 'listed'"
        f" AND {' AND '.join(are_unchanged)} AND (Last.note IS NULL OR NOT EXISTS"
        " (SELECT 1 FROM Harvested WHERE ark = Last.ark AND +source <> Last.source))"
        f" AND NOT EXISTS ({_MAY_TAKE_OVER}))",
        (stored.source,),
    )
    db.run("CREATE INDEX temp.Found_ark ON Found (ark) WHERE ark NOT NULL")
    sql = "SELECT 1 FROM Ark UNION ALL SELECT 1 FROM Lost UNION ALL SELECT 1 FROM Spent LIMIT 1"
    if not db.row(sql):
        return [], Signs()
    return judge(stored, lambda: _items(stored), lambda: db.run("UPDATE Found SET ark = NULL"))


def _look_up_ids(stored: Stored) -> None:
    """Fill in Found.by_id from the last run; else by a local id, as after an export and import."""
    prefix = stored.shoulder.prefix
    stored.db.run(
        "UPDATE Found SET by_id = coalesce("
        " (SELECT ark FROM Harvested WHERE source = :source AND id = Found.id),"
        " (SELECT ark FROM"
        "  (SELECT ark, local_id FROM Detail UNION ALL SELECT ark, local_id FROM Lost) AS Holder"
        "  WHERE local_id = :source || ':' || Found.id AND +ark BETWEEN :prefix AND :end"
        "  AND NOT EXISTS (SELECT 1 FROM Harvested WHERE ark = Holder.ark AND +source = :source)))",
        {"source": stored.source, "prefix": prefix, "end": prefix + END},
    )


def _leave_out_what_is_shared(db: Database, source: str) -> None:
    """Note the records that share a page, or an ARK that is not stored; but for one that had it."""
    db.run(
        "UPDATE Found SET note = 'Other records have the same page.' WHERE note IS NULL"
        f" AND url IN ({_SHARED.format('url')})"
        " AND url IS NOT (SELECT url FROM Harvested WHERE source = ? AND id = Found.id)",
        (source,),
    )
    db.run(
        "UPDATE Found SET note = 'Other records show the same ARK.' WHERE note IS NULL"
        f" AND by_id IS NULL AND shown IN ({_SHARED.format('shown')})"
        " AND shown NOT IN (SELECT ark FROM Ark)"
    )


def _items(stored: Stored) -> Iterator[Item]:
    sql = (
        "SELECT line, Found.id, identifier, by_id, Found.shown,"
        " Held.ark, doubt <> '', marks, iif(note IS NULL, url, ''), title, creator, date"
        " FROM Found LEFT JOIN Held ON source = ? AND Held.id = Found.id"
        " WHERE Found.ark IS NULL AND NOT is_deleted AND (note IS NULL OR by_id NOT NULL)"
    )
    rows = progress.counted("Matching", stored.db.stream(sql, (stored.source,)))
    for line, record_id, identifier, by_id, shown, held_for, is_held, marks, *texts in rows:
        clues = Clues(tuple(marks.splitlines()), *texts)
        item = Item(line, f"record {record_id}", clues, by_id=by_id or "", shows=shown)
        item = item._replace(hint=held_for or "", is_held=bool(is_held))
        yield item if shown or by_id else _with_other_sources(stored, item, identifier)


def _with_other_sources(stored: Stored, item: Item, identifier: str) -> Item:
    """Add the ARK of this very record, if another source has it.

    Catalogues share identifiers if they have no name, or take the place of one that had. So the
    description must fit, and the title alone is only a hint.
    """
    sql = (
        "SELECT ark, marks, title, creator, date FROM Harvested"
        " WHERE identifier = ? AND +source <> ? AND ark NOT NULL"
    )
    for ark, marks, *texts in stored.db.rows(sql, (identifier, stored.source)):
        pair = compare(item, Known(ark, Clues(tuple(marks.splitlines()), "", *texts)))
        if pair.fits or not (item.clues.title or texts[0] or pair.differ):
            return item._replace(shows=ark)
        if "title" in pair.agree and "mark" not in pair.differ:
            item = item._replace(hint=ark)
    return item
