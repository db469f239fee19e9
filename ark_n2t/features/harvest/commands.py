"""The commands source and harvest."""

import sys
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ark_n2t.cli.options import combine, shoulder_options
from ark_n2t.cli.root import current_instance, notice, print_json, with_flags
from ark_n2t.model.errors import ArkError, Conflict, NotFound, quoted
from ark_n2t.settings import Network
from ark_n2t.store.instance import Instance

from ..toolkit.changes.commands import preview_at_terminal, preview_options, tell_what_was_stored
from ..toolkit.changes.previews import Trial
from ..toolkit.fetching.commands import allow_option
from ..toolkit.identity.commands import doubts_option, show_doubts
from ..toolkit.identity.doubts import Answers
from ..toolkit.identity.verdicts import NEW
from ..toolkit.jobs.progress import shown_at_terminal
from . import sources
from .notes import notice_of_removal

if TYPE_CHECKING:
    from .run import Harvest

_source_options = combine(
    click.option("--set", "oai_set", metavar="SET", help="Only this set of the catalogue."),
    click.option("--url-template", metavar="T", help="A record's page, with {id} for its id."),
    click.option(
        "--page-match", metavar="TEXT", help="Its page is the address that has this in it."
    ),
    shoulder_options,
    click.option(
        "--reserved/--public", default=None, help="The state of new ARKs. [default: public]"
    ),
)


@click.group("source")
def source_group() -> None:
    """Catalogues whose records get ARKs, by OAI-PMH.

    \b
    Example: ark-n2t source list
    """


@source_group.command("add")
@click.argument("name")
@click.argument("url")
@_source_options
def add_source(name: str, **values: Any) -> None:
    """Add a catalogue. Its records are known by NAME for good.

    \b
    Example: ark-n2t source add journals https://journals.example.org/index.php/index/oai
    """
    added = sources.add_source(current_instance(), name, **values)
    if added.remark:
        notice(added.remark)
    notice(f"To see what a harvest would do: ark-n2t harvest {added.name} --dry-run")


@source_group.command("edit")
@click.argument("name")
@click.option("--url", help="Its OAI-PMH address, as when the site has moved.")
@_source_options
@click.option(
    "--nightly/--no-nightly", default=None, help="Have the service harvest it each night."
)
def edit_source(name: str, **values: Any) -> None:
    """Change what is named; empty text removes it.

    \b
    Example: ark-n2t source edit journals --url https://press.example.org/index.php/index/oai
    """
    print_json(asdict(sources.edit_source(current_instance(), name, **values)))


@source_group.command("list")
def list_sources() -> None:
    """Print the sources, as JSON.

    \b
    Example: ark-n2t source list
    """
    for source in sources.list_sources(current_instance()):
        print_json(asdict(source))


@source_group.command("remove")
@click.argument("name")
def remove_source(name: str) -> None:
    """Stop harvesting a catalogue. Its ARKs stay.

    \b
    Example: ark-n2t source remove journals
    """
    instance = current_instance()
    sources.remove_source(instance, name)
    notice(notice_of_removal(instance, name.lower()))


@click.command("harvest")
@click.argument("name", required=False)
@preview_options
@allow_option
@doubts_option
@click.option("--accept-new", is_flag=True, help="The same as --doubts new.")
@click.option("--anyway", is_flag=True, help="Go on after a surprise, such as a list cut short.")
def harvest_command(
    name: str | None,
    allow: tuple[Network, ...],
    doubts: str | None,
    accept_new: bool,
    **asking: bool,
) -> None:
    """Mint for a catalogue's new records, and keep the others current. With no NAME, for all.

    \b
    Example: ark-n2t harvest journals --dry-run
    """
    instance, has_failed = current_instance(), False
    doubts = doubts or (NEW if accept_new else None)
    chosen = [sources.find_source(instance, name)] if name else sources.list_sources(instance)
    if not chosen:
        raise NotFound("There is no source yet. Add one with 'ark-n2t source add'.")
    for source in chosen:
        try:
            trial = _harvest(instance, source, allow, Answers(doubts) if doubts else None, **asking)
        except ArkError as error:
            notice(f"Error: {source.name}: {with_flags(str(error), error.options)}")
            has_failed = True
            continue
        click.echo(trial.result.summary())
        tell_what_was_stored(trial)
    sys.exit(has_failed)


def _harvest(
    instance: Instance,
    source: sources.Source,
    allow: tuple[Network, ...],
    answers: Answers | None,
    dry_run: bool,
    yes: bool,
    anyway: bool,
) -> "Trial[Harvest]":
    from .harvest import read_source  # urllib3 is slow to import

    is_trusted = yes or bool(source.harvested)  # so only a first run is asked about
    is_unattended = is_trusted and not dry_run
    reading = read_source(instance, source.name, allow, anyway=anyway, is_unattended=is_unattended)
    with shown_at_terminal(), reading as attempt:
        answers = answers or (Answers() if dry_run else None)
        trial = preview_at_terminal(
            lambda consent: attempt(consent, answers),
            partial(_show, dry_run),
            dry_run=dry_run,
            yes=is_trusted,
        )
        if not (trial.is_stored or dry_run):
            raise Conflict(trial.result.doubts.refusal(""), "doubts")
    return trial


def _show(dry_run: bool, run: "Harvest") -> None:
    for warning in run.warnings():
        notice(warning)
    if run.examples and (dry_run or not run.source.harvested):
        for example in run.examples:
            notice(f"{quoted(example.id)} {quoted(example.title)}")
            notice(f"    its page: {quoted(example.page) if example.page else 'none'}")
            for url in example.others:
                notice(f"    not:      {quoted(url)}")
        notice(
            "If those are not the records' pages, edit the source's --page-match or --url-template."
        )
    for record_id, ark, note in run.notes:
        record = quoted(record_id) if record_id else "A former record"
        notice(f"{record}{f' ({ark})' * bool(ark)}: {note}")
    show_doubts(run.doubts)
    notice(f"New ARKs that are public, for good: {run.report.published:,}.")


COMMANDS = [source_group, harvest_command]
