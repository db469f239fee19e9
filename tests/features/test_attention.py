"""What needs a person stays on the overview, in the doctor's report and at /health/upkeep."""

import os
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ark_n2t import open_instance
from ark_n2t.features.toolkit.jobs.jobs import Job
from ark_n2t.features.toolkit.jobs.routines import Clock, Routine
from ark_n2t.features.upkeep.nightly import BACKUPS, take_backup
from tests import servers
from tests.doors import PASSWORD, ended, submit, wait_until
from tests.features.test_harvest import item

URL = "https://example.org/item/"
LOOPBACK = ["127.0.0.0/8"]


def kinds(site, browser, words=""):
    """The kinds that a monitor is told, once the overview and the doctor have agreed."""
    answer, report = site.get("/health/upkeep"), site.run("doctor", status=None)
    found, overview = answer.json["kinds"], browser.get("/admin/").text
    assert (answer.status_int, report.exit_code) == ((503, 1) if found else (200, 0))
    assert ("Nothing needs attention" in overview) != bool(found)
    assert words in overview and words in report.stdout and (not words or words not in answer)
    return found


def test_a_failed_backup_needs_attention_until_one_is_taken(site, tmp_path):
    browser = site.staff()
    assert kinds(site, browser) == []
    (site.folder / "backups").write_text("in the way")
    ended(browser, submit(browser, "/admin/backups", "*", do="run"))
    assert kinds(site, browser, "The last backup failed") == ["backup"]
    assert "Tell an administrator" in site.staff("clerk", "12345").get("/admin/")
    site.run("backup", tmp_path / "backup.db")
    assert kinds(site, browser) == []


@pytest.mark.parametrize("is_nightly", [True, False])
def test_backups_that_have_stopped_need_attention(site, tmp_path, is_nightly):
    browser, instance = site.staff(), open_instance(site.folder)
    site.web.app.extensions["clock"].routines.clear()
    site.run("backup", tmp_path / "backup.db")
    os.utime(site.folder / "last-backup", (1, 1))
    site.run("mint")
    assert kinds(site, browser) == []
    if is_nightly:
        BACKUPS.switch(instance.db, on=True)
    else:
        site.sql("UPDATE Change SET at = '2020-01-01T00:00:00Z'")
    assert kinds(site, browser, "no backup from") == ["backup"]


def test_a_full_disk_needs_attention(site, monkeypatch):
    browser, usage = site.staff(), shutil.disk_usage(site.folder)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=4096))
    assert kinds(site, browser, "4 KiB free") == ["disk"]


def test_a_catalogue_needs_attention_until_each_thing_is_settled(site, catalogue):
    site.configure(ALLOW_NETWORKS=LOOPBACK)
    browser = site.staff()
    site.run("harvest", "--yes")
    catalogue.answer = lambda _: (404, {}, "Gone")
    site.run("harvest", "--dry-run", status=1)
    assert kinds(site, browser) == []
    site.run("harvest", status=1)
    assert kinds(site, browser, "could not be harvested") == ["harvest"]
    catalogue.answer, catalogue.records = None, [item(1), item(2), item(9, "Item 3")]
    catalogue.records[2] = item(3).replace("/3<", "/9<").replace(":3<", ":9<")
    site.run("harvest", "--doubts", "skip")
    assert kinds(site, browser, "held in doubt: 1") == ["doubts"]
    site.run("harvest", "--doubts", "same")
    assert kinds(site, browser) == []


def be_killed(instance):
    from ark_n2t.features.toolkit.jobs.attention import watched

    with watched(instance, "backup"), (instance.settings.folder.parent / "tries").open("a") as log:
        print("try", file=log, flush=True)
        os.kill(os.getpid(), signal.SIGKILL)


def test_night_work_that_is_killed_is_tried_once_more_and_then_needs_attention(site, tmp_path):
    browser, clock = site.staff(), Clock(open_instance(site.folder))
    site.web.app.extensions["clock"].routines.clear()
    clock.routines.append(Routine("backup", "Backup", be_killed, (time.localtime()[3] + 12) % 24))
    BACKUPS.switch(clock.instance.db, on=True)
    for _ in range(3):
        clock.start_what_is_due()
        assert Job(site.folder / "jobs" / "backup").wait(30)
    assert (tmp_path / "tries").read_text().split() == ["try", "try"]
    assert kinds(site, browser, "cut short") == ["backup"]


def test_a_server_that_sees_a_newer_format_says_restart_and_redirects(site):
    ark, _ = site.out("mint", URL), site.web
    assert site.key
    site.sql("PRAGMA user_version = 99")
    site.sql("DROP VIEW Record")
    for answer in (
        site.get("/health"),
        site.get(f"/{ark}?info"),
        site.send("POST", "/mint", {}, 503),
    ):
        assert answer.status_int == 503 and "Restart the service" in answer
    assert site.leads_to(f"/{ark}") == URL


def test_checks_of_a_slow_link_leave_threads_for_redirects(site):
    site.configure(ALLOW_NETWORKS=LOOPBACK)
    site.run("user", "add", "archivist", "--password-stdin", input=PASSWORD)
    answered = threading.Event()
    with servers.mock_site(lambda _: answered.wait(60) and "A page") as slow:
        ark = site.out("mint", slow.url + "/7")
        with servers.serve(site.folder, "--threads", 4) as server, ThreadPoolExecutor(4) as pool:
            cookie = servers.sign_in(server, "archivist")
            page = server.ask(f"/admin/ark?id={ark}", headers=cookie)
            headers = {"Cookie": page.headers["Set-Cookie"].split(";")[0], **servers.FORM}
            token = page.text.partition('csrf_token" value="')[2].partition('"')[0]
            request = f"/admin/ark?id={ark}", "POST", f"csrf_token={token}&do=check+link"
            replies = list(pool.map(lambda _: server.ask(*request, headers=headers), range(4)))
            assert all("/admin/work" in reply.headers["Location"] for reply in replies)
            wait_until(lambda: slow.visits, "a check")
            assert server.ask(f"/{ark}").status == 302
            answered.set()


