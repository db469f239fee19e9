"""Reading, adding, changing and deleting ARKs."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from ark_n2t.actions.resolve import Redirect, Unknown, resolve
from ark_n2t.model.ark import (
    TEST_NAANS,
    Spelling,
    add_missing_label,
    join,
    naan_of,
    normalise,
    read_with_name,
    without_typography,
)
from ark_n2t.model.errors import Conflict, NotFound, quoted
from ark_n2t.model.record import PUBLIC, RESERVED, Record
from ark_n2t.model.scope import Scope
from ark_n2t.model.urls import private_target_notice
from ark_n2t.store import naans, records
from ark_n2t.store.ancestors import stored_ancestors
from ark_n2t.store.changes import Change, new_change
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.joins import joined_ark
from ark_n2t.store.loops import refuse_loops_from
from ark_n2t.store.lost import check_is_same_object
from ark_n2t.store.records import END
from ark_n2t.store.rules import rules_of

from .edit import Edit
from .revisions import first_revision, record_revision, revise, save_revision


def show(instance: Instance, text: str) -> Record:
    found = show_all(instance, [text])
    if not found:
        raise _not_stored(normalise(text))
    return found[0]


def show_all(instance: Instance, texts: Sequence[str]) -> list[Record]:
    """Return the records that are found, in order. A reserved one is only for its editors."""
    instance.check_batch_size(len(texts))
    arks = dict.fromkeys(meant(instance.db, text).ark for text in texts)
    stored = records.get_many(instance.db, arks)
    return [
        instance.redacted(stored[ark])
        for ark in arks
        if ark in stored and (stored[ark].status != RESERVED or instance.may_edit(ark))
    ]


def add(instance: Instance, text: str, edit: Edit, *, or_update: bool = False) -> Record:
    """Store an ARK that was made elsewhere, or a qualified one.

    Unless the edit gives a status, a part takes that of its parent.
    """
    ark, given = editable_ark(instance, text), meant(instance.db, text)
    with new_change(instance, "put" if or_update else "add") as change:
        if not records.get(instance.db, ark):
            spelling = unusual_spelling(given)
            blank = Record(ark, created=change.at, updated=change.at, spelling=spelling)
            record = edit.applied_to(inherited_state(instance.db, given).applied_to(blank))
            naans.register(instance.db, naan_of(ark))
            insert_named(change, record)
            return record
        if or_update:
            return revise(change, stored_record(instance, ark), edit)
        raise Conflict(f"{ark} already exists. To change it, update it.", field="ark")


def insert_named(change: Change, record: Record) -> None:
    """Store a record under a name that was chosen, which may be one that was deleted."""
    check_is_same_object(change.instance.db, record.ark, record.local_id, record.url)
    change.insert(record, even_if_spent=True)
    refuse_loops_from(change.instance, record, resolve)


def inherited_state(db: Database, part: Spelling) -> Edit:
    """Return the state of the ARK that this one is a part of; with none, public."""
    parents = [match.record for match in stored_ancestors(db, part) if match.suffix]
    return state_of(parents[0]) if parents else Edit(status=PUBLIC)


def state_of(record: Record) -> Edit:
    return Edit(status=record.status).hiding(record.is_hidden or None)


def update(instance: Instance, text: str, edit: Edit, action: str = "update") -> Record:
    return update_all(instance, [(text, edit)], action)[0]


def update_all(
    instance: Instance, edits: Sequence[tuple[str, Edit]], action: str = "update"
) -> list[Record]:
    """Apply all the edits or none, as one change. `action` is its name in the history."""
    instance.check_batch_size(len(edits))
    permitted = [(editable_ark(instance, text), edit) for text, edit in edits]
    with new_change(instance, action) as change:
        return [revise(change, stored_record(instance, ark), edit) for ark, edit in permitted]


def delete(instance: Instance, text: str) -> Record:
    """Delete a reserved or test ARK. Its name is spent, and its history keeps all its values."""
    ark = editable_ark(instance, text)
    with new_change(instance, "delete") as change:
        return delete_in(change, ark)


def delete_in(change: Change, ark: str) -> Record:
    db, record = change.instance.db, stored_record(change.instance, ark)
    if not is_deletable(record):
        raise Conflict(f"{ark} has been published, so it cannot be deleted. Withdraw it instead.")
    if first := first_revision(db, record):
        save_revision(db, first)
    rules = {rule.pattern: rule.template for rule in rules_of(db, ark)}
    record_revision(change, ark, {**asdict(record), "rules": rules}, None)
    db.run("DELETE FROM Ark WHERE ark = ?", (ark,))
    db.run("DELETE FROM Lost WHERE ark = ?", (ark,))
    db.run("INSERT OR IGNORE INTO Spent (ark) VALUES (?)", (ark,))
    return record


def notice_after_edit(instance: Instance, record: Record) -> str:
    """Say so if a target is private; or if other ARKs may still show what this one hides."""
    if not record.is_hidden:
        return private_target_notice(record.ark, record.url)
    sql = "SELECT ark FROM Ark WHERE url = ? OR (ark > ? AND ark < ?)"  # . and / come before 0
    found = instance.db.column(sql, (record.url, record.ark + ".", record.ark + "0"))
    found += filter(None, [joined_ark(instance.db, record.ark, record.url)])
    others = records.get_many(instance.db, filter(instance.may_edit, found)).values()
    listed = ", ".join([o.ark for o in others if o.status != RESERVED and not o.is_hidden][:10])
    return (
        listed and f"These are its parts or may be the same object, and are still public: {listed}."
    )


def add_as_same_object(instance: Instance, text: str, meant: str) -> Record:
    """Store an ARK, such as a misprinted one, that leads wherever the one `meant` does."""
    blank = Record(editable_ark(instance, text))
    naans.choose_naan(instance.db, naan_of(blank.ark))  # or it would be registered
    return add(instance, text, joining(instance, blank, Edit(), meant))


def joining(instance: Instance, record: Record, edit: Edit, text: str) -> Edit:
    """Add to an edit that `record` leads wherever another ARK does."""
    other = read_with_name(add_missing_label(text))
    if other.ark == record.ark:
        raise Conflict(f"{quoted(text)} is this very ARK. Give the other one.")
    outcome = resolve(instance, other.ark)
    if isinstance(outcome, Unknown):
        raise Conflict(f"{quoted(text)} leads to no object. Check it, or publish it first.")
    if isinstance(outcome, Redirect) and outcome.forwarded:
        return replace(edit, url=outcome.url)
    return replace(edit, url=instance.address_of(other.ark))


def is_deletable(record: Record) -> bool:
    return record.status == RESERVED or naan_of(record.ark) in TEST_NAANS


def editable_ark(instance: Instance, text: str) -> str:
    """Return the normal form of an ARK that the actor may edit, or refuse.

    Call it before any look-up, so that a refusal says nothing of what is stored.
    """
    ark = normalise(text)
    if not instance.may_edit(ark):
        raise instance.actor.denied(ark)
    clean = meant(instance.db, text).ark if "%" in ark else ark
    if not instance.may_edit(clean):  # without its unseen marks it may be on another shoulder
        raise instance.actor.denied(ark)
    return clean


def meant(db: Database, text: str) -> Spelling:
    """Read an ARK without its ligatures and unseen marks, unless it is stored with them."""
    given = read_with_name(text)
    clean = without_typography(given.name)
    if clean == given.name or records.get(db, given.ark):
        return given
    return read_with_name(join(given.naan, clean))


def stored_record(instance: Instance, ark: str) -> Record:
    if record := records.get(instance.db, ark):
        return record
    raise _not_stored(ark)


def unusual_spelling(given: Spelling) -> str | None:
    """Return the ARK as it was given, if that is not its normal form."""
    spelling = join(given.naan, given.name)
    return None if spelling == given.ark else spelling


def within(scope: Scope, column: str, prefix: str = "", after: str = "") -> tuple[str, list[Any]]:
    """Return the SQL condition that an ARK is in `scope`, and its parameters."""
    # One lower and one upper bound, because SQLite uses no more than that to walk an index.
    lowest = max(scope.prefix, prefix, after + "\x01" if after else "")
    highest = min(scope.prefix + END, prefix + END)
    conditions, values = [f"{column} BETWEEN ? AND ?"], [lowest, highest]
    for longer in scope.longer:
        conditions.append(f"{column} NOT BETWEEN ? AND ?")
        values += [longer, longer + END]
    return " AND ".join(conditions), values


def _not_stored(ark: str) -> NotFound:
    return NotFound(f"{ark} is not stored here. Check its spelling.")
