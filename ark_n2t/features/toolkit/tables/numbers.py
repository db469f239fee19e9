"""Showing a workbook's number as its format says. Accession numbers are often made that way.

>>> [show_number(*pair).split("\\0")[0] for pair in [("19870012", "0000-0000"), ("18323", "mm-yy")]]
['1987-0012', '1950-03']
"""

import datetime
import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, partial

from .cells import HIDDEN, NOT_AS_SHOWN, Cell, pack, unpack

BUILT_IN_FORMATS = {
    **{1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 17: "mmm-yy"},
    **{16: "d-mmm", 22: "yyyy-mm-dd hh", 45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0", 49: "@"},
    **dict.fromkeys((*range(5, 9), *range(11, 14), *range(37, 45), 48), "?"),  # by locale, or odd
    **dict.fromkeys((14, 15, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33), "hh"),
}

# Quoted text, an escaped character, a [colour] or [locale], padding, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|(?i:general)|.', re.S)
_DURATION = re.compile(r"(\[hh?\]|\[mm?\]|\[ss?\]|mm?(?=:s))((?::mm?)?)((?::ss?)?)(?:\.(0{1,6}))?")
_FIRST_DAY, _FIRST_GREGORIAN_DAY = -4_000_000, -115_858  # about 9000 BC; 15 October 1582
_SECONDS = {"h": 3600, "m": 60, "s": 1}
# The formats that release 1 showed as we do. It showed the bare number for the others.
_SIMPLE = re.compile(r'(?:"[^"]*"|\\.)*0+(?:\.0+)?(?:"[^"]*"|\\.)*')


def show_number(number: str, style: str, *, epoch: str = "1900") -> str:
    """Return the cell for a number, as it is stored, and its format."""
    is_whole = number.lstrip("-").isdecimal()
    bare = number if is_whole else f"{float(number):.15g}"
    if not style:
        return bare
    return _formatter(style[:255], epoch)(float(number), bare)


def show_text(cell: str, style: str) -> str:
    """Return the cell for a text, to which a format such as "INV-"@ may add."""
    pieces = _text_pieces(style[:255]) if style and cell else None
    if not pieces:
        return cell
    plain = unpack(cell)
    text = plain.text.join(pieces).strip()
    return pack(plain._replace(text=text, former=plain.text)) if text else HIDDEN


def show_iso_time(text: str, style: str) -> str:
    """Return the cell for a date, a time of day or a duration, as strict workbooks store them."""
    if span := re.fullmatch(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", text):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
        return show_number(
            repr(days + hours / 24 + minutes / 1440 + seconds / 86400), style or "[h]:mm:ss"
        )
    if re.match(r"T?\d\d:", text):
        return text.removeprefix("T")[:8]
    return _date(datetime.datetime.fromisoformat(text[:19].removesuffix("Z")), style)


def _date(moment: datetime.datetime, style: str) -> str:
    """Write a date in ISO order, with no more than its format shows: no day or year is made up."""
    (letters, around), whole = _date_parts(style), moment.isoformat(" ", "seconds")
    former = whole.removesuffix(" 00:00:00")
    if "h" in letters or "s" in letters:
        text = former if "d" in letters or "y" in letters else whole[11:]
    elif letters >= {"d", "m"} and not letters & {"y", "e"}:  # the year is the one of its typing
        text = f"{moment.day} {moment:%b}"
    elif "d" in letters or not letters & {"m", "y"}:
        text = whole[:10]
    else:
        text = whole[: 7 if "m" in letters else 4]
    text, is_iso = text.join(around), "yyyy-mm-dd hh".startswith(style.lower().replace("\\", ""))
    return pack(Cell(text, "", "" if text == former else former, "" if is_iso else NOT_AS_SHOWN))


@lru_cache(256)
def _date_parts(style: str) -> tuple[set[str], tuple[str, str]]:
    """Return a format's letters, and what it says around the date, as in "c. "yyyy or yyyy"?"."""
    tokens = _sections(style)[0]
    before, *within, after = _around(tokens, "ymdhs")
    if re.search(r"\w", "".join(within)) or "h" in _letters(tokens):  # they only join its parts
        return _letters(tokens), ("", "")
    return _letters(tokens), (before, after)


def _around(tokens: list[str], places: str) -> list[str]:
    """Return the texts before, between and after a format's places, less mere separators."""
    marked = "".join(
        "\0" if t.lower() in (*places, "general") else "" if t.isalnum() else _literal(t)
        for t in tokens
    )
    marked = marked.replace("()", "")  # which held a weekday
    texts = marked.split("\0") if "\0" in marked else [marked, ""]
    return [text * bool(re.search(r"[^\s,./:%]", text)) for text in texts]


@lru_cache(256)
def _formatter(style: str, epoch: str) -> Callable[[float, str], str]:
    sections = [tokens for tokens in _sections(style)[:3] if "@" not in tokens]
    if not sections:  # it is for texts
        return lambda value, bare: bare
    if any(re.match(r"\[[<>=]", token) for tokens in sections for token in tokens):
        return _unknown
    first, others = _section_formatter(sections[0], style, epoch), sections[1:]

    def show(value: float, bare: str) -> str:
        if value < 0 and others:  # its section has the sign, or something in place of that
            if _letters(sections[1]) & {"y", "d"}:
                return first(value, bare)
            has_sign = any(_around(sections[1], "0#?"))
            return _with_texts(sections[1], value, bare.lstrip("-") if has_sign else bare)
        is_own_zero = not value and others[1:]
        return _with_texts(sections[2], value, bare) if is_own_zero else first(value, bare)

    return show


def _section_formatter(tokens: list[str], style: str, epoch: str) -> Callable[[float, str], str]:
    letters, roughly = _letters(tokens), partial(_with_texts, tokens)
    bare_tokens = (token[-1] if token[0] == "\\" else token for token in tokens)
    if duration := _DURATION.fullmatch(re.sub(r"\[\$.*?\]", "", "".join(bare_tokens).lower())):
        return partial(_duration, duration)
    if any(re.fullmatch(r"(?i)\[(h+|m+|s+)\]", token) for token in tokens):
        return _unknown
    if letters & {"y", "d", "h", "s"} or ("m" in letters and not letters & {"0", "#"}):
        return partial(_serial_date, style, epoch)
    if any(token.lower() == "general" for token in tokens):
        return partial(_general, tokens)
    if letters & {"e", "?", "$", "€", "£"} or "[$" in style or not letters & {"0", "#"}:
        return roughly
    if "," in letters:  # the mark between thousands goes by locale
        is_whole = "".join(tokens) in ("#,##0", "#,###")
        return lambda value, bare: (
            bare if is_whole and bare.isdecimal() and value < 1000 else roughly(value, bare)
        )
    return partial(_digits, tokens, bool(_SIMPLE.fullmatch(style)))


def _unknown(value: float, bare: str) -> str:
    """Give the number itself, which will do for a field and not for an id."""
    return pack(Cell(bare, problem=NOT_AS_SHOWN))


def _with_texts(tokens: list[str], value: float, bare: str) -> str:
    """Give the number itself, with the texts that its format puts around it, such as BC."""
    if not {token.lower() for token in tokens} & {*"0#?", "general"}:  # it is masked
        text = "".join(map(_literal, tokens)).strip()
        return _unknown(value, text) if text else HIDDEN
    is_scaled = re.search("[0#],+(?![0#,])", "".join(t if len(t) == 1 else " " for t in tokens))
    before, *_, after = _around([t for t in tokens if t not in ("+", "E", "e", "/")], "0#?")
    return _unknown(value, bare if is_scaled or not value else f"{before}{bare}{after}".strip())


def _general(tokens: list[str], value: float, bare: str) -> str:
    text = "".join(bare if t.lower() == "general" else _literal(t) for t in tokens).strip()
    if text == bare:
        return bare
    return pack(Cell(text, former=bare)) if value >= 0 else _unknown(value, text)


def _duration(parts: re.Match[str], days: float, bare: str) -> str:
    """Count in the first unit for as long as it takes, since 30 hours are not 6."""
    if not 0 <= days < 1e6:
        return _unknown(days, bare)
    units = [unit.strip("[]:") for unit in parts.groups()[:3] if unit]
    decimals = len(parts[4] or "")
    seconds, fraction = divmod(round(days * 86400 * 10**decimals), 10**decimals)
    counts = []
    for unit in units:
        count, seconds = divmod(seconds, _SECONDS[unit[0]])
        counts.append(f"{count:0{len(unit)}}")
    return ":".join(counts) + f".{fraction:0{decimals}}" * bool(decimals)


@lru_cache(256)
def _text_pieces(style: str) -> list[str] | None:
    """Return what a format puts around a text, if anything."""
    sections = _sections(style)
    if sections[3:] and not {"@", "General"} & set(sections[3]):  # it shows another text, or none
        return ["".join(map(_literal, sections[3]))]
    tokens = next((section for section in sections if "@" in section), [])
    pieces = "".join("\0" if token == "@" else _literal(token) for token in tokens).split("\0")
    return pieces if "".join(pieces).strip() else None


def _sections(style: str) -> list[list[str]]:
    """Split a format into those for positive numbers, negative ones, zero and text."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(style):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _literal(token: str) -> str:
    if len(token) == 1 or token[0] == "\\":
        return token[-1]
    return token[1:-1] if token[0] == '"' else ""


def _letters(tokens: list[str]) -> set[str]:
    return {token.lower() for token in tokens if len(token) == 1}


def _serial_date(style: str, epoch: str, days: float, bare: str) -> str:
    """Count from Excel's "1900" or "1904"; or from LibreOffice's "1899", which can go backwards."""
    days += 1462 if epoch == "1904" else epoch == "1900" and 0 < days < 60  # a 29 February 1900
    if _FIRST_DAY < days < _FIRST_GREGORIAN_DAY:
        year, month, day = _julian(int(days // 1))
        if year < 1 or (month, day) == (2, 29):  # which Python has no date for
            text = f"{'-' * (year < 1)}{year if year > 0 else 1 - year:04}-{month:02}-{day:02}"
            return pack(Cell(text, problem=NOT_AS_SHOWN))
        return _date(datetime.datetime(year, month, day), style)
    try:
        since = datetime.timedelta(seconds=round(days * 86400))
        return _date(datetime.datetime(1899, 12, 30) + since, style)
    except (OverflowError, ValueError):
        return _unknown(days, bare)


def _julian(serial: int) -> tuple[int, int, int]:
    """Return a day in the Julian calendar, by which LibreOffice shows those before 1582."""
    year, quarters = divmod(4 * (serial + 693_901) + 3, 1461)  # since 1 March of the year 0
    month, fifths = divmod(5 * (quarters // 4) + 2, 153)
    return year + (month >= 10), (month + 2) % 12 + 1, fifths // 5 + 1


def _digits(tokens: list[str], is_simple: bool, value: float, bare: str) -> str:
    """Fill a format's places with digits, from the decimal point outwards."""
    point = tokens.index(".") if "." in tokens else len(tokens)
    value *= 100 if "%" in tokens else 1
    decimals = sum(token in "0#" for token in tokens[point + 1 :])
    if not 0 <= value < 1e15 or (value % 1 and not decimals and "%" not in tokens):
        return _with_texts(tokens, value, bare)  # the format would hide some of it
    rounded = Decimal(f"{value:.15g}") + Decimal(10) ** -20  # so that a half goes up, as in a sheet
    whole, _, fraction = f"{rounded:.{decimals}f}".partition(".")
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
        else:
            pieces.append(_literal(token))
    return pieces
