"""Starting a job from a staff page, and coming back to that page for its result."""

import json
import threading
from collections.abc import Callable
from typing import Any

from flask import Flask, Response, abort, request, url_for

from ark_n2t.model.errors import Invalid, NotFound
from ark_n2t.store.instance import Instance

from ..staff.forms import admin_instance, field, page_url, redirect_to, staff_instance
from . import jobs
from .jobs import Job
from .routines import Routine

FEW_ARKS = 2000  # work on so many is done before a job could start
_PATIENCE = 2  # seconds that a request waits for its job
_seats = threading.Semaphore(2)  # for requests that wait, since redirects need the other threads


def is_small(instance: Instance) -> bool:
    return not instance.db.row("SELECT 1 FROM Ark LIMIT 1 OFFSET ?", (FEW_ARKS,))


def start_job(
    title: str,
    work: Callable[[Instance], Any],
    result_endpoint: str = "",
    *,
    quick: bool = False,
    job: Job | None = None,
    **parameters: Any,
) -> Job:
    """Do work for the person signed in. If it takes long, answer with the page of its progress.

    That leads on to `result_endpoint`, or back to this page, with the parameter `job`.
    """
    instance = staff_instance()
    job = job or jobs.new_job(instance)
    endpoint = result_endpoint or request.endpoint or ""
    result_page = url_for(endpoint, job=job.id, **parameters, **request.view_args or {})
    job.write("form", json.dumps(list(request.form.items(multi=True))).encode())
    has_no_progress_page = not page_url("admin_jobs.progress")
    jobs.start(job, instance, title, work, result_page, quick=quick or has_no_progress_page)
    return _once_ended(job)


def asked_job() -> Job:
    """Return the job whose result this page is asked for."""
    job = jobs.find_job(staff_instance(), request.args.get("job", ""))
    if job.about.result_page.partition("?")[0] != request.script_root + request.path:
        raise NotFound("That is the result of other work. Start this work again.")
    return _once_ended(job)


def schedule(app: Flask, routine: Routine) -> None:
    if "clock" in app.extensions:
        app.extensions["clock"].routines.append(routine)


def press_routines_button(routine: Routine) -> Response:
    """Run a routine now, or switch it on or off."""
    instance, here = admin_instance(), request.endpoint or ""
    if field("do") in ("on", "off"):
        routine.switch(instance.db, on=field("do") == "on")
        return redirect_to(here, f"Switched {field('do')}.")
    if field("do") == "stop" and routine.can_stop:
        if (job := routine.job(instance)).folder.exists():
            job.write("stop", b"")
            job.wait(_PATIENCE)
        return redirect_to(here, "It has been told to stop. The next run carries on from there.")
    if field("do") != "run" or not page_url("admin_jobs.progress"):
        raise Invalid("That button is not offered. Reload the page.")
    return redirect_to(here, _once_ended(routine.start(instance, url_for(here))).result())


def _once_ended(job: Job) -> Job:
    if _seats.acquire(blocking=False):
        try:
            job.wait(_PATIENCE)
        finally:
            _seats.release()
    if job.state == "running":
        abort(redirect_to("admin_jobs.progress", job=job.id))
    return job
