"""The staff page for exports."""

import shutil
from functools import partial
from typing import Any

from flask import Response, send_file

from ark_n2t.store.shoulders import list_shoulders

from ..toolkit.jobs.jobs import new_job
from ..toolkit.jobs.pages import FEW_ARKS, asked_job, is_small, start_job
from ..toolkit.staff.forms import (
    chosen_shoulder,
    field,
    keep_form_on_error,
    redirect_to_address,
    render_page,
    staff_instance,
)
from ..toolkit.staff.gate import MenuItem, StaffBlueprint
from .export import export_to_download

blueprint = StaffBlueprint(
    "admin_exporting",
    __name__,
    MenuItem("ARKs", 3, "Export", "admin_exporting.download", "finding-an-ark"),
)


@blueprint.get("/export")
def download() -> Response:
    instance = staff_instance()
    with keep_form_on_error():
        if field("format"):
            naan, shoulder = chosen_shoulder()
            return start_export(field("format"), naan=naan, shoulder=shoulder)
        if field("job"):
            path = asked_job().result()
            if field("download"):
                return send_file(path, as_attachment=True)
            return render_page("exporting/ready.html", name=path.name)
    return render_page("exporting/export.html", shoulders=list_shoulders(instance))


def start_export(kind: str, **choices: Any) -> Response:
    """Answer with the file if it is small, and otherwise with the page of its progress."""
    instance = staff_instance()
    job = new_job(instance)
    work = partial(export_to_download, folder=job.folder, kind=kind, **choices)
    quick = len(choices["arks"]) < FEW_ARKS if "arks" in choices else is_small(instance)
    start_job("Exporting", work, "admin_exporting.download", quick=quick, job=job)
    if job.ran_in_background:
        return redirect_to_address(job.about.result_page)
    try:
        return send_file(job.result(), as_attachment=True)
    finally:
        shutil.rmtree(job.folder)
