"""The home page: one box, for an ARK or a URL."""

import re
from typing import Any

from flask import Blueprint, Response, abort, g, render_template, request, send_file

from ark_n2t.actions.find import find
from ark_n2t.actions.parse import parse
from ark_n2t.actions.resolve import Unknown, resolve
from ark_n2t.actions.validate import validate
from ark_n2t.model.ark import LABEL, add_missing_label, join, read_ark
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.text import Text
from ark_n2t.store.instance import Instance
from ark_n2t.store.typos import explain_unknown

from .context import current_instance
from .pages import logo_path

blueprint = Blueprint("home", __name__)

_BARE_HOST = re.compile(r"[\w-]+(\.[\w-]+)+(/|$)")


@blueprint.get("/")
def look_up() -> str:
    """Read what was pasted both as a URL and as an ARK, since a URL can have an ARK in it."""
    instance, text = current_instance(), request.args.get("q", "").strip()
    if not text:
        return render_template("home.html", text=text)
    found = _as_url(instance, text)
    try:
        found |= _as_ark(instance, text)
    except Invalid as error:
        is_url = ("://" in text or _BARE_HOST.match(text)) and LABEL not in text.lower()
        unknown = Text("No ARK here leads to {url}.", url=quoted(text))
        if not any(found.values()):
            found["error"] = unknown if is_url else str(error)
    return render_template("home.html", text=text, **found)


def _as_url(instance: Instance, text: str) -> dict[str, Any]:
    exact = find(instance, text)
    present = find(instance, text, similar=True)
    ever = find(instance, text, similar=True, former=True)
    return {"arks": exact, "similar": present[len(exact) :], "former": ever[len(present) :]}


def _as_ark(instance: Instance, text: str) -> dict[str, Any]:
    asked = read_ark(add_missing_label(text), lenient=True)
    g.naan = asked.naan
    outcome = resolve(instance, join(asked.naan, asked.name))
    found: dict[str, Any] = {"ark": asked.ark, "outcome": outcome, "kind": type(outcome).__name__}
    if asked.name:
        found |= {"parts": parse(asked.ark, instance), "verdict": validate(asked.ark, instance)}
    if isinstance(outcome, Unknown):
        found["error"], found["suggestions"] = explain_unknown(instance, outcome.asked)
    return found


@blueprint.get("/logo")
def logo() -> Response:
    path = logo_path(current_instance(), request.args.get("naan"))
    if not path:
        abort(404)
    response = send_file(path)
    response.headers["Content-Security-Policy"] = "sandbox"  # an SVG can hold a script
    return response
