"""From a grid of cells to rows, for any format that has columns."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from urllib.parse import unquote

from ..errors import Invalid, quoted
from ..record import WITHDRAWN
from . import anvl, columns
from .columns import EXPORTED, Cells, Linked
from .formulas import unguard
from .rows import Fault, Options, Row, read_time

Line = tuple[int, list[str]]  # a line's number and its cells

LOOK_AHEAD = 100  # lines in which to find the header, and see what the columns hold


@dataclass(frozen=True)
class Header:
    score: tuple[int, int]
    line: int  # 0 if the table has no header, and this one is guessed
    cells: list[str]
    sample: list[Cells]


def find_header(start: Sequence[Line], options: Options) -> Header | None:
    """The most header-like line above the data; titles and notes may come before it."""
    best = None
    for position, (line, cells) in enumerate(start):
        is_data = any(map(columns.is_ark, cells))
        if is_data and not best and (guessed := columns.guess_header(cells)):
            return Header((1, len(cells)), 0, guessed, [])
        if is_data and best:
            break
        score = columns.header_score(cells, options), sum(bool(cell.strip()) for cell in cells)
        if score[0] and not is_data and (not best or score > best.score):
            best = Header(score, line, cells, [each for _, each in start[position + 1 :]])
    return best


def no_header(start: Sequence[Line]) -> Invalid:
    first = next((cells for _, cells in start if any(cells)), [])
    return Invalid(
        f"No header with a column called ark or url was found; the file begins "
        f"{quoted(','.join(first))}. Add one, or use --ark-column and --url-column."
    )


class Layout:
    """Reads the lines under one header. `guarded` cells may begin with CSV's apostrophe."""

    def __init__(self, header: Header, options: Options, *, guarded: bool = False) -> None:
        self.header = header
        self.roles = columns.assign(header.cells, header.sample, options)
        self._width = len(header.cells)
        # The cell after the last is always empty, and stands in for the columns that are absent.
        self._pick = itemgetter(*(self.roles.get(role, self._width) for role in EXPORTED))
        self._plain = self.roles.keys() <= {"ark", "url"}
        self._fields = list(columns.field_names(header.cells, set(self.roles.values())).items())
        self._clean: Callable[[str], str]
        if columns.is_own(header.cells):
            self._clean = unguard if guarded else str
        else:
            self._clean = _tidy_guarded if guarded else _tidy

    def rows(self, lines: Iterable[Line | Fault]) -> Iterator[Row | Fault]:
        first = self.header.line
        for each in lines:
            if each[0] <= first:
                continue
            if isinstance(each, Fault):
                yield each
            elif row := self.row(*each):
                yield row

    def row(self, line: int, cells: list[str]) -> Row | Fault | None:
        """None for a blank line."""
        if len(cells) > self._width and (extra := "".join(cells[self._width :]).strip()):
            return Fault(
                line,
                f"{quoted(extra)} is beyond the header's last column. Give that column a name, "
                "or put quotation marks around a value that holds the separator.",
            )
        cells = cells[: self._width] + [""] * max(1, self._width + 1 - len(cells))
        ark, url, *others = self._pick(cells)
        if isinstance(ark, Linked) and not columns.is_ark(ark) and columns.is_ark(ark.link):
            ark = ark.link
        if isinstance(url, Linked):
            if columns.is_url(url) and _loosely(url) != _loosely(url.link):
                shown, link = quoted(str(url)), quoted(url.link)
                return Fault(line, f"The cell shows {shown} but links to {link}. Make them agree.")
            url = url if columns.is_url(url) else url.link
        clean = self._clean
        description = {name: text for i, name in self._fields if (text := clean(cells[i]))}
        if "erc" in description and clean not in (unguard, str):
            description = anvl.expand_erc(description)
        if self._plain:
            row = Row(line, ark.strip(), url.strip(), "", "", "", "", "", "", description)
            return row if row.ark or row.url or description else None
        url = clean(url) if clean in (unguard, str) else url.strip()
        row = self._with_state(line, ark.strip(), url, description, *map(clean, others))
        return row if any(row[1:]) else None

    def _with_state(
        self, line: int, ark: str, url: str, description: dict[str, str], *values: str
    ) -> Row:
        status_cell, reason_cell, local_id, created, updated, spelling = values
        status, reason = anvl.read_status(status_cell)
        if status == WITHDRAWN:
            reason = reason_cell or reason
        elif reason_cell:
            description["reason"] = reason_cell
        times = []
        for role, cell in (("created", created), ("updated", updated)):
            time = read_time(cell)
            # In a cataloguer's sheet, a plain "created" is when the object was made.
            if (
                cell
                and time != cell
                and self.header.cells[self.roles[role]].strip().lower() == role
            ):
                time = ""
            if cell and not time:
                description[role] = cell
            times.append(time)
        return Row(
            line, ark, url, status, reason, local_id, times[0], times[1], spelling, description
        )

    def with_arks(self, lines: Iterable[Line], arks: Iterator[tuple[int, str]]) -> Iterator[Line]:
        """The same lines with the new ARKs filled in, in a new last column if there is none."""
        column = self.ark_column
        wanted, ark = next(arks, (0, ""))
        for line, cells in lines:
            if line == wanted or (line == self.header.line and column == self._width):
                cells = cells + [""] * (column + 1 - len(cells))
                cells[column] = ark if line == wanted else "ark"
            if line == wanted:
                wanted, ark = next(arks, (0, ""))
            yield line, cells

    @property
    def ark_column(self) -> int:
        return self.roles.get("ark", self._width)


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip())


def _tidy_guarded(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell.strip())
    return unguard(text) if text.startswith("'") else text


def _loosely(url: str) -> str:
    """Spreadsheets add a final slash and escapes to the links that they make."""
    return unquote(url.strip()).rstrip("/")
