"""The parts of an Excel workbook, which name each other, and how they name cells."""

import codecs
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from io import TextIOWrapper
from typing import IO, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from .safe_xml import elements
from .workbook import MAX_COLUMNS

_AREA = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})(?::\$?([A-Z]{1,3})\$?(\d{1,7}))?")


class Area(NamedTuple):
    """Cells such as A1:C4. Columns count from 0."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def read(cls, text: str) -> "Area | None":
        if not (found := _AREA.fullmatch(text)):
            return None
        left, top, right, bottom = found.groups()
        return cls(column_index(left), int(top), column_index(right or left), int(bottom or top))

    def __str__(self) -> str:
        return f"{column_letters(self.left)}{self.top}:{column_letters(self.right)}{self.bottom}"


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {part_name(name): name for name in archive.namelist()}
        self.workbook = self.find("", "officeDocument", "xl/workbook.xml")

    def relations(self, part: str, kind: str = "") -> dict[str, str]:
        """Return the parts and addresses that a part names, by their ids."""
        targets = {}
        for item in self.elements(relations_part(part), "Relationship"):
            target = item.get("Target", "")
            if item.get("TargetMode") != "External":
                target = part_name(posixpath.join(posixpath.dirname(part), target))
            if item.get("Type", "").endswith(kind):
                targets[item.get("Id", "")] = target
        return targets

    def find(self, owner: str, kind: str, usual: str) -> str:
        parts = self.relations(owner, f"/{kind}").values()
        return next((part for part in parts if part in self.names), part_name(usual))

    def elements(self, part: str, *names: str) -> Iterator[Element]:
        if part in self.names:
            with self.archive.open(self.names[part]) as file:
                yield from elements(file, *names)

    def text(self, part: str) -> IO[str]:
        with self.archive.open(self.names[part]) as file:
            start = file.read(100)
        declared = re.search(rb"""encoding=["'](?!(?i:utf))([\w-]+)""", start)
        encoding = declared[1].decode() if declared else "utf-8-sig"
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif b"\0" in start[:2]:
            encoding = "utf-16-le" if start[0] else "utf-16-be"
        return TextIOWrapper(self.archive.open(self.names[part]), encoding, newline="")


def part_name(path: str) -> str:
    """Return the form that is equal for the spellings of a part's path."""
    return posixpath.normpath(unquote(path).replace("\\", "/")).lstrip("/").lower()


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return part_name(f"{folder}/_rels/{name}.rels")


@lru_cache(MAX_COLUMNS)
def column_index(letters: str) -> int:
    """Return the index of a column, from 0: A is 0, and AA is 26."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    if not 0 < number <= MAX_COLUMNS:
        raise ValueError(f"it has a column {letters!r}")
    return number - 1


@lru_cache(MAX_COLUMNS)
def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
