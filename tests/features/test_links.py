"""The link checker, against mocks on loopback. No name is ever looked up outside."""

import signal
import socket
import ssl
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from itertools import pairwise

import pytest

from ark_n2t.features.toolkit.fetching.probe import is_public
from tests.servers import BIN, free_port, program, wait_until

QUICK = ("check-links", "--delay", 0, "--timeout", 2)


class Mock(BaseHTTPRequestHandler):
    """/404 answers 404; /301/REST redirects to /REST, or to REST if that is a URL."""

    def do_GET(self):
        self.server.visits.append((self.path, time.monotonic()))
        _, code, rest = (self.path + "/").split("/", 2)
        if code == "drip":
            with suppress(OSError):
                for _ in range(100):
                    self.wfile.write(b"H")
                    time.sleep(0.1)
            return
        if code == "meet":
            self.server.meeting.wait(5)
        self.send_response(int(code) if code.isdecimal() else 200)
        self.send_header("Location", ("" if "://" in rest else "/") + rest.rstrip("/"))
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mock(monkeypatch):
    look_up, meeting = socket.getaddrinfo, threading.Barrier(2)

    def only_loopback(host, *arguments, **options):
        if host.endswith(".invalid"):
            raise socket.gaierror(socket.EAI_NONAME, "unknown")
        assert host.startswith("127.") or host == "localhost"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    monkeypatch.setattr(socket, "getfqdn", str)
    with ExitStack() as stack:

        def start(address="127.0.0.1", context=None):
            server = stack.enter_context(ThreadingHTTPServer((address, 0), Mock))
            if context:
                server.socket = context.wrap_socket(server.socket, server_side=True)
            server.visits, server.meeting = [], meeting
            server.url = f"http://{address}:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            stack.callback(server.shutdown)
            return server

        yield start


def bind(site, urls):
    site.run(
        "import",
        site.file("ark,url\n" + "".join(f"ark:12345/x5n{n},{url}\n" for n, url in enumerate(urls))),
    )


def results(site):
    return {
        url: (health, detail)
        for url, health, detail in site.sql("SELECT url, health, detail FROM Link")
    }


def test_broken_moved_and_unverified_are_told_apart(site, mock):
    base = mock().url
    expected = {
        "ok": [base, f"{base}/200", f"{base}/302/200"],
        "moved": [f"{base}/301/308/200", f"{base}/301/302/200"],
        "broken": [f"{base}/404", f"{base}/410", f"{base}/301/404", "http://gone.invalid/"],
        "unverified": [f"{base}/{code}" for code in (403, 429, 500, "drip", "302/" * 11)],
    }
    expected["unverified"] += [f"http://127.0.0.1:{free_port()}/", "ftp://gone.invalid/a"]
    bind(site, [url for urls in expected.values() for url in urls])
    before = site.records()
    report = site.out(*QUICK, "--allow-private", status=1)
    found = results(site)
    assert {url: found[url][0] for url in found} == {
        url: health for health in expected for url in expected[health]
    }
    assert [found[url][1] for url in expected["moved"]] == [f"{base}/200", f"{base}/302/200"]
    assert "timed out" in found[f"{base}/drip"][1]
    assert f"broken\tark:12345/x5n5\t{base}/404\tHTTP 404" in report
    assert site.records() == before
    assert len(site.web.get("/api/v1/arks?health=broken", headers=site.auth).json["arks"]) == 4
    assert f"{base}/404" in site.staff().get("/admin/")


def test_private_addresses_are_not_visited_on_any_hop(site, mock):
    outer, inner = mock(), mock("127.0.0.2")
    bind(site, [f"{outer.url}/302/{inner.url}/404", f"http://localhost:{inner.server_port}/"])
    assert site.out(*QUICK).count("private address") == 2
    assert outer.visits == []
    assert "127.0.0.2 is a private address" in site.out(*QUICK, "--allow", "127.0.0.1")
    assert (len(outer.visits), inner.visits) == (1, [])


@pytest.mark.parametrize(
    "address",
    [
        "10.0.0.1",
        "169.254.1.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "::1",
        "fd00::1",
        "::ffff:127.0.0.1",
        "64:ff9b::a00:1",
        "2002:a00:1::",
    ],
)
def test_what_counts_as_private(address):
    assert not is_public(ip_address(address))
    assert is_public(ip_address("::ffff:1.2.3.4"))


def test_hosts_are_checked_together_and_each_with_pauses(site, mock):
    hosts = [mock(), mock("127.0.0.2")]
    bind(site, [f"{host.url}/{path}" for host in hosts for path in ("meet", "302/200", "200")])
    site.run("check-links", "--allow-private", "--delay", 0.1)
    assert {health for health, _ in results(site).values()} == {"ok"}
    assert all(later - earlier >= 0.1 for (_, earlier), (_, later) in pairwise(hosts[0].visits))


def test_https_is_verified_by_the_hosts_name(site, mock, tmp_path, monkeypatch):
    pem = tmp_path / "localhost.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    names = ["-addext", "subjectAltName=DNS:localhost", "-keyout", pem, "-out", pem]
    subprocess.run([program("openssl"), *request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    monkeypatch.setenv("SSL_CERT_FILE", str(pem))
    port = mock(context=context).server_port
    bind(site, urls := [f"https://{host}:{port}/" for host in ("localhost", "127.0.0.1")])
    site.run("check-links", "--allow-private", "--delay", 0)
    assert [results(site)[url][0] for url in urls] == ["ok", "unverified"]


def test_a_check_that_was_killed_is_resumed(site, mock):
    host = mock()
    bind(site, [f"{host.url}/404", f"{host.url}/later"])
    command = [
        BIN / "ark-n2t",
        "--instance",
        site.folder,
        "check-links",
        "--allow-private",
        "--delay",
        "30",
    ]
    with subprocess.Popen(command) as process:
        wait_until(lambda: results(site), "the first result")
        process.send_signal(signal.SIGKILL)
    site.run(*QUICK, "--allow-private", status=1)
    assert [path for path, _ in host.visits] == ["/404", "/later", "/90817263"]
    site.run(*QUICK, "--allow-private", status=1)
    assert len(host.visits) == 6
