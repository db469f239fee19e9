"""A harvest: reading a catalogue, and handing what is new or changed to the importer."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ark_n2t.model.errors import ArkError, Conflict, Unavailable
from ark_n2t.settings import Network
from ark_n2t.store.instance import Actor, Instance

from .. import needs_attention
from ..importing.engine import staging
from ..toolkit.changes.previews import UNASKED, Consent, Trial
from ..toolkit.identity.doubts import Answers
from ..toolkit.jobs.attention import forget_failure, watched
from .found import fill_table, read_catalogue
from .run import Harvest, Run
from .sources import NIGHTLY_WORK, edited, find_source, list_sources
from .surprises import surprise_in

_MOST_TRIES = 4  # each sets aside the records at fault, which may uncover others


@contextmanager
def read_source(
    instance: Instance,
    name: str,
    allow: Sequence[Network] = (),
    folder: Path | None = None,
    edits: dict[str, Any] | None = None,
    *,
    anyway: bool = False,
    is_unattended: bool = False,
) -> Iterator[Callable[[Consent, Answers | None], Trial[Harvest]]]:
    """Read a source's catalogue, and give the function that tries to store what it has.

    That holds the doubts which its answers leave open. Given None, it stores nothing if there are
    any. `folder` keeps what was read, so that a confirmation stores the records of its preview.
    If it `is_unattended`, a failure needs attention until a harvest is stored.
    """
    source = find_source(instance, name)
    source = edited(instance, source, edits) if edits else source
    instance.db.require_writable()
    watch = watched(instance, source.work_name) if is_unattended else nullcontext()
    with watch, TemporaryDirectory(prefix="ark-n2t-") as scratch:
        kept, allowed = folder or Path(scratch), (*allow, *instance.settings.allow_networks)
        reading = read_catalogue(instance, source, allowed, kept)

        def attempt(consent: Consent, answers: Answers | None) -> Trial[Harvest]:
            with staging.temporary_tables(instance.db):
                fill_table(instance.db, kept)
                surprise = f"{_lack_in(instance)} {surprise_in(instance.db, reading)}".strip()
                for _ in range(_MOST_TRIES):
                    run = Harvest(
                        source, reading.examples, answers or Answers(), edits or {}, surprise
                    )
                    trial = Run(instance, run, anyway=anyway).attempt(
                        consent, may_hold=answers is not None
                    )
                    if trial.is_stored:
                        forget_failure(instance, NIGHTLY_WORK)
                    if trial.is_stored and not is_unattended:
                        forget_failure(instance, source.work_name)
                    if not run.report.faults:
                        return trial
                    notes = [(fault.message, fault.line) for fault in run.report.faults]
                    with instance.db.snapshot():
                        instance.db.run_many("UPDATE Found SET note = ? WHERE line = ?", notes)
            raise Conflict("Nothing was stored: too many records are at fault. Check the source.")

        yield attempt


def _lack_in(instance: Instance) -> str:
    """Say so if the database is known to lack something: a harvest might mint that anew."""
    found = needs_attention(instance.acting_as(Actor("harvest")))
    return next((f"{one.text} {one.remedy}" for one in found if one.kind == "database"), "")


def harvest(
    instance: Instance, consent: Consent, name: str, answers: Answers, **reading: Any
) -> Trial[Harvest]:
    """Harvest a source. A preview shows any surprise, so whoever confirms it has agreed to that."""
    is_seen = consent != UNASKED
    with read_source(
        instance, name, anyway=is_seen, is_unattended=not is_seen, **reading
    ) as attempt:
        return attempt(consent, answers)


def harvest_nightly(instance: Instance) -> str:
    """Harvest each source that is switched on. One that fails does not stop the others."""
    lines, has_failed = [], False
    for source in list_sources(instance):
        try:
            if source.nightly:
                lines.append(harvest(instance, UNASKED, source.name, Answers()).result.summary())
        except ArkError as error:
            lines.append(f"{source.name}: {error}")
            has_failed = True
    if has_failed:
        raise Unavailable("\n".join(lines))
    return "\n".join(lines)
