"""Visiting an address as a polite browser would: with redirects, cookies and pauses."""

import re
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from typing import NamedTuple
from urllib.parse import urldefrag, urljoin, urlsplit

from ark_n2t.model.target import for_header
from ark_n2t.settings import Network

from . import probe

_MOST_HOPS = 10  # a sound link has far fewer, and a loop has no end
_HEADERS = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8", "Accept-Language": "*"}


class Visit(NamedTuple):
    answer: probe.Answer
    url: str  # where it ended
    was_redirected: bool
    moved_to: str | None  # where the permanent redirects at its start led


@dataclass
class _Host:
    lock: threading.Lock = field(default_factory=threading.Lock)
    free_at: float = 0.0


@dataclass
class Visitor:
    """Asks each host one thing at a time, with a pause between, on every hop."""

    delay: float
    timeout: float
    allowed: Sequence[Network]  # the private networks that it may visit
    most_bytes: int = 64 * 1024
    retries: int = 1  # when a host says how long to wait
    longest_pause: float = 60
    headers: dict[str, str] = field(default_factory=_HEADERS.copy)
    stopping: threading.Event = field(default_factory=threading.Event)
    _hosts: dict[str | None, _Host] = field(default_factory=dict)

    def follow(self, url: str) -> Visit:
        start = address = for_header(url)
        moved_to, is_permanent, retries = None, True, self.retries
        jar: dict[str | None, dict[str, str]] = {}
        hops = 0
        while hops < _MOST_HOPS:
            try:
                cookies = jar.setdefault(urlsplit(address).hostname, {})
                had_cookies = bool(cookies)  # a refusal that gives the first one is tried again
                answer, pause = self._ask(address, cookies)
                following = _redirect(address, answer)
            except ValueError as error:
                raise probe.Unreachable(f"the address is malformed: {error}") from None
            if following:
                hops += 1
                address, is_permanent = following, is_permanent and answer.status in (301, 308)
                moved_to = address if is_permanent else moved_to
            elif pause is not None and pause <= self.longest_pause and retries:
                retries -= 1
            elif not (answer.status in (400, 401, 403) and cookies and not had_cookies):
                is_elsewhere = urldefrag(address).url != urldefrag(start).url
                return Visit(answer, address, is_elsewhere, moved_to if is_elsewhere else None)
        raise probe.Unreachable(f"more than {_MOST_HOPS} redirects")

    def _ask(self, url: str, cookies: dict[str, str]) -> tuple[probe.Answer, float | None]:
        """Return the answer, and the pause that it asks for. Add its cookies to `cookies`."""
        host = self._hosts.setdefault(urlsplit(url).hostname, _Host())
        headers = self.headers | ({"Cookie": "; ".join(cookies.values())} if cookies else {})
        with host.lock:
            if self.stopping.wait(max(0, host.free_at - time.monotonic())):
                raise probe.Unreachable("interrupted")
            pause = None
            try:
                answer = probe.get(url, self.timeout, self._may_visit, headers, self.most_bytes)
                pause = _asked_pause(answer)
            finally:
                wait = max(self.delay, min(pause or 0, self.longest_pause))
                host.free_at = time.monotonic() + wait
        for cookie in answer.cookies:
            cookies[cookie.partition("=")[0]] = cookie.partition(";")[0]
        return answer, pause

    def _may_visit(self, address: probe.Address) -> bool:
        return probe.is_public(address) or any(address in network for network in self.allowed)


def _redirect(url: str, answer: probe.Answer) -> str | None:
    """Return where an answer sends a browser, which keeps its fragment unless given another."""
    location = answer.headers.get("Location")
    if answer.status not in (301, 302, 303, 307, 308) or not location:
        return None
    address, fragment = urldefrag(url)
    location = location.encode("latin-1", "replace").decode(errors="surrogateescape")
    location = re.sub("[\udc80-\udcff]", lambda byte: f"%{ord(byte[0]) & 0xFF:X}", location)
    following = for_header(urljoin(address, location))
    return f"{following}#{fragment}" if fragment and "#" not in following else following


def _asked_pause(answer: probe.Answer) -> float | None:
    """Read Retry-After, which is seconds or a date."""
    text = answer.headers.get("Retry-After", "").strip()
    if answer.status not in (429, 503):
        return None
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(text):
            return max(0, mktime_tz(date) - time.time())
        return float(int(text))
    return None
