"""Answering redirects before Flask, whose routing is slower than the redirect itself."""

import re
import string
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import quote

from ark_n2t.actions.resolve import Redirect, resolve
from ark_n2t.model.ark import LABEL_PATTERN
from ark_n2t.model.errors import ArkError
from ark_n2t.model.target import for_header
from ark_n2t.store.instance import Instance

Environ = dict[str, Any]
Application = Callable[[Environ, Any], Iterable[bytes]]

# An ARK has too many spellings for Flask's router. So the middleware gives every request for one
# this path, and keeps the real path in the environment for `raw_path`.
ARK_ROUTE = "/ark:"
_RAW_PATH = "ark_n2t.raw_path"
OUTCOME = "ark_n2t.outcome"  # in the environment, for whatever wraps the app

_ARK_PATH = re.compile(f"/+(?:resolve/+)?{LABEL_PATTERN}", re.I)
_ORIGIN = re.compile(r"\w+://[^/]*")
_HEADERS = [("Access-Control-Allow-Origin", "*"), ("Content-Length", "0")]


class RedirectMiddleware:
    """Answers a request for an ARK if that is a redirect. All other requests go on to Flask."""

    def __init__(self, flask: Application, instance: Instance) -> None:
        self.flask = flask
        self.instance = instance

    def __call__(self, environ: Environ, start_response: Any) -> Iterable[bytes]:
        path = raw_path(environ)
        if not (path.startswith("/ark:") or _ARK_PATH.match(path)):  # the first is quicker
            return self.flask(environ, start_response)
        if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
            try:
                outcome = environ[OUTCOME] = resolve(self.instance, path)
            except ArkError:
                outcome = None  # Flask's route will meet the same error, and can explain it
            if isinstance(outcome, Redirect):
                start_response(*status_and_headers(self.instance, outcome))
                return [b""]
        return self.flask({**environ, _RAW_PATH: path, "PATH_INFO": ARK_ROUTE}, start_response)


def status_and_headers(instance: Instance, redirect: Redirect) -> tuple[str, list[tuple[str, str]]]:
    if instance.settings.accel and not redirect.forwarded:  # nginx will serve the object itself
        return "200 OK", [("X-Accel-Redirect", for_header(redirect.url)), *_HEADERS]
    return "302 Found", [("Location", for_header(redirect.url)), *_HEADERS]


def raw_path(environ: Environ) -> str:
    """Return the path and query as they were sent, less the mount point.

    PATH_INFO has lost a lone "?", "%2F" and, under Apache, "//", so it is the last resort.
    """
    if _RAW_PATH in environ:
        return str(environ[_RAW_PATH])
    path: str | None = environ.get("RAW_URI") or environ.get("REQUEST_URI")
    if path is None:
        path = environ.get("PATH_INFO", "")
        path = path.replace("%", "%25").replace("?", "%3F").replace("#", "%23")
        if query := environ.get("QUERY_STRING"):
            path += "?" + query
    else:
        if path[:1] != "/" and (origin := _ORIGIN.match(path)):  # as sent to a proxy
            path = path[origin.end() :]
        if script_name := environ.get("SCRIPT_NAME"):
            mount = quote(script_name.rstrip("/"), encoding="latin-1")
            if path.startswith(mount + "/"):
                path = path.removeprefix(mount)
    return path if path.isascii() else quote(path, string.punctuation, "latin-1", "replace")
