"""The staff page for moving targets."""

from functools import partial

from flask import Response

from ..toolkit.changes.pages import preview_in_page, to_change_page
from ..toolkit.staff.forms import field, keep_form_on_error, render_page
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from .retarget import retarget

blueprint = StaffBlueprint(
    "admin_retarget",
    __name__,
    MenuItem("Links", 2, "A site has moved", "admin_retarget.move", "a-site-has-moved"),
)


@blueprint.route("/retarget", methods=["GET", "POST"])
def move() -> Response:
    trial = None
    with keep_form_on_error():
        attempt = partial(retarget, old=field("old"), new=field("new"))
        trial = preview_in_page("Move targets", attempt)
    if trial and trial.is_stored:
        return to_change_page(trial, f"Targets moved: {trial.result.targets:,}.")
    return render_page("retarget/retarget.html", trial=trial, move=trial and trial.result)
