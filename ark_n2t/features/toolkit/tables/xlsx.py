"""Reading an Excel workbook, with each cell as the sheet shows it.

The libraries that give formats, links and formulas are ten times too slow for a large sheet.
"""

import datetime
import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import IO
from xml.etree.ElementTree import Element

from .cells import Cell, Line, error_cell, from_formula, pack
from .numbers import BUILT_IN_FORMATS, show_date, show_number
from .safe_xml import attribute, elements
from .workbook import MAX_COLUMNS, MAX_ROWS, Span, Tab, with_spans

WORKBOOK = "xl/workbook.xml"

_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
_SPAN_TAG = re.compile(r"<(?:\w+:)?(hyperlink|mergeCell)\s([^<>]*)>")
_ATTRIBUTE = re.compile(r"""(?<!\w)(\w+)=(?:"([^"]*)"|'([^']*)')""")
_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7})(?::([A-Z]{1,3})(\d{1,7}))?")


class Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {name.replace("\\", "/"): name for name in archive.namelist()}
        self.parts = self._relations(WORKBOOK)
        self.strings = [_rich_text(item) for item in self._elements("xl/sharedStrings.xml", "si")]
        self.styles = self._styles()
        properties = self._elements(WORKBOOK, "workbookPr")
        self.from_1904 = any(item.get("date1904") in ("1", "true") for item in properties)

    def tabs(self) -> list[Tab]:
        tabs = []
        for item in self._elements(WORKBOOK, "sheet"):
            part, visible = self.parts[attribute(item, "id")], item.get("state", "visible")
            tabs.append(
                Tab(item.get("name", ""), visible == "visible", partial(self._lines, part), part)
            )
        if not tabs:
            raise ValueError("it has no sheets")
        return tabs

    def _lines(self, part: str, hidden: set[int]) -> Iterator[Line]:
        spans = self._spans(part)
        return with_spans(self._rows(part, hidden), spans) if spans else self._rows(part, hidden)

    def _rows(self, part: str, hidden: set[int]) -> Iterator[Line]:
        number, strings = 0, self.strings
        for row in self._elements(part, "row"):
            number = int(row.get("r") or number + 1)
            if number > MAX_ROWS:
                raise ValueError(f"it has a row {number}")
            cells: list[str] = []
            for column, cell in enumerate(row):
                if not len(cell):
                    continue
                if place := cell.get("r"):
                    column = column_index(place.rstrip("0123456789"))
                is_shared_text = len(cell) == 1 and cell.get("t") == "s"  # as nearly all are
                text = strings[int(cell[0].text or 0)] if is_shared_text else self._cell(cell)
                if text:
                    if column > len(cells):
                        cells += [""] * (column - len(cells))
                    cells.append(text)
            if cells and row.get("hidden") in ("1", "true"):
                hidden.add(number)
            yield number, cells

    def _cell(self, cell: Element) -> str:
        kind = cell.get("t")
        if kind == "inlineStr":
            return _rich_text(cell[-1])
        if not kind and len(cell) == 1 and cell[0].tag.endswith("v") and cell[0].text:
            style = self.styles.get(cell.get("s", ""), "")
            return show_number(cell[0].text, style, from_1904=self.from_1904)
        children = {child.tag.rpartition("}")[2]: child.text or "" for child in cell}
        value = children.get("v", "")
        style = self.styles.get(cell.get("s", ""), "")
        if kind == "e":
            return error_cell(value)
        if kind == "s":
            value = self.strings[int(value or 0)]
        elif kind == "str":
            value = _unescape(value)
        elif kind == "b" and value:
            value = "FALSE" if value == "0" else "TRUE"
        elif kind == "d" and value:
            value = show_date(datetime.datetime.fromisoformat(value[:19]), style)
        elif value:
            value = show_number(value, style, from_1904=self.from_1904)
        if "f" not in children:
            return value
        return from_formula(children["f"], value if value or kind == "str" else None)

    def _spans(self, part: str) -> list[Span]:
        """Read the links and merged cells, which come after all the rows."""
        rest = b""
        with self.open(part) as file:
            while not (b"sheetData>" in rest and re.search(rb"</(?:\w+:)?sheetData>", rest)):
                chunk = file.read(1 << 20)
                if not chunk:
                    return []
                rest = rest[-30:] + chunk
            rest += file.read()
        targets, spans = self._relations(part), []
        for tag, text in _SPAN_TAG.findall(rest.rpartition(b"sheetData>")[2].decode()):
            values = {
                name: html.unescape(one + other) for name, one, other in _ATTRIBUTE.findall(text)
            }
            link = targets.get(values.get("id", ""), "")
            if link and values.get("location"):
                link += "#" + values["location"]
            if (cells := _RANGE.fullmatch(values.get("ref", ""))) and (link or tag == "mergeCell"):
                spans.append(
                    Span(int(cells[2]), int(cells[4] or cells[2]), column_index(cells[1]), link)
                )
        return spans

    def _styles(self) -> dict[str, str]:
        """Return the number format of each cell style that has one, by its index as text."""
        formats, styles = dict(BUILT_IN_FORMATS), {}
        for element in self._elements("xl/styles.xml", "numFmts", "cellXfs"):
            for index, item in enumerate(element):
                number = int(item.get("numFmtId") or 0)
                if element.tag.endswith("numFmts"):
                    formats[number] = item.get("formatCode", "")
                else:
                    styles[str(index)] = formats.get(number, "")
        return styles

    def _relations(self, part: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        targets = {}
        for item in self._elements(f"{folder}/_rels/{name}.rels", "Relationship"):
            target = item.get("Target", "")
            if item.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            targets[item.get("Id", "")] = target
        return targets

    def _elements(self, part: str, *names: str) -> Iterator[Element]:
        if part in self.names:
            with self.open(part) as file:
                yield from elements(file, *names)

    def open(self, part: str) -> IO[bytes]:
        return self.archive.open(self.names[part])


@lru_cache(MAX_COLUMNS)
def column_index(letters: str) -> int:
    """Return the index of a column, from 0: A is 0, and AA is 26."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    if not 0 < number <= MAX_COLUMNS:
        raise ValueError(f"it has a column {letters!r}")
    return number - 1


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
