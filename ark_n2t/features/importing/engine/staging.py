"""Rows on their way in. They wait in temporary tables, so that a file of any size fits in memory.

Incoming has them all. A row goes into Taken once it is dealt with, with its ARK if it has one.
Those that are left are simply new: they are sorted into Staged, and inserted in bulk.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database

from ...toolkit.changes.edit import Edit
from ...toolkit.changes.revisions import count_all


class Incoming(NamedTuple):
    """A checked row. Empty text stands for null, because None is slow to pass to SQLite."""

    known_by: str  # its ARK, else its local id, else its page: equal for rows that repeat
    is_given: bool  # whether it gives its ARK
    line: int
    url: str
    status: str
    reason: str
    local_id: str
    fields: str
    created: str
    updated: str
    spelling: str
    former_id: str
    former_url: str
    ark: str  # the one that it gives, or else the first name to try
    # The rest, and that name, are worked out only for a row that may be new.
    path: str = ""  # with `query`, its page as `page_of` gives it
    query: str = ""
    mark_code: int = 0
    description_code: int = 0
    page_code: int = 0
    shelf: str = ""


class Waiting(NamedTuple):
    """A row that is dealt with by itself."""

    number: int
    line: int
    known_by: str
    given: str | None  # its ARK, if it gives one
    paired: str | None  # the stored ARK that it has been paired with
    spelling: str | None
    former_id: str | None
    former_url: str | None
    edit: Edit


_COLUMNS = ", ".join(Incoming._fields)
_NEVER_NULL = ("is_given", "line", "ark", "query", "mark_code", "description_code", "page_code")
_STAGED = (  # but for the ARK
    "is_given, line, url, status, reason, local_id, fields, created, updated, spelling,"
    " mark_code, description_code, page_code, shelf"
)
_ROWS = "Incoming LEFT JOIN Taken ON number = Incoming.rowid"
_SELECT = (
    "SELECT Incoming.rowid, line, known_by, iif(is_given, Incoming.ark, NULL), Taken.ark, spelling,"
    f" former_id, former_url, url, status, reason, local_id, fields FROM {_ROWS}"
)
_TABLES = {
    "Incoming": f"({_COLUMNS})",
    # `first` is the earlier row that one repeats.
    "Taken": "(number INTEGER PRIMARY KEY, ark TEXT, first INTEGER)",
    "Changed": "(number INTEGER PRIMARY KEY, is_move)",  # paired rows that may alter their record
    "Move": "(ark TEXT PRIMARY KEY, number, status, old, new) WITHOUT ROWID",
    "Staged": f"(ark TEXT PRIMARY KEY, number, {_STAGED}) WITHOUT ROWID",
    "FieldId": "(local_id, ark, PRIMARY KEY (local_id, ark))",
}

IS_WAITING = "Incoming.rowid NOT IN (SELECT number FROM Taken)"
_NAME_IS_FREE = (
    "ark <> '' AND ark NOT IN (SELECT ark FROM Ark) AND ark NOT IN (SELECT ark FROM Spent)"
)


@contextmanager
def temporary_tables(db: Database) -> Iterator[None]:
    db.run("PRAGMA cache_size = -65536")
    try:
        for name, columns in _TABLES.items():
            db.run(f"CREATE TEMP TABLE {name} {columns}")
        yield
    finally:
        db.disconnect()  # which discards the tables and the large cache


def load(db: Database, rows: Iterable[Incoming]) -> None:
    places = ", ".join("?" if name in _NEVER_NULL else "nullif(?, '')" for name in Incoming._fields)
    db.run_many(f"INSERT INTO Incoming ({_COLUMNS}) VALUES ({places})", rows)


def select(db: Database, condition: str, order: str = "Incoming.rowid") -> Iterator[Waiting]:
    return map(_waiting, db.stream(f"{_SELECT} WHERE {condition} ORDER BY {order}"))


def numbers(db: Database, condition: str) -> list[int]:
    return db.column(f"SELECT Incoming.rowid FROM {_ROWS} WHERE {condition}")


def row_numbered(db: Database, number: int) -> Waiting:
    return _waiting(db.row(f"{_SELECT} WHERE Incoming.rowid = ?", (number,)))


def count(db: Database, condition: str) -> int:
    return int(db.value(f"SELECT count(*) FROM Incoming WHERE {condition}"))


def take(db: Database, row: Waiting, ark: str | None = None, first: int | None = None) -> None:
    db.run("REPLACE INTO Taken (number, ark, first) VALUES (?, ?, ?)", (row.number, ark, first))


def gives(db: Database, ark: str) -> bool:
    """Say whether a new ARK was given by its row, and not minted."""
    return bool(db.row("SELECT 1 FROM Staged WHERE ark = ? AND is_given", (ark,)))


def insert_all(change: Change, *, reserved: bool) -> None:
    """Do for the waiting rows what `Change.insert` does for one.

    A row whose first name is taken goes on waiting.
    """
    db = change.instance.db
    db.run(
        f"INSERT OR IGNORE INTO Staged (ark, number, {_STAGED}) SELECT ark, rowid, {_STAGED}"
        f" FROM Incoming WHERE {IS_WAITING} AND (is_given OR {_NAME_IS_FREE})"
        " ORDER BY ark, is_given DESC"
    )
    status = "coalesce(status, 'public')"
    if reserved:
        status = "iif(status = 'withdrawn', status, 'reserved')"
    with _index_rebuilt(db, count_all(change, "Staged")):
        db.run(
            "INSERT INTO Ark (ark, url)"
            f" SELECT ark, iif({status} = 'public', url, NULL) FROM Staged"
        )
    db.run(
        "REPLACE INTO Detail"
        " (ark, status, held_url, reason, local_id, spelling, created, updated, change, shelf)"
        f" SELECT ark, {status}, iif({status} = 'public', NULL, url), reason, local_id, spelling,"
        " coalesce(created, ?), coalesce(updated, created, ?), ?, shelf FROM Staged",
        (change.at, change.at, change.number),
    )
    db.run(
        "INSERT INTO Description (ark, fields) SELECT ark, fields FROM Staged WHERE fields NOT NULL"
        " ON CONFLICT (ark) DO UPDATE SET fields = excluded.fields"
    )
    for code in ("mark_code", "description_code", "page_code"):
        sql = f"SELECT {code}, ark FROM Staged WHERE {code} ORDER BY 1"
        db.run(f"INSERT OR IGNORE INTO Clue (code, ark) {sql}")


def arks_by_line(db: Database, *, also_given: bool = False) -> Iterator[tuple[int, str]]:
    """Yield the line and the ARK of each row that did not give that ARK, or of every row."""
    yield from db.stream(
        "SELECT Own.line, min(iif(Taken.number IS NULL, First.ark, Taken.ark)) AS found"
        " FROM Incoming AS Own LEFT JOIN Taken AS Repeat ON Repeat.number = Own.rowid"
        " JOIN Incoming AS First ON First.rowid = coalesce(Repeat.first, Own.rowid)"
        " LEFT JOIN Taken ON Taken.number = First.rowid"
        " GROUP BY 1 HAVING found NOT NULL AND (? OR NOT Own.is_given OR Own.ark <> found)",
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


def _waiting(row: Any) -> Waiting:
    number, line, known_by, given, paired, spelling, former_id, former_url, *values, fields = row
    url, status, reason, local_id = values
    edit = Edit(url, status, reason, local_id, json.loads(fields) if fields else {})
    return Waiting(number, line, known_by, given, paired, spelling, former_id, former_url, edit)
