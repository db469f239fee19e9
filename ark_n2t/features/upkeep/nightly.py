"""The backups that the service takes of itself, in instance/backups/."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from ark_n2t.model.errors import Unavailable
from ark_n2t.settings import Settings
from ark_n2t.store import copies
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.jobs.attention import watched
from ..toolkit.jobs.routines import Routine
from .backup import backup, last_backup

_LATEST_KEPT, _MONTHS_KEPT = 7, 12


def list_backups(settings: Settings) -> list[Path]:
    """Return them, the newest first."""
    return sorted(settings.folder.glob("backups/ark-????-??-??-??????.db"), reverse=True)


def known_backups(settings: Settings) -> list[Path]:
    """Return them and the last that was taken by hand, the newest first."""
    kept, by_hand = list_backups(settings), last_backup(settings)
    if by_hand and by_hand not in kept:
        taken = by_hand.stat().st_mtime
        kept.insert(sum(one.stat().st_mtime > taken for one in kept), by_hand)
    return kept


def take_backup(instance: Instance) -> str:
    """Write a verified backup. Only then remove those that are no longer kept."""
    path = _place(instance.settings, time.time())
    arks = backup(instance, path, make_folder=True)
    backups = list_backups(instance.settings)
    kept = {path, *_last_of_each(backups, "day")[:_LATEST_KEPT]}
    kept.update(_last_of_each(backups, "month")[:_MONTHS_KEPT], backups[:3])
    for old in set(backups) - kept - set(unrestored(instance.settings, instance.db)):
        old.unlink()
    return f"The backup is written and verified. ARKs in it: {arks:,}."


def keep_if_unrestored(instance: Instance) -> Path | None:
    """Copy the last backup by hand among these if it is needed, as the next will displace it."""
    settings, by_hand = instance.settings, last_backup(instance.settings)
    if not by_hand or by_hand not in {*unrestored(settings, instance.db)} - {
        *list_backups(settings)
    }:
        return None
    taken = by_hand.stat().st_mtime
    path = next(one for n in count(1) if not (one := _place(settings, taken - n)).exists())
    with watched(instance, "backup"):
        path.parent.mkdir(0o700, exist_ok=True)
        copies.give_to_folders_owner(path.parent)
        copies.copy(by_hand, path)
    return path


def _place(settings: Settings, taken: float) -> Path:
    return settings.folder / time.strftime("backups/ark-%Y-%m-%d-%H%M%S.db", time.gmtime(taken))


def unrestored(settings: Settings, db: Database) -> Iterator[Path]:
    """Yield the backups whose last change a database lacks, as after too old a restore."""
    values = "at, who, action, count, ark"
    has_it = f"SELECT 1 FROM Change WHERE ({values}) = (?, ?, ?, ?, ?) AND number >= ? LIMIT 1"
    for path in known_backups(settings):
        last = None
        with suppress(Unavailable), closing(Database(path, read_only=True)) as kept:
            last = kept.row(f"SELECT {values}, number FROM Change ORDER BY number DESC LIMIT 1")
        if last and not (db.row(has_it, last) or db.row(has_it, (*last[:5], 0))):
            yield path


def _last_of_each(backups: list[Path], period: str) -> list[Path]:
    length = len("ark-2026-01-31" if period == "day" else "ark-2026-01")
    last: dict[str, Path] = {}
    for path in backups:
        last.setdefault(path.name[:length], path)
    return list(last.values())


BACKUPS = Routine("backup", "Backup", take_backup, hour=2)
