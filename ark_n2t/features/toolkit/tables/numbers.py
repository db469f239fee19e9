"""Showing a workbook's number as its format says. Accession numbers are often made that way.

>>> [show_number(*pair).split("\\0")[0] for pair in [("19870012", "0000-0000"), ("18323", "mm-yy")]]
['1987-0012', '1950-03']
"""

import datetime
import re
from collections.abc import Callable
from functools import lru_cache, partial

from .cells import Cell, pack

BUILT_IN_FORMATS = {
    **{1: "0", 2: "0.00", 9: "0%", 10: "0.00%", 17: "mmm-yy", 22: "yyyy-mm-dd hh"},
    **dict.fromkeys((14, 15, 16, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "hh"),
}

# Quoted text, an escaped character, a [colour] or [locale], padding, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|.', re.S)
# The formats that release 1 showed as we do. It showed the bare number for the others.
_SIMPLE = re.compile(r'(?:"[^"]*"|\\.)*0+(?:\.0+)?(?:"[^"]*"|\\.)*')


def show_number(number: str, style: str, *, from_1904: bool = False) -> str:
    """Return the cell for a number, as it is stored, and its format."""
    is_whole = number.lstrip("-").isdecimal()
    bare = number if is_whole else f"{float(number):.15g}"
    if not style:
        return bare
    return _formatter(style[:255], from_1904)(float(number), bare)


def show_date(moment: datetime.datetime, style: str) -> str:
    """Write a date in ISO order, with no more than its format shows: no day is made up."""
    letters, whole = _letters(_first_section(style)), moment.isoformat(" ", "seconds")
    former = whole.removesuffix(" 00:00:00")
    if "h" in letters:
        text = former if "d" in letters or "y" in letters else whole[11:]
    elif "d" in letters or not letters & {"m", "y"}:
        text = whole[:10]
    else:
        text = whole[: 7 if "m" in letters else 4]
    return pack(Cell(text, former="" if text == former else former))


@lru_cache(256)
def _formatter(style: str, from_1904: bool) -> Callable[[float, str], str]:
    tokens = _first_section(style)
    letters = _letters(tokens)
    if "general" in style.lower() or "@" in letters:
        return lambda value, bare: bare
    if letters & {"y", "d", "h", "s"} or ("m" in letters and not letters & {"0", "#"}):
        return partial(_serial_date, style, from_1904)
    is_an_amount = letters & {",", "e", "?", "$", "€", "£"} or "[$" in style  # shown by locale
    if is_an_amount or not letters & {"0", "#"}:
        return lambda value, bare: bare
    return partial(_digits, tokens, bool(_SIMPLE.fullmatch(style)))


def _first_section(style: str) -> list[str]:
    tokens = _TOKEN.findall(style)
    return tokens[: tokens.index(";")] if ";" in tokens else tokens


def _letters(tokens: list[str]) -> set[str]:
    return {token.lower() for token in tokens if len(token) == 1}


def _serial_date(style: str, from_1904: bool, days: float, bare: str) -> str:
    start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    if not from_1904 and 0 < days < 60:  # Excel counts a 29 February 1900
        days += 1
    try:
        return show_date(start + datetime.timedelta(seconds=round(days * 86400)), style)
    except (OverflowError, ValueError):
        return bare


def _digits(tokens: list[str], is_simple: bool, value: float, bare: str) -> str:
    """Fill a format's places with digits, from the decimal point outwards."""
    point = tokens.index(".") if "." in tokens else len(tokens)
    value *= 100 if "%" in tokens else 1
    decimals = sum(token in "0#" for token in tokens[point + 1 :])
    if not 0 <= value < 1e15 or (value % 1 and not decimals and "%" not in tokens):
        return bare  # the format would hide some of it
    whole, _, fraction = f"{value:.{decimals}f}".partition(".")
    before = _fill(tokens[:point][::-1], whole.lstrip("0")[::-1])
    after = _fill(tokens[point + 1 :], fraction.rstrip("0"))
    text = ("".join(before[::-1]) + "." * bool(decimals) + "".join(after)).strip()
    return pack(Cell(text, former="" if is_simple or text == bare else bare))


def _fill(tokens: list[str], digits: str) -> list[str]:
    """Give each place one digit. The last place takes all that are left."""
    places = sum(token in "0#" for token in tokens)
    pieces = []
    for token in tokens:
        if token in "0#":
            places -= 1
            taken = digits[:1] if places else digits
            digits = digits[1:]
            pieces.append(taken[::-1] or token.replace("#", ""))
        elif len(token) == 1 or token[0] == "\\":
            pieces.append(token[-1])
        elif token[0] == '"':
            pieces.append(token[1:-1])
    return pieces
