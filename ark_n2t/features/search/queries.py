"""The SQL of each kind of search."""

import json
import re
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from ark_n2t.features.links.results import UNCHECKED
from ark_n2t.model.clues import shelf_key
from ark_n2t.model.record import PUBLIC, Record
from ark_n2t.model.scope import Scope
from ark_n2t.store.database import Database
from ark_n2t.store.records import COLUMNS, END, from_row

from ..toolkit.changes.arks import within

# The index of words takes accents off, but leaves these letters whole.
_LIGATURES = [("oe", "œ"), ("ae", "æ"), ("ss", "ß"), ("ij", "ĳ")]
_SPELLINGS = {spelling: pair for pair in _LIGATURES for spelling in pair}
_MOST_SPELLINGS = 16  # of one word: each ligature in it doubles them
_IN_WORDS = "SELECT ark FROM Words CROSS JOIN Description ON id = Words.rowid WHERE Words MATCH ?"
_IN_LOCAL_IDS = (
    "SELECT ark FROM Detail INDEXED BY Detail_local_id WHERE local_id NOT NULL AND local_id GLOB ?"
)
_IN_SHELF_MARKS = (
    "SELECT ark FROM Detail INDEXED BY Detail_shelf WHERE shelf NOT NULL AND instr(shelf, ?)"
)
_HAS_WORDS = (
    "(SELECT id FROM Description WHERE ark = found.ark)"
    " IN (SELECT rowid FROM Words WHERE Words MATCH ?)"
)
_BY_SHELF = (
    "Detail AS Shelved INDEXED BY Detail_shelf CROSS JOIN Ark AS found ON found.ark = Shelved.ark"
)
# A small set is sorted. A large one is met soon enough on a walk along all the shelf marks.
_MOST_SORTED, _SPARSE = 1000, 20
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
    as_test: "Query | None" = (
        None  # the same set as a test of one ARK, which is quicker if it is large
    )
    counting: str = ""  # SQL that counts it quickly when nothing narrows it; it may repeat a value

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
        test = self.as_test
        if test and self.only == Filter(Scope()):
            return int(db.value(test.counting, (test.values * 2)[: test.counting.count("?")]))
        return int(db.value(*self._sql("count(*)")))

    def in_shelf_order(self, db: Database, after: str, limit: int, size: int) -> list[str]:
        """Return the next ARKs by shelf mark, and then those that have none. The set has `size`."""
        place = db.value("SELECT shelf FROM Detail WHERE ark = ?", (after,)) or END if after else ""
        if size <= _MOST_SORTED or size * _SPARSE < db.value("SELECT count(*) FROM Ark"):
            key = f"coalesce((SELECT shelf FROM Detail WHERE ark = found.ark), '{END}'), found.ark"
            sql, values = self.narrowed(f"({key}) > (?, ?)", place, after)._sql("found.ark")
            return db.column(f"{sql} ORDER BY {key} LIMIT ?", [*values, limit])
        test = self.as_test or self
        walk = replace(test, column="+found.ark", tables=_BY_SHELF)
        walk = walk.narrowed("shelf NOT NULL AND (shelf, Shelved.ark) > (?, ?)", place, after)
        sql, values = walk._sql("found.ark")
        arks = db.column(f"{sql} ORDER BY shelf, Shelved.ark LIMIT ?", [*values, limit])
        rest = test.narrowed("(SELECT shelf FROM Detail WHERE ark = found.ark) IS NULL")
        sql, values = rest._sql("found.ark", after if place == END else "")
        return arks + db.column(f"{sql} ORDER BY found.ark LIMIT ?", [*values, limit - len(arks)])

    def is_empty(self, db: Database) -> bool:
        if self.as_test and self.only == Filter(Scope()):
            return not self.count(db)
        sql, values = self._sql("1")
        return not db.row(f"{sql} LIMIT 1", values)

    def among(self, arks: list[str]) -> "Query":
        condition = f"{self.column} IN (SELECT value FROM json_each(?))"
        return self.narrowed(condition, json.dumps(arks))

    def narrowed(self, condition: str, *values: Any) -> "Query":
        both = f"({self.condition}) AND ({condition})"
        return replace(self, condition=both, values=(*self.values, *values), as_test=None)

    def _sql(self, columns: str, after: str = "") -> tuple[str, list[Any]]:
        where, values = _conditions(self.only, self.column, self.prefix, after)
        tables = self.tables
        if "Record." in columns:
            tables += " CROSS JOIN Record ON Record.ark = found.ark"
        sql = f"SELECT {columns} FROM {tables} WHERE ({self.condition}) AND {where}"
        return sql, [*self.values, *values]


def by_fragment(only: Filter, text: str) -> Query:
    """Find `text` anywhere in an ARK or its target. This reads the table until it has enough."""
    return Query(only, _IN_ADDRESSES, (text, text.replace("-", ""), text))


