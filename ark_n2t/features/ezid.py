"""The dialect of EZID (CDLUC3/ezid): ANVL in plain text, with the key as the Basic password."""

import calendar
import re
import secrets
import time
from collections.abc import Callable
from dataclasses import replace

from flask import Blueprint, Response, g, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from ark_n2t.actions.mint import mint_all
from ark_n2t.actions.resolve import resolve
from ark_n2t.model import anvl
from ark_n2t.model.ark import (
    CLASSIC_LABEL,
    join,
    normal_name,
    normalise,
    read_ark,
    split_steps,
    tidy,
    with_label,
)
from ark_n2t.model.citation import kernel_element
from ark_n2t.model.descriptor import check_shoulder
from ark_n2t.model.errors import ArkError, Conflict, Invalid, NotFound, Unauthorized, quoted
from ark_n2t.model.record import RESERVED, TIME_FORMAT, WITHDRAWN, Record, without_empty
from ark_n2t.store import records
from ark_n2t.store.ancestors import stored_ancestors
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import digest, live_key
from ark_n2t.web import pages
from ark_n2t.web.bodies import allow_body_from, read_bytes
from ark_n2t.web.context import accepts, current_instance, instance_for_key, plain_text, sent_key
from ark_n2t.web.errors import error_response, explain, status_of
from ark_n2t.web.json_routes import View, add_route

from .toolkit.changes import arks
from .toolkit.changes.edit import Edit
from .toolkit.tables.dumps import datacite_kernel, read_ezid_status, read_time

blueprint = Blueprint("ezid", __name__)

_COOKIE = "sessionid"
_PLACEHOLDER = "${identifier}"
_PATH = re.compile("/(?:id/|shoulder/|download[_/]|(?:status|login|logout|version)$)")
_MAPPED = ("title", "creator", "date")  # an import's copies of what EZID made of other elements
_OWN_ELEMENTS = ("_target", "_status", "_created", "_updated")


def _route(request_line: str, *, writes: bool = True) -> Callable[[View], None]:
    return lambda view: add_route(blueprint, request_line, view.__name__, view, writes=writes)


@blueprint.url_value_preprocessor
def escape_again(endpoint: str | None, values: dict[str, str] | None) -> None:
    """Keep a "?" or "#" as part of the name. EZID's clients encode the identifier once."""
    if values and "identifier" in values:
        values["identifier"] = values["identifier"].replace("?", "%3F").replace("#", "%23")


@_route("POST /shoulder/<path:identifier>")
def mint(identifier: str) -> Response:
    instance = _instance(needs_key=not current_instance().settings.open_minting)
    shoulder = read_ark(identifier)
    name = check_shoulder(shoulder.name.replace("-", ""))  # as typed: m4/ is not m4
    wanted = _sent_edit().as_mint_request(shoulder.naan, name)
    (record,) = mint_all(instance, [replace(wanted, placeholder=_PLACEHOLDER)])
    return _success(record.ark, 201)


@_route("PUT /id/<path:identifier>")
def create(identifier: str) -> Response:
    or_update = request.args.get("update_if_exists") == "yes"
    instance, edit = _instance(), _sent_edit(identifier)
    with instance.db.write():
        edit = _without_stale_copies(instance, identifier, edit)
        arks.add(instance, identifier, edit, or_update=or_update)
    return _success(identifier, 201)


@_route("GET /id/<path:identifier>", writes=False)
def view(identifier: str) -> Response:
    """Give a program the record. Give a browser the description, as this is a public link too."""
    is_java = request.user_agent.string.startswith("Java")  # which asks for HTML by default
    if accepts("text/html") and not is_java and not request.authorization:
        instance = current_instance()
        g.wants_a_page = True
        return pages.respond(instance, resolve(instance, f"{identifier}?info"))
    record = _look_up(_instance(needs_key=False), identifier)
    line = f"success: {_as_sent(identifier)}"
    if record.ark != normalise(identifier):
        line = (
            f"success: {_as_sent(record.spelling or record.ark)} in_lieu_of {_as_sent(identifier)}"
        )
    response = plain_text(f"{line}\n{anvl.write(_elements(record).items())}")
    response.vary.add("Accept")
    return response


