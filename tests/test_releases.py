"""A program written against a release keeps working: later releases add, and never take away."""

import re
import sqlite3
from contextlib import closing
from ipaddress import ip_network

import pytest

import ark_n2t

from . import interface
from .doors import CASES, Site

# Each release's file has the lines that it added.
RELEASED = {line for path in CASES.glob("release-*.txt") for line in path.read_text().splitlines()}


def present_interface(site):
    instance = ark_n2t.open_instance(site.folder)
    return {
        *interface.route_lines(site.web.app),
        *interface.field_lines(site.get("/api/v1/openapi.json").json),
        *interface.command_lines(),
        *interface.setting_lines(instance.settings),
        *interface.python_lines(instance),
    }


def test_all_that_a_release_had_is_still_there(site):
    assert RELEASED - present_interface(site) == set()


def test_nothing_new_is_demanded_of_a_caller(site):
    def is_a_demand(line):
        subject = line.partition(":")[0]
        has_no_default = line.startswith("python") and ":" in line and "=" not in line
        return subject in RELEASED and ("needed" in line or has_no_default)

    assert set(filter(is_a_demand, present_interface(site) - RELEASED)) == set()


def required_names(part):
    """The fields and query parameters that a part of the OpenAPI description insists on."""
    if isinstance(part, dict):
        if isinstance(part.get("required"), list):
            yield from part["required"]
        elif part.get("required") and part.get("in") == "query":
            yield part["name"]
        part = list(part.values())
    if isinstance(part, list):
        for inner in part:
            yield from required_names(inner)


def test_no_released_route_demands_a_new_field(site):
    """The releases' files say which fields a route takes, but not which it needs."""
    demands = {
        f"{method.upper()} {path}": names
        for path, item in site.get("/api/v1/openapi.json").json["paths"].items()
        for method, operation in item.items()
        if f"json {method.upper()} {path} is {operation['operationId']}" in RELEASED
        and (names := set(required_names([operation["parameters"], operation.get("requestBody")])))
    }
    assert demands == {
        "GET /find": {"url"},
        "GET /parse": {"ark"},
        "POST /mint": {"shoulder"},  # in arklet's dialect
        "POST /bind": {"url"},
        "PUT /update": {"ark"},
        "POST /bulk_mint": {"data"},
        "POST /bulk_update": {"data", "ark"},
        "POST /bulk_query": {"data", "ark"},
        "POST /api/v1/import": {"rows"},
        "POST /api/v1/validate": {"arks"},
        "POST /api/v1/rules/{ark}": {"pattern", "template"},
        "DELETE /api/v1/rules/{ark}": {"pattern"},
        "PATCH /api/v1/shoulders": {"shoulder"},
    }


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("NAAN", "B5060", "b5060"),
        ("SHOULDER", "x5", "x5"),
        ("BASE_URL", "https://id.example.org", "https://id.example.org/"),
        ("LABEL", "ark:/", "ark:/"),
        ("FALLBACK_RESOLVER", "", ""),
        ("READ_ONLY", "yes", True),
        ("OPEN_MINTING", "1", True),
        ("MAX_MINT_COUNT", "5", 5),
        ("DEFAULT_BLADE_LENGTH", "12", 12),
        ("TRY_ON_BAD_CHECKSUM", "off", False),
        ("ACCEL", "TRUE", True),
        ("TRUSTED_PROXIES", "2", 2),
        ("FEATURES", "staff, jobs", ("staff", "jobs")),
        ("FOLLOWING", "1", True),
        ("LANGUAGE", "fr-CA", "fr"),
        ("ALLOW_NETWORKS", "10.1.0.0/16", (ip_network("10.1.0.0/16"),)),
    ],
)
@pytest.mark.parametrize("source", ["file", "environment"])
def test_each_released_setting_is_read(site, monkeypatch, source, name, text, value):
    if source == "file":
        site.configure(**{name: text})
    else:
        monkeypatch.setenv(f"ARK_{name}", text)
    assert getattr(ark_n2t.open_instance(site.folder).settings, name.lower()) == value


def loaded(folder, sample):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "ark.db")) as connection:
        connection.executescript((CASES / sample).read_text(encoding="utf-8"))
    return Site(folder)


def schema_of(site):
    def plain(sql):
        return "".join(re.sub('--.*|IF NOT EXISTS|"', "", sql or "").split())

    return {name: plain(sql) for name, sql in site.sql("SELECT name, sql FROM sqlite_master")}


@pytest.mark.parametrize("sample", ["format-1.sql", "format-2.sql", "format-3.sql"])
def test_a_released_database_opens_whole_and_has_a_new_ones_schema(site, tmp_path, sample):
    old = loaded(tmp_path / "old", sample)
    before = old.dump()
    assert old.out("resolve", "ark:12345/x5bc7") == "https://example.org/item/7"
    assert schema_of(old) == schema_of(site)
    after = old.dump()
    if sample == "format-2.sql":  # format 3 has given each of its values a column
        sql = "SELECT source, id, ark, json_array(url, title, creator, date), note FROM Harvested"
        after["Harvested"] = old.sql(sql)
    for table, rows in before.items():
        assert rows or table == "UnreadUrl", "the sample has a row in every table"
        assert [new[: len(row)] for row, new in zip(rows, after[table], strict=True)] == rows
