"""Backing the database up while it is in use."""

import os
from contextlib import closing, suppress
from pathlib import Path

from ark_n2t.model.errors import Invalid, Unavailable
from ark_n2t.settings import Settings
from ark_n2t.store import copies, migrations
from ark_n2t.store.connections import LOST, damage_marker, is_missing
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.jobs import progress
from ..toolkit.jobs.attention import watched
from ..toolkit.tables.files import is_database

ENDINGS = ("", "-wal", "-shm")  # of the database's name: itself, its log and the log's index
_MARKER = "last-backup"


def backup(instance: Instance, path: Path, *, make_folder: bool = False) -> int:
    """Write a verified copy, and count its ARKs. An earlier backup at `path` is replaced."""
    progress.report("Copying and verifying")
    with watched(instance, "backup"):
        if is_missing(instance.db.path):
            raise Unavailable(LOST)
        if make_folder:
            path.parent.mkdir(0o700, exist_ok=True)
            copies.give_to_folders_owner(path.parent)
            copies.remove_unfinished(path.parent)
        _check_place(instance, path)
        copies.copy(instance.db.path, path)
    with suppress(OSError):  # the user may have no right to write there
        damage_marker(instance.db.path).unlink(missing_ok=True)  # since the copy is verified
        marker = instance.settings.folder / _MARKER
        marker.touch()
        if not make_folder:  # it was taken by hand, so nothing else knows where it is
            marker.write_bytes(os.fsencode(path.absolute()))
        copies.give_to_folders_owner(marker)
    with closing(Database(path, read_only=True)) as copy:
        return int(copy.value("SELECT count(*) FROM Ark"))


def _check_place(instance: Instance, path: Path) -> None:
    folder = path.parent.absolute()
    if os.access(folder, os.F_OK) and not os.access(folder, os.W_OK | os.X_OK):
        raise Invalid(f"This user may not write in {folder}. Give another folder.")
    if path.is_dir() or not folder.is_dir():
        raise Invalid(f"{path} is not a file in a folder that exists. Give one, such as b.db.")
    if str(path.resolve()) in [f"{instance.db.path.resolve()}{ending}" for ending in ENDINGS]:
        raise Invalid(f"{path} is the database's own name. Give another.")
    if path.is_file() and path.stat().st_size and not is_database(path):
        raise Invalid(f"{path} exists, and is not an earlier backup. Give another name.")


def damage_in(path: Path, *, at_a_glance: bool = False) -> str:
    """Say why a file is not a sound backup, or return "". Only a full look reads every page."""
    try:
        with closing(Database(path, read_only=True)) as db:
            if not migrations.format_of(db):
                return "it is empty"
            return "" if at_a_glance else next(iter(copies.find_damage(db)), "")
    except Unavailable as error:
        return str(error.__cause__ or error).rstrip(".")


def last_backup(settings: Settings) -> Path | None:
    """Return the backup that was last taken by hand, if this user can still read it."""
    with suppress(OSError, ValueError):
        path = Path(os.fsdecode((settings.folder / _MARKER).read_bytes()))
        return path if path.is_file() and os.access(path, os.R_OK) else None
    return None


def last_backup_time(instance: Instance) -> float:
    """Return when a backup was last taken, in any way, in Unix seconds; or 0."""
    marker = instance.settings.folder / _MARKER
    return marker.stat().st_mtime if marker.exists() else 0
