"""Creating the tables, and bringing an older database up to this release's format."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from ark_n2t.model.errors import Unavailable

from . import copies, records
from .clues import index_clues, shelve_the_rest
from .database import Database
from .web_pages import read_new_urls

SCHEMA = Path(__file__).parent.parent / "schema.sql"
# MIGRATIONS[0] turns format 1 into format 2, and so on. Append only, and keep schema.sql in step.
MIGRATIONS = [Path(__file__).with_name(f"format-{n}.sql").read_text("utf-8") for n in (2, 3)]

# The records, and what a catalogue last said of them, as records.from_row takes them.
_WITH_CLUES = (
    f"SELECT {records.COLUMNS} FROM Record UNION ALL"
    " SELECT ark, url, '', NULL, local_id, NULL, NULL, NULL, NULL FROM Lost UNION ALL"
    " SELECT ark, url, '', NULL, NULL,"
    " json_object('title', title, 'creator', creator, 'date', date),"
    " NULL, NULL, NULL FROM Harvested WHERE ark NOT NULL"
)


def current_format() -> int:
    return len(MIGRATIONS) + 1


def format_of(db: Database) -> int:
    """Return the file's format, or 0 if it is empty. Refuse a newer one, or another program's."""
    found, table_count = db.row(
        "SELECT user_version, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version"
    )
    if found > current_format():
        raise Unavailable(
            f"{db.path} has format {found}, which is newer than this release's "
            f"{current_format()}. Upgrade ark_n2t. The file was not changed."
        )
    tables = db.column(
        "SELECT name FROM sqlite_master WHERE name IN ('Descriptor', 'Lost', 'Clue')"
    )
    if table_count and "Descriptor" not in tables:
        raise Unavailable(f"{db.path} is not an ark_n2t database. Move it away, or import it.")
    if table_count and not found:  # the sqlite3 shell's .dump leaves the number out
        return len(tables)  # each of the three came with a format
    return int(found)


def adopt_loaded_dump(db: Database) -> None:
    """Put back what a file lacks if it was loaded from a dump, or is a backup moved into place."""
    if db.read_only or db.value("PRAGMA journal_mode") == "wal":
        return
    with suppress(Unavailable):  # on a read-only disk it can be read as it is
        db.rows("PRAGMA journal_mode = WAL")
        db.run(f"PRAGMA user_version = {current_format()}")


def create_tables(db: Database) -> None:
    _run_script(db, SCHEMA.read_text("utf-8"))


def upgrade(db: Database) -> Path | None:
    """Back an older database up, and migrate it in one transaction. Return the backup's path."""
    if format_of(db) == current_format():
        return None
    if db.read_only:
        raise Unavailable(f"{db.path} has an older format. Start the minter once to upgrade it.")
    with db.write():
        found = format_of(db)
        if found == current_format():  # another process was first
            return None
        # It has one name until the migration is done, so that tries which are killed leave one.
        backup = db.path.with_stem(f"{db.path.stem}-format-{found}")
        copies.remove_unfinished(db.path.parent, f"{backup.name}.*")
        copies.copy(db.path, backup)
        for script in MIGRATIONS[found - 1 :]:
            _run_script(db, script)
        read_new_urls(db)
        if found < 3:
            index_clues(db, map(records.from_row, db.stream(_WITH_CLUES)))
            shelve_the_rest(db)
        db.run(f"PRAGMA user_version = {current_format()}")
    return backup.rename(copies.unused_path(db.path, f"format-{found}"))


def _run_script(db: Database, script: str) -> None:
    """Run one statement at a time, because executescript would commit the open transaction."""
    statement = ""
    for piece in script.split(";"):
        statement += piece + ";"
        if sqlite3.complete_statement(statement):
            db.run(statement)
            statement = ""
