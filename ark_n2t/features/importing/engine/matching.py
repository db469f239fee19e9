"""Pairing rows with stored ARKs. SQL settles the plain cases, and `identity` judges the others."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ark_n2t.model.ark import LABEL_PATTERN
from ark_n2t.model.clues import CREATOR_AND_DATE, TITLE_SHIFT
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import page_of, same_url
from ark_n2t.store.database import Database
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.lost import lost_ark_for

from ...toolkit.changes.arks import within
from ...toolkit.identity.clues import Clues, Item
from ...toolkit.identity.judging import judge
from ...toolkit.identity.stored import Stored
from ...toolkit.identity.verdicts import Verdict
from ...toolkit.jobs import progress
from . import staging
from .plan import MOST_EXAMPLES, Plan
from .staging import IS_WAITING, Waiting

_ONLY_THE_TARGET = """
    coalesce(Incoming.status, Record.status) = Record.status
    AND coalesce(Incoming.reason, Record.reason) IS Record.reason
    AND coalesce(Incoming.local_id, Record.local_id) IS Record.local_id
    AND (Incoming.fields IS NULL OR Incoming.fields = Record.fields
         OR json_patch(Record.fields, Incoming.fields) = Record.fields)"""
_CHANGES_NOTHING = f"coalesce(Incoming.url, Record.url) IS Record.url AND {_ONLY_THE_TARGET}"
_LABEL = re.compile(LABEL_PATTERN)
_HAS_ONLY_A_PAGE = "NOT is_given AND Incoming.local_id IS NULL"
_SPELLINGS = ", ".join(
    f"'{start}' || path || '{slash}' || query"
    for start in ("https://", "http://", "https://www.", "http://www.")
    for slash in ("", "/")
)
_PAGE_HAS_ANOTHER_ARK = f"""
    EXISTS (SELECT 1 FROM OddUrl WHERE page = path || query)
    OR EXISTS (SELECT 1 FROM Ark WHERE Ark.url IN ({_SPELLINGS}) AND Ark.ark IS NOT Taken.ark)
    OR (EXISTS (SELECT 1 FROM Detail WHERE held_url NOT NULL)
        AND EXISTS (SELECT 1 FROM Detail WHERE held_url IN ({_SPELLINGS})))
    OR (EXISTS (SELECT 1 FROM Revision WHERE Revision.former_url NOT NULL)
        AND EXISTS (SELECT 1 FROM Revision WHERE Revision.former_url IN ({_SPELLINGS})))"""
# A row with none of these shares no clue with any ARK, so `identity` would only say that it is new.
_MAY_BE_KNOWN = f"""
    Incoming.ark = '' OR former_id NOT NULL OR former_url NOT NULL
    OR EXISTS (SELECT 1 FROM Detail WHERE Detail.local_id = Incoming.local_id)
    OR EXISTS (SELECT 1 FROM FieldId WHERE FieldId.local_id = Incoming.local_id)
    OR EXISTS (SELECT 1 FROM Clue WHERE code = mark_code)
    OR EXISTS (SELECT 1 FROM Clue
        WHERE code BETWEEN description_code >> {TITLE_SHIFT} << {TITLE_SHIFT}
        AND description_code | {CREATOR_AND_DATE}
        AND description_code)
    OR {_PAGE_HAS_ANOTHER_ARK}
    OR path || query IN (SELECT page FROM Held)
    OR EXISTS (SELECT 1 FROM Lost)"""
_MAY_BE_RETITLED = f"""
    {IS_WAITING} AND NOT is_given AND description_code AND description_code & {CREATOR_AND_DATE} IN
    (SELECT code & {CREATOR_AND_DATE} FROM Clue
     WHERE code > 0 AND ark NOT IN (SELECT ark FROM Taken WHERE ark NOT NULL))"""


class Scopes(NamedTuple):
    """Where the ARKs of rows that give none are looked for."""

    naan: Scope
    shoulder: Scope  # in which a local id names one object


def pair_plain_rows(db: Database, scopes: Scopes) -> None:
    """Take the rows that name a stored ARK, or say nothing new of their page's.

    List in Changed those that may alter their record, and work out their pages.
    """
    in_shoulder, shoulder = within(scopes.shoulder, "Detail.ark")
    in_naan, naan = within(scopes.naan, "+Ark.ark")
    take = "INSERT OR IGNORE INTO Taken (number, ark) SELECT Incoming.rowid,"
    db.run(f"{take} ark FROM Incoming CROSS JOIN Ark USING (ark) WHERE is_given")
    db.run(
        f"{take} Ark.ark FROM Incoming CROSS JOIN Detail INDEXED BY Detail_local_id"
        f" USING (local_id) CROSS JOIN Ark ON Ark.ark = Detail.ark"
        f" WHERE NOT is_given AND {in_shoulder} ORDER BY 1, change",
        shoulder,
    )
    db.run(
        f"{take} Ark.ark FROM Incoming CROSS JOIN Ark USING (url)"
        f" CROSS JOIN Record ON Record.ark = Ark.ark WHERE {_HAS_ONLY_A_PAGE} AND {in_naan}"
        f" AND {_CHANGES_NOTHING} AND Ark.ark NOT IN (SELECT ark FROM Taken WHERE ark NOT NULL)",
        naan,
    )
    db.run(
        f"INSERT INTO Changed (number, is_move) SELECT number, {_ONLY_THE_TARGET} FROM Taken"
        " CROSS JOIN Incoming ON Incoming.rowid = number"
        f" CROSS JOIN Record ON Record.ark = Taken.ark WHERE ({_CHANGES_NOTHING}) IS NOT 1"
    )
    db.run(  # its ARK is another row's, which gives it another local id
        "REPLACE INTO Changed (number) SELECT number FROM Incoming CROSS JOIN Taken"
        " ON number = Incoming.rowid"
        " WHERE NOT is_given AND Taken.ark IN (SELECT ark FROM Incoming WHERE is_given)"
    )
    work_out_pages(db, "rowid IN (SELECT number FROM Changed)")


def rows_with_several_arks(db: Database, scopes: Scopes) -> list[tuple[int, str]]:
    """Return the line and ARK of plainly paired rows that would fit another ARK just as well."""
    in_naan, naan = within(scopes.naan, "+Ark.ark")
    return db.rows(
        "SELECT DISTINCT line, Taken.ark FROM Incoming CROSS JOIN Taken ON number = Incoming.rowid"
        " CROSS JOIN Ark ON Ark.url = Incoming.url AND Ark.ark <> Taken.ark"
        " CROSS JOIN Record ON Record.ark = Ark.ark"
        f" WHERE {_HAS_ONLY_A_PAGE} AND {in_naan} AND {_CHANGES_NOTHING} LIMIT {MOST_EXAMPLES}",
        naan,
    )


def work_out_pages(db: Database, condition: str) -> None:
    db.connection.create_function("page_of", 1, lru_cache(1)(page_of))
    db.run(
        "UPDATE Incoming SET (path, query) = (SELECT substr(page, 1, cut - 1), substr(page, cut)"
        " FROM (SELECT page_of(url) AS page, instr(page_of(url) || '?', '?') AS cut))"
        f" WHERE {condition} AND url NOT NULL"
    )


def set_plain_moves_apart(db: Database) -> None:
    """Put in Move the rows that only give their ARK a page which no ARK has or had.

    Nothing can be in doubt about those, and they need no check but the one that they have had.
    """
    db.connection.create_function("is_plain_move", 2, _is_plain_move)
    db.run(
        "INSERT OR IGNORE INTO Move (ark, number, status, old, new)"
        " SELECT Record.ark, number, Record.status, Record.url, Incoming.url FROM Changed"
        " CROSS JOIN Taken USING (number) CROSS JOIN Incoming ON Incoming.rowid = number"
        " CROSS JOIN Record ON Record.ark = Taken.ark"
        " WHERE is_move AND Incoming.spelling IS NULL AND Record.url NOT NULL"
        f" AND NOT ({_PAGE_HAS_ANOTHER_ARK})"
        " AND is_plain_move(CAST(Record.url AS TEXT), Incoming.url) ORDER BY 1"
    )
    db.run(  # as when a cell was filled down by mistake
        "DELETE FROM Move WHERE new IN"
        " (SELECT new FROM Move GROUP BY new HAVING min(old) <> max(old))"
    )
    work_out_pages(db, f"path IS NULL AND {IS_WAITING}")
    db.run(  # one whose old page another row takes is judged with that row
        "WITH Other AS (SELECT path || query FROM Changed CROSS JOIN Incoming"
        " ON Incoming.rowid = number WHERE number NOT IN (SELECT number FROM Move)"
        f" UNION ALL SELECT path || query FROM Incoming WHERE path NOT NULL AND {IS_WAITING})"
        " DELETE FROM Move WHERE EXISTS (SELECT 1 FROM Other)"
        " AND page_of(CAST(old AS TEXT)) IN Other"
    )
    db.run("DELETE FROM Changed WHERE number IN (SELECT number FROM Move)")


def _is_plain_move(old: str, new: str) -> bool:
    """Say no for a mere respelling, and for a target with an ARK, which needs a closer look."""
    return not (same_url(old, new) or _LABEL.search(new) or _LABEL.search(old))


def judge_rows(stored: Stored, plan: Plan) -> list[Verdict]:
    """Judge the waiting rows that may be stored objects, and the named ones that change theirs."""
    db, id_field = stored.db, plan.id_field
    also_named = not (plan.moves or plan.keep_stored)
    if id_field and staging.count(db, IS_WAITING):
        db.run(
            "INSERT OR IGNORE INTO FieldId (local_id, ark) SELECT value, ark"
            " FROM Description, json_each(fields) CROSS JOIN Detail USING (ark)"
            " WHERE instr(fields, ?) AND key = ? AND local_id IS NULL",
            (json.dumps(id_field, ensure_ascii=False), id_field),
        )
    condition = f"number IS NULL AND NOT is_given AND ({_MAY_BE_KNOWN})"
    if also_named:
        _reopen_rows_whose_page_is_taken(db)
        condition = f"number IN (SELECT number FROM Changed) OR {condition}"
    numbers = staging.numbers(db, condition)
    accounted, total = stored.count() if staging.count(db, IS_WAITING) else (0, 0)
    if 0 < total < 2 * (accounted + len(numbers)):  # it may be the whole collection again
        numbers = sorted({*numbers, *staging.numbers(db, _MAY_BE_RETITLED)})
    if not numbers:
        return []
    db.run("CREATE INDEX IF NOT EXISTS temp.Taken_ark ON Taken (ark)")
    plainly_new = staging.count(db, f"{IS_WAITING} AND NOT is_given") - len(numbers)
    plainly_new += db.value("SELECT count(*) FROM Changed") if also_named else 0

    def items() -> Iterator[Item]:
        for number in progress.counted("Matching", numbers, len(numbers)):
            yield _item(stored, staging.row_numbered(db, number))

    def unsettle() -> None:
        reopened = staging.numbers(db, f"Taken.ark NOT NULL AND {_HAS_ONLY_A_PAGE}")
        db.run_many("DELETE FROM Taken WHERE number = ?", zip(reopened))
        numbers.extend(reopened)

    return judge(stored, items, unsettle, None if plan.no_local_ids else plainly_new)[0]


def _reopen_rows_whose_page_is_taken(db: Database) -> None:
    """Count a row as changed if it has no page, while another row gives that of its ARK."""
    db.run(
        "INSERT OR IGNORE INTO Changed (number) SELECT number FROM Incoming"
        " CROSS JOIN Taken ON number = Incoming.rowid CROSS JOIN Record ON Record.ark = Taken.ark"
        " WHERE Incoming.url IS NULL AND Record.url NOT NULL"
        " AND page_of(CAST(Record.url AS TEXT)) IN (SELECT path || query FROM Incoming)"
    )


def _item(stored: Stored, row: Waiting) -> Item:
    local_id = row.edit.local_id
    named = row.paired or (local_id and _by_local_id(stored, local_id)) or ""
    earlier = () if named else _as_once_read(stored, row)
    shows = next((ark for ark in earlier if not stored.is_accounted_for(ark)), "")
    return Item(
        row.number, f"line {row.line}", Clues.of(row.edit), named, bool(row.given), shows=shows
    )


def _by_local_id(stored: Stored, local_id: str) -> str | None:
    """Return the ARK that has a local id on this shoulder, or had it when a restore lost it."""
    db, shoulder = stored.db, stored.shoulder
    arks = arks_by_shoulder(db, local_id).get(shoulder.prefix)
    return arks[0] if arks else lost_ark_for(db, shoulder, local_id, None)


def _as_once_read(stored: Stored, row: Waiting) -> Iterator[str]:
    """Yield the ARKs that an earlier import minted for this row, when it read it otherwise."""
    if row.former_id and (ark := _by_local_id(stored, row.former_id)):
        yield ark
    if row.former_url:
        yield from stored.at_page(row.former_url)
    sql = "SELECT ark FROM FieldId WHERE local_id IN (?, ?)"
    arks = stored.db.column(sql, (row.edit.local_id, row.former_id))
    if len(arks) == 1 and arks[0] in stored.shoulder:
        yield arks[0]
