"""Import: many rows, stored whole or not at all, with every fault reported together."""

from collections.abc import Callable, Iterable, Iterator

from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance

from ...toolkit.changes.previews import Consent, Effect, Trial, try_change
from ...toolkit.jobs import progress
from ...toolkit.tables.sheet import Fault
from ..databases import add_missing
from ..rows import Row
from . import staging
from .loading import Loader
from .plan import Plan, Report
from .writing import Writer

OnStored = Callable[[Iterator[tuple[int, str]]], None]


def import_rows(
    instance: Instance,
    consent: Consent,
    rows: Iterable[Row | Fault],
    plan: Plan,
    on_stored: OnStored | None = None,
    *,
    also_given: bool = False,
) -> Trial[Report]:
    """Store the rows, unless any has a fault or is in doubt.

    `on_stored` is then given the line and ARK of each row that had none, or `also_given` one.
    """
    db, report = instance.db, Report()
    instance.scope()  # refuses anyone who has none
    loader = Loader(instance, plan, report)

    def write(change: Change) -> Report:
        Writer(change, loader).write()
        if plan.database:
            add_missing(plan.database, change, report)
        return report

    with staging.temporary_tables(db):
        loader.load(rows)
        progress.report("Comparing with what is stored")
        trial = try_change(
            instance,
            "import",
            consent,
            write,
            has_faults=lambda report: bool(report.faults or report.doubts.open),
            as_promised=lambda effect: without_minted_name(loader, effect),
        )
        if trial.is_stored and on_stored:
            with db.snapshot():
                arks = staging.arks_by_line(db, also_given=also_given)
                on_stored((line, instance.with_label(ark)) for line, ark in arks)
    report.faults.sort()
    return trial


def without_minted_name(loader: Loader, effect: Effect) -> Effect:
    """Put its shoulder in place of a minted name, which may be random."""
    db = loader.instance.db
    if effect.before_json or not loader.has_rows_without_ark or staging.gives(db, effect.ark):
        return effect
    return effect._replace(ark=loader.shoulder.descriptor.prefix + "…")
