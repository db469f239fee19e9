"""The five actions as commands."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import click

from ark_n2t.actions.find import find
from ark_n2t.actions.mint import MintRequest, mint_all
from ark_n2t.actions.parse import parse
from ark_n2t.actions.resolve import Described, Policy, Redirect, Unknown, Withdrawn, resolve
from ark_n2t.actions.validate import validate
from ark_n2t.model.errors import Invalid, NotFound, quoted
from ark_n2t.store.citations import cite
from ark_n2t.store.clues import new_ark_notice
from ark_n2t.store.instance import Instance
from ark_n2t.store.startup import database_exists
from ark_n2t.store.typos import explain_unknown

from .options import check_count, mint_options
from .root import current_instance, current_settings, notice, print_json


@click.command("resolve")
@click.argument("ark")
def resolve_command(ark: str) -> None:
    """Print where an ARK leads or, with ?info, its description.

    \b
    Example: ark-n2t resolve ark:99999/fk4n2t
    """
    instance = current_instance()
    match resolve(instance, ark):
        case Redirect(url):
            click.echo(url)
        case Described(record, inflection="json"):
            print_json(instance.as_json(record))
        case Described(record, qualifier, inflection="info"):
            click.echo(cite(instance, record, qualifier).as_erc(), nl=False)
        case Described(record):
            raise NotFound(f"{record.ark} has a description but no URL. Add ?info to see it.")
        case Withdrawn(record):
            reason = record.reason or "no reason was given"
            raise NotFound(f"{record.ark} has been withdrawn: {reason}")
        case Policy(naan, shoulder):
            click.echo(naan.describe(shoulder).strip() if shoulder else naan.policy_or_default)
        case Unknown(asked=asked):
            message, suggestions = explain_unknown(instance, asked)
            raise NotFound(message + "".join(f"\nDid you mean {near}?" for near in suggestions))


@click.command("find")
@click.argument("url")
@click.option("--former", is_flag=True, help="Also the ARKs that used to lead there.")
@click.option("--similar", is_flag=True, help="Also those of other spellings of that page.")
def find_command(url: str, former: bool, similar: bool) -> None:
    """Print the public ARKs that lead to a URL.

    \b
    Example: ark-n2t find https://example.org/item/7
    """
    arks = find(current_instance(), url, former=former, similar=similar)
    if not arks:
        hint = "" if similar else " The address must match exactly, unless you give --similar."
        raise NotFound(f"No ARK leads to {quoted(url)}.{hint}")
    click.echo("\n".join(arks))


@click.command("mint")
@mint_options
def mint_command(count: int, **values: Any) -> None:
    """Mint new ARKs, and print them.

    \b
    Example: ark-n2t mint https://example.org/item/7 --set title='Harbour map'
    """
    request = MintRequest(**values)
    check_count(count, request.local_id)
    instance = current_instance()
    instance.check_batch_size(count)
    minted = mint_all(instance, [request] * count)
    arks = [record.ark for record in minted]
    click.echo("\n".join(map(instance.with_label, arks)))
    if warning := new_ark_notice(instance, minted[0], *arks):
        notice(warning)


@click.command("parse")
@click.argument("strings", metavar="STRING...", nargs=-1, required=True)
def parse_command(strings: tuple[str, ...]) -> None:
    """Take ARKs apart, as JSON. With -, read them from standard input.

    \b
    Example: ark-n2t parse https://n2t.net/ark:/13030/xf93gt2q/page2.pdf
    """
    instance, failed = _instance_if_any(), False
    for text in _with_standard_input(strings):
        try:
            print_json(asdict(parse(text, instance)))
        except Invalid as error:
            failed = True
            print_json({"error": str(error)})
            notice(f"Error: {error}")
    sys.exit(int(failed))


@click.command("validate")
@click.argument("arks", metavar="ARK...", nargs=-1, required=True)
@click.option("--algorithm", help="In place of the shoulder's own.")
@click.option("--alphabet", help="In place of the shoulder's own.")
def validate_command(arks: tuple[str, ...], algorithm: str | None, alphabet: str | None) -> None:
    """Check ARKs' check characters, as JSON. With -, read them from standard input.

    \b
    Example: ark-n2t validate ark:13030/xf93gt2q
    """
    instance, failed = _instance_if_any(), False
    for text in _with_standard_input(arks):
        result = validate(text, instance, algorithm=algorithm, alphabet=alphabet)
        failed |= not result.valid
        print_json(asdict(result))
    sys.exit(int(failed))


COMMANDS = (resolve_command, find_command, mint_command, parse_command, validate_command)


def _instance_if_any() -> Instance | None:
    return current_instance() if database_exists(current_settings()) else None


def _with_standard_input(arguments: tuple[str, ...]) -> Iterator[str]:
    """Yield the arguments, with the lines of standard input in place of "-"."""
    for argument in arguments:
        if argument == "-":
            yield from filter(None, map(str.strip, sys.stdin))
        else:
            yield argument
