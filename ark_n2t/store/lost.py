"""ARKs that a restore by release 2 took away. Each waits for its own object."""

from ark_n2t.model.ark import split
from ark_n2t.model.errors import Conflict, quoted
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import same_url

from .database import Database


def lost_ark_for(db: Database, scope: Scope, local_id: str | None, url: str | None) -> str | None:
    """Return the lost ARK that had this local id; or, having none, this URL."""
    arks = db.column(
        "SELECT ark FROM Lost WHERE (local_id = ? OR (url = ? AND local_id IS NULL))"
        " AND NOT EXISTS (SELECT 1 FROM Ark WHERE Ark.ark = Lost.ark)"
        " ORDER BY local_id IS NULL, ark",
        (local_id, url and url.encode(errors="replace").decode()),  # it is checked later
    )
    return next((ark for ark in arks if ark in scope and not split(ark)[2]), None)


def check_is_same_object(db: Database, ark: str, local_id: str | None, url: str | None) -> None:
    """Refuse to give a lost ARK to another object."""
    row = db.row("SELECT local_id, url FROM Lost WHERE ark = ?", (ark,))
    former_id, former_url = row or (None, None)
    if former_url and not same_url(former_url, url) and not (local_id and local_id == former_id):
        raise Conflict(
            f"{ark} led to {quoted(former_url)} until a restore lost it, and may have been cited. "
            "Store it with that target. If the object has moved, update it afterwards."
        )
