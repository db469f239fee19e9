"""Reading a workbook of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from .cells import Line, error_cell
from .numbers import BUILT_IN_FORMATS, show_number, show_text
from .sheet import Layout
from .workbook import Span, Tab, with_spans


def tabs(path: Path) -> list[Tab]:
    contents = path.read_bytes()
    book = xlrd.open_workbook(file_contents=contents, formatting_info=True, logfile=io.StringIO())
    return [Tab(tab.name, not tab.visibility, partial(_lines, book, tab)) for tab in book.sheets()]


def _lines(book: Any, tab: Any, layout: Layout) -> Iterator[Line]:
    layout.hidden_lines.update(row + 1 for row, info in tab.rowinfo_map.items() if info.hidden)
    layout.hidden_columns.update(index for index, info in tab.colinfo_map.items() if info.hidden)
    spans = [Span(top + 1, bottom, left) for top, bottom, left, _ in tab.merged_cells]
    for link in tab.hyperlink_list:
        if link.type == "url":
            address = link.url_or_path + (f"#{link.textmark}" if link.textmark else "")
            spans.append(Span(link.frowx + 1, link.lrowx + 1, link.fcolx, address))
    rows = enumerate(tab.get_rows(), 1)
    return with_spans(
        ((number, [_cell(book, cell) for cell in row]) for number, row in rows), spans
    )


def _cell(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    if cell.value == "":
        return ""
    number = book.xf_list[cell.xf_index].format_key
    style = BUILT_IN_FORMATS.get(number) or book.format_map[number].format_str or ""
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return show_text(cell.value.replace("\0", ""), style)
    return show_number(repr(cell.value), style, epoch="1904" if book.datemode else "1900")
