"""What a harvest keeps for the next: each record's ARK and values, and its doubts."""

import json
from collections.abc import Collection

from ark_n2t.model.record import Record, now
from ark_n2t.store.clues import index_clues, shelve
from ark_n2t.store.database import Database
from ark_n2t.store.joins import joined_ark

from ..toolkit.identity.doubts import Doubts, id_of
from ..toolkit.identity.verdicts import Verdict
from .found import FIELDS
from .notes import RETURNED, UNPUBLISHED

VALUES = "url, title, creator, date, marks, identifier"
_HAS_NO_RECORD = "source = :source AND ark NOT IN (SELECT ark FROM Found WHERE ark NOT NULL)"


def carry_values_over(db: Database, source: str, lines: Collection[int], lost: list[str]) -> None:
    """Keep a record's last values where this run's are not stored, or else they look edited.

    A tombstone loses the texts that its record loses, and gets no new ones.
    """
    is_withdrawn = "EXISTS (SELECT 1 FROM Detail WHERE ark = Found.ark AND status = 'withdrawn')"
    is_stored = {n: f"iif(Found.{n} = '', {n not in lost}, NOT {is_withdrawn})" for n in FIELDS}
    is_stored |= {n: f"Found.{n} <> ''" for n in ("url", "marks")}
    kept = (
        f"iif(Found.note IS NULL AND {condition}, Found.{n}, coalesce(Last.{n}, ''))"
        for n, condition in is_stored.items()
    )
    last = "FROM Harvested AS Last WHERE Last.ark = Found.ark AND +source = :source"
    db.run_many(
        f"UPDATE Found SET ({', '.join(FIELDS)}, url, marks) = (SELECT {', '.join(kept)} {last})"
        f" WHERE line = :line AND EXISTS (SELECT 1 {last})",
        ({"line": line, "source": source} for line in lines),
    )


def remember_records(db: Database, source: str, *, ids_are_new: bool) -> None:
    """Store which ARK each record has, and what the catalogue gave for it."""
    values = {"source": source, "ids_are_new": ids_are_new}
    db.run(
        "UPDATE Found SET remark = :remark WHERE ark IN (SELECT ark FROM Harvested"
        " CROSS JOIN Detail USING (ark) WHERE source = :source"
        " AND (state <> 'listed' OR note = :remark) AND status = 'withdrawn')",
        values | {"remark": RETURNED},
    )
    db.run(  # it has come over from another catalogue
        "UPDATE Found SET remark = :remark WHERE is_changed = 'known'"
        " AND NOT (SELECT reserved FROM Source WHERE name = :source)"
        " AND (SELECT status FROM Detail WHERE ark = Found.ark) = 'withdrawn'"
        " AND (SELECT min(state <> 'listed') FROM Harvested LEFT JOIN Source ON name = source"
        "  WHERE ark = Found.ark AND reserved IS NOT 1)",
        values | {"remark": RETURNED},
    )
    db.run(
        "UPDATE Found SET remark = :remark WHERE ark IN (SELECT ark FROM Source CROSS JOIN Detail"
        " WHERE name = :source AND NOT reserved AND status <> 'public' AND status = 'reserved')",
        values | {"remark": UNPUBLISHED},
    )
    db.run(  # staff sent these to a record's page, and it has left that
        "UPDATE Harvested SET left_at = (SELECT url FROM Ark WHERE ark = Harvested.ark)"
        " WHERE source = :source AND state <> 'listed' AND ark IN (SELECT Ark.ark FROM Found"
        " CROSS JOIN Harvested AS Last USING (ark) CROSS JOIN Ark ON Ark.url = Last.url"
        " WHERE is_changed = 'known' AND Last.url <> Found.url)",
        values,
    )
    db.run(
        "DELETE FROM Harvested WHERE source = :source AND (ark IS NULL OR"
        " EXISTS (SELECT 1 FROM Found WHERE ark = Harvested.ark AND id IS NOT Harvested.id))",
        values,
    )
    db.run(  # these ids have gone to other objects
        f"UPDATE Harvested SET id = NULL WHERE {_HAS_NO_RECORD}"
        " AND id IN (SELECT id FROM Found WHERE ark NOT NULL)",
        values,
    )
    db.run(
        f"INSERT INTO Harvested (source, id, ark, {VALUES}) SELECT :source, id, ark, {VALUES}"
        " FROM Found WHERE ark NOT NULL AND is_changed NOT NULL"
        " ON CONFLICT (source, id) DO UPDATE"
        f" SET ({VALUES}) = (excluded.{VALUES.replace(' ', ' excluded.')}), state = 'listed'",
        values,
    )
    db.run(
        "UPDATE Harvested SET state = iif(:ids_are_new OR state = 'unsure', 'unsure', 'gone'),"
        " left_at = iif(state <> 'listed', left_at,"
        " (SELECT url FROM Record WHERE ark = Harvested.ark))"
        f" WHERE {_HAS_NO_RECORD} AND (:ids_are_new OR NOT EXISTS"
        " (SELECT 1 FROM Found WHERE id = Harvested.id AND NOT is_deleted))",
        values,
    )
    sql = "SELECT ark, left_at FROM Harvested WHERE source = ? AND left_at LIKE '%/ark:%'"
    db.run_many(  # a joined ARK is settled already: the other's record is the one to watch
        "UPDATE Harvested SET left_at = '' WHERE ark = ? AND +source = ?",
        [(ark, source) for ark, url in db.rows(sql, (source,)) if joined_ark(db, ark, url)],
    )
    sql = (  # the import has indexed the new ones, but for their shelf marks
        f"SELECT ark, url, marks, {', '.join(FIELDS)} FROM Found"
        " WHERE is_changed = 'known' OR (is_changed = 'new' AND marks <> '')"
    )
    given = (
        Record(ark, url, local_id=mark, description=dict(zip(FIELDS, texts, strict=True)))
        for ark, url, marks, *texts in db.stream(sql)
        for mark in marks.split("\n")
    )
    index_clues(db, given)
    sql = (  # where the local id is only a record's id, the catalogue's shelf mark leads
        "SELECT marks, Found.ark FROM Found CROSS JOIN Detail USING (ark)"
        " WHERE is_changed NOT NULL AND marks <> '' AND local_id = :source || ':' || id"
    )
    shelve(db, ((marks.partition("\n")[0], ark) for marks, ark in db.rows(sql, values)))
    db.run("UPDATE Source SET harvested = ? WHERE name = ?", (now(), source))


def hold(db: Database, source: str, held: list[Verdict], doubts: Doubts) -> None:
    """Keep the doubts that are left for a person: the first few in full, and the ids of all."""
    shown = {doubt.id: json.dumps(doubt._replace(answer="")) for doubt in doubts.shown}
    db.run("UPDATE Held SET doubt = '', shown = '' WHERE source = ?", (source,))
    db.run(
        "DELETE FROM Held WHERE source = ?"
        " AND (ark IS NULL OR id IN (SELECT id FROM Found WHERE ark NOT NULL))",
        (source,),
    )
    sql = (
        "REPLACE INTO Held (source, doubt, shown, page, ark, id) SELECT ?, ?, ?, ?, ?, id"
        " FROM Found WHERE line = ?"
    )
    for verdict in held:
        name, item, ark = id_of(verdict), verdict.item, next(iter(verdict.arks), None)
        db.run(sql, (source, name, shown.get(name, ""), item.clues.page, ark, item.number))
