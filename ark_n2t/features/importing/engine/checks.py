"""What can be checked of a row without the database. A cell must hold one value."""

import re
from dataclasses import replace
from urllib.parse import quote

from ark_n2t.model.ark import LABEL, LABEL_PATTERN, add_missing_label, read_with_name
from ark_n2t.model.clues import runs
from ark_n2t.model.errors import Conflict, Invalid, quoted
from ark_n2t.model.record import Record
from ark_n2t.model.urls import UNSEEN, same_url

from ...toolkit.changes.arks import unusual_spelling
from ...toolkit.changes.edit import SIMPLE_VALUES, Edit
from ...toolkit.identity.clues import page_and_anchor
from ...toolkit.tables.cells import is_ark
from ..rows import Row
from .plan import Plan

OTHER_SCHEME = re.compile(r"doi:|uuid:|urn:|hdl:|https?://(dx\.)?doi\.org/|10\.\d{4,}/", re.I)
ROUNDED = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d+")  # 1.90100E+07

_ROUNDING = " A spreadsheet drops the last zero of 25.10, unless its column is formatted as text."
# Normalising would glue anything else in the cell to the name, or drop it.
_ONE_ARK = re.compile(
    r"(?:[^\s;|]*[/=]|<)?"  # a resolver's address
    rf"{LABEL_PATTERN}[/\s]*"
    r"(?:[^\s;|?#:]|:(?!//))+(?<![,)])"  # no space, list or second address; no bracket at its end
    r"(?:\?(?:info|json|\?))?"
)
_PLAIN_ARK = re.compile("ark:[0-9a-z]{1,32}/[0-9A-Za-z]{1,900}")
_SECOND_ARK = re.compile(f"[,/]{LABEL_PATTERN}")
_SECOND_URL = re.compile(r"[\s;,|](?:(?i:https?|ftp)://|www\.)")
_ENDS_AS_A_FILE = re.compile(r"\.\w{2,5}(?:[?#]\S*)?$|/\S*$")


def identify(row: Row, plan: Plan, parent: str | None) -> tuple[str, str | None]:
    """Return the row's ARK and its spelling; or, with no ARK, what makes its mint repeatable."""
    text = _part_of(parent, row.ark) if parent else row.ark
    if not text.isascii():  # a mark before the name would make it no ARK at all
        before, slash, name = text.rpartition("/")
        text = UNSEEN.sub("", before) + slash + name
    if not text:
        return known_by(row.local_id, row.url.strip()), None
    if _PLAIN_ARK.fullmatch(text) and not row.spelling:  # as nearly all are
        return text, None
    if not text.startswith(LABEL):
        text = add_missing_label(text)
    given = read_with_name(text)
    is_as_exported = plan.exact and not re.search(r"[\s?]", text)
    if not (is_as_exported or parent):
        _check_is_one_ark(text, given.name)
    if row.spelling and (spelt := read_with_name(row.spelling)).ark == given.ark:
        given = spelt
    return given.ark, unusual_spelling(given)


def doubt_about_url(url: str) -> str | None:
    """Say why a cell seems to hold more than one URL, if it does."""
    may_have_two = url.count("://") + url.count("www.") > 1
    if may_have_two and _SECOND_URL.search(url):
        return f"{quoted(url)} is more than one URL. Keep one in that cell."
    if " " in url and not _ENDS_AS_A_FILE.search(url.rpartition(" ")[2]):
        return (
            f"{quoted(url)} is more than a URL. Take the remark out. "
            "If the space is part of the address, write it as %20."
        )
    return None


def merged(plan: Plan, name: str, line: int, edit: Edit, later_line: int, later: Edit) -> Edit:
    """Join two rows about one ARK. They may repeat or complete each other, but not disagree."""
    is_respelt = edit.url and later.url and page_and_anchor(edit.url) == page_and_anchor(later.url)
    if is_respelt and plan.may_update:
        edit = replace(edit, url=later.url)
    if edit.local_id and runs(edit.local_id) == runs(later.local_id or "") != "":
        later = replace(later, local_id=None)
    if found := clash(edit, later):
        what, one, other = found
        raise Conflict(
            f"{name} has the {what} {quoted(one)} on line {line} and {quoted(other)} "
            f"on line {later_line}. Keep one; or, if they are two objects, give each its own id, "
            "and leave the ARK of a copy empty."
            + _ROUNDING
            * bool(re.fullmatch(r"\d+[.,]\d+", edit.local_id or ""))
        )
    values = {name: getattr(edit, name) or getattr(later, name) for name in SIMPLE_VALUES}
    return Edit(**values, description={**edit.description, **later.description})


def clash(old: Edit | Record, new: Edit) -> tuple[str, str, str] | None:
    """Return the first value that both have and differ on: its name, and the two texts."""
    if old.url and new.url and not same_url(old.url, new.url):
        return "target", old.url, new.url
    pairs = [(name, getattr(old, name), getattr(new, name)) for name in SIMPLE_VALUES[1:]]
    for name, text in new.description.items():
        pairs.append((f"field {name!r}", old.description.get(name), text))
    return next((pair for pair in pairs if pair[1] and pair[2] and pair[1] != pair[2]), None)


def hyphen_clash(one: str, other: str) -> Conflict:
    return Conflict(
        f"{one} and {other} are the same ARK, because hyphens do not count. "
        "If they are two objects, give one of them another name."
    )


def _check_is_one_ark(text: str, name: str) -> None:
    has_brackets_of_its_own = "(" in name and " " not in text
    is_one = _ONE_ARK.fullmatch(text.removesuffix(")") if has_brackets_of_its_own else text)
    if not is_one or _SECOND_ARK.search(name):
        raise Invalid(f"{quoted(text)} is more than an ARK. Keep one ARK alone in that cell.")


def _part_of(parent: str, name: str) -> str:
    if not name.strip("/.- "):
        raise Invalid(f"The row has no name for its part of {parent}. Give it one.")
    if is_ark(name):
        if not read_with_name(add_missing_label(name)).ark.startswith((parent + "/", parent + ".")):
            raise Invalid(f"{quoted(name)} is not a part of {parent}. Give the part's name alone.")
        return name
    name = quote(name, "/%=~*+@$:,!'()&;", errors="replace")
    return parent + name if name.startswith(("/", ".")) else f"{parent}/{name}"


def known_by(local_id: str, url: str) -> str:
    """Return what makes a row's mint repeatable, in the words of a message."""
    if not (local_id or url):
        raise Invalid(
            "The row has no ARK, local_id or URL, so a second run would mint for it again. "
            "Give it a local_id, or skip its line.",
            "skip_line",
        )
    return f"The local id {local_id!r}" if local_id else f"The page {page_and_anchor(url)!r}"
