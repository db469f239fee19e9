"""Rules 2, 3 and 5 of merge.py: which values each record has after a restore."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ark_n2t.model.citation import kernel_of
from ark_n2t.model.errors import Conflict, Invalid
from ark_n2t.model.record import HIDE_DESCRIPTION, PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.rules import Rule

from ..toolkit.changes.edit import SIMPLE_VALUES, Edit
from ..toolkit.changes.revisions import store_edited
from ..toolkit.changes.rules import put_rule
from ..toolkit.identity.clues import Clues
from ..toolkit.jobs import progress

HISTORY = {"Change", "Revision"}
IS_OURS_ALONE = "NOT IN (SELECT new FROM temp.Numbers)"  # of a change that the backup lacks
_STATES_SET_HERE = f"""
    SELECT action FROM Revision JOIN Change ON number = change
    WHERE Revision.ark = ? AND change {IS_OURS_ALONE} AND coalesce(
        json_type(after, '$.status'), json_type(after, '$.reason'),
        json_type(after, '$.description.{HIDE_DESCRIPTION}')) NOT NULL"""


@dataclass
class Merged:
    added: int = 0
    changed: int = 0
    newer: int = 0  # ARKs that the backup lacks
    states: int = 0  # ARKs that stay withdrawn or published
    published: list[str] = field(default_factory=list)  # of those, not public in the backup
    is_a_stranger: bool = False  # each of the two has ARKs, and they share none, or no history
    fields: set[str] = field(default_factory=set)  # that stay removed
    twins: list[str] = field(default_factory=list)  # come back to a page that has another ARK
    private_twins: list[str] = field(default_factory=list)  # the other ARKs, of those not public
    displaced: list[str] = field(default_factory=list)  # another ARK keeps their old page
    changes_settings: bool = False  # of a database that is in use
    without_local_id: list[str] = field(default_factory=list)
    without_target: list[str] = field(default_factory=list)  # newer, and damage may have taken it
    without_state: list[str] = field(default_factory=list)  # likewise, with its local id
    others: Counter[str] = field(default_factory=Counter)  # rows that came back, by their kind


def put_rules_back(change: Change, merged: Merged) -> None:
    """Give qualifier rules their former templates. One that a person removed stays removed."""
    db, rules = change.instance.db, "SELECT ark, pattern, template FROM"
    sql = f"{rules} backup.Rule WHERE ark IN (SELECT ark FROM Ark) EXCEPT {rules} main.Rule"
    for rule in map(Rule._make, db.rows(sql)):
        if _last_edits(db, rule.ark, "$.rules").get(rule.pattern, True):
            with suppress(Conflict, Invalid):  # a newer rule or ARK is in its way
                with db.write():
                    put_rule(change, rule)
                merged.changed += 1


def keep_fields_removed(change: Change, merged: Merged, from_all: set[str]) -> None:
    """Take off any record what was removed from all; and off one that is back, what it had lost."""
    db = change.instance.db
    arks = db.column(
        "SELECT ark FROM Absent JOIN Spent USING (ark) UNION"
        f" SELECT ark FROM Absent CROSS JOIN Revision USING (ark) WHERE +change {IS_OURS_ALONE}"
    )
    for name in from_all:
        arks += db.column("SELECT ark FROM Description, json_each(fields) WHERE key = ?", (name,))
    for record in filter(None, map(partial(records.get, db), arks)):
        edits = _last_edits(db, record.ark)
        removed = record.texts.keys() & (from_all | _removed(edits))
        fields = {n: text for n, text in record.description.items() if n not in removed}
        if record.status == WITHDRAWN and edits.get(HIDE_DESCRIPTION):
            fields[HIDE_DESCRIPTION] = "yes"
        if fields != record.description:
            store_edited(change, record, replace(record, description=fields))
            merged.fields |= removed


def put_values_back(
    change: Change,
    merged: Merged,
    unread: Collection[str],
    from_all: set[str],
    taken: dict[str, str],
) -> None:
    db, values = change.instance.db, ("url", "status", "reason", "local_id", "fields")
    arks = db.column(
        "SELECT ark FROM main.Record AS New JOIN backup.Record AS Old USING (ark)"
        f" WHERE (New.{', New.'.join(values)}) IS NOT (Old.{', Old.'.join(values)})"
    )
    has_history = HISTORY.isdisjoint(unread)
    sql = f"SELECT {records.COLUMNS} FROM backup.Record AS Record WHERE ark = ?"

    def both(doing: str) -> Iterator[tuple[Record, Record]]:
        for ark in progress.counted(doing, arks, len(arks)):
            old = records.from_row(db.row(sql, (ark,)))
            yield records.get(db, ark) or old, old

    staying: dict[str, dict[str, Any]] = {}  # each with the values that the backup corrects
    moves = []
    for present, old in both("Comparing values"):
        if _stays(db, present, old, has_history=has_history):
            staying[old.ark] = _corrections(db, old) if has_history else {}
        moves.append((old.ark, Clues.of(present).page, Clues.of(old).page))
    displaced = _displaced(moves, {a for a in staying if "url" not in staying[a]}, taken)
    for present, old in both("Putting values back"):
        if (ark := old.ark) in staying:
            merged.states += 1
            merged.published += [ark] * (present.status == PUBLIC != old.status)
            old, corrected = _with_gaps_filled(present, old, unread), staying[ark]
            texts = old.description | corrected.pop("description", {})
            old = replace(old, description=texts, **corrected)
        elif (
            "Detail" in unread
            and present.status == RESERVED
            and not present.created
            and old.status == PUBLIC
            and old.url
        ):
            # Its state is lost, but it has stopped redirecting. So it was withdrawn.
            old = Edit(status=WITHDRAWN).hiding(True).applied_to(old)
        if ark in displaced:  # its former page may be another object's now
            merged.displaced.append(ark)
            old = replace(old, url=present.url)
        fields = _without_what_is_private(db, present, old, unread, from_all)
        merged.fields |= old.texts.keys() - fields.keys()
        simple = {name: getattr(old, name) for name in SIMPLE_VALUES}
        wanted = replace(present, **simple, description=fields)
        if wanted != present:
            store_edited(change, present, wanted)
            _tell_harvests(db, present, wanted)
            merged.changed += 1


def _corrections(db: Database, old: Record) -> dict[str, Any]:
    """Return those of the backup's values that a person's last edit of each has set."""
    values, texts = _last_edits(db, old.ark, "$").items(), _last_edits(db, old.ark).items()
    own = {"url": old.url, "local_id": old.local_id}
    fields = dict(text for text in old.texts.items() if text in texts)
    return dict(value for value in own.items() if value in values) | {"description": fields}


def _displaced(
    moves: list[tuple[str, str, str]], staying: set[str], taken: Collection[str]
) -> set[str]:
    """Return the ARKs whose former page is kept by a newer one, or by one that does not go back."""
    wanting, kept, displaced = defaultdict(list), list(taken), set()
    for ark, page, former in moves:
        if page != former and ark in staying:
            kept.append(page)
        elif page != former and former:
            wanting[former].append((ark, page))
    while kept:
        for ark, page in wanting.pop(kept.pop(), ()):
            displaced.add(ark)
            kept.append(page)
    return displaced


def _without_what_is_private(
    db: Database, present: Record, old: Record, unread: Collection[str], from_all: set[str]
) -> dict[str, str]:
    """Return the description to put back: hidden if it has been, and with no removed text."""
    ark, fields = old.ark, dict(old.description)
    edits = _last_edits(db, ark)
    removed, hides = from_all | _removed(edits), edits.get(HIDE_DESCRIPTION)
    if not HISTORY.isdisjoint(unread):  # then only the record itself can tell, if even that
        is_lost = "Description" in unread and not present.description
        removed |= set() if is_lost else old.texts.keys() - present.texts.keys()
        hides = hides or ("yes" if is_lost or present.is_hidden else None)
    for name in _removed_since(db, ark) & present.texts.keys() & old.texts.keys():
        fields[name] = present.texts[name]  # it has been filled anew
    if hides and old.status == WITHDRAWN:
        fields[HIDE_DESCRIPTION] = hides
    return {name: text for name, text in fields.items() if name not in removed & old.texts.keys()}


def _with_gaps_filled(present: Record, old: Record, unread: Collection[str]) -> Record:
    """Return a record as it is, with the backup's values only where damage has taken its own."""
    if "Detail" in unread or (old.created and not present.created):  # now, or at an earlier restore
        url, local_id = present.url or old.url, present.local_id or old.local_id
        present = replace(present, url=url, local_id=local_id)
    if "Description" in unread and not present.description:
        present = replace(present, description=old.description)
    return present


