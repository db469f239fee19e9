"""The commands backup, restore and doctor."""

import shlex
import sys
from pathlib import Path

import click

from ark_n2t.cli.root import current_instance, current_settings, notice
from ark_n2t.model.errors import Conflict, quoted
from ark_n2t.model.target import check_resolver

from ..toolkit.jobs.progress import shown_at_terminal
from .backup import backup
from .restore import Loss, restore


@click.command("backup")
@click.argument("file", type=click.Path(path_type=Path))
def backup_command(file: Path) -> None:
    """Write a verified copy of the database. The service may be running.

    \b
    Example: ark-n2t backup arks-backup.db
    """
    with shown_at_terminal():
        count = backup(current_instance(), file)
    notice(f"{file} is written and verified. ARKs in it: {count:,}.")


@click.command("restore")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--yes", is_flag=True, help="Go on without asking, even if ARKs would be lost.")
def restore_command(file: Path, yes: bool) -> None:
    """Go back to a backup, keeping the database that it replaces.

    \b
    Example: ark-n2t restore arks-backup.db
    """

    settings = current_settings()

    def confirm(loss: Loss) -> None:
        if loss.kept:
            _describe(loss, settings.folder)
        else:
            notice(f"There is no database in {settings.folder}, so this would make a new instance.")
        costs_nothing = loss.kept and not (loss.arks or loss.edits or loss.states or loss.unread)
        if yes or costs_nothing:
            return
        try:
            click.confirm(f"Restore {file}?", abort=True, err=True)
        except click.Abort:
            raise Conflict(
                "Nothing was changed. To restore without being asked, give --yes."
            ) from None

    loss = restore(settings, file, confirm)
    notice(f"Restored {file}.")
    if loss.kept:
        notice(f"The database it replaced is kept as {loss.kept}.")
    if not loss.kept or loss.kept != loss.rescued:
        notice("If the service is running, restart it.")


def _describe(loss: Loss, folder: Path) -> None:
    if loss.unread:
        notice(
            "The present database is damaged. These could not be read whole: "
            f"{', '.join(loss.unread)}. What the backup has of them may be out of date, "
            "so check it afterwards. The counts are of what could be read."
        )
    notice(f"{loss.arks:,} ARKs would be lost, and {loss.edits:,} would lose an edit.")
    if loss.fields:
        notice(
            f"These fields have been removed, and would be public again: "
            f"{', '.join(map(quoted, loss.fields))}. Afterwards, use 'ark-n2t remove-field'."
        )
    if loss.states:
        notice(f"{loss.states:,} were withdrawn or published since the backup, and stay so.")
    if loss.arks:
        command = shlex.join(["ark-n2t", "--instance", str(folder), "import", str(loss.rescued)])
        notice(f"Afterwards, this brings the lost ARKs back:\n    {command}")


@click.command()
@click.option("--url", metavar="BASE", help="Also try the live service at this address.")
def doctor(url: str | None) -> None:
    """Look for faults, and print what fixes each. The exit status is 1 if there are any.

    \b
    Example: ark-n2t doctor --url https://id.example.org
    """
    from .doctor import examine
    from .live_check import examine_server  # urllib3 is slow to import

    instance = current_instance()
    findings = list(examine(instance.acting_as(instance.actor, check_resolver(url or ""))))
    if url:
        findings += examine_server(url)
    for problem, remedy in findings:
        click.echo(f"{problem}\n    {remedy}")
    if findings:
        sys.exit(1)
    click.echo("No faults found.")


COMMANDS = [backup_command, restore_command, doctor]
