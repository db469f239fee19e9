"""Commands for NAANs and shoulders."""

from dataclasses import asdict
from functools import partial
from typing import Any

import click

from ark_n2t.cli.options import combine
from ark_n2t.cli.root import current_instance, notice, print_json
from ark_n2t.model.ark import PRACTICE_NAAN
from ark_n2t.model.citation import PASSTHROUGHS
from ark_n2t.model.descriptor import Descriptor, weakness
from ark_n2t.store.naans import list_naans
from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.changes.commands import preview_at_terminal, preview_options, tell_what_was_stored
from . import naans, shoulders
from .practice import clear_practice

_naan_options = combine(
    click.argument("naan"),
    click.option("--name", help="The institution's name."),
    click.option("--website", metavar="URL", help="Its web site, which readers' pages link to."),
    click.option("--contact", help="An e-mail or web address for readers."),
    click.option("--policy", help="What it promises for its ARKs."),
    click.option(
        "--forward-to", metavar="URL", help="A resolver for its ARKs that are not stored here."
    ),
    click.option(
        "--passthrough",
        type=click.Choice(PASSTHROUGHS),
        help="Which suffixes reach a target: those after / or . (the default), none, or any.",
    ),
)
_shoulder_options = combine(
    click.argument("naan"),
    click.argument("shoulder", required=False),
    click.option("--name", help="What it is for."),
    click.option("--alphabet", help="The letters and digits of a blade, in order."),
    click.option("--blade-length", type=int, help="Without the check character."),
    click.option("--algorithm", help="ncda, ncda-name, iso7064, none, or a plug-in."),
    click.option("--route-pattern", metavar="URL", help="Where its ARKs go if they have no URL."),
    click.option("--commitment", help="What is promised for its ARKs."),
)


@click.group("naan")
def naan_group() -> None:
    """The NAANs that this service answers for.

    \b
    Example: ark-n2t naan list
    """


@naan_group.command("add")
@_naan_options
def add_naan(naan: str, **values: str | None) -> None:
    """Register a NAAN. To mint under it, add a shoulder next.

    \b
    Example: ark-n2t naan add 12345 --name 'Harbour Museum'
    """
    click.echo(naans.add_naan(current_instance(), naan, **values).naan)


@naan_group.command("edit")
@_naan_options
def edit_naan(naan: str, **values: str | None) -> None:
    """Change what is named; empty text removes it.

    \b
    Example: ark-n2t naan edit 12345 --policy 'We keep these records for good.'
    """
    print_json(asdict(naans.edit_naan(current_instance(), naan, **values)))


@naan_group.command("remove")
@click.argument("naan")
def remove_naan(naan: str) -> None:
    """Remove a NAAN that has no ARKs, with its shoulders. Its keys are revoked.

    \b
    Example: ark-n2t naan remove 12345
    """
    naans.remove_naan(current_instance(), naan)
    notice(f"The NAAN {naan} is removed.")


@naan_group.command("list")
def print_naans() -> None:
    """Print the NAANs, as JSON.

    \b
    Example: ark-n2t naan list
    """
    for naan in list_naans(current_instance().db):
        print_json(asdict(naan))


@click.group("shoulder")
def shoulder_group() -> None:
    """Shoulders, each with its alphabet, blade length and checksum algorithm.

    \b
    Example: ark-n2t shoulder list
    """


@shoulder_group.command("add")
@_shoulder_options
@click.option("--next", "take_next", is_flag=True, help="Take the next free shoulder.")
@click.option("--prefix", default="", help="With --next: what it begins with.")
def add_shoulder(
    naan: str, shoulder: str | None, take_next: bool, prefix: str, **values: Any
) -> None:
    """Declare a shoulder, and print it. With none, names are minted without one.

    \b
    Example: ark-n2t shoulder add 12345 x5 --name Maps
    """
    if (take_next and shoulder is not None) or (prefix and not take_next):
        raise click.UsageError("Give either a shoulder, or --next with an optional --prefix.")
    wanted = None if take_next else shoulder or ""
    added = shoulders.add_shoulder(current_instance(), naan, wanted, prefix, **values)
    click.echo(added.shoulder)
    _warn(added)


@shoulder_group.command("edit")
@_shoulder_options
def edit_shoulder(naan: str, shoulder: str | None, **values: Any) -> None:
    """Change what is named, unless that would make stored ARKs invalid.

    \b
    Example: ark-n2t shoulder edit 12345 x5 --blade-length 10
    """
    edited = shoulders.edit_shoulder(current_instance(), naan, shoulder, **values)
    print_json(asdict(edited))
    _warn(edited)


@shoulder_group.command("remove")
@click.argument("naan")
@click.argument("shoulder", required=False)
def remove_shoulder(naan: str, shoulder: str | None) -> None:
    """Remove a practice shoulder, or one that has not been used. Its ARKs stay.

    \b
    Example: ark-n2t shoulder remove 99999 fk4
    """
    notice(f"{shoulders.remove_shoulder(current_instance(), naan, shoulder).prefix} is removed.")


@shoulder_group.command("list")
@click.argument("naan", required=False)
def print_shoulders(naan: str | None) -> None:
    """Print the descriptors, as JSON.

    \b
    Example: ark-n2t shoulder list
    """
    for descriptor in list_shoulders(current_instance(), naan):
        print_json(asdict(descriptor))


@click.command("clear-practice")
@click.option("--naan", default=PRACTICE_NAAN, help="12345, if you have practised with that.")
@preview_options
def clear_practice_command(naan: str, dry_run: bool, yes: bool) -> None:
    """Delete all the ARKs of the practice NAAN, 99999, as one change.

    \b
    Example: ark-n2t clear-practice --dry-run
    """
    attempt = partial(clear_practice, current_instance(), naan=naan)
    tell_what_was_stored(preview_at_terminal(attempt, dry_run=dry_run, yes=yes))


COMMANDS = [clear_practice_command, naan_group, shoulder_group]


def _warn(descriptor: Descriptor) -> None:
    if warning := weakness(descriptor):
        notice(f"Warning: {warning}")
