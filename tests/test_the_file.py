"""The database is one file, which is whole by itself, and no read of it goes stale."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress

import pytest

from ark_n2t import ArkError, mint, open_instance
from ark_n2t.store.copies import find_damage
from ark_n2t.store.database import Database

from . import servers
from .doors import CASES, HTML, Site
from .servers import program, wait_until
from .test_faults import log_size

URL = "https://example.org/item/7"


def wait_for_the_file_alone(database, count, tmp_path):
    def copy_has_all():
        copy = shutil.copy(database, tmp_path / "alone.db")
        alone = sqlite3.connect(f"file:{copy}?immutable=1", uri=True)
        with suppress(sqlite3.DatabaseError), closing(alone):
            found = alone.execute("SELECT count(*) FROM Ark").fetchone()
            return found == (count,) and alone.execute("PRAGMA quick_check").fetchone() == ("ok",)

    wait_until(copy_has_all, "a copy of the file alone to be whole", seconds=5)


@pytest.mark.parametrize("stack", ["serve", "workers"])
def test_the_file_alone_has_every_write_within_seconds(site, tmp_path, stack):
    key = site.key
    started = (
        servers.serve(site.folder)
        if stack == "serve"
        else servers.gunicorn(site.folder, "--workers", "3", "--preload")
    )
    with started as server:
        for _ in range(300):
            assert server.ask("/mint", "POST", {"url": URL}, key).status == 200
            assert log_size(site) < 1.5 * 2**20
        wait_for_the_file_alone(site.database, 300, tmp_path)
        site.sql("INSERT INTO Ark VALUES ('ark:12345/hand', ?)", URL)
        wait_for_the_file_alone(site.database, 301, tmp_path)


def test_a_script_that_never_closes_leaves_the_file_whole(site, tmp_path):
    script = "import sys, ark_n2t; kept = ark_n2t.open_instance(sys.argv[1]); ark_n2t.mint(kept)"
    with closing(sqlite3.connect(site.database)) as other:
        other.execute("SELECT * FROM Ark").fetchall()
        subprocess.run([sys.executable, "-c", script, site.folder], check=True)
        wait_for_the_file_alone(site.database, 1, tmp_path)


def test_a_refused_export_leaves_no_thread_with_old_data(site):
    site.run("mint", "--count", 1000)
    site.run("add", "ark:12345/a", URL, "--set", "title=" + "a" * 40_000)
    auth, browser = site.auth, site.staff()
    assert "32,767" in browser.get("/admin/export?format=xlsx", status=400)
    site.run("withdraw", "ark:12345/a")
    site.run("key", "revoke", 1)
    assert site.leads_to("/ark:12345/a") == 410
    site.get("/api/v1/arks", 401, auth)


def test_no_cursor_can_outlive_its_transaction(site):
    site.run("mint", "--count", 1000)
    db = open_instance(site.folder).db
    with pytest.raises(RuntimeError):
        next(db.stream("SELECT ark FROM Ark"))
    with pytest.raises(RuntimeError):
        db.run("SELECT ark FROM Ark")
    with db.snapshot():
        abandoned = db.stream("SELECT ark FROM Ark")
        next(abandoned)
    site.run("mint")
    assert db.value("SELECT count(*) FROM Ark") == 1001


def test_a_reader_who_cannot_lock_the_file_notices_a_write(site):
    site.run("mint", URL, "--count", 1000)
    script = """if True:
        import os, sys
        from ark_n2t.store.database import Database, Path
        os.setuid(65534 if os.geteuid() == 0 else os.geteuid())
        db = Database(Path(sys.argv[1]))
        with db.snapshot():
            print(db.value("SELECT count(*) FROM Ark"), flush=True)
            input()
    """
    with servers.open_folder() as folder:
        copy = Site(folder)
        shutil.copy(site.database, copy.database).chmod(0o644)
        folder.chmod(0o555)
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen([sys.executable, "-c", script, copy.database], **pipes) as reader:
            assert reader.stdout.readline() == b"1000\n"
            folder.chmod(0o755)
            copy.run("retarget", "https://example.org/", "https://example.net/")
            assert b"changed while it was read" in reader.communicate(b"\n")[1]


def test_start_up_names_the_sqlite_that_it_needs(site, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    assert "3.32 or later" in site.run("mint", status=1).stderr


def test_a_word_index_that_could_not_be_checked_is_not_damage(site, monkeypatch):
    said = (
        "unable to validate the inverted index for FTS5 table main.Words: "
        "attempt to write a readonly database"
    )
    monkeypatch.setattr(Database, "column", lambda *_: [said, "row 3 missing from index Ark_url"])
    assert find_damage(Database(site.database)) == ["row 3 missing from index Ark_url"]


@pytest.mark.parametrize("sample", ["format-1.sql", "format-2.sql"])
def test_a_dump_that_is_loaded_into_a_new_file_opens(tmp_path, sample):
    shell, site = program("sqlite3"), Site(tmp_path)
    subprocess.run([shell, tmp_path / "old.db"], input=(CASES / sample).read_bytes(), check=True)
    dump = subprocess.check_output([shell, tmp_path / "old.db", ".dump"])
    subprocess.run([shell, site.database], input=dump, check=True)
    assert site.leads_to("/ark:12345/x5bc7") == URL and site.out("mint", "--shoulder", "x5")
    assert site.sql("SELECT * FROM pragma_user_version, pragma_journal_mode") == [(3, "wal")]


HAND_EDITS = {
    """UPDATE Description SET fields = '{"title": 1901, "date": null, "a": [1]}'""": "not text",
    "UPDATE Description SET fields = '[1, 2]'": "not text",
    "UPDATE Detail SET updated = datetime('now')": "UPDATE Detail SET updated",
    "UPDATE Detail SET created = 1700000000": "UPDATE Detail SET created",
    "UPDATE Ark SET url = CAST(url AS BLOB)": "blob",
    "INSERT INTO Rule VALUES ('ark:12345/x5a', '/{n}', 'https://example.org/{m}')": "'m'",
    "INSERT INTO Rule VALUES ('ark:12345/x5a', '/{n', 'https://example.org/')": "pattern",
    "INSERT INTO Rule VALUES ('ark:12345/x5a', '/(é{a}{b}', 7)": "pattern",
    "UPDATE Descriptor SET route_pattern = 'https://example.org/${what}'": "'what'",
    "DROP INDEX Detail_local_id": "CREATE INDEX Detail_local_id",
    "DROP TRIGGER Description_update": "CREATE TRIGGER Description_update",
}


@pytest.mark.parametrize("edit", HAND_EDITS)
def test_a_hand_edit_is_tolerated_and_the_doctor_names_it(site, tmp_path, edit):
    ark = "ark:12345/x5a"
    site.run("add", ark, URL, "--set", "title=Map")
    site.sql(edit)
    assert site.leads_to(f"/{ark}") == URL and site.leads_to(f"/{ark}/p1") == URL + "/p1"
    for target in (f"/{ark}?info", f"/{ark}?json", f"/id/{ark}", f"/?q={ark}", "/ark:12345/x5b"):
        assert site.get(target).status_int < 500 > site.get(target, headers=HTML).status_int
    browser = site.staff()
    for page in ("", "arks", f"ark?id={ark}", "fields"):
        browser.get(f"/admin/{page}", headers=HTML)
    for kind in ("csv", "jsonl", "xlsx", "apache"):
        site.run("export", "--format", kind, "--output", tmp_path / f"out.{kind}")
    report = site.out("doctor", status=1)
    assert HAND_EDITS[edit] in report and "doctor" not in report


def test_a_failure_is_logged_and_the_public_is_shown_no_path(site, caplog):
    assert site.web
    site.sql("ALTER TABLE Ark RENAME TO Gone")
    answers = [site.get(path, 503).text for path in ("/ark:12345/a", "/health")]
    site.database.unlink()
    answers.append(site.get("/health", 503).text)
    assert not [text for text in answers if site.folder.name in text or "ark.db" in text]
    assert f"{site.database}: 'no such table" in caplog.text and "missing" in caplog.text


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (b"read_only = True", "READ_ONLY"),
        (b"READ_ONLY: True", "NAME = value"),
        (b"READ_ONLY = False\nREAD_ONLY == True", "NAME = value"),
        (b"READONLY = True", "READ_ONLY"),
        (b"ARK_BASE_URL2 = 'a'", "BASE_URL"),
        ("READ_ONLY = True".encode("utf-16"), "UTF-16"),
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(site, text, named):
    (site.folder / "config.py").write_bytes(text)
    assert named in site.run("mint", status=1).stderr


def test_a_config_may_work_its_values_out(site, monkeypatch):
    text = "\ufeffimport os\nhost = os.getenv('A', 'a.org')\nBASE_URL: str = f'https://{host}'"
    (site.folder / "config.py").write_text(text)
    monkeypatch.setenv("ARK_OF_ANOTHER_PROGRAM", "1")
    assert open_instance(site.folder).settings.base_url == "https://a.org/"
    monkeypatch.setenv("ARK_READONLY", "1")
    assert "ARK_READ_ONLY" in site.run("mint", status=1).stderr


@pytest.mark.parametrize("how", ["by the setting", "by the file seen once"])
def test_a_follower_holds_no_connection_even_while_its_marker_is_missing(site, how):
    marker = site.folder / "ark.db-txid"
    marker.touch()
    if how == "by the setting":
        marker.unlink()
    site.configure(**{"FOLLOWING" if how == "by the setting" else "READ_ONLY": True})
    instance = open_instance(site.folder)
    marker.unlink(missing_ok=True)
    assert instance.db.value("SELECT count(*) FROM Ark") == 0
    assert not instance.db.connection.reusable
    with pytest.raises(ArkError, match="READ_ONLY"):
        mint(instance)


def test_what_root_makes_belongs_to_the_folders_owner(site, tmp_path):
    if os.geteuid():  # another user cannot give a file away, and has no need to
        owner = os.geteuid()
    else:
        os.chown(site.folder, owner := 33, 33)
    site.run("backup", tmp_path / "backup.db")
    site.database.unlink()
    for _ in range(2):
        site.run("restore", tmp_path / "backup.db", "--yes")
    assert site.web
    assert {path.stat().st_uid for path in site.folder.iterdir()} == {owner}
