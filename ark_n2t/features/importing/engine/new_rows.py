"""Holding rows that were inserted in bulk to the rules that one new ARK must obey."""

from ark_n2t.actions.resolve import resolve
from ark_n2t.model.ark import read_with_name
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import PUBLIC
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.loops import ark_asked_here, refuse_loops_from

from ...toolkit.changes.arks import inherited_status, stored_record
from . import staging
from .plan import MOST_EXAMPLES, Plan, Report


def finish(change: Change, rows: str, plan: Plan, report: Report) -> None:
    """`rows` is the condition that picks those which were just inserted."""
    instance = change.instance
    if not plan.reserved:
        _inherit_states(instance, rows)
    _refuse_loops(instance, rows, report)
    _refuse_shared_local_ids(instance, rows, report)
    _notice_second_arks(change, rows, report)
    hidden = (
        "SELECT ark FROM Detail INDEXED BY Detail_hidden"
        " WHERE status <> 'public' AND status = 'reserved'"
    )
    report.published += staging.count(instance.db, f"{rows} AND ark NOT IN ({hidden})")


def _inherit_states(instance: Instance, rows: str) -> None:
    """Give each part that has no status that of its parent. Parents come first, by their names."""
    db = instance.db
    if not db.row("SELECT 1 FROM Detail WHERE status <> 'public' LIMIT 1"):
        return
    for row in staging.select(db, f"{rows} AND status IS NULL AND ark GLOB '*/*[/.]*'"):
        status = inherited_status(db, read_with_name(row.spelling or row.ark))
        if status != PUBLIC:
            db.run("UPDATE Ark SET url = NULL WHERE ark = ?", (row.ark,))
            sql = "UPDATE Detail SET status = ?, held_url = ? WHERE ark = ?"
            db.run(sql, (status, row.edit.url, row.ark))


def _refuse_loops(instance: Instance, rows: str, report: Report) -> None:
    sql = f"SELECT ark, line, url FROM Staged WHERE {rows} AND url LIKE '%ark%'"
    for ark, line, url in instance.db.stream(sql):
        try:
            if ark_asked_here(instance, url):
                refuse_loops_from(instance, stored_record(instance, ark), resolve)
        except Invalid as error:
            report.fault(line, str(error))


def _refuse_shared_local_ids(instance: Instance, rows: str, report: Report) -> None:
    db = instance.db
    shared = (
        f"SELECT local_id, ark, line FROM Staged WHERE {rows} AND local_id NOT NULL"
        " AND EXISTS (SELECT 1 FROM Detail"
        "  WHERE Detail.local_id = Staged.local_id AND Detail.ark <> Staged.ark)"
        " ORDER BY local_id"
    )
    current, first_holders = None, {}
    for local_id, ark, line in db.stream(shared):
        if local_id != current:
            groups = arks_by_shoulder(db, local_id).values()
            first_holders = {later: arks[0] for arks in groups for later in arks[1:]}
            current = local_id
        if ark in first_holders:
            message = (
                f"The local id {quoted(local_id)} belongs to {first_holders[ark]}. Give another."
            )
            report.fault(line, message)


def _notice_second_arks(change: Change, rows: str, report: Report) -> None:
    """Name the rows whose URL had an ARK before. Rows of one sheet may well share a URL."""
    db = change.instance.db
    if not db.row("SELECT 1 FROM Change WHERE number < ? LIMIT 1", (change.number,)):
        return
    sql = (
        "WITH Shared AS (SELECT url, min(line) AS line FROM Staged"
        f" WHERE {rows} AND known_by IS NULL AND url NOT NULL GROUP BY url)"
        " SELECT line, min(ark) FROM Shared CROSS JOIN Ark USING (url) LEFT JOIN Detail USING (ark)"
        " WHERE change IS NOT ? GROUP BY line LIMIT ?"
    )
    for line, ark in db.rows(sql, (change.number, MOST_EXAMPLES)):
        report.notice(line, f"That page already has {ark}.")
