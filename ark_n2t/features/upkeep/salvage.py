"""Reading all that can still be read of a database that may be damaged."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from operator import methodcaller
from pathlib import Path
from typing import Any

from ark_n2t.store.database import Database

# The tables that a restore learns from: their columns, the identifying one first, and a name.
TABLES = {
    "Ark": ("ark, url", "ARKs"),
    "Detail": ("ark, status, held_url, reason, local_id, spelling, created, updated", "states"),
    "Description": ("id, ark, fields", "descriptions"),
    "Rule": ("ark, pattern, template", "rules"),
    "Descriptor": (
        "naan, shoulder, alphabet, blade_length, algorithm, name, route_pattern, commitment",
        "shoulders",
    ),
    "Spent": ("ark", "deleted names"),
    "Lost": ("ark, url, local_id, fields", "ARKs lost earlier"),
    "Harvested": (
        "source, id, ark, state, url, title, creator, date, marks, identifier",
        "harvests",
    ),
    "Clue": ("code, ark", "the index of shelf marks"),
    "Key": ("id, hash, naan, shoulder, name, created, revoked", "keys"),
    "Account": ("name, password, naan, created", "accounts"),
    "RetiredPassword": ("hash", "former passwords"),
}


def salvage(path: Path, db: Database) -> list[str]:
    """Copy the tables at `path` into empty ones of the same names. Name those not read whole."""
    if not path.exists():
        return []
    unread = []
    for table, (columns, name) in TABLES.items():
        columns = _those_present(path, table, columns)
        insert = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({_places(columns)})"
        for query in _queries(table, columns):
            failures: list[Exception] = []
            db.run_many(insert, _rows(path, query, failures))
            if not failures:
                break
        else:
            unread.append(name)
    return unread


def _those_present(path: Path, table: str, columns: str) -> str:
    """Leave out the columns that an older format lacks."""
    present = [row[0] for row in _rows(path, f"SELECT name FROM pragma_table_info('{table}')", [])]
    return ", ".join(name for name in columns.split(", ") if name in present) or columns


def _queries(table: str, columns: str) -> Iterator[str]:
    """Yield ways to read a table: up to the damage, back from its end, and through an index."""
    first = columns.partition(",")[0]
    order = "rowid" if table in ("Account", "Harvested") else first
    yield f"SELECT {columns} FROM {table} NOT INDEXED ORDER BY {order}"
    yield f"SELECT {columns} FROM {table} NOT INDEXED ORDER BY {order} DESC"
    if table == "Ark":
        yield "SELECT ark, url FROM Ark INDEXED BY Ark_url ORDER BY url"


def _rows(path: Path, query: str, failures: list[Exception]) -> Iterator[Any]:
    try:
        uri = f"{path.absolute().as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as connection:
            connection.text_factory = methodcaller("decode", "utf-8", "replace")
            connection.execute("PRAGMA writable_schema = ON")  # or a file cut short will not open
            yield from connection.execute(query)
    except sqlite3.DatabaseError as error:
        if "no such table" not in str(error):  # as in an older format
            failures.append(error)


def _places(columns: str) -> str:
    return ", ".join("?" for _ in columns.split(","))
