"""Find: from a URL back to its ARKs."""

from ..store import history, records
from .instance import Instance


def find(instance: Instance, url: str, *, former: bool = False) -> list[str]:
    """The public ARKs bound to exactly `url`; with `former`, also those once bound to it."""
    arks = records.redirecting_to(instance.db, url)
    if former:
        arks = sorted({*arks, *history.once_bound_to(instance.db, url)})
    return [instance.shown(ark) for ark in arks]
