"""Answering a well-formed JSON mint before Flask, whose dispatch costs more than the mint does."""

import io
import json
from collections.abc import Iterable
from typing import Any

from flask import Flask

from ..actions.instance import Instance
from ..errors import ArkError
from .context import ANSWER_HEADERS, by_key, for_request
from .front import Environ
from .operations import Operation

_MAX_BYTES = 64 * 1024
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Shortcut:
    """Calls the same views, with the same checks. Flask explains whatever is refused."""

    def __init__(self, app: Flask, instance: Instance) -> None:
        self.flask = app.wsgi_app
        self.instance = instance
        views = reversed(app.view_functions.values())  # a dialect comes before the native route
        self.operations = [each for each in views if isinstance(each, Operation) and each.quick_if]
        self.routes = {(each.method, each.path) for each in self.operations}

    def __call__(self, environ: Environ, start_response: Any) -> Iterable[bytes]:
        route = environ["REQUEST_METHOD"], environ.get("PATH_INFO")
        if (
            route in self.routes
            and not environ.get("QUERY_STRING")
            and (data := _small_json(environ))
        ):
            environ["wsgi.input"] = io.BytesIO(data)
            try:
                result = self._answer(environ, route, json.loads(data))
            except (ArkError, ValueError, RecursionError):
                pass  # nothing was stored
            else:
                answer = _encode(result).encode() + b"\n"
                length = ("Content-Length", str(len(answer)))
                start_response(
                    "200 OK", [("Content-Type", "application/json"), length, *ANSWER_HEADERS]
                )
                return [answer]
        return self.flask(environ, start_response)

    def _answer(self, environ: Environ, route: tuple[str, Any], body: Any) -> Any:
        instance = by_key(for_request(self.instance, environ), environ)
        operation = next(
            each
            for each in self.operations
            if (each.method, each.path) == route and each.quick_if and each.quick_if(body)
        )
        operation.admit(instance)
        return operation.view(instance, body=operation.checked(body))


def _small_json(environ: Environ) -> bytes:
    length = environ.get("CONTENT_LENGTH") or ""
    if (
        environ.get("CONTENT_TYPE", "").startswith("application/json")
        and length.isdecimal()
        and len(length) < 9
        and int(length) <= _MAX_BYTES
    ):
        return bytes(environ["wsgi.input"].read(int(length)))
    return b""
