"""Deciding what each column is. Where that is in doubt, the reading has a question instead."""

from collections.abc import Callable, Collection
from itertools import islice
from typing import NamedTuple

from ark_n2t.model.citation import kernel_element
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import HIDE_DESCRIPTION, RESERVED, STATUSES

from ...toolkit.tables import words
from ...toolkit.tables.cells import NOT_AS_SHOWN, shown
from ...toolkit.tables.header import LOOK_AHEAD, Header, find_header
from ...toolkit.tables.sheet import Choices, Fault, Sheet
from ...toolkit.tables.words import EXACT, plain
from ..engine.checks import OTHER_SCHEME
from .notes import notes_on
from .questions import about_moves, find_questions
from .reading import FIELD, OLD_URL, ROLES, SKIP, Column, Reading
from .survey import survey

_EVEN_IF_HIDDEN = ("ark", "url", "local_id", "status")  # or objects would get second ARKs
_ARKLET_PARTS = ("shoulder", "shoulder id", "assigned name", "naan id")


class Service(NamedTuple):
    """What a reading needs to know of the service that the sheet is for."""

    naans: Collection[str]
    has_local_id: Callable[[str], bool]
    is_target: Callable[[str], bool]


def read_sheet(sheet: Sheet, choices: Choices, service: Service) -> Reading:
    """Work out the reading from the whole sheet."""
    header = _header_of(sheet, choices) if sheet.headers is None else Header(0, sheet.headers)
    found = survey(sheet, header, choices)
    titles = header.cells + [""] * (len(found.columns) - len(header.cells))
    columns = [Column(index, titles[index], held) for index, held in enumerate(found.columns)]
    for column in columns:
        column.is_hidden = column.index in sheet.layout.hidden_columns
    exact = sheet.exact or words.is_own_export(titles)
    reading = Reading(sheet, choices, header, columns, found.row_count, found.usual_width, exact)
    _apply_choices(reading)
    _assign_by_header(reading)
    if not exact:
        _assign_by_contents(reading, service)
    _assign_fields(reading)
    _read_status_words(reading)
    reading.questions += find_questions(reading, service.naans)
    reading.questions += about_moves(reading, service.is_target)
    if (ids := reading.column_for("local_id")) and ids.holds.is_not_as_shown:
        cells = ("".join(cells[ids.index : ids.index + 1]) for _, cells in sheet.lines())
        unsure = (shown(cell) for cell in cells if cell.endswith(NOT_AS_SHOWN))
        reading.stored_ids = set(filter(service.has_local_id, unsure))
    reading.notes += notes_on(reading)
    return reading


def _header_of(sheet: Sheet, choices: Choices) -> Header:
    """Find the header by its words; or else where the workbook says; or else by its shape."""
    lines = sheet.first_lines(LOOK_AHEAD)
    header = find_header(lines, choices)
    if header.known or len(sheet.layout.tables) != 1:
        return header
    declared = find_header(
        [line for line in lines if line[0] == sheet.layout.tables[0].start], choices
    )
    return declared if declared.line else header


def _apply_choices(reading: Reading) -> None:
    for name, role in reading.choices.columns.items():
        column = _named_column(reading.columns, name)
        column.chosen = True
        if role in ROLES and (other := reading.column_for(role)) and other is not column:
            message = f"{other.label} and {column.label} cannot both be the {role}. Choose one."
            reading.questions.append(Fault(0, message, ("column",)))
        elif role in (*ROLES, SKIP):
            column.role = role
        else:
            column.role, column.field = FIELD, role.removeprefix(EXACT)


def _named_column(columns: list[Column], name: str) -> Column:
    """Find a column by its exact header; else by its header in any spelling; else by number."""
    ways: list[Callable[[Column], bool]] = [
        lambda column: name.strip() in (column.header.strip(), column.header.removeprefix(EXACT)),
        lambda column: name.strip().lower() == column.header.strip().lower(),
        lambda column: name.strip() == str(column.index + 1),
        lambda column: plain(name) == plain(column.header),
    ]
    if name.startswith("#") and name[1:].isdecimal():  # a number, whatever the headers are
        ways.insert(0, lambda column: name[1:] == str(column.index + 1))
    for way in ways:
        matching = [column for column in columns if way(column)]
        if len(matching) == 1:
            return matching[0]
        if matching:
            numbers = " and ".join(str(column.index + 1) for column in matching)
            raise Invalid(f"The columns {numbers} are each called {quoted(name)}. Give its number.")
    labels = ", ".join(column.label for column in columns[:30])
    raise Invalid(f"There is no column {quoted(name)}. The columns are {labels}.")


def _assign_by_header(reading: Reading) -> None:
    if reading.choices.parts and not _free(reading, words.SURE["ark"]):
        for name in words.PART_NAMES:
            _assign(reading, "ark", _free(reading, [name])[:1])
    for role, names in words.SURE.items():
        named = _free(reading, names)
        if role == "ark":
            named = [c for c in named if c.holds.arks] or list(filter(_may_hold_arks, named))
        _assign(reading, role, named)
    if reading.exact:
        _assign(reading, "spelling", [c for c in _free(reading) if c.header == "spelling"])
    if _free(reading, ["assigned name"]):  # arklet's table repeats the ARK in pieces
        _assign(reading, SKIP, _free(reading, _ARKLET_PARTS))


