"""Reading all that can still be read of a database that may be damaged."""

import json
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from operator import methodcaller
from pathlib import Path
from typing import Any

from ark_n2t.store import migrations, records
from ark_n2t.store.clues import index_clues
from ark_n2t.store.connections import is_missing
from ark_n2t.store.database import Database

_RECORDS = f"SELECT {records.COLUMNS} FROM Record"
_JSON = {"fields": "Description", "before": "Revision", "after": "Revision"}  # and their tables
_NOT_NEEDED = re.compile("Words.*|.*Url|Clue|Link.*|Session|FailedSignIn")
_LOCAL_IDS_BY_INDEX = (
    "SELECT local_id, ark FROM Detail INDEXED BY Detail_local_id WHERE local_id > ''"
)
_PUT_LOCAL_ID_BACK = """INSERT INTO Detail (ark, status, local_id)
    SELECT ark, 'public', ? FROM Ark WHERE ark = ?
    ON CONFLICT (ark) DO UPDATE SET local_id = coalesce(local_id, excluded.local_id)"""


def salvage(path: Path, anew: Path) -> list[str]:
    """Make a sound database at `anew`, of the one at `path`. Name the tables not read whole."""
    anew.touch(0o660)
    with closing(Database(anew)) as db:
        db.rows("PRAGMA journal_mode = WAL")
        path = _with_a_header(path, anew)
        db.run("PRAGMA foreign_keys = OFF")  # damage leaves rows without those that they refer to
        with db.write():
            migrations.create_tables(db)
            tables = db.rows("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
            unread = [
                name
                for name, sql in _once_in(path, tables)
                if not (_NOT_NEEDED.fullmatch(name) or _read_whole(path, db, name, sql))
            ]
            _fill_gaps(db, has_all_states="Detail" not in unread)
            if "Detail" in unread:
                rows = _rows(path, _LOCAL_IDS_BY_INDEX, [])
                db.run_many(_PUT_LOCAL_ID_BACK, _undamaged(rows, ["local_id", "ark"], []))
            index_clues(db, map(records.from_row, db.stream(_RECORDS)))
    return unread


def has_broken_json(db: Database) -> bool:
    """Look for damage within values, which SQLite's own check does not see."""
    tables = db.column("SELECT name FROM sqlite_master")
    sql = "SELECT 1 FROM {} WHERE {} NOT NULL AND NOT json_valid({}) LIMIT 1"
    return any(db.row(sql.format(t, name, name)) for name, t in _JSON.items() if t in tables)


def _with_a_header(path: Path, sound: Path) -> Path:
    """Return the file; or if SQLite cannot open it, a copy that has a sound one's header."""
    if is_missing(path) or any(_rows(path, "SELECT 1 FROM sqlite_master", [])):
        return path
    copy, header = sound.with_name("mended.db"), bytearray(sound.read_bytes()[:100])
    header[28:32] = bytes(4)  # the number of pages, which the file's size then tells
    for ending in ("", "-wal"):
        if Path(f"{path}{ending}").exists():
            shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    with copy.open("r+b") as file:
        file.write(header)
    return copy


def _once_in(path: Path, tables: list[Any]) -> list[Any]:
    """Leave out the tables that a file never had, as its format is older."""
    failures: list[Exception] = []
    listed = set(_rows(path, "SELECT name FROM sqlite_master", failures))
    (number,) = next(_rows(path, "PRAGMA user_version", failures), (0,))
    if failures or not 0 < number < migrations.current_format():
        return [] if is_missing(path) else tables
    return [table for table in tables if table[:1] in listed]


def _read_whole(path: Path, db: Database, table: str, definition: str) -> bool:
    """Copy a table: up to the damage, back from its end, and through an index."""
    info = f"SELECT name FROM pragma_table_info('{table}')"
    present = [name for (name,) in _rows(path, info, [])]  # an older format has other columns
    names = [name for name in db.column(info) if name in present or not present]
    columns, order = ", ".join(names), names[0] if "WITHOUT ROWID" in definition else "rowid"
    ways = [f"NOT INDEXED ORDER BY {order}", f"NOT INDEXED ORDER BY {order} DESC"]
    insert = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({', '.join('?' * len(names))})"
    for way in ways + ["INDEXED BY Ark_url ORDER BY url"] * (table == "Ark"):
        failures: list[Exception] = []
        rows = _rows(path, f"SELECT {columns} FROM {table} {way}", failures)
        db.run_many(insert, _undamaged(rows, names, failures))
        if not failures:
            return True
    return False


def _undamaged(rows: Iterator[Any], names: list[str], failures: list[Exception]) -> Iterator[Any]:
    """Leave out the rows that are damaged within, as on a page that is half lost."""
    for row in rows:
        try:
            for name, value in zip(names, row, strict=True):
                if isinstance(value, str) and "\0" in value:
                    raise ValueError(name)
                if name in _JSON and value is not None:
                    json.loads(value)
        except (ValueError, TypeError) as error:
            failures[:] = [error]
        else:
            yield row


def _fill_gaps(db: Database, *, has_all_states: bool) -> None:
    """Add the rows that others refer to. A lost state is told by the history, or is reserved."""
    db.run("INSERT OR IGNORE INTO Ark (ark) SELECT ark FROM Detail")
    if not has_all_states:
        last = (
            "(SELECT json_extract(after, '$.{0}') AS value FROM Revision WHERE ark = Ark.ark"
            " AND value NOT NULL ORDER BY change DESC, id DESC)"
        )
        db.run(
            "INSERT OR IGNORE INTO Ark (ark) SELECT ark FROM (SELECT DISTINCT ark FROM Revision)"
            f" AS Ark WHERE {last.format('status')} = 'withdrawn' AND ark NOT IN Spent"
        )
        db.run(
            "INSERT OR IGNORE INTO Detail (ark, status, reason) SELECT ark, 'withdrawn',"
            f" {last.format('reason')} FROM Ark"
            f" WHERE url IS NULL AND {last.format('status')} = 'withdrawn'"
        )
        sql = "INSERT OR IGNORE INTO Detail (ark, status) SELECT ark, 'reserved' FROM Ark"
        db.run(f"{sql} WHERE url IS NULL")
    for table in ("Description", "Rule"):
        db.run(f"DELETE FROM {table} WHERE ark NOT IN (SELECT ark FROM Ark)")
    for table in ("Descriptor", "Account"):
        db.run(f"INSERT OR IGNORE INTO Naan (naan) SELECT naan FROM {table}")
    for table in ("Detail", "Revision"):
        db.run(
            "INSERT OR IGNORE INTO Change (number, at, who, action, count, ark)"
            f" SELECT change, '', 'unknown', 'unknown', 1, ark FROM {table} WHERE change NOT NULL"
        )


def _rows(path: Path, query: str, failures: list[Exception]) -> Iterator[Any]:
    try:
        uri = f"{path.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as connection:
            connection.text_factory = methodcaller("decode", "utf-8", "replace")
            connection.execute("PRAGMA writable_schema = ON")  # or a file cut short will not open
            yield from connection.execute(query)
    except sqlite3.DatabaseError as error:
        failures.append(error)
