"""A file of any kind, once it is parsed: lines of cells, kept on disk so that any size fits."""

import marshal
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ark_n2t.model.errors import Invalid

from .cells import Line

NO_COLUMN = "none"  # as a column's name: the file has no such column, whatever it looks like
MOST_LISTED = 100_000  # faults; any more are only counted, so that memory has a bound

_LINES_A_CHUNK = 300  # few enough that the garbage collector seldom has to look at them
_CELLS_A_CHUNK = 100_000  # so that very wide lines fit in memory too
_MOST_COLUMNS = 5000  # more would be ids that are used as names, not columns


@dataclass(frozen=True)
class Choices:
    """How the user wants a file to be read."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a role, by header or number
    absent: frozenset[str] = frozenset()  # the roles that no column has
    keep_only: tuple[str, ...] | None = None  # leave out the other columns, but for who, what, when
    statuses: Mapping[str, str] = field(default_factory=dict)  # a state, by the sheet's word
    skip_lines: frozenset[int] = frozenset()
    url_base: str = ""
    encoding: str | None = None
    sheet: str | None = None
    parts: bool = False  # the ARK column holds the names of parts, not whole ARKs
    max_bytes: int | None = None  # once unpacked


class Remark(NamedTuple):
    """What is worth knowing about a line. Line 0 is the whole file."""

    line: int
    message: str
    options: tuple[str, ...] = ()  # as those of an ArkError


class Fault(Remark):
    """A remark that stops the change."""


@dataclass
class Layout:
    """What a workbook says about one of its sheets. Lines count from 1, and columns from 0."""

    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    tables: list[range] = field(default_factory=list)  # the lines of each, from its header's on
    totals: set[int] = field(default_factory=set)  # the lines that add up a table


@dataclass
class Sheet:
    file: Path  # unpacked
    spool: Path  # its cells
    kind: str = "other"  # csv, xlsx or json, which are written back as they came
    encoding: str = "utf-8"
    separator: str = ","
    part: str = ""  # of a workbook: the sheet's path within the zip
    headers: list[str] | None = None  # of a file of records, which has no line for them
    exact: bool = False  # a program wrote it, so its cells need no tidying
    is_our_database: bool = False
    layout: Layout = field(default_factory=Layout)
    notes: list[Remark] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)  # the lines that could not be parsed

    def fill(self, lines: Iterable[Line | Fault]) -> None:
        chunk: list[Line] = []
        cell_count = 0
        with self.spool.open("wb") as spool:
            for line in chain(lines, [None]):
                if isinstance(line, Fault):
                    if len(self.faults) < MOST_LISTED:
                        self.faults.append(line)
                elif line:
                    chunk.append(line)
                    cell_count += len(line[1])
                if not line or len(chunk) == _LINES_A_CHUNK or cell_count > _CELLS_A_CHUNK:
                    marshal.dump(marshal.dumps(chunk), spool)  # as bytes it loads in one read
                    chunk, cell_count = [], 0

    def fill_from_records(self, records: Iterable[tuple[int, Mapping[str, str]] | Fault]) -> None:
        """Give each name a column, so that it means the same in every record."""
        columns: dict[str, int] = {}

        def as_line(number: int, values: Mapping[str, str]) -> Line:
            for name in values:
                columns.setdefault(name, len(columns))
            if len(columns) > _MOST_COLUMNS:
                raise Invalid(
                    f"By line {number} there are over {_MOST_COLUMNS:,} columns. "
                    "Give a list of records."
                )
            cells = [""] * len(columns)
            for name, text in values.items():
                cells[columns[name]] = text.replace("\0", "")
            return number, cells

        self.fill(item if isinstance(item, Fault) else as_line(*item) for item in records)
        self.headers = list(columns)

    def chunks(self) -> Iterator[list[Line]]:
        with self.spool.open("rb") as spool:
            while spool.peek(1):
                yield marshal.loads(marshal.load(spool))

    def lines(self) -> Iterator[Line]:
        return chain.from_iterable(self.chunks())

    def first_lines(self, count: int) -> list[Line]:
        return list(islice(self.lines(), count))
