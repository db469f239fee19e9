"""Looking through every line of a sheet, to see what each column holds."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from zlib import crc32

from ark_n2t.model.ark import LABEL_PATTERN

from ...toolkit.tables.cells import (
    BARE_ARK,
    COMPUTED_LINK,
    LABELLED_ARK,
    NOT_AS_SHOWN,
    URL,
    Line,
    shown,
)
from ...toolkit.tables.header import Header
from ...toolkit.tables.sheet import Choices, Sheet
from ...toolkit.tables.words import ACCESSION_NUMBERS, likelihood, plain

_SAMPLE = 20  # values to look up, which may be over HTTP
_MOST_VALUES = 50  # to keep of a column: enough to tell a column of states

# A column's cells are joined by \1, and searched at once. A link follows its text after \0.
_START = "\1(?:[^\0\1]*\0)?"
_URLS = re.compile(_START + URL)
_ARKS = re.compile(_START + LABELLED_ARK)
_BARE_ARKS = re.compile("\1" + BARE_ARK)
_ARK_ANYWHERE = re.compile(rf"(?<![A-Za-z0-9]){LABEL_PATTERN}(?:/|%2F)*(\w+)(?:/|%2F)\w")
_GARBLED = re.compile("\ufffd|[ÃÂ][\x80-\xbf\u0152\u0153\u2018-\u203a€]|â€")


@dataclass
class Contents:
    """What one column holds. The numbers count cells."""

    filled: int = 0
    sample: str = ""
    urls: int = 0
    arks: int = 0  # with their label
    bare_arks: Counter[str] = field(default_factory=Counter)  # like NAAN/name, by the NAAN
    naans: set[str] = field(default_factory=set)  # of the ARKs anywhere in its cells
    has_partial_addresses: bool = False
    is_not_as_shown: bool = False  # some cell is a number that its format may show otherwise
    values: set[str] = field(default_factory=set)  # the distinct ones, if they are few
    repeats: int = 0  # counted only under a header that may name ids
    garbled: str = ""  # an example

    def mostly(self, count: int) -> bool:
        return count > 0 and 2 * count >= self.filled

    def often(self, holds: Callable[[str], object]) -> bool:
        """Say whether something holds for a quarter of a sample: a sheet may have grown much."""
        sample = sorted(self.values, key=lambda text: crc32(text.encode(errors="replace")))[
            :_SAMPLE
        ]
        return 4 * sum(bool(holds(text)) for text in sample) >= max(len(sample), 1)

    def add(self, cells: list[str]) -> None:
        """Take in cells that are trimmed and not empty."""
        text = "\1" + "\1".join(cells)
        self.filled += len(cells)
        self.sample = self.sample or shown(cells[0])
        is_all_urls = text.count("\1https://") + text.count("\1http://") == len(cells)
        is_all_arks = text.count("\1ark:") == len(cells)
        if is_all_urls:
            self.urls += len(cells)
        elif "://" in text:
            self.urls += len(_URLS.findall(text))
        if is_all_arks:
            self.arks += len(cells)
            self.naans.update(_ARK_ANYWHERE.findall(cells[0]))
        elif "ark" in text.lower():
            self.arks += len(_ARKS.findall(text))
            self.naans.update(naan.lower() for naan in _ARK_ANYWHERE.findall(text))
        if "/" in text and not is_all_urls and not is_all_arks:
            self.bare_arks.update(naan.lower() for naan in _BARE_ARKS.findall(text))
        self.has_partial_addresses |= "\1www." in text or COMPUTED_LINK in text
        self.is_not_as_shown |= NOT_AS_SHOWN in text
        if len(self.values) <= _MOST_VALUES:
            self.values.update(map(shown, cells))
        if not self.garbled and not text.isascii() and _GARBLED.search(text):
            self.garbled = shown(next(cell for cell in cells if _GARBLED.search(cell)))


@dataclass
class Survey:
    columns: list[Contents]
    row_count: int = 0
    usual_width: int = 0  # how many cells a line may have, empty ones at its end included


def data_chunks(sheet: Sheet, header: Header, choices: Choices) -> Iterator[list[Line]]:
    """Yield the lines below the header, less blank ones, totals and those to be skipped."""
    first, skipped = header.line, choices.skip_lines | sheet.layout.totals
    for chunk in sheet.chunks():
        yield [
            (number, cells)
            for number, cells in chunk
            if number > first and number not in skipped and "".join(cells).strip()
        ]


def survey(sheet: Sheet, header: Header, choices: Choices) -> Survey:
    result = Survey([Contents() for _ in header.cells])
    titles = enumerate(header.cells)
    ids: dict[int, set[int]] = {
        i: set()
        for i, title in titles
        if plain(title) in ACCESSION_NUMBERS or likelihood("local_id", title)
    }
    widths: set[int] = set()
    for chunk in data_chunks(sheet, header, choices):
        rows = [cells for _, cells in chunk if cells != header.cells]
        result.row_count += len(rows)
        widths.update(map(len, rows))
        for index, column in enumerate(zip_longest(*rows, fillvalue="")):
            cells = list(filter(None, map(str.strip, column)))
            if not cells or (header.cells and index >= len(header.cells)):
                continue
            result.columns += [Contents() for _ in range(index + 1 - len(result.columns))]
            result.columns[index].add(cells)
            if index in ids:
                ids[index].update(map(hash, cells))
    for index, distinct in ids.items():
        result.columns[index].repeats = result.columns[index].filled - len(distinct)
    # Some programs end every line with a separator. One line alone that does so has slipped.
    narrowest = min(widths) if result.row_count > 1 else 0
    result.usual_width = max(len(result.columns), narrowest)
    return result
