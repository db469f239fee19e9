"""The counts on the overview page."""

from ark_n2t.model.record import PUBLIC, RESERVED, WITHDRAWN
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END


def count_by_status(instance: Instance) -> dict[str, int]:
    db, prefix = instance.db, instance.scope().prefix
    hidden = dict(
        db.rows(
            "SELECT status, count(*) FROM Detail INDEXED BY Detail_hidden"
            " CROSS JOIN Ark USING (ark)"
            " WHERE status <> 'public' AND url IS NULL AND ark BETWEEN ? AND ? GROUP BY status",
            (prefix, prefix + END),
        )
    )
    total = db.value("SELECT count(*) FROM Ark WHERE ark BETWEEN ? AND ?", (prefix, prefix + END))
    return {PUBLIC: total - sum(hidden.values()), RESERVED: 0, WITHDRAWN: 0, **hidden}
