"""The staff page for moving targets."""

from functools import partial

from flask import Response, request

from ark_n2t.features.jobs.pages import asked_job, is_small, start_job, to_progress_page
from ark_n2t.features.toolkit.jobs.jobs import Job
from ark_n2t.features.toolkit.staff.forms import (
    field,
    keep_form_on_error,
    page_url,
    redirect_to,
    render_page,
    staff_instance,
)
from ark_n2t.features.toolkit.staff.gate import MenuItem, StaffBlueprint

from .retarget import Move, retarget

blueprint = StaffBlueprint(
    "admin_retarget", __name__, MenuItem(50, "Retarget", "admin_retarget.move")
)


@blueprint.route("/retarget", methods=["GET", "POST"])
def move() -> Response:
    preview = None
    if request.method == "POST" or field("job"):
        with keep_form_on_error():
            job = _start() if request.method == "POST" else asked_job()
            if not job.wait(1):
                return to_progress_page(job)
            preview = job.result(Move)
    if not preview or not preview.change:
        return render_page("retarget/retarget.html", preview=preview)
    notice = f"Targets moved: {preview.targets:,}."
    if page_url("admin_editing.changes"):
        return redirect_to("admin_editing.change", notice, number=preview.change)
    return redirect_to(".move", notice)


def _start() -> Job:
    old, new = field("old"), field("new")
    is_confirmed = field("do") == "confirm" and field("previewed") == f"{old} {new}"
    work = partial(retarget, old=old, new=new, dry_run=not is_confirmed)
    title = "Moving targets" if is_confirmed else "Previewing a move of targets"
    return start_job(title, work, ".move", quick=is_small(staff_instance()))
