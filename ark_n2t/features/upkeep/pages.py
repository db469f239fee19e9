"""The administrator's page for backups."""

import time

from flask import Flask, Response, request, send_file

from ark_n2t.model.errors import NotFound, quoted

from ..toolkit.jobs.pages import press_routines_button, schedule
from ..toolkit.staff.forms import (
    admin_instance,
    field,
    keep_form_on_error,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from .backup import last_backup_time
from .nightly import BACKUPS, list_backups

blueprint = StaffBlueprint(
    "admin_upkeep", __name__, MenuItem(80, "Backups", "admin_upkeep.backups", admins_only=True)
)

_RECENT_SECONDS = 48 * 3600  # so that one late night raises no alarm


def init_app(app: Flask) -> None:
    schedule(app, BACKUPS)


@blueprint.route("/backups", methods=["GET", "POST"])
def backups() -> Response:
    kept = {path.name: path for path in list_backups(admin_instance())}
    with keep_form_on_error():
        if request.method == "POST":
            return press_routines_button(BACKUPS)
        if name := field("download"):
            if name not in kept:
                raise NotFound(f"The backup {quoted(name)} is no longer kept. Choose another.")
            return send_file(kept[name], "application/vnd.sqlite3", as_attachment=True)
    return render_page("upkeep/backups.html", backups=kept.values(), routine=BACKUPS)


@blueprint.app_template_global()
def has_recent_backup() -> bool:
    return last_backup_time(staff_instance()) > time.time() - _RECENT_SECONDS