def _tell_harvests(db: Database, present: Record, wanted: Record) -> None:
    """Where a catalogue's value goes back, so does the memory of what the catalogue last gave.

    The next harvest then updates it; unless the backup has it as an edit by staff.
    """
    values = ((one.url or "", *kernel_of(one.description)) for one in (wanted, present))
    for name, new, old in zip(("url", "title", "creator", "date"), *values, strict=True):
        db.run(
            f"UPDATE Harvested SET {name} = coalesce((SELECT {name} FROM backup.Harvested AS Old"
            " WHERE Old.ark = Harvested.ark AND +Old.source = Harvested.source), ?)"
            f" WHERE ark = ? AND {name} = ? AND {name} <> ?",
            (new, present.ark, old, new),
        )


def _stays(db: Database, present: Record, old: Record, *, has_history: bool) -> bool:
    """Say whether a record was published or withdrawn after all that the backup knows of it."""
    if RESERVED in (present.status, old.status):
        return present.status != RESERVED
    own = set(db.column(_STATES_SET_HERE, (old.ark,)))
    if WITHDRAWN not in (present.status, old.status):  # but it may have been, in between
        return bool(own - {"restore"})
    if not (has_history and db.row("SELECT 1 FROM News WHERE ark = ?", (old.ark,))):
        return True
    if present.status != WITHDRAWN or own - {"restore"}:
        return present.status == WITHDRAWN
    # The backup must know of this withdrawal, which an earlier restore may only have inferred.
    sql = "SELECT 1 FROM backup.Revision WHERE ark = ? AND json_extract(before, '$.status') = ?"
    knows = not own and (old.status == WITHDRAWN or db.row(sql, (old.ark, WITHDRAWN)))
    return not knows and (old.updated or "") < (present.updated or "")


