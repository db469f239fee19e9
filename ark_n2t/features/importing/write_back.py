"""Giving the user's own file back, with its new ARKs in it."""

import csv
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryFile

from ark_n2t.model.errors import ArkError, Invalid, quoted

from ..toolkit.tables import json_records, xlsx, xlsx_writer
from ..toolkit.tables.cells import NO_VALUE, is_ark, shown, unpack
from ..toolkit.tables.formulas import guard_own_cell
from ..toolkit.tables.output import unsound
from ..toolkit.tables.sheet import Layout, Sheet
from ..toolkit.tables.text import TextFile
from ..toolkit.tables.words import ADDRESS_HEADER
from ..toolkit.tables.xlsx_editor import Added, Editor
from .reading.reading import Column, Reading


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
    """Write the sheet to `path`, and read it back. `arks` gives lines, in order, with their ARKs.

    The ARKs go in their column, or in a new last one. So do their addresses, given `address_of`.
    """
    if faults := reading.sheet.faults:
        raise Invalid(f"Line {faults[0].line} cannot be read, so it would be lost. Mend it.")
    headers, own = [column.header for column in reading.columns], reading.column_for("ark")
    columns = [own.index if own else _column_called("ark", headers, reuse=False)]
    columns += [_column_called(ADDRESS_HEADER, headers, reuse=True)] if address_of else []
    new_headers = dict(list(enumerate(headers))[len(reading.columns) :])

    def added() -> Added:
        if reading.header.line and new_headers:
            yield reading.header.line, new_headers
        spool.seek(0)
        for line, ark in map(str.split, spool):
            texts = ark, address_of(ark) if address_of else ""
            yield int(line), dict(zip(columns, texts, strict=False))

    with TemporaryFile("w+", encoding="utf-8") as spool:
        spool.writelines(f"{line} {ark}\n" for line, ark in arks)
        try:
            _write(reading, path, headers, set(columns), added)
        except (ArkError, OSError):
            raise
        except Exception as error:  # an odd workbook can fail in any way, and its rows are stored
            raise unsound(quoted(str(error))) from error


def _write(
    reading: Reading, path: Path, headers: list[str], columns: set[int], added: Callable[[], Added]
) -> None:
    sheet, is_workbook = reading.sheet, path.suffix.lower() == ".xlsx"
    keeps_links = sheet.kind == "xlsx" and is_workbook
    table = partial(
        _table, reading, headers, added, None if keeps_links else reading.column_for("url")
    )
    if sheet.kind == "json":
        members = ((line, {headers[i]: text for i, text in new.items()}) for line, new in added())
        with path.open("w", encoding="utf-8") as out:
            json_records.write_back(out, TextFile(sheet.file, sheet.encoding), members)
        back = Sheet(path, sheet.spool.with_name("read-back"))
        json_records.read(TextFile(path, "utf-8"), back)
        if sum(1 for _ in back.lines()) != sum(1 for _ in sheet.lines()):
            raise unsound("it has another number of records")
    elif not is_workbook:
        encoding = sheet.encoding if sheet.kind == "csv" else "utf-8-sig"
        with path.open("w", encoding=encoding, newline="") as out:
            csv.writer(out, delimiter=sheet.separator).writerows(map(_guarded, table()))
        with path.open(encoding=encoding, newline="") as text:
            _compare(map(_guarded, table()), csv.reader(text, delimiter=sheet.separator))
    elif sheet.kind == "xlsx":
        Editor(sheet.part, reading.header.line, headers, columns).write(path, sheet.file, added())
        _compare(table(), _read_back(path, sheet.part), reading.header.line)
    else:
        with path.open("wb") as workbook:
            xlsx_writer.write(workbook, table(), sorted(sheet.layout.hidden_columns - columns))
        _compare(table(), _read_back(path))


def _guarded(row: list[str]) -> list[str]:
    return list(map(guard_own_cell, row))


def _read_back(path: Path, part: str = "") -> Iterator[list[str]]:
    with zipfile.ZipFile(path) as archive:
        book = xlsx.Workbook(archive)
        for _, cells in book.lines(part or book.tabs()[0].part, Layout()):
            yield cells


def _compare(meant: Iterable[list[str]], read: Iterable[list[str]], header: int = 0) -> None:
    """Check that each cell is as it was meant, but for what an edit of a workbook has to change."""
    above: list[str] = []
    for row, back in zip_longest(filter(any, meant), filter(any, read), fillvalue=[""]):
        for index, (text, cell) in enumerate(
            zip_longest(row, back, fillvalue="") if row != back else ()
        ):
            is_stale = unpack(cell).problem == NO_VALUE
            was_merged = not cell and [text] == above[index : index + 1] and not is_ark(text)
            is_named = header and shown(cell).rstrip("_") in (text, f"Column{index + 1}")
            if not (
                text in (shown(cell), unpack(cell).former or None)
                or is_stale
                or was_merged
                or is_named
            ):
                raise unsound(f"it has {quoted(shown(cell))} for {quoted(text)}")
        above = row


def _column_called(name: str, headers: list[str], *, reuse: bool) -> int:
    """Return the index of a column, which is added to `headers` if need be."""
    if reuse and name in headers:
        return headers.index(name)
    headers.append(name)
    return len(headers) - 1


def _table(
    reading: Reading, headers: list[str], additions: Callable[[], Added], links: Column | None
) -> Iterator[list[str]]:
    """Yield the lines as they are to be. The column of `links` shows their addresses."""
    if reading.sheet.headers is not None:
        yield headers
    added = additions()
    wanted, texts = next(added, (0, {}))
    for number, packed in reading.sheet.lines():
        cells = list(map(shown, packed))
        if links and links.index < len(cells) and number > reading.header.line:
            cells[links.index] = unpack(packed[links.index]).link or cells[links.index]
        if number == wanted:
            cells += [""] * (max(texts) + 1 - len(cells))
            for column, text in texts.items():
                cells[column] = text
            wanted, texts = next(added, (0, {}))
        yield cells
