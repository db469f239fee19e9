"""Imports point one way, and each door loads only what it needs."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from ark_n2t.features import FEATURES

from .servers import ROOT

PACKAGE = ROOT / "ark_n2t"
TOP_DOWN = ["features", "cli", "assembly", "web", "actions", "store", "settings", "model"]
DOOR_LIBRARIES = {"flask", "werkzeug", "flask_wtf", "click"}
# In a feature's folder, these files are its doors. The others are its rules.
DOOR_FILES = re.compile("__init__|commands|routes|gate|forms|.*pages|.*_form")


def files(name):
    folder = PACKAGE / name
    found = sorted(folder.rglob("*.py")) if folder.is_dir() else [folder.with_suffix(".py")]
    assert found
    return found


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imported_below(prefix, path):
    """The next word of each import that begins with `prefix`."""
    names = [name for name in imports(path) if name.startswith(prefix)]
    return {name.removeprefix(prefix).partition(".")[0] for name in names}


def rule_files():
    core = [path for layer in TOP_DOWN[4:] for path in files(layer)]
    in_folders = (PACKAGE / "features").glob("*/**/*.py")
    return core + [path for path in in_folders if not DOOR_FILES.fullmatch(path.stem)]


@pytest.mark.parametrize("layer", TOP_DOWN[1:])
def test_a_layer_imports_nothing_above_it(layer):
    above = set(TOP_DOWN[: TOP_DOWN.index(layer)])
    assert [path for path in files(layer) if imported_below("ark_n2t.", path) & above] == []


def test_the_actions_folder_holds_the_five_actions_alone():
    names = {path.stem for path in files("actions")} - {"__init__"}
    assert names == {"resolve", "find", "mint", "parse", "validate"}


def test_the_list_names_every_feature():
    present = {path.stem for path in (PACKAGE / "features").iterdir() if path.name[0] != "_"}
    assert present == {*FEATURES, "toolkit"}


def test_a_feature_imports_only_the_features_that_it_is_built_on():
    found = {
        (name, other)
        for name in (*FEATURES, "toolkit")
        for path in files(f"features/{name}")
        for other in imported_below("ark_n2t.features.", path) & FEATURES.keys() - {name}
    }
    assert found == {
        ("search", "links"),
        ("editing", "links"),
        ("selection", "search"),
        ("selection", "exporting"),
        ("harvest", "importing"),
        ("remote", "importing"),
        ("ark_service", "naans"),
    }


def test_the_tables_know_no_database():
    assert not any(
        "store" in imported_below("ark_n2t.", p) for p in files("features/toolkit/tables")
    )


def test_a_rule_knows_neither_flask_nor_click():
    assert [path for path in rule_files() if imported_below("", path) & DOOR_LIBRARIES] == []


def test_a_rule_names_no_flag():
    flag = re.compile(r"[\s\"'(]--[a-z{]")
    assert [path for path in rule_files() if flag.search(path.read_text("utf-8"))] == []


def test_the_cores_sql_is_in_the_store():
    sql = re.compile(r"db\.(run|rows?|value|column|stream)\(")
    paths = [path for layer in ("cli", "web", "actions", "model") for path in files(layer)]
    assert [path for path in paths if sql.search(path.read_text("utf-8"))] == []


def test_sql_names_its_columns():
    unnamed = re.compile(r"SELECT (\w+\.)?\*|INTO \w+ (VALUES|SELECT)")
    assert [path for path in PACKAGE.rglob("*.py") if unnamed.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(("door", "absent"), [("cli", "flask gunicorn"), ("web.app", "gunicorn")])
def test_a_door_loads_large_libraries_only_when_it_needs_them(door, absent):
    script = f"import sys, ark_n2t.{door}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {*absent.split(), "xlrd", "urllib3"} & set(loaded)


def test_sql_has_no_numbered_placeholders():
    """Python 3.12.1 to 3.12.3 warn of them."""
    paths = PACKAGE.rglob("*.py")
    assert [path for path in paths if re.search(r"[ (]\?\d", path.read_text("utf-8"))] == []
