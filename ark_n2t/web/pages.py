"""Turning the outcome of `resolve` into a response: a page, JSON or plain text."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Response, g, jsonify, make_response, render_template

from ark_n2t.actions.resolve import Described, Outcome, Policy, Redirect, Withdrawn
from ark_n2t.model.ark import naan_of
from ark_n2t.model.citation import Citation, Naan
from ark_n2t.model.descriptor import Descriptor
from ark_n2t.model.errors import Unavailable
from ark_n2t.model.record import WITHDRAWN, Record
from ark_n2t.model.target import for_header
from ark_n2t.store.citations import cite
from ark_n2t.store.clues import new_ark_notice
from ark_n2t.store.descriptors import list_descriptors
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import institution
from ark_n2t.store.typos import explain_unknown

from .context import accepts, current_instance, plain_text
from .dublin_core import annotated_fields
from .errors import error_response
from .redirects import status_and_headers

_SCHEMA_ORG_NAMES = {"what": "name", "who": "creator", "when": "dateCreated"}


def respond(instance: Instance, outcome: Outcome) -> Response:
    """Answer for an outcome. A page has the name, contact and logo of the NAAN in `g.naan`."""
    match outcome:
        case Redirect():
            return Response(b"", *status_and_headers(instance, outcome))
        case Described(record, qualifier, inflection):
            g.naan = naan_of(record.ark)
            response = _description(instance, cite(instance, record, qualifier), inflection)
        case Withdrawn(record, qualifier):
            g.naan = naan_of(record.ark)
            response = _tombstone(instance, cite(instance, record, qualifier))
        case Policy(naan, shoulder):
            g.naan = naan.naan
            response = _policy(instance, naan, shoulder)
        case _:
            g.naan = outcome.asked.naan
            message, suggestions = explain_unknown(instance, outcome.asked)
            response = error_response(message, 404, suggestions=suggestions)
    response.vary.add("Accept")
    return response


def new_record_json(instance: Instance, record: Record) -> dict[str, Any]:
    """Write a record that was just stored, with a notice if it needs one."""
    values = instance.as_json(record)
    if notice := new_ark_notice(instance, record):
        values["notice"] = notice
    return values


def page_values() -> dict[str, Any]:
    """Return what every template can use. The page for a database failure needs it too."""
    instance, holder, logo = current_instance(), None, None
    with suppress(Unavailable):
        holder = institution(instance.db, g.get("naan"))
        logo = logo_path(instance, g.get("naan"))
    return {"holder": holder, "has_logo": bool(logo), "with_label": instance.with_label}


def logo_path(instance: Instance, naan: str | None) -> Path | None:
    """Find logo-NAAN.svg or the like. Plain logo.svg is that of the first institution."""
    own, first = institution(instance.db, naan), institution(instance.db)
    names = [f"logo-{own.naan}"] if own else []
    names += ["logo"] if not (own and first) or own.name == first.name else []
    kinds = ("svg", "png", "jpg", "webp")
    paths = (instance.settings.folder / f"{name}.{kind}" for name in names for kind in kinds)
    return next((path for path in paths if os.access(path, os.R_OK)), None)


def _description(instance: Instance, citation: Citation, inflection: str | None) -> Response:
    if inflection == "json":
        response = jsonify(annotated_fields(citation.record, citation.asked))
    elif accepts("text/html"):
        response = _record_page(citation)
    elif accepts("application/json"):
        response = jsonify(instance.as_json(citation.record) | citation.asked)
    else:
        response = plain_text(citation.as_erc())
    response.headers["THUMP-Status"] = "0.6 200 OK"
    response.headers["Link"] = f'<{for_header(citation.address)}>; rel="describes"'
    return response


def _tombstone(instance: Instance, citation: Citation) -> Response:
    if accepts("text/html"):
        response = _record_page(citation)
    else:
        values = instance.as_json(citation.record)
        reason = citation.record.reason or "no reason was given"
        response = jsonify(error=f"{values['ark']} has been withdrawn: {reason}", **values)
    response.status_code = 410
    return response


def _record_page(citation: Citation) -> Response:
    linked_data = {
        "@context": "https://schema.org",
        "@type": "CreativeWork",
        "@id": citation.address,
        "identifier": citation.ark,
        "url": citation.address,
    }
    for element, text in citation.kernel.items():
        linked_data[_SCHEMA_ORG_NAMES[element]] = text
    if citation.record.status == WITHDRAWN:
        linked_data["creativeWorkStatus"] = "Withdrawn"
    return make_response(render_template("record.html", citation=citation, linked_data=linked_data))


def _policy(instance: Instance, naan: Naan, shoulder: Descriptor | None) -> Response:
    shoulders = [entry for entry in list_descriptors(instance.db, naan.naan) if entry.commitment]
    if accepts("text/html"):
        page = render_template("policy.html", naan=naan, shoulder=shoulder, shoulders=shoulders)
        return make_response(page)
    if shoulder:
        return plain_text(naan.describe(shoulder))
    paragraphs = [naan.name, naan.policy_or_default]
    paragraphs += [f"{entry.prefix}: {entry.commitment}" for entry in shoulders]
    return plain_text("\n\n".join(filter(None, paragraphs)) + "\n")
