"""Running the application under gunicorn: one process, several threads."""

import json
from datetime import timedelta
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger


class _Log(Logger):  # type: ignore[misc]
    def access(self, response: Any, request: Any, environ: dict[str, Any], took: timedelta) -> None:
        """No query and no headers, where a key might be; and a path cannot forge a line."""
        if self.cfg.accesslog:
            asked = json.dumps(
                f"{environ.get('REQUEST_METHOD')} {environ.get('RAW_URI', '').partition('?')[0]}"
            )
            status, milliseconds = str(response.status)[:3], took / timedelta(milliseconds=1)
            self.error_log.info(
                "%s %s %s %.1fms", environ.get("REMOTE_ADDR"), asked, status, milliseconds
            )


def run(app: Any, bind: str, threads: int, access_log: bool) -> None:
    settings = {
        "bind": bind,
        "workers": 1,
        "worker_class": "gthread",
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
            return app

    Server().run()
