"""Reading the answers to doubts from a staff page. The template staff/doubts.html draws them."""

from flask import request

from ..staff.forms import field
from .doubts import Answers


def sent_answers() -> Answers:
    pairs = request.form.items()
    each = {name.removeprefix("doubt-"): text for name, text in pairs if name.startswith("doubt-")}
    return Answers(field("doubts") or field("rest"), each)
