"""What other services write when you leave them: EZID's ANVL, NOID and Egg dumps, larkm's file."""

import datetime
import html
import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ark_n2t.model import anvl
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import TIME_FORMAT, WITHDRAWN

from .sheet import NO_COLUMN, Choices, Fault
from .text import TextFile
from .words import EXACT

Item = tuple[int, dict[str, str]] | Fault  # a line, and a record's texts by header

_ISSUED = re.compile(r"i\|(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)")  # NOID's time of minting
_DATACITE = {
    "datacite.title": "title",
    "datacite.creator": "creatorName",
    "datacite.publicationyear": "publicationYear",
}
_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.\d+)?"  # the day and the time
    r" ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?",  # the zone
    re.A,
)
_OWN_NAMES = (":/", "__")  # how the minter's own elements begin


class _Element(NamedTuple):
    line: int
    identifier: str
    name: str
    value: str


def read_ezid(text: TextFile) -> Iterator[Item]:
    first, identifier = 0, ""
    block: list[str] = []
    for number, line in enumerate(text.lines(), 1):
        if not line.startswith("::"):
            block.append(line)
            continue
        if first:
            yield _ezid_record(first, identifier, block)
        first, identifier, block = number, line[2:].strip(), []
    yield _ezid_record(first, identifier, block)


def read_db_dump(text: TextFile, choices: Choices) -> Iterator[Item]:
    """Read what db_dump prints. Egg keeps the target in `_t`; for NOID the user must name it."""
    names = {element.name for element in _elements(text) if not element.name.startswith(_OWN_NAMES)}
    chosen = [name for name, role in choices.columns.items() if role == "url" and name in names]
    needs_choice = "_t" not in names and any(not name.startswith("_") for name in names)
    if needs_choice and not chosen and "url" not in choices.absent and choices.keep_only is None:
        raise Invalid(
            f"The dump has no element '_t' for the target. Name the right one, or '{NO_COLUMN}'. "
            f"The elements found are: {', '.join(map(quoted, sorted(names)[:50]))}.",
            "url_column",
        )
    for _, elements in groupby(_elements(text), key=lambda element: element.identifier):
        yield _dumped_record(list(elements), chosen[0] if chosen else "_t")


def read_larkm(path: Path) -> Iterator[Item]:
    sql = (
        "SELECT rowid, ark_string, target, date_created, date_modified,"
        " erc_who, erc_what, erc_when, policy FROM arks"
    )
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as larkm:
        try:
            for line, *cells in larkm.execute(sql):
                ark, url, created, updated, *texts = (str(cell or "").strip() for cell in cells)
                texts = ["" if text == ":at" else text for text in texts]  # its word for "unknown"
                fields = dict(zip(("who", "what", "when", "commitment"), texts, strict=True))
                yield line, _record(ark, {"url": url}, "", created, updated, fields)
        except sqlite3.DatabaseError as error:
            raise Invalid(
                f"This SQLite file is neither ark_n2t's nor larkm's ({error}). Export it as CSV."
            ) from None


def read_time(text: str) -> str:
    """Read Unix seconds or an ISO time, UTC unless it says otherwise. Return "" for other text."""
    utc = datetime.timezone.utc
    with suppress(ValueError, OverflowError):
        if re.fullmatch("[0-9]{9,10}", text):
            return datetime.datetime.fromtimestamp(int(text), utc).strftime(TIME_FORMAT)
        if found := _TIME.fullmatch(text):
            day, time, hours, minutes = found.groups()
            zone = f"{hours or '+00'}:{minutes or '00'}"
            moment = datetime.datetime.fromisoformat(f"{day}T{time}{zone}")
            return moment.astimezone(utc).isoformat().replace("+00:00", "Z")
    return ""


def read_ezid_status(text: str) -> tuple[str, str]:
    """Return the status and reason in EZID's `_status`, such as 'unavailable | superseded'."""
    status, _, reason = text.partition("|")
    status = status.strip().lower()
    return WITHDRAWN if status == "unavailable" else status, reason.strip()


