"""The ARKs that readers still ask for in vain, and what they may have meant."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ark_n2t.actions.resolve import Unknown, resolve
from ark_n2t.model.ark import normalise
from ark_n2t.model.errors import Invalid
from ark_n2t.store import records
from ark_n2t.store.ancestors import stored_ancestors
from ark_n2t.store.instance import Instance
from ark_n2t.store.typos import explain_unknown, near_misses

from . import counts


class Missed(NamedTuple):
    ark: str
    visits: int
    request: Unknown


def still_missed(instance: Instance, months: Iterable[str]) -> Iterator[Missed]:
    for ark, visits in counts.most(instance, counts.MISSING, months).items():
        with suppress(Invalid):  # its NAAN has been removed
            if isinstance(outcome := resolve(instance, ark), Unknown):
                yield Missed(ark, visits, outcome)


def probably_meant(instance: Instance, missed: Missed) -> list[str] | None:
    """Return the ARKs that are like it; or None if it is stored, and only reserved or empty."""
    if records.get(instance.db, missed.ark):
        return None
    offered = map(normalise, explain_unknown(instance, missed.request.asked)[1])
    if stored_ancestors(instance.db, missed.request.asked):  # so its name is not what is wrong
        return [ark for ark in offered if missed.ark.startswith(ark)]
    return list(dict.fromkeys([*offered, *near_misses(instance.db, missed.ark, for_staff=True)]))
