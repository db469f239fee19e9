"""Importing a database: larkm's, or one of ours, such as a backup."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ark_n2t.model.errors import Invalid, Unavailable
from ark_n2t.store import migrations, naans, records
from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database
from ark_n2t.store.descriptors import list_descriptors, save_descriptor
from ark_n2t.store.rules import Rule

from ..toolkit.changes.rules import put_rule, templates_of
from ..toolkit.tables.dumps import read_larkm
from ..toolkit.tables.sheet import Sheet
from ..toolkit.tables.words import EXACT
from .engine.plan import Report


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


def read_database(sheet: Sheet) -> None:
    sheet.exact, sheet.is_our_database = True, is_ours(sheet.file)
    sheet.fill_from_records((_read_ours if sheet.is_our_database else read_larkm)(sheet.file))


def add_missing(path: Path, change: Change, report: Report) -> None:
    """Add the qualifier rules and shoulders of a database of ours, which its ARKs need."""
    db, may_edit, size = change.instance.db, change.instance.may_edit, change.size
    report.notice(0, "This is a backup. To have its accounts, keys and history too, restore it.")
    with opened(path) as other:
        rules = [Rule(*row) for row in other.rows("SELECT ark, pattern, template FROM Rule")]
        rules = [rule for rule in rules if may_edit(rule.ark)]
        descriptors = [one for one in list_descriptors(other) if may_edit(one.prefix)]
    declared = {descriptor.prefix for descriptor in list_descriptors(db)}
    shoulders = [d for d in descriptors if d.prefix not in declared and naans.our_naan(db, d.naan)]
    for descriptor in shoulders:
        save_descriptor(db, descriptor)
    for rule in rules:
        if records.get(db, rule.ark) and rule.pattern not in templates_of(db, rule.ark):
            put_rule(change, rule)
    if shoulders or change.size > size:
        report.rules_and_shoulders = change.size - size, len(shoulders)


def _read_ours(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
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
