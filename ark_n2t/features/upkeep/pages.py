"""The administrator's page for backups."""

import secrets
from functools import partial
from pathlib import Path

from flask import Flask, Response, request, send_file
from werkzeug.utils import secure_filename

from ark_n2t.model.errors import NotFound, Unavailable, quoted
from ark_n2t.store.instance import Instance

from .. import needs_attention
from ..toolkit.changes.pages import preview_in_page, to_change_page
from ..toolkit.changes.previews import Consent, Trial
from ..toolkit.jobs.pages import press_routines_button, schedule
from ..toolkit.staff.forms import admin_instance, field, keep_form_on_error, render_page
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from ..toolkit.work_files import swept_folder
from .nightly import BACKUPS, list_backups
from .restore import Restored, restore

blueprint = StaffBlueprint(
    "admin_upkeep",
    __name__,
    MenuItem(
        "Changes", 3, "Backups", "admin_upkeep.backups", "backups-and-a-restore", admins_only=True
    ),
)
blueprint.upload_limits["admin_upkeep.restore_backup"] = 2**30  # a backup of a million ARKs


def init_app(app: Flask) -> None:
    schedule(app, BACKUPS)


@blueprint.route("/backups", methods=["GET", "POST"])
def backups() -> Response:
    instance = admin_instance()
    with keep_form_on_error():
        if request.method == "POST":
            return press_routines_button(BACKUPS)
        if name := field("download"):
            return send_file(_kept(instance, name), "application/vnd.sqlite3", as_attachment=True)
    return _backups_page(instance)


@blueprint.route("/restore", methods=["GET", "POST"])
def restore_backup() -> Response:
    instance = admin_instance()
    with keep_form_on_error():
        name, uploads = field("backup"), swept_folder(instance.settings, "restores")
        if file := request.files.get("file"):
            stem = secure_filename(file.filename or "").removesuffix(".db")[:60] or "upload"
            name = f"{stem}-{secrets.token_hex(8)}.db"
            file.save(uploads / name)
        path = _kept(instance, name, *uploads.glob("*.db"))
        attempt = partial(_restore_as_job, path=path)
        if trial := preview_in_page("Restore a backup", attempt, quick=False, backup=name):
            if trial.is_stored and trial.result.was == "sound":
                return to_change_page(trial, "The backup has been restored.")
            return render_page("upkeep/restore.html", trial=trial, name=name)
    return _backups_page(instance)


def _backups_page(instance: Instance) -> Response:
    try:
        found = needs_attention(instance)
        warnings = [f"{c.text} {c.remedy}" for c in found if c.kind in ("database", "disk")]
    except Unavailable as error:  # this is the page that can mend it
        warnings = [str(error)]
    kept = list_backups(instance.settings)
    return render_page("upkeep/backups.html", backups=kept, routine=BACKUPS, warnings=warnings)


def _restore_as_job(instance: Instance, consent: Consent, path: Path) -> Trial[Restored]:
    return restore(instance.settings, instance.actor, consent, path)


def _kept(instance: Instance, name: str, *others: Path) -> Path:
    for path in (*list_backups(instance.settings), *others):
        if path.name == name:
            return path
    raise NotFound(f"The backup {quoted(name)} is no longer kept. Choose another.")
