"""Lists of old and new addresses: which ARKs is each row about?

1. Those that have made this very move, as when the list is imported again.
2. Those that lead to the old address; but not if they came there only as one of the first left.
3. Else the one ARK that once did. But staff may have corrected a mistake, so not if a clue
   differs, if it has been joined or has left the new address too, or if another row moves it.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from math import inf

from ark_n2t.model.ark import add_missing_label, normalise
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import Record
from ark_n2t.model.urls import page_of, same_url
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.joins import joined_ark
from ark_n2t.store.web_pages import BY_FORMER_URL, arks_with_urls, spellings_with_anchor

from ...toolkit.changes.edit import Edit
from ...toolkit.changes.revisions import last_move
from ...toolkit.identity.clues import Clue, Clues, Item, Known, compare, page_and_anchor
from ...toolkit.tables.sheet import Fault
from ..rows import Row
from .plan import MOST_EXAMPLES, Plan, Report

_ONLY_TARGETS = "Only targets change, unless stored values are updated."
_ALL_COLUMNS = (
    "Stored values are updated, so its other columns replace yours too. Are they a vendor's?"
)


def with_arks(
    instance: Instance, rows: Iterable[Row | Fault], plan: Plan, report: Report
) -> Iterator[Row | Fault]:
    """Yield each row once for each of its ARKs."""
    for row in _found(instance, rows, plan, report):
        if isinstance(row, Row) and (row.description or row.status):
            report.notice(0, _ALL_COLUMNS if plan.update else _ONLY_TARGETS)
        if isinstance(row, Fault) or plan.update:
            yield row
        else:
            yield Row(row.line, row.ark, row.url, local_id="" if row.ark else row.local_id)


def notice_what_is_left(change: Change, report: Report) -> None:
    """Name the ARKs that still lead to a host which most of its rows have left."""
    db, scope, leaving = change.instance.db, change.instance.scope(), Counter[str]()
    sql = "SELECT former_url, json_extract(after, '$.url') FROM Revision WHERE change = ?"
    for urls in db.stream(f"{sql} AND former_url NOT NULL", (change.number,)):
        old, new = (page_of(url or "").partition("/")[0] for url in urls)
        leaving[old] += 1 if old != new else -1
    sql = (
        "SELECT ark FROM Ark WHERE url BETWEEN ? AND ? AND NOT EXISTS (SELECT 1 FROM Revision"
        f" WHERE Revision.ark = Ark.ark AND +change = {change.number}) ORDER BY ark"
    )
    for host in sorted(+leaving)[:MOST_EXAMPLES]:
        sites = (
            f"{start}{host}/" for start in ("http://", "https://", "http://www.", "https://www.")
        )
        arks = [
            a for site in sites for a in db.column(sql, (site, site + records.END)) if a in scope
        ]
        if arks:
            some = ", ".join(arks[:10])
            text = f"ARKs that still lead to {quoted(host)}: {len(arks):,}, such as {some}."
            report.notice(0, text)


def _found(
    instance: Instance, rows: Iterable[Row | Fault], plan: Plan, report: Report
) -> Iterator[Row | Fault]:
    placed: set[str] = set()
    by_former_page: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if isinstance(row, Fault) or row.ark or not row.old_url:
            yield row
            if isinstance(row, Row) and row.ark:
                with suppress(Invalid):  # which is reported with its line
                    placed.add(normalise(add_missing_label(row.ark)))
            continue
        former = _once_at(instance, row.old_url)
        found = [one for one in former if same_url(one.url, row.url)]
        left = min((last_move(instance.db, one.ark) for one in found), default=inf)
        there = (one for one in _now_at(instance, row) if one not in found)
        found += [one for one in there if left == inf or last_move(instance.db, one.ark) < left]
        if found:
            placed.update(one.ark for one in found)
            yield from _for_each(row, found, plan, report)
        elif len(former) == 1:
            by_former_page[former[0].ark].append(row)
        else:
            report.skip(row.line, f"No ARK leads to {quoted(row.old_url)}.")
    for ark, its_rows in by_former_page.items():
        is_contested = ark in placed or len({page_and_anchor(row.url) for row in its_rows}) > 1
        for row in its_rows:
            said = f"{ark} once led to {quoted(row.old_url)}"
            if is_contested:
                report.skip(row.line, f"{said}, but another row is about it too.")
            elif _was_corrected(instance, ark, row):
                remedy = "If the row is right, put that ARK in it."
                report.skip(row.line, f"{said}, but that may have been a mistake. {remedy}")
            else:
                report.notice(row.line, f"{said}, and moves too. Is that page still its object's?")
                yield row._replace(ark=ark)


def _for_each(row: Row, found: list[Record], plan: Plan, report: Report) -> Iterator[Row]:
    if row.local_id and len(found) > 1:
        found = [record for record in found if record.local_id == row.local_id]
    if not found:
        report.skip(row.line, f"Its page has several ARKs, none under {quoted(row.local_id)}.")
    for record in found:
        if plan.update and _differences(row, record) >= {"mark", "title"}:
            report.skip(row.line, f"{record.ark} has another shelf mark and another title.")
        else:
            yield row._replace(ark=record.ark)


def _was_corrected(instance: Instance, ark: str, row: Row) -> bool:
    (record,) = records.get_many(instance.db, [ark]).values()
    if _differences(row, record) & {"mark", "title"} or joined_ark(instance.db, ark, record.url):
        return True
    return record in _once_at(instance, row.url)


def _once_at(instance: Instance, url: str) -> list[Record]:
    """Return the ARKs that have left a page, otherwise than by an undo."""
    urls = json.dumps(spellings_with_anchor(instance.db, url))
    sql = (
        f"{BY_FORMER_URL} WHERE (SELECT action FROM Change WHERE number = change) NOT LIKE 'undo %'"
    )
    return _in_scope(instance, instance.db.column(sql, {"value": urls}))


def _now_at(instance: Instance, row: Row) -> list[Record]:
    urls = spellings_with_anchor(instance.db, row.old_url)
    return _in_scope(instance, arks_with_urls(instance.db, urls, hidden=True))


def _in_scope(instance: Instance, arks: Iterable[str]) -> list[Record]:
    ours = [ark for ark in arks if ark in instance.scope()]
    return list(records.get_many(instance.db, ours).values()) if ours else []


def _differences(row: Row, record: Record) -> set[Clue]:
    clues = Clues.of(Edit(local_id=row.local_id, description=row.description))
    return compare(Item(0, "", clues), Known(record.ark, Clues.of(record))).differ
