"""Shelf marks lead, privacy is kept, practice ends, and each institution speaks for itself."""

import random
import re

import pytest
from webtest import TestApp, Upload

from ark_n2t.features.search import queries
from tests import servers
from tests.doors import HTML, JSON, PASSWORD, confirm, ended, submit, wait_until
from tests.features.identity.test_harvests import item
from tests.features.identity.test_sheets import upload
from tests.features.test_editing import public_paths

URL = "https://example.org/item/"
ARK = "ark:12345/x5bc7"
MARKS = [*(f"{a} Fi {b}" for a in (1, 2, 21) for b in range(1, 41)), "2 Fi 104", "AB 1"]


def listed(browser, query=""):
    marks, page = [], browser.get("/admin/arks", {"q": query})
    while True:
        marks += [cell.strong.text if cell.strong else "" for cell in page.html.select(".tick")]
        if "Next page" not in page:
            return marks
        page = page.click("Next page")


@pytest.mark.parametrize("most_sorted", [0, 1000], ids=["walked", "sorted"])
def test_lists_are_in_the_natural_order_of_shelf_marks(site, monkeypatch, most_sorted):
    monkeypatch.setattr(queries, "_MOST_SORTED", most_sorted)
    rows = [f"{mark},{URL}{n},Le port" for n, mark in enumerate([*MARKS, *[""] * 60])]
    random.Random(1).shuffle(rows)
    site.run("import", site.file("\n".join(["local_id,url,title", *rows])), "--mint")
    browser, in_order = site.staff(), [*MARKS[:80], "2 Fi 104", *MARKS[80:120], "AB 1"]
    assert listed(browser) == listed(browser, "port") == [*in_order, *[""] * 60]
    assert listed(browser, "1 Fi") == MARKS[:40]
    assert listed(browser, "2Fi104") == listed(browser, "2 fi 0104") == ["2 Fi 104"]
    assert listed(browser, "&amp;") == []
    assert listed(browser, "i 104") == ["2 Fi 104"]


def test_an_edit_or_a_hand_gives_an_ark_its_place(site):
    a, _ = (site.out("mint", "--local-id", mark) for mark in ("MS 1", "MS 9"))
    site.sql("INSERT INTO Ark VALUES ('ark:12345/z', NULL)")
    site.sql("INSERT INTO Detail (ark, status, local_id) VALUES ('ark:12345/z', 'public', 'MS 2')")
    site.send("PATCH", f"/api/v1/arks/{a}", {"local_id": "MS 10"})
    assert listed(site.staff()) == ["MS 2", "MS 9", "MS 10"]


def test_a_harvested_object_shows_its_shelf_mark_and_not_its_records_id(site, catalogue):
    catalogue.records = [item(1, "Log", "MS 10"), item(2, "Diary", "MS 9")]
    site.run("harvest", "--yes", "--allow", "127.0.0.0/8")
    assert listed(browser := site.staff()) == listed(browser, "ms") == ["MS 9", "MS 10"]
    assert "cat:" not in site.get(f"/{next(iter(site.records()))}?info", 200, HTML)


def test_a_reader_sees_the_shelf_mark_and_that_an_object_is_not_online(site):
    offline = site.out("mint", "--local-id", "2 Fi 9", "--set", "title=Le port")
    page = site.get(f"/{offline}", 200, HTML)
    assert "not online" in page and page.html.find("dd", translate="no").text == "2 Fi 9"
    assert page.html.find("link", rel="cite-as")["href"].endswith(offline)
    assert "not online" not in site.get(f"/{site.out('mint', URL)}?info", 200, HTML)


def test_a_name_in_another_case_is_offered(site):
    site.run("add", "ark:12345/FRAD-Ab12", URL)
    site.run("add", "ark:12345/fradAB12", URL, "--reserved")
    assert site.get("/ark:12345/fradab12", 404).json["suggestions"] == ["ark:12345/FRADAb12"]


