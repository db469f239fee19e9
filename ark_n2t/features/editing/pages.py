"""The staff pages for minting, for one ARK, and for the changes."""

from dataclasses import replace
from functools import partial

from flask import Response, flash, request

from ark_n2t.actions.mint import mint_all
from ark_n2t.actions.validate import validate
from ark_n2t.features.links.results import dismiss, latest_check
from ark_n2t.features.links.runs import check_one
from ark_n2t.model.ark import add_missing_label, naan_of, normalise, split
from ark_n2t.model.errors import Conflict, Invalid, about, quoted
from ark_n2t.model.record import PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.clues import new_ark_notice
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.naans import choose_naan
from ark_n2t.store.shoulders import choose_shoulder, list_shoulders

from ..toolkit.changes import arks, history, rules
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.pages import preview_in_page, to_change_page
from ..toolkit.changes.undo import undo
from ..toolkit.identity.clues import Clues, Item
from ..toolkit.identity.doubts import Doubt, shown
from ..toolkit.identity.judging import judge_one
from ..toolkit.identity.pages import sent_answers
from ..toolkit.identity.stored import Stored
from ..toolkit.identity.verdicts import NEW
from ..toolkit.jobs.pages import FEW_ARKS, asked_job, start_job
from ..toolkit.staff.forms import (
    chosen_shoulder,
    field,
    keep_form_on_error,
    redirect_to,
    render_page,
    staff_instance,
    title_of,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from . import record_form
from .fields import list_fields, remove_field

blueprint = StaffBlueprint(
    "admin_editing",
    __name__,
    MenuItem("ARKs", 2, "New ARK", "admin_editing.mint", "one-ark-at-a-time"),
    MenuItem("Changes", 2, "Remove a field", "admin_editing.fields", "putting-a-mistake-right"),
    MenuItem("Changes", 1, "History", "admin_editing.changes", "putting-a-mistake-right"),
)

_PAGE_SIZE = 50  # rows: about two screens


@blueprint.route("/mint", methods=["GET", "POST"])
def mint() -> Response:
    instance, doubt = staff_instance(), None
    if request.method == "POST":
        with keep_form_on_error():
            status = RESERVED if field("reserved") else None
            wanted = replace(record_form.sent_values(), status=status)
            doubt = _doubt_about(instance, wanted, field("ark"))
            answer = sent_answers().each.get(doubt.id) if doubt else NEW
            if doubt and answer in [choice.ark for choice in doubt.choices]:
                notice = "Nothing was minted. This is its ARK."
                if field("ark"):
                    second = arks.add_as_same_object(instance, field("ark"), answer)
                    notice = f"{instance.with_label(second.ark)} leads to this one now."
                return redirect_to(".ark", notice, id=answer)
            if answer == NEW:
                record = _add(instance, wanted) if field("ark") else _mint(instance, wanted)
                if not doubt and (warning := new_ark_notice(instance, record)):
                    flash(warning, "warning")
                notice = f"{instance.with_label(record.ark)} is ready."
                return redirect_to(".ark", notice, id=record.ark)
    return render_page(
        "editing/mint.html",
        shoulders=list_shoulders(instance),
        rows=record_form.rows({}),
        doubt=doubt,
    )


@blueprint.route("/ark", methods=["GET", "POST"])
def ark() -> Response:
    instance = staff_instance()
    record = arks.show(instance, request.args.get("id", ""))
    arks.editable_ark(instance, record.ark)
    if request.method == "GET" and field("job"):
        return redirect_to(".ark", asked_job().result(), id=record.ark)
    if request.method == "POST":
        with keep_form_on_error():
            if field("do") == "delete":
                arks.delete(instance, record.ark)
                notice = f"{instance.with_label(record.ark)} has been deleted."
                return redirect_to(".changes", notice)
            with instance.db.write():  # a form is stored whole or not at all
                notice = _do_what_was_pressed(instance, arks.stored_record(instance, record.ark))
            new = arks.stored_record(instance, record.ark)
            url, is_news = new.url, (new.url, new.is_hidden) != (record.url, record.is_hidden)
            if is_news and (warning := arks.notice_after_edit(instance, new)):
                flash(warning, "warning")
            if field("do") == "check link" and url:  # with the write lock let go
                job = start_job("Check a link", partial(check_one, url=url), id=record.ark)
                notice = job.result()
            return redirect_to(".ark", notice, id=record.ark)
    return render_page(
        "editing/ark.html",
        record=record,
        address=instance.address_of(record.ark),
        rows=record_form.rows(record.texts),
        original=record_form.original_values(record),
        rules=rules.list_rules(instance, record.ark),
        history=history.history_of(instance, record.ark)[::-1],
        link=latest_check(instance.db, record.url),
        deletable=arks.is_deletable(record),
    )


@blueprint.get("/changes")
def changes() -> Response:
    before = request.args.get("before", type=int)
    found = history.recent_changes(staff_instance(), _PAGE_SIZE + 1, before)
    has_more = len(found) > _PAGE_SIZE
    return render_page("editing/changes.html", changes=found[:_PAGE_SIZE], more=has_more)


@blueprint.route("/changes/<int:number>", methods=["GET", "POST"])
def change(number: int) -> Response:
    instance = staff_instance()
    summary = history.summary_of(instance, number)
    with keep_form_on_error():
        title, quick = f"Undo change {number}", summary.size < FEW_ARKS
        if trial := preview_in_page(title, partial(undo, number=number), quick=quick):
            if not trial.is_stored:
                return render_page("staff/preview.html", title=title, trial=trial)
            notice = f"Change {number} has been undone."
            if trial.result.kept:
                notice += f" ARKs that it added or published, and that stay: {trial.result.kept:,}."
            return to_change_page(trial, notice)
    revisions = history.some_revisions(instance.db, number, _PAGE_SIZE)
    return render_page("editing/change.html", change=summary, revisions=revisions)


@blueprint.route("/fields", methods=["GET", "POST"])
def fields() -> Response:
    with keep_form_on_error():
        name = request.values.get("field", "")
        title = f"Remove the field {name}"
        if trial := preview_in_page(title, partial(remove_field, name=name), field=name):
            if not trial.is_stored:
                return render_page("staff/preview.html", title=title, trial=trial)
            notice = f"The field {name} has been removed from {trial.result:,} ARKs."
            return to_change_page(trial, notice)
    return render_page("editing/fields.html", fields=list_fields(staff_instance()))


@blueprint.app_template_global()
def recent_changes(limit: int) -> list[history.Summary]:
    """Return the changes for the overview page."""
    return history.recent_changes(staff_instance(), limit)


def _doubt_about(instance: Instance, wanted: Edit, given: str) -> Doubt | None:
    """Return what to ask if the object may have an ARK, other than the one that is `given`."""
    if given:
        with about("ark"):
            ark = arks.editable_ark(instance, given)
        if records.get(instance.db, ark) or split(ark)[2]:  # a part may well be like its whole
            return None
        naan = shoulder = instance.scope(naan_of(ark))
    else:
        descriptor, shoulder = choose_shoulder(instance, *chosen_shoulder())
        if descriptor.prefix in arks_by_shoulder(instance.db, wanted.local_id or ""):
            return None  # the mint gives that very ARK
        naan = instance.scope(descriptor.naan)
    stored = Stored(instance, naan, shoulder)
    verdict = judge_one(stored, Item(0, "this object", Clues.of(wanted)))
    doubt = shown(stored, verdict._replace(why=verdict.why or "It seems to have an ARK already."))
    is_stored = any(records.get(instance.db, choice.ark) for choice in doubt.choices)
    return doubt if verdict.kind != NEW and is_stored else None


def _mint(instance: Instance, wanted: Edit) -> Record:
    if not (wanted.url or wanted.description or wanted.local_id or wanted.status == RESERVED):
        raise Invalid("The form is empty. Give a target or a description, or reserve the ARK.")
    (record,) = mint_all(instance, [wanted.as_mint_request(*chosen_shoulder())])
    if (record.status, record.description) != (wanted.status or PUBLIC, wanted.description):
        raise Conflict(
            f"The local id {quoted(wanted.local_id)} already has {instance.with_label(record.ark)} "
            f"({title_of(record) or record.status}). Edit that ARK, or give another id.",
            field="local_id",
        )
    return record


def _add(instance: Instance, wanted: Edit) -> Record:
    with about("ark"):
        naan = naan_of(arks.editable_ark(instance, field("ark")))
        choose_naan(instance.db, naan)  # a mistyped NAAN must not be registered
    if request.args.get("ark") and not (wanted.url or wanted.description or wanted.status):
        raise Invalid(  # readers have asked for it, and would go on getting nothing
            f"{quoted(field('ark'))} would lead nowhere, as no stored object was found or chosen. "
            "Check the shelf mark, or give a target or a description.",
            field="local_id",
        )
    record = arks.add(instance, field("ark"), wanted)
    reason = validate(record.ark, instance).reason
    if reason and list_shoulders(instance, naan):
        flash(f"{reason} Is it mistyped?", "warning")
    return record


def _do_what_was_pressed(instance: Instance, record: Record) -> str:
    """Do what the pressed button says, and return the notice for it."""
    button = field("do")
    if button == "save" and field("hide") and not field("was_hidden"):
        raise Invalid("To hide the description, press the button below its box.", field="hide")
    if button == "remove rule":
        rules.remove_rule(instance, record.ark, field("rule"))
        return "The rule has been removed."
    # The other buttons share one form, so that none of them drops what has been typed.
    edit, notice = record_form.altered_values(record), "Saved."
    if button == "publish":
        if record.is_hidden and request.form.get("was_hidden") == "":
            raise Conflict("Somebody has hidden it since you opened this page. Open it again.")
        edit = replace(edit, status=PUBLIC)
        notice = "It is public now."
    elif button == "withdraw":
        edit = replace(edit, status=WITHDRAWN, reason=field("reason"))
        if bool(field("hide")) != bool(field("was_hidden")):  # so a colleague's choice survives
            edit = edit.hiding(bool(field("hide")))
        notice = "Withdrawn. Readers now see a notice in its place."
    elif button == "accept move":
        edit = replace(edit, url=field("moved_to") or None)
        notice = "It leads to the new address now."
    elif button == "dismiss":
        dismiss(instance.db, record.url)
        notice = "Dismissed. It is reported again only if a check sees something else."
    edits = {record.ark: edit}
    if field("same_as"):
        with about("same_as"):
            edit = edits[record.ark] = arks.joining(instance, record, edit, field("same_as"))
        notice = "It leads to the other ARK now, wherever that one leads."
        other = records.get(instance.db, normalise(add_missing_label(field("same_as"))))
        mark = edit.applied_to(record).local_id
        if other and mark and not other.local_id and instance.may_edit(other.ark):
            # The shelf mark goes along, so that sheets and searches find the ARK that is kept.
            edits = {record.ark: replace(edit, local_id=""), other.ark: Edit(local_id=mark)}
            notice += " That one has its shelf mark."
    arks.update_all(instance, list(edits.items()), button if edit.status else "update")
    if field("pattern") or field("template"):
        rules.add_rule(instance, record.ark, field("pattern"), field("template"))
    return notice