def datacite_kernel(fields: Mapping[str, str]) -> dict[str, str]:
    """Return the title, creator and year in an EZID record's `datacite` element, which is XML."""
    xml = fields.get("datacite", "")
    found = {
        name: re.findall(rf"<{tag}(?: [^<>]*)?>([^<]+)", xml) for name, tag in _DATACITE.items()
    }
    return {name: html.unescape("; ".join(texts)) for name, texts in found.items() if texts}


def _record(
    ark: str,
    target: dict[str, str],
    state: str,
    created: str,
    updated: str,
    fields: Mapping[str, str],
) -> dict[str, str]:
    status, reason = read_ezid_status(state)
    return {
        "ark": ark,
        **target,
        "_status": status,
        "reason": reason,
        "_created": read_time(created),
        "_updated": read_time(updated),
        **{EXACT + name: text for name, text in fields.items() if name and text},
    }


def _ezid_record(line: int, identifier: str, block: list[str]) -> Item:
    try:
        fields = anvl.read("".join(block))
    except Invalid as error:
        return Fault(line, str(error))
    fields = datacite_kernel(fields) | fields
    own = ("_target", "_status", "_created", "_updated")
    url, state, created, updated = (fields.pop(name, "") for name in own)
    return line, _record(identifier, {"url": url}, state, created, updated, fields)


def _dumped_record(elements: list[_Element], target: str) -> Item:
    line, identifier, *_ = elements[0]
    values: dict[str, list[str]] = {}
    for element in elements:
        values.setdefault(element.name, []).append(element.value)

    def take(*names: str) -> str:
        found = [values.pop(name)[0] for name in names if name in values]
        return found[0] if found else ""

    # Egg allows a status code before the address.
    urls = {re.sub(r"^30\d ", "", url.strip()) for url in values.pop(target, [""])}
    if len(urls) > 1:
        return Fault(line, f"{quoted(identifier)} has {len(urls)} targets. Keep one.")
    created = take("_c", "__mc")  # EZID's binder abbreviates its own elements
    if issued := _ISSUED.match(take(":/c")):
        created = created or "{}-{}-{} {}:{}:{}".format(*issued.groups())
    state, updated = take("_is", "_status"), take("_u")
    fields = {
        name: "; ".join(texts) for name, texts in values.items() if not name.startswith(_OWN_NAMES)
    }
    url = {"url" if target == "_t" else target: urls.pop()}
    return line, _record(identifier, url, state, created, updated, fields)


def _elements(text: TextFile) -> Iterator[_Element]:
    """Yield a dump's elements. Each label and then its value is a line that begins with a space."""
    in_hex = "format=bytevalue" in text.start()
    label, is_complete = None, False
    for number, line in enumerate(text.lines(), 1):
        is_complete = line.startswith("DATA=END") or (is_complete and not line.strip())
        if not line.startswith(" "):
            continue
        data = _decode(line[1:].rstrip(), in_hex)
        if label is None:
            label = data
            continue
        if not label.startswith(":/"):  # those labels are the minter's settings
            yield _Element(number - 1, *_split_label(label), data)
        label = None
    if not is_complete:
        raise Invalid("The dump does not end with DATA=END, so it was cut short. Make it again.")


def _split_label(label: str) -> tuple[str, str]:
    """Return the identifier and the element's name."""
    if "\t" in label:
        identifier, _, name = label.partition("\t")
        return identifier, name
    # Egg puts a bar between them, and writes awkward characters as ^ and two hex digits.
    identifier, _, name = (
        re.sub(r"\^([0-9a-f]{2})", _character, part) for part in label.partition("|")
    )
    return identifier, name


def _decode(line: str, in_hex: bool) -> str:
    escape = r"([0-9a-f]{2})" if in_hex else r"\\([0-9a-f]{2}|\\)"
    unescaped = re.sub(escape, _character, line)
    try:
        return unescaped.encode("latin-1").decode()
    except UnicodeError:  # older binders hold Latin-1
        return unescaped


def _character(escape: re.Match[str]) -> str:
    return "\\" if escape[1] == "\\" else chr(int(escape[1], 16))
