"""A harvest: reading a catalogue, and handing what is new or changed to the importer."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ark_n2t.features.importing.engine.importer import import_rows
from ark_n2t.features.importing.engine.plan import Plan, Report
from ark_n2t.features.importing.rows import Row
from ark_n2t.model.citation import split_kernel
from ark_n2t.model.errors import ArkError, Conflict, Unavailable
from ark_n2t.model.record import Record, now
from ark_n2t.settings import Network
from ark_n2t.store import records
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance

from ..toolkit.changes.previews import UNASKED, Consent, Trial
from ..toolkit.changes.revisions import revisions_of
from .found import FIELDS, Example, fetched
from .identity import identify
from .objections import objection_to
from .sources import MOST_NOTES, Source, find_source, list_sources

_GONE = "It is no longer in the catalogue."
_MOST_TRIES = 4  # each sets aside the records at fault, which may uncover others
_IS_GONE = "source = ? AND ark NOT NULL AND id NOT IN (SELECT id FROM Found)"


@dataclass
class Harvest:
    source: Source
    examples: list[Example]
    record_count: int = 0
    report: Report = field(default_factory=Report)
    notes: list[tuple[str, str | None, str]] = field(default_factory=list)  # the first few
    note_count: int = 0
    objection: str = ""  # why it would stop

    def summary(self) -> str:
        report = self.report
        return (
            f"{self.source.name}: {self.record_count:,} records, {report.minted:,} minted, "
            f"{report.added:,} added, {report.updated:,} updated, {self.note_count:,} to look at"
        )


@contextmanager
def read_source(
    instance: Instance, name: str, allow: Sequence[Network] = (), *, accept_new: bool = False
) -> Iterator[Callable[[Consent], Trial[Harvest]]]:
    """Read a source's catalogue, and give the function that tries to store what it has."""
    source = find_source(instance, name)
    instance.db.require_writable()
    with fetched(instance, source, (*allow, *instance.settings.allow_networks)) as (
        found,
        examples,
    ):
        identify(found, instance, source.name)
        objection = objection_to(found, source.name)

        def attempt(consent: Consent) -> Trial[Harvest]:
            if objection and consent.may_store and not accept_new:
                raise Conflict(f"{objection} Nothing was stored.", "accept_new")
            return _run(instance, consent, found, Harvest(source, examples, objection=objection))

        yield attempt


def harvest(
    instance: Instance, consent: Consent, name: str, *, accept_new: bool = False
) -> Trial[Harvest]:
    with read_source(instance, name, accept_new=accept_new) as attempt:
        return attempt(consent)


def harvest_nightly(instance: Instance) -> str:
    """Harvest each source that is switched on. One that fails does not stop the others."""
    lines, has_failed = [], False
    for source in list_sources(instance):
        try:
            if source.nightly:
                lines.append(harvest(instance, UNASKED, source.name).result.summary())
        except ArkError as error:
            lines.append(f"{source.name}: {error}")
            has_failed = True
    if has_failed:
        raise Unavailable("\n".join(lines))
    return "\n".join(lines)


def _run(instance: Instance, consent: Consent, found: Database, run: Harvest) -> Trial[Harvest]:
    """Import the rows. A record with a fault gets a note, and the others are tried again."""
    source = run.source
    plan = Plan(mint=True, update=True, naan=source.naan, shoulder=source.shoulder)
    plan = replace(plan, reserved=source.reserved, exact=True, by_id_alone=True)
    for _ in range(_MOST_TRIES):
        latest = instance.db.value("SELECT max(id) FROM Revision") or 0

        def remember(minted: Iterator[tuple[int, str]], latest: int = latest) -> None:
            _check_not_edited_since(instance.db, found, latest)
            _remember(instance.db, found, source, minted)

        with found.snapshot():
            rows = _rows(instance, found, source)
            trial = import_rows(instance, consent, rows, plan, before_commit=remember)
            report = run.report = trial.result
            notes = [(fault.message, fault.line) for fault in report.faults]
            found.run_many("UPDATE Found SET note = ? WHERE line = ?", notes)
        if not report.faults:
            return trial.with_result(_counted(found, run))
    raise Conflict(f"Nothing was stored. {run.report.faults[0].message}")