def hide(site, door):
    if door == "command":
        site.run("withdraw", ARK, "--reason", "Private", "--hide-description")
    elif door == "api":
        body = {"status": "withdrawn", "reason": "Private", "hide_description": True}
        site.send("PATCH", f"/api/v1/arks/{ARK}", body)
    elif door == "page":
        submit(
            site.staff(), f"/admin/ark?id={ARK}", 302, do="withdraw", reason="Private", hide="on"
        )
    else:
        preview = submit(site.staff(), "/admin/selection", 200, ark=ARK, action="withdraw")
        confirm(preview, 302, reason="Private", hide=True)


@pytest.mark.parametrize("door", ["command", "api", "page", "selection"])
def test_a_hidden_description_is_shown_at_no_door(site, other, door):
    sheet = f"ark,url,local_id,title,status\n{ARK},{URL}SECRET,SECRET 1,SECRET,public"
    site.run("import", path := site.file(sheet))
    site.run("naan", "add", "54321")
    foreign = {"Authorization": site.out("key", "add", "54321")}

    def shows(site):
        paths = [path for path in public_paths(ARK, "") if "url=" not in path]
        got = [site.get(path, headers=each) for path in paths for each in ({}, HTML, JSON, foreign)]
        got.append(site.send("POST", "/bulk_query", [{"ark": ARK}], headers={}))
        return any("SECRET" in f"{each.headerlist}{each.text}" for each in got)

    assert shows(site)
    hide(site, door)
    assert not shows(site) and "Private" in site.get(f"/{ARK}", 410, HTML)
    assert site.json("show", ARK)["description"] == {"title": "SECRET"}
    assert "1 skipped" in site.out("import", path, "--update") and not shows(site)
    kind = {"command": "csv", "api": "jsonl"}.get(door, "xlsx")
    site.run("export", "--format", kind, "--output", path := site.folder / f"all.{kind}")
    files = [("file", path.name, path.read_bytes())]
    confirm(submit(other.staff(), "/admin/import", 200, files), 302)
    assert other.json("show", ARK)["hide_description"] and not shows(other)
    site.run("publish", ARK)
    assert shows(site) and "hide_description" not in site.json("show", ARK)


def test_hiding_needs_a_withdrawal_and_names_what_is_still_public(site):
    site.run("add", ARK, URL), site.run("add", ARK + "/p1", URL + "p1")
    refusal = site.send("PATCH", f"/api/v1/arks/{ARK}", {"hide_description": True}, 400)
    assert "needs the status withdrawn" in refusal
    assert f"still public: {ARK}/p1." in site.run("withdraw", ARK, "--hide-description").stderr
    preview = submit(site.staff(), "/admin/selection", 200, ark=ARK, action="publish")
    assert "Publish each on its own page" in preview and "previewed" not in preview


def test_a_sheet_does_not_put_back_a_title_that_was_blanked(site):
    site.run("import", path := site.file(f"ark,title\n{ARK},SECRET"))
    site.run("withdraw", ARK), site.run("update", ARK, "--set", "title=")
    site.run("import", path, "--update")
    assert "SECRET" not in site.get(f"/{ARK}", 410)


@pytest.mark.parametrize("is_cleared_first", [True, False])
def test_practice_ends_with_real_arks_in_the_sheet(site, is_cleared_first):
    site.run("naan", "add", "99999"), site.run("shoulder", "add", "99999", "fk4")
    path, browser = site.file(f"local_id,url\nA1,{URL}1\nA2,{URL}2"), site.staff()
    site.run("import", path, "--mint", "--naan", "99999", "--output", path)
    assert "practice ARKs" in site.run("import", path).stderr
    if is_cleared_first:
        preview = submit(browser, "/admin/practice", 200)
        assert "deleted: 2" in ended(browser, confirm(preview))
        assert "was for practice" in site.refused("import", path)
    done = confirm(upload(browser, path.read_text()), 302).follow()
    sheet = done.click("Download").text
    assert "99999" not in sheet and sheet.count(",ark:12345/") == 2
    site.run("clear-practice", status=int(is_cleared_first))
    assert [ark[:9] for ark in site.records()] == ["ark:12345"] * 2


