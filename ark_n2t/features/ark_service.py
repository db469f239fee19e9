"""The dialect of ARK Service (time-machine-project/ark-service), and its environment."""

import json
import os
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask import Blueprint, Flask

from ark_n2t.actions.mint import MintRequest, mint_all
from ark_n2t.features.naans.shoulders import check_and_save
from ark_n2t.model.ark import join, normalise, split
from ark_n2t.model.checksum import BETANUMERIC
from ark_n2t.model.descriptor import Descriptor, check_descriptor, verify_check_character
from ark_n2t.model.errors import Invalid, NotFound, Unavailable, UnknownShoulder, quoted
from ark_n2t.settings import Settings, override
from ark_n2t.store.descriptors import descriptor_for
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import our_naan
from ark_n2t.store.shoulders import list_shoulders
from ark_n2t.store.startup import is_lost
from ark_n2t.web.app import add_headers
from ark_n2t.web.context import plain_text
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.redirects import Application, Environ
from ark_n2t.web.schemas import (
    ARK,
    BOOLEAN,
    INTEGER,
    TEXT,
    TEXT_OR_NULL,
    Body,
    answer,
    fields,
    list_of,
)

blueprint = Blueprint("ark_service", __name__)

_ALGORITHM = "ncda-name"  # what its code computes, whatever its README says
_DEFAULT_NAAN = "12345"
_STATUS_PATH = re.compile(r"/ark:/?(\w+)/servicestatus", re.A)
_FIRST_DIGIT_SHOULDER = re.compile("[a-z]+[0-9](?=.)")
_ENTRY_TYPES = {
    "route_pattern": str,
    "project_name": str,
    "uses_check_character": bool,
    "blade_length": int,
}
_ENTRY_EXAMPLE = (
    '{"route_pattern": "...", "project_name": "...", '
    '"uses_check_character": true, "blade_length": 8}'
)

_BOOLEAN_OR_NULL = {"type": ["boolean", "null"]}
_SHOULDER = answer(
    shoulder=TEXT,
    project_name=TEXT,
    uses_check_character=BOOLEAN,
    blade_length=INTEGER,
    example_ark=TEXT,
)
_MINT = fields(
    {"shoulder": {**TEXT_OR_NULL, "examples": ["fk4"]}, "count": {**INTEGER, "minimum": 1}}
)
_MINTED = answer(count=INTEGER, arks=list_of(TEXT))
_VALIDATE = fields({"arks": list_of(ARK), "has_check_character": _BOOLEAN_OR_NULL}, "arks")
_PARTS = dict.fromkeys(("naan", "shoulder", "blade"), TEXT_OR_NULL)
_CHECKS = dict.fromkeys(
    ("shoulder_registered", "has_check_character", "check_character_valid"), _BOOLEAN_OR_NULL
)
_RESULTS = answer(results=list_of(answer(ark=TEXT, valid=BOOLEAN, **_PARTS, **_CHECKS)))


def adjust_settings(settings: Settings) -> Settings:
    names = ("NAAN", "DEFAULT_BLADE_LENGTH", "MAX_MINT_COUNT")
    settings = override(settings, {name: os.environ[name] for name in names if os.getenv(name)})
    if wanted := _descriptors_in_environment(settings):  # a new instance has no other shoulder
        settings = replace(settings, naan=wanted[0].naan, shoulder=wanted[0].shoulder)
    return settings


def init_app(app: Flask) -> None:
    instance = app.extensions["ark_n2t"]
    app.wsgi_app = _with_status_route(app.wsgi_app, instance)  # type: ignore[method-assign,assignment]
    if not (instance.db.read_only or is_lost(instance.settings)):
        _declare(instance, _descriptors_in_environment(instance.settings))


@json_route(blueprint, "GET /api/v1/info", answer(naan=TEXT, shoulders=list_of(_SHOULDER)))
def service_info(instance: Instance) -> Any:
    """Give the first NAAN and its shoulders. The examples are not stored."""
    naan = _only_naan(instance)
    shoulders = []
    for descriptor in list_shoulders(instance, naan):
        example = descriptor.name_for(secrets.randbelow(descriptor.name_count))
        shoulders.append(
            {
                "shoulder": descriptor.shoulder,
                "project_name": descriptor.name,
                "uses_check_character": descriptor.has_check_character,
                "blade_length": descriptor.blade_length,
                "example_ark": instance.with_label(join(naan, example)),
            }
        )
    return {"naan": naan, "shoulders": shoulders}


@json_route(blueprint, "POST /api/v1/mint", _MINTED, auth="required_unless_open", body=_MINT)
def mint_several(instance: Instance, body: Body) -> Any:
    """Mint and store ARKs that have no URL yet."""
    count, shoulder = int(body.get("count", 1)), body.get("shoulder")
    instance.check_batch_size(count)
    request = MintRequest(naan=instance.actor.naan or _only_naan(instance), shoulder=shoulder)
    try:
        minted = mint_all(instance, [request] * count)
    except UnknownShoulder:
        raise NotFound(f"Shoulder not found: {quoted(shoulder or '')[1:-1]}") from None
    return {"count": count, "arks": [instance.with_label(record.ark) for record in minted]}


@json_route(blueprint, "POST /api/v1/validate", _RESULTS, body=_VALIDATE)
def validate_several(instance: Instance, body: Body) -> Any:
    """Validate ARKs. One on a shoulder that is not registered is never valid."""
    instance.check_batch_size(len(body["arks"]))
    hint = body.get("has_check_character")
    return {"results": [_validation(instance, text, hint) for text in body["arks"]]}


