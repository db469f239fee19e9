"""What the command line refuses."""

import os
import shlex
import subprocess

import pytest

from ark_n2t.model import checksum
from tests.doors import PASSWORD
from tests.servers import BIN

URL = "https://example.org/item/7"

MISUSED = {
    "mint --set title": "'title' has no '='. Write it as NAME=TEXT",
    "mint --count 2 --local-id 7": "Leave out --count or --local-id",
    "update ark:12345/x5a": "Say what to change, with --url or --set",
    "export --format apache": "--format apache needs --output",
    "import a.csv --column Link": "'Link' is not like HEADER=ROLE",
    "import a.csv --status draft=": "'draft' is not like WORD=STATE",
    "shoulder add 12345 b3 --next": "either a shoulder, or --next",
    "shoulder add 12345 --prefix b": "either a shoulder, or --next",
    "remote show ark:12345/x5a": "remote --server URL",
    "serve --bind 8000": "'8000' is not like 127.0.0.1:8000",
    "serve --bind 127.0.0.1:65536": "'127.0.0.1:65536' is not like 127.0.0.1:8000",
}


@pytest.mark.parametrize("line", MISUSED)
def test_a_misused_option_is_a_usage_error(shared, line):
    before = shared.dump()
    assert MISUSED[line] in shared.run(*shlex.split(line), status=2).stderr
    assert shared.dump() == before


REFUSED = {
    "resolve ark:12345/x5a": "x5a has a description but no URL. Add ?info",
    "resolve ark:12345/x5gone": "x5gone has been withdrawn: Sold in 1901",
    "history ark:12345/x5b": "ark:12345/x5b has never been stored here",
    "harvest": "no source yet. Add one with 'ark-n2t source add'",
    "export --output /proc/sys/a.csv": "may not write in the folder of /proc/sys/a.csv",
    "user remove nobody": "There is no account 'nobody'",
    "naan add 12345": "The NAAN 12345 is already registered",
    f"naan edit 12345 --forward-to {URL}?id=": f"'{URL}?id=' has a query or fragment",
    "shoulder add 12345 b3 --alphabet b": "The alphabet 'b' is too short",
    f"shoulder add 12345 b3 --route-pattern {URL}/{{value": "/{value' has a stray brace",
    f"retarget {URL} {URL}": f"Both addresses are '{URL}'",
}


@pytest.mark.parametrize("line", REFUSED)
def test_a_command_names_the_value_that_it_refuses(shared, line):
    assert REFUSED[line] in shared.refused(*shlex.split(line))


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("import {}/absent.csv", "{}/absent.csv: No such file or directory. Check the path"),
        ("restore {}/absent.db", "There is no file {}/absent.db"),
        ("backup {}", "{} is not a file in a folder that exists"),
        ("backup {}/absent/a.db", "{}/absent/a.db is not a file in a folder that exists"),
        ("export --output {}", "{} is not a file in a folder that exists"),
        ("export --output {}/absent/a.csv", "{}/absent/a.csv is not a file in a folder"),
    ],
)
def test_a_path_that_cannot_be_used_is_named(shared, tmp_path, line, named):
    assert named.format(tmp_path) in shared.refused(*(w.format(tmp_path) for w in line.split()))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("user add {} --password-stdin", "The account 'Maps' already exists"),
        (f"source add {{}} {URL}", "The source 'Maps' exists already"),
    ],
)
def test_a_name_is_taken_in_any_case(site, line, named):
    site.run(*line.format("maps").split(), input=PASSWORD)
    assert named in site.refused(*line.format("Maps").split(), input=PASSWORD)


@pytest.mark.parametrize("secret", ["k" * 15, "k" * 513, "a key with some spaces", "é" * 16])
def test_an_unfit_key_is_not_taken_over_or_shown(shared, secret):
    message = shared.refused("key", "add", "--from-stdin", input=secret)
    assert "not 16 to 512 ASCII characters" in message and secret not in message


@pytest.mark.parametrize(
    ("name", "value", "named"),
    [
        ("ARK_LANGUAGE", "French", "such as fr, not 'French'"),
        ("ARK_ALLOW_NETWORKS", "intranet", "'intranet' does not appear to be"),
    ],
)
def test_a_wrong_setting_is_named_with_its_value(shared, monkeypatch, name, value, named):
    monkeypatch.setenv(name, value)
    message = shared.refused("mint")
    assert f"The setting {name} is wrong" in message and named in message


def test_a_shoulder_that_two_naans_have_needs_its_naan(site):
    site.run("naan", "add", "54321")
    site.run("shoulder", "add", "54321", "x5")
    assert "2 NAANs have the shoulder 'x5'" in site.refused("export", "--shoulder", "x5")


def test_there_is_no_next_shoulder_once_every_letter_is_taken(site):
    for letter in "bcdfghjkmnpqrstvwxz":
        site.run("shoulder", "add", "12345", "p" + letter)
    message = site.refused("shoulder", "add", "12345", "--next", "--prefix", "p")
    assert "No shoulder is free under ark:12345/p" in message


def test_with_every_naan_removed_one_must_be_added_first(site):
    site.run("shoulder", "remove", "12345", "x5")
    site.run("naan", "remove", "12345")
    assert "No NAAN is registered here. Add one first" in site.refused("key", "add")


@pytest.mark.parametrize(
    ("plug_in", "named"),
    [
        (lambda *_: 1 / 0, "'ours' failed: ZeroDivisionError"),
        (lambda *_: "01", "'ours' returned '01'"),
        (lambda *_: None, "'ours' returned None"),
    ],
    ids=["raises", "two characters", "nothing"],
)
def test_a_faulty_checksum_plug_in_gets_no_shoulder(shared, monkeypatch, plug_in, named):
    monkeypatch.setattr(checksum, "_plug_ins", lambda: {"ours": lambda: plug_in})
    assert named in shared.refused("shoulder", "add", "12345", "p2", "--algorithm", "ours")


def test_a_pipe_that_nobody_reads_ends_a_command_quietly(shared):
    reader, writer = os.pipe()
    os.close(reader)
    command = [BIN / "ark-n2t", "--instance", shared.folder, "show", "ark:12345/x5a"]
    with os.fdopen(writer) as pipe:
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")
