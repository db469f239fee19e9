"""Every write to an ARK is part of a numbered change, which records who made it and when."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ark_n2t.model.ark import naan_of
from ark_n2t.model.record import Record, check_values, now
from ark_n2t.model.target import check_url

from . import records
from .clues import index_clues
from .instance import Instance
from .local_ids import check_local_id_is_free
from .web_pages import read_new_urls


@dataclass
class Change:
    instance: Instance
    number: int
    at: str
    size: int = 0  # how many ARKs it has touched
    first_ark: str = ""
    naans: set[str] = field(default_factory=set)

    def insert(self, record: Record, *, even_if_spent: bool = False) -> bool:
        """Check and store a new record. Return False if its name is taken."""
        db = self.instance.db
        if record.url:
            check_url(record.url, allow_paths=self.instance.settings.accel)
        check_values(record.status, record.reason, record.local_id, record.description)
        if record.local_id:
            check_local_id_is_free(db, record.ark, record.local_id)
        if not records.insert(db, record, self.number, even_if_spent=even_if_spent):
            return False
        index_clues(db, [record])
        self.count(record.ark)
        return True

    def count(self, ark: str, size: int = 1) -> None:
        """Count an ARK as touched; or `size` ARKs of its NAAN."""
        self.size += size
        self.first_ark = self.first_ark or ark
        self.naans.add(naan_of(ark))


@contextmanager
def new_change(instance: Instance, action: str, *, long: bool = False) -> Iterator[Change]:
    """Run the block as one transaction, and record it if it touched any ARK."""
    db, at = instance.db, now()
    with db.write(long=long):
        number = db.run(
            "INSERT INTO Change (at, who, action, count, ark) VALUES (?, ?, ?, 0, '')",
            (at, instance.actor.name, action),
        ).lastrowid
        change = Change(instance, number or 0, at)
        yield change
        read_new_urls(db)
        if change.size:
            naan = min(change.naans) if len(change.naans) == 1 else None
            sql = "UPDATE Change SET count = ?, ark = ?, naan = ? WHERE number = ?"
            db.run(sql, (change.size, change.first_ark, naan, change.number))
        else:
            db.run("DELETE FROM Change WHERE number = ?", (change.number,))