def _with_status_route(resolver: Application, instance: Instance) -> Application:
    """Answer /ark:NAAN/servicestatus before the resolver takes it for an ARK."""

    def application(environ: Environ, start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path.endswith("/servicestatus") and (asked := _STATUS_PATH.fullmatch(path)):
            with suppress(Unavailable):  # the resolver will say so
                if our_naan(instance.db, asked[1].lower()):
                    return add_headers(plain_text("OK"))(environ, start_response)
        return resolver(environ, start_response)

    return application


def _only_naan(instance: Instance) -> str:
    """Choose the NAAN that its clients were set up for, since that service has only one."""

    def rank(descriptor: Descriptor) -> tuple[bool, bool]:
        return descriptor.naan != instance.settings.naan, descriptor.algorithm != _ALGORITHM

    declared = list_shoulders(instance)
    return min(declared, key=rank).naan if declared else ""


def _validation(instance: Instance, text: str, hint: bool | None) -> dict[str, Any]:
    result = {"ark": text, "valid": False, **dict.fromkeys([*_PARTS, *_CHECKS])}
    try:
        naan, base, _ = split(normalise(text))
    except Invalid as error:
        return {**result, "error": "Failed to parse ARK structure", "detail": str(error)}
    # That service has one NAAN, and judges any other's ARK by the same shoulders.
    home = naan if our_naan(instance.db, naan) else _only_naan(instance)
    registered = descriptor_for(instance.db, join(home, base))
    guessed = _FIRST_DIGIT_SHOULDER.match(base)
    descriptor = registered or Descriptor(naan, guessed[0] if guessed else "", algorithm=_ALGORITHM)
    blade = base.removeprefix(descriptor.shoulder)
    result |= {"naan": naan, "shoulder": descriptor.shoulder, "blade": blade}
    if strays := set(blade if registered else base) - set(descriptor.alphabet):
        name = "betanumeric alphabet" if descriptor.alphabet == BETANUMERIC else "alphabet"
        return {**result, "error": f"{min(strays)!r} is not in the {name}, {descriptor.alphabet}."}
    result["shoulder_registered"] = bool(registered)
    if not registered and hint is None:
        return {**result, "error": "Unknown shoulder. Give has_check_character to have it checked."}
    if home != naan:
        result["error"] = f"NAAN {naan} does not match any that is configured here."
    is_checked = descriptor.has_check_character if registered else hint
    agrees, warnings = _check(join(naan, base), descriptor) if is_checked else (True, [])
    if not registered:
        warnings.append("The shoulder is not registered here.")
    result["valid"] = bool(registered) and home == naan and agrees is not False
    result |= {"has_check_character": is_checked, "check_character_valid": agrees}
    return {**result, "warnings": warnings} if warnings else result


def _check(ark: str, descriptor: Descriptor) -> tuple[bool | None, list[str]]:
    """Say whether the check character agrees, or None if there is no room for one; and warn."""
    if len(split(ark)[1]) < len(descriptor.shoulder) + 2:
        return None, ["The blade is too short to have a check character."]
    checked = verify_check_character(ark, descriptor)
    return checked.valid, [checked.reason] if checked.reason else []


# The variable SHOULDERS.


def _declare(instance: Instance, wanted: list[Descriptor]) -> None:
    """Add the shoulders that are missing, and bring the others up to date."""
    stored = {descriptor.prefix: descriptor for descriptor in list_shoulders(instance)}
    changed = []
    for descriptor in wanted:
        old = stored.get(descriptor.prefix)
        if old:  # SHOULDERS cannot give these two
            descriptor = replace(descriptor, alphabet=old.alphabet, commitment=old.commitment)
        if descriptor != old:
            changed.append(descriptor)
    if changed:
        with instance.db.write():
            for descriptor in changed:
                check_and_save(instance, descriptor)


def _descriptors_in_environment(settings: Settings) -> list[Descriptor]:
    text = os.environ.get("SHOULDERS", "").strip(" \r\n")
    entries = _json_entries(text) if text.startswith("{") else _tabbed_entries(text)
    return [_descriptor(settings, shoulder, entry) for shoulder, entry in entries.items()]


def _descriptor(settings: Settings, shoulder: str, entry: Any) -> Descriptor:
    given = {}
    if isinstance(entry, dict):
        given = {name: value for name, value in entry.items() if value is not None}
    has_right_types = all(type(value) is _ENTRY_TYPES.get(name) for name, value in given.items())
    if "route_pattern" not in given or not has_right_types:
        raise Invalid(f"In SHOULDERS, the entry {quoted(shoulder)} must be like {_ENTRY_EXAMPLE}.")
    descriptor = Descriptor(
        settings.naan or _DEFAULT_NAAN,
        shoulder,
        blade_length=given.get("blade_length", settings.default_blade_length),
        algorithm=_ALGORITHM if given.get("uses_check_character", True) else "none",
        name=given.get("project_name", ""),
        route_pattern=given["route_pattern"],
    )
    try:
        check_descriptor(descriptor, allow_paths=settings.accel)
    except Invalid as error:
        raise Invalid(f"In SHOULDERS, the entry {quoted(shoulder)} is wrong. {error}") from None
    return descriptor


def _json_entries(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except json.JSONDecodeError as error:
        near = quoted(text[max(0, error.pos - 40) : error.pos + 20])
        raise Invalid(f"SHOULDERS is not valid JSON: {error.msg}, near {near}. Fix it.") from None


def _tabbed_entries(text: str) -> dict[str, Any]:
    entries = {}
    for entry in filter(str.strip, text.replace("\\t", "\t").split(",")):
        cells = [cell.strip() for cell in entry.split("\t")]
        if len(cells) != 3:
            raise Invalid(f"In SHOULDERS, {quoted(entry)} must be shoulder<TAB>pattern<TAB>name.")
        shoulder, pattern, name = cells
        entries[shoulder] = {"route_pattern": pattern, "project_name": name}
    return entries
