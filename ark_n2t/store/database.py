"""One SQLite file: a connection for each thread, queries and transactions."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ark_n2t.model.errors import ArkError, Unavailable

from .checkpoints import Checkpointer
from .connections import FAILURES, LOST, Connection, connect, explain, file_version, is_locked, log
from .write_lock import BUSY, WriteLock

Parameters = Sequence[Any] | Mapping[str, Any]

READ_ONLY = "This instance is READ_ONLY. Make changes through the one that mints."


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.connection: Connection | None = None
        self.is_writing = False
        self.streams: set[sqlite3.Cursor] = set()


class Database:
    def __init__(self, path: Path, *, read_only: bool = False, following: bool = False) -> None:
        self.path = path
        self.read_only = read_only or following
        self.following = following  # whether Litestream writes this file, as a copy of another
        self.format = 0  # that it had when it was opened, if that is to be watched
        self.write_lock = WriteLock()
        self._checkpointer = Checkpointer(path, self.write_lock)
        self._thread = _ThreadState()
        self._inode: int | None = None  # of the file that the connections have open

    @property
    def connection(self) -> Connection:
        return self._thread.connection or self._connect()

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        """Run a query, and return all its rows."""
        for _ in range(1000):  # a reader meets a lock only briefly, as in recovery after a crash
            try:
                connection = self._thread.connection or self._connect()
                rows = connection.execute(sql, parameters).fetchall()
                if connection.unlocked_at:
                    self._check_unchanged()
                return rows
            except FAILURES as error:
                if not is_locked(error):
                    raise self._explain(error) from error
            finally:
                self._release()
            time.sleep(0.001)
        raise Unavailable(BUSY)

    def row(self, sql: str, parameters: Parameters = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0] if rows else None

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def column(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        return [row[0] for row in self.rows(sql, parameters)]

    def stream(self, sql: str, parameters: Parameters = ()) -> Iterator[Any]:
        """Yield the rows of a large query, within a transaction whose end stops it.

        A cursor that was left half read would show its thread the same old data for ever.
        """
        if not self.connection.in_transaction:
            raise RuntimeError("Call stream() within snapshot() or write().")
        cursor = self._execute(sql, parameters)
        self._thread.streams.add(cursor)
        while batch := cursor.fetchmany(200):
            yield from batch
        self._thread.streams.discard(cursor)

    def run(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        """Run a statement that writes. It leaves no cursor open."""
        cursor = self._execute(sql, parameters)
        if cursor.description:
            cursor.close()
            raise RuntimeError("Call rows() or stream() for a query.")
        return cursor

    def _execute(self, sql: str, parameters: Parameters) -> sqlite3.Cursor:
        try:
            return self.connection.execute(sql, parameters)
        except FAILURES as error:
            raise self._explain(error) from error

    def run_many(self, sql: str, rows: Iterable[Parameters]) -> None:
        try:
            self.connection.executemany(sql, rows)
        except FAILURES as error:
            raise self._explain(error) from error

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Make the reads in the block agree with each other. It may write temporary tables."""
        if self._thread.connection and self._thread.connection.in_transaction:
            yield
            return
        self.rows("BEGIN")
        with self._commit_or_roll_back():
            yield

    @contextmanager
    def write(self, *, long: bool = False) -> Iterator[None]:
        """Store all that the block writes, durably, or none of it.

        `long` tells a server's other writers not to wait. A write within a write joins it.
        """
        if self._thread.is_writing:
            with self._savepoint():
                yield
            return
        self.require_writable()
        with self.write_lock.hold():
            self.check_present()
            self.write_lock.retry_while_locked(self._try_to_begin, long=long)
            self._thread.is_writing = True
            with self._commit_or_roll_back():
                self.check_format()
                yield
            self._checkpointer.run_if_log_is_large()

    def require_writable(self) -> None:
        if self.read_only:
            raise Unavailable(READ_ONLY)

    def check_present(self) -> None:
        """Refuse to go on with a file that was deleted or replaced, as writes would be lost."""
        try:
            replaced = self._inode not in (None, self.path.stat().st_ino)
        except OSError:
            replaced = True
        if replaced:
            log.error("%s: missing, or replaced while in use", self.path)
            raise Unavailable(LOST)

    def check_format(self) -> None:
        """Refuse to go on if a newer release has migrated the file since it was opened."""
        found = 0
        with suppress(sqlite3.DatabaseError):  # whatever comes next will explain that
            found = self.connection.execute("PRAGMA user_version").fetchone()[0]
        self._release()
        if 0 < self.format < found:
            raise Unavailable("A newer release has upgraded the database. Restart the service.")

    def disconnect(self) -> None:
        """Close this thread's connection. Its next query opens another."""
        if self._thread.connection:
            self._thread.connection.close()
        self._thread.connection = None

    def close(self) -> None:
        """Disconnect, and forget which file was open. Call it before a fork."""
        self.disconnect()
        self._checkpointer.stop()
        self._inode = None

    def _connect(self) -> Connection:
        connection = self._thread.connection = connect(self.path, read_only=self.read_only)
        # "litestream restore -f", which keeps this file beside its copy, writes pages directly.
        # An open connection would block it with its lock, and not notice the pages that change.
        if self.read_only and not self.following:
            self.following = os.access(f"{self.path}-txid", os.F_OK)
        if self.following:
            connection.reusable = False
        if connection.reusable:
            self._inode = self._inode or self.path.stat().st_ino
        if connection.reusable and not self.read_only:
            self._checkpointer.start()
        return connection

    def _check_unchanged(self) -> None:
        """Refuse what was read without a lock, if the file has been written since."""
        connection = self._thread.connection
        version = connection.unlocked_at if connection else None
        if version and version != file_version(self.path):
            raise Unavailable(
                "The database changed while it was read, so what was read cannot be trusted. "
                "Try again, or as a user who may write to its folder."
            )

    def _explain(self, error: Exception) -> ArkError:
        self._check_unchanged()  # which makes a sound file look malformed
        if "no such" in str(error):
            self.check_format()
        return explain(error, self.path)

    def _release(self) -> None:
        connection = self._thread.connection
        if connection and not connection.reusable and not connection.in_transaction:
            self.disconnect()

    def _try_to_begin(self) -> bool:
        try:
            self.connection.execute("BEGIN IMMEDIATE")
        except sqlite3.DatabaseError as error:
            self._release()
            if is_locked(error):
                return False
            raise self._explain(error) from error
        return True

    @contextmanager
    def _commit_or_roll_back(self) -> Iterator[None]:
        connection = self.connection
        try:
            yield
            self._check_unchanged()
            connection.commit()
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from error
        finally:
            while self._thread.streams:
                self._thread.streams.pop().close()
            self._thread.is_writing = False
            connection.rollback()
            self._release()

    @contextmanager
    def _savepoint(self) -> Iterator[None]:
        self.run("SAVEPOINT nested")
        try:
            yield
        except BaseException:
            if self.connection.in_transaction:  # a full disk rolls back everything by itself
                self.run("ROLLBACK TO nested")
                self.run("RELEASE nested")
            raise
        self.run("RELEASE nested")