def _rows(instance: Instance, found: Database, source: Source) -> Iterator[Row]:
    sql = (
        "SELECT line, id, ark, given, last FROM Found WHERE note IS NULL"
        " AND (given IS NOT last OR ark IS NULL OR ark NOT IN (SELECT ark FROM ours.Ark))"
    )
    for line, record_id, ark, given, last in found.stream(sql):
        values = json.loads(given)
        stored = records.get(instance.db, ark) if ark else None
        if stored:
            values = _unless_edited(instance.db, stored, values, json.loads(last or "null"))
        url, *texts = values
        fields = {name: text for name, text in zip(FIELDS, texts, strict=True) if text}
        local_id = "" if ark else f"{source.name}:{record_id}"
        yield Row(line, ark or "", url, local_id=local_id, description=fields)


def _unless_edited(
    db: Database, stored: Record, given: list[str], last: list[str] | None
) -> list[str]:
    """Blank each value that staff have set: it is not what the catalogue gave last time."""
    kernel = split_kernel(stored)[0]
    present = [stored.url or "", *(kernel.get(element, "") for element in ("what", "who", "when"))]
    if last is None:  # the ARK is older than the source, so its history must tell
        edits = (revision.before or {} for revision in revisions_of(db, stored.ark))
        last = ["" if any("url" in edit for edit in edits) else present[0], *("" for _ in FIELDS)]
    return [new if here == old else "" for new, here, old in zip(given, present, last, strict=True)]


def _check_not_edited_since(db: Database, found: Database, revision: int) -> None:
    """Refuse to overwrite an edit that was made while the rows were being compared."""
    sql = "SELECT ark FROM Revision WHERE id > ? AND change < (SELECT max(number) FROM Change)"
    edited = json.dumps(db.column(sql, (revision,)))
    sql = (
        "SELECT ark FROM Found WHERE given IS NOT last AND ark IN (SELECT value FROM json_each(?))"
    )
    if edited != "[]" and (ark := found.value(sql, (edited,))):
        raise Conflict(f"{ark} was edited during the harvest. Nothing was stored. Run it again.")


def _remember(
    db: Database, found: Database, source: Source, minted: Iterator[tuple[int, str]]
) -> None:
    """Store which ARK each record has, and what the catalogue gave for it."""
    found.run_many("UPDATE Found SET ark = ?2 WHERE line = ?1", minted)
    db.run("DELETE FROM Harvested WHERE source = ? AND ark IS NULL", (source.name,))
    db.run_many(
        "INSERT INTO Harvested (source, id, ark, given, note) VALUES (?1, ?2, ?3, ?4, ?5)"
        " ON CONFLICT (source, id) DO UPDATE SET ark = ?3, given = ?4, note = ?5"
        " WHERE (ark, given, note) IS NOT (?3, ?4, ?5)",
        found.stream(
            "SELECT ?, id, ark, iif(note IS NULL, given, last), coalesce(note, remark) FROM Found"
            " WHERE ark NOT NULL OR given <> '' ORDER BY id",
            (source.name,),
        ),
    )
    db.run_many(
        "UPDATE Harvested SET note = ? WHERE source = ? AND id = ?",
        found.stream(
            "SELECT iif(ark IN (SELECT ark FROM Found WHERE ark NOT NULL), NULL, ?), source, id"
            f" FROM ours.Harvested WHERE {_IS_GONE}",
            (_GONE, source.name),
        ),
    )
    db.run("UPDATE Source SET harvested = ? WHERE name = ?", (now(), source.name))


def _counted(found: Database, run: Harvest) -> Harvest:
    noted = (
        "SELECT id, ark, coalesce(note, remark) AS why FROM Found"
        " WHERE why NOT NULL AND (ark NOT NULL OR given <> '')"
        f" UNION ALL SELECT id, ark, ? FROM ours.Harvested WHERE {_IS_GONE}"
        " AND ark NOT IN (SELECT ark FROM Found WHERE ark NOT NULL)"
    )
    values = _GONE, run.source.name
    run.record_count = found.value("SELECT count(*) FROM Found WHERE given <> ''")
    run.note_count = found.value(f"SELECT count(*) FROM ({noted})", values)
    run.notes = found.rows(f"{noted} LIMIT {MOST_NOTES}", values)
    return run
