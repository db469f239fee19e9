"""Records as CSV, xlsx and JSON Lines, each of which imports as the same records."""

import io
import json
from collections.abc import Iterable, Iterator
from typing import IO

from ark_n2t.model.record import Record
from ark_n2t.store.instance import Instance

from ..toolkit.tables import delimited
from ..toolkit.tables.words import EXPORTED, header_for


def as_table(
    instance: Instance, records: Iterable[Record], fields: list[str]
) -> Iterator[list[str]]:
    yield [*EXPORTED, *map(header_for, fields)]
    for record in records:
        values = [getattr(record, name) or "" for name in EXPORTED[1:]]
        texts = [record.description.get(name, "") for name in fields]
        yield [instance.with_label(record.ark), *values, *texts]


def write_csv(out: IO[bytes], table: Iterable[list[str]]) -> None:
    text = io.TextIOWrapper(out, "utf-8", newline="")
    try:
        delimited.write(text, table)
    finally:
        text.detach()


def write_jsonl(out: IO[bytes], instance: Instance, records: Iterable[Record]) -> None:
    for record in records:
        values = instance.as_json(record) | {"description": dict(record.description)}
        values.pop("hide_description", None)  # as a field, it is imported again
        if record.spelling:
            values["spelling"] = record.spelling
        out.write(json.dumps(values, ensure_ascii=False).encode() + b"\n")
