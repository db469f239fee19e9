"""Serving the script, with the address that this service's ARKs are cited at."""

import json
import re
from pathlib import Path

from flask import Blueprint, Response

from ark_n2t.web.context import current_instance

blueprint = Blueprint("cite", __name__)

_SOURCE = Path(__file__).with_name("cite.js").read_text("utf-8")
# Comments, indentation and the spaces beside signs are left out. None of its strings has any.
_SCRIPT = re.sub(r"(?m)(?:^ *| )// .*\n?|^ +|(?<=[^\w\s]) | (?=[^\w\s])", "", _SOURCE)


@blueprint.get("/cite.js")
def script() -> Response:
    text = _SCRIPT.replace("BASE_URL", json.dumps(current_instance().settings.base_url))
    headers = {"Cache-Control": "max-age=3600"}
    return Response(text, headers=headers, content_type="text/javascript; charset=utf-8")
