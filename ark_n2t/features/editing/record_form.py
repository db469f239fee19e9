"""The form for an ARK's target, local id and description."""

import json
from collections.abc import Mapping

from flask import request

from ark_n2t.model.errors import Conflict, Invalid, quoted
from ark_n2t.model.record import Record

from ..toolkit.changes.edit import Edit
from ..toolkit.staff.forms import field

_USUAL_FIELDS = ("title", "creator", "date")


def rows(description: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return the description's names and texts to draw, with room for more."""
    if _sent_rows():
        return _sent_rows()
    return [*(description or dict.fromkeys(_USUAL_FIELDS, "")).items(), ("", ""), ("", "")]


def original_values(record: Record) -> str:
    """Return the values as they were first drawn, which the form sends back."""
    return request.form.get("original") or json.dumps([_values(record), record.texts])


def sent_values() -> Edit:
    description: dict[str, str] = {}
    for name, text in _sent_rows():
        if text and description.setdefault(name, text) != text:
            raise Invalid(
                f"The field {quoted(name)} is there twice. Join them, or rename one.",
                field=f"description:{name}",
            )
    return Edit(field("url"), local_id=field("local_id"), description=description)


def altered_values(record: Record) -> Edit:
    """Return only what this person altered, so that a colleague's edit survives."""
    if not field("original"):
        return Edit()
    try:
        values, description = ({**drawn} for drawn in json.loads(field("original")))
        edit = sent_values()
        return Edit(
            **_altered(values, _values(edit), _values(record)),
            description=_altered(description, edit.description, record.description),
        )
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise Invalid("The form is incomplete. Reload the page.") from None


def _altered(
    drawn: Mapping[str, str], given: Mapping[str, str], stored: Mapping[str, str]
) -> dict[str, str]:
    """Compare what was drawn with what was sent, and refuse to overwrite a colleague's edit."""
    names = {name: name for name in given} | {name.strip(): name for name in drawn}
    altered = {}
    for typed, name in names.items():
        text, before, now = given.get(typed, ""), drawn.get(name, ""), stored.get(name, "")
        if text == _as_sent(before):
            continue
        if now not in (before, text):
            raise Conflict(
                f"Somebody has changed {name} to {quoted(now)} since you opened this page. "
                "Nothing was saved. Copy what you need, and open the ARK again."
            )
        altered[name] = text
    return altered


def _values(given: Record | Edit) -> dict[str, str]:
    return {"url": given.url or "", "local_id": given.local_id or ""}


def _sent_rows() -> list[tuple[str, str]]:
    pairs = zip(request.form.getlist("field"), request.form.getlist("text"), strict=False)
    return [(name.strip(), _as_sent(text)) for name, text in pairs]


def _as_sent(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()
