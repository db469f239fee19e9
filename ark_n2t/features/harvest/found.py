"""The records that one run has found. They wait in a scratch file, so that any number fits."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ark_n2t.settings import Network
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.jobs import progress
from .landing import PageChooser, addresses_of
from .oai import Catalogue, Expired, OaiRecord
from .sources import Source

FIELDS = ("title", "creator", "date")
DELETED = "The catalogue says that it is deleted."

_SAMPLE_SIZE = 100  # records from which to learn where the pages are
_MOST_EXAMPLES = 5  # that staff check by eye: a wrong choice shows in the first few
_LONGEST_TEXT = 4000  # characters: a paper may have thousands of authors
_TABLE = """CREATE TABLE Found (
    line INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, identifier TEXT,
    url TEXT,    -- its page
    given TEXT,  -- JSON of that, its title, creator and date
    shown TEXT,  -- an ARK of ours among its identifiers
    note TEXT,   -- why it is left alone
    remark TEXT, -- what else staff should know
    ark TEXT,
    last TEXT    -- what `given` was at the last run
)"""
_INSERT = """INSERT INTO Found (id, identifier, url, given, shown, note)
    VALUES (?, ?, nullif(?, ''), ?, nullif(?, ''), nullif(?, ''))
    ON CONFLICT (id) DO UPDATE SET url = excluded.url, given = excluded.given,
    shown = excluded.shown,
    note = iif(identifier = excluded.identifier, excluded.note,
               'Two records have this id, in different namespaces. Harvest each as a set.')"""
_JSON = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


class Example(NamedTuple):
    id: str
    title: str
    page: str
    others: list[str]  # its addresses that were not chosen


@contextmanager
def fetched(
    instance: Instance, source: Source, allowed: Sequence[Network]
) -> Iterator[tuple[Database, list[Example]]]:
    """Read a whole catalogue into the table Found.

    The instance's database is attached as `ours`.
    """
    with TemporaryDirectory(prefix="ark-n2t-") as scratch:
        Path(scratch, "found.db").touch()
        with closing(Database(Path(scratch, "found.db"))) as found:
            for setting in ("synchronous = OFF", "journal_mode = OFF", "cache_size = -16384"):
                found.rows(f"PRAGMA {setting}")
            found.run(_TABLE)
            try:
                examples = _fill(found, instance, Catalogue(source, allowed))
            except Expired:  # as it may during a long pause; so begin again, once
                found.run("DELETE FROM Found")
                examples = _fill(found, instance, Catalogue(source, allowed))
            found.run("ATTACH ? AS ours", [f"{instance.db.path.absolute().as_uri()}?mode=ro"])
            yield found, examples


def _fill(found: Database, instance: Instance, catalogue: Catalogue) -> list[Example]:
    chooser, examples = None, []
    for answer in catalogue.answers():
        records = (record for record in answer if record.id)
        sample = [] if chooser else list(islice(records, _SAMPLE_SIZE))
        alive = [record for record in sample if not record.is_deleted]
        current = chooser or PageChooser(instance, catalogue.source, alive)
        if alive:
            chooser = current
            examples = [_example(chooser, record) for record in alive[:_MOST_EXAMPLES]]
        with found.snapshot():
            found.run_many(
                _INSERT, (_columns(current, record) for record in chain(sample, records))
            )
        catalogue.new_count = found.value("SELECT max(line) FROM Found") or 0
        progress.report("Reading the catalogue", catalogue.new_count)
    return examples


def _columns(chooser: PageChooser, record: OaiRecord) -> tuple[Any, ...]:
    if record.is_deleted:
        return record.id, record.identifier, "", "", "", DELETED
    page = chooser.page_of(record)
    note = "" if page else "It has no usable page."
    given = _JSON.encode([page, *_texts(record)])
    return record.id, record.identifier, page, given, chooser.ark_shown_by(record), note


def _texts(record: OaiRecord) -> list[str]:
    """Return the title, creators and date. DSpace lists the times of a deposit as dates, first."""
    values = record.values
    dates = values.get("date", [""])
    date = next((text for text in dates if not text.endswith("Z")), dates[0])
    texts = values.get("title", [""])[0], "; ".join(values.get("creator", ())), date
    return [" ".join(text.split())[:_LONGEST_TEXT] for text in texts]


def _example(chooser: PageChooser, record: OaiRecord) -> Example:
    page = chooser.page_of(record)
    others = [url for url in addresses_of(record) if url != page]
    return Example(record.id, _texts(record)[0], page, others[:5])
