"""Long work, which runs in the background and shows its progress."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flask import Flask


def init_app(app: "Flask") -> None:
    from ark_n2t.features.toolkit.jobs.routines import Clock

    from . import pages

    pages.blueprint.add_to(app)
    if pages.blueprint.name not in app.blueprints:
        return
    clock = app.extensions["clock"] = Clock(app.extensions["ark_n2t"])
    inner = app.wsgi_app

    def start_clock_at_first_request(environ: Any, start_response: Any) -> Any:
        if not clock.is_running:  # no sooner, as the server may fork
            clock.start()
        return inner(environ, start_response)

    app.wsgi_app = start_clock_at_first_request  # type: ignore[method-assign]
