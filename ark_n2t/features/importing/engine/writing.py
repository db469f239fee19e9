"""The second half of an import, within its one transaction: updating, adding and minting."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ark_n2t.actions.mint import insert_as, insert_with_new_name
from ark_n2t.model.clues import mark_code
from ark_n2t.model.errors import Conflict, Invalid, quoted
from ark_n2t.model.record import PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.model.urls import same_url
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.descriptors import descriptor_for
from ark_n2t.store.joins import joined_ark
from ark_n2t.store.lost import check_is_same_object
from ark_n2t.store.web_pages import read_new_urls

from ...toolkit.changes.edit import Edit
from ...toolkit.changes.revisions import (
    difference,
    flat,
    keep_notes_open,
    release_local_id,
    revise,
    revisions_of,
    store_new_targets,
    values_of,
)
from ...toolkit.identity.clues import Clues, share_no_word
from ...toolkit.identity.doubts import SKIP, Answers, settle
from ...toolkit.identity.stored import Stored
from ...toolkit.identity.verdicts import DOUBT, NEW, SAME, Verdict
from ...toolkit.jobs import progress
from . import matching, moves, new_rows, staging
from .checks import clash, hyphen_clash
from .loading import Loader
from .staging import IS_WAITING, Waiting
from .trimming import without_respellings, without_what_was_emptied, without_what_was_removed
from .typos import refuse_unknown_arks


class Writer:
    def __init__(self, change: Change, loader: Loader) -> None:
        self.change, self.loader = change, loader
        self.plan, self.report = loader.plan, loader.report
        self.instance, self.db = change.instance, change.instance.db
        self.stored = Stored(self.instance, *loader.scopes, settled="Taken")
        # ARKs whose new target another may have, each with its line and former target.
        self.moved: dict[str, tuple[int, str | None]] = {}

    def write(self) -> None:
        db, plan, report = self.db, self.plan, self.report
        if db.row("SELECT 1 FROM Ark UNION ALL SELECT 1 FROM Lost LIMIT 1"):
            self._write_known_rows()
        if plan.moves:
            keep_notes_open(self.change)
            moves.notice_what_is_left(self.change, report)
        refuse_unknown_arks(self.instance, plan, report)
        if not plan.may_mint:
            for row in staging.select(db, "number IS NULL AND NOT is_given"):
                self._refuse_to_mint(row)
        progress.report("Storing")
        new_rows.insert_in_bulk(self.change, plan, report)
        left = "number IS NULL AND Incoming.rowid NOT IN (SELECT number FROM Staged)"
        if staging.count(db, IS_WAITING) > db.value("SELECT count(*) FROM Staged"):
            for number in progress.counted("Minting", staging.numbers(db, left)):
                self._mint(staging.row_numbered(db, number))
        first = db.value(
            "SELECT iif(number IS NULL, Incoming.ark, Taken.ark) AS found FROM Incoming"
            " LEFT JOIN Taken ON number = Incoming.rowid WHERE found NOT NULL LIMIT 1"
        )
        report.first_record = records.get(db, first) if first else None

    def _write_known_rows(self) -> None:
        db, plan, report = self.db, self.plan, self.report
        read_new_urls(db)
        if self.loader.is_first_import:  # but another has come first, while it was loading
            matching.work_out_pages(db, "NOT is_given")
        matching.pair_plain_rows(db, self.loader.scopes)
        for line, ark in matching.rows_with_several_arks(db, self.loader.scopes):
            report.notice(line, f"Its page has several ARKs, and nothing says that it is {ark}.")
        if plan.may_update:
            matching.set_plain_moves_apart(db)
        verdicts = []
        if not plan.is_judged:
            found = matching.judge_rows(self.stored, plan)
            answers = Answers(plan.doubts, plan.answers)
            verdicts = list(settle(self.change, self.stored, found, answers, report.doubts))
        judged = {verdict.item.number for verdict in verdicts}
        changed = [n for n in db.column("SELECT number FROM Changed") if n not in judged]
        report.unchanged = db.value(
            "SELECT count(ark) - (SELECT count(*) FROM Changed) - (SELECT count(*) FROM Move)"
            " FROM Taken"
        )
        report.updated = store_new_targets(self.change, "Move")
        self._release_local_ids(verdicts)
        for verdict in progress.counted("Updating", verdicts, len(verdicts)):
            self._follow(verdict)
        for number in progress.counted("Updating", changed, len(changed)):
            row = staging.row_numbered(db, number)
            self._update(row, row.paired or "")
        if self.moved:
            read_new_urls(db)  # or each look at a page would read them all
        if not plan.is_judged:
            self._notice_shared_pages()
            is_lost = "number IS NULL AND is_given AND Incoming.ark IN (SELECT ark FROM Lost)"
            for row in staging.select(db, is_lost):
                with self._faults_of(row):
                    check_is_same_object(db, row.given or "", row.edit.local_id, row.edit.url)

    def _notice_shared_pages(self) -> None:
        """Name the ARKs that have come together. Until all rows are done, one may yet move on."""
        for ark, (line, former) in self.moved.items():
            for other in self.stored.sharing(ark):
                if not (former and other in self.moved and self.moved[other][1] == former):
                    self.report.notice(line, f"{ark} gets the target of {other}.")
                    break

    def _release_local_ids(self, verdicts: list[Verdict]) -> None:
        """Free each local id that a person has said to be another object's now."""
        for verdict in verdicts:
            item = verdict.item
            may_update = verdict.is_answered or (verdict.is_chosen and self.plan.may_update)
            if may_update and verdict.kind != SKIP and item.named and item.clues.marks:
                ark = verdict.arks[0] if verdict.kind == SAME else ""
                old, row = records.get(self.db, ark), staging.row_numbered(self.db, item.number)
                if old and _would_unhide(old, row.edit):
                    continue  # the row will be skipped
                if old and mark_code(old.local_id or "") == mark_code(item.clues.marks[0]):
                    continue  # that ARK keeps its own spelling
                descriptor = descriptor_for(self.db, ark or item.named)
                prefix = descriptor.prefix if descriptor else ""
                release_local_id(self.change, item.clues.marks[0], ark, prefix)

    def _follow(self, verdict: Verdict) -> None:
        row = staging.row_numbered(self.db, verdict.item.number)
        if verdict.kind == NEW:
            self.db.run("DELETE FROM Taken WHERE number = ?", (row.number,))
            if verdict.arks and not verdict.is_answered:
                self.report.notice(row.line, verdict.why.format(ark=verdict.arks[0]))
            return
        staging.take(self.db, row, verdict.arks[0] if verdict.kind == SAME else None)
        if verdict.kind == SAME:
            self._update(row, verdict.arks[0], verdict)
        elif verdict.kind != DOUBT:
            remedy = " Correct its ARK before this sheet comes again." if row.given else ""
            self.report.skip(row.line, f"It was in doubt. {verdict.why}{remedy}")

    def _update(self, row: Waiting, ark: str, verdict: Verdict | None = None) -> None:
        """Apply a row to its ARK. Whoever has answered a doubt has seen what differs."""
        old, report = records.get(self.db, ark), self.report
        if not old:  # a restore lost it
            self._mint(row, ark)
            return
        is_answered = bool(verdict and verdict.is_answered)
        may_update = self.plan.may_update or is_answered
        is_chosen = bool(verdict and verdict.is_chosen)
        edit = without_respellings(self.stored, self.plan, row, old, is_chosen=is_chosen)
        if _would_unhide(old, edit):
            report.skip(row.line, f"{ark} is withdrawn and hidden. Only its own page publishes it.")
            return
        if self.plan.reserved and (old.status, edit.status) == (RESERVED, PUBLIC):
            report.notice(0, "Rows that say public stay reserved, as new ones are to be.")
            edit = replace(edit, status=None)
        if edit.url and (kept := joined_ark(self.db, ark, old.url)) and not self._parts(row, old):
            message = f"{ark} was joined to {kept}. Delete the row, or make it that one's."
            if not row.given:  # or the sheet would come back with an ARK that parts them
                staging.take(self.db, row)
            if not is_answered:
                report.skip(row.line, message)
                return
            report.notice(row.line, message)
            edit = replace(edit, url=None)
        if old.status == WITHDRAWN:
            edit = without_what_was_removed(self.db, edit, ark)
        elif not may_update:
            edit = without_what_was_emptied(self.db, report, row.line, edit, old)
        if self.plan.keep_stored and not may_update and edit.applied_to(old) != old:
            report.skip(row.line, f"{ark} is stored with other values, which stay.")
            return
        with self._faults_of(row):
            self._check_agrees(row, old, edit, may_update=may_update)
            new = revise(self.change, old, edit)
            report.unchanged += new is old
            report.updated += new is not old
            if new.url and not same_url(old.url, new.url):
                self.moved[ark] = row.line, old.url
            if new is not old and not self.plan.is_judged:
                self._point_out(row, old, new, is_answered=is_answered)

    def _parts(self, row: Waiting, joined: Record) -> bool:
        """Say whether a row may set a joined ARK's target. One from before the join may not."""
        if self.plan.is_judged or same_url(joined.url, row.edit.url):
            return True
        former = ((one.before or {}).get("url") for one in revisions_of(self.db, joined.ark))
        is_meant = bool(row.given) or self.plan.moves
        return is_meant and not any(same_url(url, row.edit.url) for url in former)

    def _check_agrees(self, row: Waiting, old: Record, edit: Edit, *, may_update: bool) -> None:
        if old.local_id and not self.stored.is_shelf_mark(old.local_id):
            old = replace(old, local_id=None)  # a harvest's id gives way to one that staff gave
        found = clash(old, edit)
        if not found:
            return
        what, stored, given = found
        hyphenated = {name for name in (old.spelling, row.spelling) if name and "-" in name}
        is_another_name = what == "target" and row.spelling and old.spelling != row.spelling
        if is_another_name and old.ark == row.given and len(hyphenated) >= (2 if may_update else 1):
            raise hyphen_clash(f"{old.spelling or old.ark}, which is stored,", str(row.spelling))
        if not may_update:
            raise Conflict(
                f"{old.ark} is stored with the {what} {quoted(stored)}, not {quoted(given)}. "
                "If it is another object, give it an id of its own. If not, correct the row, "
                "or have stored values updated.",
                "update",
            )

    def _point_out(self, row: Waiting, old: Record, new: Record, *, is_answered: bool) -> None:
        """Note an update that may be another object's, or that undoes somebody's edit."""
        if new.url != old.url and (kept := joined_ark(self.db, old.ark, old.url)):
            self.report.notice(row.line, f"{old.ark} was joined to {kept}, and is parted from it.")
        was, has_its_page = Clues.of(old), old.url and same_url(old.url, row.edit.url)
        if not (row.given or has_its_page or is_answered) and share_no_word(was, Clues.of(new)):
            self.report.notice(
                row.line, f"{old.ark} was {quoted(was.title)}. Is it the same object?"
            )
        is_unlike = old.texts and not {*old.texts.values()} & {*row.edit.description.values()}
        self.report.by_id_alone += bool(is_unlike and not (row.given or has_its_page))
        self.report.made_public += new.status == PUBLIC and old.status != PUBLIC
        after = flat(difference(values_of(old), values_of(new))[1]).items()
        earlier = revisions_of(self.db, old.ark)[:-1]
        self.report.reversals += any(flat(one.before or {}).items() & after for one in earlier)

    def _refuse_to_mint(self, row: Waiting) -> None:
        staging.take(self.db, row)
        message = f"{row.known_by} has no ARK."
        if self.plan.moves:
            self.report.skip(row.line, message)
        elif self.plan.update_only:
            self.report.fault(row.line, f"{message} Check its spelling.")
        else:
            self.report.fault(row.line, f"{message} Give it one, or have one minted.", ("mint",))

    def _mint(self, row: Waiting, lost: str = "") -> None:
        """Mint for one row by itself, or give it back the ARK that a restore has `lost`."""
        request = row.edit.as_mint_request(None, None)
        if self.plan.reserved and request.status != WITHDRAWN:
            request = replace(request, status=RESERVED)
        with self._faults_of(row):
            record = insert_as(self.change, lost, request, even_if_spent=True) if lost else None
            record = record or insert_with_new_name(self.change, request, self.loader.shoulder)
            self.report.minted += 1
            self.report.published += record.status != RESERVED
            staging.take(self.db, row, record.ark)

    @contextmanager
    def _faults_of(self, row: Waiting) -> Iterator[None]:
        try:
            yield
        except (Invalid, Conflict) as error:
            self.report.fault(row.line, str(error), error.options)


def _would_unhide(old: Record, edit: Edit) -> bool:
    return old.is_hidden and edit.status == PUBLIC
