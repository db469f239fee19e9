"""What is more likely a catalogue's fault than its keeper's wish. A harvest runs unattended."""

from ark_n2t.model.errors import quoted
from ark_n2t.model.urls import private_host
from ark_n2t.store.database import Database

from .found import FIELDS, Reading

_ENOUGH = 0.9  # of the records that a catalogue promises, since that is only an estimate
_FEW = 3  # records that a short list may lack besides


def surprise_in(db: Database, reading: Reading) -> str:
    """Say why the records in Found should not be stored unless a person agrees; or return ""."""
    source, promised = reading.source, reading.promised_count
    count = db.value("SELECT count(*) FROM Found")
    sql = "SELECT count(ark) FROM Harvested WHERE source = ? AND state = 'listed'"
    listed = db.value(sql, (source.name,))
    if not count and listed:
        return f"It lists no records, and had {listed:,}. Have they all been made private?"
    if not count and source.oai_set and not source.harvested:
        return f"It lists no records in the set {quoted(source.oai_set)}. Check its spelling."
    # Some always promise too many. Once that has been accepted, only a loss is a surprise.
    if count + _FEW < _ENOUGH * promised and (count < listed or not listed):
        return f"Its list ends after {count:,} records, though it promises {promised:,}."
    return _private_pages(db, reading, is_first=not listed)


def _private_pages(db: Database, reading: Reading, *, is_first: bool) -> str:
    """Set aside a few pages that are suddenly on a private host. Many are a surprise."""
    db.connection.create_function("private_host", 1, private_host)
    count, host = db.row(
        "SELECT count(*), min(private_host(url)) FROM Found WHERE private_host(url) <> ''"
    )
    if not count or (is_first and host == private_host(reading.source.url)):
        return ""
    sql = "SELECT 1 FROM Harvested WHERE source = ? AND url NOT NULL AND private_host(url) <> ''"
    if db.row(sql, (reading.source.name,)):
        return ""
    if count > db.value("SELECT count(*) / 2 FROM Found WHERE url <> ''"):
        return f"Its pages are on the private host {quoted(host)}, which readers cannot reach."
    with db.snapshot():
        db.run(
            "UPDATE Found SET note = 'Its page is on a private host.' WHERE private_host(url) <> ''"
        )
    return ""


def fields_lost_by_most(db: Database, source: str) -> list[str]:
    """Name the fields that most records have lost at once, and note that they are kept here."""
    counts = ", ".join(
        f"total(Last.{name} <> '' AND Found.{name} = '') > max(1, total(Last.{name} <> '') / 2)"
        for name in FIELDS
    )
    last = "Harvested AS Last WHERE source = ? AND Last.id = Found.id AND NOT is_deleted"
    are_lost = db.row(f"SELECT {counts} FROM Found CROSS JOIN {last}", (source,))
    lost = [name for name, is_lost in zip(FIELDS, are_lost, strict=True) if is_lost]
    for name in lost:
        db.run(
            f"UPDATE Found SET remark = 'Like most, it has lost its {name}. That is kept here.'"
            f" WHERE {name} = '' AND EXISTS (SELECT 1 FROM {last} AND Last.{name} <> ''"
            " AND EXISTS (SELECT 1 FROM Record WHERE ark = Last.ark"
            f"  AND json_extract(fields, '$.{name}') NOT NULL))",
            (source,),
        )
    return lost
