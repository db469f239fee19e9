"""An ARK is joined to another, as the same object, by a target that is just that one's address."""

from contextlib import suppress

from ark_n2t.model.ark import normalise
from ark_n2t.model.errors import Invalid
from ark_n2t.model.record import Record
from ark_n2t.model.urls import normal_origin

from . import records
from .database import Database


def joined_ark(db: Database, ark: str, url: str | None) -> str:
    """Return the other stored ARK that a target is the address of, at any resolver; or "".

    A query or an anchor makes it a view of that object, which may show another: a photograph in
    its album. And a site that has the object's page under its ARK is a catalogue, not a resolver.
    """
    named = _ark_in(url)
    other = records.get(db, named) if named not in ("", ark) else None
    if not (url and other) or "?" in url or "#" in url:
        return ""
    is_same_host = _host_of(url) == _host_of(other.url or "")
    has_its_own_page = f"{_ark_in(other.url)}/".startswith((f"{named}/", f"{named}."))
    return "" if is_same_host and has_its_own_page else named


def is_joined_to_a_hidden_one(db: Database, record: Record) -> bool:
    seen = {record.ark}
    while (ark := joined_ark(db, record.ark, record.url)) and ark not in seen:
        seen.add(ark)
        record = records.get(db, ark) or record
        if record.is_hidden:
            return True
    return False


def _ark_in(url: str | None) -> str:
    with suppress(Invalid):
        if url and "/ark:" in url:
            return normalise(url)
    return ""


def _host_of(url: str) -> str:
    return normal_origin(url).partition("//")[2]
