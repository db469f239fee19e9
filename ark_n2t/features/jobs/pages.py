"""The page that shows a job's progress, and the clock that starts nightly work."""

from typing import Any

from flask import Flask, Response, flash, request

from ..toolkit.jobs import jobs
from ..toolkit.jobs.jobs import Job
from ..toolkit.jobs.routines import Clock, Routine
from ..toolkit.staff.forms import redirect_to_address, render_page, staff_instance
from ..toolkit.staff.gate import StaffBlueprint

blueprint = StaffBlueprint("admin_jobs", __name__)


def init_app(app: Flask) -> None:
    if "staff_menu" not in app.extensions:  # then nobody can switch anything on, or see it
        return
    clock = app.extensions["clock"] = Clock(app.extensions["ark_n2t"])
    inner = app.wsgi_app

    def start_clock_at_first_request(environ: Any, start_response: Any) -> Any:
        if not clock.is_running:  # no sooner, as the server may fork
            clock.start()
        return inner(environ, start_response)

    app.wsgi_app = start_clock_at_first_request  # type: ignore[method-assign]


@blueprint.get("/work")
def progress() -> Response:
    job = jobs.find_job(staff_instance(), request.args.get("job", ""))
    state = job.state  # read once, since the job may end meanwhile
    if state == "done" and job.about.result_page and not (job.is_shared and job.failure):
        if job.is_shared:
            flash(job.result())
        return redirect_to_address(job.about.result_page)
    response = render_page("jobs/progress.html", job=job, state=state)
    if state == "running":
        response.headers["Refresh"] = "1"
    return response


@blueprint.app_template_global()
def recent_jobs() -> list[Job]:
    """Return the jobs for the overview page: those that run, and those with a result to fetch."""

    def is_worth_a_look(job: Job) -> bool:
        is_forgettable = job.is_shared or job.about.title.endswith(("a preview", "Check a link"))
        return job.ran_in_background and (job.state == "running" or not is_forgettable)

    return list(filter(is_worth_a_look, jobs.list_jobs(staff_instance())))[:5]


@blueprint.app_template_global()
def routine_state(routine: Routine) -> tuple[bool, Job | None]:
    """Return whether a routine is on, and its latest run."""
    instance = staff_instance()
    runs = [job for job in jobs.list_jobs(instance) if job.id == routine.name]
    return routine.is_on(instance.db), runs[0] if runs else None
