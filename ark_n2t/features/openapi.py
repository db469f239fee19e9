"""The OpenAPI 3.1 description, derived from the JSON routes that the app has."""

import inspect
import re
from typing import Any

from flask import Blueprint, current_app

from ark_n2t.store.instance import Instance
from ark_n2t.web.json_routes import JsonRoute, json_route
from ark_n2t.web.schemas import ARK, INTEGER, TEXT, Schema, answer

blueprint = Blueprint("openapi", __name__)

_PATH_VARIABLE = re.compile(r"<(\w+):(\w+)>")
_REFUSAL = {
    "description": "What is wrong, and how to fix it. Nothing was stored.",
    "content": {"application/json": {"schema": answer(error=TEXT)}},
}


@json_route(blueprint, "GET /api/v1/openapi.json", {"type": "object"})
def describe_api(instance: Instance) -> dict[str, Any]:
    """Give this description."""
    by_request: dict[tuple[str, str], list[JsonRoute]] = {}
    for route in current_app.extensions["json_routes"]:
        by_request.setdefault((route.path, route.method), []).append(route)
    paths: dict[str, Any] = {}
    for (path, method), routes in by_request.items():
        template = _PATH_VARIABLE.sub(r"{\2}", path)
        paths.setdefault(template, {})[method.lower()] = _operation(instance, routes)
    return {
        "openapi": "3.1.0",
        "info": {"title": "ark_n2t", "version": "1", "summary": "Mint, store and resolve ARKs."},
        "servers": [{"url": instance.pages_url.rstrip("/")}],
        "paths": paths,
        "components": {"securitySchemes": {"key": {"type": "http", "scheme": "bearer"}}},
    }


def _operation(instance: Instance, routes: list[JsonRoute]) -> dict[str, Any]:
    """Describe one method and path. It has several routes where a dialect shares it."""
    first = routes[0]
    success = {"application/json": {"schema": _any_of([route.answer for route in routes])}}
    operation: dict[str, Any] = {
        "operationId": first.view.__name__,
        "tags": [_feature_of(first)],
        "description": " ".join(inspect.getdoc(route.view) or "" for route in routes),
        "parameters": _parameters(first),
        "responses": {
            str(first.status): {"description": "Done.", "content": success},
            "default": _REFUSAL,
        },
    }
    if first.body:
        bodies = _any_of([route.body or {} for route in routes])
        content = {"application/json": {"schema": bodies}}
        if first.forms:
            content["application/x-www-form-urlencoded"] = {"schema": first.body}
        operation["requestBody"] = {"required": "required" in first.body, "content": content}
    if first.needs_key(instance):
        operation["security"] = [{"key": []}]
    elif first.auth != "none":
        operation["security"] = [{"key": []}, {}]
    return operation


def _parameters(route: JsonRoute) -> list[dict[str, Any]]:
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": INTEGER if kind == "int" else ARK}
        for kind, name in _PATH_VARIABLE.findall(route.path)
    ]
    in_query = [
        {"name": name, "in": "query", "required": name in route.required, "schema": schema}
        for name, schema in route.query.items()
    ]
    return in_path + in_query


def _feature_of(route: JsonRoute) -> str:
    within_features = route.view.__module__.partition(".features.")[2]
    return within_features.partition(".")[0] or "core"


def _any_of(schemas: list[Schema]) -> Schema:
    return schemas[0] if len(schemas) == 1 else {"anyOf": schemas}
