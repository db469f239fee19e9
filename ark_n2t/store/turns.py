"""Who writes next. SQLite has one writer at a time, and in a server, waiting costs a thread."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from ..errors import Unavailable

BUSY = "The database is busy with a long change, such as an import. Try again in a moment."

T = TypeVar("T")
Transaction = Callable[[], AbstractContextManager[None]]

# Seconds after which a turn counts as stalled: any turn; and one known to be long, or locked out.
_A_WHILE, _A_MOMENT = 3.0, 0.2


class _Waiter:
    """A thread in the queue. If it brings a job, whoever has the turn may do that for it."""

    def __init__(self, job: Callable[[], Any] | None = None) -> None:
        self.job = job
        self.value: Any = None
        self.done = False
        self.called = threading.Lock()  # released when it has the turn, or is done
        self.called.acquire()


class Turns:
    def __init__(self) -> None:
        self.patience = 30.0  # seconds to wait while another process writes
        self.sheds = False  # refuse those who would queue behind a stalled writer
        self._guard = threading.Lock()
        self._queue: list[_Waiter] = []  # the first has the turn
        self._being_served = 1  # how many at its head may no longer leave
        self._late_at = 0.0
        self._first_refused = self._last_refused = -math.inf

    @contextmanager
    def take(self) -> Iterator[None]:
        self._wait(_Waiter())
        try:
            yield
        finally:
            self._pass_on()

    def share(self, job: Callable[[], T], transaction: Transaction) -> T:
        """Whoever has the turn does the jobs of those behind it too, in one transaction."""
        waiter = _Waiter(job)
        self._wait(waiter)
        if not waiter.done:
            try:
                self._lead(transaction)
            finally:
                self._pass_on()
        value: T = waiter.value
        return value

    def will_be_long(self) -> None:
        self._late_at = time.monotonic() + _A_MOMENT

    def outwait(self, attempt: Callable[[], T | None]) -> T:
        """Another process. The clock runs on from one writer to the next, so a queue waits once."""
        while (success := attempt()) is None:
            now = time.monotonic()
            if now > self._last_refused + 1:
                self._first_refused = now
            self._last_refused, self._late_at = now, self._first_refused + _A_MOMENT
            if now > self._first_refused + self.patience:
                raise Unavailable(BUSY)
            time.sleep(0.001)
        self._last_refused, self._late_at = -math.inf, time.monotonic() + _A_WHILE
        return success

    def _wait(self, waiter: _Waiter) -> None:
        """A queue that is moving is never shed, however long it is."""
        with self._guard:
            if self._queue and self._is_stalled():
                raise Unavailable(BUSY)
            self._queue.append(waiter)
            if len(self._queue) == 1:
                self._late_at = time.monotonic() + _A_WHILE
                return
        while not waiter.called.acquire(timeout=0.02):
            with self._guard:
                if self._is_stalled() and waiter in self._queue[self._being_served :]:
                    self._queue.remove(waiter)
                    raise Unavailable(BUSY)

    def _is_stalled(self) -> bool:
        return self.sheds and time.monotonic() > self._late_at

    def _pass_on(self) -> None:
        with self._guard:
            behind = self._queue[1:]
            self._queue, self._being_served = [each for each in behind if not each.done], 1
            self._late_at = time.monotonic() + _A_WHILE
            for waiter in self._queue[:1] + [each for each in behind if each.done]:
                waiter.called.release()

    def _lead(self, transaction: Transaction) -> None:
        group: list[_Waiter] = []
        try:
            with transaction():
                with self._guard:
                    group, self._being_served = list(self._queue), len(self._queue)
                values = [each.job and each.job() for each in group]
        except Exception:
            if len(group) <= 1:
                raise
            # One job's fault must not be another's: the leader goes again alone; they wait on.
            with transaction():
                values, group = [group[0].job and group[0].job()], group[:1]
        for waiter, value in zip(group, values, strict=True):
            waiter.value, waiter.done = value, waiter.job is not None
