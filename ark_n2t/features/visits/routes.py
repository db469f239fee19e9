"""Watching what the resolver answers."""

from collections.abc import Iterable
from typing import Any

from flask import Flask

from ark_n2t.web.redirects import OUTCOME, Environ

from .counts import path_of
from .tally import Tally


def init_app(app: Flask) -> None:
    inner = app.wsgi_app
    tally = app.extensions["visits"] = Tally(path_of(app.extensions["ark_n2t"].settings))

    def count_the_visit(environ: Environ, start_response: Any) -> Iterable[bytes]:
        answer = inner(environ, start_response)
        if OUTCOME in environ and environ["REQUEST_METHOD"] == "GET":
            tally.count(environ[OUTCOME], environ.get("HTTP_USER_AGENT", ""))
        return answer

    app.wsgi_app = count_the_visit  # type: ignore[method-assign]