def test_a_selection_on_a_full_disk_gets_503(site, monkeypatch):
    ark, browser = site.out("mint", URL), site.staff()

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fail)
    page = submit(browser, "/admin/selection", 503, ark=ark, action="withdraw")
    assert "No space left" in page


def test_an_account_cannot_open_the_previews_of_an_earlier_one_of_its_name(site):
    site.run("mint", "--set", "donor=Anon")
    preview = submit(site.staff("clerk"), "/admin/fields", 200, field="donor")
    job = preview.forms[1]["previewed"].value
    site.run("user", "remove", "clerk")
    site.staff("clerk", "12345").get(f"/admin/fields?job={job}", status=404)


def test_a_latin_1_byte_in_a_location_is_kept(site):
    def answer(request):
        pages = {"/7": (302, {"Location": "/caf\xe9"}, ""), "/caf%E9": "The object"}
        return pages.get(request.path, (404, {}, "No"))

    with servers.mock_site(answer) as mock:
        site.run("mint", mock.url + "/7")
        assert "1 ok" in site.run("check-links", "--allow-private", "--delay", 0).stderr


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_backup_that_is_killed_before_it_begins_needs_attention_until_the_next(site):
    browser = site.staff()
    assert Routine("backup", "Backup", die, 2).start(open_instance(site.folder)).wait(30)
    assert kinds(site, browser, "cut short") == ["backup"]
    site.run("backup", site.folder / "b.db")
    assert site.get("/health/upkeep").status_int == 200


def test_a_nightly_harvest_that_is_killed_before_it_begins_needs_attention(site, catalogue):
    catalogue.records = [item(1)]
    site.configure(ALLOW_NETWORKS=LOOPBACK)
    site.run("harvest"), site.run("source", "edit", "cat", "--nightly")
    assert Routine("harvest", "Harvest", die, 3).start(open_instance(site.folder)).wait(30)
    assert "cut short" in site.out("doctor", status=1)
    site.run("harvest")
    assert site.out("doctor") == "No faults found."


def test_too_old_a_restore_needs_attention_and_the_right_backup_is_kept(site):
    site.run("mint", URL), site.run("backup", old := site.folder / "old.db")
    site.run("mint", URL + "later"), (site.folder / "backups").mkdir()
    site.run("backup", right := site.folder / "backups" / "ark-2020-01-01-000000.db")
    for part in site.folder.glob("ark.db*"):
        part.unlink()
    site.run("restore", old, "--yes"), site.run("mint", URL + "meanwhile")
    for second in (1, 2, 3):
        site.run("backup", right.with_name(f"ark-2020-01-01-00000{second}.db"))
    take_backup(open_instance(site.folder))
    assert f"{right.name} has changes that the database lacks" in site.out("doctor", status=1)
    site.run("restore", right, "--yes")
    assert site.get("/health/upkeep").status_int == 200


@pytest.mark.parametrize(("place", "told"), [(0, ["backup"]), (8192, [])])
def test_a_kept_backup_that_is_damaged_is_found(site, place, told):
    take_backup(open_instance(site.folder))
    (kept,) = site.folder.glob("backups/*.db")
    with kept.open("r+b") as file:
        file.seek(place)
        file.write(bytes(4096))
    assert f"{kept} could not be restored" in site.out("doctor", status=1)
    assert site.get("/health/upkeep").json["kinds"] == told


def test_a_later_backup_that_was_taken_by_hand_is_not_overlooked(site, tmp_path):
    take_backup(open_instance(site.folder))
    site.run("mint", URL), site.run("backup", by_hand := tmp_path / "by-hand.db")
    for part in site.folder.glob("ark.db*"):
        part.unlink()
    said = site.run("restore", *site.folder.glob("backups/*.db"), "--yes").stderr
    take_backup(open_instance(site.folder))
    assert f"may lose less: {by_hand}" in said and str(by_hand) in site.out("doctor", status=1)


@pytest.mark.parametrize("name", ["ark.db", "has-database", "nowhere/b.db", "has-database/b.db"])
def test_a_backup_that_is_refused_for_its_path_needs_attention(site, name):
    site.refused("backup", site.folder / name)
    assert site.get("/health/upkeep").json["kinds"] == ["backup"]


@pytest.mark.parametrize("name", ["right.db", "another.db"])
def test_the_only_good_backup_outlives_the_next_one_by_hand(site, tmp_path, name):
    site.run("backup", old := tmp_path / "old.db")
    ark = site.out("mint", URL)
    site.run("backup", tmp_path / "right.db")
    for part in site.folder.glob("ark.db*"):
        part.unlink()
    site.run("restore", old, "--yes")
    site.run("backup", tmp_path / name), site.run("backup", tmp_path / name)
    (kept,) = site.folder.glob("backups/*.db")
    assert f"{kept} has changes that the database lacks" in site.out("doctor", status=1)
    site.run("restore", kept, "--yes")
    assert site.leads_to(f"/{ark}") == URL and site.out("doctor") == "No faults found."
