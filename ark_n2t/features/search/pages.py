"""The staff's search page."""

from typing import Any

from flask import Response

from ark_n2t.features.links.results import latest_check
from ark_n2t.model.record import STATUSES
from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.staff.forms import (
    chosen_shoulder,
    field,
    keep_form_on_error,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from .search import LINK_STATES, Results, Search

blueprint = StaffBlueprint(
    "admin_search", __name__, MenuItem("ARKs", 1, "Search", "admin_search.search", "finding-an-ark")
)


@blueprint.get("/arks")
def search() -> Response:
    instance, found, count = staff_instance(), Results([], None), 0
    with keep_form_on_error():
        search = Search(instance, **sent_search())
        found, count = search.by_shelf_mark(field("after"), limit=50), search.count
    return render_page(
        "search/search.html",
        found=found,
        count=count,
        links={record.ark: latest_check(instance.db, record.url) for record in found.records},
        asked={name: field(name) for name in ("q", "where", "status", "health") if field(name)},
        shoulders=list_shoulders(instance),
        statuses=STATUSES,
        healths=LINK_STATES,
    )


def sent_search() -> dict[str, Any]:
    """Return the arguments of the Search that the request's fields ask for."""
    naan, shoulder = chosen_shoulder()
    filters = {name: field(name) for name in ("status", "health")}
    return {"text": field("q"), "naan": naan, "shoulder": shoulder, **filters}
