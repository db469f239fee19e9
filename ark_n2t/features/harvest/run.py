"""One try at storing what a catalogue has. All of it is kept, or rolled back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ark_n2t.model.errors import Conflict
from ark_n2t.model.record import WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.joins import joined_ark

from ..importing.engine import staging
from ..importing.engine.importer import without_minted_name
from ..importing.engine.loading import Loader
from ..importing.engine.plan import Plan, Report
from ..importing.engine.writing import Writer
from ..importing.rows import Row
from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.changes.revisions import release_local_id
from ..toolkit.identity.doubts import Answers, Doubts, settle
from ..toolkit.identity.stored import Stored
from ..toolkit.identity.verdicts import NEW, SAME, Verdict
from . import memory, noting
from .found import FIELDS, Example
from .joins import follow_joins
from .matching import judge_records
from .notes import MOST_NOTES, Note, count_waiting, notes_of
from .ownership import may_set
from .sources import Source, edit_source, find_source
from .surprises import fields_lost_by_most, replacement_in


@dataclass
class Harvest:
    source: Source
    examples: list[Example]
    answers: Answers
    edits: dict[str, Any]  # to the source, which are stored with this run or not at all
    surprise: str
    record_count: int = 0
    report: Report = field(default_factory=Report)
    doubts: Doubts = field(default_factory=Doubts)
    held_count: int = 0
    notes: list[Note] = field(default_factory=list)  # the first few
    note_count: int = 0

    def warnings(self) -> list[str]:
        texts = self.surprise, self.source.remark, *(one.message for one in self.report.notices)
        return list(dict.fromkeys(filter(None, texts)))

    def summary(self) -> str:
        report, held = self.report, f", {self.held_count:,} held in doubt" * bool(self.held_count)
        return (
            f"{self.source.name}: {self.record_count:,} records, {report.minted:,} minted, "
            f"{report.added:,} added, {report.updated:,} updated, {self.note_count:,} to look at"
        ) + held


class Run:
    def __init__(self, instance: Instance, run: Harvest, *, anyway: bool) -> None:
        self.anyway = anyway
        self.instance, self.db, self.run, self.source = instance, instance.db, run, run.source
        where = {name: getattr(run.source, name) for name in ("naan", "shoulder", "reserved")}
        plan = Plan(mint=True, update=True, exact=True, is_judged=True, **where)
        self.loader = Loader(instance, plan, run.report)
        self.stored = Stored(
            instance, instance.scope(), self.loader.shoulder.scope, "Found", run.source.name
        )

    def attempt(self, consent: Consent, *, may_hold: bool) -> Trial[Harvest]:
        return try_change(
            self.instance,
            "import",
            consent,
            self._store,
            has_faults=lambda run: bool(run.report.faults or (run.held_count and not may_hold)),
            as_promised=lambda effect: without_minted_name(self.loader, effect),
        )

    def _store(self, change: Change) -> Harvest:
        db, run, name = self.db, self.run, self.source.name
        if find_source(self.instance, name).harvested != self.source.harvested:
            raise Conflict("Nothing was stored: another run of this harvest was quicker.")
        self._stop_on(run.surprise)
        if run.edits:
            edit_source(self.instance, name, **run.edits)
        follow_joins(db, name)
        lost = fields_lost_by_most(db, name)
        verdicts, signs = judge_records(self.stored, lost)
        noted = set(db.column("SELECT line FROM Found WHERE note NOT NULL"))
        verdicts = [one for one in verdicts if one.kind == SAME or one.item.number not in noted]
        verdicts = list(settle(change, self.stored, verdicts, run.answers, run.doubts))
        held = [verdict for verdict in verdicts if verdict.kind not in (SAME, NEW)]
        self._follow(change, verdicts, held, lost)
        proposed = {ark for one in held for ark in (*one.arks, one.item.by_id)}
        proposed |= {ark for one in held if one.is_shared and not one.arks for ark in one.others}
        if not any(one.is_answered for one in verdicts) and run.answers.rest != NEW:
            self._stop_on(replacement_in(db, name, proposed))
        self.loader.load(self._rows({one.item.number for one in verdicts if one.is_answered}))
        writer = Writer(change, self.loader)
        writer.write()
        arks = ((ark, line) for line, ark in staging.arks_by_line(db, also_given=True))
        db.run_many("UPDATE Found SET ark = ? WHERE line = ?", arks)
        were_alike = [v for v in verdicts if v.kind == NEW and (v.arks or v.is_chosen)]
        arrived = [line for line, _ in writer.moved.values()] + [v.item.number for v in were_alike]
        noting.remark_on_shared_pages(self.stored, arrived)
        memory.remember_records(db, name, ids_are_new=signs.ids_are_new)
        noting.remember_notes(db, name, proposed)
        memory.hold(db, name, held, run.doubts)
        run.record_count = db.value("SELECT count(*) FROM Found WHERE NOT is_deleted")
        run.held_count = len(held)
        run.notes = notes_of(self.instance, name)
        run.note_count = count_waiting(self.instance, name).notes
        for one in islice((v for v in were_alike if v.arks and not v.is_answered), MOST_NOTES):
            sql = "SELECT id, ark FROM Found WHERE line = ? AND remark IS NULL"
            why = f"It is new, but: {one.why.format(ark=one.arks[0])}"
            run.notes += (Note(its, ark, why) for its, ark in db.rows(sql, (one.item.number,)))
        return run

    def _stop_on(self, surprise: str) -> None:
        self.run.surprise = self.run.surprise or surprise
        if surprise and not self.anyway:
            remedy = "If that is right, go on from a preview on the catalogue's page."
            raise Conflict(f"Nothing was stored. {surprise} {remedy}", "anyway")

    def _follow(
        self, change: Change, verdicts: list[Verdict], held: list[Verdict], lost: list[str]
    ) -> None:
        """Mark the records to store, each with its ARK if it has one, and free their local ids."""
        db, name = self.db, self.source.name
        same = {one.item.number: one.arks[0] for one in verdicts if one.kind == SAME}
        sql = "UPDATE Found SET ark = ?, is_changed = 'known' WHERE line = ?"
        db.run_many(sql, zip(same.values(), same, strict=True))
        db.run(
            "UPDATE Found SET is_changed = 'new'"
            " WHERE ark IS NULL AND note IS NULL AND NOT is_deleted"
        )
        db.run_many(
            "UPDATE Found SET is_changed = NULL WHERE line = ?",
            ((one.item.number,) for one in held),
        )
        db.run(
            "UPDATE Found SET note = 'Its ARK has been deleted here, so it is left alone.'"
            " WHERE is_changed = 'known' AND ark IN (SELECT ark FROM Spent)"
            " AND ark NOT IN (SELECT ark FROM Ark) AND ark NOT IN (SELECT ark FROM Lost)"
        )
        memory.carry_values_over(db, name, same, lost)
        sql = (
            "SELECT id, Found.ark FROM Found CROSS JOIN Detail ON local_id = ? || id"
            " WHERE is_changed NOT NULL AND Found.ark IS NOT Detail.ark"
        )
        for record_id, ark in db.rows(sql, (f"{name}:",)):
            release_local_id(change, f"{name}:{record_id}", ark, self.stored.shoulder.prefix)

    def _rows(self, answered: set[int]) -> Iterator[Row]:
        sql = (
            f"SELECT line, id, ark, ark IS by_id, shown, url, {', '.join(FIELDS)} FROM Found"
            " WHERE is_changed NOT NULL AND note IS NULL"
        )
        for line, record_id, ark, has_kept_id, shown, url, *texts in self.db.stream(sql):
            stored = records.get(self.db, ark) if ark else None
            local_id = f"{self.source.name}:{record_id}"
            fields = {name: text for name, text in zip(FIELDS, texts, strict=True) if text}
            if stored:
                is_ours = self._has_our_local_id(stored)
                free = may_set(self.db, self.source, stored, texts, is_its_own=is_ours)
                is_chosen = line in answered and not has_kept_id  # beside its present target
                is_chosen = is_chosen and not joined_ark(self.db, ark, stored.url)
                url = url if free and (free[0] or is_chosen) else ""
                fields = {  # an empty one removes what is stored
                    name: text
                    for name, text, is_free in zip(FIELDS, texts, free[1:], strict=False)
                    if is_free
                    and (stored.status != WITHDRAWN if text else name in stored.description)
                }
                local_id = local_id if is_ours and not has_kept_id else ""
            elif not ark and shown and not self.stored.known(shown):  # it was made elsewhere
                ark, local_id = shown, ""
            yield Row(line, ark or "", url, local_id=local_id, description=fields)

    def _has_our_local_id(self, stored: Record) -> bool:
        """Say whether an ARK's local id is its record's id, or was until that was released."""
        known = self.stored.known(stored.ark)
        if stored.local_id:
            return stored.local_id.startswith(f"{self.source.name}:")
        return bool(known and known.state)
