"""An uploaded file, which is kept and parsed once for all its previews and its import."""

import hashlib
import json
import pickle
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

from ark_n2t.features.toolkit.jobs import progress
from ark_n2t.features.toolkit.staff.preferences import preference, set_preference
from ark_n2t.features.toolkit.tables.files import parse_file
from ark_n2t.features.toolkit.tables.sheet import Sheet
from ark_n2t.features.toolkit.tables.words import ADDRESS_HEADER, EXACT
from ark_n2t.model.errors import ArkError, NotFound, Unavailable
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import list_naans
from ark_n2t.store.shoulders import choose_shoulder

from .engine.importer import import_rows
from .engine.plan import Plan, Report
from .reading.reading import FIELD, SKIP, Reading
from .reading.roles import read_sheet
from .rows import Choices
from .sheets import counted_rows, plan_for
from .write_back import ending_for, write_back

_KEPT_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Upload:
    token: str
    folder: Path

    @property
    def file(self) -> Path:
        return next(self.folder.glob("in/*"))

    @property
    def name(self) -> str:
        return unquote(self.file.name)

    @property
    def returned_file(self) -> Path | None:
        """The sheet with its ARKs in it, once it has been imported."""
        return next(self.folder.glob("out/*"), None)


@dataclass
class Outcome:
    """What a preview or an import came to."""

    reading: Reading
    plan: Plan
    report: Report | None = None  # None while the reading has questions
    error: ArkError | None = None
    remembered: bool = False  # the choices are those of an earlier sheet
    signature: str = ""  # equal for two outcomes of the same reading and plan


def keep_upload(instance: Instance, name: str, content: IO[bytes]) -> Upload:
    uploads = instance.settings.folder / "uploads"
    uploads.mkdir(0o700, exist_ok=True)
    for old in uploads.iterdir():
        if old.stat().st_mtime < time.time() - _KEPT_SECONDS:
            shutil.rmtree(old, ignore_errors=True)
    upload = _place(instance, secrets.token_hex(16))
    for part in ("in", "out"):
        (upload.folder / part).mkdir(parents=True)
    name = re.sub(r"[^\w. -]", "", re.split(r"[/\\]", name)[-1]).lstrip(". ") or "sheet"
    with (upload.folder / "in" / quote(name.encode()[-75:].decode(errors="ignore"))).open(
        "wb"
    ) as out:
        shutil.copyfileobj(content, out)
    return upload


def find_upload(instance: Instance, token: str) -> Upload:
    upload = _place(instance, token)
    if not any(upload.folder.glob("in/*")):
        raise NotFound("That upload is no longer kept. Choose the file again.")
    return upload


def run_upload(
    instance: Instance, upload: Upload, choices: Choices, plan: Plan, confirmed: str | None
) -> Outcome:
    """Preview an upload; or import it, if `confirmed` is the signature of that very preview."""
    sheet, naans = _parsed(upload, choices), [entry.naan for entry in list_naans(instance.db)]
    outcome = Outcome(read_sheet(sheet, choices, naans), plan)
    if not choices.columns:
        _propose(instance, outcome, naans)
    outcome.signature = _signature(instance, outcome)
    outcome.plan = replace(outcome.plan, dry_run=confirmed != outcome.signature)
    try:
        if not outcome.reading.questions:
            outcome.report = _import(instance, upload, outcome.reading, outcome.plan)
    except ArkError as error:
        outcome.error = error
    return outcome


def _import(instance: Instance, upload: Upload, reading: Reading, plan: Plan) -> Report:
    def on_stored(arks: Iterator[tuple[int, str]]) -> None:
        progress.report("Writing the sheet with its ARKs")
        name = re.sub(r"(\.\w+)?(\.gz|\.zip)?$", "", upload.file.name, count=1)
        path = upload.folder / f"{name}-with-arks{ending_for(reading)}"
        with suppress(ArkError, OSError):  # the rows are stored, and the page says what is missing
            write_back(reading, path, arks, lambda ark: instance.base_url + ark)
            path.replace(upload.folder / "out" / path.name)

    then = None if reading.sheet.exact or reading.choices.parts else on_stored
    plan = plan_for(reading, plan)
    report = import_rows(instance, counted_rows(reading), plan, then, also_given=True)
    if not plan.dry_run and not report.faults:
        with suppress(Unavailable):
            _remember(instance, reading, plan)
    return report


