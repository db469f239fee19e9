"""One of ark_n2t's own databases, such as a backup or the file that a restore has set aside."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ark_n2t.features.toolkit.tables.words import EXACT
from ark_n2t.model.errors import Invalid, Unavailable
from ark_n2t.store import migrations, records
from ark_n2t.store.database import Database


@contextmanager
def opened(path: Path) -> Iterator[Database]:
    try:
        with closing(Database(path, read_only=True)) as db, db.snapshot():
            yield db
    except Unavailable as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise Invalid(f"The database to import cannot be read: {cause}. Try a backup.") from None


def is_ours(path: Path) -> bool:
    with opened(path) as db:
        has_our_table = db.row("SELECT 1 FROM sqlite_master WHERE name = 'Descriptor'")
        return bool(has_our_table and migrations.format_of(db))


def read_records(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    with opened(path) as db:
        for line, row in enumerate(db.stream(f"SELECT {records.COLUMNS} FROM Record"), 1):
            record = records.from_row(row)
            yield (
                line,
                {
                    "ark": record.ark,
                    "url": record.url or "",
                    "_status": record.status,
                    "reason": record.reason or "",
                    "local_id": record.local_id or "",
                    "_created": record.created or "",
                    "_updated": record.updated or "",
                    "spelling": record.spelling or "",
                    **{EXACT + name: text for name, text in record.description.items()},
                },
            )
