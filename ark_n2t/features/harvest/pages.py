"""The administrator's pages for catalogues."""

import hashlib
from dataclasses import astuple
from functools import partial
from typing import Any

from flask import Response, request

from ark_n2t.features.jobs.pages import asked_job, start_job, to_progress_page
from ark_n2t.features.toolkit.jobs.jobs import Job
from ark_n2t.features.toolkit.jobs.routines import Routine
from ark_n2t.features.toolkit.staff.forms import (
    admin_instance,
    chosen_shoulder,
    field,
    keep_form_on_error,
    redirect_to,
    redirect_to_address,
    render_page,
)
from ark_n2t.features.toolkit.staff.gate import MenuItem, StaffBlueprint
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import list_shoulders

from . import sources
from .sources import Source

blueprint = StaffBlueprint(
    "admin_harvest",
    __name__,
    MenuItem(35, "Catalogues", "admin_harvest.catalogues", admins_only=True),
)

_LABELS = {"accept_new": "That is right: go on", "nightly": "Harvest it every night"}


class _Harvests(Routine):
    def is_on(self, db: Database) -> bool:
        return bool(db.row("SELECT 1 FROM Source WHERE nightly"))


def _harvest_nightly(instance: Instance) -> str:
    from .harvest import harvest_nightly  # urllib3 is slow to import

    return harvest_nightly(instance)


HARVESTS = _Harvests("harvest", "Nightly harvest", _harvest_nightly, hour=3)


@blueprint.route("/catalogues", methods=["GET", "POST"])
def catalogues() -> Response:
    instance = admin_instance()
    if request.method == "POST":
        with keep_form_on_error():
            source = sources.add_source(instance, field("name"), **_sent_values())
            return _go_to(_start(source, dry_run=True))
    return render_page(
        "harvest/catalogues.html",
        sources=sources.list_sources(instance),
        shoulders=list_shoulders(instance),
        base_url=instance.base_url,
    )


@blueprint.route("/catalogue", methods=["GET", "POST"])
def catalogue() -> Response:
    from .harvest import Outcome

    instance, outcome = admin_instance(), None
    source = sources.find_source(instance, request.args.get("id", ""))
    with keep_form_on_error():
        if request.method == "POST":
            return _do_what_was_pressed(instance, source)
        if field("job"):
            outcome = asked_job().result(Outcome)
    if outcome and not outcome.dry_run:
        return redirect_to(".catalogue", f"Harvested {outcome.summary()}.", id=source.name)
    return render_page(
        "harvest/catalogue.html",
        source=source,
        outcome=outcome,
        previewed=_signature(outcome.source) if outcome else "",
        notes=outcome.notes if outcome else sources.notes_of(instance, source.name),
        shoulders=list_shoulders(instance),
        most_notes=sources.MOST_NOTES,
        labels=_LABELS,
    )


def _do_what_was_pressed(instance: Instance, source: Source) -> Response:
    if field("do") == "remove":
        sources.remove_source(instance, source.name)
        return redirect_to(".catalogues", f"{source.name} is no longer harvested. Its ARKs stay.")
    if field("do") in ("on", "off"):
        sources.edit_source(instance, source.name, nightly=field("do") == "on")
        return redirect_to(".catalogue", f"Switched {field('do')}.", id=source.name)
    if field("do") == "run":  # but the first run only as it was previewed
        is_seen = source.harvested or field("previewed") == _signature(source)
        return _go_to(_start(source, dry_run=not is_seen))
    edited = sources.edit_source(instance, source.name, **_sent_values())
    return _go_to(_start(edited, dry_run=True))


def _sent_values() -> dict[str, Any]:
    naan, shoulder = chosen_shoulder()
    texts = {name: field(name) for name in ("url", "oai_set", "url_template", "page_match")}
    return {**texts, "naan": naan, "shoulder": shoulder, "reserved": bool(field("reserved"))}


def _start(source: Source, *, dry_run: bool) -> Job:
    from .harvest import harvest

    work = partial(harvest, name=source.name, dry_run=dry_run, accept_new=bool(field("accept_new")))
    title = f"{'Previewing' if dry_run else 'Harvesting'} {source.name}"
    return start_job(title, work, ".catalogue", id=source.name)


def _go_to(job: Job) -> Response:
    if job.wait(3):
        return redirect_to_address(job.about.result_page)
    return to_progress_page(job)


def _signature(source: Source) -> str:
    return hashlib.sha256(repr(astuple(source)).encode()).hexdigest()
