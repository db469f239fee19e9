"""POST /bind: find a URL's ARK, or else mint one. The ark-n2t servlet's clients use it too."""

from typing import Any

from flask import Blueprint, Response

from ark_n2t.actions.mint import mint
from ark_n2t.model.errors import Invalid, Unauthorized, quoted
from ark_n2t.model.record import PUBLIC, Record
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import clean_url
from ark_n2t.store import records
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import choose_shoulder
from ark_n2t.web.bodies import is_form
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.pages import new_record_json
from ark_n2t.web.schemas import NAAN, NEW_RECORD, TEXT, TEXT_OR_NULL, URL, Body, fields, naan_in

from .toolkit.identity.clues import Clues, Item
from .toolkit.identity.judging import judge_one
from .toolkit.identity.stored import Stored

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
    """Return the ARK of the URL's page, else a new one. Two callers at once get the same."""
    db, url = instance.db, clean_url(url)
    if not url:
        raise Invalid("There is no URL to bind. Give one, such as https://example.org/item/7.")
    with db.write():
        if naan or shoulder is not None:
            scope = choose_shoulder(instance, naan, shoulder).scope
        else:
            scope = Scope() if instance.actor.is_anonymous else instance.scope()
        clues = Clues(url=url)
        verdict = judge_one(Stored(instance, scope, scope), Item(0, url, clues))
        found = (records.get(db, ark) for ark in (*verdict.arks, *verdict.others))
        at_page = [one for one in found if one and Clues.of(one).page == clues.page]
        if not at_page:  # a program cannot be asked about a doubt, so it gets a notice
            return mint(instance, url, naan=naan, shoulder=shoulder)
    record = min(at_page, key=lambda one: one.status != PUBLIC)
    if record.status != PUBLIC and not instance.may_edit(record.ark):
        raise Unauthorized(f"Binding {quoted(url)} takes a key. Send one.")
    return record
