"""The staff pages for importing a spreadsheet."""

from functools import partial
from urllib.parse import unquote

from flask import Response, g, request, send_file

from ark_n2t.model.errors import Invalid
from ark_n2t.store.citations import cite
from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.changes.pages import preview_in_page
from ..toolkit.changes.previews import Trial
from ..toolkit.staff.forms import (
    field,
    keep_form_on_error,
    redirect_to,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from ..toolkit.tables.encodings import CODE_PAGES
from .import_form import LABELS, MAX_UPLOAD, grouped, menu_for, sent_choices, sent_plan
from .uploads import Import, Upload, find_upload, import_upload, keep_upload

blueprint = StaffBlueprint(
    "admin_importing",
    __name__,
    MenuItem("Import", 1, "Spreadsheet", "admin_importing.upload", "from-a-spreadsheet-to-arks"),
)
blueprint.upload_limits["admin_importing.upload"] = MAX_UPLOAD + 64 * 1024  # and the form around it

_QUICK_BYTES = 100_000  # a smaller file is done before a job could start


@blueprint.route("/import", methods=["GET", "POST"])
def upload() -> Response:
    """Show the empty form; or start a preview or an import; or show the one that has ended."""
    kept = trial = None
    with keep_form_on_error():
        if request.method == "POST" or field("job"):
            kept, is_new = _sent_upload()
            attempt = partial(
                import_upload,
                upload=kept,
                choices=sent_choices(),
                plan=sent_plan(is_new_file=is_new),
                headers=field("headers") if is_new else None,
            )
            quick = kept.file.stat().st_size < _QUICK_BYTES
            trial = preview_in_page(f"Import {kept.name}", attempt, quick=quick, token=kept.token)
    if kept and trial and trial.is_stored and trial.result.report:
        notice = f"Imported: {trial.result.report.counts()}."
        return redirect_to(".imported", notice, token=kept.token, change=trial.change)
    return _form(kept, trial)


@blueprint.get("/import/done")
def imported() -> Response:
    kept = find_upload(staff_instance(), field("token"))
    sheet = kept.returned_file
    name = unquote(sheet.name) if sheet else ""
    if sheet and field("download"):
        return send_file(sheet, as_attachment=True, download_name=name)
    change = request.args.get("change", type=int)
    return render_page("importing/imported.html", sheet=name, sent=kept.name, change=change)


def _sent_upload() -> tuple[Upload, bool]:
    if file := request.files.get("file"):
        return keep_upload(staff_instance(), file.filename or "", file.stream), True
    if not field("token"):
        raise Invalid("No file was chosen. Choose a spreadsheet.", field="file")
    return find_upload(staff_instance(), field("token")), False


def _form(kept: Upload | None, trial: Trial[Import] | None) -> Response:
    instance, tried = staff_instance(), trial.result if trial else None
    record = tried and tried.report and tried.report.first_record
    if tried:
        g.error = tried.error
    return render_page(
        "importing/import.html",
        upload=kept,
        trial=trial,
        tried=tried,
        citation=cite(instance, record) if record else None,
        shoulders=list_shoulders(instance),
        labels=LABELS,
        encodings=[(page, f"{page} ({name})") for page, name in CODE_PAGES.items()],
        menu_for=menu_for,
        grouped=grouped,
    )
