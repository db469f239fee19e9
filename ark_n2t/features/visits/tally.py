"""Counting in memory, so that no redirect waits for a disk. A thread writes now and then."""

import logging
import sqlite3
import threading
import time
from collections import Counter, defaultdict, deque
from contextlib import suppress
from functools import lru_cache
from multiprocessing.util import Finalize
from pathlib import Path

from counter_robots import is_robot_or_machine

from ark_n2t.actions.resolve import Outcome, Policy, Redirect, Unknown

from . import counts
from .counts import MISSING, USED

_INTERVAL = 10  # seconds: what a crash can lose
_HANDFUL = 64  # requests
_MANY = 20_000  # ARKs in memory, or 3 MB. At that they are written early; at twice, no more fit
_LONGEST_ARK, _LONGEST_AGENT = 200, 400  # characters: no printed ARK or real browser has more


class Tally:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._latest: deque[tuple[Outcome, str]] = deque()
        self._batches: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._lock, self._writing = threading.Lock(), threading.Lock()
        self._is_crowded = threading.Event()
        self._has_thread = False

    def count(self, outcome: Outcome, agent: str) -> None:
        """Note a request. To add up a handful at once takes a quarter of the time."""
        self._latest.append((outcome, agent))
        if len(self._latest) < _HANDFUL and self._has_thread:
            return
        with self._lock:
            self._add_up_latest()
            if not self._has_thread:  # started no sooner, as the server may fork
                self._has_thread = True
                # Unlike atexit, this runs in a worker of multiprocessing too, as under granian.
                at_exit = Finalize(None, self.write, exitpriority=0)
                threading.Thread(target=self._keep_writing, args=[at_exit], daemon=True).start()

    def _add_up_latest(self) -> None:
        """Count each reader's request for the stored ARK that answered it, or as missing."""
        month = time.strftime("%Y-%m", time.gmtime())
        while self._latest:
            outcome, agent = self._latest.popleft()
            if isinstance(outcome, Redirect):
                table, ark = USED, outcome.ark
            elif isinstance(outcome, Unknown):
                table, ark = MISSING, outcome.ark if len(outcome.ark) <= _LONGEST_ARK else ""
            else:
                table, ark = USED, "" if isinstance(outcome, Policy) else outcome.record.ark
            if ark and not _is_robot(agent[:_LONGEST_AGENT]):
                batch = self._batches[table, month]
                if len(batch) < 2 * _MANY or ark in batch:
                    batch[ark] = batch.get(ark, 0) + 1
                if len(batch) == _MANY:
                    self._is_crowded.set()

    def write(self) -> None:
        """Move the counts to the file. If that fails, they wait for the next try."""
        with self._writing:
            with self._lock:
                self._add_up_latest()
                batches, self._batches = self._batches, defaultdict(Counter)
            try:
                if batches:
                    counts.add(self.path, batches)
            except sqlite3.DatabaseError as error:
                logging.getLogger("ark_n2t").error("%s cannot be written: %s", self.path, error)
                if not isinstance(error, sqlite3.OperationalError):  # it is damaged: begin anew
                    with suppress(OSError):
                        self.path.replace(f"{self.path}.damaged")
                with self._lock:
                    for name, batch in batches.items():
                        most = counts.MOST_MISSING if name[0] == MISSING else _MANY - 1
                        self._batches[name].update(dict(batch.most_common(most)))

    def _keep_writing(self, at_exit: Finalize) -> None:
        while True:
            self._is_crowded.wait(_INTERVAL)
            self._is_crowded.clear()
            self.write()
            with self._lock:
                self._has_thread = False  # first, so that no request can slip in unseen
                if not (self._batches or self._latest):
                    at_exit.cancel()
                    return
                self._has_thread = True


@lru_cache(1024)
def _is_robot(agent: str) -> bool:
    """Ask the COUNTER list, which is meant to be read in any case. Our own checks are robots."""
    spellings = agent, agent.lower()
    return agent.startswith("ark_n2t") or any(map(is_robot_or_machine, spellings))
