"""What is more likely a catalogue's fault than its keeper's wish. A harvest runs unattended."""

import json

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
    sql = "SELECT DISTINCT private_host(url) FROM Harvested WHERE source = ? AND url NOT NULL"
    usual = {"", *db.column(sql, (reading.source.name,))}
    if is_first or len(usual) > 1:  # it may be a catalogue for its own network
        usual.add(private_host(reading.source.url))
    is_odd, values = (
        "private_host(url) NOT IN (SELECT value FROM json_each(?))",
        [json.dumps([*usual])],
    )
    count, host = db.row(
        f"SELECT count(*), min(private_host(url)) FROM Found WHERE {is_odd}", values
    )
    if count > db.value("SELECT count(*) / 2 FROM Found WHERE url <> ''"):
        return f"Its pages are on the private host {quoted(host)}, which readers cannot reach."
    if count:
        with db.snapshot():
            db.run(
                f"UPDATE Found SET note = 'Its page is on a private host.' WHERE {is_odd}", values
            )
    return ""


def replacement_in(db: Database, source: str, proposed: set[str]) -> str:
    """Say so if most records have gone, and others with no clue to them have come."""
    sql = "SELECT ark FROM Harvested WHERE source = ? AND state = 'listed' AND ark NOT NULL"
    new = db.value("SELECT count(*) FROM Found WHERE is_changed = 'new'")
    listed = db.column(sql, (source,)) if new > _FEW else []
    gone = len({*listed} - proposed - {*db.column("SELECT ark FROM Found")}) if listed else 0
    if gone > max(_FEW, len(listed) / 2) and new > gone / 2:
        return f"{gone:,} of its records are gone, and {new:,} are new. Is it another catalogue?"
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
