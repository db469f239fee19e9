"""Running the application under gunicorn: one process, several threads."""

import json
from datetime import timedelta
from typing import Any

import gunicorn
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

_NEWEST_TESTED = (27, 0)  # our worker relies on its internals


class _Log(Logger):  # type: ignore[misc]
    def access(self, response: Any, request: Any, environ: dict[str, Any], took: timedelta) -> None:
        """Log a request, without the query and headers, where a key might be."""
        if not self.cfg.accesslog:
            return
        path = environ.get("RAW_URI", "").partition("?")[0]
        line = json.dumps(f"{environ.get('REQUEST_METHOD')} {path}")  # so that it stays one line
        client, status = environ.get("REMOTE_ADDR"), str(response.status)[:3]
        self.error_log.info("%s %s %s %.1fms", client, line, status, took.total_seconds() * 1000)


def run(app: Any, bind: str, threads: int, access_log: bool) -> None:
    is_tested = gunicorn.version_info[:2] <= _NEWEST_TESTED
    settings = {
        "bind": bind,
        "workers": 1,
        "worker_class": "ark_n2t.cli.slow_clients.Worker" if is_tested else "gthread",
        "sendfile": False,  # which would wait for a client without limit
        "keepalive": 5,
        "threads": threads,
        "graceful_timeout": 10,
        "limit_request_line": 8190,  # the most it allows: /find must carry a long URL
        "logger_class": _Log,
        "accesslog": "-" if access_log else None,
        "control_socket_disable": True,
    }

    class Server(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name in settings.keys() & self.cfg.settings.keys():  # older versions have fewer
                self.cfg.set(name, settings[name])

        def load(self) -> Any:
            app.test_client().get("/health")  # a first request starts a worker's own threads
            return app

    Server().run()
