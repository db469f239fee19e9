"""Judging whether one link still leads to its object."""

from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urldefrag

from ark_n2t.settings import Network

from ..toolkit.fetching import probe
from ..toolkit.fetching.visitor import Visit, Visitor
from . import signs

_MOST_REMEMBERED = 2000  # made-up pages, so that memory has a bound


class Verdict(NamedTuple):
    health: str
    detail: str  # the new address if it has moved, else what was seen
    ends_at: str | None = None  # the page that it was redirected to


class Checker:
    def __init__(self, delay: float, timeout: float, allowed: Sequence[Network]) -> None:
        self.visitor = Visitor(delay, timeout, allowed)
        self._made_up: dict[str, signs.Page | None] = {}  # by the beginning of the address

    def check(self, url: str) -> Verdict:
        try:
            visit = self.visitor.follow(url)
        except probe.NoSuchHost as error:
            return Verdict("broken", str(error))
        except probe.Unreachable as error:
            return Verdict("unverified", str(error))
        status = visit.answer.status
        if not 200 <= status < 300:
            seen = f"HTTP {status}" + (f" at {visit.url}" if visit.was_redirected else "")
            return Verdict("broken" if status in (404, 410) else "unverified", seen)
        if signs.is_home_page(url):
            return self._alive(url, visit)._replace(ends_at=None)
        if visit.was_redirected and signs.is_home_page(visit.url):
            return Verdict("broken", f"redirects to the home page, {visit.url}")
        made_up = self._made_up_page(url)
        if made_up and visit.was_redirected and made_up.url == visit.url:
            return Verdict("broken", f"redirects to {visit.url}, as a made-up address does")
        if made_up and signs.look_alike(signs.page_of_visit(url, visit), made_up):
            return Verdict("unverified", "a made-up address gets HTTP 200 and the same page")
        return self._alive(url, visit)

    def _alive(self, url: str, visit: Visit) -> Verdict:
        ends_at = visit.url if visit.was_redirected else None
        if visit.moved_to:
            return Verdict("moved", visit.moved_to, ends_at)
        return Verdict("ok", f"HTTP {visit.answer.status}", ends_at)

    def _made_up_page(self, url: str) -> signs.Page | None:
        """Return the page, if any, that the site gives for a like address that cannot exist."""
        beginning, made_up = signs.made_up_address(urldefrag(url).url)
        if beginning in self._made_up:
            return self._made_up.get(beginning)
        try:
            visit = self.visitor.follow(made_up)
            page = signs.page_of_visit(made_up, visit) if visit.answer.status == 200 else None
        except probe.Unreachable:
            page = None
        if len(self._made_up) > _MOST_REMEMBERED:
            self._made_up.clear()
        self._made_up[beginning] = page
        return page
