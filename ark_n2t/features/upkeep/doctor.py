"""Looking for what is wrong with an instance: what damage, hand edits and root leave behind."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from ark_n2t.actions.resolve import resolve
from ark_n2t.model.ark import add_missing_label, join, normalise
from ark_n2t.model.descriptor import check_descriptor, route_template, route_variables
from ark_n2t.model.errors import ArkError, Invalid, quoted
from ark_n2t.model.qualifier import VARIABLE
from ark_n2t.model.record import TIME_FORMAT
from ark_n2t.model.target import check_url, fill
from ark_n2t.store import copies, records
from ark_n2t.store.database import Database
from ark_n2t.store.descriptors import list_descriptors
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import SHARED_LOCAL_IDS, arks_by_shoulder
from ark_n2t.store.loops import SAMPLE, ark_asked_here, refuse_loop
from ark_n2t.store.migrations import SCHEMA
from ark_n2t.store.naans import list_naans
from ark_n2t.store.rules import rules_of

from ..toolkit.changes.rules import check_rule
from .backup import damage_in
from .nightly import list_backups

_MOST_ROWS = 100  # of each kind: one cause may spoil them all


class Finding(NamedTuple):
    problem: str
    remedy: str


def examine(instance: Instance) -> Iterator[Finding]:
    db = instance.db
    if damage := copies.find_damage(db):
        yield Finding(f"The database is damaged: {damage[0]}", "ark-n2t restore BACKUP")
        return
    if missing := list(missing_from_schema(db)):
        yield from missing
        return
    for table in db.column('SELECT DISTINCT "table" FROM pragma_foreign_key_check'):
        yield Finding(
            f"The table {table} has rows for something that was deleted or renamed by hand.",
            "Put that row back. Before editing by hand, run: PRAGMA foreign_keys = ON;",
        )
    for descriptor in list_descriptors(db):
        try:
            check_descriptor(descriptor, allow_paths=instance.settings.accel)
        except Invalid as error:
            yield Finding(f"The shoulder {descriptor.prefix} is faulty.", str(error))
    yield from _permissions(instance)
    for path in list_backups(instance.settings):
        if why := damage_in(path):
            remedy = "Take another backup. If this one is damaged, remove it."
            yield Finding(f"{path} could not be restored: {why}.", remedy)
    with db.snapshot():
        for search in (_odd_rows, _odd_details, _odd_rules, _loops, _shared_local_ids):
            yield from islice(search(instance), _MOST_ROWS)


def missing_from_schema(db: Database) -> Iterator[Finding]:
    present = db.column("SELECT name FROM sqlite_master")
    with closing(sqlite3.connect(":memory:")) as new:
        new.executescript(SCHEMA.read_text("utf-8"))
        wanted = new.execute("SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL")
        for kind, name, sql in wanted:
            if name not in present:
                one_line = " ".join(re.sub("--.*", "", sql).split())
                yield Finding(f"The {kind} {name} has been dropped.", f"{one_line};")


def _permissions(instance: Instance) -> Iterator[Finding]:
    folder = instance.settings.folder
    owner = folder.stat().st_uid
    for path in (folder, *folder.rglob("*")):
        if path.suffix in (".py", ".pyc", ".png", ".svg", ".jpg") or not path.exists():
            continue  # the service only reads these
        mode = path.stat().st_mode
        is_written = not instance.db.read_only and (path == folder or "ark.db" in path.name)
        if path.name == "secret_key" and mode & 0o077:
            yield Finding(f"Other users can read {path}.", f"chmod 600 {path}")
        elif mode & 0o002:
            yield Finding(f"Any user can change {path}.", f"chmod o-w {path}")
        elif path.stat().st_uid != owner:
            yield Finding(f"{path} and its folder have different owners.", f"chown {owner} {path}")
        elif is_written and not (mode & 0o200 and os.access(path, os.W_OK)):
            yield Finding(
                f"{path} cannot be written.", f"Run as its owner, after: chmod u+w {path}"
            )


def _odd_rows(instance: Instance) -> Iterator[Finding]:
    for ark, url in instance.db.stream("SELECT ark, url FROM Ark"):
        try:
            normal = normalise(add_missing_label(str(ark)))
            if isinstance(ark, bytes) or isinstance(url, bytes):
                raise Invalid("It holds a blob. Enter it again, as text.")
            if "\ufffd" in f"{ark}{url}":
                raise Invalid("It was typed in a legacy code page. Enter it again, as UTF-8.")
            if url is not None:
                check_url(str(url), allow_paths=instance.settings.accel)
        except ArkError as error:
            yield Finding(f"The row {quoted(ark)} is faulty.", str(error))
            continue
        if normal == ark:
            continue
        problem = f"{quoted(ark)} is not in the normal spelling, {normal}, so it never resolves."
        if records.get(instance.db, normal):
            yield Finding(
                problem, "That spelling is stored too. Compare them, and delete this row."
            )
        else:
            yield Finding(problem, _renaming_sql(ark, normal))


def _odd_details(instance: Instance) -> Iterator[Finding]:
    db = instance.db
    sql = (
        "SELECT ark, fields FROM Description WHERE CASE WHEN json_valid(fields) THEN EXISTS ("
        " SELECT 1 FROM json_each(fields) WHERE type <> 'text' OR typeof(key) <> 'text') ELSE 1 END"
    )
    for ark, fields in db.stream(sql):
        yield Finding(
            f"The description of {ark} has a value that is not text: {quoted(fields)}.",
            'Make it a JSON object with every value in quotes, such as {"date": "1901"}.',
        )
    for column in ("created", "updated"):
        proper = f"strftime('{TIME_FORMAT}', {column})"
        for ark, at in db.stream(
            f"SELECT ark, {column} FROM Detail WHERE {column} IS NOT {proper}"
        ):
            yield Finding(
                f"{ark} was {column} at {quoted(at)}, which is not like 2026-01-31T09:30:00Z.",
                f"UPDATE Detail SET {column} = {proper} WHERE {column} IS NOT {proper};",
            )


def _odd_rules(instance: Instance) -> Iterator[Finding]:
    for ark in instance.db.column("SELECT DISTINCT ark FROM Rule"):
        for rule in rules_of(instance.db, ark):
            try:
                check_rule(rule, allow_paths=instance.settings.accel)
            except Invalid as error:
                yield Finding(f"The rule {quoted(rule.pattern)} of {ark} is faulty.", str(error))


def _renaming_sql(old: str, new: str) -> str:
    """Write the line that a person can paste into the sqlite3 shell."""
    before, after = (str(ark).replace("'", "''") for ark in (old, new))
    return f"PRAGMA foreign_keys = ON; UPDATE Ark SET ark = '{after}' WHERE ark = '{before}';"


def _loops(instance: Instance) -> Iterator[Finding]:
    for what, request, url in _redirects(instance):
        try:
            if ark_asked_here(instance, url):
                refuse_loop(instance, request, url, resolve)
        except Invalid as error:
            yield Finding(f"{what} leads in a loop.", str(error))


def _redirects(instance: Instance) -> Iterator[tuple[str, str, str]]:
    """Yield whatever may redirect to an ARK: its name, a request that it answers, and its URL."""
    db = instance.db
    for ark, url in db.stream("SELECT ark, CAST(url AS TEXT) FROM Ark WHERE url LIKE '%ark%'"):
        yield f"The target of {ark}", ark, url
    for ark, pattern, template in db.rows("SELECT ark, '' || pattern, '' || template FROM Rule"):
        request, url = (VARIABLE.sub(SAMPLE, text) for text in (ark + pattern, template))
        yield f"The rule {pattern} of {ark}", request, url
    for entry in list_descriptors(db):
        if entry.route_pattern:
            values = route_variables(entry.naan, entry.shoulder + SAMPLE)
            url = fill(route_template(entry.route_pattern), values)
            yield f"The route pattern of {entry.prefix}", entry.prefix + SAMPLE, url
    for naan in list_naans(db):
        request = join(naan.naan, SAMPLE)
        yield f"Forwarding for the NAAN {naan.naan}", request, naan.forward_to + request


def _shared_local_ids(instance: Instance) -> Iterator[Finding]:
    for local_id in instance.db.column(SHARED_LOCAL_IDS):
        for arks in arks_by_shoulder(instance.db, local_id).values():
            if len(arks) > 1:
                yield Finding(
                    f"{', '.join(arks[:10])} have the same local id, {quoted(local_id)}.",
                    "A mint for it gives the first. Give the others ids of their own, or none.",
                )
