"""The Ark table, and the side tables that make a row of it a whole record."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ark_n2t.model.clues import shelf_key
from ark_n2t.model.record import PUBLIC, Record
from ark_n2t.model.scope import Scope

from .database import Database

END = "\U0010ffff"  # sorts after anything that begins with the text before it

# Of the view Record, in the order that from_row takes them. A hand may have stored a blob.
_NAMES = ("ark", "url", "status", "reason", "local_id", "fields", "created", "updated", "spelling")
COLUMNS = ", ".join(f"CAST(Record.{name} AS TEXT)" for name in _NAMES)

_JSON = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def url_of(db: Database, ark: str) -> str | None:
    """Return the URL that an ARK redirects to. This one query is all that a redirect needs."""
    rows = db.rows("SELECT CAST(url AS TEXT) FROM Ark WHERE ark = ?", (ark,))
    return rows[0][0] if rows else None


def redirecting_to(db: Database, url: str) -> list[str]:
    return db.column("SELECT ark FROM Ark WHERE url = ? ORDER BY ark", (url,))


def get(db: Database, ark: str) -> Record | None:
    row = db.row(f"SELECT {COLUMNS} FROM Record WHERE ark = ?", (ark,))
    return from_row(row) if row else None


def get_many(db: Database, arks: Iterable[str]) -> dict[str, Record]:
    sql = f"SELECT {COLUMNS} FROM Record WHERE ark IN (SELECT value FROM json_each(?))"
    return {row[0]: from_row(row) for row in db.rows(sql, (json.dumps(list(arks)),))}


def first_in(db: Database, scope: Scope, arks: Iterable[str]) -> Record | None:
    """Return the record of the first of `arks` that is within `scope`."""
    return next((get(db, ark) for ark in arks if ark in scope), None)


def any_begins_with(db: Database, prefix: str) -> bool:
    sql = "SELECT 1 FROM Ark WHERE ark >= ? AND ark < ? LIMIT 1"
    return bool(db.row(sql, (prefix, prefix + END)))


def insert(db: Database, record: Record, change: int, *, even_if_spent: bool = False) -> bool:
    """Store a new record. Return False, with nothing written, if its name is taken.

    A spent name is one that was given out, and later deleted or lost.
    """
    url, held_url = url_columns(record)
    inserted = db.run(
        "INSERT OR IGNORE INTO Ark (ark, url) SELECT ?, ?"
        " WHERE ? OR NOT EXISTS (SELECT 1 FROM Spent WHERE ark = ?)",
        (record.ark, url, even_if_spent, record.ark),
    ).rowcount
    if not inserted:
        return False
    # REPLACE clears away what a row deleted by hand may have left behind.
    db.run(
        "REPLACE INTO Detail"
        " (ark, status, held_url, reason, local_id, spelling, created, updated, change, shelf)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, ''))",
        (
            *(record.ark, record.status, held_url, record.reason, record.local_id),
            *(record.spelling, record.created, record.updated, change, shelf_key(record.local_id)),
        ),
    )
    if record.description or even_if_spent:
        save_description(db, record)
    return True


def url_columns(record: Record) -> tuple[str | None, str | None]:
    """Return Ark.url and Detail.held_url. A target waits in the second unless it is public."""
    return (record.url, None) if record.status == PUBLIC else (None, record.url)


def save_description(db: Database, record: Record) -> None:
    if not record.description:
        db.run("DELETE FROM Description WHERE ark = ?", (record.ark,))
        return
    db.run(
        "INSERT INTO Description (ark, fields) VALUES (?, ?)"
        " ON CONFLICT (ark) DO UPDATE SET fields = excluded.fields",
        (record.ark, as_column(record.description)),
    )


def as_column(values: Mapping[str, Any] | None) -> str | None:
    """Write a JSON column. An empty object is stored as null."""
    return _JSON.encode(values) if values else None


def from_row(row: Any) -> Record:
    ark, url, status, reason, local_id, fields, created, updated, spelling = row
    description = read_description(fields)
    return Record(
        ark, url or None, status, reason, local_id, description, created, updated, spelling
    )


def read_description(column: str | None) -> dict[str, str]:
    """Read Description.fields as texts by name, whatever was put there by hand."""
    try:
        fields = json.loads(column or "{}")
    except ValueError:
        fields = column
    if not isinstance(fields, dict):
        return {"note": str(column)}
    return {
        name: value if isinstance(value, str) else _JSON.encode(value)
        for name, value in fields.items()
        if value is not None
    }
