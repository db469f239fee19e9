"""The import command."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import click

from ark_n2t.cli.options import combine, shoulder_options
from ark_n2t.cli.root import current_instance, notice, with_flags
from ark_n2t.model.errors import ArkError, Conflict, Invalid, Unavailable, quoted

from ..toolkit.changes.commands import preview_at_terminal, preview_options, tell_what_was_stored
from ..toolkit.changes.previews import Consent, Trial
from ..toolkit.identity.commands import doubts_option, show_doubts
from ..toolkit.jobs import progress
from ..toolkit.jobs.progress import shown_at_terminal
from ..toolkit.tables.files import parse_file
from ..toolkit.tables.output import replacing
from ..toolkit.tables.sheet import NO_COLUMN, Choices, Fault
from .databases import read_database
from .engine.importer import OnStored, import_rows
from .engine.plan import Plan, Report
from .reading.reading import Reading
from .reading.roles import Service, read_sheet
from .rows import Row
from .sheets import counted_rows, plan_for, role_in_words, service_of
from .write_back import check_writable, write_back

Importer = Callable[[Consent, Iterator[Row | Fault], Plan, OnStored | None], Trial[Report]]


def _read_pairs(
    _: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    """Read values like HEADER=ROLE. The header may have an equals sign in it."""
    pairs = [text.rpartition("=") for text in given]
    for name, _sign, value in pairs:
        if not name or not value.strip():
            raise click.BadParameter(f"{quoted(name or value)} is not like {option.metavar}.")
    return {name: value.strip() for name, _sign, value in pairs}


import_options = combine(
    click.argument("file", type=click.Path(path_type=Path)),
    preview_options,
    doubts_option,
    click.option("--mint", is_flag=True, help="Mint ARKs for the rows that have none."),
    click.option("--reserved", is_flag=True, help="Keep new ARKs hidden until they are published."),
    click.option("--update", is_flag=True, help="Change values that are already stored."),
    click.option("--update-only", is_flag=True, help="As --update, but add nothing."),
    click.option(
        "--column",
        "columns",
        metavar="HEADER=ROLE",
        multiple=True,
        callback=_read_pairs,
        help="What a column is: ark, url, old_url, local_id, status, reason, skip, or a field. "
        "HEADER may be a number. May be repeated.",
    ),
    click.option("--ark-column", metavar="C", help="The column of ARKs, or 'none'."),
    click.option("--url-column", metavar="C", help="The column of targets, or 'none'."),
    click.option("--local-id-column", metavar="C", help="The column of your own ids, or 'none'."),
    click.option("--skip-others", is_flag=True, help="Leave out unnamed columns but the title."),
    click.option(
        "--status",
        "statuses",
        metavar="WORD=STATE",
        multiple=True,
        callback=_read_pairs,
        help="What a word of the status column means, such as draft=reserved. May be repeated.",
    ),
    click.option(
        "--skip-line",
        "skip_lines",
        metavar="N",
        multiple=True,
        type=click.IntRange(1),
        help="A line that is no object. May be repeated.",
    ),
    click.option(
        "--url-base", metavar="URL", default="", help="What relative targets are joined to."
    ),
    click.option("--under", metavar="ARK", help="Store the rows as parts of this ARK."),
    click.option(
        "--output", type=click.Path(path_type=Path), help="Write FILE here, with its new ARKs."
    ),
    click.option("--encoding", help="Such as cp1250, where it cannot be recognised."),
    click.option("--sheet", help="Which sheet of a workbook."),
    shoulder_options,
)


@click.command("import")
@import_options
def import_command(**arguments: Any) -> None:
    """Import a spreadsheet, JSON, or another service's dump: all of it or none.

    \b
    Example: ark-n2t import objects.xlsx --mint --output objects-with-arks.xlsx
    """
    instance = current_instance()
    import_file(partial(import_rows, instance), service_of(instance), **arguments)


COMMANDS = [import_command]


def import_file(
    importer: Importer,
    service: Service,
    file: Path,
    output: Path | None,
    dry_run: bool,
    yes: bool,
    **arguments: Any,
) -> None:
    """Read a file, show how it was read, and have `importer` store it."""
    choices, arguments["doubts"] = _choices(arguments), arguments["doubts"] or ""
    plan = Plan(
        **{field.name: arguments[field.name] for field in fields(Plan) if field.name in arguments}
    )
    check_unchanged = _watch(file, output)
    with tempfile.TemporaryDirectory(prefix="ark-n2t-") as scratch:
        with shown_at_terminal():
            path = Path("/dev/stdin") if str(file) == "-" else file
            reading = read_sheet(
                parse_file(path, Path(scratch), choices, read_database), choices, service
            )
        for note in reading.notes:
            notice(with_flags(note.message, note.options))
        if output:
            check_writable(reading, output)
        with _written_back(reading, None if dry_run else output, check_unchanged) as on_stored:
            attempt = partial(_attempt, importer, reading, plan_for(reading, plan), on_stored)
            show = partial(_show_reading, reading)
            trial = preview_at_terminal(
                attempt, show, dry_run=dry_run, yes=yes, is_harmless=_changes_nothing
            )
    for naan in trial.result.new_naans:
        notice(f"{'Would register' if dry_run else 'Registered'} the new NAAN {naan}.")
    click.echo(trial.result.counts())
    tell_what_was_stored(trial)


def _changes_nothing(trial: Trial[Report]) -> bool:
    report = trial.result
    counts = report.added, report.minted, report.updated, report.rules_and_shoulders
    return not (any(counts) or (trial.preview and trial.preview.listed))


def _choices(arguments: dict[str, Any]) -> Choices:
    columns, absent = dict(arguments["columns"]), set()
    for role in ("ark", "url", "local_id"):
        name = arguments[f"{role}_column"]
        if name == NO_COLUMN:
            absent.add(role)
        elif name:
            columns.setdefault(name, role)
    return Choices(
        columns,
        frozenset(absent),
        keep_only=("what",) if arguments["skip_others"] else None,
        statuses=arguments["statuses"],
        skip_lines=frozenset(arguments["skip_lines"]),
        url_base=arguments["url_base"].strip(),
        encoding=arguments["encoding"],
        sheet=arguments["sheet"],
        parts=bool(arguments["under"]),
    )


def _attempt(
    importer: Importer, reading: Reading, plan: Plan, on_stored: OnStored | None, consent: Consent
) -> Trial[Report]:
    """Try the import. If there are faults, print them and stop."""
    trial = importer(consent, counted_rows(reading), plan, on_stored)
    report = trial.result
    if not (report.faults or report.doubts.open):
        return trial
    progress.report("")  # which clears the line
    show_doubts(report.doubts)
    if not report.faults:
        raise Conflict(report.doubts.refusal(plan.doubts), "doubts")
    for line, message, options in report.faults:
        notice(f"line {line}: {with_flags(message, options)}")
    message = f"Nothing was stored. Faults to fix: {report.fault_count:,}."
    if report.fault_count > len(report.faults):
        message += f" The first {len(report.faults):,} are listed."
    roles = ", ".join(
        f"{column.label} as {role_in_words(column)}" for column in reading.columns[:30]
    )
    raise Invalid(
        f"{message} The other rows would give: {report.counts()}. It read {roles or 'no column'}."
    )


def _watch(*paths: Path | None) -> Callable[[], None]:
    """Give a check that nobody has saved these files since, as while a question was waiting."""
    times = {path: path.stat().st_mtime_ns for path in paths if path and path.is_file()}

    def check() -> None:
        for path, time in times.items():
            if path.is_file() and path.stat().st_mtime_ns != time:
                raise Conflict(f"{path} has been saved since it was read, and is left as it is.")

    return check


@contextmanager
def _written_back(
    reading: Reading, output: Path | None, check_unchanged: Callable[[], None]
) -> Iterator[OnStored | None]:
    """Give the function that writes the sheet to `output`, once its rows are stored."""
    if not output:
        yield None
        return
    is_stored = False
    try:
        with replacing(output) as partial_file:

            def on_stored(arks: Iterator[tuple[int, str]]) -> None:
                nonlocal is_stored
                is_stored = True
                try:
                    write_back(reading, partial_file, arks)
                finally:
                    check_unchanged()

            yield on_stored
    except (ArkError, OSError) as error:
        if not is_stored:
            raise
        raise Unavailable(
            f"The rows were stored, but {output} could not be written: {error} "
            "Run the same command with another --output. It will mint nothing twice."
        ) from error


def _show_reading(reading: Reading, report: Report) -> None:
    table = [("column", "is read as", "who sees it", "for example")]
    for column in reading.columns:
        if column.holds.filled:
            who = "anyone" if column.is_public else "nobody"
            table.append(
                (column.label, role_in_words(column), who, quoted(column.holds.sample[:60]))
            )
    widths = [max(len(row[index]) for row in table) for index in range(3)]
    for row in table:
        notice("  ".join([*map(str.ljust, row, widths), row[3]]))
    for line, message, _ in report.skipped:
        notice(f"line {line}: skipped: {message}")
    for line, message, _ in sorted(reading.left_out + report.notices):
        notice(f"line {line}: {message}" if line else message)
    show_doubts(report.doubts)
    for warning in report.warnings():
        notice(warning)
    notice(
        f"Rows to add: {report.added:,}. To mint: {report.minted:,}. To update: "
        f"{report.updated:,}. "
        f"New ARKs that are public, for good: {report.published:,}."
    )