def test_practice_under_the_examples_naan_ends_once_staff_clear_it(site):
    path, browser = site.file(f"local_id,url\nA1,{URL}1\nA2,{URL}2"), site.staff()
    site.run("import", path, "--mint", "--output", path)
    assert "Clear the practice" not in browser.get("/admin/naans")
    site.run("naan", "add", "48213"), site.run("shoulder", "add", "48213", "b")
    again = "import", path, "--mint", "--naan", "48213", "--output", path
    assert "2 unchanged" in site.out(*again)
    assert "ARKs that are left: 2" in browser.get("/admin/")
    assert "no NAAN for practice" in site.refused("clear-practice", "--naan", "48213")
    (form,) = (f for f in browser.get("/admin/naans").forms.values() if "practice" in f.action)
    assert "deleted: 2" in ended(browser, confirm(form.submit()))
    assert "2 minted" in site.out(*again) and "12345" not in path.read_text()


def test_each_institution_speaks_under_its_own_name(site):
    for naan, name in (("11111", "First"), ("22222", "Second")):
        site.run("naan", "add", naan, "--name", name)
        site.run("naan", "edit", naan, "--contact", f"{name}@example.org")
        site.run("add", f"ark:{naan}/a", "--set", "title=Map")
    (site.folder / "logo.svg").write_text("first")
    for path in ("/ark:22222/a", "/ark:22222/b", "/ark:22222/", "/?q=ark:22222/a"):
        page = site.get(path, headers=HTML)
        assert "Second@" in page and "First" not in page and not page.html.img
    (site.folder / "logo-22222.svg").write_text("second")
    logos = (site.get(f"/ark:{naan}/a", 200, HTML).html.img["src"] for naan in ("11111", "22222"))
    assert [site.get(logo).text for logo in logos] == ["first", "second"]

    clerk = site.staff("clerk", "22222")
    form = clerk.get("/admin/naans").follow().forms[1]
    form["contact"] = "desk@example.org"
    assert "no policy yet" in form.submit(status=302).follow()
    form["policy"] = form["policy"].value + " More."
    assert "Put your own words" in form.submit(status=400)
    form["policy"] = "We keep them."
    form.submit(status=302)
    assert "desk@" in (page := site.get("/ark:22222/", 200, HTML)) and "We keep them." in page
    submit(clerk, "/admin/naan?id=11111", 403, policy="Ours")
    submit(clerk, "/admin/naan?id=22222", 403, do="remove")


def test_corrections_are_changes_and_like_faults_are_grouped(site):
    rows = "".join(f"\nA{n},{URL}{n},Map" for n in range(500))
    site.run("import", site.file("local_id,url,title" + rows), "--mint")
    browser = site.staff()
    assert "mint" not in browser.get("/admin/import").forms[1].fields
    page = upload(browser, "local_id,url,title" + rows.replace("Map", "Plan", 30) + "\nB1,,Jug")
    counts = {card.dt.text: card.dd.text for card in page.html.select("dl.counts div")}
    assert counts == {
        "new": "1",
        "changed": "30",
        "unchanged": "470",
        "in doubt": "0",
        "faults": "0",
    }
    page = upload(browser, "local_id,url,title" + rows.replace(URL, "see item "))
    assert "And 497 more like those" in page and len(page.html.select("tr")) < 20


def test_a_colleague_gets_the_lesser_role_and_a_link_that_works_once(site):
    form = site.staff().get("/admin/accounts").forms[1]
    form["name"] = "clerk"
    link = form.submit("do", value="add").html.find(id="copy").text.removeprefix("http://localhost")
    assert '"naan": "12345"' in site.out("user", "list")
    colleague = TestApp(site.web.app)
    submit(colleague, link, 400, password="short")
    assert "you are signed in" in submit(colleague, link, 302, password=PASSWORD).follow()
    assert "has been used" in TestApp(site.web.app).get(link, status=403)


