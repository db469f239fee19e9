"""Ending the practice: deleting all the ARKs of a test NAAN."""

from ark_n2t.model.ark import PRACTICE_NAAN, TEST_NAANS, join
from ark_n2t.model.errors import Invalid, NotFound, quoted
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import outgrown_naans
from ark_n2t.store.records import END

from ..toolkit.changes.arks import delete_in
from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.jobs import progress

_OF_NAAN = "ark BETWEEN ? AND ?"


def count_practice(instance: Instance) -> dict[str, int]:
    """Count the practice ARKs of each NAAN."""
    sql = f"SELECT count(*) FROM Ark WHERE {_OF_NAAN}"
    naans = PRACTICE_NAAN, *outgrown_naans(instance.db)
    return {naan: instance.db.value(sql, (join(naan), join(naan) + END)) for naan in naans}


def clear_practice(instance: Instance, consent: Consent, naan: str) -> Trial[int]:
    """Delete them as one change, and count them. Their catalogues' records are then new again."""
    instance.require_admin()
    if naan not in TEST_NAANS:
        raise Invalid(f"{quoted(naan)} is no NAAN for practice. Give {' or '.join(TEST_NAANS)}.")
    db, bounds = instance.db, (join(naan), join(naan) + END)

    def clear(change: Change) -> int:
        arks = db.column(f"SELECT ark FROM Ark WHERE {_OF_NAAN}", bounds)
        if not arks:
            raise NotFound(f"There are no ARKs of the NAAN {naan}, so nothing is to do.")
        for ark in progress.counted("Deleting", arks, len(arks)):
            delete_in(change, ark)
        for table in ("Harvested", "Held", "Answer"):
            db.run(f"DELETE FROM {table} WHERE {_OF_NAAN}", bounds)
        return len(arks)

    return try_change(instance, "clear practice", consent, clear)
