"""Finding a table's header, below whatever titles and notes its maker put above it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .cells import Line, holds_data, is_ark, shown
from .sheet import Choices
from .words import KNOWN_HEADERS, SURE, plain

LOOK_AHEAD = 100  # lines in which to find the header

_VALUE = re.compile(r"(?=.*\d)(?!.*[^\W\d]{4}).{1,30}", re.S)


class Header(NamedTuple):
    line: int  # 0 if the table has no header line
    cells: list[str]
    known: int = 0  # how many of them name an ARK, a URL or an id

    @property
    def width(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)


def find_header(start: Iterable[Line], choices: Choices) -> Header:
    """Take the first line with a known header in it, unless that is only a title or a note.

    With no such line, take the widest above the data that is not like a row.
    """
    named = {plain(name) for name in choices.columns if not name.removeprefix("#").isdecimal()}
    known_names, best, row_width = KNOWN_HEADERS | named, Header(0, []), 0
    lines = [(n, list(map(shown, cells))) for n, cells in start if n not in choices.skip_lines]
    for place, (number, cells) in enumerate(lines):
        if holds_data(cells):
            is_only_a_note = not any(map(is_ark, cells)) and not (best.known and best.width > 1)
            if is_only_a_note and _may_be_a_note(cells):
                continue
            break
        header = Header(number, cells, sum(plain(cell) in known_names for cell in cells))
        beside = lines[max(place - 1, 0) : place] + lines[place + 1 : place + 2]
        if not header.known and any(_are_two_rows(header, other) for _, other in beside):
            row_width = max(row_width, header.width)
        if (header.known or header.width > row_width) and _is_better(header, best):
            best = header
    return best


def _may_be_a_note(cells: list[str]) -> bool:
    """Say whether a line is like "Source, https://...", which may stand above a table."""
    return not holds_data(cells[:1]) and sum(bool(cell.strip()) for cell in cells) == 2


def _are_two_rows(line: Header, other: list[str]) -> bool:
    """Say whether half a line's cells are like 7 or A-7, one a number, and so are another's."""
    values = [
        pair for pair in zip(line.cells, other, strict=False) if all(map(_VALUE.fullmatch, pair))
    ]
    return 2 * len(values) >= line.width and any(a.isdecimal() and b.isdecimal() for a, b in values)


def _is_better(later: Header, best: Header) -> bool:
    if _is_a_row_of(later, best):
        return False
    if not best.known:
        return bool(later.known and later.width >= min(best.width, 2)) or later.width > best.width
    if not later.known:
        return False
    is_surer = _has_sure_name(later) and not _has_sure_name(best) and best.width <= 2
    return later.width >= 2 * best.width or (is_surer and later.width >= best.width)


def _is_a_row_of(later: Header, best: Header) -> bool:
    """Say whether a line has cells like 1901 or A-7, and the header above it has none."""
    is_named = _has_sure_name(later) or (later.known and later.width >= 2 * best.width)
    if not best.width or is_named or later.known * 2 >= later.width:
        return False
    cells = later.cells if best.width > 1 else later.cells[:1]  # one cell is usually a title
    return any(map(_VALUE.fullmatch, cells)) and not any(map(_VALUE.fullmatch, best.cells))


def _has_sure_name(header: Header) -> bool:
    return any(plain(cell) in SURE["ark"] | SURE["url"] | SURE["local_id"] for cell in header.cells)
