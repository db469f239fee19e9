"""What the kinds of workbook share: choosing the sheet, and its links and merged cells."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ark_n2t.model.errors import Invalid, quoted

from .cells import Line, holds_data, pack, unpack
from .header import LOOK_AHEAD, find_header
from .sheet import Choices, Layout, Remark, Sheet

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384  # Excel's


class Tab(NamedTuple):
    """One sheet of a workbook."""

    title: str
    visible: bool
    lines: Callable[[Layout], Iterator[Line]]  # which fills in the layout
    part: str = ""


class Span(NamedTuple):
    """Cells below each other that are merged, or that share a link."""

    top: int  # lines, from 1
    bottom: int
    column: int  # from 0
    link: str = ""


def fill_from_tabs(sheet: Sheet, tabs: list[Tab], choices: Choices) -> None:
    """Read the sheet that was chosen, or else the only one that has a table."""
    titles = ", ".join(quoted(tab.title) for tab in tabs)
    wanted = [
        tab for tab in tabs if tab.title == choices.sheet or (tab.visible and not choices.sheet)
    ]
    if choices.sheet and not wanted:
        raise Invalid(
            f"There is no sheet {quoted(choices.sheet)}. The sheets are {titles}.", "sheet"
        )
    filled, tables = [], []
    for tab in wanted:
        start = list(islice(tab.lines(Layout()), LOOK_AHEAD))
        if any(any(cells) for _, cells in start):
            filled.append(tab)
        if find_header(start, choices).known or any(holds_data(cells[:1]) for _, cells in start):
            tables.append(tab)
    if len(tables or filled) > 1:
        raise Invalid(f"More than one sheet has a table. Choose one: {titles}.", "sheet")
    if not filled:
        raise Invalid("The workbook is empty. Save it again.")
    (chosen,) = tables or filled
    for tab in filled:
        if tab is not chosen:
            note = f"The sheet {quoted(tab.title)} has no known header, and was not read."
            sheet.notes.append(Remark(0, note))
    sheet.part = chosen.part
    sheet.fill(chosen.lines(sheet.layout))


def with_spans(lines: Iterable[Line], spans: list[Span]) -> Iterator[Line]:
    """Give cells their links, and each merged cell the value at its top."""
    waiting = sorted(spans, key=lambda span: (span.top, not span.link), reverse=True)
    current: list[Span] = []
    tops: dict[int, str] = {}
    for number, cells in lines:
        while waiting and waiting[-1].top <= number:
            current.append(waiting.pop())
        current = [span for span in current if span.bottom >= number]
        if any(cells):
            for top, _, column, link in current:
                cells += [""] * (column + 1 - len(cells))
                if link and cells[column]:
                    cells[column] = pack(unpack(cells[column])._replace(link=link))
                elif not link and number == top:
                    tops[column] = cells[column]
                elif not link:
                    cells[column] = tops.get(column, "")
        yield number, cells
