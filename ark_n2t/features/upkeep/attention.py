"""What needs attention about backups and the disk."""

import shutil
import time
from collections.abc import Iterator

from ark_n2t.model.record import TIME_FORMAT
from ark_n2t.store.connections import damage_marker
from ark_n2t.store.instance import Instance

from ..toolkit.jobs.attention import ADVICE, TWO_NIGHTS, Concern, last_failure
from .backup import damage_in, last_backup_time
from .nightly import BACKUPS, list_backups, unrestored

_PAGE = "admin_upkeep.backups"
_LEAST_FREE = 2**20  # bytes beside a backup: the database's log may grow to that at any size
# The withdrawn ARK is the older, yet its change is the later: a restore has brought it back.
_PUBLIC_TWIN = """
    SELECT Ark.ark, Old.ark FROM Detail AS Old CROSS JOIN Ark ON url = Old.held_url
    CROSS JOIN Detail AS New ON New.ark = Ark.ark
    WHERE Old.status <> 'public' AND Old.status = 'withdrawn'
        AND Old.change > New.change AND Old.created < New.created LIMIT 1"""


def concerns(instance: Instance) -> Iterator[Concern]:
    db, last = instance.db, last_backup_time(instance)
    if damage_marker(db.path).exists():
        text = "Damage has been found in the database."
        yield Concern("database", text, "Restore the newest backup.", _PAGE)
    if later := next(unrestored(instance.settings, db), None):
        text = f"The backup {later} has changes that the database lacks."
        yield Concern(
            "database", text, "Restore it; or, if it is not ours, move it elsewhere.", _PAGE
        )
    if twin := db.row(_PUBLIC_TWIN):
        text = "Since a restore, {} is public with the page of the withdrawn {}.".format(*twin)
        remedy = "Withdraw it, or give it its own page."
        yield Concern("twin", text, remedy, "admin_editing.ark", {"id": twin[0]})
    free = shutil.disk_usage(instance.settings.folder).free
    if free < db.path.stat().st_size + _LEAST_FREE:
        text = f"The server's disk has only {free // 1024:,} KiB free, too little for a backup."
        yield Concern("disk", text, "Free some space on it.")
    # While they are on, or have been taken by other means, no change may wait two nights for one.
    since, until = (time.gmtime(at) for at in (last, time.time() - TWO_NIGHTS))
    is_overdue = (last or BACKUPS.is_on(db)) and db.row(
        "SELECT 1 FROM Change WHERE at > ? AND at < ? ORDER BY number DESC LIMIT 1",
        (time.strftime(TIME_FORMAT, since), time.strftime(TIME_FORMAT, until)),
    )
    has_missed_nights = BACKUPS.is_on(db) and 0 < last < time.time() - TWO_NIGHTS
    remedy = "Take one now, under Backups in the staff pages."
    kept = list_backups(instance.settings)
    if failure := last_failure(instance, "backup"):
        yield Concern("backup", f"The last backup failed. {failure}", remedy, _PAGE)
    elif kept and damage_in(kept[0], at_a_glance=True):
        yield Concern("backup", f"The newest backup, {kept[0].name}, will not open.", remedy, _PAGE)
    elif is_overdue or has_missed_nights:
        yield Concern("backup", "There is no backup from the last two days.", remedy, _PAGE)
    elif not BACKUPS.is_on(db) and last < time.time() - TWO_NIGHTS:
        yield Concern(ADVICE, "Nightly backups are off.", "Switch them on.", _PAGE)
