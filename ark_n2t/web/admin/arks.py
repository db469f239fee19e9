"""The staff's daily work: the overview, search, minting, editing and history."""

import json

from flask import Response, g, request

from ...actions import edit, history, rules
from ...actions.instance import Instance
from ...actions.mint import mint
from ...actions.naans import has_real_naan
from ...actions.search import HEALTHS, Page, link_of, search_arks, totals
from ...actions.shoulders import list_shoulders
from ...errors import Invalid, quoted
from ...record import PUBLIC, RESERVED, STATUSES, WITHDRAWN, Edit, Record
from .gate import blueprint, chosen_shoulder, field, go, keeping_the_form, page, staff

_USUAL_FIELDS = ("title", "creator", "date")
_PAGE = 50


@blueprint.get("/")
def overview() -> Response:
    instance = staff()
    broken = search_arks(instance, health="broken", limit=5).records
    return page(
        "overview.html",
        totals=totals(instance),
        broken=broken,
        changes=history.recent(instance, 8),
        real=has_real_naan(instance),
        base_url=instance.settings.base_url or instance.address,
    )


@blueprint.get("/arks")
def search() -> Response:
    instance, found = staff(), Page([], None)
    naan, shoulder = chosen_shoulder()
    with keeping_the_form():
        filters = {name: field(name) for name in ("status", "health", "after")}
        found = search_arks(
            instance, field("q"), naan=naan, shoulder=shoulder, limit=_PAGE, **filters
        )
    return page(
        "search.html",
        found=found,
        links={each.ark: link_of(instance, each) for each in found.records},
        asked={name: field(name) for name in ("q", "where", "status", "health") if field(name)},
        shoulders=list_shoulders(instance),
        statuses=STATUSES,
        healths=HEALTHS,
    )


@blueprint.route("/mint", methods=["GET", "POST"])
def new_ark() -> Response:
    instance = staff()
    if request.method == "POST":
        with keeping_the_form():
            url, local_id, description = field("url"), field("local_id"), _description()
            status = RESERVED if field("reserved") else PUBLIC
            if field("ark"):
                record = edit.add(
                    instance, field("ark"), Edit(url, status, None, local_id, description)
                )
            else:
                naan, shoulder = chosen_shoulder()
                record = mint(
                    instance,
                    url,
                    naan=naan,
                    shoulder=shoulder,
                    local_id=local_id,
                    status=status,
                    description=description,
                )
            return go("admin.ark", f"{instance.shown(record.ark)} is ready.", id=record.ark)
    return page("mint.html", shoulders=list_shoulders(instance), rows=_rows({}))


@blueprint.route("/ark", methods=["GET", "POST"])
def ark() -> Response:
    instance = staff()
    record = edit.show(instance, request.args.get("id", ""))
    instance.permit(record.ark)
    if request.method == "POST":
        with keeping_the_form():
            if field("do") == "delete":
                edit.delete(instance, record.ark)
                return go("admin.changes", f"{instance.shown(record.ark)} has been deleted.")
            return go("admin.ark", _act(instance, record), id=record.ark)
    return page(
        "ark.html",
        record=record,
        address=(instance.settings.base_url or instance.address) + instance.shown(record.ark),
        rows=_rows(dict(record.description)),
        original=request.form.get("original")
        or json.dumps({"url": record.url or "", "description": record.description}),
        rules=rules.list_rules(instance, record.ark),
        history=history.history_of(instance, record.ark)[::-1],
        link=link_of(instance, record),
        deletable=edit.deletable(record),
    )


@blueprint.get("/changes")
def changes() -> Response:
    found = history.recent(staff(), _PAGE + 1, request.args.get("before", type=int))
    return page("changes.html", changes=found[:_PAGE], more=len(found) > _PAGE)


@blueprint.route("/changes/<int:number>", methods=["GET", "POST"])
def change(number: int) -> Response:
    instance = staff()
    summary, revisions = history.inspect(instance, number, _PAGE)
    if request.method == "POST":
        with keeping_the_form():
            return go("admin.changes", _undo(instance, number))
    return page("change.html", change=summary, revisions=revisions)


def _act(instance: Instance, record: Record) -> str:
    """Do what the pressed button says, and return the notice for it."""
    match field("do"):
        case "save":
            edit.update(instance, record.ark, _changes())
            return "Saved."
        case "publish":
            edit.update(instance, record.ark, Edit(status=PUBLIC), "publish")
            return "It is public now."
        case "withdraw":
            edit.update(
                instance, record.ark, Edit(status=WITHDRAWN, reason=field("reason")), "withdraw"
            )
            return "Withdrawn. Readers now see a notice in its place."
        case "add rule":
            rules.add_rule(instance, record.ark, field("pattern"), field("template"))
            return "The rule has been added."
        case "remove rule":
            rules.remove_rule(instance, record.ark, field("rule"))
            return "The rule has been removed."
        case "undo":
            return _undo(instance, request.form.get("change", 0, type=int))
    raise Invalid(f"There is no action {quoted(field('do'))}. Reload the page.")


def _undo(instance: Instance, number: int) -> str:
    undone = history.undo(instance, number)
    kept = f" The {undone.kept:,} ARKs that it added are still stored." if undone.kept else ""
    return f"Change {number} has been undone.{kept}"


def _changes() -> Edit:
    """Only what differs from the form as it was drawn, so that a colleague's edit survives."""
    try:
        original = json.loads(field("original"))
        url = original["url"].strip()
        before = {name.strip(): _as_sent(text) for name, text in original["description"].items()}
        stored_as = {name.strip(): name for name in original["description"]}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Invalid("The form is incomplete. Reload the page.") from None
    after = dict.fromkeys(before, "") | _description()
    changed = {
        stored_as.get(name, name): text
        for name, text in after.items()
        if text != before.get(name, "")
    }
    return Edit(None if field("url") == url else field("url"), description=changed)


def _description() -> dict[str, str]:
    description: dict[str, str] = {}
    for name, text in _sent_rows():
        if text and description.setdefault(name, text) != text:
            raise Invalid(f"The field {quoted(name)} is there twice. Join them, or rename one.")
    return description


def _rows(description: dict[str, str]) -> list[tuple[str, str]]:
    if g.get("error") and _sent_rows():
        return _sent_rows()
    return [*(description or dict.fromkeys(_USUAL_FIELDS, "")).items(), ("", ""), ("", "")]


def _sent_rows() -> list[tuple[str, str]]:
    pairs = zip(request.form.getlist("field"), request.form.getlist("text"), strict=False)
    return [(name.strip(), _as_sent(text)) for name, text in pairs]


def _as_sent(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()
