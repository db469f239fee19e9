"""The SQL of each kind of search."""

import json
import re
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from ark_n2t.features.links.results import UNCHECKED
from ark_n2t.model.record import PUBLIC, Record
from ark_n2t.model.scope import Scope
from ark_n2t.store.database import Database
from ark_n2t.store.records import COLUMNS, from_row

from ..toolkit.changes.arks import within

# The index of words takes accents off, but leaves these letters whole.
_LIGATURES = [("oe", "œ"), ("ae", "æ"), ("ss", "ß"), ("ij", "ĳ")]
_SPELLINGS = {spelling: pair for pair in _LIGATURES for spelling in pair}
_MOST_SPELLINGS = 16  # of one word: each ligature in it doubles them
_IN_WORDS = "SELECT ark FROM Words CROSS JOIN Description ON id = Words.rowid WHERE Words MATCH ?"
_IN_LOCAL_IDS = (
    "SELECT ark FROM Detail INDEXED BY Detail_local_id WHERE local_id NOT NULL AND local_id GLOB ?"
)
_IN_ADDRESSES = (
    "instr(found.url, ?) OR instr(found.ark, ?) OR (found.url IS NULL AND found.ark IN"
    " (SELECT ark FROM Detail INDEXED BY Detail_held_url"
    "  WHERE held_url NOT NULL AND instr(held_url, ?)))"
)


@dataclass(frozen=True)
class Filter:
    scope: Scope
    status: str = ""
    health: str = ""


@dataclass(frozen=True)
class Query:
    """A set of records. In its SQL, `found` is the table that is walked."""

    only: Filter
    condition: str = "1"
    values: tuple[Any, ...] = ()
    prefix: str = ""  # of the ARKs
    column: str = "found.ark"  # a + before it keeps SQLite off the index of ARKs
    tables: str = "Ark AS found"
    order: str = "found.ark"

    def records(self, db: Database, after: str = "", limit: int = -1) -> list[Record]:
        query = self
        if after and self.order != "found.ark":
            start = db.value("SELECT id FROM Description WHERE ark = ?", (after,)) or 0
            query, after = self.narrowed(f"{self.order} > ?", start), ""
        sql, values = query._sql(COLUMNS, after)
        rows = db.rows(f"{sql} ORDER BY {self.order} LIMIT ?", [*values, limit])
        return [from_row(row) for row in rows]

    def arks(self, db: Database) -> list[str]:
        return db.column(*self._sql("found.ark"))

    def count(self, db: Database) -> int:
        return int(db.value(*self._sql("count(*)")))

    def among(self, arks: list[str]) -> "Query":
        condition = f"{self.column} IN (SELECT value FROM json_each(?))"
        return self.narrowed(condition, json.dumps(arks))

    def narrowed(self, condition: str, *values: Any) -> "Query":
        both = f"({self.condition}) AND ({condition})"
        return replace(self, condition=both, values=(*self.values, *values))

    def _sql(self, columns: str, after: str = "") -> tuple[str, list[Any]]:
        where, values = _conditions(self.only, self.column, self.prefix, after)
        tables = self.tables
        if "Record." in columns + where:  # a count seldom needs it
            tables += " CROSS JOIN Record ON Record.ark = found.ark"
        sql = f"SELECT {columns} FROM {tables} WHERE ({self.condition}) AND {where}"
        return sql, [*self.values, *values]


def by_fragment(only: Filter, text: str) -> Query:
    """Find `text` anywhere in an ARK or its target. This reads the table until it has enough."""
    return Query(only, _IN_ADDRESSES, (text, text.replace("-", ""), text))


def by_words(only: Filter, words: list[str]) -> Query:
    """Find descriptions with all these words, in the order of the index. The last may be cut."""
    tables = "Words CROSS JOIN Description AS found ON found.id = Words.rowid"
    query = Query(only, column="+found.ark", tables=tables, order="Words.rowid")
    return query.narrowed("Words MATCH ?", _match(words))


def by_local_id(only: Filter, text: str) -> Query:
    """Find `text` anywhere in a local id, in any case."""
    return Query(only, f"found.ark IN ({_IN_LOCAL_IDS})", (_glob(text),))


def by_local_id_or_words(only: Filter, text: str, words: list[str]) -> Query:
    condition = f"found.ark IN ({_IN_LOCAL_IDS} UNION {_IN_WORDS})"
    return Query(only, condition, (_glob(text), _match(words)))


def by_name(only: Filter, name: str) -> Query:
    """Find the ARKs whose local id, or whose name without its NAAN, is exactly `name`."""
    condition = (
        "found.ark IN (SELECT ark FROM Detail WHERE local_id = ?"
        " UNION SELECT 'ark:' || naan || '/' || ? FROM Naan)"
    )
    return Query(only, condition, (name, name.replace("-", "")))


def _conditions(
    only: Filter, column: str, prefix: str = "", after: str = ""
) -> tuple[str, list[Any]]:
    where, values = within(only.scope, column, prefix, after)
    if only.status:
        where += " AND Record.status = ?"
        values.append(only.status)
    if only.status not in ("", PUBLIC):  # the same again, in a form that can use an index
        where += (
            f" AND {column} IN (SELECT ark FROM Detail WHERE status <> 'public' AND status = ?)"
        )
        values.append(only.status)
    if only.health == "ok":
        where += " AND EXISTS (SELECT 1 FROM Link WHERE Link.url = Record.url AND health = 'ok')"
    elif only.health == UNCHECKED:
        where += (
            " AND Record.status = 'public' AND Record.url NOT NULL"
            " AND NOT EXISTS (SELECT 1 FROM Link WHERE Link.url = Record.url)"
        )
    elif only.health:
        where += (
            f" AND {column} IN (SELECT ark FROM Link CROSS JOIN Ark USING (url)"
            " WHERE health <> 'ok' AND health = ?)"
        )
        values.append(only.health)
    return where, values


def _match(words: list[str]) -> str:
    """Write a query of the word index. Each word may be spelt with ligatures or without."""
    groups = []
    for place, word in enumerate(words, 1):
        pieces = re.split(f"({'|'.join(_SPELLINGS)})", word.lower().replace('"', '""'))
        choices = product(*(_SPELLINGS.get(piece, (piece,)) for piece in pieces))
        spellings = {"".join(pieces), *map("".join, islice(choices, _MOST_SPELLINGS))}
        star = "*" if place == len(words) else ""
        groups.append(" OR ".join(f'"{spelling}"{star}' for spelling in sorted(spellings)))
    return " AND ".join(f"({group})" for group in groups)


def _glob(text: str) -> str:
    """Write a GLOB pattern for `text` in any case. LIKE knows the cases of ASCII alone."""

    def either_case(letter: str) -> str:
        cases = {case for case in (letter, letter.lower(), letter.upper()) if len(case) == 1}
        return f"[{''.join(cases)}]" if len(cases) > 1 or letter in "*?[" else letter

    return f"*{''.join(map(either_case, text))}*"
