"""A local id names one object on a shoulder, so it belongs to one ARK there."""

from ark_n2t.model.ark import join, naan_of
from ark_n2t.model.descriptor import Descriptor, longest_match
from ark_n2t.model.errors import Conflict, quoted
from ark_n2t.model.record import Record

from .database import Database
from .descriptors import list_descriptors

SHARED_LOCAL_IDS = (
    "SELECT local_id FROM Detail WHERE local_id NOT NULL GROUP BY 1 HAVING count(*) > 1"
)


def arks_by_shoulder(db: Database, local_id: str) -> dict[str, list[str]]:
    """Return the ARKs that have a local id, the oldest first, by the prefix of their shoulder.

    An ARK also counts on the shoulder that it had before a longer one was declared over it.
    """
    rows = db.rows(
        "SELECT ark, former_shoulder FROM Detail CROSS JOIN Ark USING (ark)"
        " WHERE local_id = ? ORDER BY change",
        (local_id,),
    )
    declared = list_descriptors(db) if rows else []
    found: dict[str, list[str]] = {}
    for ark, former in rows:
        present = longest_match(declared, ark)
        for descriptor in declared:
            if descriptor is present or _was_its_shoulder(descriptor, ark, former, local_id):
                found.setdefault(descriptor.prefix, []).append(ark)
    return found


def is_a_records_id(db: Database, local_id: str) -> bool:
    """Say yes for the likes of journals:article/7, which a harvest made."""
    source, colon, _ = local_id.partition(":")
    return bool(colon and db.row("SELECT 1 FROM Harvested WHERE source = ? LIMIT 1", (source,)))


def shelf_mark_of(db: Database, record: Record) -> str:
    """Return the local id that staff gave; or else the shelf mark that a catalogue did."""
    if not record.local_id or not is_a_records_id(db, record.local_id):
        return record.local_id or ""
    marks = db.value("SELECT max(marks) FROM Harvested WHERE ark = ?", (record.ark,))
    return str(marks or "").partition("\n")[0]


def check_local_id_is_free(db: Database, ark: str, local_id: str) -> None:
    """Refuse a local id that another ARK of the shoulder has.

    Otherwise a retried mint would be answered with another object's ARK.
    """
    by_shoulder = arks_by_shoulder(db, local_id)
    descriptor = longest_match(list_descriptors(db, naan_of(ark)), ark) if by_shoulder else None
    holders = by_shoulder.get(descriptor.prefix, []) if descriptor else []
    if holders and ark not in holders:
        raise Conflict(
            f"The local id {quoted(local_id)} belongs to {holders[0]}. Give another.",
            field="local_id",
        )


def _was_its_shoulder(descriptor: Descriptor, ark: str, former: str | None, local_id: str) -> bool:
    if not ark.startswith(descriptor.prefix):
        return False
    if former is not None:
        return descriptor.shoulder.startswith(former)
    # Format 1 did not record it. But only this shoulder would have minted this name for this id.
    derived = descriptor.name_for(descriptor.number_for(local_id, attempt=0))
    return ark == join(descriptor.naan, derived)
