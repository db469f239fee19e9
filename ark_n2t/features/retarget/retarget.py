"""The web site moved, so every target that began one way now begins another."""

import re
from dataclasses import dataclass, field

from ark_n2t.model.errors import Invalid, about, quoted
from ark_n2t.model.target import ORIGIN, check_url
from ark_n2t.model.urls import normal_origin, private_target_notice
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.changes.arks import stored_record
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.changes.revisions import keep_notes_open, revise
from ..toolkit.changes.rules import list_rules, put_rule
from ..toolkit.jobs import progress

_MOST_EXAMPLES = 10  # they all move alike


@dataclass
class Move:
    old: str
    new: str
    targets: int = 0
    rules: int = 0
    examples: list[tuple[str, str, str]] = field(default_factory=list)  # ARK, old and new URL
    routes: list[str] = field(default_factory=list)  # shoulders whose pattern has the old prefix
    warning: str = ""


def retarget(instance: Instance, consent: Consent, old: str, new: str) -> Trial[Move]:
    """Move the targets and rules that begin with `old`, as one change."""
    old, new = old.strip(), new.strip()
    move = Move(old, new)
    for name, prefix in (("old", old), ("new", new)):
        with about(name):
            check_url(prefix, allow_paths=instance.settings.accel)
    if old == new:
        raise Invalid(
            f"Both addresses are {quoted(old)}. Give the old one, then the new one.", field="new"
        )
    are_folders = all(prefix[-1] == "/" or prefix[-1].isalnum() for prefix in (old, new))
    if are_folders and old.endswith("/") != new.endswith("/"):  # nobody means to lose a slash
        old, new = old.removesuffix("/"), new.removesuffix("/")

    def move_all(change: Change) -> Move:
        _move_targets(change, old, new, move)
        keep_notes_open(change)
        for rule in list_rules(instance):
            if template := _moved(rule.template, old, new):
                put_rule(change, rule._replace(template=template))
                move.rules += 1
        shoulders = list_shoulders(instance)
        move.routes = [each.prefix for each in shoulders if _moved(each.route_pattern, old, new)]
        return move

    with about("new"):  # what is stored has passed the checks, so a fault comes of the new address
        return try_change(instance, "retarget", consent, move_all)


def _move_targets(change: Change, old: str, new: str, move: Move) -> None:
    instance, scope = change.instance, change.instance.scope()
    # LIKE ignores case. The pattern ends before the port, so every spelling of the origin is found.
    origin = re.match("[A-Za-z]+://[-0-9A-Za-z.]*", old)
    pattern = (origin[0] if origin else old) + "%"
    arks = instance.db.column(
        "SELECT ark FROM Ark WHERE url LIKE ? UNION SELECT ark FROM Detail WHERE held_url LIKE ?",
        (pattern, pattern),
    )
    for ark in progress.counted("Moving targets", arks, len(arks)):
        record = stored_record(instance, ark)
        url = _moved(record.url or "", old, new)
        if ark in scope and record.url and url and url != record.url:
            revise(change, record, Edit(url))
            move.targets += 1
            move.warning = move.warning or private_target_notice(ark, url)
            if len(move.examples) < _MOST_EXAMPLES:
                move.examples.append((instance.with_label(ark), record.url, url))


def _moved(url: str, old: str, new: str) -> str | None:
    """Return the new address of `url`, or None if it does not move."""
    url, old = _with_normal_origin(url), _with_normal_origin(old)
    if not _has_prefix(url, old):
        return None
    arrival = _with_normal_origin(new)
    moves_into_a_subfolder = arrival != old and _has_prefix(arrival, old)
    if moves_into_a_subfolder and _has_prefix(url, arrival):  # it is there already
        return None
    rest = url.removeprefix(old)
    is_bare_host = new.count("/") == 2 and "?" not in new
    if is_bare_host and rest[:1] not in "/?#":
        rest = "/" + rest
    return new + rest


def _with_normal_origin(url: str) -> str:
    origin = ORIGIN.match(url)
    return normal_origin(url) + url[origin.end() :] if origin else url


def _has_prefix(url: str, prefix: str) -> bool:
    """Say whether `url` begins with `prefix`, and the match ends at a boundary."""
    following = url[len(prefix) : len(prefix) + 1]
    return url.startswith(prefix) and (prefix[-1] in "/?#&=" or following in "/?#")
