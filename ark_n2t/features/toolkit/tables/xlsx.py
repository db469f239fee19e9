"""Reading an Excel workbook, with each cell as the sheet shows it.

The libraries that give formats, links and formulas are ten times too slow for a large sheet.
"""

import html
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from xml.etree.ElementTree import Element

from .cells import Cell, Line, error_cell, from_formula, pack
from .numbers import BUILT_IN_FORMATS, show_iso_time, show_number, show_text
from .safe_xml import attribute
from .sheet import Layout
from .workbook import MAX_COLUMNS, MAX_ROWS, Span, Tab, with_spans
from .xlsx_package import Area, Package, column_index

_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
_OUTER_TAG = re.compile(
    r"""<(?:\w+:)?(col|hyperlink|mergeCell|autoFilter)\s((?:"[^"]*"|[^<>"])*)>"""
)
_ATTRIBUTE = re.compile(r"""(?<!\w)(\w+)=(?:"([^"]*)"|'([^']*)')""")
_TRUE = ("1", "true")


class Workbook(Package):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__(archive)
        strings = self.find(self.workbook, "sharedStrings", "xl/sharedStrings.xml")
        self.strings = [_rich_text(item) for item in self.elements(strings, "si")]
        self.styles = self._styles()
        self.has_text_styles = any(show_text("a", style) != "a" for style in self.styles.values())
        self.epoch = "1900"
        for item in self.elements(self.workbook, "fileVersion", "workbookPr"):
            if item.get("date1904") in _TRUE or item.get("appName") == "Calc":
                self.epoch = "1899" if item.get("appName") else "1904"

    def tabs(self) -> list[Tab]:
        tabs, parts = [], self.relations(self.workbook)
        for item in self.elements(self.workbook, "sheet"):
            part, visible = parts.get(attribute(item, "id"), ""), item.get("state", "visible")
            if part in self.names:
                lines = partial(self.lines, part)
                tabs.append(Tab(item.get("name", ""), visible == "visible", lines, part))
        if not tabs:
            raise ValueError("it has no sheets")
        return tabs

    def lines(self, part: str, layout: Layout) -> Iterator[Line]:
        for table in self.relations(part, "/table").values():
            for item in self.elements(table, "table"):
                if area := Area.read(item.get("ref", "")):
                    top = area.top - (item.get("headerRowCount") == "0")
                    layout.tables.append(range(top, area.bottom + 1))
                    layout.totals.update([area.bottom] * (item.get("totalsRowCount") == "1"))
        spans, rows = self._read_around_rows(part, layout), self._rows(part, layout.hidden_lines)
        return with_spans(rows, spans) if spans else rows

    def _rows(self, part: str, hidden: set[int]) -> Iterator[Line]:
        number, strings = 0, self.strings
        for row in self.elements(part, "row"):
            number = int(row.get("r") or number + 1)
            if number > MAX_ROWS:
                raise ValueError(f"it has a row {number}")
            cells: list[str] = []
            column = -1
            for cell in row:
                place = cell.get("r")
                column = column_index(place.rstrip("0123456789")) if place else column + 1
                if not len(cell):
                    continue
                is_shared = len(cell) == 1 and cell.get("t") == "s" and not self.has_text_styles
                index = cell[0].text if is_shared else None  # as nearly all are
                text = strings[int(index)] if index else self._cell(cell)
                if text and column == len(cells):
                    cells.append(text)
                elif text:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
            if cells and row.get("hidden") in _TRUE:
                hidden.add(number)
            yield number, cells

    def _cell(self, cell: Element) -> str:
        kind, style = cell.get("t"), self.styles.get(cell.get("s", ""), "")
        if kind == "inlineStr" and cell[-1].tag.endswith("is"):
            return show_text(_rich_text(cell[-1]), style)
        if not kind and len(cell) == 1 and cell[0].tag.endswith("v") and cell[0].text:
            return show_number(cell[0].text, style, epoch=self.epoch)
        children = {child.tag.rpartition("}")[2]: child.text or "" for child in cell}
        value = children.get("v", "")
        if kind == "e":
            return error_cell(value)
        if kind == "s":
            value = value and show_text(self.strings[int(value)], style)
        elif kind in ("str", "inlineStr"):
            value = show_text(_unescape(value), style)
        elif kind == "b" and value:
            value = "FALSE" if value in ("0", "false") else "TRUE"
        elif kind == "d" and value:
            value = show_iso_time(value, style)
        elif value:
            value = show_number(value, style, epoch=self.epoch)
        if "f" not in children:
            return value
        return from_formula(
            children["f"], value if value or (kind == "str" and "v" in children) else None
        )

    def _read_around_rows(self, part: str, layout: Layout) -> list[Span]:
        """Read the columns, before the rows, and the links and merged cells after them."""
        with self.text(part) as file:
            rest = file.read(1 << 20)
            before = rest.partition("sheetData")[0]
            while not ("sheetData>" in rest and re.search(r"</(?:\w+:)?sheetData>", rest)):
                if not (chunk := file.read(1 << 20)):
                    return []
                rest = rest[-30:] + chunk
            after = (rest + file.read()).rpartition("sheetData>")[2]
        targets, spans = self.relations(part), []
        for tag, text in _OUTER_TAG.findall(before + after):
            values = attributes(text)
            link, area = targets.get(values.get("id", ""), ""), Area.read(values.get("ref", ""))
            if link and values.get("location"):
                link += "#" + values["location"]
            if tag == "col" and is_hidden(values):
                last = min(int(values["max"]), MAX_COLUMNS)
                layout.hidden_columns.update(range(max(int(values["min"]), 1) - 1, last))
            elif area and tag == "autoFilter" and not layout.tables:
                layout.tables.append(range(area.top, MAX_ROWS + 1))  # it grows with its rows
            elif area and (link or tag == "mergeCell"):
                spans.append(Span(area.top, area.bottom, area.left, link))
        return spans

    def _styles(self) -> dict[str, str]:
        """Return the number format of each cell style that has one, by its index as text."""
        formats, styles = dict(BUILT_IN_FORMATS), {}
        part = self.find(self.workbook, "styles", "xl/styles.xml")
        for element in self.elements(part, "numFmts", "cellXfs"):
            for index, item in enumerate(element):
                number = int(item.get("numFmtId") or 0)
                if element.tag.endswith("numFmts"):
                    formats[number] = item.get("formatCode", "")
                else:
                    styles[str(index)] = formats.get(number, "")
        return styles


def attributes(tag: str) -> dict[str, str]:
    return {name: html.unescape(one + other) for name, one, other in _ATTRIBUTE.findall(tag)}


def is_hidden(column: Mapping[str, str]) -> bool:
    return column.get("hidden") in _TRUE or bool(re.fullmatch(r"0\.?0*", column.get("width", "")))


def _rich_text(item: Element) -> str:
    """Join a text's runs, leaving out the guides to pronunciation."""
    if len(item) == 1 and not len(item[0]):
        text = item[0].text or ""
    else:
        text = "".join(run.text or "" for run in item.findall("{*}t") + item.findall("{*}r/{*}t"))
    return _unescape(text) if "_x" in text else text


def _unescape(text: str) -> str:
    def decode(escaped: str) -> str:
        decoded = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), escaped).replace("\0", "")
        return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    once, former = decode(text), decode(text.replace("x005F_", ""))
    return pack(Cell(once, former="" if former == once else former))
