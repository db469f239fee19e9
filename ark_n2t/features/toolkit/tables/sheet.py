"""A file of any kind, once it is parsed: lines of cells, kept on disk so that any size fits."""

import marshal
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from ark_n2t.features.importing.rows import MOST_LISTED, Fault
from ark_n2t.model.errors import Invalid

from .cells import Line

_LINES_A_CHUNK = 300  # few enough that the garbage collector seldom has to look at them
_CELLS_A_CHUNK = 100_000
_MOST_KEYS = 5000


@dataclass
class Sheet:
    source: Path  # the file, unpacked
    spool: Path  # its cells
    kind: str = "other"  # csv, xlsx or json, which are written back as they came
    encoding: str = "utf-8"
    separator: str = ","
    part: str = ""  # of a workbook: the sheet's path within the zip
    keys: list[str] | None = None  # the header, for a file of records, which has no line for it
    exact: bool = False  # a program wrote it, so its cells need no tidying
    is_our_database: bool = False
    line_count: int = 0
    notes: list[Fault] = field(default_factory=list)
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
                    self.line_count += len(chunk)
                    chunk, cell_count = [], 0

    def fill_from_records(self, records: Iterable[tuple[int, Mapping[str, str]] | Fault]) -> None:
        """Give each key a column, so that it means the same in every record."""
        columns: dict[str, int] = {}

        def as_line(number: int, values: Mapping[str, str]) -> Line:
            for key in values:
                columns.setdefault(key, len(columns))
            if len(columns) > _MOST_KEYS:
                raise Invalid(
                    f"By line {number} there are over {_MOST_KEYS:,} keys. Give a list of records."
                )
            cells = [""] * len(columns)
            for key, text in values.items():
                cells[columns[key]] = text.replace("\0", "")
            return number, cells

        self.fill(item if isinstance(item, Fault) else as_line(*item) for item in records)
        self.keys = list(columns)

    def chunks(self) -> Iterator[list[Line]]:
        with self.spool.open("rb") as spool:
            while spool.peek(1):
                yield marshal.loads(marshal.load(spool))

    def lines(self) -> Iterator[Line]:
        return chain.from_iterable(self.chunks())

    def first_lines(self, count: int) -> list[Line]:
        return list(islice(self.lines(), count))
