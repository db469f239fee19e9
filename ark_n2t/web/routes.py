"""The five actions over HTTP, and the service's health."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, request

from ark_n2t.actions.find import find
from ark_n2t.actions.mint import mint
from ark_n2t.actions.parse import parse
from ark_n2t.actions.resolve import resolve
from ark_n2t.actions.validate import validate
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import any_begins_with

from . import pages, schemas
from .context import current_instance, plain_text
from .json_routes import json_route
from .redirects import ARK_ROUTE, raw_path
from .schemas import ARK, BOOLEAN, TEXT, Body, answer, naan_in

blueprint = Blueprint("core", __name__)


@blueprint.route(ARK_ROUTE, methods=["GET", "OPTIONS"])
@blueprint.get("/resolve/<path:_text>")
def resolve_ark(_text: str = "") -> Response:
    """Answer a request for an ARK with its description, or with an error.

    RedirectMiddleware answers redirects itself. It sends every other /ark:... here, as ARK_ROUTE.
    """
    if request.method == "OPTIONS":  # a viewer's script asks before it sends headers of its own
        return Response(status=204, headers={"Access-Control-Allow-Headers": "*"})
    instance = current_instance()
    outcome = resolve(instance, raw_path(request.environ))
    return pages.respond(instance, outcome)


@json_route(
    blueprint,
    "GET /find",
    schemas.FOUND,
    query={"url": TEXT, "former": BOOLEAN, "similar": BOOLEAN},
    required=["url"],
)
def find_arks(instance: Instance, url: str, **options: bool) -> Any:
    """List the public ARKs that lead to this URL; or once did; or to another spelling of it."""
    return {"url": url, "arks": find(instance, url, **options)}


@json_route(
    blueprint,
    "POST /mint",
    schemas.NEW_RECORD,
    auth="required_unless_open",
    body=schemas.MINT,
    forms=True,
)
def mint_ark(instance: Instance, body: Body) -> Any:
    """Mint an ARK. With a `local_id`, a retry returns the same one."""
    body["naan"] = naan_in(body)
    record = mint(instance, **body)
    return pages.new_record_json(instance, record)


@json_route(blueprint, "GET /parse", schemas.PARSED, query={"ark": ARK}, required=["ark"])
def parse_ark(instance: Instance, ark: str) -> Any:
    """Take an ARK apart, or say where the text goes wrong."""
    return asdict(parse(ark, instance))


@json_route(
    blueprint,
    "GET /validate",
    schemas.VALIDATION,
    query={"ark": ARK, "algorithm": TEXT, "alphabet": TEXT},
)
def validate_ark(instance: Instance, ark: str = "", **choices: str) -> Any:
    """Check an ARK's check character. The answer is always 200."""
    return asdict(validate(ark, instance, **choices))


@blueprint.get("/.well-known/ark")
def resolver_path() -> Response:
    """Give the path that ARKs are appended to, as the standard asks."""
    path = current_instance().base_url.split("/", 3)[3]
    return plain_text(f"/{path}\n")


@json_route(blueprint, "GET /health", answer(status=TEXT))
def health(instance: Instance) -> Any:
    """Answer 200 if the database answers, else 503."""
    instance.db.check_present()
    instance.db.check_format()
    any_begins_with(instance.db, "")
    return {"status": "ok"}


@blueprint.get("/health/echo/<path:_text>")
def echo(_text: str) -> Any:
    """Show what is left of a request after the web server in front has passed it on."""
    instance = current_instance()
    return {
        "target": raw_path(request.environ),
        "authorization": "Authorization" in request.headers,
        "base": instance.base_url,
        "base_is_set": bool(instance.settings.base_url),
        "untrusted_proxy": "X-Forwarded-For" in request.headers
        and not instance.settings.trusted_proxies,
    }
