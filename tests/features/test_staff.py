"""The staff pages, without JavaScript."""

import inspect
import re

import pytest
from webtest import TestApp as Browser

from tests.doors import CASES, HTML, PASSWORD, confirm, submit

ARK, URL = "ark:12345/x5bc7", "https://example.org/item/7"
EDIT = f"/admin/ark?id={ARK}"


def routes(site, method):
    rules = site.web.app.url_map.iter_rules()
    found = [rule.rule.replace("<int:number>", "1") for rule in rules if method in rule.methods]
    return [each for each in found if each.startswith("/admin/")]


def fields_read_by(site, path):
    """The names that the module of a page's view looks for in a request."""
    app = site.web.app
    endpoint, _ = app.url_map.bind("localhost").match(path)
    source = inspect.getsource(inspect.getmodule(app.view_functions[endpoint]))
    return re.findall(r'(?:\bfield|request\.\w+\.get\w*)\("([^"]+)"', source)


def test_there_is_no_account_or_secret_to_begin_with(site):
    assert "ark-n2t user add" in site.get("/admin/login", 200)
    assert (site.folder / "secret_key").stat().st_mode & 0o777 == 0o600
    overview = site.staff().get("/admin/")
    assert "Start with your own NAAN" in overview
    assert "ark-n2t user add" not in site.get("/admin/login", 200)
    assert site.sql("SELECT password FROM Account")[0][0].startswith("scrypt$")


def test_every_page_needs_a_sign_in_and_every_form_its_token(site):
    browser, stranger = site.staff(), Browser(site.web.app)
    for method in ("GET", "POST"):
        for path in set(routes(site, method)) - {"/admin/login"}:
            assert "/admin/login" in stranger.request(path, method=method, status=302).location
    for path in routes(site, "POST"):
        assert "CSRF" in browser.post(path, {"do": "save"}, status=400)


def test_the_cookie_is_guarded(site):
    for scheme in ("http", "https"):
        cookie = (
            Browser(site.web.app).get(f"{scheme}://localhost/admin/login").headers["Set-Cookie"]
        )
        assert "HttpOnly" in cookie and "SameSite=Lax" in cookie
        assert ("Secure" in cookie) == (scheme == "https")


@pytest.mark.parametrize(
    "wanted",
    ["https://other.example/admin/", "//other.example", "/admin/../ark:1/x", "/admin/\\other"],
)
def test_signing_in_leads_only_to_a_staff_page(site, wanted):
    answer = submit(
        site.staff(), "/admin/login", 302, name="archivist", password=PASSWORD, next=wanted
    )
    assert answer.headers["Location"] == "/admin/"


@pytest.mark.parametrize("name", ["archivist", "nobody"])
def test_repeated_failures_are_slowed_whether_or_not_the_name_exists(site, name):
    browser = site.staff()
    for _ in range(5):
        assert f'value="{name}"' in submit(
            browser, "/admin/login", 400, name=name, password="wrong"
        )
    assert "Too many" in submit(browser, "/admin/login", 429, name=name, password=PASSWORD)
    site.sql("UPDATE FailedSignIn SET latest = latest - 11")
    submit(
        browser, "/admin/login", 302 if name == "archivist" else 400, name=name, password=PASSWORD
    )


def test_failures_from_one_address_are_slowed_whatever_the_names(site):
    browser = site.staff()
    submit(browser, "/admin/login", 400, name="one", password="wrong")
    site.sql("UPDATE FailedSignIn SET count = 20")
    submit(browser, "/admin/login", 400, name="another", password="wrong")
    submit(browser, "/admin/login", 429, name="archivist", password=PASSWORD)
    browser.extra_environ["REMOTE_ADDR"] = "127.0.0.2"
    submit(browser, "/admin/login", 302, name="archivist", password=PASSWORD)


@pytest.mark.parametrize("how", ["password", "own password", "removal", "sign-out", "time"])
def test_a_sign_in_ends(site, how):
    browser = site.staff()
    copied = {"Cookie": f"ark_staff={browser.cookies['ark_staff']}"}
    site.get("/admin/", 200, copied)
    {
        "password": lambda: site.run(
            "user", "password", "Archivist", "--password-stdin", input="another one"
        ),
        "own password": lambda: submit(
            browser, "/admin/password", 302, old=PASSWORD, new="another one"
        ),
        "removal": lambda: site.run("user", "remove", "archivist"),
        "sign-out": lambda: submit(browser, "/admin/logout", 302),
        "time": lambda: site.sql("UPDATE Session SET expires = expires - 12 * 3600"),
    }[how]()
    assert "/admin/login" in site.get("/admin/", 302, copied).location


