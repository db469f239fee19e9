"""Noticing a mistyped ARK in a sheet of updates, which would otherwise be added for ever."""

import string
from functools import partial

from ark_n2t.model.ark import join, split
from ark_n2t.model.descriptor import verify_check_character
from ark_n2t.store import records
from ark_n2t.store.descriptors import descriptor_for
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import our_naan
from ark_n2t.store.typos import one_slip_from

from . import staging
from .plan import Plan, Report

_slips = partial(one_slip_from, letters=string.digits + string.ascii_letters, any_length=True)
_MOST_SOUGHT = 1000  # each takes some hundred look-ups
_TYPED_BY_HAND = 10  # rows: an update so short may have every ARK wrong


def refuse_unknown_arks(instance: Instance, plan: Plan, report: Report) -> None:
    """Refuse new ARKs where none may be added; and in a sheet of updates, mistyped ones."""
    db, is_new = instance.db, f"is_given AND {staging.IS_WAITING}"
    stored, new = db.value("SELECT count(ark) FROM Taken"), staging.count(db, is_new)
    are_exceptions = new <= stored or (plan.update and new <= _TYPED_BY_HAND)
    if not new or not (plan.adds_nothing or (are_exceptions and not plan.keep_stored)):
        return
    db.run("CREATE INDEX IF NOT EXISTS temp.Taken_ark ON Taken (ark)")
    for place, number in enumerate(staging.numbers(db, is_new)):
        row = staging.row_numbered(db, number)
        if meant := place < _MOST_SOUGHT and _probably_meant(instance, row.given or ""):
            report.fault(
                row.line,
                f"{row.given} is not stored, but {meant} is. Is it mistyped? "
                "If it is really new, import it in a sheet of new ARKs alone.",
            )
        elif plan.adds_nothing:
            report.fault(row.line, f"{row.given} is not stored. Check its spelling.")


def _probably_meant(instance: Instance, ark: str) -> str | None:
    """Return a stored ARK that is one slip from `ark`, and has no row of its own in the sheet."""
    db = instance.db
    naan, base, qualifier = split(ark)
    descriptor = descriptor_for(db, ark)
    passes_check = descriptor and descriptor.has_check_character
    if passes_check and verify_check_character(ark, descriptor).valid:
        return None
    if qualifier and records.get(db, join(naan, base)):  # a new part of a stored ARK
        return None
    near = {join(naan, name + qualifier) for name in _slips(base)}
    if not our_naan(db, naan):
        near |= {join(other, base + qualifier) for other in _slips(naan)}
    for stored in sorted(records.get_many(db, near)):
        is_in_sheet = db.row("SELECT 1 FROM Taken WHERE ark = ? LIMIT 1", (stored,))
        if not is_in_sheet and instance.may_edit(stored):
            return stored
    return None
