"""Real servers on loopback, started from the configurations that ship, and a client for them."""

import getpass
import http.client
import importlib.util
import json
import os
import pwd
import re
import shutil
import signal
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import NamedTuple

import pytest

from .doors import PASSWORD, Site, wait_until

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
ROOT = Path(__file__).parent.parent
DEPLOY = ROOT / "docs" / "deploy"
BIN = Path(sys.executable).parent
APACHE_MODULES = Path("/usr/lib/apache2/modules")
RUNTIME_MODULES = (
    "ark_n2t blinker click counter_robots fastjsonschema flask flask_wtf "
    "itsdangerous jinja2 markdown markupsafe polib urllib3 werkzeug wtforms xlrd"
)


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


def program(name, package=None):
    found = shutil.which(name, path=f"{BIN}:{os.environ['PATH']}:/usr/sbin")
    return found or missing(f"the package {package or name}")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return json.loads(self.text)

    @property
    def redirect(self):
        return self.status, self.headers.get("Location")


@dataclass
class Server:
    port: int
    process: subprocess.Popen
    log: Path
    mount: str = ""

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}{self.mount}"

    def ask(self, target, method="GET", body=None, key=None, headers=()):
        """Sends the target byte for byte, and follows nothing."""
        headers = dict(headers) | ({"Authorization": f"Bearer {key}"} if key else {})
        if isinstance(body, dict | list):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, self.mount + target, body, headers)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())

    def kill(self, how=signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, how)
        self.process.wait()


@contextmanager
def running(command, port, env=(), mount="", stop=signal.SIGKILL, **options):
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(
            [str(each) for each in command],
            env={**os.environ, **{name: str(value) for name, value in dict(env).items()}},
            stdout=log,
            stderr=log,
            start_new_session=True,
            **options,
        )
        server = Server(port, process, Path(log.name), mount)

        def listening():
            assert process.poll() is None, server.log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            if port:
                wait_until(listening, command[0])
            yield server
        finally:
            server.kill(stop)


def serve(folder, *flags, wrapper=(), **env):
    port = free_port()
    command = [BIN / "ark-n2t", "--instance", folder, "serve", "--bind", f"127.0.0.1:{port}"]
    return running([*wrapper, *command, *flags], port, env)


def sign_in(server, name):
    """Return the Cookie header of a new sign-in."""
    form = server.ask("/admin/login")
    token = re.search(r'csrf_token" value="([^"]+)', form.text)[1]
    headers = {"Cookie": form.headers["Set-Cookie"].split(";")[0], **FORM}
    body = f"csrf_token={token}&name={name}&password={PASSWORD}"
    reply = server.ask("/admin/login", "POST", body, headers=headers)
    return {"Cookie": reply.headers["Set-Cookie"].split(";")[0]}


def gunicorn(folder, *flags, **env):
    port = free_port()
    command = [BIN / "gunicorn", "--bind", f"127.0.0.1:{port}", *flags, "wsgi:application"]
    return running(
        command, port, {"ARK_INSTANCE": folder, "HOME": Path(folder).parent, **env}, cwd=ROOT
    )


def granian(folder):
    port = free_port()
    command = [program("granian"), "--interface", "wsgi", "--port", port, "--blocking-threads", 2]
    return running([*command, "wsgi:application"], port, {"ARK_INSTANCE": folder}, cwd=ROOT)


@contextmanager
def open_folder():
    """One that a web server's user can enter, as pytest's own are not."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@contextmanager
def mock_site(answer, address="127.0.0.1"):
    """Serve on loopback. `answer(request)` gives a body, or a status, headers and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.visits.append(self.path)
            reply = answer(self)
            status, headers, body = reply if isinstance(reply, tuple) else (200, {}, reply)
            body = body.encode() if isinstance(body, str) else body
            self.send_response(status)
            usual = {"Content-Type": "text/html; charset=utf-8", "Content-Length": len(body)}
            for name, value in (usual | headers).items():
                self.send_header(name, value)
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    class Mock(socketserver.ThreadingTCPServer):
        daemon_threads = True

    with Mock((address, 0), Handler) as server:
        server.visits, server.url = [], f"http://{address}:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


def edited(text, changes):
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, new)
    return text


