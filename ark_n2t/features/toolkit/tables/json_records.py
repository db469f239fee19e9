"""JSON and JSON Lines, streamed. Numbers stay as they were written."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

from ark_n2t.model.ark import LABEL
from ark_n2t.model.errors import quoted

from .sheet import Fault, Sheet
from .text import MAX_LINE, TextFile
from .words import EXACT

Item = tuple[int, Any]  # a value, and the line on which it begins


class _Number(str):
    """A number as it was written: 1901.10 is not 1901.1."""


_DECODER = json.JSONDecoder(
    parse_int=_Number, parse_float=_Number, parse_constant=_Number, strict=False
)
# The list may stand alone, or in a wrapper such as {"count": 2, "arks": [...]}.
_SIMPLE_MEMBERS = r'\s*\{(?:\s*"(?!ark")\w+"\s*:\s*(?:[\w.-]+|"[^"]*")\s*,)*'
_USUAL_LIST = re.compile(
    rf'\s*\[|{_SIMPLE_MEMBERS}\s*"(?:arks|data|records|items|results|rows)"\s*:\s*\['
)
_ANY_LIST_OF_OBJECTS = re.compile(rf'{_SIMPLE_MEMBERS}\s*"[^"]+"\s*:\s*\[(?=\s*\{{)')
_BETWEEN_ITEMS = re.compile(r"[\s,]*")
_BROKEN = (ValueError, RecursionError)


def read(text: TextFile, sheet: Sheet) -> None:
    sheet.kind = "json"
    items = _items(text)
    sheet.fill_from_records(item if isinstance(item, Fault) else _record(*item) for item in items)


def write_back(
    out: IO[str], text: TextFile, added: Iterator[tuple[int, Mapping[str, str]]]
) -> None:
    """Write the records again. `added` gives lines, in order, and the members to set in them."""
    start = _list_start(text.start())
    rest: list[str] = []
    wanted, members = next(added, (0, {}))
    out.write(start[0] if start else "")
    comma = ""
    for line, value, *_ in _items(text, rest.append):
        if line == wanted:
            if isinstance(value, dict):
                value.update(members)
            wanted, members = next(added, (0, {}))
        out.write(comma + _as_written(value) + "\n")
        comma = "," if start else ""
    out.writelines(rest)


def _list_start(start: str) -> re.Match[str] | None:
    if usual := _USUAL_LIST.match(start):
        return usual
    found = _ANY_LIST_OF_OBJECTS.match(start)
    is_one_record = found and re.search('"(url|local_id)"', found[0])
    is_json_lines = re.match(r"\s*\{.*\}\s*\n\s*\{", start[:100_000])
    return None if is_one_record or is_json_lines else found


def _items(text: TextFile, at_end: Callable[[str], object] = str) -> Iterator[Item | Fault]:
    """Yield the records. `at_end` is given the end of their list, and of what wraps it."""
    start = text.start()
    if _list_start(start) or re.match(r"\s*\{\s*[\r\n]", start):
        yield from _stream(text, at_end)
        return
    for number, line in enumerate(text.lines(), 1):
        try:
            if line.strip():
                yield number, _DECODER.decode(line.rstrip().removesuffix(","))
        except _BROKEN as error:
            yield _fault(number, error)


def _stream(text: TextFile, at_end: Callable[[str], object]) -> Iterator[Item | Fault]:
    """Yield the items of a list that spans lines.

    Of several on one line, each counts as the next.
    """
    opening = _list_start(text.start())
    position = opening.end() if opening else 0
    line, counted, number = 1, 0, 0  # `line` is that of the position `counted`
    with text.open() as file:
        buffer = file.read(2 * MAX_LINE)
        while True:
            if position > MAX_LINE:
                line += buffer.count("\n", counted, position)
                buffer = buffer[position:] + file.read(position)
                position = counted = 0
            if between := _BETWEEN_ITEMS.match(buffer, position):
                position = between.end()
            line += buffer.count("\n", counted, position)
            counted, number = position, max(line, number + 1)
            if opening and buffer.startswith("]", position):
                if re.search(r"[\[{]", buffer[position:]):
                    yield Fault(number, "More follows the list of records. Give one list a file.")
                at_end(buffer[position:] + file.read())
                return
            if not opening and position == len(buffer):
                return
            try:
                value, position = _DECODER.raw_decode(buffer, position)
            except _BROKEN as error:
                yield _fault(number, error)
                return
            yield number, value


def _record(line: int, value: Any) -> tuple[int, dict[str, str]] | Fault:
    """Turn an item into texts by label.

    An inner object is opened up if it describes, or has an ARK.
    """
    if isinstance(value, str):
        value = {"ark": value}
    if not isinstance(value, dict):
        return Fault(line, f'{quoted(value)} is not a record. Write {{"ark": ..., "url": ...}}.')
    texts: dict[str, str] = {}
    try:
        for label, member in value.items():
            text = _as_text(member)
            if isinstance(member, dict) and (label == "description" or LABEL in text):
                prefix = EXACT if label == "description" else f"{label}."
                texts |= {prefix + name: _as_text(inner) for name, inner in member.items()}
            else:
                texts[label] = text
    except RecursionError as error:
        return _fault(line, error)
    return line, texts


def _as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return str(value or "")
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "; ".join(value)
    return json.dumps(value, ensure_ascii=False)


def _as_written(value: Any) -> str:
    if isinstance(value, dict):
        members = (f"{_as_written(label)}: {_as_written(inner)}" for label, inner in value.items())
        return "{" + ", ".join(members) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_written, value)) + "]"
    return value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)


def _fault(line: int, error: Exception) -> Fault:
    cause = error.msg if isinstance(error, json.JSONDecodeError) else "it is nested too deeply"
    return Fault(line, f"This record is not valid JSON: {cause}. Fix it, or export the file again.")
