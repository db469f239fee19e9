"""Commands that work on a running server, for staff who have no shell on it."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

import click

from ark_n2t.cli.options import check_count, mint_options
from ark_n2t.cli.root import notice, print_json
from ark_n2t.features.importing.commands import import_file, import_options
from ark_n2t.features.importing.reading.roles import Service
from ark_n2t.model.ark import normalise
from ark_n2t.model.errors import Invalid

from ..toolkit.changes.commands import update_options

if TYPE_CHECKING:
    from .client import Client


@click.group()
@click.option(
    "--server", metavar="URL", envvar="ARK_SERVER", help="Its address. [default: $ARK_SERVER]"
)
def remote(server: str | None) -> None:
    """Work over HTTP, with the key in ARK_API_KEY.

    \b
    Example: ark-n2t remote --server https://id.example.org show ark:99999/fk4n2t
    """


@remote.command()
@mint_options
def mint(count: int, **body: Any) -> None:
    """Mint new ARKs, and print them.

    \b
    Example: ark-n2t remote --server https://id.example.org mint https://example.org/item/7
    """
    check_count(count, body["local_id"])
    client = _client()
    for number in range(count):
        record = client.call("POST", "mint", body)
        click.echo(record["ark"])
        if "notice" in record and number == 0:  # later ones would name the first
            notice(record["notice"])


@remote.command()
@update_options
def update(ark: str, url: str | None, description: dict[str, str]) -> None:
    """Change an ARK's target or description: only what is named.

    \b
    Example: ark-n2t remote --server https://id.example.org update ark:99999/fk4n2t --set date=1901
    """
    body: dict[str, Any] = {"description": description}
    if url is not None:
        body["url"] = url
    print_json(_client().call("PATCH", _path(ark), body))


@remote.command()
@click.argument("ark")
def show(ark: str) -> None:
    """Print an ARK's record, as JSON.

    \b
    Example: ark-n2t remote --server https://id.example.org show ark:99999/fk4n2t
    """
    print_json(_client().call("GET", _path(ark)))


@remote.command("import")
@import_options
@click.option(
    "--batch-size", default=500, show_default=True, type=click.IntRange(1), help="Rows a request."
)
def import_command(batch_size: int, **arguments: Any) -> None:
    """Check a whole file, then import it in batches that are safe to send again.

    \b
    Example: ark-n2t remote --server https://id.example.org import objects.csv --mint
    """
    from .batches import BatchImporter

    client = _client()
    naans = {shoulder["naan"] for shoulder in client.call("GET", "api/v1/shoulders")}

    def has_local_id(local_id: str) -> bool:
        with suppress(Invalid):  # the server may offer no search
            found = client.call("GET", "api/v1/arks?" + urlencode({"q": local_id, "limit": 1}))
            return any(record["local_id"] == local_id for record in found["arks"])
        return False

    def is_target(url: str) -> bool:
        with suppress(Invalid):
            return bool(client.call("GET", "find?" + urlencode({"url": url}))["arks"])
        return False

    service = Service(naans, has_local_id, is_target)
    import_file(BatchImporter(client, batch_size), service, **arguments)


COMMANDS = [remote]


def _client() -> "Client":
    from .client import Client

    parent = click.get_current_context().parent
    if not (parent and parent.params["server"]):
        raise click.UsageError("Give the service's address: ark-n2t remote --server URL ...")
    return Client(parent.params["server"], os.environ.get("ARK_API_KEY", "").strip())


def _path(ark: str) -> str:
    return "api/v1/arks/" + normalise(ark)
