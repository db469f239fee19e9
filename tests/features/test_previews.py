"""A confirmation stores just what its preview showed, in the pages and at a terminal."""

import os
import pty
import subprocess
from contextlib import contextmanager

import pytest

from tests import servers
from tests.catalogues import page, record
from tests.doors import confirm, ended, submit

URL = "https://example.org/item/"
A, B, C = (f"ark:12345/x5{name}" for name in "abc")
CHANGED = "changed since the preview"


@pytest.fixture
def stocked(site):
    """A and B are public, with a title and a donor. C has nothing to do with them."""
    site.run("import", site.file(f"ark,url,title,donor\n{A},{URL}1,Map,X\n{B},{URL}2,Jug,Y"))
    site.run("add", C, "https://other.example.org/")
    return site


def upload(browser, text, **fields):
    return submit(browser, "/admin/import", 200, [("file", "a.csv", text.encode())], **fields)


UPDATES = f"ark,title\n{A},Chart\n{B},Jug"
# Each door: its preview in the pages, its command, and a colleague's edit that alters its result.
DOORS = {
    "import": (
        lambda browser: upload(browser, UPDATES, update="1"),
        lambda site: ["import", site.file(UPDATES), "--update"],
        ["update", B, "--set", "title=Pitcher"],
    ),
    "retarget": (
        lambda browser: submit(browser, "/admin/retarget", 200, old=URL, new=URL + "new/"),
        lambda site: ["retarget", URL, URL + "new/"],
        ["update", B, "--url", URL + "22"],
    ),
    "remove-field": (
        lambda browser: submit(browser, "/admin/fields", 200, field="donor"),
        lambda site: ["remove-field", "donor"],
        ["update", B, "--set", "donor=Z"],
    ),
    "selection": (
        lambda browser: submit(browser, "/admin/selection", 200, action="withdraw", ark=[A, B]),
        None,
        ["withdraw", B],
    ),
}


@pytest.mark.parametrize("door", DOORS)
def test_a_page_stores_nothing_if_the_result_differs_and_names_what_does(stocked, door):
    in_pages, _, edit = DOORS[door]
    preview = in_pages(stocked.staff())
    stocked.run(*edit)
    before = stocked.records()
    again = confirm(preview, 200)
    assert CHANGED in again and B in again.html.select_one("details[open]").text
    assert A not in again.html.select_one("details[open]").text
    assert stocked.records() == before
    confirm(again, 302)
    assert stocked.records()[A] != before[A]


@pytest.mark.parametrize("door", DOORS)
def test_a_change_to_another_ark_does_not_disturb_a_confirmation(stocked, door):
    before, preview = stocked.records(), DOORS[door][0](stocked.staff())
    assert stocked.records() == before
    stocked.run("update", C, "--set", "title=Other")
    stocked.run("mint", "https://other.example.org/2")
    confirm(preview, 302)
    assert stocked.records()[A] != before[A]


def test_an_undo_is_previewed(stocked):
    stocked.run("update", A, "--set", "title=Chart")
    preview = submit(stocked.staff(), f"/admin/changes/{stocked.last_change(A)}", 200)
    assert "<ins>Map</ins>" in preview and "Chart" in stocked.out("show", A)
    confirm(preview, 302)
    assert "Map" in stocked.out("show", A)


def test_a_title_that_changes_before_it_is_published_is_shown_first(site):
    ark = site.out("mint", "--reserved", "--set", "title=Map")
    preview = submit(site.staff(), "/admin/selection", 200, action="publish", ark=ark)
    site.run("update", ark, "--set", "title=Under embargo")
    assert "Under embargo" in confirm(preview, 200) and site.leads_to(f"/{ark}") == 404


def test_random_names_do_not_count_as_a_difference_but_the_shoulder_does(site):
    site.run("shoulder", "add", "12345", "b2")
    preview = upload(site.staff(), f"url\n{URL}1\n{URL}2", where="12345/x5")
    again = confirm(preview, 200, where="12345/b2")
    confirm(again, 302)
    assert [ark[:12] for ark in site.records()] == ["ark:12345/b2"] * 2


@pytest.mark.parametrize("previewed", ["", "0" * 32, "backup", "../x"])
def test_a_confirmation_with_no_preview_is_a_preview(stocked, previewed):
    fields = {"field": "donor", "do": "confirm", "previewed": previewed}
    assert "This is a preview" in submit(stocked.staff(), "/admin/fields", 200, **fields)
    assert "donor" in stocked.out("show", A)


def test_a_result_belongs_to_its_own_page_and_release(stocked):
    browser = stocked.staff()
    job = DOORS["retarget"][0](browser).forms[1]["previewed"].value
    assert "Move them all" in browser.get(f"/admin/retarget?job={job}")
    assert "other work" in browser.get(f"/admin/fields?job={job}", status=404)
    (stocked.folder / "jobs" / job / "result").write_bytes(b"cark_n2t.features.gone\nMove\n.")
    assert "no longer kept" in browser.get(f"/admin/retarget?job={job}", status=404)


def test_old_work_is_swept_away_and_recent_work_stays(stocked):
    browser = stocked.staff()

    def work():
        upload(browser, UPDATES).forms[1].submit()
        return {
            path
            for name in ("jobs", "uploads", "sent")
            for path in stocked.folder.glob(f"{name}/*")
        }

    old = work()
    assert {path.parent.name for path in old} == {"jobs", "uploads", "sent"}
    recent = work() - old
    for path in old:
        os.utime(path, (0, 0))
    assert work() & (old | recent) == recent


