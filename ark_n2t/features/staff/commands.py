"""Commands for staff accounts."""

import sys

import click

from ark_n2t.cli.root import current_instance, notice, print_json

from . import accounts

_password_option = click.option(
    "--password-stdin", is_flag=True, help="Read it from standard input."
)


@click.group()
def user() -> None:
    """Accounts for the staff pages.

    \b
    Example: ark-n2t user list
    """


@user.command("add")
@click.argument("name")
@click.option("--naan", help="Limit it to this NAAN. Without, it is an administrator.")
@_password_option
def add_user(name: str, naan: str | None, password_stdin: bool) -> None:
    """Add an account, asking for its password.

    \b
    Example: ark-n2t user add archivist
    """
    accounts.add_account(current_instance(), name, _read_password(password_stdin), naan)
    notice(f"{name} can now sign in to the staff pages.")


@user.command("list")
def list_users() -> None:
    """Print the accounts, as JSON.

    \b
    Example: ark-n2t user list
    """
    for account in accounts.list_accounts(current_instance()):
        print_json(account._asdict())


@user.command("password")
@click.argument("name")
@_password_option
def set_password(name: str, password_stdin: bool) -> None:
    """Set a new password, which ends the account's sign-ins.

    \b
    Example: ark-n2t user password archivist
    """
    accounts.set_password(current_instance(), name, _read_password(password_stdin))


@user.command("remove")
@click.argument("name")
def remove_user(name: str) -> None:
    """Remove an account, which ends its sign-ins.

    \b
    Example: ark-n2t user remove archivist
    """
    accounts.remove_account(current_instance(), name)


COMMANDS = [user]


def _read_password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
