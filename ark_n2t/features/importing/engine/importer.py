"""Import: many rows, stored whole or not at all, with every fault reported together."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ark_n2t.actions.mint import insert_with_new_name
from ark_n2t.model.anvl import expand_erc
from ark_n2t.model.ark import naan_of
from ark_n2t.model.errors import Conflict, Invalid, quoted
from ark_n2t.model.record import RESERVED, WITHDRAWN, Record
from ark_n2t.model.urls import same_url
from ark_n2t.store import naans, records
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.lost import check_is_same_object
from ark_n2t.store.shoulders import Shoulder
from ark_n2t.store.web_pages import read_new_urls

from ...toolkit.changes.arks import stored_record
from ...toolkit.changes.edit import Edit
from ...toolkit.changes.previews import Consent, Effect, Trial, try_change
from ...toolkit.changes.revisions import Values, difference, flat, revise, revisions_of, values_of
from ...toolkit.jobs import progress
from ...toolkit.tables.sheet import Fault
from ..rows import Row
from . import new_rows, staging
from .checks import clash, has_lost_zeros, hyphen_clash, looks_like_another_object
from .loading import Loader
from .matching import Matcher, check_not_minted_before
from .plan import MOST_EXAMPLES, Plan, Report
from .staging import IS_NEW, IS_TO_MINT, Staged
from .typos import probably_meant

OnStored = Callable[[Iterator[tuple[int, str]]], None]

_MOST_TYPOS_SOUGHT = 1000  # each takes some hundred look-ups
_TYPED_BY_HAND = 10  # rows: an update so short may have every ARK wrong
_ANOTHER_OBJECT = (
    "Its title differs too. If it is another object, give it an id of its own. If not: "
)


def import_rows(
    instance: Instance,
    consent: Consent,
    rows: Iterable[Row | Fault],
    plan: Plan,
    on_stored: OnStored | None = None,
    *,
    also_given: bool = False,
    before_commit: OnStored = lambda _: None,
) -> Trial[Report]:
    """Store the rows, unless any has a fault.

    `on_stored` is then given the line and ARK of each row that had none, or `also_given` one.
    `before_commit` is given those that had none, within the transaction.
    """
    db, report = instance.db, Report()
    instance.scope()  # refuses anyone who has none
    loader = Loader(instance, plan, report)

    def without_minted_name(effect: Effect) -> Effect:
        """Put its shoulder in place of a minted name, which may be random."""
        if effect.before_json or not loader.has_rows_without_ark or staging.gives(db, effect.ark):
            return effect
        return effect._replace(ark=loader.shoulder.descriptor.prefix + "…")

    with staging.temporary_tables(db):
        loader.load(rows)
        progress.report("Comparing with what is stored")
        trial = try_change(
            instance,
            "import",
            consent,
            lambda change: _Writer(change, plan, report).write(loader),
            has_faults=lambda report: bool(report.faults),
            as_promised=without_minted_name,
            before_commit=lambda: before_commit(staging.arks_by_line(db)),
        )
        if trial.is_stored and on_stored:
            with db.snapshot():
                arks = staging.arks_by_line(db, also_given=also_given)
                on_stored((line, instance.with_label(ark)) for line, ark in arks)
    report.faults.sort()
    return trial


class _Writer:
    """The second half of an import, within its one transaction."""

    def __init__(self, change: Change, plan: Plan, report: Report) -> None:
        self.change, self.plan, self.report = change, plan, report
        self.instance, self.db = change.instance, change.instance.db

    def write(self, loader: Loader) -> Report:
        db, report = self.db, self.report
        if db.row("SELECT 1 FROM Ark LIMIT 1"):
            staging.set_aside(db, staging.IS_STORED)
        self._refuse_unknown_arks()
        for row in progress.counted("Updating", staging.take(db)):
            self._update(row, stored_record(self.instance, row.ark), row.edit)
        progress.report("Storing")
        if not self.plan.update_only:
            self._refuse_lost_arks_for_other_objects()
            report.added = self._insert_in_bulk(IS_NEW)
        if loader.has_rows_without_ark:
            self._mint(loader.shoulder)
        first = db.value(
            "SELECT coalesce(Minted.ark, Incoming.ark) FROM Incoming"
            " LEFT JOIN Minted USING (known_by) ORDER BY Incoming.rowid LIMIT 1"
        )
        report.first_record = records.get(db, first) if first else None
        return report

    def _refuse_unknown_arks(self) -> None:
        """Refuse new ARKs where none may be added; and in a sheet of updates, mistyped ones."""
        is_new = f"{IS_NEW} AND line NOT IN (SELECT line FROM Taken)"
        if not (self.plan.update_only or self._is_a_sheet_of_updates(is_new)):
            return
        for number, row in enumerate(staging.select(self.db, is_new)):
            meant = probably_meant(self.instance, row.ark) if number < _MOST_TYPOS_SOUGHT else None
            if meant:
                self.report.fault(
                    row.line,
                    f"{row.ark} is not stored, but {meant} is. Is it mistyped? "
                    "If it is really new, import it in a sheet of new ARKs alone.",
                )
            elif self.plan.update_only:
                self.report.fault(row.line, f"{row.ark} is not stored. Check its spelling.")

    def _is_a_sheet_of_updates(self, is_new: str) -> bool:
        """Say whether new ARKs are the exception here, so that one may well be mistyped."""
        stored, new = self.db.value("SELECT count(*) FROM Taken"), staging.count(self.db, is_new)
        is_a_short_update = self.plan.update and new <= _TYPED_BY_HAND
        return not self.plan.keep_stored and (new <= stored or is_a_short_update)

    def _refuse_lost_arks_for_other_objects(self) -> None:
        for row in staging.select(self.db, staging.IS_LOST):
            try:
                check_is_same_object(self.db, row.ark, row.edit.local_id, row.edit.url)
            except Conflict as error:
                self.report.fault(row.line, str(error))

    def _update(self, row: Staged, old: Record, edit: Edit) -> None:
        if self.plan.keep_stored and not self.plan.may_update:
            if edit.applied_to(old) == old:
                self.report.unchanged += 1
            else:
                self.report.skip(row.line, f"{old.ark} is stored with other values, which stay.")
            return
        if "erc" not in old.description and any(name[:4] == "erc." for name in old.description):
            edit = replace(edit, description=expand_erc(edit.description))  # as release 1 stored it
        try:
            self._check_agrees(row, old, edit)
            if not self.plan.may_update and edit.url and same_url(old.url, edit.url):
                edit = replace(edit, url=None)
            new = revise(self.change, old, edit)
        except (Invalid, Conflict) as error:
            self.report.fault(row.line, str(error), error.options)
            return
        if new is old:
            self.report.unchanged += 1
            return
        self.report.updated += 1
        self._notice_doubts(row, old, new)
        before, after = difference(values_of(old), values_of(new))
        self.report.reversals += self._reverses_an_edit(old.ark, after)
        if len(self.report.updates) < MOST_EXAMPLES:
            self.report.updates.append((row.line, old.ark, before, after))

    def _check_agrees(self, row: Staged, old: Record, edit: Edit) -> None:
        found = clash(old, edit)
        if not found:
            return
        if has_lost_zeros(old.local_id or "", edit.local_id or ""):
            raise Conflict(
                f"{old.ark} has the local id {quoted(old.local_id)}. A spreadsheet may have turned "
                f"that into {quoted(edit.local_id)}. Format the column as text, "
                "and put the id back."
            )
        what, stored, given = found
        hyphenated = {name for name in (old.spelling, row.spelling) if name and "-" in name}
        is_another_name = what == "target" and row.spelling and old.spelling != row.spelling
        if is_another_name and len(hyphenated) >= (2 if self.plan.may_update else 1):
            raise hyphen_clash(f"{old.spelling or old.ark}, which is stored,", str(row.spelling))
        if not self.plan.may_update:
            raise Conflict(
                f"{old.ark} is stored with the {what} {quoted(stored)}, not {quoted(given)}. "
                + (_ANOTHER_OBJECT if looks_like_another_object(old, edit) else "")
                + "Correct the row, or have stored values updated.",
                "update",
            )

    def _notice_doubts(self, row: Staged, old: Record, new: Record) -> None:
        """Point out an update that may lead an ARK to another object."""
        if not new.url or new.url == old.url or len(self.report.notices) >= MOST_EXAMPLES:
            return
        others = [ark for ark in records.redirecting_to(self.db, new.url, 2) if ark != old.ark]
        if others:
            message = f"{old.ark} gets the target of {others[0]}. Are the rows out of step?"
            self.report.notice(row.line, message)
        elif looks_like_another_object(old, Edit(new.url, description=new.description)):
            message = f"{old.ark} gets another target and another title. Is it the same object?"
            self.report.notice(row.line, message)

    def _reverses_an_edit(self, ark: str, new_values: Values) -> bool:
        earlier = revisions_of(self.db, ark)[:-1]
        return any(
            flat(revision.before or {}).items() & flat(new_values).items() for revision in earlier
        )

    def _insert_in_bulk(self, condition: str) -> int:
        counts = staging.insert_all(self.change, condition, reserved=self.plan.reserved)
        for first, count in counts.items():
            self.change.count(first, count)
            if naans.register(self.db, naan_of(first)):
                self.report.new_naans.append(naan_of(first))
        if counts:
            inserted = f"{condition} AND line NOT IN (SELECT line FROM Taken)"
            new_rows.finish(self.change, inserted, self.plan, self.report)
        return sum(counts.values())

    def _mint(self, shoulder: Shoulder) -> None:
        db, plan, report = self.db, self.plan, self.report
        matcher = Matcher(self.instance, plan, shoulder, report)
        read_new_urls(db)
        staging.set_aside(db, IS_TO_MINT if plan.update_only else staging.MAY_HAVE_AN_ARK)
        unknown = f"{IS_TO_MINT} AND line NOT IN (SELECT line FROM Taken)"
        if not plan.no_local_ids:
            check_not_minted_before(self.instance, unknown, report)
        staging.set_aside(db, staging.NAME_IS_TAKEN)
        report.minted = self._insert_in_bulk(IS_TO_MINT)
        for row in progress.counted("Matching", staging.take(db)):
            try:
                self._mint_one(row, matcher, shoulder)
            except (Invalid, Conflict) as error:
                report.fault(row.line, str(error), error.options)

    def _mint_one(self, row: Staged, matcher: Matcher, shoulder: Shoulder) -> None:
        record, edit = matcher.match(row)
        if record:
            if edit.url and same_url(record.url, edit.url):
                edit = replace(edit, url=None)
            self._update(row, record, edit)
        elif self.plan.update_only:
            raise Conflict(f"No ARK is stored for {row.known_by}. Check its spelling.")
        else:
            if self.plan.reserved and edit.status != WITHDRAWN:
                edit = replace(edit, status=RESERVED)
            record = insert_with_new_name(self.change, edit.as_mint_request(None, None), shoulder)
            self.report.minted += 1
            self.report.published += record.status != RESERVED
        staging.note_minted(self.db, row.known_by, record.ark)
