"""What a stranger can cost. Each test runs under a cap on memory and on CPU time."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from . import servers
from .doors import PASSWORD, submit
from .servers import ROOT, program, wait_until

URL = "https://example.org/item/7"
MIB = 2**20
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def capped(seconds, megabytes=250):
    limits = [f"--data={megabytes * MIB}", f"--cpu={seconds}", "--core=0"]
    return [program("prlimit", "util-linux"), *limits]


def run_capped(seconds, *arguments):
    command = [*capped(seconds), sys.executable, "-m", "tests.hostile", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_no_regular_expression_backtracks_badly():
    done = run_capped(20, "try_patterns")
    assert done.returncode == 0 and int(done.stdout) > 100, done.stderr


def test_that_check_would_catch_one_that_does():
    done = run_capped(3, "try_one", "(-+)+px")
    assert done.returncode in (-signal.SIGKILL, -signal.SIGXCPU)


@pytest.mark.parametrize("passthrough", ["parts", "any"])
def test_one_ark_is_cheap_whatever_it_holds(cases, passthrough):
    cases.run("naan", "edit", "12345", "--passthrough", passthrough)
    cases.run("rule", "add", "ark:12345/x5bc7", "/{folio}r/{size}px", URL + "/{folio}/{size}")
    cases.run("rule", "add", "ark:12345/x5bc7", "/{a}r/{b}px/{c}z", URL + "/{a}/{b}/{c}")
    done = run_capped(19, "try_requests", cases.folder)
    assert done.returncode == 0 and int(done.stdout) >= 380, done.stderr


def test_a_batch_is_cheap_whatever_it_holds(site):
    done = run_capped(10, "try_batches", site.folder)
    assert done.returncode == 0, done.stderr


def test_a_form_has_a_limit_of_its_own(site):
    site.configure(OPEN_MINTING=True)
    key = site.key
    with servers.serve(site.folder, wrapper=capped(10)) as server:
        for path in ("/admin/login", "/mint"):
            headers = {**FORM, "Content-Length": 16 * MIB - 1}
            assert server.ask(path, "POST", None, None, headers).status == 413
            refused = server.ask(path, "POST", "url=" + "%41" * 30_000, None, FORM)
            assert refused.status == 413 and "64 KiB" in refused.text
        assert "4,096" in server.ask("/mint", "POST", "url=" + "%41" * 600_000, key, FORM).text
        assert "2 MiB" in server.ask("/mint", "POST", "url=" + "%41" * MIB, key, FORM).text


def begin(server, text):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(15)
    client.connect(("127.0.0.1", server.port))
    client.sendall(text.encode())
    return client


def post(path, length, *headers):
    lines = [f"POST {path} HTTP/1.1", "Host: localhost", f"Content-Length: {length}", *headers]
    return "\r\n".join(lines) + "\r\n\r\n"


STALLS = {
    "silent": "",
    "in the headers": "GET /health HTTP/1.1\r\nHo",
    "in the body": post("/bulk_query", 100) + "[",
    "in a body that is not read": post("/nowhere", 100) + "[",
    "before closing": "GET /health HTTP/1.0\r\n\r\n",
    "in a download": "GET /api/v1/arks HTTP/1.1\r\nHost: a\r\nAuthorization: KEY\r\n\r\n",
}


@pytest.mark.parametrize("where", STALLS)
def test_clients_that_stall_cannot_take_every_thread(site, where):
    ark, key = site.out("mint", URL), site.key
    if "download" in where:
        site.run("mint", "--count", 40, "--set", "title=" + "a" * 200_000)
    with servers.serve(site.folder, wrapper=capped(20, 800)) as server, ExitStack() as stack:
        for _ in range(10):
            stack.enter_context(begin(server, STALLS[where].replace("KEY", key)))
        with begin(server, f"GET /{ark} HTTP/1.0\r\n\r\n") as reader:
            assert b" 302 " in reader.recv(4096)


def test_a_client_that_stalls_is_cut_off_when_the_seats_for_slow_ones_are_taken(site):
    def is_cut_off(client):
        with suppress(BlockingIOError):
            return client.recv(1) == b""

    with servers.serve(site.folder, "--threads", 2) as server, ExitStack() as stack:
        clients = [stack.enter_context(begin(server, STALLS["in the body"])) for _ in range(2)]
        for client in clients:
            client.setblocking(False)
        wait_until(lambda: any(map(is_cut_off, clients)), "one to be cut off")
        (patient,) = [client for client in clients if not is_cut_off(client)]
        patient.settimeout(15)
        patient.sendall(b"]".rjust(99))
        assert b" 200 " in patient.recv(4096)


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/mint", json.dumps({"url": URL})),  # reads the body first, to choose a dialect
        ("/bind", json.dumps({"url": URL})),
        ("/shoulder/ark:/12345/x5", "a: b"),
    ],
)
def test_a_write_whose_body_ends_after_its_key_is_revoked_is_refused(site, path, body):
    start = post(path, len(body), f"Authorization: {site.key}", "Expect: 100-continue")
    with servers.serve(site.folder) as server, begin(server, start + body[:-1]) as client:
        assert b" 100 " in client.recv(4096)
        assert server.ask("/health").status == 200
        site.run("key", "revoke", 1)
        client.sendall(body[-1:].encode())
        assert b" 401 " in client.recv(4096)
    assert site.records() == {}


def test_a_body_that_is_cut_short_is_not_stored(site):
    start = post("/shoulder/ark:/12345/x5", 100, f"Authorization: {site.key}")
    with servers.serve(site.folder) as server, begin(server, f"{start}_target: {URL}") as client:
        client.shutdown(socket.SHUT_WR)
        assert b" 400 " in client.recv(4096)
    assert site.records() == {}


def test_no_value_forges_a_line_of_anvl(site):
    title = "a\u2028where: b\u2029c\x85d\x0be\x0cf\x1cg"
    ark = site.out("mint", URL, "--set", f"title={title}")
    for target in (f"/id/{ark}", f"/{ark}?"):
        text = site.get(target).text
        assert text.splitlines() == text.removesuffix("\n").split("\n")
    site.send("POST", f"/id/{ark}", site.get(f"/id/{ark}").body.partition(b"\n")[2])
    assert site.json("show", ark)["description"] == {"title": title}


def test_a_clock_that_is_set_back_locks_nobody_out(site):
    browser = site.staff()
    for _ in range(5):
        submit(browser, "/admin/login", 400, name="archivist", password="wrong")
    submit(browser, "/admin/login", 429, name="archivist", password=PASSWORD)
    site.sql("UPDATE FailedSignIn SET latest = latest + 86400")
    submit(browser, "/admin/login", 302, name="archivist", password=PASSWORD)
