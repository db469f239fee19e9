"""An uploaded file, which is kept and parsed once for all its previews and its import."""

import json
import pickle
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

from ark_n2t.actions.find import find
from ark_n2t.model.ark import PRACTICE_NAAN
from ark_n2t.model.errors import ArkError, NotFound, Unavailable
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import digest
from ark_n2t.store.naans import outgrown_naans

from ..toolkit.changes.previews import Consent, Trial
from ..toolkit.jobs import progress
from ..toolkit.staff.preferences import preference, set_preference
from ..toolkit.tables.files import parse_file
from ..toolkit.tables.output import replacing
from ..toolkit.tables.sheet import Choices, Sheet
from ..toolkit.tables.words import ADDRESS_HEADER, EXACT
from ..toolkit.work_files import owner_of, swept_folder, unpickled, write_whole
from .databases import read_database
from .engine.importer import import_rows
from .engine.plan import Plan, Report
from .reading.proposals import likely_roles
from .reading.reading import FIELD, OLD_URL, SKIP, Reading
from .reading.roles import read_sheet
from .sheets import counted_rows, plan_for, service_of
from .write_back import ending_for, write_back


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
class Import:
    """An upload's reading and plan, and what came of trying them."""

    reading: Reading
    plan: Plan
    report: Report | None = None  # None while the reading has questions
    error: ArkError | None = None
    remembered: bool = False  # the choices are those of an earlier sheet

    @property
    def headers(self) -> str:
        return _digest(self.reading.header.cells)


def keep_upload(instance: Instance, name: str, content: IO[bytes]) -> Upload:
    swept_folder(instance.settings, "uploads")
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


def import_upload(
    instance: Instance,
    consent: Consent,
    upload: Upload,
    choices: Choices,
    plan: Plan,
    headers: str | None = None,
) -> Trial[Import]:
    """Try a sheet. If the choices were made for other `headers` than its own, propose new ones."""
    sheet, service = _parsed(upload, choices), service_of(instance)
    unchosen = replace(choices, columns={}, statuses={})
    tried = Import(read_sheet(sheet, choices if headers is None else unchosen, service), plan)
    if headers == tried.headers and choices.columns:  # it is the file again, corrected
        tried.reading = read_sheet(sheet, choices, service)
    elif not tried.reading.choices.columns:
        _propose(instance, tried)
    if headers is not None and tried.reading.column_for(OLD_URL):  # a vendor's titles are not ours
        tried.plan = replace(tried.plan, update=False)
    if tried.reading.questions:
        return Trial(tried)
    try:
        trial = _import(instance, consent, upload, tried.reading, tried.plan)
        if tried.plan.mint and not plan.mint and not _is_mostly_new(trial.result):
            tried.plan = replace(tried.plan, mint=False)
            if trial.result.minted:
                trial = _import(instance, consent, upload, tried.reading, tried.plan)
    except ArkError as error:
        tried.error = error
        return Trial(tried)
    tried.report = trial.result
    return Trial(tried, trial.preview, trial.is_stored, trial.change)


def _is_mostly_new(report: Report) -> bool:
    """Say no for a sheet of updates, whose odd rows are as likely to be slips as new objects."""
    known = report.updated + report.unchanged + report.doubts.open
    return not known or report.minted > known


def _import(
    instance: Instance, consent: Consent, upload: Upload, reading: Reading, plan: Plan
) -> Trial[Report]:
    def on_stored(arks: Iterator[tuple[int, str]]) -> None:
        progress.report("Writing the sheet with its ARKs")
        name = re.sub(r"(\.\w+)?(\.gz|\.zip)?$", "", upload.file.name, count=1)
        path = upload.folder / "out" / f"{name}-with-arks{ending_for(reading)}"
        # The rows are stored whatever happens here, and the page says if the sheet is missing.
        with suppress(ArkError, OSError), replacing(path) as partial_file:
            write_back(reading, partial_file, arks, lambda ark: instance.base_url + ark)

    then = None if reading.sheet.exact or reading.choices.parts else on_stored
    plan = plan_for(reading, plan)
    trial = import_rows(instance, consent, counted_rows(reading), plan, then, also_given=True)
    if trial.is_stored:
        with suppress(Unavailable):
            _remember(instance, reading, plan)
    return trial


def _parsed(upload: Upload, choices: Choices) -> Sheet:
    """Parse the file, unless it has been parsed with this encoding and sheet."""
    scratch = upload.folder / _digest([choices.encoding, choices.sheet])
    sheet: Sheet | None = unpickled(scratch / "sheet")
    if sheet:
        return sheet
    progress.report("Opening the file")
    scratch.mkdir(exist_ok=True)
    sheet = parse_file(upload.file, scratch, replace(choices, columns={}), read_database)
    write_whole(scratch / "sheet", pickle.dumps(sheet))
    return sheet


