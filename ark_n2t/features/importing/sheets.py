"""From a sheet's reading to its import."""

from collections.abc import Iterator
from dataclasses import replace

from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.naans import list_naans
from ark_n2t.store.web_pages import arks_with_urls

from ..toolkit.jobs import progress
from ..toolkit.tables.sheet import Fault
from ..toolkit.tables.words import SURE
from .engine.plan import Plan
from .reading.reading import FIELD, OLD_URL, SKIP, Column, Reading
from .reading.roles import Service
from .reading.rows import rows_of
from .rows import Row

ROLE_NAMES = {
    "ark": "the ARK",
    "url": "the target",
    OLD_URL: "the old target",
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
    return replace(
        plan,
        exact=reading.exact,
        id_field=id_field,
        no_local_ids="local_id" in reading.choices.absent,
        moves=bool(reading.column_for(OLD_URL)),
        keep_stored=reading.sheet.is_our_database,
        database=reading.sheet.file if reading.sheet.is_our_database else None,
    )


def service_of(instance: Instance) -> Service:
    naans = [entry.naan for entry in list_naans(instance.db)]
    return Service(
        naans,
        lambda local_id: bool(arks_by_shoulder(instance.db, local_id)),
        lambda url: bool(arks_with_urls(instance.db, [url], hidden=True, limit=1)),
    )


def counted_rows(reading: Reading) -> Iterator[Row | Fault]:
    return progress.counted("Reading", rows_of(reading), reading.row_count)


def role_in_words(column: Column) -> str:
    return f"the field {column.field!r}" if column.role == FIELD else ROLE_NAMES[column.role]
