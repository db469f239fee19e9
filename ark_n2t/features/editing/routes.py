"""Records, their history and their rules over HTTP."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, request

from ark_n2t.model.ark import add_missing_label
from ark_n2t.model.record import STATUSES
from ark_n2t.store.instance import Instance
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.pages import new_record_json
from ark_n2t.web.redirects import raw_path
from ark_n2t.web.schemas import (
    BOOLEAN,
    DESCRIPTION,
    INTEGER,
    NEW_RECORD,
    RECORD,
    TEXT,
    TEXT_OR_NULL,
    URL,
    Body,
    answer,
    fields,
    list_of,
)

from ..toolkit.changes import arks, rules
from ..toolkit.changes.edit import SIMPLE_VALUES, Edit
from ..toolkit.changes.history import history_of
from ..toolkit.changes.previews import UNASKED
from ..toolkit.changes.undo import undo

blueprint = Blueprint("editing", __name__)

_EDIT = fields(
    {
        "url": URL,
        "status": {"enum": [*STATUSES, None]},
        "reason": TEXT_OR_NULL,
        "local_id": TEXT_OR_NULL,
        "description": DESCRIPTION,
        "hide_description": BOOLEAN,
    },
    closed=True,
)
_VALUES = {"type": ["object", "null"]}
_HISTORY = list_of(
    answer(
        change=INTEGER,
        when=TEXT,
        who=TEXT,
        action=TEXT,
        size=INTEGER,
        before=_VALUES,
        after=_VALUES,
    )
)
_UNDONE = answer(change=INTEGER, restored=INTEGER, kept=INTEGER)
_RULE_FIELDS = {
    "pattern": {**TEXT, "examples": [".v{n}"]},
    "template": {**TEXT, "examples": ["https://example.org/v/{n}"]},
}
_RULE = fields(_RULE_FIELDS, "pattern", "template", closed=True)
_RULES = list_of(answer(ark=TEXT, **_RULE_FIELDS))


@blueprint.url_value_preprocessor
def use_ark_as_sent(endpoint: str | None, values: dict[str, Any] | None) -> None:
    """Take the ARK from the raw request, since Flask has decoded its escapes."""
    if values and "ark" in values:
        before_ark = str(request.url_rule).partition("<")[0]
        sent = raw_path(request.environ).removeprefix(before_ark)
        values["ark"] = add_missing_label(sent.partition("?")[0])


@json_route(blueprint, "GET /api/v1/arks/<path:ark>", RECORD, auth="optional")
def show_ark(instance: Instance, ark: str) -> Any:
    """Read a record. A reserved one takes a key."""
    return instance.as_json(arks.show(instance, ark))


@json_route(
    blueprint, "PUT /api/v1/arks/<path:ark>", NEW_RECORD, auth="required", body=_EDIT, status=201
)
def add_ark(instance: Instance, ark: str, body: Body) -> Any:
    """Store an ARK that was made elsewhere, or a qualified one. 409 if it is stored already."""
    return new_record_json(instance, arks.add(instance, ark, _edit_in(body)))


@json_route(blueprint, "PATCH /api/v1/arks/<path:ark>", RECORD, auth="required", body=_EDIT)
def update_ark(instance: Instance, ark: str, body: Body) -> Any:
    """Change only what is sent. Null or empty text removes a URL, or one field of a description."""
    record = arks.update(instance, ark, _edit_in(body))
    notice = arks.notice_after_edit(instance, record)
    return instance.as_json(record) | ({"notice": notice} if notice else {})


@json_route(blueprint, "DELETE /api/v1/arks/<path:ark>", RECORD, auth="required")
def delete_ark(instance: Instance, ark: str) -> Any:
    """Delete a reserved or test ARK, and answer with what it was."""
    return instance.as_json(arks.delete(instance, ark))


@json_route(blueprint, "GET /api/v1/history/<path:ark>", _HISTORY, auth="required")
def show_history(instance: Instance, ark: str) -> Any:
    """List every change to an ARK, the oldest first."""
    return history_of(instance, ark)


@json_route(blueprint, "POST /api/v1/changes/<int:number>/undo", _UNDONE, auth="required")
def undo_change(instance: Instance, number: int) -> Any:
    """Restore the values that a change replaced. 409 if any has changed again since."""
    return asdict(undo(instance, UNASKED, number).result)


@json_route(blueprint, "GET /api/v1/rules/<path:ark>", _RULES, auth="required")
def list_rules(instance: Instance, ark: str) -> Any:
    """List an ARK's qualifier rules, in the order they are tried."""
    return _rules_as_json(instance, ark)


@json_route(blueprint, "POST /api/v1/rules/<path:ark>", _RULES, auth="required", body=_RULE)
def add_rule(instance: Instance, ark: str, body: Body) -> Any:
    """Add a qualifier rule, or give a pattern a new template."""
    rules.add_rule(instance, ark, body["pattern"], body["template"])
    return _rules_as_json(instance, ark)


@json_route(
    blueprint,
    "DELETE /api/v1/rules/<path:ark>",
    _RULES,
    auth="required",
    query={"pattern": TEXT},
    required=["pattern"],
)
def remove_rule(instance: Instance, ark: str, pattern: str) -> Any:
    """Remove a qualifier rule."""
    rules.remove_rule(instance, ark, pattern)
    return _rules_as_json(instance, ark)


def _edit_in(body: Body) -> Edit:
    values = {name: body[name] or "" for name in SIMPLE_VALUES if name in body}
    description = {name: text or "" for name, text in (body.get("description") or {}).items()}
    return Edit(**values, description=description).hiding(body.get("hide_description"))


def _rules_as_json(instance: Instance, ark: str) -> Any:
    return [rules.rule_as_json(instance, rule) for rule in rules.list_rules(instance, ark)]
