"""What waits for staff after a harvest: records to look at, and doubts that are held."""

import json
from typing import NamedTuple

from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.joins import joined_ark

from ..toolkit.changes.arks import stored_record
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.changes.revisions import revise
from ..toolkit.identity.doubts import Doubt, Doubts

MOST_NOTES = 200  # that are shown
RETURNED = "It is in the catalogue again, but its ARK is withdrawn."
UNPUBLISHED = "It is in this catalogue, but its ARK is still reserved."
ELSEWHERE = "Its ARK leads elsewhere than its page, as staff or another source have set it."
STILL_SHOWN = " Its ARK still shows what it did: if the record has been restricted, withdraw it."
TWIN = (
    "Another ARK now has a record with its page and description. If the two are one object, join "
    "them with “Same object as…”, and harvest again. If not, withdraw it or give it another target."
)
SHARED_PAGE = (
    "It has come to the page of {}, which may now lead readers to the wrong object. Give that ARK "
    "another target, or join the two if they are one object. Then harvest again."
)

# A note is settled as soon as staff have dealt with its ARK, and does not wait for the next run.
# A record that another public source lists by the same identifier has only moved. Under another
# identifier it may have moved, or be a stale copy of one that was taken down.
_IN_ANOTHER = """SELECT 1 FROM Harvested AS Other CROSS JOIN Source ON name = Other.source
    WHERE Other.ark = Harvested.ark AND Other.state = 'listed' AND NOT reserved"""
_SET_BY_ANOTHER = """SELECT 1 FROM Harvested AS Other WHERE Other.ark = Harvested.ark
    AND +Other.source <> Harvested.source AND Other.url = Record.url"""
_OPEN = f"""FROM Harvested LEFT JOIN Record USING (ark) WHERE source = ? AND note NOT NULL AND CASE
    WHEN state <> 'listed' THEN status <> 'withdrawn'
        AND (Record.url IS left_at OR EXISTS ({_IN_ANOTHER}) OR EXISTS ({_SET_BY_ANOTHER}))
        AND NOT EXISTS ({_IN_ANOTHER} AND Other.identifier = Harvested.identifier)
    WHEN note = '{RETURNED}' THEN status = 'withdrawn'
    WHEN note = '{UNPUBLISHED}' THEN status = 'reserved'
    WHEN note = '{ELSEWHERE}' THEN Record.url IS NOT Harvested.url
        AND (status = 'reserved' OR NOT (SELECT reserved FROM Source WHERE name = source))
    ELSE 1 END"""
_HELD = "FROM Held WHERE source = ? AND doubt <> ''"
_IS_PROPOSED = """Harvested.ark IN (SELECT ark FROM Held CROSS JOIN Source ON name = Held.source
    WHERE doubt <> '' AND ark NOT NULL AND NOT reserved)"""
_GONE_BUT_PUBLIC = f"""{_OPEN} AND state <> 'listed' AND status = 'public'
    AND note <> '{TWIN}' AND NOT EXISTS ({_IN_ANOTHER}) AND NOT {_IS_PROPOSED}"""
_MAY_HAVE_MOVED = " A record in doubt may be its object: answer that first."
_STILL_LISTED = " Another catalogue still lists it. If it was taken down, withdraw its ARK."


class Note(NamedTuple):
    """A record that staff should look at."""

    id: str | None
    ark: str | None
    text: str


class Waiting(NamedTuple):
    held: int
    gone: int  # public ARKs whose records are
    notes: int  # of every kind, those included


def notes_of(instance: Instance, name: str) -> list[Note]:
    more = f"iif(EXISTS ({_IN_ANOTHER}), ?, iif({_IS_PROPOSED}, ?, ''))"
    note = f"note || iif(state = 'listed', '', {more})"
    order = f"state = 'listed' OR EXISTS ({_IN_ANOTHER}), state = 'listed'"  # those gone first
    sql = f"SELECT id, ark, {note} {_OPEN} ORDER BY {order} LIMIT {MOST_NOTES}"
    return [Note(*row) for row in instance.db.rows(sql, (_STILL_LISTED, _MAY_HAVE_MOVED, name))]


def count_waiting(instance: Instance, name: str) -> Waiting:
    places = _HELD, _GONE_BUT_PUBLIC, _OPEN
    return Waiting(*(instance.db.value(f"SELECT count(*) {place}", (name,)) for place in places))


def unwatched(instance: Instance, name: str) -> list[str]:
    """Return the public ARKs that no harvest would watch without this source, those gone first."""
    sql = (
        "SELECT ark, Record.url FROM Harvested CROSS JOIN Record USING (ark) WHERE source = ?"
        f" AND status = 'public' AND NOT EXISTS ({_IN_ANOTHER} AND name <> Harvested.source)"
        " ORDER BY state = 'listed'"
    )
    db = instance.db
    return [ark for ark, url in db.rows(sql, (name,)) if not joined_ark(db, ark, url)]


def notice_of_removal(instance: Instance, name: str) -> str:
    arks = unwatched(instance, name)
    return f"The source {name} is removed. Its ARKs stay." + bool(arks) * (
        f" Public ones that no other catalogue lists: {len(arks):,}, such as "
        f"{', '.join(arks[:10])}. Withdraw any whose record was taken down."
    )


def held_doubts(instance: Instance, name: str) -> tuple[list[str], Doubts]:
    """Return the ids of all the doubts that a source's last harvest held, and those to show."""
    sql = f"SELECT doubt, shown {_HELD} ORDER BY rowid"
    rows = instance.db.rows(sql, (name,))
    shown = [Doubt.from_json(json.loads(text)) for _, text in rows if text]
    return [doubt for doubt, _ in rows], Doubts(len(rows), shown=shown)


def withdraw_gone(instance: Instance, consent: Consent, name: str, edit: Edit) -> Trial[int]:
    """Withdraw the public ARKs whose records are gone, and count them."""

    def withdraw(change: Change) -> int:
        arks = instance.db.column(f"SELECT ark {_GONE_BUT_PUBLIC}", (name,))
        for ark in arks:
            revise(change, stored_record(instance, ark), edit)
        return len(arks)

    return try_change(instance, "withdraw", consent, withdraw)
