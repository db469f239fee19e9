"""POST /bind: find a URL's ARK, or else mint one. The ark-n2t servlet's clients use it too."""

from typing import Any

from flask import Blueprint, Response

from ark_n2t.actions.mint import mint
from ark_n2t.model.errors import Invalid
from ark_n2t.model.record import Record
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import same_url
from ark_n2t.store import records
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import choose_shoulder
from ark_n2t.store.web_pages import arks_with_urls, spellings_of
from ark_n2t.web.bodies import is_form
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.pages import new_record_json
from ark_n2t.web.schemas import NAAN, NEW_RECORD, TEXT, TEXT_OR_NULL, URL, Body, fields, naan_in

blueprint = Blueprint("bind", __name__)

_BIND = fields({"url": URL | TEXT, "naan": NAAN, "shoulder": TEXT_OR_NULL}, "url", closed=True)


@json_route(
    blueprint, "POST /bind", NEW_RECORD, auth="required_unless_open", body=_BIND, forms=True
)
def bind_url(instance: Instance, body: Body) -> Any:
    """Give the URL's ARK, minted if it has none. A form is answered with a redirect to the ARK."""
    record = bind(instance, body["url"], naan_in(body), body.get("shoulder"))
    if is_form():
        return Response(status=302, headers={"Location": instance.address_of(record.ark)})
    return new_record_json(instance, record)


def bind(instance: Instance, url: str, naan: str | None, shoulder: str | None) -> Record:
    """Return the URL's public ARK, else a new one. Two callers at once get the same."""
    db, url = instance.db, url.strip()
    if not url:
        raise Invalid("There is no URL to bind. Give one, such as https://example.org/item/7.")
    with db.write():
        if naan or shoulder is not None:
            scope = choose_shoulder(instance, naan, shoulder).scope
        else:
            scope = Scope() if instance.actor.is_anonymous else instance.scope()
        spellings = [other for other in spellings_of(db, url) if same_url(other, url)]
        known = records.first_in(db, scope, arks_with_urls(db, spellings))
        return known or mint(instance, url, naan=naan, shoulder=shoulder)
