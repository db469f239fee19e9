"""One SQLite file: a connection for each thread, and writers that take turns."""

import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import ArkError, Invalid, Unavailable, quoted

Parameters = Sequence[Any] | Mapping[str, Any]

_FAILURES = (sqlite3.DatabaseError, UnicodeEncodeError, OverflowError)
_BUSY = "The database is busy with a long change, such as an import. Try again in a moment."
_PRAGMAS = (
    "foreign_keys = ON",
    "synchronous = FULL",
    "temp_store = FILE",
    "journal_size_limit = 67108864",
)


class Database:
    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self.read_only = read_only
        self.patience = 30.0  # seconds to wait while another process writes
        self.sheds_writers = False  # in a server, waiting writers must leave threads for readers
        self._local = threading.local()
        self._turn = threading.Lock()
        self._turn_is_late_at = 0.0
        self._blocked_since: float | None = None

    @property
    def connection(self) -> sqlite3.Connection:
        connection: sqlite3.Connection | None = getattr(self._local, "connection", None)
        return connection or self._connect()

    def run(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        waited = 0
        while True:
            try:
                if kept := getattr(self._local, "connection", None):
                    return kept.execute(sql, parameters)  # type: ignore[no-any-return]
                cursor = self._connect().cursor()
                if not hasattr(self._local, "connection"):
                    weakref.finalize(cursor, cursor.connection.close)
                return cursor.execute(sql, parameters)
            except _FAILURES as error:
                # A reader meets a lock only briefly: in recovery, or on a replica being updated.
                if "is locked" not in str(error) or (waited := waited + 1) > 1000:
                    raise self.explain(error) from error
                time.sleep(0.001)

    def run_many(self, sql: str, rows: Iterable[Parameters]) -> None:
        try:
            self.connection.executemany(sql, rows)
        except _FAILURES as error:
            raise self.explain(error) from error

    def rows(self, sql: str, parameters: Parameters = ()) -> Iterator[Any]:
        cursor = self.run(sql, parameters)
        try:
            while page := cursor.fetchmany(200):
                yield from page
        except _FAILURES as error:
            raise self.explain(error) from error

    def row(self, sql: str, parameters: Parameters = ()) -> Any:
        try:
            return self.run(sql, parameters).fetchone()
        except _FAILURES as error:
            raise self.explain(error) from error

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        row = self.row(sql, parameters)
        return row[0] if row else None

    def column(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        return [row[0] for row in self.rows(sql, parameters)]

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Reads that agree with each other. Only temporary tables may be written."""
        begun = self.run("BEGIN")
        with self._finishing(begun.connection):
            yield

    @contextmanager
    def write(self, *, long: bool = False) -> Iterator[None]:
        """All of it is stored, durably, or none. `long` tells other threads not to wait."""
        if self.read_only:
            raise Unavailable("This instance is READ_ONLY. Make changes through the minter.")
        self.check_present()
        while not self._turn.acquire(timeout=0.05):
            if self.sheds_writers and time.monotonic() > self._turn_is_late_at:
                raise Unavailable(_BUSY)
        try:
            self._turn_is_late_at = time.monotonic() + 0.2
            connection = self._begin()
            self._turn_is_late_at = time.monotonic() + (0.2 if long else 3.0)
            with self._finishing(connection):
                yield
        finally:
            self._turn_is_late_at = time.monotonic() + 0.2
            self._turn.release()

    def check_present(self) -> None:
        """An open connection would go on using a deleted file, and lose all that it wrote."""
        if not os.access(self.path, os.R_OK):
            raise Unavailable(
                f"The database {self.path} is missing or unreadable. "
                "Check its permissions, or restore it from a backup."
            )

    def close(self) -> None:
        """Close this thread's connection, as is needed before a fork. The next use reopens it."""
        if connection := vars(self._local).pop("connection", None):
            connection.close()

    def explain(self, error: Exception) -> ArkError:
        if isinstance(error, UnicodeEncodeError):
            return Invalid(f"{quoted(error.object)} is not valid Unicode. Send it as UTF-8.")
        if isinstance(error, OverflowError):
            return Invalid("A number is too large. Give one of at most 18 digits.")
        if "is locked" in str(error):
            return Unavailable(_BUSY)
        if "full" in str(error) or "I/O" in str(error):
            remedy = "Free some space on its disk"
        elif "readonly" in str(error) or "unable to open" in str(error):
            remedy = "Let this user write to the file and its folder, on a writable disk"
        else:
            remedy = "Run 'ark-n2t doctor', or restore a backup"
        return Unavailable(f"The database {self.path} failed: {error}. {remedy}, then try again.")

    def _begin(self) -> sqlite3.Connection:
        while True:
            try:
                connection = self.connection
                connection.execute("BEGIN IMMEDIATE")
            except sqlite3.DatabaseError as error:
                if "is locked" not in str(error):
                    raise self.explain(error) from error
                # Kept from one writer to the next, so that a queue of them waits only once.
                self._blocked_since = self._blocked_since or time.monotonic()
                if time.monotonic() > self._blocked_since + self.patience:
                    raise Unavailable(_BUSY) from None
                time.sleep(0.001)
            else:
                self._blocked_since = None
                return connection

    @contextmanager
    def _finishing(self, connection: sqlite3.Connection) -> Iterator[None]:
        try:
            yield
            connection.commit()
        except sqlite3.DatabaseError as error:
            raise self.explain(error) from error
        finally:
            connection.rollback()

    def _connect(self) -> sqlite3.Connection:
        try:
            connection = self._open("mode=ro" if self.read_only else "mode=rw")
        except sqlite3.OperationalError as error:
            log = Path(f"{self.path}-wal")
            if "is locked" in str(error) or (os.access(log, os.F_OK) and log.stat().st_size):
                raise
            # On a full or read-only disk SQLite cannot make its shared index. With no log, the
            # file alone is the whole truth. The connection is not kept, as that may change.
            return self._open("mode=ro&immutable=1")
        # "litestream restore -f", which keeps this file beside a replica, writes pages directly.
        # A kept connection would hold it off with its lock, and not notice the pages that change.
        if not (self.read_only and os.access(f"{self.path}-txid", os.F_OK)):
            self._local.connection = connection
        return connection

    def _open(self, options: str) -> sqlite3.Connection:
        address = f"{self.path.absolute().as_uri()}?{options}"
        connection = sqlite3.connect(
            address, timeout=0.003, isolation_level=None, uri=True, factory=_Connection
        )
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")
        return connection


class _Connection(sqlite3.Connection):
    def __del__(self) -> None:
        """A thread's connection ends with the thread, and that is no leak to warn of."""
