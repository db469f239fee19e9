"""Taking a change back."""

from dataclasses import dataclass

from ark_n2t.model.clues import HIGHEST_SPELLING_CODE
from ark_n2t.model.errors import Conflict
from ark_n2t.model.record import HIDE_DESCRIPTION, RESERVED, Record
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from .arks import insert_named
from .edit import SIMPLE_VALUES, Edit
from .history import summary_of
from .previews import Consent, Trial, try_change
from .revisions import (
    Revision,
    Values,
    answered_in,
    keep_notes_open,
    record_revision,
    revise,
    revisions_in,
    values_of,
)
from .rules import save_template, templates_of


@dataclass(frozen=True)
class Undone:
    change: int  # the number of the undoing itself, which can be undone in turn
    restored: int
    kept: int  # ARKs that the undone change stored or first published: a name is never taken back


def undo(instance: Instance, consent: Consent, number: int) -> Trial[Undone]:
    """Restore all the values that a change replaced; or none, if any has changed again since."""
    summary = summary_of(instance, number)

    def restore_all(change: Change) -> Undone:
        restored, count = set(), 0  # an ARK may have two revisions in one change
        for revision in revisions_in(instance.db, number):
            if not instance.may_edit(revision.ark):
                raise instance.actor.denied(f"change {number}")
            if revision.before and not _is_first_publication(revision):
                _free_local_id(change, revision.before.get("local_id"), number)
                _restore(change, revision.ark, revision.before, revision.after)
                restored.add(revision.ark)
                count += 1
        if not (restored or answered_in(instance.db, number)):
            raise Conflict(
                f"Change {number} only stored or published new ARKs, and a name is never taken "
                "back. Withdraw or delete them instead."
            )
        keep_notes_open(change)
        _forget_answers(instance.db, number)
        return Undone(change.number, len(restored), summary.size - count)

    return try_change(instance, f"undo {number}", consent, restore_all)


def _forget_answers(db: Database, number: int) -> None:
    """Take back what a person said of a change's doubts, so that they are asked again."""
    left_at = (  # an ARK that was this catalogue's, or has the record's page, is to be looked at
        "SELECT url FROM Record WHERE ark = Harvested.ark"
        " AND (url = Harvested.url OR instr(local_id, source || ':') = 1)"
    )
    db.run(
        "UPDATE Harvested SET id = NULL, state = 'gone', url = NULL, marks = '',"
        f" left_at = ({left_at})"
        " WHERE ark IN (SELECT ark FROM Answer WHERE change = ? AND source = Harvested.source)",
        (number,),
    )
    db.run(
        "DELETE FROM Clue WHERE code <= ? AND ark IN (SELECT ark FROM Answer WHERE change = ?)",
        (HIGHEST_SPELLING_CODE, number),
    )
    db.run("DELETE FROM Answer WHERE change = ?", (number,))


def _is_first_publication(revision: Revision) -> bool:
    """Such an ARK stays just as it is, since its former values were never public."""
    return bool(revision.after) and (revision.before or {}).get("status") == RESERVED


def _free_local_id(change: Change, local_id: str | None, number: int) -> None:
    """Take a local id back from the ARK that the undone change stored in its owner's place."""
    db, sql = change.instance.db, "SELECT ark FROM Detail WHERE local_id = ? AND +change = ?"
    for record in records.get_many(db, db.column(sql, (local_id, number))).values():
        revise(change, record, Edit(local_id=""))


def _restore(change: Change, ark: str, before: Values, after: Values | None) -> None:
    db = change.instance.db
    record = records.get(db, ark)
    if after is None and not record:  # it was deleted
        values = {name: value for name, value in before.items() if name != "rules"}
        insert_named(change, Record(**values))
    elif after is None or not record or not _still_has(db, record, after):
        raise Conflict(
            f"{ark} has changed since, so nothing was undone. "
            "Undo the later change first, or edit the ARK."
        )
    elif "rules" in after:
        record_revision(change, ark, after, before)
    else:
        values = {name: before[name] or "" for name in SIMPLE_VALUES if name in before}
        fields = {name: text or "" for name, text in before.get("description", {}).items()}
        revise(change, record, Edit(**values, description=fields))
    for pattern, template in before.get("rules", {}).items():
        save_template(change.instance, ark, pattern, template)


def _still_has(db: Database, record: Record, values: Values) -> bool:
    if (
        record.is_hidden
        and "status" in values
        and HIDE_DESCRIPTION not in values.get("description", ())
    ):
        return False  # it was hidden later, which its publishing would take back too
    current = values_of(record)
    if "rules" in values:
        current["rules"] = templates_of(db, record.ark)
    for name, value in values.items():
        if isinstance(value, dict):
            current[name] = {key: current[name].get(key) for key in value}
        if current[name] != value:
            return False
    return True
