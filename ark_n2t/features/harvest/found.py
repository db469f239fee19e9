"""The records that one run has found. They wait in a file, and then in the table Found."""

import pickle
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ark_n2t.model.ark import LABEL_PATTERN
from ark_n2t.model.clues import runs
from ark_n2t.model.urls import clean_url
from ark_n2t.settings import Network
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.jobs import progress
from ..toolkit.work_files import unpickled
from .landing import PageChooser, addresses_of
from .oai import Catalogue, Expired, OaiRecord
from .sources import Source

FIELDS = ("title", "creator", "date")

_SAMPLE_SIZE = 100  # records from which to learn where the pages are
_MOST_EXAMPLES = 5  # that staff check by eye: a wrong choice shows in the first few
_LONGEST_TEXT = 4000  # characters: a paper may have thousands of authors
_LONGEST_MARK = 60  # characters: a longer identifier is a citation
_MOST_MARKS = 5  # of one record: one with more lists its parts
_NO_SHELF_MARK = re.compile(
    rf"://|{LABEL_PATTERN}|^\d{{5}}/|^www\."  # an address or an ARK
    r"|^(?:oai|urn|doi|hdl|info|isbn|issn)\b|^10\.\d{4,}/",  # an identifier that a machine gave
    re.I,
)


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


_COLUMNS = ", ".join(Found._fields)
_TABLE = """CREATE TEMP TABLE Found (
    line INTEGER PRIMARY KEY, id TEXT UNIQUE, identifier, is_deleted,
    url TEXT, title, creator, date, marks, shown TEXT,
    note,       -- why it is left alone
    by_id TEXT, -- the ARK that its id had
    ark TEXT,   -- the ARK that it has
    is_changed  -- 'known' or 'new', if it is to be stored or remembered
)"""
_INSERT = f"""INSERT INTO Found ({_COLUMNS}) VALUES ({", ".join("?" * len(Found._fields))})
    ON CONFLICT (id) DO UPDATE SET ({_COLUMNS}) = (excluded.{_COLUMNS.replace(" ", " excluded.")}),
    note = iif(identifier = excluded.identifier, note,
               'Two records have this id, in different namespaces. Harvest each as a set.')"""


def read_catalogue(
    instance: Instance, source: Source, allowed: Sequence[Network], folder: Path
) -> list[Example]:
    """Read a whole catalogue into `folder`, unless that has it from a preview of this very run."""
    earlier = unpickled(folder / "examples")
    if earlier and earlier[0] == source:
        return list(earlier[1])
    (folder / "examples").unlink(missing_ok=True)
    try:
        examples = _read(instance, Catalogue(source, allowed), folder / "records")
    except Expired:  # as it may during a long pause; so begin again, once
        examples = _read(instance, Catalogue(source, allowed), folder / "records")
    (folder / "examples").write_bytes(pickle.dumps((source, examples)))
    return examples


def fill_table(db: Database, folder: Path) -> None:
    """Put the records that were read in the temporary table Found."""
    db.run(_TABLE)
    with db.snapshot():
        db.run_many(_INSERT, _spooled(folder / "records"))
        db.run("UPDATE Found SET note = 'It has no usable page.' WHERE url = '' AND NOT is_deleted")
        _drop_shared_marks(db)


def _read(instance: Instance, catalogue: Catalogue, path: Path) -> list[Example]:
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
    return examples


def _spooled(path: Path) -> Iterator[Found]:
    with path.open("rb") as spool:
        while spool.peek(1):
            yield from pickle.load(spool)


def _found(chooser: PageChooser, record: OaiRecord) -> Found:
    if record.is_deleted:
        return Found(record.id, record.identifier, True)
    page, marks = clean_url(chooser.page_of(record)), "\n".join(_marks(record))
    title, creator, date = _texts(record)
    shown = chooser.ark_shown_by(record)
    return Found(record.id, record.identifier, False, page, title, creator, date, marks, shown)


def _texts(record: OaiRecord) -> list[str]:
    """Return the title, creators and date. DSpace lists the times of a deposit as dates, first."""
    values = record.values
    dates = values.get("date", [""])
    date = next((text for text in dates if not text.endswith("Z")), dates[0])
    texts = values.get("title", [""])[0], "; ".join(values.get("creator", ())), date
    return [" ".join(text.split())[:_LONGEST_TEXT] for text in texts]


def _marks(record: OaiRecord) -> list[str]:
    """Return the identifiers that look like shelf marks, and are not just the record's number."""
    texts = (
        " ".join(text.split()) for text in record.values.get("identifier", ()) if "://" not in text
    )
    marks = (
        text
        for text in texts
        if len(text) <= _LONGEST_MARK and re.search(r"\d", text) and not _NO_SHELF_MARK.search(text)
        if not (text.isdecimal() and runs(record.id).split()[-1:] == [runs(text)])
    )
    return list(dict.fromkeys(marks))[:_MOST_MARKS]


def _drop_shared_marks(db: Database) -> None:
    """Take away the identifiers that several objects have, such as their journal's ISSN.

    Two records with one title may be one object, which has been copied before it is deleted.
    """
    marked = "SELECT line, marks, title FROM Found WHERE marks <> ''"
    db.run("CREATE TEMP TABLE Mark (mark, title)")
    rows = ((mark, title) for _, marks, title in db.stream(marked) for mark in marks.split("\n"))
    db.run_many("INSERT INTO Mark (mark, title) VALUES (?, ?)", rows)
    sql = "SELECT mark FROM Mark GROUP BY 1 HAVING count(*) > 2 OR min(title) <> max(title)"
    shared = set(db.column(sql))
    kept = (
        ("\n".join(mark for mark in marks.split("\n") if mark not in shared), line)
        for line, marks, _ in (db.stream(marked) if shared else ())
    )
    db.run_many("UPDATE Found SET marks = ? WHERE line = ?", kept)


def _example(chooser: PageChooser, record: OaiRecord) -> Example:
    page = chooser.page_of(record)
    others = [url for url in addresses_of(record) if url != page]
    return Example(record.id, _texts(record)[0], page, others[:5])