def test_a_limited_account_stays_within_its_naan(cases):
    cases.run("update", ARK, "--set", "date=1901")
    browser, before = cases.staff(naan="b2345"), cases.dump()
    for path in (
        "/admin/",
        "/admin/arks",
        "/admin/arks?q=thesis",
        "/admin/arks?status=reserved",
        "/admin/changes",
        "/admin/export?format=csv",
    ):
        assert "12345/x5" not in browser.get(path).text
    assert "Cool:Name" in browser.get("/admin/arks")
    overview = browser.get("/admin/").html
    assert [count.text for count in overview.select(".counts dd")][:3] == ["1", "0", "0"]
    hidden, absent = (
        browser.get(f"/admin/ark?id=ark:12345/{each}", status=404) for each in ("x5r5v", "x5r5w")
    )
    assert hidden.text.replace("x5r5v", "x5r5w") == absent.text
    for path in (
        "naan",
        "shoulder?where=b2345",
        "keys",
        "accounts",
        "start",
        "backups",
        "catalogues",
        "catalogue",
        "changes/1",
        "changes/2",
        "arks?where=12345",
        "export?format=csv&where=12345",
    ):
        browser.get(f"/admin/{path}", status=403)
    for path, fields in {
        EDIT: {"do": "withdraw"},
        "/admin/mint": {"where": "12345/x5", "url": URL},
        "/admin/keys": {"where": "b2345"},
    }.items():
        submit(browser, path, 403, **fields)
    submit(browser, "/admin/changes/2", 403)
    sheet = [("file", "a.csv", b"ark,url\nark:12345/x5r5v,http://a/")]
    refused = submit(browser, "/admin/import", 200, sheet, do="confirm", update="on")
    assert "is limited to" in refused and "embargoed" not in refused
    assert cases.dump() == before
    preview = submit(
        browser, "/admin/retarget", 200, old="https://example.org", new="https://new.example.org"
    )
    confirm(preview, 302)
    assert cases.sql("SELECT ark FROM Ark WHERE url LIKE 'https://new%'") == [
        ("ark:b2345/Cool:Name",)
    ]


def test_a_refused_form_keeps_its_input_as_text(site):
    fields = {
        "url": "javascript:alert(1)",
        "field": ["title"],
        "text": ["</textarea><b>"],
        "local_id": "0007",
        "reserved": "on",
    }
    page = submit(site.staff(), "/admin/mint", 400, **fields)
    form = page.forms[1]
    assert "not a full URL" in page and "<b>" not in page.text
    assert (form["url"].value, form["local_id"].value, form["reserved"].checked) == (
        fields["url"],
        "0007",
        True,
    )
    assert form["text"].value == "</textarea><b>"


def test_saving_changes_only_what_was_edited(site):
    site.run("add", ARK, URL, "--set", "title=Map", "--set", "note= a\r\nb ", "--set", "old=x")
    form = site.staff().get(EDIT).forms[1]
    site.run("update", ARK, "--url", URL + "0")
    form.set("text", "Chart", 0)
    form.set("field", "new", 2)
    form.submit("do", value="save", status=302)
    record = site.json("show", ARK)
    assert (record["url"], record["description"]) == (
        URL + "0",
        {"title": "Chart", "note": " a\r\nb ", "new": "x"},
    )


def test_rules_and_deletion(site):
    browser = site.staff()
    submit(browser, "/admin/mint", 302, ark=ARK, url=URL)
    submit(browser, EDIT, 302, do="add rule", pattern=".v{n}", template=URL + "/v{n}")
    assert site.leads_to(f"/{ARK}.v2") == URL + "/v2"
    submit(browser, EDIT, 302, do="remove rule", rule=".v{n}")
    assert site.leads_to(f"/{ARK}.v2") == URL + ".v2"
    submit(browser, EDIT, 302, do="delete")
    assert "x5bc7" in browser.get("/admin/changes/4")
    confirm(submit(browser, "/admin/changes/4", 200), 302)
    assert site.leads_to(f"/{ARK}") == URL


