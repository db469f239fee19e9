"""The address for an uptime monitor."""

from flask import Blueprint, Response, jsonify

from ark_n2t.model.errors import Unavailable
from ark_n2t.store.instance import Actor, Instance
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.schemas import TEXT, answer, list_of

from .. import needs_attention

blueprint = Blueprint("upkeep", __name__)


@json_route(blueprint, "GET /health/upkeep", answer(status=TEXT, kinds=list_of(TEXT)))
def upkeep_health(instance: Instance) -> Response:
    """Answer 503 while anything needs attention, and name only its kinds."""
    try:
        concerns = needs_attention(instance.acting_as(Actor("monitor")))
        kinds = sorted({concern.kind for concern in concerns if concern.kind})
    except Unavailable:
        kinds = ["database"]
    if not kinds:
        return jsonify(status="ok", kinds=[])
    response = jsonify(error=f"These need attention: {', '.join(kinds)}.", kinds=kinds)
    response.status_code = 503
    return response