def _may_hold_arks(column: Column) -> bool:
    """Say no for a database's own numbers under `_id`, where EZID has its ARKs and DOIs."""
    holds = column.holds
    return bool(
        column.header != "_id"
        or not holds.filled
        or holds.bare_arks
        or OTHER_SCHEME.match(holds.sample)
    )


def _assign_by_contents(reading: Reading, service: Service) -> None:
    naans = service.naans

    def holds_arks(column: Column) -> bool:
        ours = sum(count for naan, count in column.holds.bare_arks.items() if naan in naans)
        return column.holds.mostly(column.holds.arks + ours)

    def holds_urls(column: Column) -> bool:
        return column.holds.mostly(column.holds.urls)

    def holds_states(column: Column) -> bool:
        known = words.STATUS_WORDS.keys() | words.NOT_YET_PUBLIC
        return any(plain(value) in known for value in column.holds.values)

    if not reading.header.cells:  # a bare list of ARKs, of URLs, or of both
        if len(_free(reading)) <= 2:
            _assign(
                reading, "ark", [c for c in _free(reading) if holds_arks(c) and not holds_urls(c)]
            )
            _assign(reading, "url", list(filter(holds_urls, _free(reading))))
        return
    _assign(reading, "ark", list(filter(holds_arks, _free(reading, words.IDENTIFIERS))))
    with_urls = list(filter(holds_urls, _free(reading)))
    likely = [column for column in with_urls if column.plain_header in words.LINKS | words.PLACES]
    is_a_guess = len(likely) == 1 and likely[0].plain_header in words.PLACES and len(with_urls) > 1
    if reading.column_for(OLD_URL) and len(with_urls) == 1:
        _assign(reading, "url", with_urls)
    elif not is_a_guess:
        _assign(reading, "url", likely)
    _assign(reading, "status", list(filter(holds_states, _free(reading, words.STATES))))
    numbers = _free(reading, words.ACCESSION_NUMBERS)
    numbers = [column for column in numbers if column.holds.filled and not column.holds.naans]
    ids = (c for c in numbers if not c.holds.repeats or c.holds.often(service.has_local_id))
    if not reading.choices.parts:
        _assign(reading, "local_id", list(islice(ids, 1)))


def _assign_fields(reading: Reading) -> None:
    """Make the other columns fields of the description, or leave them out."""
    used = {column.field for column in reading.columns if column.role == FIELD}
    keep_only = reading.choices.keep_only
    for column in reading.columns:
        if column.role == FIELD:
            continue
        column.field = wanted = words.field_for(column.header) or f"column {column.index + 1}"
        is_needed = column.role in _EVEN_IF_HIDDEN or wanted == HIDE_DESCRIPTION
        if column.is_hidden and not (column.chosen or is_needed):
            column.role = SKIP
        if column.role:
            continue
        number = 1
        while column.field in used:
            number += 1
            column.field = f"{wanted} {number}"
        used.add(column.field)
        is_kept = (
            keep_only is None
            or column.field == HIDE_DESCRIPTION
            or kernel_element(column.field, column.holds.sample) in keep_only
        )
        column.role = FIELD if is_kept else SKIP


def _read_status_words(reading: Reading) -> None:
    column = reading.column_for("status")
    chosen = {plain(word): state for word, state in reading.choices.statuses.items()}
    for state in set(chosen.values()) - set(STATUSES):
        raise Invalid(f"{quoted(state)} is not a state. Use reserved, public or withdrawn.")
    reading.statuses = {**words.STATUS_WORDS, **chosen}
    if column and "publication" in column.plain_header:  # so "draft" cannot be about the object
        reading.statuses = dict.fromkeys(words.NOT_YET_PUBLIC, RESERVED) | reading.statuses


def _free(reading: Reading, names: Collection[str] | None = None) -> list[Column]:
    """Return the columns that have no role yet, of those with one of these headers."""
    free = [c for c in reading.columns if not c.role and not c.header.startswith(EXACT)]
    return [column for column in free if names is None or column.plain_header in names]


def _assign(reading: Reading, role: str, candidates: list[Column]) -> None:
    """Give a role to its one candidate, unless it is settled already."""
    is_settled = reading.column_for(role) or role in reading.choices.absent | reading.in_doubt
    if role == SKIP or (len(candidates) == 1 and not is_settled):
        for column in candidates:
            column.role = role
    elif candidates and not is_settled:
        labels = " and ".join(column.label for column in candidates)
        message = f"The columns {labels} could each be the {role}. Choose one."
        options = (
            (f"{role}_column", "column") if role in ("ark", "url", "local_id") else ("column",)
        )
        reading.questions.append(Fault(0, message, options))
        reading.in_doubt.add(role)
        for column in candidates:
            column.in_question = True
