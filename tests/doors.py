"""An instance in a temporary folder, reached through its public doors."""

import csv
import json
import re
import sqlite3
import time
from contextlib import closing
from functools import cached_property
from pathlib import Path

from click.testing import CliRunner
from webtest import TestApp

from ark_n2t import create_app
from ark_n2t.cli import main

CASES = Path(__file__).parent / "cases"
HTML = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}
JSON = {"Accept": "application/json"}
PASSWORD = "tide tables 1901"


def table(name):
    with (CASES / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


class Site:
    def __init__(self, folder):
        self.folder = folder
        self.database = folder / "ark.db"

    def run(self, *arguments, status=0, input=None):
        arguments = ["--instance", str(self.folder), *map(str, arguments)]
        result = CliRunner().invoke(main, arguments, input=input, catch_exceptions=False)
        assert status in (None, result.exit_code), result.output
        return result

    def out(self, *arguments, **options):
        return self.run(*arguments, **options).stdout.strip()

    def refused(self, *arguments, **options):
        """The message of a command that must fail and store nothing."""
        before = self.dump()
        message = self.run(*arguments, status=1, **options).stderr
        assert self.dump() == before
        return message

    def json(self, *arguments):
        return json.loads(self.out(*arguments))

    def records(self):
        lines = self.out("export", "--format", "jsonl").split("\n")
        return {each["ark"]: each for each in map(json.loads, filter(None, lines))}

    def last_change(self, ark):
        return self.json("history", ark)[-1]["change"]

    def sql(self, statement, *parameters):
        with closing(sqlite3.connect(self.database, timeout=30)) as connection, connection:
            return connection.execute(statement, parameters).fetchall()

    def dump(self):
        names = self.sql(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'Words%'"
        )
        return {name: self.sql(f"SELECT * FROM {name}") for (name,) in names}

    def configure(self, **settings):
        (self.folder / "config.py").write_text(
            "".join(f"{k} = {v!r}\n" for k, v in settings.items())
        )
        vars(self).pop("web", None)

    def file(self, content, name="sheet.csv"):
        path = self.folder.parent / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    @cached_property
    def web(self):
        app = create_app(self.folder)
        app.testing = True
        return TestApp(app)

    @cached_property
    def key(self):
        return self.out("key", "add", "12345", "--name", "catalogue")

    @property
    def auth(self):
        return {"Authorization": f"Bearer {self.key}"}

    def get(self, target, status="*", headers=None):
        """With the raw target, as a real server gives it."""
        return self.web.get(
            target, headers=headers, status=status, extra_environ={"RAW_URI": target}
        )

    def leads_to(self, target):
        response = self.get(target)
        return response.headers.get("Location", response.status_int)

    def send(self, method, path, body=None, status=200, headers=None):
        data = (
            body if isinstance(body, bytes) else b"" if body is None else json.dumps(body).encode()
        )
        headers = {
            "Content-Type": "application/json",
            **(self.auth if headers is None else headers),
        }
        return self.web.request(
            path,
            method=method,
            body=data,
            headers=headers,
            status=status,
            environ={"RAW_URI": path},
        )

    def staff(self, name="archivist", naan=None):
        """A browser without JavaScript, signed in to a new account."""
        self.run(
            "user",
            "add",
            name,
            "--password-stdin",
            *(["--naan", naan] if naan else []),
            input=PASSWORD,
        )
        browser = TestApp(self.web.app)
        submit(browser, "/admin/login", 302, name=name, password=PASSWORD)
        return browser


def submit(browser, path, status, /, files=None, **fields):
    page = browser.get("/admin/login", headers=HTML).text
    token = re.search(r'name="csrf_token" value="([^"]+)"', page)[1]
    pairs = [(k, each) for k, v in fields.items() for each in (v if isinstance(v, list) else [v])]
    return browser.post(
        path, [("csrf_token", token), *pairs], HTML, status=status, upload_files=files
    )


def wait_until(condition, what, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def ended(browser, response):
    """The page that a response leads to, once any work in the background is done."""
    if response.status_int != 302:
        return response

    def result():
        shown = browser.get(response.location, status="*").maybe_follow(status="*")
        return "This page renews itself" not in shown and shown

    return wait_until(result, "the work")


def confirm(preview, status="*", **values):
    """Press the button that confirms a preview."""
    form = next(form for form in preview.forms.values() if "previewed" in form.fields)
    for name, value in values.items():
        form[name] = value
    return form.submit("do", value="confirm", status=status)


def fill_with_cases(site):
    site.run(
        "shoulder",
        "add",
        "12345",
        "b3",
        "--route-pattern",
        "https://beta.example.org/items/${value}",
    )
    site.run("import", CASES / "bindings.tsv")
    return site
