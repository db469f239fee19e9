"""Import: many rows, stored whole or not at all, with every fault reported together."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from ..ark import labelled, read_named, split
from ..errors import Conflict, Forbidden, Invalid, quoted
from ..formats.rows import Fault, Row, read_time
from ..record import RESERVED, Edit, Record, check_values
from ..store import naans, records, staging
from ..store.staging import Staged
from .change import SIMPLE_VALUES, Change, Discard, changing, check_target
from .edit import permitted, spelling_of, stored
from .instance import Instance
from .mint import Order, draw, first_within
from .shoulders import choose_shoulder

MAX_LISTED = 100_000

_OTHER_SCHEME = re.compile(r"doi:|uuid:|urn:|hdl:|https?://(dx\.)?doi\.org/|10\.\d{4,}/", re.I)


@dataclass(frozen=True)
class Plan:
    dry_run: bool = False
    mint: bool = False  # rows without an ARK
    update: bool = False  # values that are stored already
    under: str | None = None
    naan: str | None = None  # where to mint
    shoulder: str | None = None


@dataclass
class Report:
    added: int = 0
    minted: int = 0
    updated: int = 0
    unchanged: int = 0
    repeated: int = 0
    skipped: list[Fault] = field(default_factory=list)
    skipped_count: int = 0
    faults: list[Fault] = field(default_factory=list)
    fault_count: int = 0
    forbidden: bool = False  # some of the faults are ARKs that the actor may not touch
    new_naans: list[str] = field(default_factory=list)
    change: int | None = None  # None if nothing was stored

    def counts(self) -> str:
        names = ("added", "minted", "updated", "unchanged", "repeated")
        counted = [f"{getattr(self, name):,} {name}" for name in names]
        return ", ".join([*counted, f"{self.skipped_count:,} skipped"])

    def fault(self, line: int, message: str) -> None:
        self.fault_count += 1
        if len(self.faults) < MAX_LISTED:
            self.faults.append(Fault(line, message))

    def skip(self, line: int, message: str) -> None:
        self.skipped_count += 1
        if len(self.skipped) < MAX_LISTED:
            self.skipped.append(Fault(line, message))


def import_rows(
    instance: Instance,
    rows: Iterable[Row | Fault],
    plan: Plan,
    on_stored: Callable[[Iterator[tuple[int, str]]], None] | None = None,
) -> Report:
    """`on_stored` is given the line and ARK of each row that had none."""
    db, report = instance.db, Report()
    instance.scope()
    parent = stored(instance, permitted(instance, plan.under)) if plan.under else None
    with staging.room(db):
        with db.snapshot():  # the slow part, reading the file, does not hold up other writers
            staging.load(db, _checked(instance, rows, plan, parent, report))
            for same_key in staging.repeated(db):
                staging.keep_only(db, _merged(same_key, report))
        with changing(instance, "import", long=True) as change:
            for row in staging.take_stored(db):
                _reconcile(change, stored(instance, row.key), row, plan, report)
            _add(change, report)
            if plan.mint:
                _mint(change, plan, report)
            if plan.dry_run or report.faults:
                raise Discard
            report.change = change.number if change.size else None
        if on_stored and not (plan.dry_run or report.faults):
            on_stored((line, instance.shown(ark)) for line, ark in staging.minted(db))
    report.faults.sort()
    return report


def _checked(
    instance: Instance,
    rows: Iterable[Row | Fault],
    plan: Plan,
    parent: Record | None,
    report: Report,
) -> Iterator[tuple[Any, ...]]:
    limited = instance.actor.naan is not None
    for row in rows:
        if isinstance(row, Fault):
            report.fault(*row)
            continue
        line, text, url, status, reason, local_id, created, updated, spelling, description = row
        try:
            if parent:
                text = _part_of(parent, text)
                status = status or (RESERVED if parent.status == RESERVED else "")
            if not text:
                key, spelled = _key_to_mint(row, plan), None
            elif not text.startswith("ark:") and _OTHER_SCHEME.match(text):
                report.skip(line, f"{quoted(text)} is not an ARK.")
                continue
            else:
                given = read_named(text if text.startswith("ark:") else labelled(text))
                if spelling and (spelt := read_named(spelling)).ark == given.ark:
                    given = spelt
                key, spelled = given.ark, spelling_of(given)
                if limited:
                    instance.permit(key)
            check_target(instance, key, url)
            if status or reason or local_id or description:
                check_values(status, reason, local_id, description)
        except (Invalid, Forbidden) as error:
            report.fault(line, str(error))
            report.forbidden |= isinstance(error, Forbidden)
            continue
        yield (
            key,
            line,
            url or None,
            status or None,
            reason or None,
            local_id or None,
            records.to_json(description) if description else None,
            read_time(created) or None if created else None,
            read_time(updated) or None if updated else None,
            spelled,
        )


def _part_of(parent: Record, name: str) -> str:
    if not name.strip("/.- "):
        raise Invalid(f"The row has no name for its part of {parent.ark}. Give it one.")
    if name.lower().startswith("ark:"):
        if not read_named(name).ark.startswith((parent.ark + "/", parent.ark + ".")):
            raise Invalid(
                f"{quoted(name)} is not a part of {parent.ark}. Give the part's name alone."
            )
        return name
    name = quote(name, "/%=~*+@$:,!'()&;", errors="replace")
    return parent.ark + ("" if name.startswith(("/", ".")) else "/") + name


def _key_to_mint(row: Row, plan: Plan) -> str:
    if not plan.mint:
        about = row.url or row.local_id or next(iter(row.description.values()), "")
        raise Invalid(f"The row with {quoted(about)} has no ARK. Give it one, or use --mint.")
    if not (row.local_id or row.url):
        raise Invalid(
            "The row has no ARK, local_id or URL, so a second run would mint for it again. "
            "Give it a local_id."
        )
    return f"local id {row.local_id!r}" if row.local_id else f"the URL {row.url!r}"


def _merged(rows: Iterator[Staged], report: Report) -> Staged:
    """Rows for one ARK may repeat or complete each other, but not disagree."""
    first = next(rows)
    for row in rows:
        if clash := _clash(first.edit, row.edit):
            what, one, other = clash
            report.fault(
                row.line,
                f"{row.key} has the {what} {quoted(one)} on line {first.line} and {quoted(other)} "
                f"on line {row.line}. Keep one.",
            )
            continue
        report.repeated += 1
        values = {
            name: getattr(first.edit, name) or getattr(row.edit, name) for name in SIMPLE_VALUES
        }
        description = {**first.edit.description, **row.edit.description}
        first = first._replace(edit=Edit(**values, description=description))
    return first


def _clash(old: Edit | Record, new: Edit) -> tuple[str, str, str] | None:
    """The first value that both have, and differ on."""
    pairs = [(name, getattr(old, name), getattr(new, name)) for name in SIMPLE_VALUES]
    pairs += [
        (f"field {name!r}", old.description.get(name), text)
        for name, text in new.description.items()
    ]
    for name, one, other in pairs:
        if one and other and one != other:
            return "target" if name == "url" else name, one, other
    return None


def _reconcile(change: Change, old: Record, row: Staged, plan: Plan, report: Report) -> None:
    try:
        if not plan.update and (clash := _clash(old, row.edit)):
            what, one, other = clash
            raise Conflict(
                f"{old.ark} is stored with the {what} {quoted(one)}, not {quoted(other)}. "
                "To change it, use --update."
            )
        if change.revise(old, row.edit) is old:
            report.unchanged += 1
        else:
            report.updated += 1
    except (Invalid, Conflict) as error:
        report.fault(row.line, str(error))


def _add(change: Change, report: Report) -> None:
    db = change.instance.db
    for first, count in staging.count_by_naan(db):
        change.count(first, count)
        report.added += count
        if naans.register(db, naan := split(first)[0]):
            report.new_naans.append(naan)
    staging.insert_arks(db, report.added, change.number, change.at)


def _mint(change: Change, plan: Plan, report: Report) -> None:
    instance, db, chosen = change.instance, change.instance.db, None
    for row in staging.to_mint(db):
        descriptor, scope = chosen = chosen or choose_shoulder(instance, plan.naan, plan.shoulder)
        if row.edit.local_id:
            arks = records.with_local_id(db, row.edit.local_id)
        else:
            url = row.edit.url or ""
            arks = records.redirecting_to(db, url) + records.holding(db, url)
        if record := first_within(instance, scope, arks):
            _reconcile(change, record, row, plan, report)
        else:
            record = draw(change, Order(row.edit), descriptor, scope)
            report.minted += 1
        staging.note_minted(db, row.key, record.ark)
