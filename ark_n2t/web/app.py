"""Putting the web application together."""

from pathlib import Path

from flask import Flask, Response, request

from ..actions.instance import ANYONE
from . import admin, api, compat, core, openapi, problems, reader
from .front import Front, behind_proxies
from .operations import MAX_BODY

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def build_app(folder: str | Path | None) -> Flask:
    instance = compat.open_instance(folder).acting_as(ANYONE)
    settings = instance.settings
    instance.db.sheds_writers = True
    instance.close()  # the server may fork next

    app = Flask(__package__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_BODY, MAX_FORM_MEMORY_SIZE=MAX_BODY)
    app.extensions["ark_n2t"] = instance
    app.url_map.merge_slashes = False
    app.json.sort_keys = app.json.ensure_ascii = False  # type: ignore[attr-defined]
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.after_request(_add_headers)
    for module in (problems, reader, core, api, openapi):
        app.register_blueprint(module.blueprint)
    if not settings.read_only:
        admin.install(app, settings)

    app.wsgi_app = Front(app.wsgi_app, instance)  # type: ignore[method-assign]
    compat.install(app, instance)
    if settings.trusted_proxies:
        app.wsgi_app = behind_proxies(app.wsgi_app, settings.trusted_proxies)  # type: ignore[method-assign]
    return app


def _add_headers(response: Response) -> Response:
    headers = response.headers
    headers.add("X-Content-Type-Options", "nosniff")
    # Browsers keep a 410 for ever unless told not to, and a withdrawal can be undone.
    headers.setdefault("Cache-Control", "no-cache")
    if request.blueprint != "admin":
        headers.add("Access-Control-Allow-Origin", "*")
    if headers.get("Content-Type", "").startswith("text/html"):
        headers.add("Content-Security-Policy", _POLICY)
        headers.add("Referrer-Policy", "same-origin")
    return response
