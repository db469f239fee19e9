"""Rows on their way in. They wait in temporary tables, so that a file of any size fits in memory.

A row's `ark` is the one that it gives or, if it is to be minted, the first name to try. Only a row
to be minted has `known_by`, which is what makes that mint repeatable. Rows that need a decision are
taken out one kind at a time; those that are left are simply new, and are inserted in bulk.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any, NamedTuple

from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database
from ark_n2t.store.records import as_column

from ...toolkit.changes.edit import Edit


class Incoming(NamedTuple):
    """A checked row, as the tables Incoming and Staged hold it. Empty text stands for null."""

    ark: str
    line: int
    url: str
    status: str
    reason: str
    local_id: str
    fields: str
    created: str
    updated: str
    spelling: str
    known_by: str = ""
    former_id: str = ""
    former_url: str = ""
    path: str = ""  # with `query`, its page as `page_of` gives it
    query: str = ""


_COLUMNS = ", ".join(Incoming._fields)
_NEVER_NULL = ("ark", "line", "query")
_SELECT = (
    "SELECT ark, line, known_by, spelling, former_id, former_url,"
    " url, status, reason, local_id, fields FROM Staged"
)
_USUAL_SPELLINGS = ", ".join(
    f"'{start}' || path || '{slash}' || query"
    for start in ("https://", "http://", "https://www.", "http://www.")
    for slash in ("", "/")
)

# Conditions on a staged row.
IS_STORED = "known_by IS NULL AND EXISTS (SELECT 1 FROM Ark WHERE Ark.ark = Staged.ark)"
IS_NEW = "known_by IS NULL"  # once the stored ones are taken
IS_TO_MINT = "known_by NOT NULL"
IS_LOST = "known_by IS NULL AND ark IN (SELECT ark FROM Lost)"
MAY_HAVE_AN_ARK = f"""known_by NOT NULL AND (
    former_id NOT NULL OR former_url NOT NULL
    OR EXISTS (SELECT 1 FROM Detail WHERE Detail.local_id = Staged.local_id)
    OR EXISTS (SELECT 1 FROM FieldId WHERE FieldId.local_id = Staged.local_id)
    OR EXISTS (SELECT 1 FROM OddUrl WHERE page = path || query)
    OR EXISTS (SELECT 1 FROM Ark WHERE Ark.url IN ({_USUAL_SPELLINGS}))
    OR (EXISTS (SELECT 1 FROM Detail WHERE held_url NOT NULL)
        AND EXISTS (SELECT 1 FROM Detail WHERE held_url IN ({_USUAL_SPELLINGS})))
    OR local_id IS NULL AND (
        EXISTS (SELECT 1 FROM Revision WHERE Revision.former_url IN ({_USUAL_SPELLINGS}))
        OR (path, query) IN (
            SELECT path, query FROM Staged WHERE known_by NOT NULL GROUP BY 1, 2 HAVING count(*) > 1
        )
    )
)"""
NAME_IS_TAKEN = """known_by NOT NULL AND (
    ark = '' OR ark IN (SELECT ark FROM Ark) OR ark IN (SELECT ark FROM Spent)
    OR ark IN (SELECT ark FROM Staged GROUP BY ark HAVING count(*) > 1)
    OR local_id IN (SELECT local_id FROM Lost) OR url IN (SELECT url FROM Lost)
)"""


class Staged(NamedTuple):
    ark: str
    line: int
    known_by: str | None
    spelling: str | None
    former_id: str | None
    former_url: str | None
    edit: Edit


@contextmanager
def temporary_tables(db: Database) -> Iterator[None]:
    db.run("PRAGMA cache_size = -65536")
    try:
        db.run(f"CREATE TEMP TABLE Incoming ({_COLUMNS})")
        db.run(f"CREATE TEMP TABLE Staged ({_COLUMNS}, PRIMARY KEY (ark, line)) WITHOUT ROWID")
        db.run("CREATE TEMP TABLE Taken (ark, line, PRIMARY KEY (line, ark)) WITHOUT ROWID")
        db.run("CREATE TEMP TABLE Minted (known_by TEXT PRIMARY KEY, ark) WITHOUT ROWID")
        db.run("CREATE TEMP TABLE FieldId (local_id, ark, PRIMARY KEY (local_id, ark))")
        yield
    finally:
        db.disconnect()  # which discards the tables and the large cache


def load(db: Database, rows: Iterable[Incoming]) -> None:
    """Stage rows. They have "" for null, because None is slow to pass to SQLite."""
    places = ", ".join("?" if name in _NEVER_NULL else "nullif(?, '')" for name in Incoming._fields)
    db.run_many(f"INSERT INTO Incoming ({_COLUMNS}) VALUES ({places})", rows)
    db.run(
        f"INSERT OR IGNORE INTO Staged ({_COLUMNS})"
        f" SELECT {_COLUMNS} FROM Incoming ORDER BY ark, line"
    )


def select(db: Database, condition: str, limit: int = -1) -> Iterator[Staged]:
    return map(_staged, db.stream(f"{_SELECT} WHERE {condition} LIMIT {limit}"))


def gives(db: Database, ark: str) -> bool:
    """Say whether a row that waits here gives this ARK itself."""
    return bool(db.row("SELECT 1 FROM Staged WHERE ark = ? AND known_by IS NULL", (ark,)))


def count(db: Database, condition: str) -> int:
    return int(db.value(f"SELECT count(*) FROM Staged WHERE {condition}"))


def repeated(db: Database, column: str, condition: str) -> Iterator[list[Staged]]:
    """Yield the rows of each ARK, or each known_by, that has more than one."""
    repeats = f"SELECT {column} FROM Staged WHERE {condition} GROUP BY 1 HAVING count(*) > 1"
    if db.row(f"{repeats} LIMIT 1"):
        sql = f"{_SELECT} WHERE {condition} AND {column} IN ({repeats}) ORDER BY {column}, +line"
        rows = map(_staged, db.stream(sql))
        yield from (list(same) for _, same in groupby(rows, lambda row: getattr(row, column)))


def replace_with_merged(db: Database, rows: list[Staged], edit: Edit) -> None:
    first = rows[0]
    db.run_many("DELETE FROM Staged WHERE ark = ? AND line = ?", [row[:2] for row in rows[1:]])
    db.run(
        "UPDATE Staged SET url = ?, status = ?, reason = ?, local_id = ?, fields = ?"
        " WHERE ark = ? AND line = ?",
        (
            edit.url,
            edit.status,
            edit.reason,
            edit.local_id,
            as_column(edit.description),
            *first[:2],
        ),
    )


def set_aside(db: Database, condition: str) -> None:
    """Mark rows for `take`. The bulk insert passes them over."""
    db.run(
        f"INSERT OR IGNORE INTO Taken (ark, line) SELECT ark, line FROM Staged WHERE {condition}"
    )


def take(db: Database) -> Iterator[Staged]:
    """Yield the rows that were set aside, in the file's order, and then remove them."""
    sql = _SELECT.replace("FROM Staged", "FROM Taken CROSS JOIN Staged USING (ark, line)")
    yield from map(_staged, db.stream(f"{sql} ORDER BY line"))
    db.run("DELETE FROM Staged WHERE (ark, line) IN (SELECT ark, line FROM Taken)")
    db.run("DELETE FROM Taken")


