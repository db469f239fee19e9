"""Taking a field out of every description, as when a private column has been published."""

from typing import NamedTuple

from ark_n2t.model.errors import NotFound, quoted
from ark_n2t.model.record import HIDE_DESCRIPTION
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END

from ..toolkit.changes.arks import stored_record
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.changes.revisions import revise
from ..toolkit.jobs import progress


class Field(NamedTuple):
    name: str
    size: int
    sample: str


def list_fields(instance: Instance) -> list[Field]:
    prefix = instance.scope().prefix
    rows = instance.db.rows(
        "SELECT key, count(*), substr(min(value), 1, 200) FROM Description, json_each(fields)"
        " WHERE ark BETWEEN ? AND ? GROUP BY key ORDER BY key",
        (prefix, prefix + END),
    )
    return [Field(*row) for row in rows if row[0] != HIDE_DESCRIPTION]


def remove_field(
    instance: Instance,
    consent: Consent,
    name: str,
    naan: str | None = None,
    shoulder: str | None = None,
) -> Trial[int]:
    """Remove a field, and count its ARKs. The history keeps its texts, for staff alone."""
    scope = instance.scope(naan, shoulder)

    def remove(change: Change) -> int:
        sql = "SELECT ark FROM Description, json_each(fields) WHERE key = ? ORDER BY ark"
        arks = [ark for ark in instance.db.column(sql, (name,)) if ark in scope]
        if not arks or name == HIDE_DESCRIPTION:
            known = ", ".join(quoted(field.name) for field in list_fields(instance)[:50]) or "none"
            raise NotFound(f"No description has a field {quoted(name)}. The fields are: {known}.")
        for ark in progress.counted("Removing", arks, len(arks)):
            revise(change, stored_record(instance, ark), Edit(description={name: ""}))
        return len(arks)

    return try_change(instance, "remove field", consent, remove)
