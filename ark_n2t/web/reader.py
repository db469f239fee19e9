"""What readers meet: an ARK that does not simply redirect, and the home page."""

import re
from typing import Any

from flask import Blueprint, Response, jsonify, make_response, render_template, request

from ..actions.describe import Citation, cite, erc_text, policy_of
from ..actions.find import find
from ..actions.instance import Instance
from ..actions.naans import institution
from ..actions.parse import parse
from ..actions.resolve import Described, Policy, Redirect, Unknown, Withdrawn, resolve
from ..actions.shoulders import list_shoulders
from ..actions.typos import diagnose
from ..actions.validate import validate
from ..ark import labelled, read
from ..errors import Invalid, quoted
from ..record import WITHDRAWN, Record
from ..target import for_header
from .context import accepts, instance_for, plain_text
from .dublin_core import annotated
from .front import ARK_ROUTE, ASKED, raw_target, redirection
from .problems import problem

blueprint = Blueprint("reader", __name__)


@blueprint.route(ARK_ROUTE, methods=["GET", "OPTIONS"])
@blueprint.get("/resolve/<path:_text>")
def resolve_ark(_text: str = "") -> Response:
    if request.method == "OPTIONS":  # a viewer's script asks before it sends headers of its own
        return Response(status=204, headers={"Access-Control-Allow-Headers": "*"})
    instance = instance_for()
    match resolve(instance, request.environ.get(ASKED) or raw_target(request.environ)):
        case Redirect() as redirect:
            return Response(b"", *redirection(instance, redirect))
        case Described(record, qualifier, inflection):
            response = _description(instance, record, qualifier, inflection)
        case Withdrawn(record, qualifier):
            response = _tombstone(instance, record, qualifier)
        case Policy(naan):
            policy = policy_of(naan)
            shoulders = [each for each in list_shoulders(instance, naan.naan) if each.commitment]
            if accepts("text/html"):
                response = _page("policy.html", naan=naan, policy=policy, shoulders=shoulders)
            else:
                lines = [
                    naan.name,
                    policy,
                    *(f"{each.prefix}: {each.commitment}" for each in shoulders),
                ]
                response = plain_text("\n\n".join(filter(None, lines)) + "\n")
        case Unknown(ark):
            message, suggestions = diagnose(instance, ark)
            response = problem(message, 404, suggestions=suggestions)
    response.vary.add("Accept")
    return response


@blueprint.get("/.well-known/ark")
def resolver_path() -> Response:
    instance = instance_for()
    return plain_text(
        "/" + (instance.settings.base_url or instance.address).split("/", 3)[3] + "\n"
    )


@blueprint.get("/")
def home() -> Response:
    text = request.args.get("q", "").strip()
    return _page("home.html", text=text, **(_look_up(instance_for(), text) if text else {}))


@blueprint.app_context_processor
def page_values() -> dict[str, Any]:
    instance = instance_for()
    return {"institution": institution(instance), "shown": instance.shown}


def _description(
    instance: Instance, record: Record, qualifier: str, inflection: str | None
) -> Response:
    citation = cite(instance, record, qualifier)
    if inflection == "json":
        response = jsonify(annotated(record, citation.asked))
    elif accepts("text/html"):
        response = _record_page(record, citation)
    elif accepts("application/json"):
        response = jsonify({**record.as_json(instance.settings.label), **dict(citation.asked)})
    else:
        response = plain_text(erc_text(record, citation))
    response.headers["THUMP-Status"] = "0.6 200 OK"
    response.headers["Link"] = f'<{for_header(citation.address)}>; rel="describes"'
    return response


def _tombstone(instance: Instance, record: Record, qualifier: str) -> Response:
    if accepts("text/html"):
        response = _record_page(record, cite(instance, record, qualifier))
    else:
        values = record.as_json(instance.settings.label)
        reason = record.reason or "no reason was given"
        response = jsonify(error=f"{values['ark']} has been withdrawn: {reason}", **values)
    response.status_code = 410
    return response


def _record_page(record: Record, citation: Citation) -> Response:
    names = {"what": "name", "who": "creator", "when": "dateCreated"}
    linked_data = {
        "@context": "https://schema.org",
        "@type": "CreativeWork",
        "@id": citation.address,
        "identifier": citation.ark,
        "url": citation.address,
        **{names[element]: text for element, text in citation.kernel.items()},
        **({"creativeWorkStatus": "Withdrawn"} if record.status == WITHDRAWN else {}),
    }
    return _page("record.html", record=record, citation=citation, linked_data=linked_data)


def _look_up(instance: Instance, text: str) -> dict[str, Any]:
    """`text` may be an ARK, a URL, or both: a target can have an ARK in it."""
    if re.match(r"[\w-]+(\.[\w-]+)+(/|$)", text) and "ark:" not in text.lower():
        text = f"http://{text}" if find(instance, f"http://{text}") else f"https://{text}"
    arks = find(instance, text)
    former = [each for each in find(instance, text, former=True) if each not in arks]
    found: dict[str, Any] = {"arks": arks, "former": former}
    try:
        asked = read(labelled(text), lenient=True)
        outcome = resolve(instance, f"ark:{asked.naan}/{asked.name}")
    except Invalid as error:
        if "ark:" in text.lower() or "://" not in text:
            return {**found, "error": None if arks else str(error)}
        return {
            **found,
            "error": None
            if arks or former
            else f"No ARK here leads to {quoted(text)}. The address must match exactly.",
        }
    found |= {"ark": asked.ark, "outcome": outcome, "kind": type(outcome).__name__}
    if asked.name:
        found |= {"parts": parse(asked.ark, instance), "verdict": validate(asked.ark, instance)}
    if isinstance(outcome, Unknown):
        found["error"], found["suggestions"] = diagnose(instance, outcome.ark)
    return found


def _page(template: str, **values: Any) -> Response:
    return make_response(render_template(template, **values))
