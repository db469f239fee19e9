"""What a program is refused."""

import socket
import threading
from contextlib import closing

import pytest

from ark_n2t import mint, open_instance
from ark_n2t.cli.slow_clients import _ClientSocket
from ark_n2t.model.errors import Unauthorized
from ark_n2t.store.instance import ANYONE
from tests.servers import FORM

URL = "https://example.org/item/7"
ROW = {"ark": "ark:12345/x5new", "url": URL}
EITHER = 'Give either "shoulder" or "next": true'


@pytest.mark.parametrize(
    ("line", "body", "named"),
    [
        ("POST /bind", {"url": " "}, "There is no URL to bind"),
        ("POST /mint", {"local_id": "7" * 1025}, "past the limit of 1,024 characters"),
        ("POST /api/v1/shoulders", {}, EITHER),
        ("POST /api/v1/shoulders", {"shoulder": "b3", "next": True}, EITHER),
        ("POST /api/v1/import", {"rows": [ROW, ROW | {"line": 1}]}, "the same line number"),
    ],
)
def test_a_wrong_value_is_a_bad_request(shared, line, body, named):
    before = shared.dump()
    assert named in shared.send(*line.split(), body, 400).json["error"]
    assert shared.dump() == before


@pytest.mark.parametrize(
    ("path", "kind", "body", "named"),
    [
        ("/api/v1/import", FORM["Content-Type"], b"rows=1", "does not take a form. Send JSON"),
        ("/shoulder/ark:/12345/x5", "text/plain", b"who: Ren\xe9", "body is not 'utf-8'"),
        ("/shoulder/ark:/12345/x5", "text/plain; charset=ansi-ish", b"a: b", "not 'ansi-ish'"),
        ("/shoulder/ark:/12345/x5", "text/plain", b"who: A\nwho: B", "'who' is repeated"),
    ],
)
def test_a_body_that_cannot_be_read_is_a_bad_request(shared, path, kind, body, named):
    before = shared.dump()
    assert named in shared.send("POST", path, body, 400, {**shared.auth, "Content-Type": kind})
    assert shared.dump() == before


def test_a_body_that_ends_early_is_refused_though_it_parses(shared):
    before = shared.dump()
    as_gunicorn_gives_it = {"CONTENT_LENGTH": "50", "wsgi.input_terminated": True}
    reply = shared.web.app.test_client().post(
        "/mint", data="{}", headers=shared.auth, environ_overrides=as_gunicorn_gives_it
    )
    assert reply.status_code == 400 and "ended after 2 of 50 bytes" in reply.json["error"]
    assert shared.dump() == before


def test_the_action_itself_mints_for_nobody_anonymous(shared):
    """Each route refuses sooner. This is what stops one that forgets to."""
    before = shared.dump()
    with (
        closing(open_instance(shared.folder)) as instance,
        pytest.raises(Unauthorized, match="A key is needed for a new ARK"),
    ):
        mint(instance.acting_as(ANYONE))
    assert shared.dump() == before


def test_a_socket_that_must_not_block_does_not_wait_for_its_client():
    """Gunicorn writes its own error pages so."""
    ours, theirs = socket.socketpair()
    with theirs, _ClientSocket(fileno=ours.detach()) as client:
        client.begin_request(threading.Semaphore(0))
        client.setblocking(False)
        with pytest.raises(BlockingIOError, match="The client is not ready"):
            client.sendall(bytes(16 * 2**20))
