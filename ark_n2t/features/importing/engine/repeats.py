"""Rows of one file that are about one object. They may complete each other, but not disagree."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

from ark_n2t.model.clues import codes_of, mark_code, runs, shelf_key
from ark_n2t.model.errors import Conflict
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import page_of
from ark_n2t.store import records
from ark_n2t.store.database import Database
from ark_n2t.store.local_ids import arks_by_shoulder

from ...toolkit.changes.arks import within
from ...toolkit.identity.clues import Clues, Item, Known, Pair, compare, page_and_anchor
from ...toolkit.identity.stored import MOST_COMPARED
from ...toolkit.identity.verdicts import has_changed_too_much
from . import staging
from .checks import clash, hyphen_clash, known_by, merged
from .plan import Plan, Report
from .staging import IS_WAITING, Waiting

_URL = "CAST(coalesce(Incoming.url, Record.url) AS TEXT)"  # an empty cell leaves the stored one


def merge_repeats(
    db: Database, plan: Plan, report: Report, kinds: Collection[str], shoulder: Scope
) -> None:
    """Leave one row for each object. `kinds` are what the rows are known by."""
    if len(kinds) > 1:
        _join_rows_that_say_less(db, kinds, shoulder)
    db.run("CREATE INDEX temp.Taken_first ON Taken (first) WHERE first NOT NULL")
    repeats = "SELECT known_by FROM Incoming GROUP BY 1 HAVING count(*) > 1"
    best_first = "known_by, is_given DESC, local_id IS NULL, Incoming.rowid"
    rows = staging.select(db, f"known_by IN ({repeats})", best_first)
    for _, same in groupby(rows, lambda row: row.known_by):
        first, *later = same
        for row in later:
            _check_fits_what_is_stored(db, report, shoulder, first, row)
        _merge(db, plan, report, first, *later)
    if "local id" in kinds:
        _merge_look_alikes(db, plan, report, shoulder)
    if "local id" in kinds and "ark" in kinds:
        _merge_rows_of_one_page(db, plan, report, shoulder)


def _join_rows_that_say_less(db: Database, kinds: Collection[str], shoulder: Scope) -> None:
    """Know a row that has only a page, or only a local id, by the row that has that and more."""
    db.run("CREATE INDEX temp.Incoming_known_by ON Incoming (known_by)")
    rename = "UPDATE Incoming SET known_by = ? WHERE known_by = ?"
    if "page" in kinds:
        in_shoulder, values = within(shoulder, "+Detail.ark")
        sql = f"""
            SELECT known_by, {_URL} FROM Incoming LEFT JOIN Record ON Record.ark = CASE
                WHEN Incoming.url NOT NULL THEN NULL WHEN is_given THEN Incoming.ark ELSE
                (SELECT ark FROM Detail WHERE local_id = Incoming.local_id AND {in_shoulder}) END
            WHERE {_URL} NOT NULL AND (is_given OR Incoming.local_id NOT NULL)"""
        db.run_many(rename, ((name, known_by("", url)) for name, url in db.stream(sql, values)))
    if "local id" in kinds:  # each shoulder has ids of its own
        sql = (
            "SELECT ark, coalesce(Incoming.local_id, Detail.local_id) AS id"
            " FROM Incoming LEFT JOIN Detail USING (ark) WHERE is_given AND id NOT NULL"
        )
        rows = ((ark, local_id) for ark, local_id in db.stream(sql) if ark in shoulder)
        db.run_many(rename, ((ark, known_by(local_id, "")) for ark, local_id in rows))


def _check_fits_what_is_stored(
    db: Database, report: Report, shoulder: Scope, first: Waiting, row: Waiting
) -> None:
    """Refuse a row that would get past its doubt by completing one that says more surely which."""
    is_as_sure = row.given or (row.edit.local_id and not first.given)
    if is_as_sure or not (first.given or first.edit.local_id) or clash(first.edit, row.edit):
        return
    if has_changed_too_much(_compared(db, shoulder, first, row)):
        report.fault(
            row.line,
            f"It seems to repeat line {first.line}, but is unlike that line's stored object. "
            "If they are one object, make them one row. If not, give it an id of its own.",
        )


def _compared(db: Database, shoulder: Scope, first: Waiting, row: Waiting) -> Pair:
    """Compare two rows. An empty cell of the first stands for what its ARK has."""
    arks = [first.given] if first.given else []
    arks = arks or arks_by_shoulder(db, first.edit.local_id or "").get(shoulder.prefix, [])
    stored = records.get(db, arks[0]) if arks else None
    clues = Clues.of(first.edit.applied_to(stored) if stored else first.edit)
    return compare(Item(0, "", Clues.of(row.edit)), Known("", clues))


def _merge_look_alikes(db: Database, plan: Plan, report: Report, shoulder: Scope) -> None:
    """Merge a new row into another that spells its local id otherwise, and is its object."""
    db.connection.create_function("code_of_mark", 1, mark_code)
    db.run(  # a row that seemed stored has no code yet
        "UPDATE Incoming SET mark_code = code_of_mark(local_id) WHERE NOT mark_code AND local_id IN"
        " (SELECT Detail.local_id FROM Incoming AS New CROSS JOIN Clue ON code = New.mark_code"
        "  CROSS JOIN Detail ON Detail.ark = Clue.ark WHERE New.mark_code)"
    )
    codes = "SELECT mark_code FROM Incoming WHERE mark_code GROUP BY 1 HAVING count(*) > 1"
    is_new, values = _id_is_new(shoulder)
    sql = (
        f"SELECT rowid, NOT is_given AND {is_new} FROM Incoming"
        f" WHERE mark_code IN ({codes}) AND {IS_WAITING} ORDER BY 2, 1"
    )
    alike: dict[str, list[int]] = defaultdict(list)
    for number, may_merge in db.rows(sql, values):
        row = staging.row_numbered(db, number)
        earlier = alike[runs(row.edit.local_id or "") or row.known_by]
        others = [staging.row_numbered(db, n) for n in earlier[-MOST_COMPARED:] if may_merge]
        pairs = ((other, _compared(db, shoulder, other, row)) for other in others)
        if same := next((other for other, pair in pairs if _is_one_object(pair)), None):
            _merge_under_its_spelling(db, plan, report, same, row)
            continue
        if others:
            report.notice(row.line, f"Line {others[0].line} has a shelf mark like this one.")
        earlier.append(number)


def _merge_rows_of_one_page(db: Database, plan: Plan, report: Report, shoulder: Scope) -> None:
    """Merge a row with a new local id into the one other of its page, if that has an ARK only."""
    db.connection.create_function("page_and_anchor", 1, page_and_anchor)
    is_new, values = _id_is_new(shoulder)
    pairs = f"""
        SELECT max(iif(is_given, Incoming.rowid, 0)), max(iif(is_given, 0, Incoming.rowid))
        FROM Incoming LEFT JOIN Record ON is_given AND Record.ark = Incoming.ark
        WHERE is_given = (Incoming.local_id IS NULL) AND Record.local_id IS NULL
            AND {_URL} NOT NULL AND {IS_WAITING} AND {is_new}
        GROUP BY page_and_anchor({_URL}) HAVING count(*) = 2 AND sum(is_given) = 1"""
    for numbers in db.rows(pairs, values):
        first, row = (staging.row_numbered(db, number) for number in numbers)
        if _is_one_object(_compared(db, shoulder, first, row)):
            _merge_under_its_spelling(db, plan, report, first, row)


def _id_is_new(shoulder: Scope) -> tuple[str, list[str]]:
    in_shoulder, values = within(shoulder, "+Detail.ark")
    stored = f"SELECT 1 FROM Detail WHERE Detail.local_id = Incoming.local_id AND {in_shoulder}"
    return f"NOT EXISTS ({stored})", values


def _is_one_object(pair: Pair) -> bool:
    return not pair.differ and bool(pair.agree & {"page", "title"})


def _merge_under_its_spelling(
    db: Database, plan: Plan, report: Report, first: Waiting, row: Waiting
) -> None:
    edit = replace(row.edit, url=first.edit.url or row.edit.url)
    report.notice(row.line, f"It is taken for the object of line {first.line}.")
    _merge(db, plan, report, first, row._replace(edit=edit))


def _merge(db: Database, plan: Plan, report: Report, first: Waiting, *later: Waiting) -> None:
    edit = first.edit
    for row in later:
        staging.take(db, row, first=first.number)
        db.run("UPDATE Taken SET first = ? WHERE first = ?", (first.number, row.number))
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
        fields = records.as_column(edit.description)
        values = edit.url, edit.status, edit.reason, edit.local_id, fields
        codes = codes_of(edit.url, edit.local_id, edit.description)
        db.run(
            "UPDATE Incoming SET (url, status, reason, local_id, fields, path, query, mark_code,"
            " description_code, page_code, shelf) = (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
            " WHERE rowid = ?",
            (*values, path, mark + query, *codes, shelf_key(edit.local_id) or None, first.number),
        )
