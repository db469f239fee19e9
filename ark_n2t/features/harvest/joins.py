"""A record goes to the ARK that its own was joined to, and back if the two are parted.

Meanwhile the joined ARK's row of Harvested has no id, and has the other ARK in `left_at`.
"""

from ark_n2t.model.record import WITHDRAWN
from ark_n2t.store import records
from ark_n2t.store.database import Database
from ark_n2t.store.joins import joined_ark

from .memory import VALUES

_ITS_ROW = "WHERE ark = :ark AND +source = :source"
_TARGET = "(SELECT url FROM Record WHERE ark = :ark)"
_IS_FOUND = "state = 'listed' AND id IN (SELECT id FROM Found WHERE NOT is_deleted)"


def follow_joins(db: Database, source: str) -> None:
    sql = (
        "SELECT ark, left_at FROM Harvested WHERE source = ? AND left_at LIKE 'ark:%' AND id ISNULL"
    )
    for ark, kept in db.rows(sql, (source,)):
        record, values = records.get(db, ark), {"ark": kept, "source": source}
        if record and joined_ark(db, ark, record.url) != kept:
            record_id = db.value(f"SELECT id FROM Harvested {_ITS_ROW}", values)
            db.run(f"DELETE FROM Harvested {_ITS_ROW} AND url IS NOT {_TARGET}", values)
            sql = f"UPDATE Harvested SET id = NULL, state = 'gone', left_at = url {_ITS_ROW}"
            db.run(sql, values)  # it still leads to a record's page, and has no record
            _give(db, source, ark, record_id)
    sql = (
        "SELECT id, ark, Ark.url FROM Harvested CROSS JOIN Ark USING (ark)"
        f" WHERE source = ? AND Ark.url LIKE '%/ark:%' AND {_IS_FOUND}"
    )
    for record_id, ark, url in db.rows(sql, (source,)):
        other = records.get(db, joined_ark(db, ark, url))
        if other and other.status != WITHDRAWN:
            _hand_over(db, source, ark, other.ark, record_id)


def _hand_over(db: Database, source: str, ark: str, kept: str, record_id: str) -> None:
    """An ARK that has had a record keeps its last values: they tell which of its own may be set."""
    values = {"ark": ark, "kept": kept, "source": source}
    has_its_own = db.value(f"SELECT {_IS_FOUND} FROM Harvested {_ITS_ROW}", values | {"ark": kept})
    if has_its_own:
        return
    db.run(f"UPDATE Harvested SET id = NULL, state = 'gone', left_at = :kept {_ITS_ROW}", values)
    db.run(
        f"INSERT INTO Harvested (source, ark, {VALUES}) SELECT source, :kept, {VALUES}"
        f" FROM Harvested {_ITS_ROW}"
        " AND NOT EXISTS (SELECT 1 FROM Harvested WHERE ark = :kept AND +source = :source)",
        values,
    )
    _give(db, source, kept, record_id)


def _give(db: Database, source: str, ark: str, record_id: str | None) -> None:
    sql = f"UPDATE Harvested SET id = :id, state = 'listed', left_at = NULL {_ITS_ROW}"
    db.run(sql, {"id": record_id, "ark": ark, "source": source})