def by_words(only: Filter, words: list[str]) -> Query:
    """Find descriptions with all these words, in the order of the index. The last may be cut."""
    tables = "Words CROSS JOIN Description ON id = Words.rowid CROSS JOIN Ark AS found USING (ark)"
    values = (_match(words),)
    test = Query(
        only, _HAS_WORDS, values, counting="SELECT count(*) FROM Words WHERE Words MATCH ?"
    )
    return Query(only, "Words MATCH ?", values, "", "+found.ark", tables, "Words.rowid", test)


def has_whole_runs(db: Database, text: str) -> bool:
    """Say whether a shelf mark has `text` in it, as 21 Fi 3 has 21 Fi and not 1 Fi."""
    key = shelf_key(text)
    return bool(key and db.row(f"{_IN_SHELF_MARKS} LIMIT 1", (key,)))


def by_whole_runs_or_phrase(only: Filter, text: str) -> Query:
    """Find those shelf marks, and descriptions with `text` as typed: 1901 may be a date too."""
    condition = f"found.ark IN ({_IN_SHELF_MARKS} UNION {_IN_WORDS})"
    values = shelf_key(text), _match([text], may_be_cut=" " not in text)
    has_runs = "coalesce(instr((SELECT shelf FROM Detail WHERE ark = found.ark), ?), 0)"
    counting = (
        f"SELECT (SELECT count(*) FROM ({_IN_SHELF_MARKS})) + count(*)"
        f" FROM ({_IN_WORDS}) AS found WHERE NOT {has_runs}"
    )
    test = Query(only, f"{has_runs} OR {_HAS_WORDS}", values, counting=counting)
    return Query(only, condition, values, as_test=test)


def by_local_id(only: Filter, text: str) -> Query:
    """Find `text` anywhere in a local id, in any case."""
    return Query(only, f"found.ark IN ({_IN_LOCAL_IDS})", (_glob(text),))


def by_local_id_or_words(only: Filter, text: str, words: list[str]) -> Query:
    condition = f"found.ark IN ({_IN_LOCAL_IDS} UNION {_IN_WORDS})"
    return Query(only, condition, (_glob(text), _match(words)))


def by_name(only: Filter, name: str) -> Query:
    """Find the ARKs that have `name` as their shelf mark, however typed, or after their NAAN."""
    condition = (
        "found.ark IN (SELECT ark FROM Detail WHERE local_id = ?"
        " UNION SELECT ark FROM Detail WHERE shelf = ?"
        " UNION SELECT 'ark:' || naan || '/' || ? FROM Naan)"
    )
    return Query(only, condition, (name, shelf_key(name), name.replace("-", "")))


def _conditions(
    only: Filter, column: str, prefix: str = "", after: str = ""
) -> tuple[str, list[Any]]:
    is_by_url = only.health in ("ok", UNCHECKED) or only.status not in ("", PUBLIC)
    walked = "+found.ark" if is_by_url and not prefix else column  # then Ark_url is the quicker
    where, values = within(only.scope, walked, prefix, after)
    status = "coalesce((SELECT status FROM Detail WHERE ark = found.ark), 'public')"
    if only.status == PUBLIC:
        where += f" AND (found.url NOT NULL OR {status} = 'public')"
    elif only.status:
        where += f" AND found.url IS NULL AND {status} = ?"
        values.append(only.status)
    if only.health in ("ok", UNCHECKED):
        health = "(SELECT health FROM Link WHERE Link.url = found.url)"
        where += f" AND found.url > '' AND {health} IS ?"
        values.append(None if only.health == UNCHECKED else "ok")
    elif only.health:
        where += (
            f" AND {column} IN (SELECT ark FROM Link CROSS JOIN Ark USING (url)"
            " WHERE health <> 'ok' AND health = ?)"
        )
        values.append(only.health)
    return where, values


def _match(words: list[str], *, may_be_cut: bool = True) -> str:
    """Write a query of the word index. Each word may be spelt with ligatures or without."""
    groups = []
    for place, word in enumerate(words, 1):
        pieces = re.split(f"({'|'.join(_SPELLINGS)})", word.lower().replace('"', '""'))
        choices = product(*(_SPELLINGS.get(piece, (piece,)) for piece in pieces))
        spellings = {"".join(pieces), *map("".join, islice(choices, _MOST_SPELLINGS))}
        star = "*" if may_be_cut and place == len(words) else ""
        groups.append(" OR ".join(f'"{spelling}"{star}' for spelling in sorted(spellings)))
    return " AND ".join(f"({group})" for group in groups)


def _glob(text: str) -> str:
    """Write a GLOB pattern for `text` in any case. LIKE knows the cases of ASCII alone."""

    def either_case(letter: str) -> str:
        cases = {case for case in (letter, letter.lower(), letter.upper()) if len(case) == 1}
        return f"[{''.join(cases)}]" if len(cases) > 1 or letter in "*?[" else letter

    return f"*{''.join(map(either_case, text))}*"
