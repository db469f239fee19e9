"""The commands backup, restore and doctor."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from ark_n2t.cli.root import current_instance, current_settings, notice
from ark_n2t.model.errors import Conflict, Unavailable
from ark_n2t.model.target import check_resolver
from ark_n2t.store.startup import local_actor

from .. import needs_attention
from ..toolkit.changes.commands import preview_at_terminal, preview_options, tell_what_was_stored
from ..toolkit.jobs.progress import shown_at_terminal
from .backup import backup
from .doctor import Finding, examine
from .nightly import keep_if_unrestored
from .restore import Restored, restore


@click.command("backup")
@click.argument("file", type=click.Path(path_type=Path))
def backup_command(file: Path) -> None:
    """Write a verified copy of the database. The service may be running.

    \b
    Example: ark-n2t backup arks-backup.db
    """
    instance = current_instance()
    if kept := keep_if_unrestored(instance):
        notice(f"The last backup has changes that the database lacks. It is kept as {kept}.")
    with shown_at_terminal():
        count = backup(instance, file)
    notice(f"{file} is written and verified. ARKs in it: {count:,}.")


@click.command("restore")
@click.argument("file", type=click.Path(path_type=Path))
@preview_options
def restore_command(file: Path, dry_run: bool, yes: bool) -> None:
    """Go back to a backup. ARKs that are newer stay, and so does what was withdrawn or removed.

    \b
    Example: ark-n2t restore arks-backup.db
    """

    def show(restored: Restored) -> None:
        notice("\n".join([*restored.warnings(), *restored.summary()]))

    try:
        trial = preview_at_terminal(
            partial(restore, current_settings(), local_actor(), path=file),
            show,
            dry_run=dry_run,
            yes=yes,
            asks_a_script=True,
            is_harmless=lambda tried: tried.result.only_adds,
        )
    except click.Abort:
        raise Conflict("Nothing was changed. To restore without being asked, give --yes.") from None
    tell_what_was_stored(trial)
    if trial.is_stored:
        notice(f"Restored {file}.")
        if trial.result.kept:
            notice(f"The database as it was is kept as {trial.result.kept}.")
        if trial.result.was != "sound":
            notice("If the service is running, restart it.")


@click.command()
@click.option("--url", metavar="BASE", help="Also try the live service at this address.")
def doctor(url: str | None) -> None:
    """Look for faults, and print what fixes each. The exit status is 1 if there are any.

    \b
    Example: ark-n2t doctor --url https://id.example.org
    """
    from .live_check import examine_server  # urllib3 is slow to import

    instance = current_instance()
    findings = list(examine(instance.acting_as(instance.actor, check_resolver(url or ""))))
    with suppress(Unavailable):  # then the damage has been named
        findings += (Finding(one.text, one.remedy) for one in needs_attention(instance) if one.kind)
    if url:
        findings += examine_server(url)
    for problem, remedy in findings:
        click.echo(f"{problem}\n    {remedy}")
    if findings:
        sys.exit(1)
    click.echo("No faults found.")


COMMANDS = [backup_command, restore_command, doctor]
