"""The staff pages for importing a spreadsheet."""

from functools import partial
from urllib.parse import unquote

from flask import Response, g, request, send_file

from ark_n2t.features.jobs.pages import asked_job, start_job, to_progress_page
from ark_n2t.features.toolkit.jobs.jobs import Job, new_job
from ark_n2t.features.toolkit.staff.forms import (
    field,
    keep_form_on_error,
    redirect_to,
    render_page,
    staff_instance,
)
from ark_n2t.features.toolkit.staff.gate import MenuItem, StaffBlueprint
from ark_n2t.features.toolkit.tables.encodings import CODE_PAGES
from ark_n2t.model.errors import Invalid
from ark_n2t.store.citations import cite
from ark_n2t.store.shoulders import list_shoulders

from .import_form import LABELS, MAX_UPLOAD, menu_for, sent_choices, sent_plan
from .uploads import Outcome, Upload, find_upload, keep_upload, run_upload

blueprint = StaffBlueprint(
    "admin_importing", __name__, MenuItem(30, "Import", "admin_importing.upload")
)
blueprint.upload_limits["admin_importing.upload"] = MAX_UPLOAD + 64 * 1024  # and the form around it

_QUICK_BYTES = 100_000  # a smaller file is done before a job could start


@blueprint.route("/import", methods=["GET", "POST"])
def upload() -> Response:
    """Show the empty form; or start a preview or an import; or show the one that has ended."""
    kept = outcome = None
    with keep_form_on_error():
        if request.method == "POST":
            kept, is_new = _sent_upload()
            job = _start(kept, is_new_file=is_new)
        elif field("job"):
            job = asked_job()
            kept = find_upload(staff_instance(), (job.folder / "upload").read_text())
        else:
            return _form(None, None)
        if not job.wait(1):
            return to_progress_page(job)
        outcome = job.result(Outcome)
        g.error = outcome.error
    if kept and outcome and outcome.report and not (outcome.plan.dry_run or outcome.report.faults):
        notice = f"Imported: {outcome.report.counts()}."
        return redirect_to(".imported", notice, token=kept.token, change=outcome.report.change)
    return _form(kept, outcome)


@blueprint.get("/import/done")
def imported() -> Response:
    sheet = find_upload(staff_instance(), field("token")).returned_file
    name = unquote(sheet.name) if sheet else ""
    if sheet and field("download"):
        return send_file(sheet, as_attachment=True, download_name=name)
    change = request.args.get("change", type=int)
    return render_page("importing/imported.html", sheet=name, change=change)


def _sent_upload() -> tuple[Upload, bool]:
    if file := request.files.get("file"):
        return keep_upload(staff_instance(), file.filename or "", file.stream), True
    if not field("token"):
        raise Invalid("No file was chosen. Choose a spreadsheet.")
    return find_upload(staff_instance(), field("token")), False


def _start(kept: Upload, *, is_new_file: bool) -> Job:
    confirmed = field("previewed") if field("do") == "confirm" else None
    choices = sent_choices(is_new_file=is_new_file)
    work = partial(run_upload, upload=kept, choices=choices, plan=sent_plan(), confirmed=confirmed)
    job = new_job(staff_instance())
    job.write("upload", kept.token.encode())
    title = f"{'Importing' if confirmed else 'Previewing'} {kept.name}"
    is_quick = kept.file.stat().st_size < _QUICK_BYTES
    return start_job(title, work, ".upload", quick=is_quick, job=job)


def _form(kept: Upload | None, outcome: Outcome | None) -> Response:
    instance = staff_instance()
    record = outcome and outcome.report and outcome.report.first_record
    return render_page(
        "importing/import.html",
        upload=kept,
        outcome=outcome,
        citation=cite(instance, record) if record else None,
        shoulders=list_shoulders(instance),
        labels=LABELS,
        encodings=[(page, f"{page} ({name})") for page, name in CODE_PAGES.items()],
        menu_for=menu_for,
    )
