"""Commands for the life of one ARK."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from ark_n2t.cli.options import reserved_option, set_option
from ark_n2t.cli.root import current_instance, notice, print_json
from ark_n2t.model.ark import naan_of
from ark_n2t.model.record import PUBLIC, WITHDRAWN, Record
from ark_n2t.store.clues import new_ark_notice
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import list_naans

from ..toolkit.changes import arks, rules
from ..toolkit.changes.commands import (
    preview_at_terminal,
    preview_options,
    tell_what_was_stored,
    update_options,
)
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.history import history_of
from ..toolkit.changes.undo import undo
from .fields import remove_field


@click.command()
@click.argument("ark")
@click.argument("url", required=False)
@reserved_option
@set_option
def add(ark: str, url: str | None, status: str | None, description: dict[str, str]) -> None:
    """Store an ARK that was made elsewhere, or a qualified one.

    \b
    Example: ark-n2t add ark:99999/fk4n2t https://example.org/item/7
    """
    instance = current_instance()
    known = [entry.naan for entry in list_naans(instance.db)]
    record = arks.add(instance, ark, Edit(url, status, description=description))
    if naan_of(record.ark) not in known:
        notice(f"Registered the new NAAN {naan_of(record.ark)}.")
    if record.status != (status or PUBLIC):
        notice(f"It is {record.status}, as the ARK that it is a part of is.")
    if warning := new_ark_notice(instance, record):
        notice(warning)
    click.echo(instance.with_label(record.ark))


@click.command()
@click.argument("ark")
def show(ark: str) -> None:
    """Print an ARK's record, as JSON.

    \b
    Example: ark-n2t show ark:99999/fk4n2t
    """
    instance = current_instance()
    print_json(instance.as_json(arks.show(instance, ark)))


@click.command()
@update_options
def update(ark: str, url: str | None, description: dict[str, str]) -> None:
    """Change an ARK's target or description: only what is named.

    \b
    Example: ark-n2t update ark:99999/fk4n2t --url https://example.org/7 --set date=1901
    """
    if url is None and not description:
        raise click.UsageError("Say what to change, with --url or --set.")
    _run_and_report(partial(arks.update, edit=Edit(url, description=description)), ark)


@click.command()
@click.argument("ark")
def publish(ark: str) -> None:
    """Make a reserved or withdrawn ARK public.

    \b
    Example: ark-n2t publish ark:99999/fk4n2t
    """
    _run_and_report(partial(arks.update, edit=Edit(status=PUBLIC), action="publish"), ark)


@click.command()
@click.argument("ark")
@click.option("--reason", help="Shown to readers.")
@click.option("--hide-description", is_flag=True, help="Show readers only the ARK and the reason.")
def withdraw(ark: str, reason: str | None, hide_description: bool) -> None:
    """Put a tombstone in the place of a public ARK's object.

    \b
    Example: ark-n2t withdraw ark:99999/fk4n2t --reason 'Returned to its owner'
    """
    edit = Edit(status=WITHDRAWN, reason=reason).hiding(hide_description or None)
    _run_and_report(partial(arks.update, edit=edit, action="withdraw"), ark)


@click.command()
@click.argument("ark")
def delete(ark: str) -> None:
    """Delete a reserved or test ARK. Its name is never minted again.

    \b
    Example: ark-n2t delete ark:99999/fk4n2t
    """
    _run_and_report(arks.delete, ark)


@click.command()
@click.argument("ark")
def history(ark: str) -> None:
    """Print every change to an ARK, as JSON, the oldest first.

    \b
    Example: ark-n2t history ark:99999/fk4n2t
    """
    print_json(history_of(current_instance(), ark))


@click.command("undo")
@click.argument("change", type=int)
@preview_options
def undo_command(change: int, dry_run: bool, yes: bool) -> None:
    """Restore the values that a numbered change replaced.

    \b
    Example: ark-n2t undo 12
    """
    trial = preview_at_terminal(
        partial(undo, current_instance(), number=change), dry_run=dry_run, yes=yes
    )
    undone = trial.result
    if trial.is_stored:
        notice(f"Undid change {change}, as change {undone.change}. Restored: {undone.restored:,}.")
    else:
        tell_what_was_stored(trial)
    if undone.kept:
        notice(f"ARKs that it added or published, and that stay: {undone.kept:,}.")


@click.command("remove-field")
@click.argument("name")
@click.option("--naan", help="Only this NAAN.")
@click.option("--shoulder", help="Only this shoulder.")
@preview_options
def remove_field_command(dry_run: bool, yes: bool, **field: Any) -> None:
    """Take a field out of every description, as one change.

    \b
    Example: ark-n2t remove-field donor --dry-run
    """
    attempt = partial(remove_field, current_instance(), **field)
    trial = preview_at_terminal(attempt, dry_run=dry_run, yes=yes)
    verb = "lost" if trial.is_stored else "would lose"
    click.echo(f"{trial.result:,} ARKs {verb} the field {field['name']!r}")
    tell_what_was_stored(trial)


@click.group()
def rule() -> None:
    """Qualifier rules: an ARK's versions and parts, without a row each.

    \b
    Example: ark-n2t rule list
    """


@rule.command("add")
@click.argument("ark")
@click.argument("pattern")
@click.argument("template")
def add_rule(ark: str, pattern: str, template: str) -> None:
    """Send the qualifiers that match PATTERN to TEMPLATE.

    \b
    Example: ark-n2t rule add ark:99999/fk4n2t '.v{n}' 'https://example.org/c/v/{n}'
    """
    rules.add_rule(current_instance(), ark, pattern, template)


@rule.command("list")
@click.argument("ark", required=False)
def list_rules(ark: str | None) -> None:
    """Print rules as JSON, in the order they are tried.

    \b
    Example: ark-n2t rule list ark:99999/fk4n2t
    """
    instance = current_instance()
    for found in rules.list_rules(instance, ark):
        print_json(rules.rule_as_json(instance, found))


@rule.command("remove")
@click.argument("ark")
@click.argument("pattern")
def remove_rule(ark: str, pattern: str) -> None:
    """Remove a rule.

    \b
    Example: ark-n2t rule remove ark:99999/fk4n2t '.v{n}'
    """
    rules.remove_rule(current_instance(), ark, pattern)


COMMANDS = [
    add,
    show,
    update,
    publish,
    withdraw,
    delete,
    history,
    undo_command,
    rule,
    remove_field_command,
]


def _run_and_report(action: Callable[[Instance, str], Record], ark: str) -> None:
    """Change an ARK. Print its record, and the number by which the change can be undone."""
    instance = current_instance()
    earlier_changes = len(history_of(instance, ark))
    record = action(instance, ark)
    print_json(instance.as_json(record))
    if warning := arks.notice_after_edit(instance, record):
        notice(warning)
    made = history_of(instance, ark)[earlier_changes:]
    notice(f"That was change {made[0]['change']}." if made else "Nothing needed changing.")