def test_a_link_check_can_be_stopped(site):
    site.configure(ALLOW_NETWORKS="127.0.0.0/8")
    with servers.mock_site(lambda _: (404, {}, "No")) as mock:
        site.run(
            "import", site.file("url" + "".join(f"\n{mock.url}/{n}" for n in range(90))), "--mint"
        )
        browser = site.staff()
        started = submit(browser, "/admin/links", 302, do="run")
        wait_until(lambda: mock.visits, "the check")
        submit(browser, "/admin/links", 302, do="stop")
        assert "was stopped" in ended(browser, started) and len(mock.visits) < 90


def test_the_overview_says_what_is_left_to_set_up_until_nothing_is(site, tmp_path):
    browser = site.staff()
    site.web.app.extensions["clock"].routines.clear()
    assert "Start with your own NAAN" in browser.get("/admin/")
    assert "${pid}" not in browser.get("/admin/start")
    site.run("naan", "add", "54321", "--name", "Museum")
    assert "no contact or policy" in (page := browser.get("/admin/"))
    assert len(re.findall("are off", page.text)) == 2
    site.run("naan", "edit", "54321", "--policy", "We keep them.", "--contact", "a@example.org")
    for path in ("/admin/backups", "/admin/links"):
        submit(browser, path, 302, do="on")
    assert "nothing is left to set up" in browser.get("/admin/")


@pytest.mark.parametrize("twin_is_withdrawn", [True, False])
def test_what_is_hidden_is_not_shown_by_an_undo_or_by_an_ark_joined_to_it(site, twin_is_withdrawn):
    site.configure(BASE_URL="https://later.example.org", LABEL="ark:/")
    site.run("add", ARK, URL, "--set", "title=SECRET")
    site.run(
        "add", twin := "ark:12345/twin", f"https://id.example.org/{ARK}", "--set", "title=SECRET"
    )
    for ark in [ARK] + [twin] * twin_is_withdrawn:
        site.run("withdraw", ark)
    withdrawal = site.last_change(ARK)
    site.run("withdraw", ARK, "--hide-description")
    assert "has changed since" in site.refused("undo", withdrawal)
    submit(site.staff(), f"/admin/ark?id={ARK}", 409, do="publish", was_hidden="")
    site.refused("remove-field", "_hide_description")
    assert all("SECRET" not in site.get(f"/{ark}?info", 200) for ark in (ARK, twin))


def test_titles_are_still_read_once_the_practice_is_cleared(site):
    site.run("naan", "add", "99999"), site.run("shoulder", "add", "99999", "fk4")
    browser, sheet = site.staff(), "Shelf mark,Title\n2 Fi 1,Le port"
    confirm(upload(browser, sheet, where="99999/fk4"), 302, where="99999/fk4")
    site.run("clear-practice")
    confirm(upload(browser, sheet), 302)
    assert [one["description"] for one in site.records().values()] == [{"title": "Le port"}]


@pytest.mark.parametrize(("header", "role"), [("Note", "description:note"), ("Donor", "skip")])
def test_a_corrected_file_keeps_the_choices_for_its_columns(site, header, role):
    form = upload(site.staff(), "local_id,Note\nA1,x").forms[1]
    form["column-2"] = "description:note"
    form["file"] = Upload("b.csv", f"local_id,{header}\nA1,y".encode())
    assert form.submit().forms[1]["column-2"].value == role


def test_a_respelt_copy_of_a_row_is_not_minted_when_its_titles_come(site):
    sheet = site.file(f"local_id,url,title\n2 Fi 041,{URL},Le port\n2FI41,{URL},Le port")
    site.run("import", sheet, "--mint", "--column", "title=skip")
    assert "0 minted, 1 updated, 0 unchanged, 1 repeated" in site.out("import", sheet, "--mint")


def test_hiding_a_selection_keeps_an_earlier_reason(site):
    site.run("add", ARK, URL), site.run("withdraw", ARK, "--reason", "Returned")
    preview = submit(site.staff(), "/admin/selection", 200, ark=ARK, action="withdraw", hide="on")
    confirm(preview, 302, reason="Under review", hide=True)
    assert (
        site.json("show", ARK).items() >= {"reason": "Returned", "hide_description": True}.items()
    )
