"""The preview of an action on the results of a search, and its confirmation."""

from functools import partial

from flask import Response, flash, request

from ark_n2t.features.exporting.pages import start_export
from ark_n2t.features.search.pages import sent_search
from ark_n2t.model.errors import Invalid
from ark_n2t.store.records import get_many

from ..toolkit.changes.arks import notice_after_edit
from ..toolkit.changes.pages import preview_in_page, to_change_page
from ..toolkit.jobs.pages import is_small
from ..toolkit.staff.forms import field, page_url, render_page, staff_instance
from ..toolkit.staff.gate import StaffBlueprint
from .selection import Selection, apply

blueprint = StaffBlueprint("admin_selection", __name__)


@blueprint.route("/selection", methods=["GET", "POST"])
def selection() -> Response:
    ticked = None if field("which") == "all" else request.form.getlist("ark")
    chosen, action = Selection(ticked, sent_search()), field("action")
    if request.method == "POST" and field("do") == "confirm" and action == "export":
        if not page_url("admin_exporting.download"):
            raise Invalid("Exports are not offered here. Ask an administrator.")
        return start_export(field("format"), arks=chosen.arks(staff_instance()))
    attempt = partial(
        apply, selection=chosen, action=action, reason=field("reason"), hide=bool(field("hide"))
    )
    quick = ticked is not None or is_small(staff_instance())
    trial = preview_in_page(f"{action.capitalize()} many ARKs", attempt, quick=quick)
    if not trial:
        raise Invalid("No ARKs have been selected. Search for some first.")
    tally = trial.result
    if trial.is_stored:
        stored = get_many(staff_instance().db, (record.ark for record in tally.examples))
        notices = (
            notice_after_edit(staff_instance(), one) for one in stored.values() if one.is_hidden
        )
        for notice in list(filter(None, notices))[:3]:  # they travel in a cookie
            flash(notice, "warning")
        done = "Published" if tally.action == "publish" else "Withdrawn"
        return to_change_page(trial, f"{done}: {tally.size:,}.")
    return render_page("selection/preview.html", trial=trial, tally=tally)
