"""The catalogues that are harvested."""

import re
from dataclasses import astuple, dataclass, replace
from typing import Any
from urllib.parse import unquote_plus

from ark_n2t.model.errors import Conflict, Invalid, NotFound, about, quoted
from ark_n2t.model.record import check_line
from ark_n2t.model.target import check_template, check_url, variables
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import choose_shoulder

from ..toolkit.jobs.attention import forget_failure

_PASTED_SET = re.compile("(?<=[?&])set=([^&#]+)&?")
_COLUMNS = (
    "name, url, oai_set, url_template, page_match, naan, shoulder, reserved, nightly, harvested"
)

NIGHTLY_WORK = "harvest"  # the job for all sources, which may die before it gets to one


@dataclass(frozen=True)
class Source:
    name: str  # with a record's id, it is what the record is known by, for ever
    url: str = ""
    oai_set: str = ""
    url_template: str = ""  # makes a record's page from its id
    page_match: str = ""  # or else: text that is in the address of its page, and in no other
    naan: str = ""
    shoulder: str = ""
    reserved: bool = False  # new ARKs are
    nightly: bool = False
    harvested: str | None = None  # when it last was

    @property
    def work_name(self) -> str:
        return f"harvest-{self.name}"

    @property
    def remark(self) -> str:
        if ignored := re.findall("[?&](from|until)=", self.url):
            return f"Ignored in the address: {', '.join(ignored)}. Every run reads all the records."
        return ""


def list_sources(instance: Instance) -> list[Source]:
    instance.require_admin()
    rows = instance.db.rows(f"SELECT {_COLUMNS} FROM Source ORDER BY name")
    stored = (Source(*row) for row in rows)
    return [
        _with_pasted_set(replace(one, reserved=bool(one.reserved), nightly=bool(one.nightly)))
        for one in stored
    ]


def find_source(instance: Instance, name: str) -> Source:
    sources = {source.name: source for source in list_sources(instance)}
    if name.lower() not in sources:
        known = ", ".join(sources) or "none"
        raise NotFound(f"There is no source {quoted(name)}. The sources are: {known}.")
    return sources[name.lower()]


def add_source(instance: Instance, name: str, **values: Any) -> Source:
    """Add a source. `values` are its other fields; one that is None takes its default."""
    if not re.fullmatch("[0-9A-Za-z][0-9A-Za-z_-]{0,39}", name):
        raise Invalid(
            f"{quoted(name)} is not a source's name. Give one word, such as journals.", field="name"
        )
    with instance.db.write():
        if name.lower() in [source.name for source in list_sources(instance)]:
            raise Conflict(
                f"The source {quoted(name)} exists already. To change it, edit it.", field="name"
            )
        return _save(instance, Source(name.lower()), values)


def edit_source(instance: Instance, name: str, **values: Any) -> Source:
    with instance.db.write():
        return _save(instance, find_source(instance, name), values)


def remove_source(instance: Instance, name: str) -> None:
    """Stop harvesting.

    Its records keep their ARKs, also if a source of this name is added again.
    """
    with instance.db.write():
        source = find_source(instance, name)
        instance.db.run("DELETE FROM Source WHERE name = ?", (source.name,))
    forget_failure(instance, source.work_name)


def _save(instance: Instance, old: Source, values: dict[str, Any]) -> Source:
    new = edited(instance, old, values)
    places = ", ".join("?" for _ in astuple(new))
    instance.db.run(f"REPLACE INTO Source ({_COLUMNS}) VALUES ({places})", astuple(new))
    return new


def edited(instance: Instance, old: Source, values: dict[str, Any]) -> Source:
    """Return a source with other values, which are checked but not stored."""
    given = {name: value for name, value in values.items() if value is not None}
    if not old.naan or given.keys() & {"naan", "shoulder"}:
        naan = given.get("naan") or old.naan or None
        chosen = choose_shoulder(instance, naan, given.get("shoulder")).descriptor
        given |= {"naan": chosen.naan, "shoulder": chosen.shoulder}
    new = replace(old, **given)
    new = replace(new, url=new.url.strip(), url_template=new.url_template.strip())
    check_url(new.url)
    if (pasted := _PASTED_SET.search(new.url)) and "url" in given:
        if given.get("oai_set", "") not in ("", old.oai_set, unquote_plus(pasted[1])):
            message = f"The address has the set {quoted(pasted[1])}. Give only one set."
            raise Invalid(message, field="oai_set")
        new = _with_pasted_set(replace(new, oai_set=""))
    if new.url_template and new.page_match not in ("", old.page_match):
        raise Invalid(
            f"{quoted(new.page_match)} would not be looked for, as a template makes the pages. "
            "Empty the template first.",
            field="page_match",
        )
    with about("oai_set"):
        check_line("set", new.oai_set)
    with about("page_match"):
        check_line("text to match", new.page_match)
    if new.url_template:
        with about("url_template"):
            check_template(new.url_template, ["id"])
        if not variables(new.url_template):
            raise Invalid(
                f"{quoted(new.url_template)} has no {{id}}. Put it where the id goes.",
                field="url_template",
            )
    if new.nightly and not new.harvested:
        raise Conflict(
            "This source has never been harvested. Preview and run it once first.", "nightly"
        )
    return new


def _with_pasted_set(source: Source) -> Source:
    """Move a set from the address to its own place."""
    if not (pasted := _PASTED_SET.search(source.url)):
        return source
    url = _PASTED_SET.sub("", source.url).rstrip("?&")
    return replace(source, url=url, oai_set=source.oai_set or unquote_plus(pasted[1]))
