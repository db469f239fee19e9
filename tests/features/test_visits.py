"""Which ARKs are used, and which are asked for in vain."""

import signal
import tracemalloc
from contextlib import closing
from sqlite3 import connect

import pytest
from playwright.sync_api import expect

from ark_n2t import open_instance, resolve
from ark_n2t.features.visits import tally
from ark_n2t.model.record import now
from tests import servers
from tests.doors import PASSWORD, Site, submit, wait_until
from tests.test_browser import browser, press, sign_in  # noqa: F401

URL = "https://example.org/item/"
FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
READER = {"User-Agent": FIREFOX}
A, B = "ark:12345/x5bc7", "ark:12345/x5g0n"


@pytest.fixture
def two(site):
    site.run("add", A, URL + "a", "--set", "title=Map"), site.run("add", B, URL + "b")
    return site


def counted(site, *options):
    if "web" in vars(site):
        site.web.app.extensions["visits"].write()
    header, *lines = site.out("visits", *options).splitlines()
    assert header == "ark,visits"
    return [(line.rpartition(",")[0], int(line.rpartition(",")[2])) for line in lines]


def test_a_request_counts_for_the_ark_that_answers(two):
    two.run("withdraw", B)
    before = two.dump()
    for path in (A, A + "/p1.jpg", A + "?info", "ark:/12345/X5-BC7.", B, "ark:12345/x5-bc8"):
        two.get(f"/{path}", headers={**READER, "Referer": "https://SECRET.example.org/"})
    for path in ("ark:12345/", "ark:54321/x", "ark:", "health"):
        two.get(f"/{path}", headers=READER)
    assert counted(two) == counted(two, "--month", now()[:7]) == [(A, 4), (B, 1)]
    assert counted(two, "--missing") == [("ark:12345/x5bc8", 1)]
    assert counted(two, "--month", "2001-01") == [] and two.dump() == before
    assert not any(t in (two.folder / "visits.db").read_bytes() for t in (b"SECRET", b"Firefox"))
    assert "not a month" in two.refused("visits", "--month", "12-2026")


@pytest.mark.parametrize(
    "agent",
    ["Googlebot/2.1", "Mozilla/5.0 (compatible; SomeBot)", "curl/8.5", "ark_n2t link check"],
)
def test_robots_are_left_out(two, agent):
    for path in (A, A + "x"):
        two.get(f"/{path}", headers={"User-Agent": agent})
    assert counted(two) == counted(two, "--missing") == []


@pytest.mark.parametrize("stack", ["serve", "four workers", "apache", "granian"])
def test_a_clean_stop_loses_no_count(two, stack):
    started = {
        "serve": lambda: servers.serve(two.folder),
        "four workers": lambda: servers.gunicorn(two.folder, "--workers", "4"),
        "apache": lambda: servers.mod_wsgi(two.folder),
        "granian": lambda: servers.granian(two.folder),
    }
    with started[stack]() as server:
        for _ in range(200):
            assert server.ask(f"/{A}", headers=READER).status == 302
        server.process.send_signal(signal.SIGTERM)
        server.process.wait(30)
        site = Site(server.log.parent / "instance") if stack == "apache" else two
        assert counted(site) == [(A, 200)]


def test_counts_are_written_by_themselves(two, monkeypatch):
    monkeypatch.setattr(tally, "_INTERVAL", 0.01)
    for number in (1, 2):
        two.get(f"/{A}", headers=READER)
        wait_until(lambda: f"{A},{number}" in two.out("visits"), "the count")  # noqa: B023


@pytest.mark.parametrize("harm", ["damaged", "unwritable"])
def test_redirects_and_staff_pages_go_on_without_the_file(two, harm):
    path, staff = two.folder / "visits.db", two.staff()
    path.write_bytes(b"ruin" * 999) if harm == "damaged" else path.mkdir()
    if harm == "damaged":
        assert "delete it" in two.refused("visits") and "delete it" in staff.get(
            "/admin/visits", status=503
        )
    two.get(f"/{A}", 302, READER)
    for page in ("", f"ark?id={A}", "links"):
        staff.get(f"/admin/{page}", status=200)
    if harm == "unwritable":
        path.rmdir()
    assert counted(two) == [(A, 1)]


