"""Shoulders over HTTP."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint

from ark_n2t.model.descriptor import weakness
from ark_n2t.model.errors import Invalid
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import list_shoulders as shoulders_of_actor
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.schemas import BOOLEAN, INTEGER, NAAN, TEXT, Body, answer, fields, list_of, naan_in

from . import shoulders

blueprint = Blueprint("naans", __name__)

_TEXTS = ("shoulder", "name", "alphabet", "algorithm", "route_pattern", "commitment")
_VALUES = {**dict.fromkeys(_TEXTS, TEXT), "blade_length": INTEGER}
_DESCRIPTOR = answer(naan=TEXT, **_VALUES)
_NEW = fields({"naan": NAAN, **_VALUES, "next": BOOLEAN, "prefix": TEXT}, closed=True)
_EDIT = fields({"naan": NAAN, **_VALUES}, "shoulder", closed=True)


@json_route(blueprint, "GET /api/v1/shoulders", list_of(_DESCRIPTOR), auth="required")
def list_shoulders(instance: Instance) -> Any:
    """List the shoulders that the key may mint on."""
    return [asdict(descriptor) for descriptor in shoulders_of_actor(instance)]


@json_route(
    blueprint, "POST /api/v1/shoulders", _DESCRIPTOR, auth="required", body=_NEW, status=201
)
def add_shoulder(instance: Instance, body: Body) -> Any:
    """Declare a shoulder; with `next`, the next free one. Takes a key for the whole NAAN."""
    if body.pop("next", False) == ("shoulder" in body):
        raise Invalid('Give either "shoulder" or "next": true.')
    descriptor = shoulders.add_shoulder(instance, **_arguments(instance, body))
    return {**asdict(descriptor), "warning": weakness(descriptor)}


@json_route(blueprint, "PATCH /api/v1/shoulders", _DESCRIPTOR, auth="required", body=_EDIT)
def edit_shoulder(instance: Instance, body: Body) -> Any:
    """Change a shoulder's descriptor or route pattern. Takes a key for the whole NAAN."""
    return asdict(shoulders.edit_shoulder(instance, **_arguments(instance, body)))


def _arguments(instance: Instance, body: Body) -> Body:
    arguments = {"shoulder": None, **body, "naan": naan_in(body) or instance.actor.naan or ""}
    if "blade_length" in body:
        arguments["blade_length"] = int(body["blade_length"])  # JSON's 8.0 is an integer too
    return arguments
