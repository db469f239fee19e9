"""The export command."""

import sys
from pathlib import Path

import click

from ark_n2t.cli.root import current_instance, notice

from ..toolkit.jobs.progress import shown_at_terminal
from ..toolkit.tables.output import replacing
from .export import FORMATS, export, export_for_apache

_FORMAT_BY_ENDING = {".xlsx": "xlsx", ".jsonl": "jsonl", ".json": "jsonl"}


@click.command("export")
@click.option(
    "--format",
    "kind",
    type=click.Choice([*FORMATS, "apache"]),
    help="[default: by --output's ending, or csv]",
)
@click.option("--output", type=click.Path(path_type=Path), help="A file; for apache, a folder.")
@click.option("--naan", help="Only this NAAN.")
@click.option("--shoulder", help="Only this shoulder.")
def export_command(
    kind: str | None, output: Path | None, naan: str | None, shoulder: str | None
) -> None:
    """Export every record, or a rewrite map for a plain Apache.

    \b
    Example: ark-n2t export --format xlsx --output arks.xlsx
    """
    ending = output.suffix.lower() if output else ""
    kind = kind or _FORMAT_BY_ENDING.get(ending, "csv")
    needs_output = kind == "apache" or (kind == "xlsx" and sys.stdout.isatty())
    if needs_output and not output:
        raise click.UsageError(f"--format {kind} needs --output.")
    instance = current_instance()
    if not output:
        export(instance, sys.stdout.buffer, kind, naan, shoulder)
    elif kind == "apache":
        path = export_for_apache(instance, output, naan, shoulder)
        notice(f'Add this line to the site\'s <VirtualHost>: Include "{path}"')
    else:
        with shown_at_terminal(), replacing(output) as partial, partial.open("wb") as out:
            export(instance, out, kind, naan, shoulder, for_excel=True)


COMMANDS = [export_command]
