"""The form on which a sheet's reading is corrected."""

import re
from collections.abc import Iterable

from flask import request

from ark_n2t.model.citation import kernel_element
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.identity.doubts import Answers
from ..toolkit.identity.pages import sent_answers
from ..toolkit.staff.forms import chosen_shoulder, field, staff_instance, without_practice
from ..toolkit.tables.sheet import Choices, Fault, Remark
from ..toolkit.tables.words import EXACT
from .engine.plan import Plan
from .reading.reading import FIELD, OLD_URL, SKIP, Column
from .sheets import ROLE_NAMES

MAX_UPLOAD = 100 * 1024 * 1024  # about a million rows

# The label of the field that answers each option which an error may name.
LABELS = {
    "mint": "Mint ARKs for rows that have none",
    "update": "Update values that are already stored",
    "column": "the menu for each column",
    "status": "the menu for each word",
    "skip_line": "Lines to skip",
    "url_base": "Address before relative links",
    "encoding": "Encoding",
    "sheet": "Sheet",
}
_VALUES = re.compile(
    r"""(?<!\w)(['"]).*?(?:\1(?!\w)|\.\.\.)|ark:\S*|\d+"""
)  # quoted, an ARK or a number
_KERNEL = {"what": "title", "who": "creator", "when": "date"}


def sent_choices() -> Choices:
    columns = {
        "#" + name.removeprefix("column-"): role
        for name, role in request.form.items()
        if re.fullmatch(r"column-\d{1,5}", name) and role
    }
    pairs = zip(request.form.getlist("word"), request.form.getlist("state"), strict=False)
    statuses = {word: state for word, state in pairs if state}
    return Choices(
        columns,
        keep_only=tuple(_KERNEL),
        statuses=statuses,
        skip_lines=_line_numbers(field("skip_line")),
        url_base=field("url_base"),
        encoding=field("encoding") or None,
        sheet=field("sheet") or None,
        parts=bool(field("under")),
        max_bytes=MAX_UPLOAD,
    )


def sent_plan(*, is_new_file: bool) -> Plan:
    naan, shoulder = chosen_shoulder()
    offered = without_practice(list_shoulders(staff_instance()))
    if not naan and len(offered) == 1:  # the form that takes a file has no menu yet
        naan, shoulder = offered[0].naan, offered[0].shoulder
    answers = Answers() if is_new_file else sent_answers()
    return Plan(
        doubts=answers.rest,
        answers=answers.each,
        mint=bool(field("mint")),
        update=is_new_file or bool(field("update")),  # so that corrections are seen as changes
        reserved=bool(field("reserved")),
        under=field("under") or None,
        naan=naan,
        shoulder=shoulder,
    )


def menu_for(column: Column) -> tuple[list[tuple[str, str]], str]:
    """Return the values and labels of a column's menu, and the value that is selected."""
    roles = ["ark", "url", OLD_URL, "local_id", "status", "reason"]
    if column.role in ROLE_NAMES and column.role not in (*roles, SKIP):
        roles.append(column.role)
    names = ROLE_NAMES | {"local_id": "the shelf mark (local id)", "url": "the target (its link)"}
    menu = [(SKIP, "Leave out")] + [(role, _capitalised(names[role])) for role in roles]
    own_element = kernel_element(column.field, column.holds.sample)
    for element, name in _KERNEL.items():
        menu.append((EXACT + (column.field if element == own_element else name), f"The {name}"))
    if not own_element:
        menu.append((EXACT + column.field, f"A public field: {column.field[:30]}"))
    if column.in_question:
        return [("", "Choose…"), *menu], ""
    return menu, EXACT + column.field if column.role == FIELD else column.role


def grouped(remarks: Iterable[Fault | Remark]) -> list[list[Fault | Remark]]:
    """Put together those that differ only in their values."""
    groups: dict[str, list[Fault | Remark]] = {}
    for remark in remarks:
        groups.setdefault(_VALUES.sub("", remark.message), []).append(remark)
    return list(groups.values())


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _line_numbers(text: str) -> frozenset[int]:
    numbers = re.split(r"[\s,;]+", text.strip(",; ")) if text else []
    if not all(re.fullmatch("[0-9]{1,9}", number) for number in numbers):
        raise Invalid(f"{quoted(text)} is not a list of line numbers, such as 2, 14.", "skip_line")
    return frozenset(map(int, numbers))
