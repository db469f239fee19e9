"""Importing over HTTP, one batch at a time."""

import sys
from typing import Any

from flask import Blueprint

from ark_n2t.model.errors import Invalid
from ark_n2t.store.instance import Instance
from ark_n2t.web.errors import error_response
from ark_n2t.web.json_routes import json_route
from ark_n2t.web.schemas import BOOLEAN, INTEGER, TEXT, TEXT_OR_NULL, Body, answer, fields, list_of

from ..toolkit.changes.previews import UNASKED, Consent
from ..toolkit.identity.doubts import ANSWERS
from .engine.importer import import_rows
from .engine.plan import COUNTS, Plan, Report
from .rows import Row

blueprint = Blueprint("importing", __name__)

_ROW = {
    **dict.fromkeys(Row._fields, TEXT),
    "line": {**INTEGER, "minimum": 1, "maximum": 2**31},
    "description": {"type": "object", "additionalProperties": TEXT},
}
_IMPORT = fields(
    {
        "rows": list_of(fields(_ROW, closed=True)),
        **dict.fromkeys(("dry_run", "mint", "update", "update_only", "reserved"), BOOLEAN),
        **dict.fromkeys(("exact", "no_local_ids", "keep_stored", "moves"), BOOLEAN),
        "doubts": {"enum": list(ANSWERS)},
        "id_field": TEXT,
        **dict.fromkeys(("under", "naan", "shoulder"), TEXT_OR_NULL),
    },
    "rows",
    closed=True,
)
_LINES = list_of({"type": "array", "description": "A line's number, and a text."})
_REPORT = answer(
    **dict.fromkeys(COUNTS, INTEGER),
    **dict.fromkeys(("skipped", "faults", "arks"), _LINES),
    options=list_of({"type": "array", "description": "A line, and the field that would fix it."}),
    doubts=answer(open=INTEGER, answered=INTEGER, shown=list_of({"type": "array"})),
    effects=list_of({"type": "array", "description": "In a dry run: what it does to one ARK."}),
    new_naans=list_of(TEXT),
    change={"type": ["integer", "null"]},
)


@json_route(blueprint, "POST /api/v1/import", _REPORT, auth="required", body=_IMPORT)
def import_batch(instance: Instance, body: Body) -> Any:
    """Import a batch of rows, which is safe to send again. A dry run lists the faults."""
    instance.check_batch_size(len(body["rows"]))
    rows = [Row(**{"line": number, **row}) for number, row in enumerate(body.pop("rows"), 1)]
    if len({row.line for row in rows}) < len(rows):
        raise Invalid("Two rows have the same line number. Give each its own, or none.")
    arks: list[tuple[int, str]] = []
    is_dry_run = body.pop("dry_run", False)
    consent = Consent(may_store=False, most_listed=sys.maxsize) if is_dry_run else UNASKED
    body["moves"] = body.get("moves") or any(row.old_url for row in rows)
    trial = import_rows(instance, consent, rows, Plan(**body), arks.extend)
    report = trial.result
    if report.faults and not is_dry_run:
        line, message, options = report.faults[0]
        message += "".join(
            f' Send "{option}": true.' for option in options if option in ("mint", "update")
        )
        status = 403 if report.forbidden else 400
        refusal = f"Nothing was stored. Line {line}: {message}"
        return error_response(refusal, status, **_faults(report))
    values = {name: value for name, value in vars(report).items() if name != "first_record"}
    values["doubts"] = doubts = vars(report.doubts)
    if report.doubts.open and not is_dry_run:
        refusal = report.doubts.refusal(body.get("doubts", ""))
        return error_response(f'{refusal} Send "doubts".', 409, doubts=doubts)
    lines = {name: [note[:2] for note in getattr(report, name)] for name in ("skipped", "notices")}
    effects = trial.preview.listed if trial.preview else []
    return {
        **values,
        **_faults(report),
        **lines,
        "arks": arks,
        "change": trial.change,
        "effects": effects,
    }


def _faults(report: Report) -> dict[str, Any]:
    return {
        "faults": [(fault.line, fault.message) for fault in report.faults],
        "options": [(fault.line, option) for fault in report.faults for option in fault.options],
    }