def test_a_flood_fills_neither_memory_nor_disk(two, monkeypatch):
    monkeypatch.setattr(tally, "_MANY", 1000)
    counter, instance = tally.Tally(two.folder / "visits.db"), open_instance(two.folder)
    unknown = resolve(instance, "ark:12345/misprint")
    for _ in range(3):
        counter.count(unknown, FIREFOX)
    tracemalloc.start()
    for number in range(20_000):
        made_up = type(unknown)(f"ark:12345/{number:0150}", unknown.asked)
        counter.count(made_up, f"Mosaic/{number}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    counter.write()
    with closing(connect(counter.path)) as db:
        assert db.execute("SELECT count(*) FROM Missing").fetchone() == (1000,)
    assert peak < 3_000_000 and counter.path.stat().st_size < 2_000_000
    assert counted(two, "--missing")[0] == ("ark:12345/misprint", 3)


def test_staff_see_their_own_naans_visits_and_what_was_typed_stays_text(two):
    two.run("add", "ark:54321/theirs", URL)
    two.run("add", "ark:12345/draft", URL, "--reserved")
    for path in (A, A, "ark:54321/theirs", "ark:54321/gone", "ark:12345/%3Cb%3E=1,2", A[:-2] + "7"):
        two.get(f"/{path}", headers=READER)
    two.get("/ark:12345/draft", headers=READER)
    clerk = two.staff("clerk", "12345")
    page = clerk.get("/admin/visits")
    assert "54321" not in page and "<b>" not in page and "is reserved" in page
    assert f"ark:12345/x5b7 to {A}" in page
    assert f"{now()[:7]}: 2." in clerk.get("/admin/") and "months: 2" in clerk.get(
        f"/admin/ark?id={A}"
    )
    assert f"{now()[:7]}: 3." in two.staff().get("/admin/")
    submit(clerk, "/admin/visits", 403, ark="ark:54321/gone", meant=A)
    assert page.click("Store it", index=0).forms[1]["ark"].value.startswith("ark:12345/")


def test_broken_links_that_readers_use_come_first(two):
    two.sql("INSERT INTO LinkRun (started) VALUES ('')")
    columns = "url, health, detail, checked, run"
    two.sql(f"INSERT INTO Link ({columns}) SELECT url, 'broken', '', '', 1 FROM Ark")
    two.get(f"/{B}", headers=READER)
    page = two.staff().get("/admin/links").text
    assert page.index(B) < page.index(A)


def test_a_misprint_that_was_asked_for_three_times_is_fixed_in_two_clicks(site, browser):  # noqa: F811
    site.run("user", "add", "archivist", "--password-stdin", input=PASSWORD)
    with servers.mock_site(lambda _: "The harbour") as museum, servers.serve(site.folder) as server:
        ark = site.out("mint", museum.url + "/7", "--local-id", "2 Fi 7")
        misprint = f"{server.url}/{ark[:-3]}{'b' if ark[-3] != 'b' else 'c'}{ark[-2:]}"
        reader, page = browser.new_page(user_agent=FIREFOX), browser.new_page()
        assert [reader.goto(misprint).status for _ in range(3)] == [404] * 3
        page.goto(server.url + "/admin/")
        sign_in(page)
        page.get_by_role("link", name="asked for in vain").click()
        expect(page.get_by_role("row").filter(has_text="2 Fi 7")).to_contain_text("3")
        press(page, "Point it there")
        expect(page.get_by_role("status")).to_contain_text("leads there now")
        reader.goto(misprint)
        assert reader.url == museum.url + "/7"


def test_no_other_object_is_proposed_for_a_part_of_a_reserved_ark(site):
    site.run("add", "ark:12345/obj101", URL, "--reserved"), site.run("add", "ark:12345/obj102", URL)
    site.get("/ark:12345/obj101/page2", 404, READER)
    page = site.staff().get("/admin/visits")
    assert "obj101/page2" in page and "Point it there" not in page


@pytest.mark.parametrize("clue", [{"local_id": "MS 9"}, {"url": URL}])
@pytest.mark.parametrize("is_hidden", [False, True])
def test_storing_a_misprint_asks_for_its_object_and_then_leads_there(site, clue, is_hidden):
    ark, misprint = "ark:12345/x5bcd", "ark:12345/x5ggg"
    site.run("import", site.file(f"ark,url,local_id,title\n{ark},{URL},MS 9,Case notes\n"))
    if is_hidden:
        site.run("withdraw", ark, "--hide-description")
    asked = submit(site.staff(), "/admin/mint", 200, ark=misprint, **clue)
    assert list(site.records()) == [ark]
    form = asked.forms[1]
    form[next(name for name in form.fields if name and name.startswith("doubt-"))] = ark
    form.submit(status=302)
    assert site.leads_to(f"/{misprint}").endswith(ark)
    assert not site.records()[misprint]["description"]


def test_a_withdrawn_ark_is_proposed_to_staff_alone(site):
    site.run("add", "ark:12345/obj101", URL), site.run("withdraw", "ark:12345/obj101")
    assert "obj101" not in site.get("/ark:12345/obj102", 404, READER).text
    page = site.staff().get("/admin/visits")
    page.forms[2].submit(status=302)
    assert site.leads_to("/ark:12345/obj102").endswith("ark:12345/obj101")


def test_an_ark_that_is_joined_to_a_hidden_one_is_hidden(site):
    for ark in ("ark:12345/x5a", "ark:12345/x5b"):
        site.run("add", ark, URL, "--set", "title=Case notes")
    site.run("withdraw", "ark:12345/x5a", "--hide-description")
    form = site.staff().get("/admin/ark?id=ark:12345/x5b").forms[1]
    form["same_as"] = "ark:12345/x5a"
    form.submit("do", value="save", status=302)
    assert "Case notes" not in site.get("/ark:12345/x5b?info").text


def test_a_mistyped_shelf_mark_stores_no_empty_misprint(site):
    site.run("mint", URL, "--local-id", "2 Fi 101")
    form = site.staff().get("/admin/mint?ark=ark:12345/obj102").forms[1]
    form["local_id"] = "2 Fi 1011"
    assert "would lead nowhere" in form.submit(status=400)
    assert len(site.records()) == 1


def test_hiding_reaches_every_joined_ark_that_has_or_gets_a_description(site):
    first, bare, late, kept = (f"ark:12345/x5{name}" for name in ("a", "1", "c", "12"))
    site.run("add", kept, URL, "--set", "title=Case notes")
    site.run("add", bare, f"https://n2t.net/{kept}")
    site.run("add", late, f"https://n2t.net/{bare}")
    site.run("add", first, f"https://n2t.net/{bare}", "--set", "title=Case notes")
    site.run("withdraw", kept, "--hide-description")
    site.run("import", site.file(f"ark,title\n{late},Case notes"))
    for ark in (first, late):
        assert "Case notes" not in site.get(f"/{ark}?info", "*").text
    minted = site.out("mint", f"https://n2t.net/{kept}", "--set", "title=Case notes")
    for path in (f"/{minted}?info", f"/{minted}?json", f"/id/{minted}", f"/id/{first}"):
        assert "Case notes" not in site.get(path, 200).text
    site.run("publish", kept)
    assert "Case notes" in site.get(f"/{first}?info").text
