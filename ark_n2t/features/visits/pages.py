"""The staff page of visits, and what other pages show of them."""

import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import islice

from flask import Response, current_app, flash, request

from ark_n2t.model.errors import Unavailable
from ark_n2t.store.instance import Instance

from ..toolkit.changes.arks import add_as_same_object, notice_after_edit
from ..toolkit.staff.forms import (
    field,
    keep_form_on_error,
    redirect_to,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from . import counts
from .missed import Missed, probably_meant, still_missed

blueprint = StaffBlueprint(
    "admin_visits", __name__, MenuItem("Links", 3, "Visits", "admin_visits.visits", "visits")
)

_MOST_SHOWN = 25  # of each list; the command has them all


@blueprint.route("/visits", methods=["GET", "POST"])
def visits() -> Response:
    instance, months = _up_to_date(), [field("month")] if field("month") else _last_twelve()
    if request.method == "POST":
        with keep_form_on_error():
            record = add_as_same_object(instance, field("ark"), field("meant"))
            if warning := notice_after_edit(instance, record):
                flash(warning, "warning")
            return redirect_to(".visits", f"{instance.with_label(record.ark)} leads there now.")
    used: dict[str, int] = {}
    missed: list[Missed] = []
    with keep_form_on_error():
        used = counts.most(instance, counts.USED, months, _MOST_SHOWN)
        missed = list(islice(still_missed(instance, months), _MOST_SHOWN))
    return render_page(
        "visits/visits.html",
        used=used,
        missed=missed,
        meant=partial(probably_meant, instance),
        months=_last_twelve()[::-1],
    )


@blueprint.app_template_global()
def visits_by_month() -> tuple[dict[str, int], Missed | None]:
    """Return the overview's chart, and the ARK that is most missed."""
    instance, totals, missed = _up_to_date(), {}, None
    with suppress(Unavailable):  # the page of visits says why
        totals = counts.by_month(instance)
        missed = next(still_missed(instance, _last_twelve()), None)
    return {month: totals.get(month, 0) for month in _last_twelve()}, missed


@blueprint.app_template_global()
def visits_of(arks: Iterable[str]) -> dict[str, int]:
    """Count the visits of the last twelve months, for those of these ARKs that had any."""
    with suppress(Unavailable):
        return counts.of_arks(_up_to_date(), arks, _last_twelve())
    return {}


def _up_to_date() -> Instance:
    current_app.extensions["visits"].write()  # other workers follow within seconds
    return staff_instance()


def _last_twelve() -> list[str]:
    today = time.gmtime()
    latest = today.tm_year * 12 + today.tm_mon - 1
    return [f"{month // 12}-{month % 12 + 1:02}" for month in range(latest - 11, latest + 1)]