def _signature(instance: Instance, outcome: Outcome) -> str:
    reading, plan = outcome.reading, outcome.plan
    shoulder = None
    with suppress(ArkError):
        shoulder = choose_shoulder(instance, plan.naan, plan.shoulder).descriptor.prefix
    roles = [(c.role, c.role == FIELD and c.field) for c in reading.columns if c.holds.filled]
    choices = reading.choices
    read_as = [sorted(choices.skip_lines), choices.url_base, choices.encoding, choices.sheet]
    done = [plan.mint, plan.update, plan.reserved, plan.under, "local_id" in choices.absent]
    return _digest([str(reading.sheet.spool), roles, reading.status_words, read_as, done, shoulder])


def _parsed(upload: Upload, choices: Choices) -> Sheet:
    """Parse the file, unless it has been parsed with this encoding and sheet."""
    scratch = upload.folder / _digest([choices.encoding, choices.sheet])
    if (scratch / "sheet").exists():
        sheet: Sheet = pickle.loads((scratch / "sheet").read_bytes())
        return sheet
    progress.report("Opening the file")
    scratch.mkdir(exist_ok=True)
    sheet = parse_file(upload.file, scratch, replace(choices, columns={}))
    (scratch / "sheet").write_bytes(pickle.dumps(sheet))
    return sheet


def _propose(instance: Instance, outcome: Outcome, naans: list[str]) -> None:
    """Use the choices made for the last sheet with these headers. Mint if there are no ARKs."""
    reading, plan = outcome.reading, outcome.plan
    earlier = preference(instance.db, _preference_name(instance, reading))
    if earlier and reading.header.cells:
        base = reading.choices.url_base or earlier["url_base"]
        columns = {
            number: role if _is_in_use(instance.db, role) else SKIP
            for number, role in earlier["columns"].items()
        }
        choices = replace(
            reading.choices, columns=columns, statuses=earlier["statuses"], url_base=base
        )
        reading = outcome.reading = read_sheet(reading.sheet, choices, naans)
        plan = replace(plan, reserved=plan.reserved or earlier["reserved"])
        outcome.remembered = True
    arks = reading.column_for("ark")
    outcome.plan = replace(plan, mint=plan.mint or not (arks and arks.holds.filled))


def _is_in_use(db: Database, role: str) -> bool:
    """Say no for a field that no record has any more: it has been removed, perhaps as private."""
    sql = "SELECT 1 FROM Description, json_each(fields) WHERE key = ? LIMIT 1"
    return not role.startswith(EXACT) or bool(db.row(sql, (role.removeprefix(EXACT),)))


def _remember(instance: Instance, reading: Reading, plan: Plan) -> None:
    choices, own = reading.choices, reading.columns[: len(_own_headers(reading))]
    filled = {f"#{column.index + 1}" for column in own if column.holds.filled}
    columns = {name: role for name, role in choices.columns.items() if name in filled}
    value = {"columns": columns, "statuses": choices.statuses, "url_base": choices.url_base}
    set_preference(
        instance.db, _preference_name(instance, reading), value | {"reserved": plan.reserved}
    )


def _preference_name(instance: Instance, reading: Reading) -> str:
    return "sheet " + _digest([instance.actor.naan, _own_headers(reading)])


def _own_headers(reading: Reading) -> list[str]:
    """Return the headers, less the two that a sheet comes back with."""
    headers = reading.header.cells
    return headers[:-2] if headers[-2:] == ["ark", ADDRESS_HEADER] else headers


def _place(instance: Instance, token: str) -> Upload:
    """Name an upload's folder so that one account cannot reach another's, nor any other path."""
    return Upload(
        token, instance.settings.folder / "uploads" / _digest([instance.actor.name, token])
    )


def _digest(values: list[Any]) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()
