"""Choosing the shoulder to mint on."""

from typing import NamedTuple

from ark_n2t.model.ark import PRACTICE_NAAN, check_naan, join
from ark_n2t.model.descriptor import Descriptor, check_shoulder
from ark_n2t.model.errors import Invalid, UnknownShoulder, quoted
from ark_n2t.model.scope import Scope

from .descriptors import list_descriptors
from .instance import Instance


class Shoulder(NamedTuple):
    descriptor: Descriptor
    scope: Scope  # its ARKs


def list_shoulders(instance: Instance, naan: str | None = None) -> list[Descriptor]:
    """Return the descriptors of the shoulders that the actor may mint on."""
    declared = list_descriptors(instance.db, check_naan(naan) if naan else None)
    return [entry for entry in declared if instance.actor.covers(entry.naan, entry.shoulder)]


def choose_shoulder(instance: Instance, naan: str | None, shoulder: str | None) -> Shoulder:
    """Return the one shoulder that fits. NAAN and shoulder may be left out if there is no doubt."""
    actor = instance.actor
    naan = check_naan(naan) if naan else actor.naan
    if shoulder is None:
        shoulder = actor.shoulder
    if not actor.covers(naan, shoulder):
        raise actor.denied(quoted(join(naan or "", shoulder or "")))
    declared = list_descriptors(instance.db, naan)
    fitting = [entry for entry in declared if shoulder in (None, entry.shoulder)]
    fitting = [entry for entry in fitting if entry.naan != PRACTICE_NAAN] or fitting
    if len({entry.naan for entry in fitting}) == 1:  # a NAAN's empty shoulder is its default
        fitting = [entry for entry in fitting if not entry.shoulder] or fitting
    if len(fitting) == 1:
        return Shoulder(fitting[0], Scope.of_shoulder(fitting[0].prefix, declared))
    if fitting:
        raise Invalid(
            f"There is more than one shoulder. Give the NAAN and shoulder of one: "
            f"{_list(fitting)}.",
            field="shoulder",
        )
    if actor.naan and shoulder in [entry.shoulder for entry in list_descriptors(instance.db)]:
        raise actor.denied(f"the shoulder {quoted(shoulder)} of another NAAN")
    if shoulder and not shoulder.isalnum():
        check_shoulder(shoulder)  # which says why it cannot be declared
    wanted = "" if shoulder is None else f" {quoted(shoulder)}"
    where = f" under the NAAN {naan}" if naan else ""
    raise UnknownShoulder(
        f"No shoulder{wanted} is declared{where}. "
        f"Have it added, or use one of: {_list(list_shoulders(instance))}.",
        field="shoulder",
    )


def _list(descriptors: list[Descriptor]) -> str:
    return ", ".join(descriptor.prefix for descriptor in descriptors[:20]) or "none"
