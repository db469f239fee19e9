"""The backups that the service takes of itself, in instance/backups/."""

import time
from pathlib import Path

from ark_n2t.settings import Settings
from ark_n2t.store.instance import Instance

from ..toolkit.jobs.routines import Routine
from .backup import backup

_LATEST_KEPT, _MONTHS_KEPT = 7, 12


def list_backups(settings: Settings) -> list[Path]:
    """Return them, the newest first."""
    return sorted(settings.folder.glob("backups/ark-????-??-??-??????.db"), reverse=True)


def take_backup(instance: Instance) -> str:
    """Write a verified backup. Only then remove those that are no longer kept."""
    name = time.strftime("ark-%Y-%m-%d-%H%M%S.db", time.gmtime())
    path = instance.settings.folder / "backups" / name
    count = backup(instance, path, make_folder=True)
    backups = list_backups(instance.settings)
    kept = {path, *_last_of_each(backups, "day")[:_LATEST_KEPT]}
    kept.update(_last_of_each(backups, "month")[:_MONTHS_KEPT], backups[:3])
    for old in set(backups) - kept:
        old.unlink()
    return f"The backup is written and verified. ARKs in it: {count:,}."


def _last_of_each(backups: list[Path], period: str) -> list[Path]:
    length = len("ark-2026-01-31" if period == "day" else "ark-2026-01")
    last: dict[str, Path] = {}
    for path in backups:
        last.setdefault(path.name[:length], path)
    return list(last.values())


BACKUPS = Routine("backup", "Backup", take_backup, hour=2)
