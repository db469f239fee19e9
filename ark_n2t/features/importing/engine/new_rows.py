"""Inserting new rows in bulk, and holding them to the rules that one new ARK must obey."""

from ark_n2t.actions.resolve import resolve
from ark_n2t.model.ark import read_with_name
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import PUBLIC, RESERVED
from ark_n2t.store import naans, records
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.loops import ark_asked_here, refuse_loops_from

from ...toolkit.changes.arks import inherited_state, stored_record
from . import staging
from .plan import MOST_EXAMPLES, Plan, Report


def insert_in_bulk(change: Change, plan: Plan, report: Report) -> None:
    instance, db = change.instance, change.instance.db
    staging.insert_all(change, reserved=plan.reserved)
    added, total = db.row("SELECT total(is_given), count(*) FROM Staged")
    report.added, report.minted = int(added), report.minted + total - int(added)
    if not total:
        return
    report.new_naans = [naan for naan in sorted(change.naans) if naans.register(db, naan)]
    _inherit_states(instance, plan)
    _refuse_loops(instance, report)
    _refuse_shared_local_ids(instance, plan, report)
    _notice_second_arks(change, report)
    hidden = (  # the first condition is the index's own
        "SELECT ark FROM Detail INDEXED BY Detail_hidden"
        " WHERE status <> 'public' AND status = 'reserved'"
    )
    report.published += db.value(f"SELECT count(*) FROM Staged WHERE ark NOT IN ({hidden})")


def _inherit_states(instance: Instance, plan: Plan) -> None:
    """Give each part the state of its parent, unless it has another status. Parents come first."""
    db = instance.db
    if not db.row("SELECT 1 FROM Detail WHERE status <> 'public' LIMIT 1"):
        return
    sql = "SELECT ark, spelling, coalesce(status, ?) FROM Staged WHERE ark GLOB '*/*[/.]*'"
    for ark, spelling, status in db.stream(sql, (RESERVED if plan.reserved else None,)):
        state = inherited_state(db, read_with_name(spelling or ark))
        if state.status != PUBLIC and status in (None, state.status):
            part = state.applied_to(stored_record(instance, ark))
            db.run("UPDATE Ark SET url = NULL WHERE ark = ?", (ark,))
            sql = "UPDATE Detail SET status = ?, held_url = ? WHERE ark = ?"
            db.run(sql, (part.status, part.url, ark))
            records.save_description(db, part)


def _refuse_loops(instance: Instance, report: Report) -> None:
    sql = "SELECT ark, line, url FROM Staged WHERE url LIKE '%ark%'"
    for ark, line, url in instance.db.stream(sql):
        try:
            if ark_asked_here(instance, url):
                refuse_loops_from(instance, stored_record(instance, ark), resolve)
        except Invalid as error:
            report.fault(line, str(error))


def _refuse_shared_local_ids(instance: Instance, plan: Plan, report: Report) -> None:
    db = instance.db
    shared = (
        "SELECT local_id, ark, line FROM Staged WHERE local_id NOT NULL"
        " AND EXISTS (SELECT 1 FROM Detail"
        "  WHERE Detail.local_id = Staged.local_id AND Detail.ark <> Staged.ark)"
        " ORDER BY local_id"
    )
    current, first_holders = None, {}
    for local_id, ark, line in db.rows(shared):
        if local_id != current:
            groups = arks_by_shoulder(db, local_id).values()
            first_holders = {later: arks[0] for arks in groups for later in arks[1:]}
            current = local_id
        if ark not in first_holders:
            continue
        message = f"The local id {quoted(local_id)} belongs to {first_holders[ark]}."
        if plan.keep_stored:  # nobody can correct that file, and the ARK matters more
            db.run("UPDATE Detail SET local_id = NULL WHERE ark = ?", (ark,))
            report.notice(line, f"{message} So {ark} comes without it.")
        else:
            report.fault(line, f"{message} Give another.")


def _notice_second_arks(change: Change, report: Report) -> None:
    """Name the rows whose URL had an ARK before. Rows of one sheet may well share a URL."""
    db = change.instance.db
    if not db.row("SELECT 1 FROM Change WHERE number < ? LIMIT 1", (change.number,)):
        return
    sql = (
        "WITH Shared AS (SELECT url, min(line) AS line FROM Staged"
        " WHERE is_given AND url NOT NULL GROUP BY url)"
        " SELECT line, min(ark) FROM Shared CROSS JOIN Ark USING (url) LEFT JOIN Detail USING (ark)"
        " WHERE change IS NOT ? GROUP BY line LIMIT ?"
    )
    for line, ark in db.rows(sql, (change.number, MOST_EXAMPLES)):
        report.notice(line, f"That page already has {ark}.")
