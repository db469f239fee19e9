"""A cell is text. One that is more, such as a hyperlink, has that after NULs, which no text has.

>>> unpack(pack(Cell("View", link="https://example.org/7"))).link
'https://example.org/7'
"""

import re
from typing import NamedTuple

from ark_n2t.model.ark import LABEL_PATTERN

Line = tuple[int, list[str]]  # a line's number and its cells

# These patterns look at the start of a cell, or just after its NUL: so at its link too.
URL = r"(?i:https?|ftp)://"
LABELLED_ARK = (
    rf"(?:[^\s/\0\x01]*/){{0,12}}"  # a resolver's address; the survey joins cells with \x01
    rf"{LABEL_PATTERN}[^\s\0\x01]"
)
# Without its label, an ARK is told from an accession number (A1987/12) by a letter in its name.
BARE_ARK = r"([0-9A-Za-z]\d{4})/[^\s\x01A-Za-z]*[A-Za-z]"

_ADDRESS_OR_ARK = re.compile(rf"\s*(?:{URL}|{LABELLED_ARK}|{BARE_ARK})")
_URL = re.compile(rf"\s*{URL}")
_ARK = re.compile(rf"\s*(?:{LABELLED_ARK}|{BARE_ARK})")
_HYPERLINK = re.compile(
    r'(?:of:)?=?HYPERLINK\(\s*"((?:[^"]|"")*)"\s*'  # the address, written out
    r'(?:[,;]\s*"((?:[^"]|"")*)"\s*\)$|[,;)])',  # the text, if that is written out too
    re.I,
)

NO_VALUE = "a formula with no value"
NOT_AS_SHOWN = "a number in a format that may show it otherwise"
COMPUTED_LINK = "a link that a formula works out"
HIDDEN_BY_FORMAT = "hidden by its cell's format"


class Cell(NamedTuple):
    text: str  # as the sheet shows it
    link: str = ""
    former: str = ""  # as release 1 read it, where that differs
    problem: str = ""  # why it may not be stored


def pack(cell: Cell) -> str:
    return "\0".join(cell) if any(cell[1:]) else cell.text


HIDDEN = pack(Cell("", problem=HIDDEN_BY_FORMAT))


def unpack(packed: str) -> Cell:
    return Cell(*packed.split("\0"))


def shown(packed: str) -> str:
    return packed.partition("\0")[0]


def from_formula(formula: str, value: str | None) -> str:
    """Make the cell for a formula. `value` is None if the workbook was saved without one."""
    if link := _HYPERLINK.match(formula):
        address, text = (part.replace('""', '"') for part in (link[1], link[2] or link[1]))
        return pack(Cell(shown(value or text), link=address))
    if value is None:
        return pack(Cell("=" + formula, problem=NO_VALUE))
    if "HYPERLINK(" in formula.upper() and not is_url(value):
        return pack(Cell(shown(value), problem=COMPUTED_LINK))
    return value


def error_cell(text: str) -> str:
    return pack(Cell(text, problem=f"the spreadsheet's error {text}"))


def is_url(text: str) -> bool:
    return bool(_URL.match(text))


def is_ark(text: str) -> bool:
    return bool(_ARK.match(text))


def holds_data(cells: list[str]) -> bool:
    """Say whether a line shows an ARK or a URL, as no header does."""
    return any(_ADDRESS_OR_ARK.match(cell) for cell in cells)