def test_a_harvest_publishes_no_record_that_came_after_its_preview(site):
    def item(number, title):
        return record(f"oai:example.org:{number}", identifier=f"{URL}{number}", title=title)

    site.configure(ALLOW_NETWORKS=["127.0.0.1"])
    browser, records = site.staff(), [item(1, "Map")]
    with servers.mock_site(lambda _: page(records)) as catalogue:
        site.run("source", "add", "cat", catalogue.url)
        site.run("harvest")
        saved = submit(browser, "/admin/catalogue?id=cat", "*", do="save", url=catalogue.url)
        preview = ended(browser, saved)
        assert "No new ARK will be public" in preview
        records.append(item(2, "Under embargo"))
        assert "0 minted" in ended(browser, confirm(preview)) and len(site.records()) == 1


@contextmanager
def at_a_terminal(site, *arguments, env=None):
    """Gives a function that waits for the question, runs `meanwhile`, and answers."""
    screen, terminal = pty.openpty()
    command = [servers.BIN / "ark-n2t", "--instance", site.folder, *arguments]

    def answer(typed, meanwhile=()):
        shown = b""
        while b"[y/N]" not in shown:
            shown += os.read(screen, 10_000)
        if callable(meanwhile):
            meanwhile()
        elif meanwhile:
            site.run(*meanwhile)
        os.write(screen, f"{typed}\n".encode())
        return shown.decode()

    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen(command, env={**os.environ, **(env or {})}, **streams) as process:
        os.close(terminal)
        try:
            yield answer
            process.wait(30)
        finally:
            process.kill()
            os.close(screen)


@pytest.mark.parametrize("typed", ["y", "n"])
@pytest.mark.parametrize("door", ["import", "retarget", "remove-field"])
def test_a_terminal_asks_again_if_the_result_differs(stocked, door, typed):
    _, command, edit = DOORS[door]
    before = stocked.records()
    with at_a_terminal(stocked, *command(stocked)) as answer:
        assert A in answer("y", meanwhile=edit)
        assert B in answer(typed).partition("Not shown before")[2]
    assert (stocked.records()[A] != before[A]) == (typed == "y")


def test_a_sheet_that_is_saved_during_the_question_is_not_written_over(site):
    path, longer = site.file("local_id,title\nA1,Map"), "local_id,title\nA1,Map\nA2,Jug"
    link = path.with_name("link.csv")
    link.symlink_to(path)
    command = "import", link, "--mint", "--output", link
    with at_a_terminal(site, *command) as answer:
        answer("y", meanwhile=lambda: path.write_text(longer))
    assert path.read_text() == longer and len(site.records()) == 1
    assert "1 minted" in site.out(*command)
    assert link.is_symlink() and path.read_text().count("ark:") == 2


def test_a_remote_import_asks_again_if_the_result_differs(stocked):
    _, command, edit = DOORS["import"]
    with servers.serve(stocked.folder) as server:
        env = {"ARK_API_KEY": stocked.key, "ARK_SERVER": server.url}
        with at_a_terminal(stocked, "remote", *command(stocked), env=env) as answer:
            answer("y", meanwhile=edit)
            assert "'Pitcher' -> 'Jug'" in answer("n").partition("Not shown before")[2]
    assert "Map" in stocked.out("show", A)


def test_a_remote_import_stops_at_a_batch_that_the_earlier_ones_have_changed(site):
    path = site.file("local_id,title,date\nA 1,Map,\nA1,Map,1901")
    with servers.serve(site.folder) as server:
        env = {"ARK_API_KEY": site.key, "ARK_SERVER": server.url}
        command = "remote", "import", path, "--mint", "--batch-size", "1"
        with at_a_terminal(site, *command, env=env) as answer:
            assert "To mint: 2" in answer("y")
    assert [one["description"] for one in site.records().values()] == [{"title": "Map"}]


def test_undo_asks_at_a_terminal_and_has_a_dry_run(stocked):
    stocked.run("update", A, "--set", "title=Chart")
    number = str(stocked.last_change(A))
    assert "'Chart' -> 'Map'" in stocked.run("undo", number, "--dry-run").stderr
    for typed, title in (("n", "Chart"), ("y", "Map")):
        with at_a_terminal(stocked, "undo", number) as answer:
            answer(typed)
        assert title in stocked.out("show", A)


def test_an_update_is_shown_again_if_its_ark_was_published_meanwhile(site):
    site.run("add", A, "--reserved")
    preview = upload(site.staff(), f"ark,title\n{A},Working title")
    site.run("publish", A)
    assert CHANGED in confirm(preview, 200) and "Working" not in site.out("show", A)


def test_a_first_harvest_that_would_store_no_ark_is_still_asked_about(site):
    with servers.mock_site(lambda _: page([record("oai:example.org:1", title="Map")])) as catalogue:
        site.run("source", "add", "cat", catalogue.url)
        with at_a_terminal(site, "harvest", "--allow", "127.0.0.1") as answer:
            assert "no usable page" in answer("n")
    assert site.json("source", "list")["harvested"] is None
