"""Taking a field out of every description, as when a private column has been published."""

from typing import NamedTuple

from ark_n2t.features.toolkit.changes.arks import stored_record
from ark_n2t.features.toolkit.changes.edit import Edit
from ark_n2t.features.toolkit.changes.revisions import revise, trial_change
from ark_n2t.features.toolkit.jobs import progress
from ark_n2t.model.errors import NotFound, quoted
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END


class Removal(NamedTuple):
    name: str
    size: int  # how many ARKs had the field
    change: int | None  # None for a dry run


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
    return [Field(*row) for row in rows]


def remove_field(
    instance: Instance,
    name: str,
    naan: str | None = None,
    shoulder: str | None = None,
    *,
    dry_run: bool = False,
) -> Removal:
    """Remove a field, as one change. The history keeps its texts, for staff alone."""
    scope = instance.scope(naan, shoulder)
    with trial_change(instance, "remove field", keep=lambda: not dry_run) as change:
        sql = "SELECT ark FROM Description, json_each(fields) WHERE key = ? ORDER BY ark"
        arks = [ark for ark in instance.db.column(sql, (name,)) if ark in scope]
        if not arks:
            known = ", ".join(quoted(field.name) for field in list_fields(instance)[:50]) or "none"
            raise NotFound(f"No description has a field {quoted(name)}. The fields are: {known}.")
        for ark in progress.counted("Removing", [] if dry_run else arks, len(arks)):
            revise(change, stored_record(instance, ark), Edit(description={name: ""}))
    return Removal(name, len(arks), None if dry_run else change.number)
