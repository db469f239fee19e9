"""What a reading passes over, and what it takes that its owner may not see."""

from collections.abc import Iterable, Iterator

from ...toolkit.tables.header import LOOK_AHEAD
from ...toolkit.tables.sheet import Remark
from ...toolkit.tables.workbook import MAX_ROWS
from .reading import SKIP, Reading

_MOST_LISTED = 20


def notes_on(reading: Reading) -> Iterator[Remark]:
    sheet, layout, top = reading.sheet, reading.sheet.layout, reading.header.line
    yield from sheet.notes
    above = {n for n, cells in sheet.first_lines(LOOK_AHEAD) if n < top and "".join(cells).strip()}
    above.update(fault.line for fault in sheet.faults if fault.line < top)
    end = max((table.stop for table in layout.tables), default=0)
    below = {
        n for n, cells in (sheet.lines() if 0 < end < MAX_ROWS else ()) if n >= end and any(cells)
    }
    for lines, what, options in (
        (above, f"are above the header, which is line {top}, and are not read", ()),
        (layout.totals, "are a table's totals, and are not read", ()),
        (
            layout.hidden_lines,
            "are hidden or filtered out in the workbook, and are read too",
            ("skip_line",),
        ),
        (below, "are below the workbook's table, and are read too", ("skip_line",)),
        (
            {table.start for table in layout.tables if table.start > top > 0},
            "begin another table, and are read as rows",
            ("skip_line",),
        ),
    ):
        if lines := lines - reading.choices.skip_lines:
            yield Remark(0, f"These lines {what}: {_listed(map(str, sorted(lines)))}.", options)
    has_numbers = any(map(str.isdecimal, "".join(reading.header.cells)))
    if has_numbers and not reading.header.known and any(c.chosen for c in reading.columns):
        message = f"Line {top} is read as the header. If it is an object, put a header above it."
        yield Remark(0, message)
    hidden = [c for c in reading.columns if c.is_hidden and c.holds.filled and not c.chosen]
    for is_left_out, what in (
        (True, "are left out unless named"),
        (False, "are read all the same"),
    ):
        if labels := [c.label for c in hidden if (c.role == SKIP) == is_left_out]:
            message = f"These columns are hidden in the workbook, and {what}: {_listed(labels)}."
            yield Remark(0, message, ("column",))


def _listed(texts: Iterable[str]) -> str:
    listed = list(texts)
    return ", ".join(listed[:_MOST_LISTED]) + " and more" * (len(listed) > _MOST_LISTED)
