"""Starting out, and an archivist's daily work in the staff pages."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from webtest import TestApp as Browser

from tests import servers
from tests.doors import PASSWORD, Site, submit

URL = "https://example.org/item/"


def filled(page, number=1, **values):
    form = page.forms[number]
    for name, value in values.items():
        form[name] = value
    return form


def test_the_first_accounts_link_works_once_and_is_never_printed_with_no_key(site):
    with servers.serve(site.folder, "--no-key") as server:
        assert "first=" not in server.log.read_text()
    with servers.serve(site.folder) as server:
        link = re.search(r"/admin/login\?first=\S+", server.log.read_text())[0]
    browser, second = Browser(site.web.app), Browser(site.web.app)
    browser.get("/admin/login?first=guess", status=403)
    late = filled(second.get(link), 0, name="intruder", password=PASSWORD)
    overview = filled(browser.get(link), 0, name="archivist", password=PASSWORD).submit().follow()
    assert "Sign out" in overview
    late.submit(status=400)
    assert site.sql("SELECT name, naan FROM Account") == [("archivist", None)]
    site.sql("DELETE FROM Account")
    browser.get(link, status=403)


def test_one_form_moves_to_a_real_naan_and_then_nothing_asks_for_a_shoulder(tmp_path):
    site = Site(tmp_path)
    site.run("init")
    site.run("mint")
    browser = site.staff()
    start = browser.get("/admin/").click("Start with your own NAAN")
    values = {"name": "Harbour Museum", "website": "example.org", "contact": "help@example.org"}
    refused = filled(start, naan="54321", blade_length="0", **values).submit(status=400)
    assert len(site.out("naan", "list").splitlines()) == 1
    page = filled(refused, blade_length="6").submit().follow()
    assert "${pid}" not in page and "Do not register" in page
    for path in ("/admin/mint", "/admin/import", "/admin/catalogues"):
        assert not browser.get(path).html.select("select[name=where]")
    assert re.fullmatch("ark:54321/b2.{7}", site.out("mint"))
    site.configure(BASE_URL="https://id.example.org")
    assert "Do not register" not in site.staff("another").get("/admin/naan?id=54321")


def test_search_counts_and_finds_part_of_a_local_id_and_ligatures(site):
    sheet = "local_id,title\nMM.1987.12,Œuvre complète\nÉT.MM.1987[a],oeuvres\nB*1,Straße mm 1987\n"
    site.run("import", site.file(sheet), "--mint")
    site.run("mint", URL, "--count", 60)
    browser = site.staff()

    def ids(text):
        cells = browser.get("/admin/arks", {"q": text}).html.select(".tick strong")
        return sorted(cell.text for cell in cells)

    assert ids("mm.1987") == ["B*1", "MM.1987.12", "ÉT.MM.1987[a]"]
    assert ids("ét.m") == ids("7[A]") == ["ÉT.MM.1987[a]"]
    assert ids("oeuvre") == ids("ŒUVRE") == ["MM.1987.12", "ÉT.MM.1987[a]"]
    assert ids("strasse") == ids("*") == ["B*1"]
    for text, count in (("", 63), (URL, 60), ("MM.1987.12", 1), ("oeuvre", 2)):
        assert f">{count} ARK" in browser.get("/admin/arks", {"q": text})


def test_ticked_arks_are_withdrawn_as_one_change_after_a_preview(site):
    arks = sorted(site.out("mint", URL, "--count", 5).split())
    draft, browser = site.out("mint", "--reserved"), site.staff()
    assert "No ARK is ticked" in submit(browser, "/admin/selection", 400, action="withdraw")
    preview = submit(browser, "/admin/selection", 200, action="withdraw", ark=[*arks[:2], draft])
    assert "Withdraw 2 ARKs" in preview and site.leads_to(f"/{arks[0]}") == URL
    filled(preview, reason="Sold").submit("do", status=302)
    assert [site.leads_to(f"/{ark}") for ark in arks[:3]] == [410, 410, URL]
    site.run("undo", site.last_change(arks[0]))
    assert site.leads_to(f"/{arks[1]}") == URL
    site.run("naan", "add", "54321")
    submit(site.staff("clerk", "54321"), "/admin/selection", 403, action="withdraw", ark=arks)


def test_all_that_match_are_published_only_as_previewed_and_can_be_exported(site):
    mint = ("mint", URL, "--reserved", "--set", "title=Map")
    site.run(*mint, "--count", 60)
    other, browser = site.out("mint", URL, "--reserved"), site.staff()
    toolbar = filled(browser.get("/admin/arks?q=map"), "selection", which="all")
    preview = toolbar.submit("action", value="publish")
    site.run(*mint)
    again = preview.forms[1].submit("do", status=200)
    assert "changed since the preview" in again and site.out("find", URL, status=1) == ""
    again.forms[1].submit("do", status=302)
    assert len(site.out("find", URL).split()) == 61
    sheet = filled(toolbar.submit("action", value="export"), format="csv").submit("do")
    assert sheet.text.count("Map") == 61 and other not in sheet.text


def test_same_object_as_points_one_ark_at_another(site):
    one, two = site.out("mint", URL + "1"), site.out("mint", URL + "2")
    browser = site.staff()
    submit(browser, f"/admin/ark?id={one}", 302, do="same as", same_as=f"https://n2t.net/{two}")
    assert site.leads_to(f"/{one}") == f"http://localhost/{two}"
    for text, status in ((one, 400), (two, 409), ("ark:12345/none", 409), ("nonsense", 400)):
        submit(browser, f"/admin/ark?id={two}", status, do="same as", same_as=text)
    assert site.leads_to(f"/{two}") == URL + "2"


def test_a_form_sent_twice_acts_once(site):
    browser = site.staff()
    form = filled(browser.get("/admin/mint"), url=URL)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: form.submit(status=302), range(4)))
    assert len({answer.location for answer in answers}) == len(site.records()) == 1
    form["url"] = URL + "2"  # after the Back button, for another object
    form.submit(status=302)
    assert len(site.records()) == 2
    form = filled(browser.get("/admin/keys"), name="shop")
    form.submit(status=200)
    assert "acted on once" in form.submit(status=302).follow()
    assert len(site.out("key", "list").splitlines()) == 1


@pytest.mark.parametrize("how", ["time", "lost cookie", "another account"])
def test_a_form_whose_sign_in_has_ended_keeps_its_input(site, how):
    browser, _ = site.staff(), site.staff("colleague")
    form = filled(browser.get("/admin/mint"), url=URL + "<b>")
    site.sql("DELETE FROM Session")
    if how == "lost cookie":
        browser.reset()
    asked = filled(form.submit(status=400), 0, name="archivist", password="mistyped")
    name = "colleague" if how == "another account" else "archivist"
    kept = filled(asked.submit(status=400), 0, name=name, password=PASSWORD).submit()
    assert site.records() == {} and "<b>" not in kept.text
    if how == "another account":
        assert kept.location == "/admin/"
        return
    kept.forms[1].submit(status=302)
    assert site.out("find", URL + "<b>")


def test_a_large_upload_whose_sign_in_has_ended_is_asked_to_sign_in(site):
    browser = site.staff()
    site.sql("DELETE FROM Session")
    sent = submit(browser, "/admin/import", 302, [("file", "a.csv", bytes(100_000))])
    assert "Your sign-in had ended" in sent.follow()


def test_a_form_from_before_a_new_sign_in_is_kept_too(site):
    browser = site.staff()
    form = filled(browser.get("/admin/mint"), url=URL)
    submit(browser, "/admin/login", 302, name="archivist", password=PASSWORD)
    form.submit(status=200).forms[1].submit(status=302)
    assert site.out("find", URL)


@pytest.mark.parametrize(
    ("path", "fields", "marked"),
    [
        ("mint", {"url": "example", "local_id": "7"}, "url"),
        ("mint", {"url": URL, "ark": "nonsense"}, "ark"),
        ("retarget", {"old": URL, "new": "here"}, "new"),
        ("naan", {"naan": "54 321"}, "naan"),
        ("naan", {"naan": "54321", "website": "our site"}, "website"),
        ("accounts", {"name": "a b", "password": PASSWORD}, "name"),
        ("catalogues", {"name": "cat", "url": "catalogue"}, "url"),
    ],
)
def test_an_error_marks_its_field(site, path, fields, marked):
    page = submit(site.staff(), f"/admin/{path}", 400, **fields)
    (control,) = page.html.select("[aria-invalid=true]")
    assert (
        control["name"] == marked
        and page.html.find(id=control["aria-describedby"])["role"] == "alert"
    )


def test_signing_in_over_https_needs_no_referer(site):
    site.staff()
    browser = Browser(
        site.web.app, extra_environ={"wsgi.url_scheme": "https", "HTTP_HOST": "localhost"}
    )
    form = filled(browser.get("/admin/login"), 0, name="archivist", password=PASSWORD)
    browser.post("/admin/login", form.submit_fields(), status=302)
