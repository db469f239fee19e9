"""Rows of one file that are about one object. They may complete each other, but not disagree."""

from collections.abc import Collection
from itertools import groupby

from ark_n2t.model.clues import codes_of, runs
from ark_n2t.model.errors import Conflict
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import page_of
from ark_n2t.store.database import Database
from ark_n2t.store.records import as_column

from ...toolkit.identity.clues import Clues, Item, Known, compare
from . import staging
from .checks import hyphen_clash, known_by, merged
from .plan import Plan, Report
from .staging import Waiting

_ID_IS_NEW = "NOT EXISTS (SELECT 1 FROM Detail WHERE Detail.local_id = Incoming.local_id)"
_RENAME = "UPDATE Incoming SET known_by = ? WHERE known_by = ?"


def merge_repeats(
    db: Database, plan: Plan, report: Report, kinds: Collection[str], shoulder: Scope
) -> None:
    """Leave one row for each object. `kinds` are what the rows are known by."""
    if "local id" in kinds:
        _join_look_alikes(db, report)
    if len(kinds) > 1:
        db.run("CREATE INDEX temp.Incoming_known_by ON Incoming (known_by)")
        if "local id" in kinds and "ark" in kinds:
            _join_rows_of_one_page(db)
        _join_rows_that_say_less(db, kinds, shoulder)
    repeats = "SELECT known_by FROM Incoming GROUP BY 1 HAVING count(*) > 1"
    best_first = "known_by, is_given DESC, local_id IS NULL, Incoming.rowid"
    rows = staging.select(db, f"known_by IN ({repeats})", best_first)
    for _, same in groupby(rows, lambda row: row.known_by):
        _merge(db, plan, report, *same)


def _join_look_alikes(db: Database, report: Report) -> None:
    """Give a new row the local id of an earlier one that spells it otherwise, and is its object."""
    codes = "SELECT mark_code FROM Incoming WHERE mark_code GROUP BY 1 HAVING count(*) > 1"
    firsts: dict[str, Waiting] = {}
    for number in staging.numbers(
        db, f"mark_code IN ({codes}) AND {_ID_IS_NEW} ORDER BY is_given DESC, 1"
    ):
        row = staging.row_numbered(db, number)
        first = firsts.setdefault(runs(row.edit.local_id or "") or row.known_by, row)
        if row.given or first.edit.local_id == row.edit.local_id:
            continue
        if _are_one_object(first, row):
            sql = "UPDATE Incoming SET known_by = ?, local_id = ? WHERE rowid = ?"
            db.run(sql, (first.known_by, first.edit.local_id, number))
        else:
            report.notice(row.line, f"Line {first.line} has a shelf mark like this one.")


def _join_rows_of_one_page(db: Database) -> None:
    """Join a row with a new local id to the one other of its page, which has an ARK and no id."""
    pairs = (
        "SELECT max(iif(is_given, Incoming.rowid, 0)), max(iif(is_given, 0, Incoming.rowid))"
        " FROM Incoming LEFT JOIN Detail ON is_given AND Detail.ark = Incoming.ark"
        " WHERE url NOT NULL GROUP BY url HAVING count(*) = 2 AND sum(is_given) = 1"
        " AND count(Detail.local_id) = 0 AND sum(is_given = (Incoming.local_id IS NULL)) = 2"
        f" AND min({_ID_IS_NEW})"
    )
    for numbers in db.rows(pairs):
        first, row = (staging.row_numbered(db, number) for number in numbers)
        if _are_one_object(first, row):
            db.run(_RENAME, (first.known_by, row.known_by))


def _are_one_object(first: Waiting, row: Waiting) -> bool:
    pair = compare(Item(0, "", Clues.of(row.edit)), Known("", Clues.of(first.edit)))
    return not pair.differ and bool(pair.agree & {"page", "title"})


def _join_rows_that_say_less(db: Database, kinds: Collection[str], shoulder: Scope) -> None:
    """Know a row that has only a page, or only a local id, by the row that has that and more."""
    if "page" in kinds:
        says_more = "is_given OR local_id NOT NULL"
        sql = f"SELECT known_by, url FROM Incoming WHERE url NOT NULL AND ({says_more})"
        db.run_many(_RENAME, ((name, known_by("", url)) for name, url in db.stream(sql)))
    if "local id" in kinds:  # each shoulder has ids of its own
        sql = (
            "SELECT ark, coalesce(Incoming.local_id, Detail.local_id) AS id"
            " FROM Incoming LEFT JOIN Detail USING (ark) WHERE is_given AND id NOT NULL"
        )
        rows = ((ark, local_id) for ark, local_id in db.stream(sql) if ark in shoulder)
        db.run_many(_RENAME, ((ark, known_by(local_id, "")) for ark, local_id in rows))


def _merge(db: Database, plan: Plan, report: Report, first: Waiting, *later: Waiting) -> None:
    edit = first.edit
    for row in later:
        staging.take(db, row, first=first.number)
        try:
            edit = merged(plan, row.known_by, first.line, edit, row.line, row.edit)
            report.repeated += 1
        except Conflict as error:
            one, other = first.spelling or first.given, row.spelling or row.given
            message = str(error)
            if one and other and one != other and "-" in one + other:
                message = str(
                    hyphen_clash(f"{one} on line {first.line}", f"{other} on line {row.line}")
                )
            report.fault(row.line, message)
    if edit != first.edit:
        path, mark, query = page_of(edit.url or "").partition("?")
        values = edit.url, edit.status, edit.reason, edit.local_id, as_column(edit.description)
        codes = codes_of(edit.url, edit.local_id, edit.description)
        db.run(
            "UPDATE Incoming SET (url, status, reason, local_id, fields, path, query, mark_code,"
            " description_code, page_code) = (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) WHERE rowid = ?",
            (*values, path, mark + query, *codes, first.number),
        )
