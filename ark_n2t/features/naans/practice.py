"""Ending the practice: deleting all the ARKs of the NAAN 99999."""

from ark_n2t.model.ark import PRACTICE_NAAN, join
from ark_n2t.model.errors import NotFound
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END

from ..toolkit.changes.arks import delete_in
from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.jobs import progress

_IS_PRACTICE = f"ark BETWEEN '{join(PRACTICE_NAAN)}' AND '{join(PRACTICE_NAAN)}{END}'"


def count_practice(instance: Instance) -> int:
    return int(instance.db.value(f"SELECT count(*) FROM Ark WHERE {_IS_PRACTICE}"))


def clear_practice(instance: Instance, consent: Consent) -> Trial[int]:
    """Delete them as one change, and count them. Their catalogues' records are then new again."""
    instance.require_admin()

    def clear(change: Change) -> int:
        arks = instance.db.column(f"SELECT ark FROM Ark WHERE {_IS_PRACTICE}")
        if not arks:
            raise NotFound(f"There are no ARKs of the NAAN {PRACTICE_NAAN}, so nothing is to do.")
        for ark in progress.counted("Deleting", arks, len(arks)):
            delete_in(change, ark)
        for table in ("Harvested", "Held", "Answer"):
            instance.db.run(f"DELETE FROM {table} WHERE {_IS_PRACTICE}")
        return len(arks)

    return try_change(instance, "clear practice", consent, clear)
