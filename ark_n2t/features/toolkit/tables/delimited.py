"""CSV, TSV and their relatives."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO

from .cells import Line, holds_data
from .formulas import guard
from .header import LOOK_AHEAD, Header, find_header
from .sheet import Choices, Fault, Sheet
from .text import MAX_LINE, TextFile
from .words import is_own_export

_DEBRIS = re.compile(r"```\w*|\x1a")  # a code fence around pasted text, or DOS's end of file
_SEPARATORS = ",;\t|"

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))


def read(text: TextFile, sheet: Sheet, choices: Choices) -> None:
    declared = re.match(r'"?sep=([^"\r\n ])"?[\r\n]', text.start(), re.I)
    tried = [_try(text, mark, choices) for mark in (declared[1] if declared else _SEPARATORS)]
    _, sheet.separator, header = max(tried, key=lambda attempt: attempt[0])
    sheet.kind = "csv"
    sheet.fill(_lines(text, sheet.separator, 0 if is_own_export(header.cells) else header.width))


def write(out: IO[str], rows: Iterable[Sequence[str]]) -> None:
    csv.writer(out).writerows(map(guard, row) for row in rows)


def _try(text: TextFile, separator: str, choices: Choices) -> tuple[tuple[float, ...], str, Header]:
    """Rank a separator by the header that it gives, and by how many lines are as wide as that."""
    start = islice(_lines(text, separator), LOOK_AHEAD)
    lines: list[Line] = [line for line in start if not isinstance(line, Fault)]
    header = find_header(lines, choices)
    first = next((cells for _, cells in lines if any(cells)), [])
    width = header.width or len(first)
    is_list = not header.line and width == 1 and separator == "\t"  # its URLs may hold commas
    widths = [len(cells) for _, cells in lines if any(cells)]
    steady = widths.count(len(header.cells or first)) / len(widths) if width > 1 else 0
    rank = width > 1 and header.known > 0, header.known, round(steady, 1), width, is_list
    return rank, separator, header


def _lines(text: TextFile, separator: str, width: int = 0) -> Iterator[Line | Fault]:
    """Yield the lines. Given the table's `width`, notice rows that a stray quote has swallowed."""
    latest = ""
    end = re.escape(separator)
    space_after_quote = re.compile(rf'(?<=[^"{end} ])" +(?={end}|[\r\n]*$)')

    def physical_lines() -> Iterator[str]:
        nonlocal latest
        for latest in text.lines():
            yield space_after_quote.sub('"', latest) if '" ' in latest else latest

    reader = csv.reader(physical_lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    while True:
        try:
            for cells in reader:
                if reader.line_num > number and _has_swallowed_a_row(cells, separator, width):
                    raise csv.Error(f"it runs on to line {reader.line_num}")
                if len(cells) != 1 or not _DEBRIS.fullmatch(cells[0]):
                    yield number, cells
                number = reader.line_num + 1
            return
        except csv.Error as error:
            if separator == "\t" and reader.line_num == number:  # TSV need not quote anything
                yield number, latest.rstrip("\r\n").split("\t")
            else:
                yield Fault(
                    number,
                    f"A quotation mark is not closed, or text follows it ({error}). "
                    'Put the whole value between " and ", and double those within it.',
                )
            number = reader.line_num + 1


def _has_swallowed_a_row(cells: list[str], separator: str, width: int) -> bool:
    """Notice that two stray marks, such as dittos, have made one cell of the rows between them."""
    lines = [line.split(separator) for line in separator.join(cells).splitlines()]
    within = (line for cell in cells if "\n" in cell or "\r" in cell for line in cell.splitlines())
    are_rows = len(lines[0]) >= width > 1 and any(
        len(line) >= width and holds_data(line) for line in lines[1:]
    )
    return are_rows and any(
        holds_data(line.split(separator)) for line in within if separator in line
    )