def insert_all(change: Change, condition: str, *, reserved: bool) -> dict[str, int]:
    """Do for the rows what `records.insert` does for one. Count them by the first of each NAAN."""
    db = change.instance.db
    rows = f"FROM Staged WHERE {condition} AND line NOT IN (SELECT line FROM Taken)"
    counts = {}
    start = ""
    while first := db.value(f"SELECT ark {rows} AND ark > ? ORDER BY ark LIMIT 1", (start,)):
        start = first.partition("/")[0] + "0"  # "0" follows "/"
        counts[first] = db.value(f"SELECT count(*) {rows} AND ark BETWEEN ? AND ?", (first, start))
    if not counts:
        return counts
    status = "coalesce(status, 'public')"
    if reserved:
        status = "iif(status = 'withdrawn', status, 'reserved')"
    with _index_rebuilt(db, sum(counts.values())):
        db.run(f"INSERT INTO Ark (ark, url) SELECT ark, iif({status} = 'public', url, NULL) {rows}")
    db.run(
        "REPLACE INTO Detail"
        " (ark, status, held_url, reason, local_id, spelling, created, updated, change)"
        f" SELECT ark, {status}, iif({status} = 'public', NULL, url), reason, local_id, spelling,"
        f" coalesce(created, ?1), coalesce(updated, created, ?1), ?2 {rows}",
        (change.at, change.number),
    )
    db.run(
        f"INSERT INTO Description (ark, fields) SELECT ark, fields {rows} AND fields NOT NULL"
        " ON CONFLICT (ark) DO UPDATE SET fields = excluded.fields"
    )
    db.run(
        f"INSERT INTO Minted (known_by, ark)"
        f" SELECT known_by, ark {rows} AND known_by NOT NULL ORDER BY known_by"
    )
    return counts


def note_minted(db: Database, known_by: str | None, ark: str) -> None:
    db.run("INSERT INTO Minted (known_by, ark) VALUES (?, ?)", (known_by, ark))


def arks_by_line(db: Database, *, also_given: bool = False) -> Iterator[tuple[int, str]]:
    """Yield the line and the ARK of each row that had none, or of every row."""
    yield from db.stream(
        "SELECT line, coalesce(Minted.ark, Incoming.ark) FROM Incoming"
        " LEFT JOIN Minted USING (known_by)"
        " WHERE Minted.ark NOT NULL OR (? AND known_by IS NULL) ORDER BY line",
        (also_given,),
    )


@contextmanager
def _index_rebuilt(db: Database, new_count: int) -> Iterator[None]:
    """Drop the index of URLs meanwhile, if so many are new that sorting them all is quicker."""
    index = None
    if new_count > 50_000 and new_count > db.value("SELECT count(*) FROM Ark") / 4:
        index = db.value("SELECT sql FROM sqlite_master WHERE name = 'Ark_url'")
        db.run("DROP INDEX IF EXISTS Ark_url")
    yield
    if index:
        db.run(index)


def _staged(row: Any) -> Staged:
    ark, line, known_by, spelling, former_id, former_url, url, status, reason, local_id, fields = (
        row
    )
    edit = Edit(url, status, reason, local_id, json.loads(fields) if fields else {})
    return Staged(ark, line, known_by, spelling, former_id, former_url, edit)
