"""The preview of an action on the results of a search, and its confirmation."""

import json
from functools import partial

from flask import Response, flash, request

from ark_n2t.features.exporting.pages import start_export
from ark_n2t.features.jobs.pages import asked_job, is_small, start_job, to_progress_page
from ark_n2t.features.search.pages import sent_search
from ark_n2t.features.toolkit.jobs.jobs import Job, new_job
from ark_n2t.features.toolkit.staff.forms import (
    field,
    page_url,
    redirect_to,
    render_page,
    staff_instance,
)
from ark_n2t.features.toolkit.staff.gate import StaffBlueprint
from ark_n2t.model.errors import Invalid

from .selection import APPLIES_TO, Outcome, Selection, apply, preview

blueprint = StaffBlueprint("admin_selection", __name__)

_SELECTING = ("which", "ark", "q", "where", "status", "health", "action")


@blueprint.route("/selection", methods=["GET", "POST"])
def selection() -> Response:
    is_confirmed = field("do") == "confirm"
    if request.method == "POST" and is_confirmed and field("action") == "export":
        if not page_url("admin_exporting.download"):
            raise Invalid("Exports are not offered here. Ask an administrator.")
        return start_export(field("format"), arks=_sent_selection().arks(staff_instance()))
    job = _start(is_confirmed=is_confirmed) if request.method == "POST" else asked_job()
    if not job.wait(1):
        return to_progress_page(job)
    outcome = job.result(Outcome)
    if outcome.change:
        done = "Published" if outcome.action == "publish" else "Withdrawn"
        notice = f"{done}: {outcome.size:,}. That was change {outcome.change}."
        if page_url("admin_editing.changes"):
            return redirect_to("admin_editing.change", notice, number=outcome.change)
        return redirect_to("admin.overview", notice)
    sent = json.loads((job.folder / "sent").read_text())
    if sent["is_confirmed"]:
        flash(
            "These ARKs have changed since the preview, so nothing was done. Look again.", "warning"
        )
    applies_to = APPLIES_TO[outcome.action]
    return render_page("selection/preview.html", outcome=outcome, applies_to=applies_to, **sent)


def _sent_selection() -> Selection:
    ticked = None if field("which") == "all" else request.form.getlist("ark")
    return Selection(ticked, sent_search())


def _start(*, is_confirmed: bool) -> Job:
    instance, chosen, action = staff_instance(), _sent_selection(), field("action")
    work = partial(preview, selection=chosen, action=action)
    if is_confirmed:
        work = partial(apply, **work.keywords, reason=field("reason"), previewed=field("previewed"))
    job = new_job(instance)
    pairs = [pair for pair in request.form.items(multi=True) if pair[0] in _SELECTING]
    sent = {"pairs": pairs, "is_confirmed": is_confirmed, "reason": field("reason")}
    job.write("sent", json.dumps(sent).encode())
    title = "Changing many ARKs" if is_confirmed else "Previewing a selection"
    quick = chosen.ticked is not None or is_small(instance)
    return start_job(title, work, ".selection", quick=quick, job=job)
