"""The README, the manual and the commands' help, held to what the program does."""

import os
import re
import shlex
import subprocess
import sys

import pytest

import ark_n2t

from . import servers
from .doors import PASSWORD, Site
from .interface import commands
from .servers import BIN, ROOT

PAGES = [ROOT / "README.md", *sorted(page.resolve() for page in (ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "page", [each for each in PAGES if blocks(each, "sh")], ids=lambda page: page.name
)
def test_the_pages_commands_work(page, tmp_path):
    servers.program("curl")
    (tmp_path / ".venv").symlink_to(BIN.parent)
    env = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}", "no_proxy": "*"}
    with servers.serve(tmp_path / "instance") as server:
        assert server.ask("/health").status == 200  # by then it has made its database
        script = 'curl() { command curl --fail --silent "$@"; }\n' + "".join(blocks(page, "sh"))
        runs = [["bash", "-e", "-c", script.replace(":8000", f":{server.port}")]]
        for command in runs + [[sys.executable, "-c", each] for each in blocks(page, "python")]:
            done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


def test_the_manuals_redirect_to_https_keeps_every_path_as_it_was_sent(tmp_path):
    (lines,) = [one for one in blocks(ROOT / "docs/deploying.md", "apache") if "THE_REQUEST" in one]
    with servers.apache(tmp_path, servers.free_port(), ["rewrite"], lines) as server:
        for path in ("/ark:12345/a%2Fb?info", "/News%20%233.pdf", "/100%25.pdf", "/why%3F.pdf"):
            assert server.ask(path).redirect == (301, f"https://127.0.0.1{path}")


def test_every_command_is_listed_and_has_an_example_that_parses():
    listed = (ROOT / "docs" / "commands.md").read_text()
    for name, command in commands():
        assert f"`{name}`" in listed
        words = shlex.split(re.search("Example: ark-n2t (.*)", command.help)[1])
        last = name.split()[-1]
        assert set(name.split()) <= set(words)
        command.make_context(last, words[words.index(last) + 1 :])


def test_the_examples_work_in_a_sensible_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site, known = Site(tmp_path / "instance"), dict(commands())
    site.run("init")
    order = (
        "mint, add, resolve, find, show, update, withdraw, publish, history, rule add, rule list, "
        "rule remove, delete, naan add, naan edit, naan list, shoulder add, shoulder edit, "
        "shoulder list, shoulder remove, "
        "key add, key list, key revoke, user add, user list, user password, "
        "user remove, parse, validate, retarget, export, backup, restore, init"
    )
    for name in order.split(", "):
        words = shlex.split(re.search("Example: ark-n2t (.*)", known[name].help)[1])
        site.run(*words, input=f"{PASSWORD}\n" * 2)


def test_every_public_name_is_in_the_manual():
    example = blocks(ROOT / "docs" / "api.md", "python")[0].partition("instance =")[0]
    assert set(re.findall(r"\w+", example.partition("import")[2])) == set(ark_n2t.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert (
        page.name == "README.md" or f"({page.relative_to(ROOT.resolve())})" in PAGES[0].read_text()
    )
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall("^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in titles]
