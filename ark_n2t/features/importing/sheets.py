"""From a sheet's reading to its import."""

from collections.abc import Iterator
from dataclasses import replace

from ..toolkit.jobs import progress
from ..toolkit.tables.sheet import Fault
from ..toolkit.tables.words import SURE
from .engine.plan import Plan
from .reading.reading import FIELD, SKIP, Column, Reading
from .reading.rows import rows_of
from .rows import Row

ROLE_NAMES = {
    "ark": "the ARK",
    "url": "the target",
    "local_id": "the local id",
    "status": "the status",
    "reason": "the reason for withdrawing",
    "created": "when the ARK was made",
    "updated": "when the ARK was last changed",
    "spelling": "the ARK's spelling",
    SKIP: "left out",
}


def plan_for(reading: Reading, plan: Plan) -> Plan:
    """Add to a plan what the reading knows."""
    ids = reading.column_for("local_id")
    id_field = ids.field if ids and ids.plain_header not in SURE["local_id"] else ""
    no_local_ids = "local_id" in reading.choices.absent
    plan = replace(plan, exact=reading.exact, id_field=id_field, no_local_ids=no_local_ids)
    return replace(plan, keep_stored=reading.sheet.is_our_database)


def counted_rows(reading: Reading) -> Iterator[Row | Fault]:
    return progress.counted("Reading", rows_of(reading), reading.row_count)


def role_in_words(column: Column) -> str:
    return f"the field {column.field!r}" if column.role == FIELD else ROLE_NAMES[column.role]
