"""ark_n2t mints, stores and resolves ARKs. The names in `__all__` are its public interface."""

from pathlib import Path
from typing import TYPE_CHECKING

from .actions.find import find
from .actions.mint import mint
from .actions.parse import parse
from .actions.resolve import Redirect, resolve
from .actions.startup import open_instance
from .actions.validate import validate
from .errors import ArkError

if TYPE_CHECKING:
    from flask import Flask

__all__ = [
    "ArkError",
    "Redirect",
    "create_app",
    "find",
    "mint",
    "open_instance",
    "parse",
    "resolve",
    "validate",
]


def create_app(folder: str | Path | None = None) -> "Flask":
    """The WSGI application for the instance in `folder`, which is created if need be."""
    from .web.app import build_app  # so that scripts and commands need not load Flask

    return build_app(folder)
