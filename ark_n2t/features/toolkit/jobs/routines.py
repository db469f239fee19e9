"""Work that an administrator can have done each night or week, with no cron.

Every worker looks at the clock. The one that notes the run in the database starts it.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from weakref import ref

from ark_n2t.model.errors import ArkError
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Actor, Instance

from ..staff.preferences import preference, set_preference
from . import jobs

_FIRST_LOOK, _NEXT_LOOKS = 3, 30  # seconds


@dataclass(frozen=True)
class Routine:
    name: str  # also that of its job
    title: str
    work: Callable[[Instance], Any]
    hour: int  # by the server's clock
    weekly: bool = False  # on Sundays
    can_stop: bool = False  # its work looks at `is_asked_to_stop`

    def job(self, instance: Instance) -> jobs.Job:
        return jobs.named_job(instance, self.name)

    def is_asked_to_stop(self, instance: Instance) -> bool:
        return (self.job(instance).folder / "stop").exists()

    def is_on(self, db: Database) -> bool:
        return bool(preference(db, f"{self.name} is on"))

    def switch(self, db: Database, *, on: bool) -> None:
        set_preference(db, f"{self.name} is on", on)

    def start(self, instance: Instance, page: str = "") -> jobs.Job:
        """Start it now, unless it is running."""
        job = jobs.new_job(instance, self.name)
        jobs.start(job, instance, self.title, self.work, page)
        return job

    def was_cut_short(self, instance: Instance) -> bool:
        """Say whether the clock's last run of it was, and has not been tried again."""
        is_first_try = self.is_on(instance.db) and preference(instance.db, f"{self.name} may retry")
        return bool(is_first_try) and self.job(instance).was_cut_short

    def is_due(self, db: Database, now: datetime) -> bool:
        """Say whether its time has come since it last started. A missed run is made up."""
        due = now.replace(hour=self.hour, minute=0, second=0, microsecond=0)
        while due > now or (self.weekly and due.weekday() != 6):
            due -= timedelta(days=1)
        started = preference(db, f"{self.name} started") or 0
        return self.is_on(db) and not due.timestamp() <= started <= now.timestamp() + 60


class Clock:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance.acting_as(Actor("schedule"))
        self.routines: list[Routine] = []
        self.is_running = False

    def start(self) -> None:
        self.is_running = True
        threading.Thread(target=_keep_looking, args=(ref(self),), daemon=True).start()

    def start_what_is_due(self) -> None:
        db = self.instance.db
        for routine in self.routines:
            if not (routine.is_due(db, datetime.now()) or routine.was_cut_short(self.instance)):
                continue
            with db.write():
                is_due = routine.is_due(db, datetime.now())
                is_ours = is_due or routine.was_cut_short(self.instance)
                if is_ours:
                    set_preference(db, f"{routine.name} started", time.time())
                    set_preference(db, f"{routine.name} may retry", is_due)
            if is_ours:
                routine.start(self.instance)


def _keep_looking(owner: "ref[Clock]") -> None:
    time.sleep(_FIRST_LOOK)
    while clock := owner():
        try:
            with suppress(ArkError):  # it has been logged, and the next look tries again
                clock.start_what_is_due()
        except OSError as error:
            logging.getLogger("ark_n2t").error("Scheduled work cannot start: %s", error)
        clock.instance.db.disconnect()
        del clock
        time.sleep(_NEXT_LOOKS)
