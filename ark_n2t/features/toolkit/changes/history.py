"""Reading the history: what has happened to an ARK, and what a change did."""

from itertools import islice
from typing import Any, NamedTuple

from ark_n2t.model.errors import NotFound
from ark_n2t.store import records
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from .arks import editable_ark
from .revisions import Revision, first_revision, revisions_in, revisions_of

_SELECT = "SELECT number, at, who, action, count, ark, naan FROM Change"


class Summary(NamedTuple):
    number: int
    at: str
    who: str
    action: str
    size: int  # how many ARKs it touched
    ark: str  # the first of them
    naan: str | None  # None if it touched several


def history_of(instance: Instance, text: str) -> list[dict[str, Any]]:
    """Return every change to an ARK, the oldest first. A deleted ARK still has its history."""
    db, ark = instance.db, editable_ark(instance, text)
    with db.snapshot():
        record, revisions = records.get(db, ark), revisions_of(db, ark)
        if not (record or revisions):
            raise NotFound(f"{ark} has never been stored here. Check its spelling.")
        if record and (first := first_revision(db, record)):
            revisions.insert(0, first)
        revisions.sort(key=lambda revision: revision.change)
        return [_entry(_summary(db, revision.change), revision) for revision in revisions]


def recent_changes(instance: Instance, limit: int, before: int | None = None) -> list[Summary]:
    rows = instance.db.rows(
        f"{_SELECT} WHERE (:naan IS NULL OR naan = :naan) AND number < coalesce(:before, 9e18)"
        " ORDER BY number DESC LIMIT :limit",
        {"naan": instance.actor.naan, "before": before, "limit": limit},
    )
    return [Summary(*row) for row in rows]


def summary_of(instance: Instance, number: int) -> Summary:
    """Return a change that the actor may see."""
    summary = _summary(instance.db, number)
    if instance.actor.naan not in (None, summary.naan) or not instance.may_edit(summary.ark):
        raise instance.actor.denied(f"change {number}")
    return summary


def some_revisions(db: Database, number: int, limit: int) -> list[Revision]:
    with db.snapshot():
        return list(islice(revisions_in(db, number), limit))


def _summary(db: Database, number: int) -> Summary:
    if row := db.row(f"{_SELECT} WHERE number = ?", (number,)):
        return Summary(*row)
    raise NotFound(
        f"There is no change {number}. An ARK's history gives the numbers of its changes."
    )


def _entry(summary: Summary, revision: Revision) -> dict[str, Any]:
    return {
        "change": summary.number,
        "when": summary.at,
        "who": summary.who,
        "action": summary.action,
        "size": summary.size,
        "before": revision.before,
        "after": revision.after,
    }
