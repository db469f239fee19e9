"""Finding the ARK that a row's object already has, so that it does not get a second."""

import json
import re
from dataclasses import replace
from functools import cached_property

from ark_n2t.model.citation import kernel_element
from ark_n2t.model.errors import Conflict, quoted
from ark_n2t.model.record import Record
from ark_n2t.model.urls import anchor_of, same_url
from ark_n2t.store import records
from ark_n2t.store.changes import once_redirecting_to
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.shoulders import Shoulder
from ark_n2t.store.web_pages import arks_with_urls, read_new_urls, spellings_of

from ...toolkit.changes.arks import stored_record
from ...toolkit.changes.edit import Edit
from .checks import clash, loose_id
from .plan import Plan, Report
from .staging import Staged


class Matcher:
    def __init__(self, instance: Instance, plan: Plan, shoulder: Shoulder, report: Report) -> None:
        self.instance, self.db, self.plan, self.report = instance, instance.db, plan, report
        self.shoulder = shoulder
        self.naan_scope = instance.scope(shoulder.descriptor.naan)
        self._by_url: dict[str, dict[str, list[Record]]] = {}  # for URLs that many rows share
        if plan.id_field:
            self.db.run(
                "INSERT OR IGNORE INTO FieldId (local_id, ark) SELECT value, ark"
                " FROM Description, json_each(fields) CROSS JOIN Detail USING (ark)"
                " WHERE instr(fields, ?) AND key = ? AND local_id IS NULL",
                (json.dumps(plan.id_field, ensure_ascii=False), plan.id_field),
            )

    def match(self, row: Staged) -> tuple[Record | None, Edit]:
        """Return the row's stored record, if it has one, and the edit to apply to that."""
        edit = row.edit
        if not edit.local_id:
            return self._by_url_alone(row), edit
        if record := self._by_id(edit.local_id):
            return record, edit
        if self.plan.by_id_alone:
            return None, edit
        was_read_otherwise = row.former_id and row.former_id not in self._ids_in_file
        if was_read_otherwise and (record := self._by_id(str(row.former_id))):
            return record, replace(edit, local_id=None)
        return self._by_url_with_new_id(row) or self._by_id_field(row), edit

    @cached_property
    def _ids_in_file(self) -> set[str]:
        return set(self.db.column("SELECT local_id FROM Incoming WHERE local_id NOT NULL"))

    def _by_id(self, local_id: str) -> Record | None:
        arks = arks_by_shoulder(self.db, local_id).get(self.shoulder.descriptor.prefix)
        return stored_record(self.instance, arks[0]) if arks else None

    def _of_page(self, url: str) -> list[Record]:
        """Return the NAAN's records for a page. Those of this very URL come first."""
        read_new_urls(self.db)
        urls = [other for other in spellings_of(self.db, url) if anchor_of(other) == anchor_of(url)]
        arks = [ark for ark in arks_with_urls(self.db, urls, hidden=True) if ark in self.naan_scope]
        found = records.get_many(self.db, arks)
        return sorted(
            (found[ark] for ark in arks), key=lambda record: not same_url(record.url, url)
        )

    def _by_url_alone(self, row: Staged) -> Record | None:
        url = row.edit.url or ""
        found = self._of_page(url) or (self._of_page(row.former_url) if row.former_url else [])
        if found and (self.plan.may_update or same_url(found[0].url, url)):
            return found[0]
        if found:
            raise Conflict(
                f"{found[0].ark} leads to {quoted(found[0].url)}, "
                "which looks like the same page as "
                f"{quoted(url)}. If it is another object, give the row a local_id. "
                "If it is the same, have its target updated.",
                "update",
            )
        urls = [other for other in spellings_of(self.db, url) if anchor_of(other) == anchor_of(url)]
        if former := records.first_in(self.db, self.naan_scope, once_redirecting_to(self.db, urls)):
            raise Conflict(
                f"{quoted(url)} used to be the target of {former.ark}. "
                "If this is that object, bring "
                "the row up to date; if it is another, give the row a local_id."
            )
        return None

    def _by_url_with_new_id(self, row: Staged) -> Record | None:
        """Take the ARK of the URL if that has no id yet. Refuse an id that is only mangled."""
        url, local_id = row.edit.url, row.edit.local_id or ""
        if not url:
            return None
        by_id = self._by_url.get(url) or self._group_by_loose_id(url)
        if by_id.get(""):
            return by_id[""].pop(0)
        if look_alikes := by_id.get(loose_id(local_id)):
            raise Conflict(
                f"{quoted(url)} already has {look_alikes[0].ark}, under the local id "
                f"{quoted(look_alikes[0].local_id)}. A spreadsheet may have turned that into "
                f"{quoted(local_id)}. Format the column as text, and put the id back."
            )
        if others := by_id.get("*"):
            self.report.notice(row.line, f"That page already has {others[0].ark}.")
        return None

    def _group_by_loose_id(self, url: str) -> dict[str, list[Record]]:
        """Group a page's records from before this file. "" has those with no id; "*" has all."""
        found = self._of_page(url)
        by_id: dict[str, list[Record]] = {"*": []}
        for record in found:
            if record.local_id in self._ids_in_file:
                continue
            by_id["*"].append(record)
            if record.local_id or same_url(record.url, url):
                by_id.setdefault(loose_id(record.local_id or ""), []).append(record)
        if len(found) > 3:
            self._by_url[url] = by_id
        return by_id

    def _by_id_field(self, row: Staged) -> Record | None:
        """Find the ARK that was minted when this column was still a field of the description."""
        ids = row.edit.local_id, row.former_id
        arks = self.db.column("SELECT ark FROM FieldId WHERE local_id IN (?, ?)", ids)
        found = [stored_record(self.instance, ark) for ark in arks if ark in self.shoulder.scope]
        found = [record for record in found if not record.local_id]
        if len(found) == 1 and not clash(found[0], Edit(description=row.edit.description)):
            return found[0]
        if found:
            raise Conflict(
                f"{found[0].ark} has {quoted(ids[0])} in its field {quoted(self.plan.id_field)} "
                "too, but is described otherwise. If it is this object, put that ARK in the row. "
                "If not, head the column local_id."
            )
        return None


def check_not_minted_before(instance: Instance, condition: str, report: Report) -> None:
    """Notice a sheet with no local ids that was minted before, and whose links have changed."""
    db = instance.db
    waiting = f"FROM Staged WHERE {condition} AND local_id IS NULL"
    total = db.value(f"SELECT count(*) {waiting}")
    if not total:
        return
    count, ark, fields = db.row(
        "SELECT count(DISTINCT fields), min(ark), fields FROM Description CROSS JOIN Record"
        f" USING (ark, fields) WHERE fields IN (SELECT fields {waiting})"
        " AND url NOT IN (SELECT url FROM Incoming WHERE url NOT NULL)"
    )
    if 2 * count <= total or not instance.may_edit(ark):
        return
    line = db.value(f"SELECT min(line) {waiting} AND fields = ?", (fields,))
    ids = [
        name
        for name, text in json.loads(fields).items()
        if re.search(r"\d", text) and len(text) < 40 and not kernel_element(name, text)
    ]
    message = f"{ark} is described just like this row, with another target. So it is for most rows."
    if not ids and count < 3:
        report.notice(line, message)
        return
    remedy = (
        f"make the column {quoted(ids[0])} their local id" if ids else "put their ARKs in the sheet"
    )
    message += (
        f" If they are the same objects, {remedy}. If they are new, "
        "say that its local ids are 'none'."
    )
    report.fault(line, message, ("local_id_column",))
