"""A database that is locked, damaged, old or somebody else's."""

import itertools
import os
import sqlite3
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from ark_n2t.store import write_lock
from tests.doors import CASES, Site

URL = "https://example.org/item/7"
BUSY = "The database is busy with a long change"


@contextmanager
def locked(site, script="BEGIN IMMEDIATE"):
    before = site.dump()
    with closing(sqlite3.connect(site.database)) as holder:
        holder.executescript(script)
        yield
    assert site.dump() == before


def test_a_write_gives_up_on_a_lock_that_is_kept(site):
    assert site.key and site.web
    with locked(site):
        reply = site.send("POST", "/mint", {}, 503)
    assert BUSY in reply.json["error"] and reply.headers["Retry-After"] == "5"


def test_a_read_gives_up_on_an_exclusive_lock_and_does_not_go_round_it(site):
    ark = site.out("mint", URL)
    with locked(site, "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE"):
        assert BUSY in site.run("resolve", ark, status=1).stderr


def test_a_restore_gives_up_on_a_lock_that_is_kept(site, tmp_path, monkeypatch):
    site.run("backup", tmp_path / "backup.db")
    site.run("mint", URL)
    fast_clock = vars(time) | {"monotonic": itertools.count(step=0.5).__next__}
    monkeypatch.setattr(write_lock, "time", SimpleNamespace(**fast_clock))
    with locked(site):
        assert BUSY in site.run("restore", tmp_path / "backup.db", "--yes", status=1).stderr


def test_a_write_to_a_file_ruined_since_the_start_advises_a_restore(site):
    site.configure(OPEN_MINTING=True)
    assert site.web
    site.database.write_bytes(ruin := b"ruin" * 5000)
    message = site.send("POST", "/mint", {}, 503, {}).json["error"]
    assert "not a database" in message and "restore a backup" in message
    assert site.database.read_bytes() == ruin


def test_a_mint_that_fails_at_its_last_table_stores_nothing(site):
    site.sql("CREATE TRIGGER ours BEFORE INSERT ON OddUrl BEGIN SELECT raise(FAIL, 'no'); END")
    message = site.refused("mint", "https://EXAMPLE.org:443/a/../%7Eb?utm_source=c")
    assert "The database failed: no. Undo any change made to it by hand" in message


@pytest.fixture
def damaged(site):
    """Its index of targets no longer agrees with its table."""
    site.run("mint", URL)
    site.database.write_bytes(site.database.read_bytes().replace(b"item/7", b"item/8", 1))
    return site


def test_a_damaged_database_does_not_replace_an_earlier_backup(damaged, other, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    other.run("backup", path := folder / "ark.db")
    earlier = path.read_bytes()
    assert f"{damaged.database} is damaged" in damaged.refused("backup", path)
    assert list(folder.iterdir()) == [path] and path.read_bytes() == earlier


def test_the_doctor_sends_a_damaged_database_to_its_backup(damaged):
    report = damaged.out("doctor", status=1)
    assert "is damaged" in report and "Ark_url" in report and "restore BACKUP" in report


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        ("DELETE FROM Ark", "The table Detail has rows for something that was deleted"),
        ("INSERT INTO Ark VALUES ('ark:/12345/x5-a', NULL)", "That spelling is stored too"),
    ],
)
def test_the_doctor_names_a_row_that_a_hand_edit_has_stranded(site, edit, named):
    site.run("add", "ark:12345/x5a", URL)
    site.sql(edit)
    assert named in site.out("doctor", status=1)


def test_the_doctor_names_a_database_that_cannot_be_written(site):
    site.database.chmod(0o440)
    assert f"chmod u+w {site.database}\n" in site.run("doctor", status=1).stdout


def test_the_doctor_names_a_file_that_is_another_users(site):
    path = site.folder / "notes"
    if os.geteuid():  # only root can give a file away, but anyone can link to one of root's
        path.symlink_to("/bin/sh")
    else:
        path.touch(0o644)
        os.chown(path, 33, 33)
    assert f"chown {os.geteuid()} {path}" in site.out("doctor", status=1)


@pytest.mark.parametrize(
    ("script", "settings", "named"),
    [
        ("CREATE TABLE objects (url)", {}, "is not an ark_n2t database. Move it away"),
        ((CASES / "format-1.sql").read_text("utf-8"), {"READ_ONLY": True}, "has an older format"),
    ],
    ids=["another program's", "old and read-only"],
)
def test_a_database_that_cannot_be_used_is_left_untouched(tmp_path, script, settings, named):
    site = Site(tmp_path)
    site.configure(**settings)
    with closing(sqlite3.connect(site.database)) as connection:
        connection.executescript(script)
    before = site.database.read_bytes()
    assert f"{site.database} {named}" in site.run("export", status=1).stderr
    assert site.database.read_bytes() == before
