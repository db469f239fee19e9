"""Parsing a file to import. Its kind is told from its content, never from its name."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import ParseError

from ark_n2t.model.errors import ArkError, Invalid, quoted

from . import delimited, dumps, json_records, ods, xlsx
from .safe_xml import elements
from .sheet import Choices, Sheet
from .text import TextFile, detect_encoding
from .unpack import starts_with, unpack, workbook_kind
from .workbook import fill_from_tabs

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def parse_file(
    path: Path, scratch: Path, choices: Choices, read_database: Callable[[Sheet], None]
) -> Sheet:
    """Parse a file into a sheet whose cells are kept in the folder `scratch`."""
    file = unpack(path, scratch, choices.max_bytes)
    sheet = Sheet(file, scratch / "cells")
    if workbook_kind(file) or starts_with(file, _OLD_OFFICE):
        with _damage_explained():
            _read_workbook(sheet, choices)
    elif is_database(file):
        read_database(sheet)
    elif starts_with(file, b"%PDF"):
        raise Invalid("This is a PDF. Import the table that it was made from, as .xlsx or CSV.")
    else:
        sheet.encoding = detect_encoding(file, choices.encoding, sheet.notes)
        _read_text(TextFile(file, sheet.encoding), sheet, choices)
    return sheet


def is_database(path: Path) -> bool:
    """Say whether a file is a SQLite database, or the log beside one."""
    is_log = path.name.endswith((".db-wal", ".db-shm"))
    return path.is_file() and (is_log or starts_with(path, b"SQLite format 3\0"))


def _read_workbook(sheet: Sheet, choices: Choices) -> None:
    kind = workbook_kind(sheet.file)
    if not kind:
        from . import xls  # its library is seldom needed

        fill_from_tabs(sheet, xls.tabs(sheet.file), choices)
        return
    with zipfile.ZipFile(sheet.file) as archive:
        if kind == "xlsx":
            sheet.kind = kind
        tabs = xlsx.Workbook(archive).tabs() if kind == "xlsx" else ods.tabs(archive)
        fill_from_tabs(sheet, tabs, choices)


def _read_text(text: TextFile, sheet: Sheet, choices: Choices) -> None:
    start = text.start().lstrip()
    if not start:
        raise Invalid("The file is empty. Save or export it again.")
    if re.match(r"```\w*\s+[\[{]", start):
        raise Invalid("This is JSON between two lines of ```. Take those lines away.")
    if re.match(r'\[\s*[\[{\]"]|\{', start):
        json_records.read(text, sheet)
    elif re.match(r"<(?:[?!]|html|table|head|meta|urlset|sitemapindex)", start, re.I):
        sheet.fill_from_records(_read_sitemap(text, start))
    elif start.startswith("VERSION=") and "HEADER=END" in start:
        sheet.exact = True
        sheet.fill_from_records(dumps.read_db_dump(text, choices))
    elif re.match(r"(?:#[^\r\n]*[\r\n]+)*:: ?\S", start):
        sheet.exact = True
        sheet.fill_from_records(dumps.read_ezid(text))
    else:
        delimited.read(text, sheet, choices)


def _read_sitemap(text: TextFile, start: str) -> Iterator[tuple[int, dict[str, str]]]:
    if "<sitemapindex" in start:
        raise Invalid(
            "This is an index of sitemaps. Download those that it lists, and import each."
        )
    if not re.search(r"<(\w+:)?urlset", start):
        raise Invalid(
            "This is a web page (HTML) or XML, whatever its name says. "
            "Open it in your spreadsheet program, and save it as .xlsx or CSV."
        )
    try:
        with text.path.open("rb") as stream:
            for number, entry in enumerate(elements(stream, "url"), 1):
                yield number, {"url": entry.findtext("{*}loc", "")}
    except ParseError as error:
        raise Invalid(f"The sitemap is not valid XML: {error}. Download it again.") from None


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (ArkError, OSError):
        raise
    except Exception as error:  # a damaged workbook can fail in any way
        raise Invalid(
            f"The workbook cannot be read ({quoted(str(error))}). If it has a password, take that "
            "off. Save it again, as .xlsx or CSV."
        ) from error
