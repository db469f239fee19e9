"""The NAANs that this service answers for."""

from ark_n2t.model.ark import PRACTICE_NAAN, TEST_NAANS, check_naan, join
from ark_n2t.model.citation import Naan
from ark_n2t.model.errors import Invalid, NotFound
from ark_n2t.model.record import now

from . import records
from .database import Database

_SELECT = "SELECT naan, name, policy, forward_to, created, passthrough, website, contact FROM Naan"


def list_naans(db: Database) -> list[Naan]:
    return [Naan(*row) for row in db.rows(f"{_SELECT} ORDER BY rowid")]


def our_naan(db: Database, naan: str) -> Naan | None:
    """Return a NAAN that is registered, or that has an ARK inserted by hand.

    If the second did not count, its unknown names would go to n2t.net, and come straight back.
    """
    if row := db.row(f"{_SELECT} WHERE naan = ?", (naan,)):
        return Naan(*row)
    return Naan(naan) if records.any_begins_with(db, join(naan)) else None


def passthrough_of(db: Database, naan: str) -> str:
    return db.value("SELECT passthrough FROM Naan WHERE naan = ?", (naan,)) or Naan.passthrough


def choose_naan(db: Database, naan: str | None) -> Naan:
    """Return a registered NAAN. It may be left out where there is only one besides 99999."""
    registered = {entry.naan: entry for entry in list_naans(db)}
    known = ", ".join(registered)
    if not registered:
        raise NotFound("No NAAN is registered here. Add one first.", field="naan")
    choices = [number for number in registered if number != PRACTICE_NAAN] or list(registered)
    if not naan and len(choices) != 1:
        raise Invalid(f"There is more than one NAAN. Give one of: {known}.", field="naan")
    if found := registered.get(check_naan(naan or choices[0])):
        return found
    raise NotFound(
        f"The NAAN {naan} is not registered here (only {known}). Add it first.", field="naan"
    )


def outgrown_naans(db: Database) -> tuple[str, ...]:
    """Return the test NAANs that another has replaced. 12345 stands for a real one till then."""
    minting = set(db.column("SELECT DISTINCT naan FROM Descriptor"))
    if minting - set(TEST_NAANS):
        return TEST_NAANS
    return (PRACTICE_NAAN,) if minting - {PRACTICE_NAAN} else ()


def register(db: Database, naan: str) -> bool:
    """Register a NAAN, and return whether it is new."""
    sql = "INSERT OR IGNORE INTO Naan (naan, created) VALUES (?, ?)"
    return bool(db.run(sql, (naan, now())).rowcount)


def institution(db: Database, naan: str | None = None) -> Naan | None:
    """Return who speaks on a NAAN's pages; on others, the first real NAAN that has a name."""
    own = our_naan(db, naan) if naan else None
    if own and (own.name or own.naan not in TEST_NAANS):
        return own
    real_first = sorted(list_naans(db), key=lambda entry: entry.naan in TEST_NAANS)
    return next((entry for entry in real_first if entry.name), None)
