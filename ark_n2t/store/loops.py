"""Noticing redirects that never end, by following them as a browser would.

Nothing is fetched. An address here or at n2t.net is given to `resolve`, which the caller passes
in because the store does not import the actions.
"""

import re
from collections.abc import Callable

from ark_n2t.model.ark import LABEL_PATTERN, read_ark
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.qualifier import VARIABLE
from ark_n2t.model.record import PUBLIC, Record
from ark_n2t.model.urls import page_of

from .instance import Instance
from .naans import our_naan
from .rules import Rule, rules_of

Resolve = Callable[[Instance, str], object]

SAMPLE = "9x9x7x9x9"  # stands for any name or variable, and is unlikely to be stored
DROP_IN_PATH = "/ids"  # of our pages inside another site, where ARKs resolve too
_GLOBAL_RESOLVERS = ("n2t.net", "arks.org")  # they send our NAANs' ARKs here
_MOST_HOPS = 20  # where browsers give up
_LABEL = re.compile(LABEL_PATTERN)


def refuse_loops_from(instance: Instance, record: Record, resolve: Resolve) -> None:
    """Refuse a record, just written, whose target leads in a circle, or would once it is public."""
    if not record.url or not ark_asked_here(instance, record.url):
        return
    sql = "UPDATE Ark SET url = ? WHERE ark = ?"
    instance.db.run(sql, (record.url, record.ark))  # public for the trial
    try:
        refuse_loop(instance, record.ark, record.url, resolve)
        refuse_loops_by_rules(instance, rules_of(instance.db, record.ark), resolve)
    finally:
        if record.status != PUBLIC:
            instance.db.run(sql, (None, record.ark))


def refuse_loops_by_rules(instance: Instance, rules: list[Rule], resolve: Resolve) -> None:
    for rule in rules:
        refuse_loop(instance, rule.ark + VARIABLE.sub(SAMPLE, rule.pattern), rule.template, resolve)


def refuse_loop(instance: Instance, request: str, url: str, resolve: Resolve) -> None:
    """Refuse `url`, which answers `request`, if the redirects from there never end."""
    asked: str | None = request
    for _ in range(_MOST_HOPS):
        try:
            following = getattr(resolve(instance, asked or ""), "url", None)
        except Invalid:
            return
        asked = ark_asked_here(instance, following) if following else None
        if not asked:
            return
    raise Invalid(
        f"{quoted(url)} leads back to this service, which would redirect to itself for ever. "
        "Give the object's own address, or none.",
        field="url",
    )


def ark_asked_here(instance: Instance, url: str) -> str | None:
    """Return the ARK, with its query, that a browser would ask this service for at `url`."""
    path_start = url.find("/", len("https://")) + 1
    label = _LABEL.search(url, path_start) if path_start else None
    if not label:
        return None
    resolver = page_of(url[: label.start()]).rstrip("/")
    asked = url[label.start() :]
    ours = {page_of(base) for base in (instance.settings.base_url, instance.request_base) if base}
    served = resolver.removesuffix("/resolve")
    if ours & {resolver, served, served.removesuffix(DROP_IN_PATH)}:
        return asked
    if resolver not in _GLOBAL_RESOLVERS:
        return None
    try:
        return asked if our_naan(instance.db, read_ark(asked, lenient=True).naan) else None
    except Invalid:
        return None
