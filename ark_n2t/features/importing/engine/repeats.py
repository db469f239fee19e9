"""Rows of one file that are about one object. They may complete each other, but not disagree."""

from collections.abc import Collection
from itertools import groupby

from ark_n2t.model.clues import codes_of
from ark_n2t.model.errors import Conflict
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import page_of
from ark_n2t.store.database import Database
from ark_n2t.store.records import as_column

from . import staging
from .checks import hyphen_clash, known_by, merged
from .plan import Plan, Report
from .staging import Waiting


def merge_repeats(
    db: Database, plan: Plan, report: Report, kinds: Collection[str], shoulder: Scope
) -> None:
    """Leave one row for each object. `kinds` are what the rows are known by."""
    if len(kinds) > 1:
        _join_rows_that_say_less(db, kinds, shoulder)
    repeats = "SELECT known_by FROM Incoming GROUP BY 1 HAVING count(*) > 1"
    best_first = "known_by, is_given DESC, local_id IS NULL, Incoming.rowid"
    rows = staging.select(db, f"known_by IN ({repeats})", best_first)
    for _, same in groupby(rows, lambda row: row.known_by):
        _merge(db, plan, report, *same)


def _join_rows_that_say_less(db: Database, kinds: Collection[str], shoulder: Scope) -> None:
    """Know a row that has only a page, or only a local id, by the row that has that and more."""
    db.run("CREATE INDEX temp.Incoming_known_by ON Incoming (known_by)")
    rename = "UPDATE Incoming SET known_by = ? WHERE known_by = ?"
    if "page" in kinds:
        says_more = "is_given OR local_id NOT NULL"
        sql = f"SELECT known_by, url FROM Incoming WHERE url NOT NULL AND ({says_more})"
        db.run_many(rename, ((name, known_by("", url)) for name, url in db.stream(sql)))
    if "local id" in kinds:  # each shoulder has ids of its own
        sql = "SELECT ark, local_id FROM Incoming WHERE is_given AND local_id NOT NULL"
        rows = ((ark, local_id) for ark, local_id in db.stream(sql) if ark in shoulder)
        db.run_many(rename, ((ark, known_by(local_id, "")) for ark, local_id in rows))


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
        db.run(
            "UPDATE Incoming SET (url, status, reason, local_id, fields, path, query, mark_code,"
            " description_code, page_code) = (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) WHERE rowid = ?",
            (
                *values,
                path,
                mark + query,
                *codes_of(edit.url, edit.local_id, edit.description),
                first.number,
            ),
        )
