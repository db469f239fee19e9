"""What an object is recognised by when it is spelt otherwise: its shelf mark and description.

>>> runs("2 Fi 005") == runs("2FI5") != runs("2 Fi 50")
True
"""

import html.entities
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple
from zlib import crc32

from .citation import kernel_of
from .urls import page_of

# The scripts of India, South-East Asia and Japan tell words apart by marks, which are no accents.
_MARKS = "".join(c for c in map(chr, range(0x900, 0x3100)) if unicodedata.category(c)[0] == "M")
_RUN = re.compile(  # letters, or digits without their leading zeros
    rf"[^\W\d_]+(?:[{_MARKS}]+[^\W\d_]*)*|(?!0\d)\d+"
)
_ACCENT = re.compile("[\u0300-\u036f\u0591-\u05bd\u064b-\u0652]")
_DECIMAL = re.compile(r"(\d+) (\d*?)0+")  # as runs: a spreadsheet would drop those zeros
_TAG = re.compile(
    r"</?(?:(p|br|div)|i|b|u|a|em|strong|su[bp]|span|font|italic|bold|scp|(?:mml|jats):[\w-]+)"
    r"(?:\s+[\w:-]+=[^<>]*|\s*/?)>",
    re.I,
)
_ENTITY = re.compile(r"&(?:amp;)*(#?\w+;)")
_HANDLE = re.compile(
    r"/handle/(?!123456789/)(\d[\d.]*/[^/?#]+)/?$"
)  # but DSpace's unregistered one
_LANGUAGE = re.compile(r"/(?:en|fr|de|es|nl|pt|it|ca|pl)(?:[-_][A-Za-z]{2})?(?=/)")
_YEAR = re.compile(r"(?<!\d)[12]\d{3}")
HIGHEST_SPELLING_CODE = -(2**34)  # no other kind of code is so low
TITLE_SHIFT, YEAR_SHIFT = 31, 20  # a description's code has its title, its year, and the rest
CREATOR_AND_DATE = (1 << TITLE_SHIFT) - 1  # the bits of that code below the title
YEAR = CREATOR_AND_DATE >> YEAR_SHIFT << YEAR_SHIFT


class Codes(NamedTuple):
    """The numbers under which the table Clue lists an ARK. 0 stands for none.

    Equal clues have equal codes. So do a few others, and whoever looks one up compares them.
    """

    mark: int = 0
    description: int = 0
    plain_page: int = 0


def plain_text(text: str) -> str:
    """Take out the HTML that catalogues leave in their texts, even if it was escaped twice."""
    if "&" in text:
        text = _ENTITY.sub(lambda found: _character(found[1]), text)
    return (
        _TAG.sub(lambda tag: " " if tag[1] else "", text) if "</" in text or "<br" in text else text
    )


def _character(name: str) -> str:
    is_known = name in html.entities.html5 or re.fullmatch(r"#(?:\d{1,7}|x[0-9A-Fa-f]{1,6});", name)
    return html.unescape(f"&{name}") if is_known else f"&{name}"


def runs(text: str) -> str:
    """Reduce a text to its runs of letters and of digits, ignoring case, accents and 0 in front."""
    text = plain_text(text)
    if not text.isascii():
        text = _ACCENT.sub("", unicodedata.normalize("NFKD", text.replace("º", "°")))
    return " ".join(_RUN.findall(text.casefold()))


def names(creator: str) -> str:
    """Reduce it so, and sort its words, since Ames, A. is A. Ames."""
    return " ".join(sorted(runs(creator).split()))


_runs_of_mark = lru_cache(1)(runs)


def shelf_key(mark: str | None) -> str:
    """Return a text that sorts 2 Fi 9 before 2 Fi 10: each number has its length in front.

    Each run has a space on both sides, so one key is within another only as whole runs.
    """
    words = _runs_of_mark(mark).split() if mark else ()
    words = [chr(48 + min(len(run), 40)) + run if run.isdecimal() else run for run in words]
    return f" {' '.join(words)} " if words else ""


def plain_page(url: str) -> str:
    """Return a page's handle, or its address with no language in it; or "" if it has neither."""
    if "/handle/" in url and (handle := _HANDLE.search(url)):
        return f"hdl.handle.net/{handle[1]}"
    return _LANGUAGE.sub("", page_of(url), count=1) if _LANGUAGE.search(url, 8) else ""


def codes_of(url: str | None, local_id: str | None, description: Mapping[str, str]) -> Codes:
    return Codes(
        mark_code(local_id) if local_id else 0,
        description_code(*kernel_of(description)) if description else 0,
        page_code(plain_page(url)) if url else 0,
    )


def mark_code(mark: str) -> int:
    """Return a negative number that is equal for look-alike shelf marks, and for 25.10 and 25.1."""
    text = _runs_of_mark(mark)
    if text.endswith("0") and (decimal := _DECIMAL.fullmatch(text)):
        text = f"{decimal[1]} {decimal[2]}".strip()
    return -1 - crc32(text.encode())


def spelling_code(mark: str) -> int:
    """Return the number under which an ARK is listed once a sheet has spelt its shelf mark so."""
    return HIGHEST_SPELLING_CODE - crc32(mark.encode(errors="replace"))


def page_code(page: str) -> int:
    return -(2**33) - crc32(page.encode(errors="replace")) if page else 0


def year_of(date: str) -> int:
    return int(found[0]) if (found := _YEAR.search(date)) else 0


def description_code(title: str, creator: str, date: str) -> int:
    """Return a positive number. Those of one title lie side by side, by their years."""
    if not (title := runs(title)):
        return 0
    return crc32(title.encode()) << TITLE_SHIFT | _code_of_rest(creator, date)


@lru_cache(4096)  # a collection has few creators and dates
def _code_of_rest(creator: str, date: str) -> int:
    rest = crc32(f"{names(creator)}/{runs(date)}".encode()) % (1 << YEAR_SHIFT)
    return year_of(runs(date)) % 2000 << YEAR_SHIFT | rest


def codes_beside(code: int, shift: int = TITLE_SHIFT) -> tuple[int, int]:
    """Return the lowest and the highest code with a description's title, or its title and year."""
    lowest = code >> shift << shift
    return lowest, lowest + (1 << shift) - 1
