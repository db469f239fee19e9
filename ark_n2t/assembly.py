"""Joining the core to the features. No other module of the core knows that `features/` exists."""

import json
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ark_n2t.model.errors import ArkError
from ark_n2t.settings import load_settings

if TYPE_CHECKING:
    import click
    from flask import Flask


def create_app(folder: str | Path | None = None) -> "Flask":
    """Make the WSGI application for the instance in `folder`, and the instance if need be."""
    from ark_n2t.web.app import build_app, trust_proxies  # scripts and commands do without Flask

    settings = load_settings(folder)
    features = _features()
    if features:
        settings = features.adjust_settings(settings)
    app = build_app(settings)
    if features:
        features.init_app(app)
    trust_proxies(app, settings.trusted_proxies)
    app.extensions["ark_n2t"].close()  # the server may fork next
    return app


def wsgi_application(folder: str | Path) -> Any:
    """Do as `create_app` does, but tell a server in its own way if the service cannot start."""
    try:
        return create_app(folder)
    except ArkError as error:
        print(f"ark_n2t cannot start. {error}", file=sys.stderr)
        if "mod_wsgi" not in sys.modules:
            sys.exit(3)  # the status that tells gunicorn to stop rather than try again
        reason = str(error).replace(str(Path(folder).absolute()), "instance")  # for the public
    refusal = json.dumps({"error": f"{reason} Then reload Apache."}).encode()

    def refuse(environ: Any, start_response: Any) -> list[bytes]:
        """Answer every request with the reason, since Apache keeps running all the same."""
        start_response("503 Service Unavailable", [("Content-Type", "application/json")])
        return [refusal]

    return refuse


def add_feature_commands(group: "click.Group") -> None:
    if features := _features():
        features.add_commands(group)


def _features() -> ModuleType | None:
    """Import the list of features, unless their folder has been deleted."""
    if (Path(__file__).parent / "features" / "__init__.py").exists():
        return import_module("ark_n2t.features")
    return None
