"""Turning the lines of a sheet into rows, by its reading."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import zip_longest
from operator import itemgetter
from urllib.parse import unquote, urljoin

from ark_n2t.model import anvl
from ark_n2t.model.errors import Invalid, about, quoted
from ark_n2t.model.record import WITHDRAWN
from ark_n2t.model.target import check_url

from ...toolkit.tables.cells import COMPUTED_LINK, NOT_AS_SHOWN, Cell, is_ark, is_url, shown, unpack
from ...toolkit.tables.dumps import read_ezid_status, read_time
from ...toolkit.tables.formulas import unguard
from ...toolkit.tables.sheet import Fault, Remark
from ...toolkit.tables.words import EXACT, EXPORTED, KNOWN_HEADERS, plain
from ..rows import Row
from .reading import FIELD, OLD_URL, Reading
from .survey import data_chunks

_PADDING = " \t\r\n\xa0\u200b\u202f\u3000\ufeff"
_SHEET_ERROR = re.compile(
    r"#(?:N/A|N/D|N/B|NV|[¡¿]?[A-ZÜ/0]+[!?]|#{2,})"  # such as #REF!, in Excel's languages
    r"|Err:\d{3}"
)
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'(\d\S*)""")  # how spreadsheets are told to keep 0007
_MOST_LEFT_OUT = 20  # to name: they are mostly of one kind


def rows_of(reading: Reading) -> Iterator[Row | Fault]:
    """Yield a row or a fault for each line. A reading that has questions is refused."""
    if reading.questions:
        options = dict.fromkeys(name for question in reading.questions for name in question.options)
        raise Invalid("\n".join(question.message for question in reading.questions), *options)
    reader = _RowReader(reading)
    reading.left_out.clear()
    for fault in reading.sheet.faults:
        if fault.line > reading.header.line and fault.line not in reading.choices.skip_lines:
            yield fault
    for chunk in data_chunks(reading.sheet, reading.header, reading.choices):
        for number, cells in chunk:
            if _repeats(cells, reading.header.cells):
                reader.leave_out(number, "It repeats the header, and was left out.")
                continue
            try:
                row = reader.row(number, cells)
            except Invalid as error:
                yield Fault(number, str(error), error.options)
                continue
            if row.ark or row.url or any(row[3:]):
                yield row
            else:
                reader.leave_out(number, "It has nothing in the columns that are read.")


def _repeats(cells: list[str], header: list[str]) -> bool:
    """Say whether a line is the header again, but for columns that were added to that since."""
    pairs = zip_longest(cells, header)
    return any(cells) and all(cell == title for cell, title in pairs if cell)


