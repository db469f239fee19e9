"""The page that shows a job's progress."""

from collections.abc import Callable
from typing import Any

from flask import Flask, Response, flash, request, url_for

from ark_n2t.features.toolkit.jobs import jobs
from ark_n2t.features.toolkit.jobs.jobs import Job
from ark_n2t.features.toolkit.jobs.routines import Routine
from ark_n2t.features.toolkit.staff.forms import (
    admin_instance,
    field,
    page_url,
    redirect_to,
    redirect_to_address,
    render_page,
    staff_instance,
)
from ark_n2t.features.toolkit.staff.gate import StaffBlueprint
from ark_n2t.model.errors import Invalid
from ark_n2t.store.instance import Instance

blueprint = StaffBlueprint("admin_jobs", __name__)

FEW_ARKS = 2000  # work on so many is done before a job could start


@blueprint.get("/work")
def progress() -> Response:
    job = jobs.find_job(staff_instance(), request.args.get("job", ""))
    if job.state == "done" and job.about.result_page and not (job.is_shared and job.failure):
        if job.is_shared:
            flash(job.result(str))
        return redirect_to_address(job.about.result_page)
    response = render_page("jobs/progress.html", job=job, text=str)
    if job.state == "running":
        response.headers["Refresh"] = "1"
    return response


@blueprint.app_template_global()
def recent_jobs() -> list[Job]:
    """Return the jobs for the overview page."""
    return [job for job in jobs.list_jobs(staff_instance()) if job.ran_in_background][:5]


@blueprint.app_template_global()
def routine_state(routine: Routine) -> tuple[bool, Job | None]:
    """Return whether a routine is on, and its latest run."""
    instance = staff_instance()
    runs = [job for job in jobs.list_jobs(instance) if job.id == routine.name]
    return routine.is_on(instance.db), runs[0] if runs else None


def schedule(app: Flask, routine: Routine) -> None:
    if "clock" in app.extensions:
        app.extensions["clock"].routines.append(routine)


def press_routines_button(routine: Routine) -> Response:
    """Run a routine now, or switch it on or off."""
    instance, here = admin_instance(), request.endpoint or ""
    if field("do") in ("on", "off"):
        routine.switch(instance.db, on=field("do") == "on")
        return redirect_to(here, f"Switched {field('do')}.")
    if field("do") != "run" or not page_url("admin_jobs.progress"):
        raise Invalid("That button is not offered. Reload the page.")
    job = routine.start(instance, url_for(here))
    return redirect_to(here, job.result(str)) if job.wait(2) else to_progress_page(job)


def is_small(instance: Instance) -> bool:
    return not instance.db.row("SELECT 1 FROM Ark LIMIT 1 OFFSET ?", (FEW_ARKS,))


def start_job(
    title: str,
    work: Callable[[Instance], Any],
    result_endpoint: str,
    *,
    quick: bool = False,
    job: Job | None = None,
    **parameters: Any,
) -> Job:
    """Start work for the person signed in. Its result page is given the parameter `job`."""
    instance = staff_instance()
    job = job or jobs.new_job(instance)
    has_no_progress_page = not page_url("admin_jobs.progress")
    result_page = url_for(result_endpoint, job=job.id, **parameters)
    jobs.start(job, instance, title, work, result_page, quick=quick or has_no_progress_page)
    return job


def to_progress_page(job: Job) -> Response:
    return redirect_to("admin_jobs.progress", job=job.id)


def asked_job() -> Job:
    """Return the job that a result page is asked for."""
    return jobs.find_job(staff_instance(), request.args.get("job", ""))
