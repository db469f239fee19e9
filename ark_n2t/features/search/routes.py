"""Searching over HTTP."""

from typing import Any

from flask import Blueprint

from ark_n2t.model.record import STATUSES
from ark_n2t.store.instance import Instance
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.schemas import INTEGER, RECORD, TEXT, TEXT_OR_NULL, answer, list_of

from .search import LINK_STATES, Search

blueprint = Blueprint("search", __name__)

_RESULTS = answer(arks=list_of(RECORD), next=TEXT_OR_NULL)
_QUERY = {
    **dict.fromkeys(("q", "naan", "shoulder", "after"), TEXT),
    "status": {"enum": ["", *STATUSES]},
    "health": {"enum": ["", *LINK_STATES]},
    "limit": {**INTEGER, "minimum": 1, "maximum": 1000},
}


@json_route(blueprint, "GET /api/v1/arks", _RESULTS, auth="required", query=_QUERY)
def list_arks(
    instance: Instance, q: str = "", after: str = "", limit: int = 100, **filters: Any
) -> Any:
    """List or search the key's ARKs. Give `next` as `after` for the following page."""
    found = Search(instance, q, **filters).results(after, limit)
    return {"arks": [instance.as_json(record) for record in found.records], "next": found.next}
