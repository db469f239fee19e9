"""Changing a stored record. Each change leaves a revision, which holds the former values."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ark_n2t.actions.resolve import resolve
from ark_n2t.model.clues import page_code, plain_page
from ark_n2t.model.record import PUBLIC, RESERVED, Record, check_values, without_empty
from ark_n2t.model.target import check_url
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.clues import INDEX_CLUE, index_clues, shelve
from ark_n2t.store.database import Database
from ark_n2t.store.local_ids import arks_by_shoulder, check_local_id_is_free
from ark_n2t.store.loops import refuse_loops_by_rules, refuse_loops_from
from ark_n2t.store.rules import rules_of

from .edit import SIMPLE_VALUES, Edit, check_new_status

Values = dict[str, Any]

_SELECT = "SELECT change, ark, before, after FROM Revision"


class Revision(NamedTuple):
    change: int
    ark: str
    before: Values | None  # only the values that changed; None if the ARK was not stored
    after: Values | None  # the same; None if it was deleted


def revise(change: Change, old: Record, edit: Edit) -> Record:
    """Check an edit, store it and record the former values. Return `old` if nothing changes."""
    instance, new = change.instance, edit.applied_to(old)
    if new == old:
        return old
    check_new_status(old, new.status)
    if new.url and new.url != old.url:
        check_url(new.url, allow_paths=instance.settings.accel)
    check_values(new.status, new.reason, new.local_id, new.description)
    if new.local_id and new.local_id != old.local_id:
        check_local_id_is_free(instance.db, new.ark, new.local_id)
    new = store_edited(change, old, new)
    is_published_now = new.status == PUBLIC and old.status != PUBLIC
    if is_published_now or new.url != old.url:
        refuse_loops_from(instance, new, resolve)
    if is_published_now:
        refuse_loops_by_rules(instance, rules_of(instance.db, new.ark), resolve)
    return new


def store_edited(change: Change, old: Record, new: Record) -> Record:
    """Store a record's new values, unchecked, and record the former ones."""
    new = replace(new, updated=change.at)
    _update(change.instance.db, old, new)
    lost_a_published_url = new.url != old.url and old.status != RESERVED
    before, after = difference(values_of(old), values_of(new))
    record_revision(change, old.ark, before, after, old.url if lost_a_published_url else None)
    return new


def store_new_targets(change: Change, moves: str) -> int:
    """Do what `store_edited` does, for many records whose target alone changes. Count them.

    `moves` is a table with each one's ark, its status, and its old and new target.
    """
    db, rows = change.instance.db, f"FROM {moves}"
    db.run(
        "INSERT INTO Revision (change, ark, before, after, former_url)"
        " SELECT ?, ark, json_object('url', old), json_object('url', new),"
        f" iif(status = 'reserved', NULL, old) {rows}",
        (change.number,),
    )
    db.run(
        f"UPDATE Ark SET url = (SELECT new {rows} WHERE ark = Ark.ark)"
        f" WHERE ark IN (SELECT ark {rows} WHERE status = 'public')"
    )
    db.run(
        "INSERT INTO Detail (ark, status, held_url, updated)"
        f" SELECT ark, status, iif(status = 'public', NULL, new), ? {rows} WHERE true"
        " ON CONFLICT (ark) DO UPDATE SET status = excluded.status, held_url = excluded.held_url,"
        " updated = excluded.updated",
        (change.at,),
    )
    codes = ((page_code(plain_page(new)), ark) for ark, new in db.stream(f"SELECT ark, new {rows}"))
    db.run_many(INDEX_CLUE, (row for row in codes if row[0]))
    return count_all(change, moves)


def keep_notes_open(change: Change) -> None:
    """Say that a change's new targets settle nothing about records that have left a catalogue.

    To repoint such an ARK settles it. To move a whole site, or take a step back, does not.
    """
    moved = (
        "SELECT json_extract(after, '$.url') FROM Revision WHERE ark = Harvested.ark"
        " AND +change = :change AND json_extract(before, '$.url') = left_at"
    )
    sql = f"UPDATE Harvested SET left_at = ({moved}) WHERE state <> 'listed' AND EXISTS ({moved})"
    change.instance.db.run(sql, {"change": change.number})


def count_all(change: Change, table: str) -> int:
    """Count the ARKs of a table as touched, a NAAN at a time. Return how many they are."""
    db, size, start = change.instance.db, change.size, ""
    while first := db.value(f"SELECT min(ark) FROM {table} WHERE ark > ?", (start,)):
        start = first.partition("/")[0] + "0"  # "0" follows "/"
        sql = f"SELECT count(*) FROM {table} WHERE ark BETWEEN ? AND ?"
        change.count(first, db.value(sql, (first, start)))
    return change.size - size