@_route("POST /id/<path:identifier>")
def update(identifier: str) -> Response:
    instance, edit = _instance(), _sent_edit(identifier)
    with instance.db.write():
        arks.update(instance, identifier, _without_stale_copies(instance, identifier, edit))
    return _success(identifier)


@_route("DELETE /id/<path:identifier>")
def delete(identifier: str) -> Response:
    try:
        arks.delete(_instance(), identifier)
    except Conflict as error:  # the Ruby client looks for these words
        raise Conflict(f"identifier status does not support deletion. {error}") from None
    return _success(identifier)


@_route("GET /status", writes=False)
def status() -> Response:
    return plain_text("success: EZID is up")


@_route("GET /login")
def login() -> Response:
    """Give a cookie that stands for the key, until logout or until the key is revoked."""
    db, token = _instance().db, request.cookies.get(_COOKIE, "")
    if key := _sent_key():
        token = secrets.token_hex(32)
        with db.write():
            key_id = live_key(db, digest(key)).id
            db.run("INSERT INTO Session (hash, key) VALUES (?, ?)", (digest(token), key_id))
    response = plain_text("success: session cookie returned")
    path = request.script_root or "/"
    response.set_cookie(
        _COOKIE, token, path=path, secure=request.is_secure, httponly=True, samesite="Strict"
    )
    return response


@_route("GET /logout")
def logout() -> Response:
    db = current_instance().db
    if token := request.cookies.get(_COOKIE):
        with db.write():
            db.run("DELETE FROM Session WHERE hash = ?", (digest(token),))
    response = plain_text("success: authentication credentials flushed")
    response.delete_cookie(_COOKIE, path=request.script_root or "/")
    return response


@blueprint.before_app_request
def refuse_in_its_own_words() -> Response | None:
    """Answer a wrong method, or a route of EZID's that is not offered, with an error line."""
    error = request.routing_exception
    if not error or not _PATH.match(request.path):
        return None
    if isinstance(error, MethodNotAllowed):
        response = plain_text(f"error: method not allowed - {explain(error)}", 405)
        response.allow.update(error.valid_methods or ())
        return response
    if request.path.startswith(("/download", "/version")):
        reason = "that is not offered here. To download the records, use this service's export."
        return plain_text(f"error: bad request - {reason}", 400)
    return handle_http_error(error)


@blueprint.errorhandler(ArkError)
def handle_ark_error(error: ArkError) -> Response:
    code = status_of(error)
    if g.get("wants_a_page"):
        response = error_response(str(error), code)
    elif code == 401:
        response = plain_text("error: unauthorized", 401)
        response.headers["WWW-Authenticate"] = 'Basic realm="EZID"'
    elif code == 403:
        response = plain_text("error: forbidden", 403)
    elif code == 503:
        response = plain_text(f"error: service unavailable - {error}", 503)
        response.headers["Retry-After"] = "5"
    else:
        reason = "no such identifier" if isinstance(error, NotFound) else error
        response = plain_text(f"error: bad request - {reason}", 400)
    return response


@blueprint.errorhandler(HTTPException)
def handle_http_error(error: HTTPException) -> Response:
    return plain_text(f"error: bad request - {explain(error)}", error.code or 400)


def _instance(*, needs_key: bool = True) -> Instance:
    """Check the key before the body is read, and again after: it may be revoked meanwhile."""
    allow_body_from(_identify(needs_key).actor)
    read_bytes()
    return _identify(needs_key)


