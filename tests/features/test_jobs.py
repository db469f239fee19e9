"""Long work in the background, and upkeep without cron."""

import os
import re
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial

import pytest

from ark_n2t import open_instance
from ark_n2t.features.links.runs import LINK_CHECKS
from ark_n2t.features.toolkit.jobs.routines import Clock, Routine
from ark_n2t.features.toolkit.staff.preferences import set_preference
from ark_n2t.features.upkeep.nightly import BACKUPS, take_backup
from tests import servers
from tests.doors import PASSWORD, Site, ended, submit
from tests.servers import mock_site, wait_until

URL = "https://example.org/item/"


def test_a_large_import_export_and_retarget_run_in_the_background(site):
    browser = site.staff()
    shown = partial(ended, browser)
    sheet = "url,title\n" + "".join(f"{URL}{n},Harbour view {n}\n" for n in range(3000))
    preview = shown(submit(browser, "/admin/import", "*", [("file", "a.csv", sheet.encode())]))
    preview.forms[1]["reserved"] = True
    again = shown(preview.forms[1].submit("do"))
    assert ">not stored<" in browser.get("/admin/")
    again.forms[1]["reserved"] = False
    assert "3,000 minted" in shown(shown(again.forms[1].submit()).forms[1].submit("do"))
    preview = shown(submit(browser, "/admin/retarget", "*", old=URL, new=URL + "new/"))
    assert "Targets moved: 3,000" in shown(preview.forms[1].submit("do"))
    ready = ended(browser, browser.get("/admin/export?format=csv", status=302))
    assert ready.click("Download").text.count(URL + "new/") == 3000
    assert browser.get("/admin/").text.count(">done<") == 3  # and no preview
    site.staff("colleague").get(ready.request.path_qs, status=404)


def test_work_that_is_killed_says_so_and_runs_only_once_meanwhile(site):
    site.configure(ALLOW_NETWORKS=["127.0.0.1"])
    browser = site.staff()
    with mock_site(lambda _: (404, {}, "")) as host:
        site.run("import", site.file("".join(f"{host.url}/{n}\n" for n in range(60))), "--mint")
        progress = submit(browser, "/admin/links", 302, do="run").location
        wait_until(lambda: "of 60" in browser.get(progress), "some progress")
        submit(browser, "/admin/links", 302, do="run")
        children = ["pgrep", "--parent", str(os.getpid()), "-f", str(site.folder / "jobs")]
        (worker,) = subprocess.check_output(children).split()
        os.kill(int(worker), signal.SIGKILL)
        wait_until(lambda: "cut short" in browser.get(progress), "the page to say so")
    assert "cut short" in browser.get("/admin/links")


@pytest.mark.parametrize("stack", ["four workers", "apache"])
def test_a_nightly_backup_is_taken_once_by_itself(site, stack):
    site.run("user", "add", "archivist", "--password-stdin", input=PASSWORD)
    instance = open_instance(site.folder)
    BACKUPS.switch(instance.db, on=True)
    instance.close()
    started = (
        servers.drop_in(site.folder)
        if stack == "apache"
        else servers.gunicorn(site.folder, "--workers", "4")
    )
    with started as server:
        server.mount = "/ids" if stack == "apache" else ""
        for _ in range(40):
            server.ask("/ark:12345/a")
        cookie = servers.sign_in(server, "archivist")

        def links():
            return re.findall(
                r"\?download=[^\"]+", server.ask("/admin/backups", headers=cookie).text
            )

        wait_until(links, "the backup")
        assert len(links()) == 1


def test_of_workers_that_all_see_a_routine_due_one_starts_it(site):
    """A count of backups cannot show this: two of the same second have the same name."""
    started, all_have_looked = [], threading.Barrier(3)

    class Counted(Routine):
        def is_due(self, db, now):
            answer = super().is_due(db, now)
            if not db.connection.in_transaction:
                all_have_looked.wait(30)
            return answer

        def start(self, instance):
            started.append(self.name)

    routine = Counted("backup", "Backup", take_backup, hour=(datetime.now().hour + 12) % 24)
    clocks = [Clock(open_instance(site.folder)) for _ in range(3)]
    for clock in clocks:
        clock.routines.append(routine)
    routine.switch(clocks[0].instance.db, on=True)
    with ThreadPoolExecutor(3) as pool:
        for _ in range(2):
            list(pool.map(Clock.start_what_is_due, clocks))
            assert started == ["backup"]


def test_upkeep_is_off_until_switched_on_and_the_overview_warns(site, tmp_path):
    ark, browser = site.out("mint", URL), site.staff()
    site.web.app.extensions["clock"].start_what_is_due()
    assert "<strong>off" in browser.get("/admin/backups") and "<strong>off" in browser.get(
        "/admin/links"
    )
    assert not (site.folder / "jobs").exists() and "backups are off" in browser.get("/admin/")
    page = ended(browser, submit(browser, "/admin/backups", 302, do="run"))
    assert "verified" in page and "backups are off" not in browser.get("/admin/")
    (tmp_path / "ark.db").write_bytes(page.click("Download").body)
    assert list(Site(tmp_path).records()) == [ark]
    os.utime(site.folder / "last-backup", (0, 0))
    assert "backups are off" in browser.get("/admin/")
    browser.get("/admin/backups?download=../secret_key", status=404)
    clerk = site.staff("clerk", "12345")
    clerk.get("/admin/backups", status=403)
    submit(clerk, "/admin/links", 403, do="on")
    assert site.out("doctor") == "No faults found."


@pytest.mark.parametrize(
    ("routine", "started", "now", "is_due"),
    [
        (BACKUPS, "2026-03-03 02:00", "2026-03-04 01:59", False),
        (BACKUPS, "2026-03-03 02:00", "2026-03-04 02:00", True),
        (BACKUPS, "2026-03-01 02:00", "2026-03-04 15:00", True),
        (BACKUPS, "2027-03-01 02:00", "2026-03-04 15:00", True),
        (LINK_CHECKS, "2026-03-01 04:00", "2026-03-07 23:00", False),
        (LINK_CHECKS, "2026-03-01 04:00", "2026-03-08 04:00", True),
    ],
)
def test_when_a_routine_is_due(site, routine, started, now, is_due):
    db = open_instance(site.folder).db
    routine.switch(db, on=True)
    set_preference(db, f"{routine.name} started", datetime.fromisoformat(started).timestamp())
    assert routine.is_due(db, datetime.fromisoformat(now)) == is_due


def test_old_backups_are_thinned_out(site):
    (folder := site.folder / "backups").mkdir()
    for days in range(500):
        (folder / f"ark-{datetime(2020, 6, 20) - timedelta(days):%F}-020000.db").touch()
    (folder / "mine.db").touch()
    take_backup(open_instance(site.folder))
    names = sorted(path.name[4:14] for path in folder.glob("ark-*"))[:-1]
    assert names[-6:] == [f"2020-06-{day}" for day in range(15, 21)]
    assert (names[0], len(names)) == ("2019-08-31", 16) and (folder / "mine.db").exists()
