"""JSON and JSON Lines, streamed. Numbers stay as they were written."""

import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import Invalid, quoted
from .rows import Fault, Options, Row, Source
from .table import Header, Layout
from .text import MAX_LINE, TextFile

Item = tuple[int, Any]  # a value, and the line on which it begins

_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
# The list may stand alone, or in a wrapper such as {"count": 2, "arks": [...]}.
_LIST_START = re.compile(
    r'\s*(?:\[|\{(?:\s*"\w+"\s*:\s*[\w.-]+\s*,)*\s*"(?:arks|data|records|items|results|rows)"\s*:\s*\[)'
)
_BETWEEN = re.compile(r"[\s,]*")
_BROKEN = (ValueError, RecursionError)


def read(text: TextFile, options: Options) -> Source:
    layouts: dict[tuple[str, ...], Layout] = {}
    rows = (
        each if isinstance(each, Fault) else _row(each, layouts, options) for each in _items(text)
    )
    write_back = partial(_write_back, text, options)
    return Source(filter(None, rows), text.line_count, write_back=write_back, suffix=".json")


def _items(text: TextFile) -> Iterator[Item | Fault]:
    start = text.start()
    if _LIST_START.match(start) or re.match(r"\s*\{\s*[\r\n]", start):
        yield from _stream(text)
        return
    for number, line in enumerate(text.lines(), 1):
        try:
            if line.strip():
                yield number, _DECODER.decode(line.rstrip().removesuffix(","))
        except _BROKEN as error:
            yield _fault(number, error)


def _stream(text: TextFile) -> Iterator[Item | Fault]:
    """Where several records share a line, each counts as the next."""
    with text.open() as file:
        buffer = file.read(2 * MAX_LINE)
        opening = _LIST_START.match(buffer)
        position, counted, line, latest = opening.end() if opening else 0, 0, 1, 0
        while True:
            if position > MAX_LINE:
                line += buffer.count("\n", counted, position)
                buffer, position, counted = buffer[position:] + file.read(position), 0, 0
            between = _BETWEEN.match(buffer, position)
            position = between.end() if between else position
            line += buffer.count("\n", counted, position)
            counted, latest = position, max(line, latest + 1)
            if opening and buffer.startswith("]", position):
                if re.search(r"[\[{]", buffer[position:]):
                    yield Fault(latest, "More follows the list of records. Give one list a file.")
                return
            if not opening and position == len(buffer):
                return
            try:
                value, position = _DECODER.raw_decode(buffer, position)
            except _BROKEN as error:
                yield _fault(latest, error)
                return
            yield latest, value


def _row(
    item: Item, layouts: dict[tuple[str, ...], Layout], options: Options
) -> Row | Fault | None:
    line, value = item
    if isinstance(value, str):
        value = {"ark": value}
    if not isinstance(value, dict):
        return Fault(line, f'{quoted(value)} is not a record. Write {{"ark": ..., "url": ...}}.')
    described = value.pop("description") if isinstance(value.get("description"), dict) else {}
    try:
        names, cells = tuple(value), [_text(each) for each in value.values()]
        description = {name: _text(each) for name, each in described.items() if each is not None}
        layout = layouts.get(names) or Layout(Header((0, 0), 0, list(names), [cells]), options)
    except (Invalid, RecursionError) as error:
        return Fault(line, str(error)) if isinstance(error, Invalid) else _fault(line, error)
    if len(layouts) < 1000 and layout.roles.keys() >= {"ark", "url"}:
        layouts[names] = layout
    row = layout.row(line, cells)
    if description and not isinstance(row, Fault):
        row = row or Row(line)
        return row._replace(description={**row.description, **description})
    return row


def _text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return "; ".join(value)
    return value or "" if isinstance(value, str | None) else json.dumps(value, ensure_ascii=False)


def _fault(line: int, error: Exception) -> Fault:
    cause = error.msg if isinstance(error, json.JSONDecodeError) else "it is nested too deeply"
    return Fault(
        line, f"This record is not valid JSON: {cause}. Mend it, or export the file again."
    )


def _write_back(
    text: TextFile, options: Options, path: Path, arks: Iterator[tuple[int, str]]
) -> None:
    as_list = bool(_LIST_START.match(text.start()))
    wanted, ark = next(arks, (0, ""))
    with path.open("w", encoding="utf-8") as out:
        for index, (line, value) in enumerate(_items(text)):
            if line == wanted and isinstance(value, dict):
                value[options.ark_column if options.ark_column in value else "ark"] = ark
                wanted, ark = next(arks, (0, ""))
            opening = ("," if index else "[") if as_list else ""
            out.write(opening + json.dumps(value, ensure_ascii=False) + "\n")
        if as_list:
            out.write("]\n" if out.tell() else "[]\n")
