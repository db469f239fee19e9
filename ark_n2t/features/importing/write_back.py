"""Giving the user's own file back, with its new ARKs in it."""

import csv
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ark_n2t.model.errors import Invalid

from ..toolkit.tables import json_records, xlsx_writer
from ..toolkit.tables.cells import shown
from ..toolkit.tables.formulas import guard_own_cell
from ..toolkit.tables.text import TextFile
from ..toolkit.tables.words import ADDRESS_HEADER
from .reading.reading import Reading

Added = Iterator[tuple[int, dict[int, str]]]  # lines, in order, and their new texts by column


def ending_for(reading: Reading) -> str:
    return {"csv": ".csv", "json": ".json"}.get(reading.sheet.kind, ".xlsx")


def check_writable(reading: Reading, path: Path) -> None:
    if reading.sheet.exact:
        raise Invalid(
            "A dump is not a table, so it cannot be written back. Export the ARKs instead."
        )
    ending = path.suffix.lower()
    is_json_as_table = reading.sheet.kind == "json" and ending in (".csv", ".xlsx")
    if is_json_as_table or ending in (".xls", ".xlsm", ".ods", ".xml", ".gz", ".zip"):
        raise Invalid(
            f"The file cannot be written back as {ending}. End its name with {ending_for(reading)}."
        )


def write_back(
    reading: Reading,
    path: Path,
    arks: Iterable[tuple[int, str]],
    address_of: Callable[[str], str] | None = None,
) -> None:
    """Write the sheet to `path`. `arks` gives lines, in order, each with its ARK.

    The ARKs go in their column, or in a new last one. So do their addresses, given `address_of`.
    """
    sheet, headers = reading.sheet, [column.header for column in reading.columns]
    own = reading.column_for("ark")
    ark_column = own.index if own else _column_called("ark", headers, reuse=False)
    address_column = _column_called(ADDRESS_HEADER, headers, reuse=True) if address_of else -1
    new_headers = dict(list(enumerate(headers))[len(reading.columns) :])

    def added() -> Added:
        if reading.header.line and new_headers:
            yield reading.header.line, new_headers
        for line, ark in arks:
            address = {address_column: address_of(ark)} if address_of else {}
            yield line, {ark_column: ark, **address}

    as_workbook = path.suffix.lower() == ".xlsx"
    if sheet.kind == "json":
        members = ((line, {headers[i]: text for i, text in new.items()}) for line, new in added())
        with path.open("w", encoding="utf-8") as out:
            json_records.write_back(out, TextFile(sheet.file, sheet.encoding), members)
    elif sheet.kind == "xlsx" and as_workbook:
        columns = {ark_column, address_column}
        first = reading.header.line
        xlsx_writer.write_with_cells(path, sheet.file, sheet.part, first, columns, added())
    elif as_workbook:
        with path.open("wb") as workbook:
            xlsx_writer.write(workbook, _table(reading, headers, added()))
    else:
        encoding = sheet.encoding if sheet.kind == "csv" else "utf-8-sig"
        with path.open("w", encoding=encoding, newline="") as out:
            rows = _table(reading, headers, added())
            csv.writer(out, delimiter=sheet.separator).writerows(
                map(guard_own_cell, row) for row in rows
            )


def _column_called(name: str, headers: list[str], *, reuse: bool) -> int:
    """Return the index of a column, which is added to `headers` if need be."""
    if reuse and name in headers:
        return headers.index(name)
    headers.append(name)
    return len(headers) - 1


def _table(reading: Reading, headers: list[str], added: Added) -> Iterator[list[str]]:
    if reading.sheet.headers is not None:
        yield headers
    wanted, texts = next(added, (0, {}))
    for number, packed in reading.sheet.lines():
        cells = list(map(shown, packed))
        if number == wanted:
            cells += [""] * (max(texts) + 1 - len(cells))
            for column, text in texts.items():
                cells[column] = text
            wanted, texts = next(added, (0, {}))
        yield cells
