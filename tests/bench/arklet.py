"""arklet from PyPI, on a PostgreSQL of its own, holding the same ARKs."""

import os
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import contextmanager
from pathlib import Path

from .. import servers
from .measure import SERVER_CORE, under_gunicorn

VERSION = "0.2.3"
KEY = str(uuid.uuid4())
LOAD = f"""
INSERT INTO ark_naan (naan, name, description, url) VALUES (12345, '', '', 'http://127.0.0.1');
INSERT INTO ark_key (key, naan_id, active) VALUES ('{KEY}', 12345, true);
INSERT INTO ark_ark (ark, shoulder, assigned_name, url, metadata, commitment, naan_id)
    SELECT substr(ark, 5), '/x5', substr(ark, 13), url, '', '', 12345 FROM sheet;
"""


@contextmanager
def arklet(sheet):
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin")) or sys.exit("Install postgresql.")
    postgres, port = found[-1], servers.free_port()
    with servers.open_folder() as top:
        programs = top / "venv" / "bin"
        subprocess.run([sys.executable, "-m", "venv", top / "venv"], check=True)
        packages = [f"arklet=={VERSION}", "gunicorn", "psycopg[binary]"]
        subprocess.run(
            [programs / "pip", "install", "-q", *packages], check=True, capture_output=True
        )
        (top / "fair.py").write_text(
            "from arklet.entrypoints.settings import *\n"
            "DATABASES['default']['CONN_MAX_AGE'] = None\n"
        )
        env = {
            "PYTHONPATH": str(top),
            "DJANGO_SETTINGS_MODULE": "fair",
            "ARKLET_POSTGRES_HOST": "127.0.0.1",
            "ARKLET_POSTGRES_PORT": str(port),
            "ARKLET_POSTGRES_NAME": "postgres",
            "ARKLET_SENTRY_DSN": "",
        }
        data, user = top / "data", {}
        data.mkdir()
        if os.geteuid() == 0:  # PostgreSQL will not run as root
            shutil.chown(data, "postgres")
            user = {"user": "postgres"}
        quietly = {"check": True, "stdout": subprocess.DEVNULL, "cwd": top}
        subprocess.run(
            [postgres / "initdb", "-A", "trust", "-U", "arklet", data], **quietly, **user
        )
        database = [
            postgres / "postgres",
            "-D",
            data,
            "-p",
            port,
            "-h",
            "127.0.0.1",
            "-k",
            data,
            "-B",
            "1GB",
        ]
        psql = [postgres / "psql", "-h", "127.0.0.1", "-p", str(port), "-U", "arklet", "postgres"]
        with servers.running([*SERVER_CORE, *database], port, stop=signal.SIGQUIT, cwd=top, **user):
            servers.wait_until(
                lambda: not subprocess.run([*psql, "-c", ""], capture_output=True).returncode,
                "PostgreSQL",
            )
            subprocess.run([programs / "django-admin", "migrate"], env=os.environ | env, **quietly)
            copy = f"\\copy sheet FROM '{sheet}' CSV HEADER"
            for step in (
                "CREATE TABLE sheet (ark text, url text)",
                copy,
                LOAD,
                "VACUUM ANALYZE",
                "CHECKPOINT",
            ):
                subprocess.run([*psql, "-c", step], **quietly)
            with under_gunicorn("arklet.entrypoints.wsgi:application", env, programs) as server:
                yield server
