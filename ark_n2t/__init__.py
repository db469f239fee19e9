"""ark_n2t mints, stores and resolves ARKs. The names in `__all__` are its public interface.

To read the code, begin with the five actions, in `actions/`. docs/inside.md is the map.
"""

from .actions.find import find
from .actions.mint import mint
from .actions.parse import parse
from .actions.resolve import Redirect, resolve
from .actions.validate import validate
from .assembly import create_app, wsgi_application
from .model.errors import ArkError
from .store.startup import open_instance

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
    "wsgi_application",
]
