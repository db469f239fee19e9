"""Running a function in a process of its own, so that it takes no time from redirects.

A job is a folder in instance/jobs/. Its process holds a lock on a file there for as long as it
lives. So every worker can tell that it is running, and that it was cut short if it has no result.
"""

import fcntl
import json
import logging
import os
import pickle
import re
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, NamedTuple

from ark_n2t.model.errors import ArkError, NotFound, Unavailable, cannot_write
from ark_n2t.model.record import now
from ark_n2t.store.instance import Instance
from ark_n2t.store.startup import open_even_if_lost

from ..work_files import owner_of, swept_folder, unpickled, write_whole
from .progress import Progress, shown_by

_NOT_KEPT = "That work is no longer kept, or is somebody else's. Start it again."
_CUT_SHORT = (
    "The work was cut short, as by a restart of the server or a full disk. What it had not "
    "finished was not stored. Start it again."
)


class About(NamedTuple):
    title: str
    who: str
    started: str
    result_page: str  # where to go when it is done
    owner: str = ""


@dataclass(frozen=True)
class Job:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def is_shared(self) -> bool:
        """Whether it has a name, and so is there for every administrator."""
        return not re.fullmatch("[0-9a-f]{32}", self.id)

    @cached_property
    def about(self) -> About:
        return About(*json.loads((self.folder / "about").read_text()))

    @property
    def state(self) -> str:
        """One of "running", "done" and "cut short"."""
        with (self.folder / "lock").open("a") as lock:
            is_free = try_to_lock(lock, fcntl.LOCK_SH)
        if (self.folder / "result").exists():
            return "done"
        return "cut short" if is_free else "running"

    @property
    def outcome(self) -> str:
        """Its state, unless it has "failed", or its change was "not stored"."""
        if self.failure:
            return "failed"
        return "not stored" if (self.folder / "not stored").exists() else self.state

    @property
    def was_cut_short(self) -> bool:
        return (self.folder / "about").exists() and self.state == "cut short"

    @property
    def ran_in_background(self) -> bool:
        return (self.folder / "task").exists()

    @property
    def progress(self) -> Progress:
        return Progress(*json.loads((self.folder / "progress").read_text()))

    @property
    def failure(self) -> str | None:
        path = self.folder / "failure"
        return path.read_text("utf-8") if path.exists() else None

    def wait(self, seconds: float) -> bool:
        """Wait a little for the job, and return whether it has ended."""
        deadline = time.monotonic() + seconds
        while self.state == "running" and time.monotonic() < deadline:
            time.sleep(0.05)
        return self.state != "running"

    @property
    def form(self) -> list[tuple[str, str]]:
        """The fields of the form that started it."""
        return [(name, text) for name, text in json.loads((self.folder / "form").read_text())]

    def result(self) -> Any:
        """Return what the function returned, or raise its error."""
        if self.state != "done":
            raise Unavailable(_CUT_SHORT)
        result = unpickled(self.folder / "result")
        if result is None:
            raise NotFound(_NOT_KEPT)
        if isinstance(result, ArkError):
            raise result
        return result

    def write(self, name: str, data: bytes) -> None:
        write_whole(self.folder / name, data)

    def run(self, work: Callable[[], Any]) -> None:
        try:
            with shown_by(lambda progress: self.write("progress", json.dumps(progress).encode())):
                result = work()
        except ArkError as error:
            result = error
        except OSError as error:
            result = cannot_write(error)
        with suppress(OSError):  # on a full disk it counts as cut short
            if isinstance(result, ArkError):
                self.write("failure", str(result).encode(errors="replace"))
            if not getattr(result, "is_stored", True):  # a change that was only tried
                self.write("not stored", b"")
            self.write("result", pickle.dumps(result))


def named_job(instance: Instance, name: str) -> Job:
    return Job(instance.settings.folder / "jobs" / name)


def new_job(instance: Instance, name: str | None = None) -> Job:
    """Make a job's folder. Jobs with a `name` share one, so only one of them can run at a time."""

    def is_in_use(folder: Path) -> bool:
        return Job(folder).is_shared or Job(folder).state == "running"

    jobs = swept_folder(instance.settings, "jobs", keep=is_in_use)
    job = Job(jobs / (name or secrets.token_hex(16)))
    job.folder.mkdir(exist_ok=True)
    return job


def start(
    job: Job,
    instance: Instance,
    title: str,
    work: Callable[[Instance], Any],
    result_page: str = "",
    *,
    quick: bool = False,
) -> None:
    """Start `work`, which must be picklable, unless the job is running. If `quick`, do it here."""
    with (job.folder / "lock").open("a") as lock:
        deadline = time.monotonic() + 0.2  # a page that looks at its state holds it for a moment
        while not try_to_lock(lock, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                return
            time.sleep(0.01)
        for name in ("result", "failure", "not stored", "stop"):
            (job.folder / name).unlink(missing_ok=True)
        job.write("progress", json.dumps(Progress("Starting")).encode())
        about = About(title, instance.actor.name, now(), result_page, owner_of(instance))
        job.write("about", json.dumps(about).encode())
        if quick:
            job.run(lambda: work(instance))
            return
        task = instance.settings, instance.actor, instance.request_base, work
        job.write("task", pickle.dumps(task))
        # Under mod_wsgi, sys.executable is not the Python that has our packages.
        python = f"python{sys.version_info.major}.{sys.version_info.minor}"
        python = f"{sys.prefix}/bin/{python}" if "mod_wsgi" in sys.modules else sys.executable
        process = subprocess.Popen(
            [python, "-m", __package__, job.folder],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            cwd=job.folder,
            stdin=subprocess.DEVNULL,
            pass_fds=[lock.fileno()],
        )
    threading.Thread(target=process.wait, daemon=True).start()


def run_task(job: Job) -> None:
    """Do a job's work. This is all that its process does."""
    os.nice(10)
    logging.basicConfig(format="%(message)s")
    settings, actor, request_base, work = pickle.loads((job.folder / "task").read_bytes())

    def open_and_work() -> Any:
        with closing(open_even_if_lost(settings)) as instance:  # since the work may be a restore
            return work(instance.acting_as(actor, request_base))

    job.run(open_and_work)
    if job.failure and job.is_shared:  # nobody may be watching
        logging.getLogger("ark_n2t").error("%s failed: %r", job.about.title, job.failure)


def find_job(instance: Instance, job_id: str) -> Job:
    for job in list_jobs(instance):
        if job.id == job_id:
            return job
    raise NotFound(_NOT_KEPT)


def list_jobs(instance: Instance) -> list[Job]:
    """Return the actor's jobs, the latest first. An administrator also has the shared ones."""

    owner = owner_of(instance)

    def is_visible(job: Job) -> bool:
        return job.about.owner == owner or (job.is_shared and not instance.actor.naan)

    jobs = [Job(path.parent) for path in instance.settings.folder.glob("jobs/*/about")]
    return sorted(filter(is_visible, jobs), key=lambda job: job.about.started, reverse=True)


def try_to_lock(file: IO[str], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
