"""The promises made since a backup, which going back to it must not break."""

from dataclasses import replace

from ark_n2t.model.ark import naan_of
from ark_n2t.model.record import RESERVED, WITHDRAWN, Record
from ark_n2t.store import naans, records
from ark_n2t.store.changes import Change, new_change
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import digest

from ..toolkit.changes.revisions import store_edited


def carry_over(restored: Instance) -> int:
    """Keep what the database attached as `former` promised. Count the ARKs whose state is kept."""
    with new_change(restored, "restore") as change:
        _keep_states(change)
        _remember_lost_arks(restored.db)
        _keep_revocations(restored.db)
    return change.size


def _keep_states(change: Change) -> None:
    db = change.instance.db
    # An ARK with neither a URL nor a row of details has lost its state to damage.
    differing = db.rows(
        f"SELECT {records.COLUMNS} FROM former.Record AS Record"
        " WHERE status <> 'reserved' AND (url NOT NULL OR ark IN (SELECT ark FROM former.Detail))"
        " AND status <> coalesce("
        "  (SELECT status FROM main.Record AS Backup WHERE Backup.ark = Record.ark), 'public')"
    )
    for former in map(records.from_row, differing):
        _keep_state(change, former, records.get(db, former.ark))


def _keep_state(change: Change, former: Record, in_backup: Record | None) -> None:
    db = change.instance.db
    if not in_backup:  # a tombstone that is newer than the backup
        naans.register(db, naan_of(former.ark))
        records.insert(db, former, change.number, even_if_spent=True)
        change.count(former.ark)
    elif in_backup.status == RESERVED:  # what it was published with, not an earlier draft
        store_edited(change, in_backup, former)
    elif (former.updated or "9") >= (in_backup.updated or ""):
        url = in_backup.url if former.status == WITHDRAWN else former.url
        edited = replace(in_backup, status=former.status, reason=former.reason, url=url)
        store_edited(change, in_backup, edited)


def _remember_lost_arks(db: Database) -> None:
    is_missing = "ark NOT IN (SELECT ark FROM main.Ark)"
    for table in ("Lost", "Record"):
        db.run(
            "REPLACE INTO main.Lost (ark, url, local_id, fields)"
            f" SELECT ark, url, local_id, fields FROM former.{table} WHERE {is_missing}"
        )
    db.run("DELETE FROM main.Harvested WHERE ark IS NULL")
    columns = "source, ark, state, url, title, creator, date, marks, identifier"
    for record_id in ("id", "NULL"):  # the backup may have that id for another record
        db.run(
            f"INSERT OR IGNORE INTO main.Harvested (id, {columns}) SELECT {record_id}, {columns}"
            f" FROM former.Harvested AS Former WHERE ark NOT NULL AND {is_missing} AND NOT EXISTS"
            " (SELECT 1 FROM main.Harvested WHERE ark = Former.ark AND source = Former.source)"
        )
    db.run("INSERT OR IGNORE INTO main.Clue (code, ark) SELECT code, ark FROM former.Clue")
    for table in ("Ark", "Detail", "Spent"):
        sql = f"INSERT OR IGNORE INTO main.Spent (ark) SELECT ark FROM former.{table}"
        db.run(f"{sql} WHERE {is_missing}")


def _keep_revocations(db: Database) -> None:
    db.run("DELETE FROM main.Session")
    db.run(
        "INSERT INTO main.Key (hash, naan, shoulder, name, created, revoked)"
        " SELECT hash, naan, shoulder, name, created, revoked FROM former.Key"
        " WHERE revoked NOT NULL ON CONFLICT (hash) DO UPDATE SET revoked = excluded.revoked"
    )
    db.run(
        "INSERT OR IGNORE INTO main.RetiredPassword (hash) SELECT hash FROM former.RetiredPassword"
    )
    retired = set(db.column("SELECT hash FROM main.RetiredPassword"))
    for name, password in db.rows("SELECT name, password FROM main.Account"):
        if digest(password) in retired:  # it was removed, or has another password
            db.run("DELETE FROM main.Account WHERE name = ?", (name,))
            db.run(
                "INSERT INTO main.Account (name, password, naan, created)"
                " SELECT name, password, naan, created FROM former.Account"
                " WHERE name = ? AND (naan IS NULL OR naan IN (SELECT naan FROM main.Naan))",
                (name,),
            )
