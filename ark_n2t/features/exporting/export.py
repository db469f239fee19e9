"""Choosing the records to export, and handing them to a writer."""

import codecs
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ark_n2t.model.ark import join
from ark_n2t.model.errors import Invalid, NotFound, quoted
from ark_n2t.model.record import PUBLIC, Record
from ark_n2t.model.scope import Scope
from ark_n2t.store import records
from ark_n2t.store.database import Database
from ark_n2t.store.descriptors import list_descriptors
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import list_naans, our_naan

from ..toolkit.changes.arks import within
from ..toolkit.changes.rules import list_rules
from ..toolkit.jobs import progress
from ..toolkit.tables import xlsx_writer
from . import apache, writers

FORMATS = ("csv", "xlsx", "jsonl")


def export(
    instance: Instance,
    out: IO[bytes],
    kind: str,
    naan: str | None = None,
    shoulder: str | None = None,
    *,
    for_excel: bool = False,
    arks: list[str] | None = None,
) -> None:
    """Write records to `out`: all within the NAAN and shoulder, or those of them that are `arks`.

    `for_excel` begins a CSV with the byte-order mark that it needs.
    """
    if kind not in FORMATS:
        raise Invalid(f"{quoted(kind)} is not an export format. Use one of {', '.join(FORMATS)}.")
    db, scope = instance.db, _scope(instance, naan, shoulder)
    with db.snapshot():
        if kind == "jsonl":
            writers.write_jsonl(out, instance, _records_in(db, scope, arks))
            return
        fields = _field_names(db, scope, arks)
        table = writers.as_table(instance, _records_in(db, scope, arks), fields)
        if kind == "xlsx":
            xlsx_writer.write(out, table)
            return
        if for_excel:
            out.write(codecs.BOM_UTF8)
        writers.write_csv(out, table)


def export_to_download(instance: Instance, folder: Path, kind: str, **choices: Any) -> Path:
    """Write a file in `folder`, named for today. `choices` are those of `export`."""
    with (folder / "export").open("wb") as out:
        export(instance, out, kind, for_excel=True, **choices)
    return (folder / "export").replace(folder / f"arks-{time.strftime('%F')}.{kind}")


def export_for_apache(
    instance: Instance, folder: Path, naan: str | None = None, shoulder: str | None = None
) -> Path:
    """Write arks.map and arks.conf in `folder`, and return the path of the second."""
    db, scope = instance.db, _scope(instance, naan, shoulder)
    folder.mkdir(parents=True, exist_ok=True)
    map_path, path = folder.absolute() / "arks.map", folder.absolute() / "arks.conf"
    with db.snapshot():
        with map_path.open("wb") as out:
            long_rules = apache.write_map(out, _records_in(db, scope))
        rules = [rule for rule in list_rules(instance) if rule.ark in scope]
        owners = records.get_many(db, {rule.ark for rule in rules}).values()
        public = {record.ark for record in owners if record.status == PUBLIC}
        rules = [rule for rule in rules if rule.ark in public]
        off = [entry.naan for entry in list_naans(db) if entry.passthrough == "off"]
        text = apache.configuration(map_path, long_rules, rules, _routes(db, scope), off)
    path.write_text(text, "utf-8")
    return path


def _scope(instance: Instance, naan: str | None, shoulder: str | None) -> Scope:
    scope = instance.scope(naan, shoulder)
    if naan and not our_naan(instance.db, naan.lower()):
        raise NotFound(f"The NAAN {naan} is not served here. Check the list of NAANs.")
    return scope


def _chosen(scope: Scope, arks: list[str] | None) -> tuple[str, list[Any]]:
    where, values = within(scope, "ark")
    if arks is None:
        return where, values
    return f"{where} AND ark IN (SELECT value FROM json_each(?))", [*values, json.dumps(arks)]


def _records_in(db: Database, scope: Scope, arks: list[str] | None = None) -> Iterator[Record]:
    where, values = _chosen(scope, arks)
    total = db.value(f"SELECT count(*) FROM Ark WHERE {where}", values)
    sql = f"SELECT {records.COLUMNS} FROM Record WHERE {where} ORDER BY ark"
    return progress.counted("Exporting", map(records.from_row, db.stream(sql, values)), total)


def _field_names(db: Database, scope: Scope, arks: list[str] | None) -> list[str]:
    where, values = _chosen(scope, arks)
    name = "iif(typeof(key) = 'text', key, 'note')"  # as read_description has it
    sql = f"SELECT DISTINCT {name} FROM Description, json_each(fields) WHERE {where}"
    return db.column(sql, values)


def _routes(db: Database, scope: Scope) -> dict[str, str]:
    """Return where names that are not stored go, by the beginning of their ARK."""
    routes = {join(entry.naan): entry.forward_to for entry in list_naans(db)}
    forwards = dict(routes)
    for descriptor in list_descriptors(db):
        routes[descriptor.prefix] = descriptor.route_pattern or forwards[join(descriptor.naan)]
    return {prefix: route if prefix in scope else "" for prefix, route in routes.items()}
