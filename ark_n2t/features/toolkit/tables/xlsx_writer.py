"""Writing a new Excel workbook, of text alone."""

import re
import zipfile
from collections.abc import Iterable, Sequence
from io import TextIOWrapper
from typing import IO
from xml.sax.saxutils import escape

from ark_n2t.model.errors import Invalid, quoted

from .workbook import MAX_COLUMNS, MAX_ROWS
from .xlsx_package import column_letters

_MAX_CELL = 32_767  # characters, in Excel
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_PLAIN = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff&<>_]")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_KIND = f"{_SCHEMAS}/officeDocument/2006/relationships"
_RELATIONS = f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{{}}</Relationships>'
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_FRAME = {
    "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels"'
    ' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
    f'<Override PartName="/xl/sheet.xml" ContentType="{_TYPE}.worksheet+xml"/></Types>',
    "_rels/.rels": _RELATIONS.format(
        f'<Relationship Id="r1" Type="{_KIND}/officeDocument" Target="xl/workbook.xml"/>'
    ),
    "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_KIND}"><sheets>'
    '<sheet name="ARKs" sheetId="1" r:id="r1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": _RELATIONS.format(
        f'<Relationship Id="r1" Type="{_KIND}/worksheet" Target="sheet.xml"/>'
    ),
}


def write(out: IO[bytes], rows: Iterable[Sequence[str]], hidden: Iterable[int] = ()) -> None:
    """Write a workbook of one sheet. Every cell is text, whatever it begins with."""
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, text in _FRAME.items():
            archive.writestr(name, text)
        with TextIOWrapper(archive.open("xl/sheet.xml", "w"), "utf-8", newline="") as sheet:
            columns = "".join(f'<col min="{n + 1}" max="{n + 1}" hidden="1"/>' for n in hidden)
            sheet.write(f"<worksheet {_MAIN}>{columns and f'<cols>{columns}</cols>'}<sheetData>")
            for number, row in enumerate(rows, 1):
                _check_fits(number, row)
                cells = [cell(number, column, text) for column, text in enumerate(row) if text]
                sheet.write(f'<row r="{number}">{"".join(cells)}</row>')
            sheet.write("</sheetData></worksheet>")


def cell(number: int, column: int, text: str, prefix: str = "", style: str = "") -> str:
    return (
        f'<{prefix}c r="{column_letters(column)}{number}"{style} t="inlineStr"><{prefix}is>'
        f'<{prefix}t xml:space="preserve">{escaped(text)}</{prefix}t></{prefix}is></{prefix}c>'
    )


def escaped(text: str) -> str:
    if not _NOT_PLAIN.search(text):
        return text
    return escape(_NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def _check_fits(number: int, row: Sequence[str]) -> None:
    if number > MAX_ROWS or len(row) > MAX_COLUMNS or max(map(len, row), default=0) > _MAX_CELL:
        raise Invalid(
            f"At {quoted(row[0])}, the table is past Excel's limit of {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns or {_MAX_CELL:,} characters a cell. Use CSV instead."
        )
