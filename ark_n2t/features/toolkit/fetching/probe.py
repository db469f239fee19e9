"""One careful HTTP request: to an address that was checked, within a time, following nothing."""

import contextlib
import http.client
import ipaddress
import socket
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import HTTPError

from ark_n2t.model.target import for_header

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class Unreachable(Exception):
    """There was no answer."""


class NoSuchHost(Unreachable):
    """The name service says that the host does not exist."""


class Barred(Unreachable):
    """The host has a private address."""


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    body: bytes
    cookies: Sequence[str] = ()  # each Set-Cookie


class _Response(http.client.HTTPResponse):
    def _read_status(self) -> tuple[str, int, str]:
        """Have every interim answer, such as 103, passed over. Python does so for 100 alone."""
        version, status, reason = super()._read_status()  # type: ignore[misc]
        return version, 100 if 101 < status < 200 else status, reason


def is_public(address: Address) -> bool:
    if isinstance(address, ipaddress.IPv6Address):
        wrapped = ipaddress.IPv4Address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or wrapped or address
    return address.is_global and not address.is_multicast


def get(
    url: str,
    timeout: float,
    may_visit: Callable[[Address], bool],
    headers: Mapping[str, str] = {},
    most_bytes: int = 0,
) -> Answer:
    """Send one GET, and read at most `most_bytes` of the answer's body."""
    try:
        url = for_header(url).partition("#")[0]
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise Unreachable("only http and https addresses are checked")
        secure = parts.scheme == "https"
        port = parts.port or (443 if secure else 80)
        found = socket.getaddrinfo(parts.hostname, port, type=socket.SOCK_STREAM)
    except socket.gaierror as error:
        if error.errno in (socket.EAI_NONAME, getattr(socket, "EAI_NODATA", None)):
            raise NoSuchHost("no such host") from None
        raise Unreachable(f"the name service failed: {error.strerror}") from None
    except ValueError as error:
        raise Unreachable(f"the address is malformed: {error}") from None
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    if barred := [text for text in addresses if not may_visit(ipaddress.ip_address(text))]:
        raise Barred(f"not visited: {barred[0]} is a private address, and is not in ALLOW_NETWORKS")
    # Cut from the text, because urlsplit forgets a lone "?".
    target = "/" + url[len(parts.scheme) + 3 + len(parts.netloc) :].removeprefix("/")
    headers = {
        "Host": parts.netloc.rpartition("@")[2],
        "User-Agent": "ark_n2t link check",
        **headers,
    }
    failure = Unreachable("no address")
    for address in addresses[:3]:
        # To the very address that was checked: a second look-up might give another.
        connection = (
            HTTPSConnection(address, port, timeout=timeout, server_hostname=parts.hostname)
            if secure
            else HTTPConnection(address, port, timeout=timeout)
        )
        connection.response_class = _Response
        try:
            return _exchange(connection, target, headers, timeout, most_bytes)
        except Unreachable as error:
            failure = error
    raise failure


def _exchange(
    connection: HTTPConnection,
    target: str,
    headers: Mapping[str, str],
    timeout: float,
    most_bytes: int,
) -> Answer:
    late, held = threading.Event(), None

    def hang_up() -> None:  # a server that drips its answer never trips the socket's time-out
        late.set()
        with contextlib.suppress(OSError, AttributeError):
            (held or connection.sock).shutdown(socket.SHUT_RDWR)

    timer = threading.Timer(timeout, hang_up)
    timer.start()
    try:
        connection.request("GET", target, headers=headers, preload_content=False)
        held = connection.sock  # the connection forgets it once an answer says that it will close
        with connection.getresponse() as response:
            body = response.read(most_bytes) if most_bytes else b""
            if not late.is_set():
                cookies = response.headers.getlist("Set-Cookie")
                return Answer(response.status, response.headers, body, cookies)
    except (OSError, HTTPError, http.client.HTTPException, ValueError) as error:
        cause = error.__cause__ or error
        if not (late.is_set() or isinstance(cause, TimeoutError)):
            raise Unreachable(" ".join(str(cause).split())[:200] or type(cause).__name__) from None
    finally:
        timer.cancel()
        connection.close()
    raise Unreachable(f"timed out after {timeout:g} seconds")
