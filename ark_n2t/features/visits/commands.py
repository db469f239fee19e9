"""The command visits."""

import re
import sys

import click

from ark_n2t.cli.root import current_instance
from ark_n2t.model.errors import Invalid, quoted

from ..toolkit.tables import delimited
from . import counts


@click.command()
@click.option("--missing", is_flag=True, help="List ours that were asked for and not found.")
@click.option("--month", metavar="YYYY-MM", help="[default: all of them]")
def visits(missing: bool, month: str | None) -> None:
    """Print how often readers asked for each ARK, as CSV, the most visited first.

    \b
    Example: ark-n2t visits --month 2026-12
    """
    if month is not None and not re.fullmatch("[0-9]{4}-(0[1-9]|1[0-2])", month):
        raise Invalid(f"{quoted(month)} is not a month. Give one such as 2026-12.")
    instance, table = current_instance(), counts.MISSING if missing else counts.USED
    found = counts.most(instance, table, [month] if month else counts.by_month(instance))
    rows = ([instance.with_label(ark), str(count)] for ark, count in found.items())
    delimited.write(sys.stdout, [["ark", "visits"], *rows])


COMMANDS = [visits]
