"""The administrator's pages for catalogues."""

import secrets
from functools import partial
from typing import TYPE_CHECKING, Any

from flask import Flask, Response, g, request

from ark_n2t.model.errors import Conflict, Invalid
from ark_n2t.model.record import WITHDRAWN
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import digest
from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.changes.edit import Edit
from ..toolkit.changes.pages import preview_in_page, to_change_page
from ..toolkit.changes.previews import PREVIEW, UNASKED, Consent, Trial
from ..toolkit.identity.doubts import Answers
from ..toolkit.identity.pages import sent_answers
from ..toolkit.identity.verdicts import NEW
from ..toolkit.jobs.pages import schedule
from ..toolkit.jobs.routines import Routine
from ..toolkit.staff.forms import (
    admin_instance,
    chosen_shoulder,
    field,
    keep_form_on_error,
    redirect_to,
    render_page,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from ..toolkit.work_files import swept_folder
from . import notes, sources
from .sources import NIGHTLY_WORK, Source

if TYPE_CHECKING:
    from .run import Harvest

blueprint = StaffBlueprint(
    "admin_harvest",
    __name__,
    MenuItem(
        "Import", 2, "Catalogues", "admin_harvest.catalogues", "a-catalogue", admins_only=True
    ),
)

_LABELS = {"nightly": "Harvest it every night"}


class _Harvests(Routine):
    def is_on(self, db: Database) -> bool:
        return bool(db.row("SELECT 1 FROM Source WHERE nightly"))


def _harvest_nightly(instance: Instance) -> str:
    from .harvest import harvest_nightly  # urllib3 is slow to import

    return harvest_nightly(instance)


HARVESTS = _Harvests(NIGHTLY_WORK, "Nightly harvest", _harvest_nightly, hour=3)


def init_app(app: Flask) -> None:
    schedule(app, HARVESTS)


@blueprint.route("/catalogues", methods=["GET", "POST"])
def catalogues() -> Response:
    instance = admin_instance()
    if request.method == "POST":
        with keep_form_on_error():
            source = sources.add_source(instance, field("name"), **_sent_values())
            trial = None
            with keep_form_on_error():  # it has been added, so a failure belongs on its own page
                trial = _try(source, PREVIEW)
            return _result_page(source, trial)
    return render_page(
        "harvest/catalogues.html",
        sources=sources.list_sources(instance),
        shoulders=list_shoulders(instance),
        base_url=instance.pages_url,
    )


@blueprint.route("/catalogue", methods=["GET", "POST"])
def catalogue() -> Response:
    instance, trial = admin_instance(), None
    source = sources.find_source(instance, request.args.get("id", ""))
    button = (field("do") or field("or_else")) if request.method == "POST" else None
    with keep_form_on_error():
        if button == "remove":
            sources.remove_source(instance, source.name)
            return redirect_to(".catalogues", notes.notice_of_removal(instance, source.name))
        if button in ("on", "off"):
            sources.edit_source(instance, source.name, nightly=button == "on")
            return redirect_to(".catalogue", f"Switched {button}.", id=source.name)
        if button == "answer" and field("doubts") != NEW:  # that one is for good, so is previewed
            return _result_page(source, _try(source, UNASKED, _answers_to_held(instance, source)))
        if button == "save" and not source.harvested:  # else its settings wait for the confirmation
            source = sources.edit_source(instance, source.name, **_sent_values())
        # Once a source has been harvested it may run with no preview, as it does at night.
        trial = _try(source, UNASKED if button == "run" and source.harvested else None)
    return _result_page(source, trial)


@blueprint.route("/catalogue/withdraw", methods=["GET", "POST"])
def withdraw() -> Response:
    admin_instance()
    edit = Edit(status=WITHDRAWN, reason=field("reason")).hiding(bool(field("hide")) or None)
    attempt = partial(notes.withdraw_gone, name=field("id"), edit=edit)
    trial = preview_in_page("Withdraw many ARKs", attempt)
    if not trial:
        raise Invalid("No catalogue has been chosen. Begin on its page.")
    if trial.is_stored:
        return to_change_page(trial, f"Withdrawn: {trial.result:,}.")
    return render_page("staff/preview.html", title="Withdraw these", trial=trial)


def _answers_to_held(instance: Instance, source: Source) -> Answers:
    """Read the answers. One for all covers the doubts that the page counted, and no later ones."""
    held, sent = notes.held_doubts(instance, source.name)[0], sent_answers()
    if sent.rest and field("held") != digest(" ".join(held)):
        raise Conflict(
            "Nothing was stored: a harvest has changed these doubts. Look at them again."
        )
    return Answers(each={**dict.fromkeys(held if sent.rest else (), sent.rest), **sent.each})


def _try(
    source: Source, consent: Consent | None, answers: Answers | None = None
) -> "Trial[Harvest] | None":
    from .harvest import harvest  # urllib3 is slow to import

    attempt = partial(harvest, name=source.name, answers=answers or sent_answers())
    g.reading = field("reading") or secrets.token_hex(16)  # names what a preview has read
    if request.method == "POST" and consent != UNASKED:
        folder = swept_folder(admin_instance().settings, "harvests") / digest(g.reading)
        folder.mkdir(exist_ok=True)
        edits = _sent_values() if "url" in request.form and source.harvested else {}
        sources.edited(admin_instance(), source, edits)  # so that a fault is shown in the form
        attempt = partial(attempt, folder=folder, edits=edits)
    return preview_in_page(
        f"Harvest {source.name}",
        attempt,
        quick=False,
        consent=consent,
        result_endpoint=".catalogue",
        id=source.name,
        reading=g.reading,
    )


def _result_page(source: Source, trial: "Trial[Harvest] | None") -> Response:
    instance, run = admin_instance(), trial.result if trial else None
    if trial and trial.is_stored:
        return redirect_to(".catalogue", f"Harvested {trial.result.summary()}.", id=source.name)
    held_ids, held = notes.held_doubts(instance, source.name)
    return render_page(
        "harvest/catalogue.html",
        source=run.source if run else source,
        trial=trial,
        run=run,
        held=held,
        held_digest=digest(" ".join(held_ids)),
        notes=run.notes if run else notes.notes_of(instance, source.name),
        shoulders=list_shoulders(instance),
        most_notes=notes.MOST_NOTES,
        gone=notes.count_waiting(instance, source.name).gone,
        unwatched=len(notes.unwatched(instance, source.name)),
        labels=_LABELS,
    )


def _sent_values() -> dict[str, Any]:
    naan, shoulder = chosen_shoulder()
    texts = {name: field(name) for name in ("url", "oai_set", "url_template", "page_match")}
    return {**texts, "naan": naan, "shoulder": shoulder, "reserved": bool(field("reserved"))}