def _propose(instance: Instance, tried: Import) -> None:
    """Use the choices for the last sheet with these headers. Try minting if it has no ARKs."""
    reading, plan = tried.reading, tried.plan
    earlier = preference(instance.db, _preference_name(instance, reading))
    if earlier and reading.header.cells:
        base = reading.choices.url_base or earlier["url_base"]
        columns = {
            number: SKIP if _was_removed(instance.db, role) else role
            for number, role in earlier["columns"].items()
        }
        choices = replace(
            reading.choices, columns=columns, statuses=earlier["statuses"], url_base=base
        )
        reading = tried.reading = read_sheet(reading.sheet, choices, service_of(instance))
        plan = replace(plan, reserved=plan.reserved or earlier["reserved"])
        tried.remembered = True
    elif columns := _left_out_before(instance, reading) | (
        _old_and_new_targets(instance, reading) or likely_roles(reading, service_of(instance))
    ):
        choices = replace(reading.choices, columns=columns)
        reading = tried.reading = read_sheet(reading.sheet, choices, service_of(instance))
    arks = reading.column_for("ark") or reading.column_for(OLD_URL)
    is_practice = arks and PRACTICE_NAAN in arks.holds.naans and outgrown_naans(instance.db)
    tried.plan = replace(
        plan, mint=bool(plan.mint or is_practice or not (arks and arks.holds.filled))
    )


def _left_out_before(instance: Instance, reading: Reading) -> dict[str, str]:
    """Leave out a field whose header was left out of any sheet, or that has been removed."""
    headers = preference(instance.db, _left_out_name(instance)) or []
    return {
        f"#{column.index + 1}": SKIP
        for column in reading.columns
        if column.role == FIELD and not reading.exact
        if column.plain_header in headers or _was_removed(instance.db, EXACT + column.field)
    }


def _old_and_new_targets(instance: Instance, reading: Reading) -> dict[str, str]:
    """Find by their values the two columns of a list that says where a site's pages have gone."""
    filled = [column for column in reading.columns if column.holds.filled]
    urls = [column for column in filled if column.holds.mostly(column.holds.urls)]
    if len(urls) != 2 or reading.column_for("ark"):
        return {}
    is_present = partial(find, instance, similar=True)
    for old, new in (urls, urls[::-1]):
        if old.role == "url" and len(filled) > 2:  # the other is an image, or the like
            continue
        if old.holds.often(partial(is_present, former=True)) and not (
            new.holds.often(partial(is_present, former=True)) and old.holds.often(is_present)
        ):
            return {f"#{old.index + 1}": OLD_URL, f"#{new.index + 1}": "url"}
    return {}


def _was_removed(db: Database, role: str) -> bool:
    """Say yes for a field that staff have taken out of every record, perhaps as private."""
    sql = (
        "SELECT NOT EXISTS (SELECT 1 FROM Description, json_each(fields) WHERE key = :name)"
        " AND EXISTS (SELECT 1 FROM Revision, json_each(after, '$.description')"
        "  WHERE key = :name AND value IS NULL)"
    )
    return role.startswith(EXACT) and bool(db.value(sql, {"name": role.removeprefix(EXACT)}))


def _remember(instance: Instance, reading: Reading, plan: Plan) -> None:
    choices, own = reading.choices, reading.columns[: len(_own_headers(reading))]
    filled = {f"#{column.index + 1}" for column in own if column.holds.filled}
    columns = {name: role for name, role in choices.columns.items() if name in filled}
    value = {"columns": columns, "statuses": choices.statuses, "url_base": choices.url_base}
    set_preference(
        instance.db, _preference_name(instance, reading), value | {"reserved": plan.reserved}
    )
    if not plan.moves:  # a vendor's columns say nothing of ours
        left_out = set(preference(instance.db, _left_out_name(instance)) or [])
        left_out -= {one.plain_header for one in own if one.is_public and one.holds.filled}
        left_out |= {one.plain_header for one in own if one.holds.filled and not one.is_public}
        set_preference(instance.db, _left_out_name(instance), sorted(left_out - {""}))


def _left_out_name(instance: Instance) -> str:
    return "left out " + _digest([instance.actor.naan])


def _preference_name(instance: Instance, reading: Reading) -> str:
    return "sheet " + _digest([instance.actor.naan, _own_headers(reading)])


def _own_headers(reading: Reading) -> list[str]:
    """Return the headers, less the two that a sheet comes back with."""
    headers = reading.header.cells
    return headers[:-2] if headers[-2:] == ["ark", ADDRESS_HEADER] else headers


def _place(instance: Instance, token: str) -> Upload:
    """Name an upload's folder so that one account cannot reach another's, nor any other path."""
    return Upload(
        token, instance.settings.folder / "uploads" / _digest([owner_of(instance), token])
    )


def _digest(values: list[Any]) -> str:
    return digest(json.dumps(values))