def _removed(edits: dict[str, str | None]) -> set[str]:
    return {name for name, text in edits.items() if not text}


def _removed_since(db: Database, ark: str) -> set[str]:
    sql = (
        "SELECT key FROM Revision JOIN Change ON number = change,"
        " json_each(after, '$.description') WHERE Revision.ark = ? AND action <> 'restore'"
        f" AND coalesce(value, '') = '' AND change {IS_OURS_ALONE}"
    )
    return set(db.column(sql, (ark,)))


def _last_edits(db: Database, ark: str, path: str = "$.description") -> dict[str, str | None]:
    """Return what a person last did to each field, rule or value. None means removed."""
    sql = (
        f"SELECT json_extract(after, '{path}') AS fields FROM Revision"
        " JOIN Change ON number = change WHERE Revision.ark = ? AND action <> 'restore'"
        " AND fields NOT NULL ORDER BY at, number, id"
    )
    return {k: v for fields in db.column(sql, (ark,)) for k, v in json.loads(fields).items()}


def give_to_one(change: Change, local_id: str, merged: Merged) -> None:
    """Leave a local id to a published ARK; and among those, to the one that had it just now."""
    db = change.instance.db
    sql = (
        "SELECT 1 FROM Absent WHERE ark = :ark UNION ALL SELECT 1 FROM Revision"
        " WHERE ark = :ark AND change = :change AND json_extract(after, '$.local_id') NOT NULL"
    )

    def rank(record: Record) -> tuple[bool, bool]:
        has_come_back = db.row(sql, {"ark": record.ark, "change": change.number})
        return record.status == RESERVED, bool(has_come_back)

    for arks in arks_by_shoulder(db, local_id).values():
        for record in sorted(records.get_many(db, arks).values(), key=rank)[1:]:
            store_edited(change, record, replace(record, local_id=None))
            merged.without_local_id.append(record.ark)
