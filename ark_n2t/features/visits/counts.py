"""The counts, by month, in visits.db. That is not the database, and can be lost with no harm."""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ark_n2t.model.errors import Unavailable
from ark_n2t.settings import Settings
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END

USED, MISSING = "Used", "Missing"  # the two tables
MOST_MISSING = 1000  # in a month, since a stranger can make up any number

_SCHEMA = """
    CREATE TABLE IF NOT EXISTS Used (month, ark, count, PRIMARY KEY (month, ark)) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS Missing (month, ark, count, UNIQUE (month, ark));
    CREATE TABLE IF NOT EXISTS Total (month, naan, count, PRIMARY KEY (month, naan));"""
_ADD = "ON CONFLICT ({}) DO UPDATE SET count = count + excluded.count"


def path_of(settings: Settings) -> Path:
    return settings.folder / "visits.db"


def add(path: Path, batches: Mapping[tuple[str, str], Mapping[str, int]]) -> None:
    """Add counts, by table and month, in one transaction. SQLite does the work, not Python."""
    with closing(sqlite3.connect(path, timeout=10, isolation_level=None)) as db:
        db.executescript(f"BEGIN IMMEDIATE; {_SCHEMA}")
        for (table, month), counts in batches.items():
            values = {"month": month, "counts": json.dumps(counts), "most": MOST_MISSING}
            db.execute(
                f"INSERT INTO {table} (month, ark, count) SELECT :month, key, value"
                f" FROM json_each(:counts) WHERE true ORDER BY key {_ADD.format('month, ark')}",
                values,
            )
            db.execute(
                "INSERT INTO Total (month, naan, count)"
                " SELECT :month, substr(key, 1, instr(key, '/')), sum(value) * :is_used"
                f" FROM json_each(:counts) GROUP BY 2 {_ADD.format('month, naan')}",
                values | {"is_used": table == USED},
            )
            db.execute(  # of those asked for as often, the latest stay, to get their chance
                "DELETE FROM Missing WHERE rowid IN (SELECT rowid FROM Missing"
                " WHERE month = :month ORDER BY count DESC, rowid DESC LIMIT -1 OFFSET :most)",
                values,
            )
        db.execute("COMMIT")


def by_month(instance: Instance) -> dict[str, int]:
    sql = "SELECT month, sum(count) FROM Total WHERE naan BETWEEN :prefix AND :end GROUP BY 1"
    return dict(_rows(instance, sql))


def most(instance: Instance, table: str, months: Iterable[str], limit: int = -1) -> dict[str, int]:
    """Return the actor's ARKs of a table, those asked for most in these months first."""
    sql = (
        f"SELECT ark, sum(count) FROM json_each(:months) CROSS JOIN {table} ON month = value"
        " WHERE ark BETWEEN :prefix AND :end GROUP BY ark ORDER BY 2 DESC, ark LIMIT :limit"
    )
    return dict(_rows(instance, sql, months=json.dumps(list(months)), limit=limit))


def of_arks(instance: Instance, arks: Iterable[str], months: Iterable[str]) -> dict[str, int]:
    sql = (
        "SELECT ark, sum(count) FROM json_each(:months) AS Month CROSS JOIN json_each(:arks) AS Ark"
        " CROSS JOIN Used ON month = Month.value AND ark = Ark.value GROUP BY ark"
    )
    return dict(_rows(instance, sql, arks=json.dumps(list(arks)), months=json.dumps(list(months))))


def _rows(instance: Instance, sql: str, **values: Any) -> list[Any]:
    path, prefix = path_of(instance.settings), instance.scope().prefix
    if not (path.is_file() and path.stat().st_size):
        return []
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=rw", uri=True)) as db:
            return db.execute(sql, values | {"prefix": prefix, "end": prefix + END}).fetchall()
    except sqlite3.DatabaseError as error:
        raise Unavailable(
            f"The visits cannot be read: {error}. If {path.name} is damaged, delete it."
        ) from None
