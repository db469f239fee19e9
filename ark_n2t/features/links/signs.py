"""Signs that a page which answers 200 is not the object."""

import re
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from ark_n2t.model.target import ORIGIN, is_route

from ..toolkit.fetching.visitor import Visit

_HOME_PATH = re.compile(
    r"(?:/[a-z]{2}(?:[-_][a-z]{2})?)?(?:/(?:index|default|home)(?:\.\w+)?)?/?", re.I
)
_HOME_QUERY = re.compile(
    r"(?:(?:lang\w*|locale|utm_\w+|err\w*|404|not_?found)(?:=[^&]*)?&?)?", re.I
)
_NUMBER = re.compile(r"%[0-9A-Fa-f]{2}|([0-9]+)")
_MADE_UP = "90817263"
_TAG = re.compile(r"<[^<>]*>")
_WORD = re.compile(r"[^\W\d_]+")


class Page(NamedTuple):
    url: str
    kind: str
    words: frozenset[int]  # their hashes


def is_home_page(url: str) -> bool:
    parts = urlsplit(url)
    is_top = _HOME_PATH.fullmatch(parts.path) and _HOME_QUERY.fullmatch(parts.query)
    return bool(is_top) and not (is_route(parts.fragment) and parts.fragment.strip("/!"))


def made_up_address(url: str) -> tuple[str, str]:
    """Replace a URL's numbers, or else its last word.

    Return the part before that, and the whole.
    """
    origin = ORIGIN.match(url)
    start = origin.end() if origin else 0
    rest = _NUMBER.sub(lambda found: _MADE_UP if found[1] else found[0], url[start:])
    if _MADE_UP not in rest:
        rest = rest[: max(rest.rstrip("/").rfind(mark) for mark in "/=") + 1] + _MADE_UP
    return url[:start] + rest.partition(_MADE_UP)[0], url[:start] + rest


def page_of_visit(asked: str, visit: Visit) -> Page:
    """Reduce a page to its words, but for numbers and for an echo of the address."""
    text = visit.answer.body.decode(errors="replace")
    last_word = re.split("[/=]", asked.partition("#")[0].rstrip("/"))[-1]
    for echo in {last_word, unquote(last_word)} - {""}:
        text = text.replace(f"/{echo}", "/").replace(f"={echo}", "=")
    words = frozenset(map(hash, _WORD.findall(_TAG.sub(" ", text))))
    return Page(visit.url, visit.answer.headers.get("Content-Type", "").partition(";")[0], words)


def look_alike(one: Page, other: Page) -> bool:
    differing = len(one.words ^ other.words)
    return one.kind == other.kind and differing <= len(one.words | other.words) // 100
