"""The parts of a row that are not applied to its stored ARK: other spellings, and removed texts."""

from dataclasses import replace

from ark_n2t.model.anvl import expand_erc
from ark_n2t.model.clues import mark_code
from ark_n2t.model.errors import quoted
from ark_n2t.model.record import HIDE_DESCRIPTION, Record
from ark_n2t.model.urls import same_url
from ark_n2t.store.database import Database

from ...toolkit.changes.edit import Edit
from ...toolkit.changes.revisions import revisions_of
from ...toolkit.identity.clues import page_and_anchor
from ...toolkit.identity.stored import Stored
from .plan import Plan, Report
from .staging import Waiting


def without_respellings(
    stored: Stored, plan: Plan, row: Waiting, old: Record, *, is_chosen: bool
) -> Edit:
    """Leave a stored value as it is where the row only spells it otherwise.

    A shelf mark's other spelling is remembered, for rule 4. A wholly other one replaces it
    only if the row gives the ARK, or a person has chosen it.
    """
    edit, may_update, stored_id = row.edit, plan.may_update, old.local_id or ""
    if "erc" not in old.description and any(name[:4] == "erc." for name in old.description):
        edit = replace(edit, description=expand_erc(edit.description))  # as release 1 stored it
    if edit.url and old.url and not (row.given and may_update):
        is_its_page = page_and_anchor(old.url) == page_and_anchor(edit.url)
        if same_url(old.url, edit.url) or (is_its_page and edit.local_id and not may_update):
            edit = replace(edit, url=None)
    if edit.local_id and stored_id and stored.is_shelf_mark(stored_id):
        is_alike = mark_code(stored_id) == mark_code(edit.local_id)
        has_lost_zeros = edit.local_id.count("0") < stored_id.count("0")
        if is_alike:
            replaces = bool(row.given) and may_update and not has_lost_zeros
        else:
            replaces = bool(row.given) or is_chosen
        if is_alike and not replaces and edit.local_id != stored_id:
            stored.remember_spelling(edit.local_id, old.ark)
        edit = edit if replaces else replace(edit, local_id=None)
    return edit


def without_what_was_removed(db: Database, edit: Edit, ark: str) -> Edit:
    """Keep off a tombstone each text that staff have taken out of it, as for privacy."""
    former = [(one.before or {}).get("description", {}) for one in revisions_of(db, ark)]
    fields = edit.description.items()
    kept = {name: text for name, text in fields if all(f.get(name) != text for f in former)}
    kept |= {name: text for name, text in fields if name == HIDE_DESCRIPTION}
    return replace(edit, description=kept)


def without_what_was_emptied(
    db: Database, report: Report, line: int, edit: Edit, old: Record
) -> Edit:
    """Fill in no text that an ARK has had and lost, but by an undo: it may be private."""
    sql = (
        "SELECT key, value FROM Revision JOIN Change ON number = change,"
        " json_each(before, '$.description') WHERE Revision.ark = ?"
        " AND action NOT LIKE 'undo %' AND action <> 'restore'"
    )
    former = db.rows(sql, (old.ark,))
    lost = dict(edit.description.items() & former).keys() - old.description.keys()
    for name in sorted(lost):
        text = f"{old.ark} has had its {quoted(name)} removed. Only an update brings that back."
        report.notice(line, text)
    return replace(edit, description={n: t for n, t in edit.description.items() if n not in lost})
