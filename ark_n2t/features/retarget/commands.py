"""The retarget command."""

from functools import partial

import click

from ark_n2t.cli.root import current_instance, notice

from ..toolkit.changes.commands import preview_at_terminal, preview_options, tell_what_was_stored
from .retarget import Move, retarget


@click.command("retarget")
@click.argument("old_prefix")
@click.argument("new_prefix")
@preview_options
def retarget_command(old_prefix: str, new_prefix: str, dry_run: bool, yes: bool) -> None:
    """Move every target that begins one way, as one change.

    \b
    Example: ark-n2t retarget https://old.example.org https://example.org --dry-run
    """
    attempt = partial(retarget, current_instance(), old=old_prefix, new=new_prefix)
    trial = preview_at_terminal(attempt, _warn, dry_run=dry_run, yes=yes)
    move = trial.result
    for example in move.examples:
        click.echo("\t".join(example))
    verb = "would move" if dry_run else "moved"
    click.echo(f"{move.targets:,} targets and {move.rules:,} rules {verb}")
    tell_what_was_stored(trial)


def _warn(move: Move) -> None:
    if move.warning:
        notice(move.warning)
    for prefix in move.routes:
        notice(
            f"The route pattern of {prefix} has the old address too. Use 'ark-n2t shoulder edit'."
        )


COMMANDS = [retarget_command]
