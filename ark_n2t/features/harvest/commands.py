"""The commands source and harvest."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ark_n2t.cli.options import combine, shoulder_options
from ark_n2t.cli.root import current_instance, notice, print_json, with_flags
from ark_n2t.features.links.commands import allow_option
from ark_n2t.features.toolkit.jobs.progress import shown_at_terminal
from ark_n2t.model.errors import ArkError, Conflict, NotFound, quoted

from . import sources

if TYPE_CHECKING:
    from .harvest import Outcome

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
    sources.remove_source(current_instance(), name)
    notice(f"The source {name} is removed. Its ARKs stay.")


@click.command("harvest")
@click.argument("name", required=False)
@click.option("--dry-run", is_flag=True, help="Show what it would do, but store nothing.")
@allow_option
@click.option("--yes", is_flag=True, help="Do not ask at a terminal before a source's first run.")
@click.option("--accept-new", is_flag=True, help="Go on even if most known records look changed.")
def harvest_command(name: str | None, yes: bool, **options: Any) -> None:
    """Mint for a catalogue's new records, and keep the others current. With no NAME, for all.

    \b
    Example: ark-n2t harvest journals --dry-run
    """
    from .harvest import harvest  # urllib3 is slow to import

    instance, has_failed = current_instance(), False
    chosen = [sources.find_source(instance, name)] if name else sources.list_sources(instance)
    if not chosen:
        raise NotFound("There is no source yet. Add one with 'ark-n2t source add'.")
    for source in chosen:
        asks = not (yes or source.harvested) and sys.stdin.isatty() and sys.stderr.isatty()
        try:
            with shown_at_terminal():
                outcome = harvest(instance, source.name, confirm=_ask if asks else None, **options)
        except ArkError as error:
            notice(f"Error: {source.name}: {with_flags(str(error), error.options)}")
            has_failed = True
            continue
        if outcome.dry_run or not asks:
            _show(outcome)
        click.echo(outcome.summary())
        if outcome.report.change:
            notice(f"That was change {outcome.report.change}.")
    if options["dry_run"]:
        notice("That was a dry run: nothing was stored.")
    sys.exit(has_failed)


def _show(outcome: "Outcome") -> None:
    if outcome.examples and (outcome.dry_run or not outcome.source.harvested):
        for example in outcome.examples:
            notice(f"{quoted(example.id)} {quoted(example.title)}")
            notice(f"    its page: {quoted(example.page) if example.page else 'none'}")
            for url in example.others:
                notice(f"    not:      {quoted(url)}")
        notice(
            "If those are not the records' pages, edit the source's --page-match or --url-template."
        )
    for record_id, ark, note in outcome.notes:
        notice(f"{quoted(record_id)}{f' ({ark})' if ark else ''}: {note}")
    if outcome.dry_run and outcome.objection:
        notice(f"A run would stop. {outcome.objection}")


def _ask(outcome: "Outcome") -> None:
    notice("")
    _show(outcome)
    public = f"New ARKs that are public, for good: {outcome.report.published:,}."
    if not click.confirm(f"{outcome.summary()}. {public} Store them?", err=True):
        raise Conflict("Nothing was stored.")


COMMANDS = [source_group, harvest_command]
