"""The staff page of links that need attention, and what the overview shows of them."""

from typing import Any

from flask import Flask, Response, current_app, request

from ..toolkit.jobs.pages import press_routines_button, schedule
from ..toolkit.staff.forms import keep_form_on_error, render_page, staff_instance
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from . import results
from .runs import LINK_CHECKS

blueprint = StaffBlueprint(
    "admin_links",
    __name__,
    MenuItem("Links", 1, "Link checks", "admin_links.links", "broken-links"),
)

_MOST_SHOWN = 50  # of each kind; the search has the rest
_MOST_RANKED = 20_000  # by their visits: if more fail, a whole site has moved


def init_app(app: Flask) -> None:
    schedule(app, LINK_CHECKS)


@blueprint.route("/links", methods=["GET", "POST"])
def links() -> Response:
    instance = staff_instance()
    if request.method == "POST":
        with keep_form_on_error():
            return press_routines_button(LINK_CHECKS)
    return render_page(
        "links/links.html",
        routine=LINK_CHECKS,
        unchecked=results.count_unchecked_arks(instance),
        failing={
            health: failing_links(health, _MOST_SHOWN)
            for health in ("broken", "moved", "unverified")
        },
    )


@blueprint.app_template_global()
def link_counts() -> dict[str, int]:
    return results.count_failing_arks(staff_instance())


@blueprint.app_template_global()
def failing_links(health: str, limit: int) -> list[tuple[str, results.Link, int]]:
    """Return ARKs with their results and visits: those that readers use first, if that is known."""
    found = results.failing_arks(staff_instance(), health, _MOST_RANKED)
    visits_of: Any = current_app.jinja_env.globals.get("visits_of")
    visits = visits_of(ark for ark, _ in found) if visits_of else {}
    return sorted(((*one, visits.get(one[0], 0)) for one in found), key=lambda one: -one[2])[:limit]