class _RowReader:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.width = len(reading.columns)
        self.is_csv = reading.sheet.kind == "csv"
        self.roles = {column.role: column for column in reading.columns}
        # The cell after the last is always empty, and stands in for the columns that are absent.
        places = [self.roles[role].index if role in self.roles else self.width for role in EXPORTED]
        self.pick = itemgetter(*places)
        self.has_state = any(role in self.roles for role in EXPORTED[2:] if role != "local_id")
        self.fields = [(c.index, c.field) for c in reading.columns if c.role == FIELD]
        self.arks_elsewhere = [
            column
            for column in reading.columns
            if column.holds.arks and not column.chosen and column.role not in ("ark", "url")
            if "ark" in self.roles and not column.header.startswith(EXACT) and not reading.exact
        ]
        self.old_url = self.roles.get(OLD_URL)
        self.is_first = True
        if reading.choices.url_base:
            with about("url_base"):
                check_url(reading.choices.url_base)

    def row(self, number: int, cells: list[str]) -> Row:
        if len(cells) > self.width:
            self._check_extra_cells(cells)
            del cells[self.width :]
        cells += [""] * (self.width + 1 - len(cells))
        ark, url, status, reason, local_id, created, updated, spelling = self.pick(cells)
        description = {}
        for index, name in self.fields:
            text = cells[index]
            is_plain = (
                text[:1].isalnum() and text[-1] != " " and text.isascii() and text.isprintable()
            )
            if text and (not is_plain or text.startswith("Err:")):
                text = self._field(number, name, text)
            if text:
                description[name] = text
        if "erc" in description and not self.reading.exact:
            description = anvl.expand_erc(description)
        ark = self._ark(ark, cells)
        url, former_url = self._url(url)
        local_id, former_id = self._local_id(local_id) if local_id else ("", "")
        if self.has_state:
            status, reason = self._state(status, reason, description)
            created = self._time("created", created, description)
            updated = self._time("updated", updated, description)
            spelling = self._text(spelling)
        self.is_first = False
        values = ark, url, status, reason, local_id, created, updated, spelling
        old_url = self._url(cells[self.old_url.index])[0] if self.old_url else ""
        return Row(number, *values, description, former_id, former_url, old_url)

    def leave_out(self, number: int, note: str) -> None:
        notes = self.reading.left_out
        if len(notes) <= _MOST_LEFT_OUT:
            notes.append(
                Remark(number, note + " There may be more." * (len(notes) == _MOST_LEFT_OUT))
            )

    def _check_extra_cells(self, cells: list[str]) -> None:
        remedy = "put quotation marks around a value that holds the separator"
        if extra := "".join(cells[self.width :]).strip():
            raise Invalid(
                f"{quoted(shown(extra))} is beyond the header's last "
                f"column. Give that column a name, or {remedy}."
            )
        if self.is_csv and len(cells) > self.reading.usual_width:
            raise Invalid(
                f"The line has more cells ({len(cells)}) than the header ({self.width}), so some "
                f"may have slipped. Take the spare separator away, or {remedy}."
            )

    def _text(self, packed: str) -> str:
        """Return what a cell shows, trimmed and with its accents composed."""
        text = packed.partition("\0")[0]
        if self.reading.exact:
            return unguard(text) if self.is_csv else text
        text = text.strip()
        if not text.isascii():
            text = unicodedata.normalize("NFC", text)
        if self.is_csv and text.startswith(("'", "=")):
            kept = _KEPT_AS_TEXT.fullmatch(text)
            return kept[1] or kept[2] or "" if kept else unguard(text)
        return text

    def _field(self, number: int, name: str, packed: str) -> str:
        text = self._text(packed)
        if text[:1] in "#E=" and (problem := self._problem(unpack(packed)._replace(text=text))):
            self.leave_out(number, f"The field {quoted(name)} is {problem}, and was left out.")
            return ""
        return text

    def _problem(self, cell: Cell) -> str:
        """Say why a cell has no value, if it has none."""
        if not self.reading.exact and _SHEET_ERROR.fullmatch(cell.text.strip()):
            return f"the spreadsheet's error {cell.text.strip()}"
        return "" if cell.problem in (COMPUTED_LINK, NOT_AS_SHOWN) else cell.problem

    def _identifying(self, what: str, packed: str) -> Cell:
        cell = unpack(packed)
        if problem := self._problem(cell):
            raise Invalid(f"The {what} is {problem}. Fix that cell, and save the sheet again.")
        return cell

    def _ark(self, packed: str, cells: list[str]) -> str:
        if packed.startswith("ark:") and "\0" not in packed:
            return packed.strip(_PADDING)
        cell = self._identifying("ARK", packed) if packed else Cell("")
        text = cell.link if is_ark(cell.link) and not is_ark(cell.text) else cell.text
        text = text.strip(_PADDING)
        for column in self.arks_elsewhere if not text else ():
            if is_ark(cells[column.index]):
                raise Invalid(
                    f"The row has no ARK, but the column {column.label} has one. Copy it over, or "
                    "say what that column is. If the row is a new object, empty that cell too.",
                    "column",
                )
        return text

    def _url(self, packed: str) -> tuple[str, str]:
        """Return the target, and how release 1 read it if that differs."""
        if self.reading.exact and "\0" not in packed:
            return self._text(packed), ""
        if not packed or (packed.startswith("http") and "\0" not in packed):
            return packed.strip(_PADDING), ""
        cell = self._identifying("URL", packed)
        url = cell.text.strip(_PADDING)
        if cell.problem == COMPUTED_LINK:
            raise Invalid(
                f"The cell shows {quoted(url)}, and is {COMPUTED_LINK}. "
                "Make a column that shows the address itself."
            )
        if cell.link and not is_url(url):
            url = cell.link.strip(_PADDING)
        elif cell.link and _loosely(url) != _loosely(cell.link):
            raise Invalid(
                f"The cell shows {quoted(url)} but links to {quoted(cell.link)}. Make them agree."
            )
        base = self.reading.choices.url_base
        if base and url and not re.match(r"[A-Za-z]+:|www\.|//|\\", url):
            url = urljoin(base if base.endswith("/") else base + "/", url)
        return url, cell.former

    def _local_id(self, packed: str) -> tuple[str, str]:
        """Return the local id, and how release 1 read it if that differs."""
        text = self._text(packed)
        if self.is_first and plain(text) in KNOWN_HEADERS and not self.reading.exact:
            raise Invalid(f"{quoted(text)} looks like a second header. Skip its line.", "skip_line")
        if packed.endswith("\0" + NOT_AS_SHOWN) and text not in self.reading.stored_ids:
            raise Invalid(
                f"The local id {quoted(text)} is {NOT_AS_SHOWN}. Is that the id? If so, give its "
                "column the format General. If not, type the id as text, or save the sheet as CSV."
            )
        if "\0" in packed or text[:1] in "#E":
            return text, self._identifying("local id", packed).former
        if self.is_csv and not self.reading.exact:
            if re.match(r"=[A-Z]+[0-9(]", packed):
                raise Invalid(f"The local id is the formula {quoted(text)}. Give its value.")
            if text != packed and _KEPT_AS_TEXT.fullmatch(packed.strip()):
                return text, packed.strip()
        return text, ""

    def _state(self, word: str, reason: str, description: dict[str, str]) -> tuple[str, str]:
        if "\0" in word:
            self._identifying("status", word)
        word, reason, told = self._text(word), self._text(reason), ""
        if word and self.roles["status"].plain_header == "_status":
            word, told = read_ezid_status(word)
        status = self.reading.statuses.get(plain(word), "") if word else ""
        if word and not status:
            raise Invalid(
                f"{quoted(word)} is not reserved, public or withdrawn. Say which.", "status"
            )
        if reason and status != WITHDRAWN:
            self._keep_as_field("reason", reason, description)
            reason = ""
        return status, reason or told

    def _time(self, role: str, packed: str, description: dict[str, str]) -> str:
        text = self._text(packed)
        time = text and read_time(text)
        # In a cataloguer's sheet, a plain "created" is when the object was made.
        if time != text and (not time or self.roles[role].header.strip().lower() == role):
            self._keep_as_field(role, text, description)
            return ""
        return time

    def _keep_as_field(self, name: str, text: str, description: dict[str, str]) -> None:
        if self.reading.choices.keep_only is None:
            description[name] = text


def _loosely(url: str) -> str:
    """Drop the final slash and the escapes that spreadsheets add to the links they make."""
    return unquote(url.strip()).rstrip("/")
