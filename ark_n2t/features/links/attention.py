"""What needs attention about the link checks."""

from collections.abc import Iterator

from ark_n2t.store.instance import Instance

from ..toolkit.jobs.attention import ADVICE, Concern, last_failure
from .runs import LINK_CHECKS

_PAGE = "admin_links.links"


def concerns(instance: Instance) -> Iterator[Concern]:
    if not LINK_CHECKS.is_on(instance.db):
        yield Concern(ADVICE, "Weekly link checks are off.", "Switch them on.", _PAGE)
    elif failure := last_failure(instance, "links"):
        remedy = "Run it again, under Links in the staff pages."
        yield Concern("links", f"The last link check failed. {failure}", remedy, _PAGE)
