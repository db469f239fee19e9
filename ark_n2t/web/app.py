"""The app factory."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from flask import Flask, Response
from flask.json.provider import DefaultJSONProvider
from werkzeug.middleware.proxy_fix import ProxyFix

from ark_n2t.model.errors import Unavailable
from ark_n2t.settings import Settings
from ark_n2t.store.clues import shelve_the_rest
from ark_n2t.store.instance import ANYONE
from ark_n2t.store.startup import open_even_if_lost
from ark_n2t.store.web_pages import read_new_urls

from . import errors, home, pages, routes
from .bodies import MAX_ANONYMOUS_FORM, MAX_FORM
from .redirects import Environ, RedirectMiddleware

_CONTENT_SECURITY_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


class _Json(DefaultJSONProvider):
    ensure_ascii = sort_keys = False

    def dumps(self, obj: Any, **options: Any) -> str:
        """Escape half a surrogate pair, which a request's JSON can hold and UTF-8 cannot."""
        return super().dumps(obj, **options).encode(errors="backslashreplace").decode()


def build_app(settings: Settings) -> Flask:
    """Make the app that serves the five actions."""
    instance = open_even_if_lost(settings, create=True).acting_as(ANYONE)
    with suppress(Unavailable):  # then look-ups read the queue themselves
        read_new_urls(instance.db)
        shelve_the_rest(instance.db)
    instance.db.write_lock.reject_when_stalled = True

    app = Flask(__package__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_ANONYMOUS_FORM, MAX_FORM_MEMORY_SIZE=MAX_FORM)
    app.extensions.update(ark_n2t=instance, json_routes=[], greetings=[])
    app.url_map.merge_slashes = False
    app.json = _Json(app)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    # Readers' pages are in English, unless a feature replaces these two.
    app.jinja_env.globals.update(_=in_english, language_of=lambda text=None: "en")
    app.after_request(add_headers)
    app.context_processor(pages.page_values)
    for blueprint in (routes.blueprint, home.blueprint, errors.blueprint):
        app.register_blueprint(blueprint)
    app.wsgi_app = RedirectMiddleware(app.wsgi_app, instance)  # type: ignore[method-assign]
    return app


def in_english(text: str, **values: object) -> str:
    return text.format(**values) if values else text


def add_headers(response: Response) -> Response:
    headers = response.headers
    # Browsers keep a 410 for ever unless told not to, and a withdrawal can be undone.
    headers.setdefault("Cache-Control", "no-cache")
    headers["X-Content-Type-Options"] = "nosniff"
    if headers["Cache-Control"] != "no-store":  # which marks a private page
        headers["Access-Control-Allow-Origin"] = "*"
    if headers.get("Content-Type", "").startswith("text/html"):
        headers["Content-Security-Policy"] = _CONTENT_SECURITY_POLICY
        headers["Referrer-Policy"] = "same-origin"
    return response


def trust_proxies(app: Flask, count: int) -> None:
    """Believe the X-Forwarded headers of `count` proxies."""
    inner = app.wsgi_app

    def remove_prefix(environ: Environ, start_response: Any) -> Iterable[bytes]:
        """Take the mount point off the path. nginx cannot, without rewriting the rest of it."""
        mount, path = environ.get("SCRIPT_NAME", "").rstrip("/"), environ.get("PATH_INFO", "")
        if "HTTP_X_FORWARDED_PREFIX" in environ and path.startswith(mount + "/"):
            environ["PATH_INFO"] = path.removeprefix(mount)
        return inner(environ, start_response)

    if count:
        outer = ProxyFix(remove_prefix, x_for=count, x_proto=count, x_host=count, x_prefix=count)
        app.wsgi_app = outer  # type: ignore[method-assign]
