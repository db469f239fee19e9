"""The records that one run has found. They wait in a file, and then in the table Found."""

import pickle
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ark_n2t.model.clues import runs
from ark_n2t.model.urls import clean_url
from ark_n2t.settings import Network
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.jobs import progress
from ..toolkit.work_files import unpickled, write_whole
from .landing import PageChooser, addresses_of
from .oai import Catalogue, Expired, OaiRecord
from .sources import Source
from .values import marks_of, texts_of

FIELDS = ("title", "creator", "date")

_SAMPLE_SIZE = 100  # records from which to learn where the pages are
_MOST_EXAMPLES = 5  # that staff check by eye: a wrong choice shows in the first few


class Found(NamedTuple):
    """A record as the catalogue gives it."""

    id: str
    identifier: str
    is_deleted: bool
    url: str = ""  # its page, if it has a usable one
    title: str = ""
    creator: str = ""
    date: str = ""
    marks: str = ""  # one a line
    shown: str = ""  # an ARK of ours among its identifiers


class Example(NamedTuple):
    id: str
    title: str
    page: str
    others: list[str]  # its addresses that were not chosen


class Reading(NamedTuple):
    source: Source
    examples: list[Example]
    promised_count: int  # of records, if the catalogue said


_COLUMNS = ", ".join(Found._fields)
_NO_PAGE = "It has no usable page. If it has one on another site, say what all the pages contain."
_TABLE = """CREATE TEMP TABLE Found (
    line INTEGER PRIMARY KEY, id TEXT UNIQUE, identifier, is_deleted,
    url TEXT, title, creator, date, marks, shown TEXT,
    note,       -- why it is left alone
    remark,     -- what staff should know, though it is stored
    by_id TEXT, -- the ARK that its id had
    ark TEXT,   -- the ARK that it has
    is_changed  -- 'known' or 'new', if it is to be stored or remembered
)"""
_INSERT = f"""INSERT INTO Found ({_COLUMNS}) VALUES ({", ".join("?" * len(Found._fields))})
    ON CONFLICT (id) DO UPDATE SET ({_COLUMNS}) = (excluded.{_COLUMNS.replace(" ", " excluded.")}),
    note = iif(identifier = excluded.identifier OR is_deleted, note,
               'Two records have this id, in different namespaces. Harvest each as a set.')
    WHERE is_deleted OR NOT excluded.is_deleted"""


def read_catalogue(
    instance: Instance, source: Source, allowed: Sequence[Network], folder: Path
) -> Reading:
    """Read a whole catalogue into `folder`, unless that has it from a preview of this very run."""
    earlier = unpickled(folder / "reading")
    if isinstance(earlier, Reading) and earlier.source == source:
        return earlier
    (folder / "reading").unlink(missing_ok=True)
    try:
        reading = _read(instance, Catalogue(source, allowed), folder / "records")
    except Expired:  # as it may during a long pause; so begin again, once
        reading = _read(instance, Catalogue(source, allowed), folder / "records")
    write_whole(folder / "reading", pickle.dumps(reading))
    return reading


def fill_table(db: Database, folder: Path) -> None:
    """Put the records that were read in the temporary table Found."""
    db.run(_TABLE)
    with db.snapshot():
        db.run_many(_INSERT, _spooled(folder / "records"))
        db.run("UPDATE Found SET note = ? WHERE url = '' AND NOT is_deleted", (_NO_PAGE,))
        _drop_shared_marks(db)


def _read(instance: Instance, catalogue: Catalogue, path: Path) -> Reading:
    chooser, examples = None, []
    seen: set[int] = set()
    with path.open("wb") as spool:
        for answer in catalogue.answers():
            records = (record for record in answer if record.id)
            sample = [] if chooser else list(islice(records, _SAMPLE_SIZE))
            alive = [record for record in sample if not record.is_deleted]
            current = chooser or PageChooser(instance, catalogue.source, alive)
            if alive:
                chooser = current
                examples = [_example(chooser, record) for record in alive[:_MOST_EXAMPLES]]
            found = [tuple(_found(current, record)) for record in chain(sample, records)]
            pickle.dump(found, spool)
            seen.update(hash(record[0]) for record in found)
            catalogue.new_count = len(seen)
            progress.report("Reading the catalogue", len(seen))
    return Reading(catalogue.source, examples, catalogue.promised_count)


def _spooled(path: Path) -> Iterator[Found]:
    with path.open("rb") as spool:
        while spool.peek(1):
            yield from pickle.load(spool)


def _found(chooser: PageChooser, record: OaiRecord) -> Found:
    if record.is_deleted:
        return Found(record.id, record.identifier, True)
    page, marks = clean_url(chooser.page_of(record)), "\n".join(marks_of(record))
    title, creator, date = texts_of(record)
    shown = chooser.ark_shown_by(record)
    return Found(record.id, record.identifier, False, page, title, creator, date, marks, shown)


def _drop_shared_marks(db: Database) -> None:
    """Take away the identifiers that several objects have, such as their journal's ISSN.

    Two records that are described alike may be one object, copied before it is deleted.
    """
    marked = "SELECT line, marks, title, creator || date FROM Found WHERE marks <> ''"
    db.run("CREATE TEMP TABLE Mark (mark, title, rest)")
    rows = ((mark, *texts) for _, marks, *texts in db.stream(marked) for mark in marks.split("\n"))
    db.run_many("INSERT INTO Mark (mark, title, rest) VALUES (?, ?, nullif(?, ''))", rows)
    db.connection.create_function("runs", 1, runs)
    sql = (
        "SELECT mark FROM Mark GROUP BY 1 HAVING count(*) > 2 OR (count(*) = 2"
        " AND runs(min(title)) <> runs(max(title)) AND count(rest) - count(DISTINCT rest) = 0)"
    )
    shared = set(db.column(sql))
    kept = (
        ("\n".join(mark for mark in marks.split("\n") if mark not in shared), line)
        for line, marks, *_ in (db.stream(marked) if shared else ())
    )
    db.run_many("UPDATE Found SET marks = ? WHERE line = ?", kept)


def _example(chooser: PageChooser, record: OaiRecord) -> Example:
    page = chooser.page_of(record)
    others = [url for url in addresses_of(record) if url != page]
    return Example(record.id, texts_of(record)[0], page, others[:5])
