"""Commands that make an instance, and serve it."""

import json
import re
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

import click

from ark_n2t.assembly import create_app
from ark_n2t.model.ark import check_naan
from ark_n2t.model.descriptor import check_shoulder, weakness
from ark_n2t.model.errors import Conflict, Unavailable, quoted
from ark_n2t.store import keys
from ark_n2t.store.connections import is_missing
from ark_n2t.store.instance import Instance
from ark_n2t.store.shoulders import list_shoulders
from ark_n2t.store.startup import is_lost, open_even_if_lost, open_with

from .root import current_settings, notice


@click.command()
@click.option("--naan", help="[default: 99999, which is for tests]")
@click.option("--shoulder", help="[default: fk4 without --naan, else none]")
def init(naan: str | None, shoulder: str | None) -> None:
    """Make a new instance. Harmless when repeated.

    \b
    Example: ark-n2t init --naan 12345 --shoulder x5
    """
    settings = current_settings()
    if naan is not None:
        settings = replace(settings, naan=check_naan(naan))
    if shoulder is not None:
        settings = replace(settings, shoulder=check_shoulder(shoulder))
    existed = not is_missing(settings.database)
    with closing(open_with(settings, create=True)) as instance:
        descriptors = list_shoulders(instance)
    if existed:
        prefixes = ", ".join(descriptor.prefix for descriptor in descriptors)
        notice(f"{settings.database} exists, and was left as it is. It mints under {prefixes}.")
    elif warning := weakness(descriptors[0]):
        notice(f"Warning: {warning}")


@click.command()
@click.option("--bind", default="127.0.0.1:8000", show_default=True, metavar="HOST:PORT")
@click.option("--threads", default=8, show_default=True, type=click.IntRange(2, 256))
@click.option("--access-log", is_flag=True, help="Log each request to standard error.")
@click.option(
    "--no-key", is_flag=True, help="Print no first key or link: for when the output is logged."
)
def serve(bind: str, threads: int, access_log: bool, no_key: bool) -> None:
    """Run the service, making the instance and a first key if there are none.

    \b
    Example: ark-n2t serve --bind 127.0.0.1:8000
    """
    from .gunicorn import run

    _check_address_is_free(bind)
    app = create_app(current_settings().folder)
    with closing(open_even_if_lost(app.extensions["ark_n2t"].settings, create=True)) as instance:
        if not (no_key or instance.db.read_only or is_lost(instance.settings)):
            _offer_first_key(instance, bind)
            _greet(app.extensions["greetings"], instance, bind)
    run(app, bind, threads, access_log)


def _check_address_is_free(bind: str) -> None:
    """Try the address before the first key is printed, and fail in plainer words than gunicorn."""
    if bind.startswith("unix:"):
        return
    address = re.fullmatch(r"\[?(.*?)\]?:([0-9]{1,5})", bind)
    if not address or int(address[2]) > 65535:
        raise click.BadParameter(f"{quoted(bind)} is not like 127.0.0.1:8000.", param_hint="--bind")
    host, port = address[1], int(address[2])
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind((host, port))
    except OSError as error:
        raise Conflict(f"Cannot listen on {bind}: {error.strerror}. Give another --bind.") from None


def _offer_first_key(instance: Instance, bind: str) -> None:
    descriptors = list_shoulders(instance)
    if keys.list_keys(instance) or not descriptors:
        return
    try:
        _, secret = keys.add_key(instance, descriptors[0].naan, name="first key")
    except Unavailable as error:  # resolving must start all the same
        notice(f"No first key was made. {error}")
        return
    body = {"url": "https://example.org/item/7"}
    if len(descriptors) > 1:
        body["shoulder"] = descriptors[0].shoulder
    click.echo(
        f"Your first key, shown this once:\n\n    {secret}\n\nTo mint an ARK with it:\n\n"
        f"    curl http://{bind}/mint -H 'Authorization: Bearer {secret}'"
        f" -H 'Content-Type: application/json' -d '{json.dumps(body)}'\n"
    )


def _greet(
    greetings: list[Callable[[Instance, str], str | None]], instance: Instance, bind: str
) -> None:
    """Print what the features have to tell whoever starts the service."""
    base = instance.base_url or f"http://{bind.replace('0.0.0.0', '127.0.0.1')}/"
    for greeting in greetings:
        with suppress(Unavailable):  # resolving must start all the same
            if text := greeting(instance, base):
                click.echo(text)
