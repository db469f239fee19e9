"""Reading an OpenDocument spreadsheet, which holds each cell as it is shown."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from .cells import HIDDEN, NOT_AS_SHOWN, Cell, Line, from_formula, pack
from .safe_xml import attribute, elements
from .sheet import Layout
from .workbook import MAX_COLUMNS, MAX_ROWS, Tab

_MOST_REPEATED = 1000  # of a row that has values; blank ones are repeated to the sheet's end
_WHOLE_DATE = re.compile(
    r"(?:\d{1,4}[-./ ]+(?:\d{1,2}|[^\W\d]{3,})[-./ ]+\d{1,4}"  # 1/5/50, or 1 May 1950
    r"|[^\W\d]{3,}\.? \d{1,2}, \d{2,4})"  # May 1, 1950
    r"(?: \d+:\d+(?::\d+)?(?: [AP]M)?)?"  # and its time
)


def tabs(archive: zipfile.ZipFile) -> list[Tab]:
    hidden_styles = set()
    found: list[Tab] = []
    with archive.open("content.xml") as file:
        for element in elements(file, "style", "table-row", "table"):
            name = attribute(element, "name")
            if any(attribute(properties, "display") == "false" for properties in element[:1]):
                hidden_styles.add(name)
            if element.tag.endswith("}table"):
                visible = attribute(element, "style-name") not in hidden_styles
                found.append(Tab(name, visible, partial(_lines, archive, len(found))))
    if not found:
        raise ValueError("it is not a spreadsheet")
    return found


def _lines(archive: zipfile.ZipFile, wanted: int, layout: Layout) -> Iterator[Line]:
    table, number, width = 0, 0, 0
    merged: dict[int, tuple[int, str]] = {}  # by column: the last line that it covers, and its text
    with archive.open("content.xml") as file:
        for element in elements(file, "table-row", "table-column", "table"):
            is_hidden = attribute(element, "visibility") in ("collapse", "filter")
            if element.tag.endswith("}table"):
                table += 1
            elif table == wanted and element.tag.endswith("column"):
                start, width = (
                    width,
                    width + int(attribute(element, "number-columns-repeated") or 1),
                )
                layout.hidden_columns.update(range(start, min(width, MAX_COLUMNS) * is_hidden))
            elif table == wanted:
                cells = _cells(element, number + 1, merged)
                repeats = int(attribute(element, "number-rows-repeated") or 1)
                if cells and (repeats > _MOST_REPEATED or number > MAX_ROWS):
                    raise ValueError(f"row {number + 1} is repeated {repeats} times")
                if cells and is_hidden:
                    layout.hidden_lines.update(range(number + 1, number + repeats + 1))
                for offset in range(1, repeats + 1 if cells else 1):
                    yield number + offset, list(cells)
                number += repeats
            if table > wanted:
                return


def _cells(row: Element, number: int, merged: dict[int, tuple[int, str]]) -> list[str]:
    cells: list[str] = []
    for element in row:
        text, column = _cell(element) if len(element) else "", len(cells)
        if spanned := attribute(element, "number-rows-spanned"):
            merged[column] = number + int(spanned) - 1, text
        repeats = int(attribute(element, "number-columns-repeated") or 1)
        cells += [text] * min(repeats, MAX_COLUMNS - column)
    if not any(cells):
        return []
    for column, (last_line, text) in merged.items():
        if number <= last_line and column < len(cells):
            cells[column] = text
    return cells[: max(column for column, text in enumerate(cells) if text) + 1]


def _cell(element: Element) -> str:
    text = "\n".join(_text(paragraph) for paragraph in element.findall("{*}p"))
    date = attribute(element, "date-value")
    is_gregorian = date >= "1583"  # an earlier one is shown by another calendar than it is stored
    if is_gregorian and (found := _WHOLE_DATE.search(text)):
        iso = date.replace("T", " ")[: 19 if ":" in found[0] else 10].removesuffix(" 00:00:00")
        return pack(Cell(text.replace(found[0], iso), problem="" if iso == text else NOT_AS_SHOWN))
    if not text and (attribute(element, "string-value") or attribute(element, "value") or date):
        return HIDDEN
    if formula := attribute(element, "formula"):
        return from_formula(formula.removeprefix("of:").removeprefix("="), text)
    link = element.find("{*}p//{*}a")
    return pack(Cell(text, link="" if link is None else attribute(link, "href")))


def _text(element: Element) -> str:
    name = element.tag.rpartition("}")[2]
    if name == "s":
        return " " * min(int(attribute(element, "c") or 1), 1000)
    own = {"tab": "\t", "line-break": "\n"}.get(name, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
