"""Each form has a signed id. With it, a form sent twice acts once, and a late one is not lost."""

import fcntl
import json
import secrets
from contextlib import suppress
from typing import Any

from flask import Response, current_app, flash, g, request, session, url_for
from itsdangerous import BadData, URLSafeSerializer

from ark_n2t.store.keys import digest
from ark_n2t.web.context import current_instance

from ..work_files import swept_folder
from .forms import asked_address, redirect_to_address

_MOST_CARRIED = 50_000  # characters; the form that carries it has an anonymous form's limit
_SECRET_FIELDS = {"admin.password": ("old", "new")}


def new_form_id() -> str:
    return _signer("form").dumps([g.actor.name, secrets.token_hex(8)]) if g.get("actor") else ""


# A form that is sent twice.


def answer_if_sent_before() -> Response | None:
    """Wait for an earlier sending of this very form. If that did its work, answer as it did."""
    if not request.form.get("form_id") or request.files.get("file"):  # an upload only previews
        return None
    name = digest(json.dumps([request.full_path, list(request.form.items(multi=True))]))
    try:
        g.receipt = (swept_folder(current_instance().settings, "sent") / name).open("a+")
    except OSError:  # then the form's own work will fail too, and say why
        return None
    fcntl.flock(g.receipt, fcntl.LOCK_EX)
    g.receipt.seek(0)
    if not (earlier := g.receipt.read()):
        return None
    g.pop("receipt").close()
    location, notices = json.loads(earlier)
    for kind, text in notices:
        flash(text, kind)
    flash("That form was sent twice. It was acted on once.", "warning")
    return redirect_to_address(location)


def note_answer(response: Response) -> Response:
    """A form has done its work if it is answered with a redirect, or sets `g.acted`."""
    if "receipt" in g and (response.status_code == 302 or g.get("acted")):
        location = response.location or request.script_root + request.path
        with suppress(OSError):
            g.receipt.write(json.dumps([location, session.get("_flashes", [])]))
            g.receipt.flush()
    return response


def close_receipt(_: BaseException | None) -> None:
    if "receipt" in g:
        with suppress(OSError):
            g.pop("receipt").close()


# A form whose sign-in has ended.


def pack_input() -> str | None:
    """Return the form's input, signed, if this service drew the form. Passwords are left out."""
    if (request.content_length or 0) > (request.max_content_length or 0):
        return None
    try:
        account, _ = _signer("form").loads(request.form.get("form_id", ""))
    except BadData:
        return None
    left_out = ("csrf_token", *_SECRET_FIELDS.get(request.endpoint or "", ()))
    pairs = [pair for pair in request.form.items(multi=True) if pair[0] not in left_out]
    address = asked_address()
    packed = _signer("input").dumps({"account": account, "address": address, "pairs": pairs})
    is_worth_keeping = address != url_for("admin.logout") and len(packed) < _MOST_CARRIED
    return packed if is_worth_keeping else None


def unpack_input(packed: str, account: str) -> dict[str, Any] | None:
    """Return the address and the pairs of a packed form, to the account that it was drawn for."""
    try:
        form: dict[str, Any] = _signer("input").loads(packed)
    except BadData:
        return None
    return form if form["account"].lower() == account.lower() else None


def _signer(purpose: str) -> URLSafeSerializer:
    return URLSafeSerializer(current_app.secret_key or "", purpose)
