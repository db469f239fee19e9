"""Writing an Excel workbook: a new one of text alone, or the user's own with some cells added."""

import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from io import TextIOWrapper
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

from ark_n2t.model.errors import Invalid, quoted

from .workbook import MAX_COLUMNS, MAX_ROWS
from .xlsx import column_index

Added = Iterator[tuple[int, Mapping[int, str]]]  # lines, in order, and their new texts by column

_MAX_CELL = 32_767  # characters, in Excel
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_PLAIN = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff&<>_]")
_ROW = re.compile(r"<(\w+:)?row\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?row>)", re.S)
_CELL = re.compile(r"<(?:\w+:)?c\b([^>]*?)(?:/>|>.*?</(?:\w+:)?c>)", re.S)
_PLACE = re.compile(r"""\sr=["']([A-Z]*)(\d+)""")
_MERGE = re.compile(r'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"\s*/>')
# What would be out of date once cells are added. Excel works each out again.
_STALE = re.compile(
    r'<(?:\w+:)?dimension [^>]*>| spans="[^"]*"|(?<=mergeCells) count="\d+"|<[^<>]*calcChain[^<>]*>'
)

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


def write(out: IO[bytes], rows: Iterable[Sequence[str]]) -> None:
    """Write a workbook of one sheet. Every cell is text, whatever it begins with."""
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, text in _FRAME.items():
            archive.writestr(name, text)
        with TextIOWrapper(archive.open("xl/sheet.xml", "w"), "utf-8", newline="") as sheet:
            sheet.write(f"<worksheet {_MAIN}><sheetData>")
            for number, row in enumerate(rows, 1):
                _check_fits(number, row)
                cells = [_cell(number, column, text) for column, text in enumerate(row) if text]
                sheet.write(f'<row r="{number}">{"".join(cells)}</row>')
            sheet.write("</sheetData></worksheet>")


def write_with_cells(
    out: Path, original: Path, part: str, first_line: int, columns: set[int], added: Added
) -> None:
    """Copy a workbook, setting cells in `columns` of one sheet. All else stays as it is."""
    with (
        zipfile.ZipFile(original) as archive,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as copy,
    ):
        for stored_name in archive.namelist():
            name = stored_name.replace("\\", "/")
            if name.endswith(("calcChain.xml", "/")):
                continue
            with archive.open(stored_name) as old, copy.open(name, "w") as new:
                if name == part:
                    for text in _with_cells(TextIOWrapper(old, "utf-8", newline=""), added):
                        new.write(_unmerged(_STALE.sub("", text), first_line, columns).encode())
                elif name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
                    new.write(_STALE.sub("", old.read().decode()).encode())
                else:
                    shutil.copyfileobj(old, new)


def _with_cells(sheet: IO[str], added: Added) -> Iterator[str]:
    """Yield a sheet's XML in pieces that end with a row."""
    wanted, texts = next(added, (0, {}))
    number = 0

    def edit(row: re.Match[str]) -> str:
        nonlocal number, wanted, texts
        prefix, attributes, cells = (part or "" for part in row.groups())
        place = _PLACE.search(attributes)
        number = int(place[2]) if place else number + 1
        if number != wanted:
            return row[0]
        cells = _set_cells(cells, number, texts, prefix)
        wanted, texts = next(added, (0, {}))
        return f"<{prefix}row{attributes}>{cells}</{prefix}row>"

    pending = ""
    while chunk := sheet.read(1 << 20):
        pending += chunk
        end = max(pending.rfind("</row>"), pending.rfind(":row>") + 1)
        if end > 0:
            end += pending[end:].index(">") + 1
            yield _ROW.sub(edit, pending[:end])
            pending = pending[end:]
    yield _ROW.sub(edit, pending)


def _set_cells(xml: str, number: int, texts: Mapping[int, str], prefix: str) -> str:
    new = {column: _cell(number, column, text, prefix) for column, text in texts.items()}
    last = _PLACE.search(xml, max(xml.rfind(f"<{prefix}c "), 0))
    if last and last[1] and column_index(last[1]) < min(new):  # as is usual, they go at the end
        return xml + "".join(new[column] for column in sorted(new))
    cells, column = {}, -1
    for cell in _CELL.finditer(xml):
        place = _PLACE.search(cell[1])
        column = column_index(place[1]) if place else column + 1
        cells[column] = cell[0]
    return "".join(cell for _, cell in sorted((cells | new).items()))


def _unmerged(xml: str, first_line: int, columns: set[int]) -> str:
    """Take apart the merged cells that would hide a new one."""

    def keep_unless_in_the_way(merge: re.Match[str]) -> str:
        covered = range(column_index(merge[1]), column_index(merge[3]) + 1)
        hides = int(merge[4]) >= first_line and any(column in covered for column in columns)
        return "" if hides else merge[0]

    if "mergeCell" not in xml:
        return xml
    xml = _MERGE.sub(keep_unless_in_the_way, xml)
    return re.sub(r"<(?:\w+:)?mergeCells>\s*</(?:\w+:)?mergeCells>", "", xml)


def _cell(number: int, column: int, text: str, prefix: str = "") -> str:
    if _NOT_PLAIN.search(text):
        text = escape(_NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    return (
        f'<{prefix}c r="{_column_letters(column)}{number}" t="inlineStr"><{prefix}is>'
        f'<{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is></{prefix}c>'
    )


@lru_cache(MAX_COLUMNS)
def _column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _check_fits(number: int, row: Sequence[str]) -> None:
    if number > MAX_ROWS or len(row) > MAX_COLUMNS or max(map(len, row), default=0) > _MAX_CELL:
        raise Invalid(
            f"At {quoted(row[0])}, the table is past Excel's limit of {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns or {_MAX_CELL:,} characters a cell. Use CSV instead."
        )
