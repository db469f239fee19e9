"""What needs attention about the catalogues."""

import time
from collections.abc import Iterator

from ark_n2t.model.record import TIME_FORMAT
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import outgrown_naans

from ..toolkit.jobs.attention import ADVICE, TWO_NIGHTS, Concern, last_failure
from .notes import count_waiting
from .sources import NIGHTLY_WORK, list_sources


def concerns(instance: Instance) -> Iterator[Concern]:
    long_ago = time.strftime(TIME_FORMAT, time.gmtime(time.time() - TWO_NIGHTS))
    for source in list_sources(instance):
        waiting, found = count_waiting(instance, source.name), []
        of_the_night = last_failure(instance, NIGHTLY_WORK) if source.nightly else ""
        if failure := last_failure(instance, source.work_name) or of_the_night:
            found.append(("harvest", f"could not be harvested. {failure}", "Run it again"))
        elif source.nightly and (source.harvested or "") < long_ago:
            found.append(("harvest", "has not been harvested for two nights.", "Run it now"))
        if waiting.held:
            text = f"has records held in doubt: {waiting.held:,}."
            found.append(("doubts", text, "Say which objects they are"))
        if waiting.gone:
            text = f"has hidden or deleted the records of {waiting.gone:,} of your public ARKs."
            found.append(("gone", text, "Look at them, or withdraw these"))
        elif waiting.notes:
            found.append((ADVICE, f"has records to look at: {waiting.notes:,}.", "See them"))
        if source.naan in outgrown_naans(instance.db):
            found.append((ADVICE, "still gets practice ARKs.", "Preview its settings"))
        for kind, text, remedy in found:
            yield Concern(
                kind,
                f"The catalogue {source.name} {text}",
                f"{remedy}, on its staff page.",
                "admin_harvest.catalogue",
                {"id": source.name},
            )