def _identify(needs_key: bool) -> Instance:
    """Return the instance as used by the holder of the request's key or cookie."""
    instance, token = instance_for_key(_sent_key()), request.cookies.get(_COOKIE)
    if instance.actor.is_anonymous and token:
        sql = "SELECT Key.hash FROM Session JOIN Key ON id = key WHERE Session.hash = ?"
        key = live_key(instance.db, instance.db.value(sql, (digest(token),)))
        instance = instance.acting_as(key.actor)
    if needs_key and instance.actor.is_anonymous:
        raise Unauthorized
    return instance


def _sent_key() -> str | None:
    credentials = request.authorization
    if credentials and credentials.type == "basic" and credentials.password:
        return credentials.password
    return sent_key()


def _sent_edit(identifier: str | None = None) -> Edit:
    charset = request.mimetype_params.get("charset", "utf-8")
    try:
        elements = anvl.read(read_bytes().decode(charset).removeprefix("\ufeff"))
    except (UnicodeError, LookupError, ValueError):
        raise Invalid(f"the body is not {quoted(charset)}. Send it as UTF-8.") from None
    url, state = elements.get("_target"), elements.get("_status")
    if url and identifier:
        url = url.replace(_PLACEHOLDER, _as_sent(identifier))
    status, reason = read_ezid_status(state) if state else (None, None)
    description = {name: text for name, text in elements.items() if name not in _OWN_ELEMENTS}
    return Edit(url, status, reason, description=datacite_kernel(description) | description)


def _without_stale_copies(instance: Instance, identifier: str, edit: Edit) -> Edit:
    """Extend an edit so that readers see it, and not another stored form of the same value."""
    stored = records.get(instance.db, arks.editable_ark(instance, identifier))
    if not stored:
        return edit
    old, sent = stored.description, anvl.expand_erc(edit.description)
    parts_of_erc = anvl.expand_erc({"erc": old.get("erc", "")})
    changes: dict[str, str] = {}
    if "erc" in edit.description and "erc" not in old:  # release 1 took it apart on import
        changes = {name: "" for name in old if name.startswith("erc.")}
    elif "erc" not in edit.description and parts_of_erc.keys() & sent.keys():
        changes = {"erc": "", **parts_of_erc}
    sent_kernel = {kernel_element(name, text) for name, text in sent.items() if name not in _MAPPED}
    changes |= {name: "" for name in _MAPPED if kernel_element(name, "") in sent_kernel}
    return replace(edit, description={**changes, **edit.description})


def _look_up(instance: Instance, identifier: str) -> Record:
    try:
        return arks.show(instance, identifier)
    except NotFound:
        if request.args.get("prefix_match") == "yes":
            for match in stored_ancestors(instance.db, read_ark(identifier), anywhere=True):
                if match.record.status != RESERVED:
                    return instance.redacted(match.record)
        raise


def _elements(record: Record) -> dict[str, str]:
    state = record.status
    if record.status == WITHDRAWN:
        state = f"unavailable | {record.reason}" if record.reason else "unavailable"
    own = {
        "_target": record.url or "",
        "_status": state,
        "_created": _unix_seconds(record.created),
        "_updated": _unix_seconds(record.updated),
    }
    others = {name: text for name, text in record.description.items() if name not in own}
    return without_empty(own) | others


def _success(identifier: str, code: int = 200) -> Response:
    # No final newline: two clients take it for part of the ARK.
    return plain_text(f"success: {_as_sent(identifier)}", code)


def _as_sent(identifier: str) -> str:
    """Write an ARK as EZID would: without hyphens, but with its parts in the order they came."""
    sent = read_ark(identifier)
    steps = split_steps(tidy("/" + sent.name))
    name = tidy("".join(step[0] + normal_name(step[1:]) for step in steps))
    return with_label(join(sent.naan, name[1:]), CLASSIC_LABEL)


def _unix_seconds(at: str | None) -> str:
    at = read_time(at or "")  # it may have been set by hand
    return str(calendar.timegm(time.strptime(at, TIME_FORMAT))) if at else ""
