"""What is left to set up about the institution."""

from collections.abc import Iterator

from ark_n2t.model.ark import TEST_NAANS
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import list_naans

from ..toolkit.jobs.attention import ADVICE, Concern
from .practice import count_practice


def concerns(instance: Instance) -> Iterator[Concern]:
    real = [naan for naan in list_naans(instance.db) if naan.naan not in TEST_NAANS]
    if not real:
        text = "These ARKs are for practice: do not publish them."
        yield Concern(ADVICE, text, "Start with your own NAAN", "admin_naans.start")
    elif count := sum(count_practice(instance).values()):
        text = f"Practice ARKs that are left: {count:,}."
        yield Concern(ADVICE, text, "Clear the practice ARKs", "admin_naans.naan_list")
    for naan in real:
        if lacking := [name for name in ("name", "contact", "policy") if not getattr(naan, name)]:
            text = f"The NAAN {naan.naan} has no {' or '.join(lacking)} for readers."
            yield Concern(ADVICE, text, "Fill that in", "admin_naans.naan", {"id": naan.naan})
