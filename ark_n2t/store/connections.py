"""Opening the SQLite file, and putting its failures in plain words."""

import logging
import sqlite3
import threading
from contextlib import suppress
from operator import methodcaller
from pathlib import Path
from weakref import WeakSet

from ark_n2t.model.errors import ArkError, Invalid, Unavailable, quoted

from .write_lock import BUSY

FAILURES = (sqlite3.DatabaseError, UnicodeEncodeError, OverflowError)
LOST = (
    "The database is missing, or was replaced while in use. Put it back, or restore a backup with "
    "the command 'restore'. Then restart the service."
)

_OLDEST_SQLITE = (3, 32)  # the first with iif()
_PRAGMAS = (
    "foreign_keys = ON",
    "synchronous = FULL",
    "temp_store = FILE",
    "wal_autocheckpoint = 0",  # see checkpoints.py
    "cache_size = -500",  # KiB, for each thread; the system's own cache does the rest
)

log = logging.getLogger("ark_n2t")


class Connection(sqlite3.Connection):
    reusable = True  # if not, it is closed after one query or transaction
    unlocked_at: tuple[int, int] | None = None  # the file's version, if it is read with no lock
    path: Path | None = None  # while it is open

    def close(self) -> None:
        self.path = None
        super().close()

    def __del__(self) -> None:
        """Do not warn of a leak: a thread's connection is meant to end with the thread."""


_connections: WeakSet[Connection] = WeakSet()
_listing = threading.Lock()


def connect(path: Path, *, read_only: bool = False) -> Connection:
    try:
        return _open(path, "mode=ro" if read_only else "mode=rw")
    except sqlite3.OperationalError as error:
        if is_locked(error) or log_size(path):
            raise
    # On a full or read-only disk SQLite cannot make its shared index. While there is no log, the
    # file alone holds everything.
    version = file_version(path)
    connection = _open(path, "mode=ro&immutable=1")
    connection.reusable, connection.unlocked_at = False, version
    return connection


def file_version(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return 0, 0
    return status.st_mtime_ns, status.st_size


def is_missing(path: Path) -> bool:
    return not file_version(path)[1]


def damage_marker(path: Path) -> Path:
    """Name the file that says that a query has met damage, so that a monitor can be told."""
    return path.with_name("found-damaged")


def log_size(path: Path) -> int:
    try:
        return Path(f"{path}-wal").stat().st_size
    except OSError:
        return 0


def log_limit(path: Path) -> int:
    """Return the size past which the log is folded in at once, and cut back: 1 to 32 MiB."""
    return min(max(file_version(path)[1] // 8, 2**20), 2**25)


def check_log_is_its_own(path: Path) -> None:
    """Refuse a backup that was copied over a database whose log is still there.

    SQLite would apply that log, and ruin the file. Byte 18 is 1 in a backup, which has no log.
    """
    with _listing:  # to read the file and close it would drop the locks of these connections
        if not log_size(path) or any(one.path == path.absolute() for one in _connections):
            return
    with suppress(OSError), path.open("rb") as file:
        if file.read(19)[18:] == b"\1":
            raise Unavailable(
                f"{path} is a backup, but the log beside it is another database's, and would ruin "
                f"it. Stop the service, move {path.name}-wal and {path.name}-shm out of that "
                "folder, and start again."
            )


def check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise Unavailable(
            f"This Python has SQLite {sqlite3.sqlite_version}, but ark_n2t needs "
            f"{'.'.join(map(str, _OLDEST_SQLITE))} or later. Use a newer system, or the container."
        )


def is_locked(error: Exception) -> bool:
    return "is locked" in str(error)


def explain(error: Exception, path: Path) -> ArkError:
    """Turn one of FAILURES into an error that gives a remedy. Only the log gets the path."""
    if isinstance(error, UnicodeEncodeError):
        return Invalid(f"{quoted(error.object)} is not valid Unicode. Send it as UTF-8.")
    if isinstance(error, OverflowError):
        return Invalid("A number is too large. Give one of at most 18 digits.")
    log.error("%s: %s", path, quoted(str(error)))
    if is_locked(error):
        return Unavailable(BUSY)
    if "unable to open" in str(error) and is_missing(path):
        return Unavailable(LOST)
    if "malformed" in str(error) and "JSON" not in str(error) and path.name == "ark.db":
        with suppress(OSError):
            damage_marker(path).touch()
    if "full" in str(error) or "I/O" in str(error):
        remedy = "Free some space on its disk"
    elif "readonly" in str(error) or "unable to open" in str(error):
        remedy = "Let this user write to the file and its folder, on a writable disk with room"
    else:
        remedy = (
            "Undo any change made to it by hand, or restore a backup with the command 'restore'"
        )
    return Unavailable(f"The database failed: {error}. {remedy}, then try again.")


def _open(path: Path, options: str) -> Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    connection = Connection(
        uri, timeout=0.003, isolation_level=None, check_same_thread=False, uri=True
    )
    connection.path = path.absolute()
    with _listing:
        _connections.add(connection)
    # A row typed in by hand in a legacy code page must not stop an export.
    connection.text_factory = methodcaller("decode", "utf-8", "replace")
    try:
        for pragma in (*_PRAGMAS, f"journal_size_limit = {log_limit(path)}"):
            connection.execute(f"PRAGMA {pragma}")
    except sqlite3.DatabaseError:
        connection.close()
        raise
    return connection
