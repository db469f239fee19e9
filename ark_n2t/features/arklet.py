"""The dialect of arklet (internetarchive/arklet, and the fork squidgetx/arklet)."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flask import Blueprint, Flask, Response, request
from werkzeug.exceptions import RequestEntityTooLarge

from ark_n2t.actions.mint import MintRequest, mint_all
from ark_n2t.model.ark import CLASSIC_LABEL, add_missing_label, with_label
from ark_n2t.model.errors import ArkError, Invalid, Unauthorized
from ark_n2t.settings import Settings, override
from ark_n2t.store.instance import Instance
from ark_n2t.web.bodies import MAX_ANONYMOUS_FORM, allow_body_from, is_form, read_json
from ark_n2t.web.context import accepts, instance_for_key, sent_key
from ark_n2t.web.dublin_core import USUAL_FIELDS, usual_fields
from ark_n2t.web.errors import error_response
from ark_n2t.web.json_routes import View, json_route
from ark_n2t.web.schemas import (
    ARK,
    INTEGER,
    NAAN,
    TEXT,
    TEXT_OR_NULL,
    URL,
    Body,
    answer,
    fields,
    list_of,
    naan_in,
)

from .toolkit.changes.arks import show_all, update, update_all
from .toolkit.changes.edit import Edit

blueprint = Blueprint("arklet", __name__)

_ANY = {"description": "Any value, which is stored as text."}
_VALUES = {"url": URL, **dict.fromkeys(USUAL_FIELDS, _ANY)}
_BARE_HOST = re.compile(r"(?://)?([\w-]+(?:\.[\w-]+)+(?::\d+)?(?:[/?#]\S*)?)")
_RECORD = answer(ark=TEXT, **dict.fromkeys(_VALUES, TEXT))
_SHOULDER = {**TEXT, "pattern": "^/", "examples": ["/fk4"]}
_MINT = fields({"naan": NAAN, "shoulder": _SHOULDER, **_VALUES}, "shoulder")
_UPDATE = fields({"ark": ARK, **_VALUES}, "ark")
_BULK_MINT = fields(
    {"naan": NAAN, "data": list_of(fields({"shoulder": TEXT_OR_NULL, **_VALUES}))}, "data"
)
_BULK_MINTED = answer(num_received=INTEGER, arks_created=list_of(_RECORD))
_BULK_UPDATE = fields({"data": list_of(_UPDATE)}, "data")
_BULK_UPDATED = answer(num_received=INTEGER, num_updated=INTEGER)
_ARKS = list_of(fields({"ark": ARK}, "ark"))
_BULK_QUERY = {**fields({"data": _ARKS}, "data"), **_ARKS, "type": ["array", "object"]}


def adjust_settings(settings: Settings) -> Settings:
    return override(settings, {"READ_ONLY": True}) if os.environ.get("RESOLVER") else settings


def init_app(app: Flask) -> None:
    _share_route(app, "home.look_up", service_status, _asks_for_status)
    _share_route(app, "core.mint_ark", mint_one, _has_arklets_shoulder)


@blueprint.errorhandler(Unauthorized)
def refuse_key(error: ArkError) -> Response:
    return error_response(str(error), 403)


@json_route(blueprint, "GET /", answer(service=TEXT, status=TEXT))
def service_status(instance: Instance) -> Any:
    """Say whether this is a minter or a resolver. A browser gets the home page."""
    return {"service": "resolver" if instance.db.read_only else "minter", "status": "ok!"}


@json_route(blueprint, "POST /mint", answer(ark=TEXT), auth="required_unless_open", body=_MINT)
def mint_one(instance: Instance, body: Body) -> Any:
    """A `shoulder` that starts with a slash selects arklet's dialect."""
    (record,) = mint_all(instance, [_mint_request(body, naan_in(body))])
    return {"ark": with_label(record.ark, CLASSIC_LABEL)}


@json_route(blueprint, "PUT /update", _RECORD, auth="required", body=_UPDATE)
def update_one(instance: Instance, body: Body) -> Any:
    """Change the fields that are sent."""
    return usual_fields(update(instance, _ark_in(body), _edit_in(body)))


@json_route(
    blueprint, "POST /bulk_mint", _BULK_MINTED, auth="required_unless_open", body=_BULK_MINT
)
def bulk_mint(instance: Instance, body: Body) -> Any:
    """Mint all of these or none, and answer in the order sent."""
    naan = naan_in(body)
    minted = mint_all(instance, [_mint_request(row, naan) for row in body["data"]])
    return {"num_received": len(minted), "arks_created": list(map(usual_fields, minted))}


@json_route(blueprint, "POST /bulk_update", _BULK_UPDATED, auth="required", body=_BULK_UPDATE)
def bulk_update(instance: Instance, body: Body) -> Any:
    """Update all of these or none."""
    updated = update_all(instance, [(_ark_in(row), _edit_in(row)) for row in body["data"]])
    return {"num_received": len(updated), "num_updated": len({record.ark for record in updated})}


@json_route(blueprint, "POST /bulk_query", list_of(_RECORD), auth="optional", body=_BULK_QUERY)
def bulk_query(instance: Instance, body: Any) -> Any:
    """Give the records of those that are found."""
    rows = body if isinstance(body, list) else body["data"]
    found = show_all(instance, [_ark_in(row) for row in rows])
    return [usual_fields(record) for record in found]


def _share_route(app: Flask, endpoint: str, view: View, is_ours: Callable[[], bool]) -> None:
    """Give `view` the requests in this dialect that the router sends to a route of the core."""
    native = app.view_functions.get(endpoint)
    if not native:  # a READ_ONLY app does not mint
        return

    def choose_view() -> Any:
        if not is_ours():
            return native()
        try:
            return view()
        except Unauthorized as error:
            return refuse_key(error)

    app.view_functions[endpoint] = choose_view


def _asks_for_status() -> bool:
    return not accepts("text/html") and not request.args


def _has_arklets_shoulder() -> bool:
    if not 0 < (request.content_length or 0) < MAX_ANONYMOUS_FORM:
        with suppress(Unauthorized):  # without a good key, only a small body is looked at
            instance = instance_for_key(sent_key())
            if instance.may_mint:
                allow_body_from(instance.actor)
    try:
        body = None if is_form() else read_json()
    except (Invalid, RequestEntityTooLarge):  # the core's route says so, once it has seen the key
        return False
    shoulder = body.get("shoulder") if isinstance(body, dict) else None
    return isinstance(shoulder, str) and shoulder.startswith("/")


def _ark_in(row: Body) -> str:
    return add_missing_label(row["ark"], any_naan=True)


def _edit_in(row: Body) -> Edit:
    """Read the values as arklet's forms do: as trimmed text, and a URL with http:// if need be."""
    texts = {name: _as_text(row[name]) for name in _VALUES if row.get(name) is not None}
    url = texts.pop("url", None)
    if bare := _BARE_HOST.fullmatch(url or ""):
        url = f"http://{bare[1]}"
    return Edit(url, description=texts)


def _as_text(value: Any) -> str:
    return "" if value in ([], {}) else str(value).strip()


def _mint_request(row: Body, naan: str | None) -> MintRequest:
    shoulder = row.get("shoulder")
    return _edit_in(row).as_mint_request(naan, shoulder and shoulder.removeprefix("/"))