def test_an_upload_is_previewed_and_belongs_to_its_account(site):
    browser = site.staff()
    faulty = submit(browser, "/admin/import", 200, [("file", str(CASES / "import" / "faulty.csv"))])
    assert re.findall(r'"Line">(\d)', faulty.text)[:3] == ["4", "5", "6"]
    assert "Import these rows" not in faulty and "--mint" not in faulty
    preview = submit(
        browser,
        "/admin/import",
        200,
        [("file", str(CASES / "import" / "to-mint.csv"))],
        mint="on",
        where="12345/x5",
    )
    assert site.records() == {}
    token = preview.forms[1]["token"].value
    submit(site.staff("colleague"), "/admin/import", 404, token=token, do="confirm", mint="on")
    assert "Nothing has been stored" in confirm(preview, 200, reserved=True)
    sheet = confirm(preview, 302, reserved=False).follow().click("Download")
    assert "to-mint-with-arks.csv" in sheet.content_disposition
    assert [ark in sheet.text for ark in site.records()] == [True, True]


def test_an_administrator_sets_up_a_naan(site):
    browser = site.staff()
    form = (
        submit(browser, "/admin/naan", 302, naan="54321", name="Harbour Museum", policy="Kept.")
        .follow()
        .forms[1]
    )
    form["shoulder"], form["alphabet"] = "m2", "0123456789"
    assert "iso7064" in form.submit(status=302).follow()
    key = re.search(
        'id="copy">(.*)<', submit(browser, "/admin/keys", 200, where="54321/m2", name="shop").text
    )[1]
    assert key not in browser.get("/admin/keys")
    assert (
        site.send("POST", "/mint", headers={"Authorization": key})
        .json["ark"]
        .startswith("ark:54321/m2")
    )
    submit(browser, "/admin/keys", 302, do="revoke", key="1")
    site.send("POST", "/mint", None, 401, {"Authorization": key})
    submit(browser, "/admin/accounts", 200, name="clerk", naan="54321")
    submit(browser, "/admin/accounts", 409, do="remove", account="archivist")
    assert '"clerk", "naan": "54321"' in site.out("user", "list")
    assert "<title>Look up an ARK · Harbour Museum" in site.get("/", 200, HTML)


@pytest.mark.parametrize("junk", ["", "\0<b>/\\\"'%", "9" * 30])
def test_junk_in_any_field_is_never_a_500_or_markup(cases, junk):
    browser = cases.staff()
    names = "q where status health after url ark original field text do change "
    names += "token format old new key account before blade_length next"
    fields = dict.fromkeys(names.split(), junk)
    for path in [*routes(cases, "GET"), EDIT]:
        assert "<b>" not in browser.get(path, fields, HTML, status=[200, 400, 404]).text
    shown = set()
    for path in routes(cases, "GET"):  # each field alone, so that no other's refusal hides it
        for name in set(fields_read_by(cases, path)):
            page = browser.get(path, {name: junk}, HTML, status=[200, 400, 404]).text
            assert "<b>" not in page, (path, name)
            if "&lt;b&gt;" in page:
                shown.add(name)
    assert "<b>" not in junk or len(shown) >= 5, shown
    for path in sorted({*routes(cases, "POST"), EDIT} - {"/admin/logout"}):
        for do in ("save", "undo", "revoke", "confirm"):
            assert (
                "<b>"
                not in submit(
                    browser, path, [200, 302, 400, 404, 409, 429], **{**fields, "do": do}
                ).text
            )
    browser.get("/admin/", status=200)  # so those redirects were not to the sign-in page


def test_publishing_keeps_what_was_typed_unless_a_colleague_got_there_first(site):
    site.run("add", ARK, URL, "--reserved")
    browser = site.staff()
    mine, theirs = (browser.get(EDIT).forms[1] for _ in range(2))
    mine["url"], theirs["url"] = URL + "a", URL + "b"
    mine.submit("do", value="publish", status=302)
    assert theirs.submit("do", value="save", status=409).forms[1]["url"].value == URL + "b"
    assert site.leads_to(f"/{ARK}") == URL + "a"


def test_the_mint_form_makes_nothing_permanent_by_accident(site):
    browser = site.staff()
    submit(browser, "/admin/mint", 302, local_id="7", field="title", text="Sextant")
    assert "Sextant" in submit(
        browser, "/admin/mint", 409, local_id="7", field="title", text="Bell"
    )
    assert "is empty" in submit(browser, "/admin/mint", 400)
    assert "not registered" in submit(browser, "/admin/mint", 404, ark="ark:12354/x5a")
    assert len(site.records()) == 1


def test_a_preview_shows_what_an_update_would_change(site):
    site.run("add", ARK, URL)
    sheet = [("file", "目録.csv", f"ark,url\n{ARK},{URL}0".encode())]
    preview = submit(site.staff(), "/admin/import", 200, sheet, update="on")
    assert f">{URL}</del>" in preview and "目録.csv" in preview.text
