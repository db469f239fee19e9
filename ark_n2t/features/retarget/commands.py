"""The retarget command."""

import click

from ark_n2t.cli.root import current_instance, notice
from ark_n2t.features.toolkit.jobs.progress import shown_at_terminal

from .retarget import retarget


@click.command("retarget")
@click.argument("old_prefix")
@click.argument("new_prefix")
@click.option("--dry-run", is_flag=True, help="Show what would change, but store nothing.")
def retarget_command(old_prefix: str, new_prefix: str, dry_run: bool) -> None:
    """Move every target that begins one way, as one change.

    \b
    Example: ark-n2t retarget https://old.example.org https://example.org --dry-run
    """
    with shown_at_terminal():
        move = retarget(current_instance(), old_prefix, new_prefix, dry_run=dry_run)
    for example in move.examples:
        click.echo("\t".join(example))
    verb = "would move" if dry_run else "moved"
    click.echo(f"{move.targets:,} targets and {move.rules:,} rules {verb}")
    for prefix in move.routes:
        notice(
            f"The route pattern of {prefix} has the old address too. Use 'ark-n2t shoulder edit'."
        )
    if move.change:
        notice(f"That was change {move.change}.")


COMMANDS = [retarget_command]
