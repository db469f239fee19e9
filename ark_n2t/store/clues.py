"""The index of shelf marks and descriptions, and what a mint tells of an object's other ARKs."""

from collections.abc import Iterable, Iterator

from ark_n2t.model.ark import PRACTICE_NAAN, naan_of
from ark_n2t.model.clues import codes_of, mark_code, runs, shelf_key
from ark_n2t.model.record import Record
from ark_n2t.model.urls import private_target_notice

from . import records
from .database import Database
from .instance import Instance
from .web_pages import arks_with_urls, once_redirecting_to, spellings_of

INDEX_CLUE = "INSERT OR IGNORE INTO Clue (code, ark) VALUES (?, ?)"

_MOST_NAMED = 3  # so that the notice stays one line


def index_clues(db: Database, stored: Iterable[Record]) -> None:
    """List records under their present clues. Their former ones stay, and do no harm."""
    codes = (
        (code, record.ark)
        for record in stored
        for code in codes_of(record.url, record.local_id, record.description)
        if code
    )
    db.run_many(INDEX_CLUE, codes)


def shelve(db: Database, marks: Iterable[tuple[str | None, str]]) -> None:
    """Put ARKs in their places in the lists. `marks` gives each one's shelf mark, and then it."""
    keys = ((shelf_key(mark), ark) for mark, ark in marks)
    db.run_many("UPDATE Detail SET shelf = nullif(?, '') WHERE ark = ?", keys)


def shelve_the_rest(db: Database) -> None:
    """Place the local ids that a hand or an older release has stored."""
    sql = "SELECT local_id, ark FROM Detail NOT INDEXED WHERE shelf IS NULL AND local_id NOT NULL"
    if marks := [(str(mark), ark) for mark, ark in db.rows(sql) if shelf_key(str(mark))]:
        with db.write():
            shelve(db, marks)


def new_ark_notice(instance: Instance, record: Record, *own_arks: str) -> str:
    """Say so if a new record's object may have another ARK, or its target is private."""
    private = private_target_notice(record.ark, record.url)
    return f"{_second_ark_notice(instance, record, {record.ark, *own_arks})} {private}".strip()


def _second_ark_notice(instance: Instance, record: Record, own: set[str]) -> str:
    is_practice = naan_of(record.ark) == PRACTICE_NAAN
    for words, arks in _likes(instance, record, len(own) + _MOST_NAMED):
        lasting = (ark for ark in arks if naan_of(ark) != PRACTICE_NAAN or is_practice)
        if others := [instance.with_label(ark) for ark in lasting if ark not in own][:_MOST_NAMED]:
            return f"{words} {', '.join(others)}. If this is the same object, cite that one."
    return ""


def _likes(instance: Instance, record: Record, limit: int) -> Iterator[tuple[str, Iterable[str]]]:
    """Yield each kind of likeness, with those of its ARKs that the actor may know of."""
    db = instance.db
    if record.url:
        urls = spellings_of(db, record.url)
        yield "That page already has", arks_with_urls(db, urls, limit=limit)
        hidden = arks_with_urls(db, urls, hidden=True, limit=limit)
        yield "That page already has", filter(instance.may_edit, hidden)
        yield "That page once had", once_redirecting_to(db, urls)
    if mark := record.local_id:
        found = db.column("SELECT ark FROM Clue WHERE code = ?", (mark_code(mark),))
        others = records.get_many(db, filter(instance.may_edit, found)).values()
        alike = [one.ark for one in others if runs(one.local_id or "") == runs(mark)]
        yield "A local id like that belongs to", alike
