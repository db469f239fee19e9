"""The command that checks links."""

import ipaddress
import sys

import click

from ark_n2t.cli.root import current_instance, notice
from ark_n2t.settings import Network

from ..toolkit.fetching.commands import allow_option
from ..toolkit.jobs.progress import shown_at_terminal
from . import results
from .runs import check_links


@click.command("check-links")
@click.option("--allow-private", is_flag=True, help="Visit private and loopback addresses too.")
@allow_option
@click.option(
    "--delay",
    default=1.0,
    show_default=True,
    type=click.FloatRange(0, 3600),
    help="Seconds between requests to a host.",
)
@click.option(
    "--timeout",
    default=20.0,
    show_default=True,
    type=click.FloatRange(0.1, 3600),
    help="Seconds for each request.",
)
@click.option(
    "--hosts", default=8, show_default=True, type=click.IntRange(1, 64), help="How many at once."
)
@click.option("--restart", is_flag=True, help="Do not resume a check that was cut short.")
def check_links_command(
    allow_private: bool,
    allow: tuple[Network, ...],
    delay: float,
    timeout: float,
    hosts: int,
    restart: bool,
) -> None:
    """Check every public ARK's target. The exit status is 1 if any is broken.

    \b
    Example: ark-n2t check-links --delay 2
    """
    from .checker import Checker  # urllib3 is slow to import

    instance = current_instance()
    if allow_private:
        allow = (ipaddress.ip_network("0.0.0.0/0"), ipaddress.ip_network("::/0"))
    run = None if restart else results.unfinished_run(instance.db)
    if run:
        notice("Carrying on from where the last check was cut short.")
    checker = Checker(delay, timeout, allow + instance.settings.allow_networks)
    with shown_at_terminal():
        check_links(instance.db, checker, hosts, run)
    for ark, link in results.failing_arks(instance):
        click.echo(f"{link.health}\t{instance.with_label(ark)}\t{link.url}\t{link.detail}")
    notice(results.summary(instance.db))
    sys.exit(1 if results.count_links(instance.db).get("broken") else 0)


COMMANDS = [check_links_command]
