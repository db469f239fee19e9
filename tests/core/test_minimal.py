"""The core alone is the whole minimal service, and FEATURES chooses what is added to it."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from ark_n2t import ArkError, create_app
from ark_n2t.features import FEATURES
from tests import servers
from tests.doors import HTML

URL = "https://example.org/item/7"
CORE_PATHS = {
    "/logo",
    *("/ark:", "/resolve/<path:_text>", "/find", "/mint", "/parse", "/validate"),
    *("/", "/.well-known/ark", "/health", "/health/echo/<path:_text>", "/static/<path:filename>"),
}
WEB_FEATURES = [name for name, doors in FEATURES.items() if doors != ["commands"]]


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder that holds a copy of the package without features/."""
    ignored = shutil.ignore_patterns("features", "__pycache__")
    shutil.copytree(servers.ROOT / "ark_n2t", tmp_path / "ark_n2t", ignore=ignored)

    def run(*arguments):
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, text=True
        ).strip()

    return run


def test_without_features_the_commands_do_the_five_actions(python):
    def command(*words):
        return python("-m", "ark_n2t", *words)

    listed = re.findall(r"^  (\w+)  ", command("--help").partition("Commands:")[2], re.M)
    assert listed == ["find", "init", "key", "mint", "parse", "resolve", "serve", "validate"]
    command("init")
    ark = command("mint", URL)
    assert command("resolve", ark) == URL
    assert command("find", URL) == ark
    assert json.loads(command("parse", ark))["shoulder"] == "fk4"
    assert json.loads(command("validate", ark))["valid"]


def test_without_features_python_does_the_five_actions(python):
    script = f"""
from ark_n2t import *
instance = open_instance(create=True)
ark = mint(instance, {URL!r}).ark
print(resolve(instance, ark).url, find(instance, {URL!r}) == [ark])
print(parse(ark).naan, validate(ark, instance).valid)
"""
    assert python("-c", script).split() == [URL, "True", "99999", "True"]


def test_without_features_the_server_does_the_five_actions(python, tmp_path):
    port = servers.free_port()
    command = [sys.executable, "-m", "ark_n2t", "serve", "--bind", f"127.0.0.1:{port}"]
    with servers.running(command, port, cwd=tmp_path) as server:
        key = re.search(r"Bearer (\w+)", server.log.read_text())[1]
        ark = server.ask("/mint", "POST", {"url": URL}, key).json["ark"]
        assert server.ask(f"/{ark}").redirect == (302, URL)
        assert server.ask(f"/find?url={URL}").json["arks"] == [ark]
        assert server.ask(f"/parse?ark={ark}").json["shoulder"] == "fk4"
        assert server.ask(f"/validate?ark={ark}").json["valid"]
        assert URL in server.ask(f"/{ark}?info", headers=HTML).text
        assert URL in server.ask(f"/?q={ark}", headers=HTML).text
        assert server.ask("/admin/login", headers=HTML).status == 404


def test_with_no_features_chosen_the_app_has_the_cores_routes_alone(site):
    site.configure(FEATURES=[])
    assert {rule.rule for rule in site.web.app.url_map.iter_rules()} == CORE_PATHS
    assert site.leads_to("/" + site.send("POST", "/mint", {"url": URL}).json["ark"]) == URL


def test_with_no_features_chosen_none_is_loaded(site):
    script = "import sys, wsgi; print(*sys.modules)"
    env = {**os.environ, "ARK_INSTANCE": site.folder, "ARK_FEATURES": ""}
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=servers.ROOT, env=env)
    assert b"ark_n2t.features." not in loaded


def test_the_environment_names_features_with_commas(site, monkeypatch):
    monkeypatch.setenv("ARK_FEATURES", "ezid, openapi")
    statuses = [
        site.get(path).status_int for path in ("/status", "/api/v1/openapi.json", "/admin/")
    ]
    assert statuses == [200, 200, 404]


def test_a_dialect_that_is_left_out_has_no_say_in_start_up(site, monkeypatch):
    monkeypatch.setenv("SHOULDERS", "{malformed")
    monkeypatch.setenv("RESOLVER", "1")
    site.configure(FEATURES=["staff"])
    site.send("POST", "/mint", status=200)


def test_an_unknown_feature_stops_start_up_by_name(site):
    site.configure(FEATURES=["staff", "edting"])
    with pytest.raises(ArkError, match=r"FEATURES.*'edting'.*editing"):
        create_app(site.folder)


@pytest.mark.parametrize("name", WEB_FEATURES)
def test_a_features_staff_pages_link_only_to_pages_that_are_served(cases, name):
    cases.configure(FEATURES=["staff", name])
    browser, waiting, seen = cases.staff(), ["/admin/"], set()
    while waiting:
        page = browser.get(waiting.pop(), headers=HTML, status=200)
        links = {link["href"] for link in page.html.select('a[href^="/admin/"]')}
        waiting += links - seen
        seen |= links
    assert "/admin/keys" in seen


@pytest.mark.parametrize("shoulder", ["x5", "/x5"])
def test_a_flask_hook_sees_every_mint(site, shoulder):
    site.web.app.before_request(lambda: ("closed", 451))
    site.send("POST", "/mint", {"shoulder": shoulder}, 451)
    assert site.sql("SELECT count(*) FROM Ark") == [(0,)]
