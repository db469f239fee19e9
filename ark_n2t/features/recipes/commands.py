"""The command recipe."""

from pathlib import Path

import click

from ark_n2t.cli.root import current_settings


@click.command()
@click.argument("way", type=click.Choice(["apache", "drop-in", "nginx", "systemd"]))
@click.option("--host", default="", help="The public host name, such as id.example.org.")
@click.option("--path", default="", help="For a drop-in, where our pages are. [default: /ids]")
@click.option("--output", required=True, metavar="DIR", type=click.Path(path_type=Path))
def recipe(way: str, host: str, path: str, output: Path) -> None:
    """Write a web server's configuration into DIR, and print the steps that are left.

    apache is for a host of its own, and drop-in for a web site that Apache serves already.

    \b
    Example: ark-n2t recipe drop-in --host www.example.org --output serving
    """
    from .recipes import write_recipe  # Jinja is slow to import

    click.echo(write_recipe(current_settings(), way, host, path, output), nl=False)


COMMANDS = [recipe]