def release_local_id(change: Change, local_id: str, ark: str, prefix: str) -> None:
    """Take a local id, which has been given anew, from any ARK of a shoulder but `ark`."""
    db = change.instance.db
    holders = set(arks_by_shoulder(db, local_id).get(prefix, ())) - {ark}
    for holder in records.get_many(db, holders).values() if holders else ():
        revise(change, holder, Edit(local_id=""))


def record_revision(
    change: Change,
    ark: str,
    before: Values | None,
    after: Values | None,
    former_url: str | None = None,
) -> None:
    save_revision(change.instance.db, Revision(change.number, ark, before, after), former_url)
    change.count(ark)


def save_revision(db: Database, revision: Revision, former_url: str | None = None) -> None:
    before, after = records.as_column(revision.before), records.as_column(revision.after)
    db.run(
        "INSERT INTO Revision (change, ark, before, after, former_url) VALUES (?, ?, ?, ?, ?)",
        (revision.change, revision.ark, before, after, former_url),
    )


def revisions_of(db: Database, ark: str) -> list[Revision]:
    rows = db.rows(f"{_SELECT} WHERE ark = ? ORDER BY change, id", (ark,))
    return [_from_row(*row) for row in rows]


def last_move(db: Database, ark: str) -> int:
    """Return the number of the change that gave an ARK its present target."""
    sql = (
        "SELECT coalesce((SELECT max(change) FROM Revision WHERE ark = :ark"
        " AND json_extract(after, '$.url') NOT NULL),"
        " (SELECT change FROM Detail WHERE ark = :ark), 0)"
    )
    return int(db.value(sql, {"ark": ark}))


def revisions_in(db: Database, change: int) -> Iterator[Revision]:
    """Yield a change's revisions, the last first, which is the order to undo them in."""
    for row in db.stream(f"{_SELECT} WHERE change = ? ORDER BY id DESC", (change,)):
        yield _from_row(*row)


def first_revision(db: Database, record: Record) -> Revision | None:
    """Work out an ARK's first values from its later revisions, as storing it writes none."""
    change = db.value("SELECT change FROM Detail WHERE ark = ?", (record.ark,))
    if change is None:  # it was inserted by hand
        return None
    values = values_of(record)
    for later in reversed(revisions_of(db, record.ark)):
        if later.change >= change and later.before and later.after:
            values |= {name: later.before[name] for name in SIMPLE_VALUES if name in later.before}
            values["description"] |= later.before.get("description", {})
    values["description"] = without_empty(values["description"])
    return Revision(change, record.ark, None, without_empty(values))


def values_of(record: Record) -> Values:
    values = {name: getattr(record, name) for name in SIMPLE_VALUES}
    return {**values, "description": dict(record.description)}


def flat(values: Values) -> dict[str, str]:
    """Return the texts among some values, with those of the description and rules beside them."""
    texts = {name: value for name, value in values.items() if isinstance(value, str)}
    for group, word in (("description", "field"), ("rules", "rule")):
        texts |= {f"{word} {name}": text for name, text in values.get(group, {}).items() if text}
    return texts


def difference(old: Mapping[str, Any], new: Mapping[str, Any]) -> tuple[Values, Values]:
    """Return the values that differ, before and after. One that is absent counts as None."""
    before: Values = {}
    after: Values = {}
    for name in {**old, **new}:
        if old.get(name) == new.get(name):
            continue
        if isinstance(old.get(name), dict):
            before[name], after[name] = difference(old[name], new[name])
        else:
            before[name], after[name] = old.get(name), new.get(name)
    return before, after


def _update(db: Database, old: Record, new: Record) -> None:
    url, held_url = records.url_columns(new)
    db.run("UPDATE Ark SET url = ? WHERE ark = ?", (url, new.ark))
    db.run(
        "INSERT INTO Detail (ark, status, held_url, reason, local_id, updated)"
        " VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (ark) DO UPDATE"
        " SET status = excluded.status, held_url = excluded.held_url, reason = excluded.reason,"
        " local_id = excluded.local_id, updated = excluded.updated",
        (new.ark, new.status, held_url, new.reason, new.local_id, new.updated),
    )
    if new.local_id != old.local_id:
        shelve(db, [(new.local_id, new.ark)])
    if new.description != old.description:
        records.save_description(db, new)
    if (new.url, new.local_id, new.description) != (old.url, old.local_id, old.description):
        index_clues(db, [new])


def _from_row(change: int, ark: str, before: str | None, after: str | None) -> Revision:
    return Revision(change, ark, json.loads(before or "null"), json.loads(after or "null"))


def answered_in(db: Database, number: int) -> list[str]:
    """Return the ARKs that a person chose in a change's doubts."""
    return db.column("SELECT ark FROM Answer WHERE change = ?", (number,))
