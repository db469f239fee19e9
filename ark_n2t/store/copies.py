"""Copying a whole database, as is done before a migration."""

import os
import sqlite3
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from ark_n2t.model.errors import Unavailable

from .connections import explain
from .database import Database

_SQLITE_BUSY, _SQLITE_LOCKED = 5, 6


def copy(original: Path, destination: Path) -> None:
    """Write a consistent, verified copy in one file. It appears whole or not at all."""
    handle, name = tempfile.mkstemp(".partial", f"{destination.name}.", destination.parent)
    os.close(handle)
    partial = Path(name)
    try:
        with closing(Database(original, read_only=True)) as old, closing(Database(partial)) as new:
            _transfer(old, new)
            new.rows("PRAGMA journal_mode = DELETE")
            if damage := find_damage(new):
                raise Unavailable(f"{original} is damaged: {damage[0]}. Restore a backup.")
        give_to_folders_owner(partial)
        partial.replace(destination)
    finally:
        partial.unlink(missing_ok=True)


def remove_unfinished(folder: Path, pattern: str = "*") -> None:
    """Remove what is left of copies that a crash has cut short."""
    for path in folder.glob(f"{pattern}.partial*"):
        path.unlink(missing_ok=True)


def _transfer(original: Database, destination: Database) -> None:
    """Copy every page, and wait no longer for a lock than a write would."""
    deadline = time.monotonic() + destination.write_lock.timeout

    def give_up_when_late(status: int, remaining: int, total: int) -> None:
        if status in (_SQLITE_BUSY, _SQLITE_LOCKED) and time.monotonic() > deadline:
            raise sqlite3.OperationalError("database is locked")

    try:
        original.connection.backup(destination.connection, progress=give_up_when_late, sleep=0.01)
    except sqlite3.DatabaseError as error:
        raise explain(error, destination.path) from error


def unused_path(database: Path, purpose: str) -> Path:
    """Name a new file beside the database, such as ark-PURPOSE-20260131T093000Z.db."""
    stem = f"{database.stem}-{purpose}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
    path, number = database.with_stem(stem), 1
    while path.exists():
        number += 1
        path = database.with_stem(f"{stem}-{number}")
    return path


def give_to_folders_owner(path: Path) -> None:
    """Hand over a file that root has made, so that the service's own user can still use it."""
    if os.geteuid() == 0:
        folder = path.parent.stat()
        with suppress(OSError):  # some file systems have no owners
            os.chown(path, folder.st_uid, folder.st_gid, follow_symlinks=False)


def find_damage(db: Database) -> list[str]:
    lines = db.column("PRAGMA integrity_check(10)")
    # SQLite 3.44 writes in order to check the word index, and reports that it may not.
    return [line for line in lines if line != "ok" and "readonly database" not in line]
