"""The entry point for gunicorn (wsgi:application), Apache mod_wsgi and other WSGI servers."""

import os
from pathlib import Path

from ark_n2t import wsgi_application

application = wsgi_application(os.environ.get("ARK_INSTANCE") or Path(__file__).parent / "instance")