@contextmanager
def nginx(folder, upstream, mount="", objects="/srv/objects", changes=()):
    binary, port, output = program("nginx"), free_port(), folder.parent / "recipe"
    Site(folder).run(
        "recipe", "nginx", "--host", "id.example.org", "--path", mount, "--output", output
    )
    site = edited(
        (output / "nginx.conf").read_text(),
        {
            **dict(changes),
            "listen 80": f"listen 127.0.0.1:{port}",
            "127.0.0.1:8000": f"127.0.0.1:{upstream.port}",
            "/srv/objects": str(objects),
        },
    )
    with open_folder() as top:
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {top}/{kind};" for kind in kinds)
        (top / "nginx.conf").write_text(
            f"daemon off; pid {top}/pid; events {{}} http {{ access_log off; {scratch}\n{site}\n}}"
        )
        with running(
            [binary, "-e", "stderr", "-c", top / "nginx.conf"], port, mount=mount
        ) as server:
            yield server


@contextmanager
def apache(top, port, modules, site, mount=""):
    binary = program("apache2")
    names = ("mpm_event", "authz_core", *modules)
    (top / "apache.conf").write_text(
        "".join(f"LoadModule {name}_module {APACHE_MODULES}/mod_{name}.so\n" for name in names)
        + f"Listen 127.0.0.1:{port}\nServerName localhost\nPidFile {top}/pid\n"
        + f"ServerRoot {top}\nDefaultRuntimeDir {top}\n"
        + f"ErrorLog {top}/error.log\nDocumentRoot {top}/empty\n"
        + ("User www-data\nGroup www-data\n" if os.geteuid() == 0 else "")
        + site
    )
    (top / "empty").mkdir(exist_ok=True)
    command = [binary, "-f", top / "apache.conf", "-DFOREGROUND"]
    with running(command, port, mount=mount, stop=signal.SIGTERM) as server:
        server.log = top / "error.log"
        yield server


@contextmanager
def mod_wsgi(folder, host=None, changes=(), prepare=lambda top: None, base=False):
    """Serves a copy of `folder` as `recipe` says; inside the virtual `host`, if one is given.

    It is installed as from a wheel, with copies of the packages that lack their compiled parts.
    """
    if not (APACHE_MODULES / "mod_wsgi.so").exists():
        missing("the package libapache2-mod-wsgi-py3")
    port = free_port()
    with open_folder() as top:
        subprocess.run(
            ["/usr/bin/python3", "-m", "venv", "--without-pip", top / ".venv"], check=True
        )
        packages = next(top.glob(".venv/lib/python*/site-packages"))
        for name in RUNTIME_MODULES.split():
            source = Path(importlib.util.find_spec(name).origin)
            if source.stem == name:
                shutil.copy(source, packages)
            else:
                ignore = shutil.ignore_patterns("*.so")
                shutil.copytree(source.parent, packages / name, ignore=ignore)
        shutil.copytree(folder, top / "instance")
        user = "www-data" if os.geteuid() == 0 else getpass.getuser()
        for path in (top / "instance", *(top / "instance").iterdir()):
            shutil.chown(path, user)
        shutil.chown(top / "instance", user, pwd.getpwnam(user).pw_gid)
        way = ["drop-in" if host else "apache", "--host", "127.0.0.1", "--output", "serving"]
        recipe = [top / ".venv/bin/python", "-m", "ark_n2t", "recipe", *way]
        subprocess.run(recipe, cwd=top, check=True, capture_output=True)
        site = (top / "serving" / "ark_n2t.conf").read_text() + (host or "").replace(
            "TOP", str(top)
        )
        site = edited(site, {**dict(changes), "*:80": f"*:{port}"})
        if base:
            (top / "instance" / "config.py").write_text(f'BASE_URL = "http://127.0.0.1:{port}"')
        prepare(top)
        modules = ["wsgi", "rewrite", "dir", "expires", "headers"]
        with apache(top, port, modules, f"WSGISocketPrefix {top}/wsgi\n{site}") as server:
            yield server


# A web site that sends every address which is no file to its own program, as WordPress does.
_CATCH_ALL = """
    RewriteEngine On
    RewriteCond {}%{{REQUEST_FILENAME}} !-f
    RewriteRule . /index.txt [L]
"""


def drop_in(folder, catch_all_in="host"):
    def make_the_site(top):
        (top / "www").mkdir()
        (top / "www" / "index.txt").write_text("The museum")
        (top / "www" / "about.txt").write_text("About us")
        if catch_all_in == ".htaccess":
            (top / "www" / ".htaccess").write_text(_CATCH_ALL.format(""))

    host = f"""
        <VirtualHost *:80>
            Include TOP/serving/site.conf
            DocumentRoot TOP/www
            DirectoryIndex index.txt
            ExpiresActive On
            ExpiresDefault "access plus 1 month"
            Header merge Cache-Control max-age=999
            <Directory TOP/www>
                AllowOverride All
            </Directory>
            {_CATCH_ALL.format("TOP/www") if catch_all_in == "host" else ""}
        </VirtualHost>
    """
    return mod_wsgi(folder, host, prepare=make_the_site, base=True)
