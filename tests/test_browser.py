"""A cataloguer's day in Chromium. Set SCREENSHOTS to a folder to keep a picture of each page."""

import fcntl
import os
import re
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from . import servers
from .catalogues import Library
from .doors import CASES, PASSWORD, Site

URL = "https://example.org/item/9"
OFFLINE = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*",
    "--disable-background-networking",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = servers.program("chromium")
        with closing(
            playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        ) as launched:
            yield launched


@pytest.fixture
def visit(cases, browser):
    """The server, and a function that opens a browser window on it."""
    cases.run("naan", "edit", "12345", "--name", "Harbour Museum")
    cases.run("user", "add", "archivist", "--password-stdin", input=PASSWORD)
    with servers.serve(cases.folder, ARK_ALLOW_NETWORKS="127.0.0.0/8") as server:

        def signed_in(**options):
            page = browser.new_page(base_url=server.url, **options)
            page.goto("/admin/")
            sign_in(page)
            return page

        yield server, signed_in


def sign_in(page):
    page.get_by_label("Name").fill("archivist")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible(timeout=30_000)


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").first.click()
    return Path(download.value.path())


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    page.wait_for_load_state()


def test_a_cataloguer_does_the_whole_job_without_javascript(visit):
    server, signed_in = visit
    page = signed_in(java_script_enabled=False)
    reader = page.context.browser.new_page(base_url=server.url)

    page.get_by_role("link", name="ARKs", exact=True).click()
    follow(page, "New ARK")
    page.get_by_label("Target").fill(URL)
    page.get_by_label("title").fill("Tide table <b>")
    page.get_by_label("Shoulder").select_option("12345/x5")
    press(page, "Mint")
    ark = page.locator("#copy").inner_text().removeprefix(server.url)
    assert server.ask(ark).redirect == (302, URL)

    page.get_by_label("Target", exact=True).fill(URL + "b")
    press(page, "Save")
    reader.goto(ark + "?info")
    expect(reader.get_by_role("heading", level=1)).to_have_text("Tide table <b>")
    expect(reader.get_by_role("link", name=URL + "b")).to_be_visible()
    reader.context.grant_permissions(["clipboard-read", "clipboard-write"])
    press(reader, "Copy")
    expect(reader.get_by_role("button")).to_have_text("Copied")
    assert reader.evaluate("navigator.clipboard.readText()") == server.url + ark

    page.get_by_label("Reason").fill("Returned to its owner")
    press(page, "Withdraw")
    assert reader.goto(ark).status == 410
    expect(reader.get_by_text("Returned to its owner")).to_be_visible()
    press(page, "Undo")
    press(page, "Undo change")
    expect(page.get_by_role("status")).to_contain_text("undone")
    assert server.ask(ark).redirect == (302, URL + "b")

    page.get_by_role("link", name="Import").click()
    page.get_by_label("File").set_input_files(CASES / "import" / "to-mint.csv")
    press(page, "Preview")
    page.get_by_label("Shoulder").select_option("12345/x5")
    page.get_by_label("Mint ARKs for rows").check()
    press(page, "Preview")
    press(page, "Import these rows")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    minted = Path(download.value.path()).read_text().splitlines()[2].split(",")[-1]
    reader.goto("/")
    reader.get_by_label("An ARK, or a web address").fill(minted)
    press(reader, "Look up")
    expect(reader.get_by_role("link", name="https://example.org/item/80")).to_be_visible()


def test_from_an_empty_folder_to_a_downloaded_backup_with_no_command_but_serve(browser, tmp_path):
    pages = {"/objets/1": "Le port", "/nouveau/2": "Le phare"}
    with (
        servers.mock_site(lambda request: pages.get(request.path, (404, {}, ""))) as museum,
        servers.serve(tmp_path / "instance", ARK_ALLOW_NETWORKS="127.0.0.1") as server,
    ):
        page = browser.new_page()
        page.goto(re.search(r"http\S+first=\S+", server.log.read_text())[0])
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=f"{folder}/first-account.png")
        sign_in(page)
        follow(page, "Start with your own NAAN")
        page.get_by_label("NAAN").fill("54321")
        page.get_by_label("Institution").fill("Musée du Port")
        press(page, "Start")
        expect(page.get_by_text("Do not register")).to_be_visible()

        sheet = (
            f"Cote;Titre;Lien\n1;Le port;{museum.url}/objets/1\n2;Le phare;{museum.url}/objets/2"
        )
        (tmp_path / "objets.csv").write_text(sheet)
        follow(page, "Import")
        page.get_by_label("File").set_input_files(tmp_path / "objets.csv")
        press(page, "Preview")
        page.get_by_role("button", name="Import these rows").dblclick()
        arks = re.findall(r";(ark:54321/\w+)", downloaded(page).read_text())

        follow(page, "Links")
        press(page, "Check all now")
        expect(page.get_by_role("status")).to_contain_text("1 broken", timeout=60_000)
        follow(page, arks[1])
        page.get_by_label("Target", exact=True).fill(museum.url + "/nouveau/2")
        press(page, "Check now")
        expect(page.get_by_role("status")).to_contain_text("The link is ok")

        follow(page, "Changes")
        follow(page, "Backups")
        press(page, "Back up now")
        expect(page.get_by_role("status")).to_contain_text("verified", timeout=60_000)
        shutil.copy(downloaded(page), tmp_path / "ark.db")
    assert [Site(tmp_path).out("resolve", ark) for ark in arks] == [
        museum.url + path for path in pages
    ]


def test_an_inventory_takes_one_upload_and_one_confirmation(site, browser):
    site.run("user", "add", "archivist", "--password-stdin", input=PASSWORD)
    with servers.serve(site.folder) as server:
        page = browser.new_page()
        page.goto(server.url + "/admin/import")
        sign_in(page)
        page.get_by_label("File").set_input_files(CASES / "sheets" / "inventaire.csv")
        press(page, "Preview")
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=f"{folder}/inventory.png", full_page=True)
        press(page, "Import these rows")
        titles = []
        for ark in re.findall(r";(ark:12345/\w+)", downloaded(page).read_text("utf-8", "replace")):
            page.goto(f"{server.url}/{ark}?info")
            titles.append(page.locator("h1").inner_text())
    assert titles[0] == "Le port" and len(titles) == 2
    assert [list(record["description"]) for record in site.records().values()] == [["titre"]] * 2


def test_a_catalogues_page_shows_its_ark_also_after_the_catalogue_moves(site, browser):
    harvest, page = ("harvest", "--allow", "127.0.0.0/8"), browser.new_page()
    with servers.serve(site.folder) as server, ExitStack() as stack:
        library = Library(["Tides", "Winds"], f'<script src="{server.url}/cite.js" async></script>')
        old, new = (stack.enter_context(servers.mock_site(library, f"127.0.0.{n}")) for n in (2, 3))
        site.run("source", "add", "library", old.url + "/oai")
        site.run(*harvest)
        ark = site.out("find", old.url + "/items/1")

        def check_it_shows(url):
            page.goto(url)
            expect(page.locator("p a")).to_have_text(f"{server.url}/{ark}")
            expect(page.locator("link[rel=cite-as]")).to_have_attribute(
                "href", f"{server.url}/{ark}"
            )

        check_it_shows(old.url + "/items/1/?utm_source=mail#top")
        site.run("source", "edit", "library", "--url", new.url + "/oai")
        assert "0 minted" in site.out(*harvest)
        page.goto(f"{server.url}/{ark}")
        assert page.url == new.url + "/items/1"

        script = library.script
        library.script = f'<link rel="canonical" href="/items/1">{script}'
        check_it_shows(new.url + "/search?record=1")
        library.script = f"<p>{script}</p><script>document.querySelector('p').remove()</script>"
        check_it_shows(new.url + "/items/1")

        library.script = script
        site.run("mint", new.url + "/items/1#cover")
        check_it_shows(new.url + "/items/1")
        for path in ("/items/1/", "/items/9"):  # several that are not exact, and none
            page.goto(new.url + path, wait_until="networkidle")
            assert page.locator("a, link").count() == 0
        assert len(server.ask("/cite.js").text) < 2500 and page.context.cookies() == []


def test_a_page_never_shows_the_ark_of_another(site, browser):
    page, heads = browser.new_page(), [""]
    with servers.serve(site.folder) as server:
        body = f'<p data-ark></p><script src="{server.url}/cite.js"></script>'
        with servers.mock_site(lambda _: f"<!doctype html>{heads[-1]}{body}") as shop:
            paths = "/", "/shop/", "/items/1", "/items/2", "/#/a", "/#/b", "/v/index.html"
            arks = {path: site.out("mint", shop.url + path) for path in paths}

            def check_it_shows(path):
                shown = [f"{server.url}/{arks[path]}"] if path else []
                page.wait_for_timeout(0 if path else 600)
                expect(page.locator("p a")).to_have_text(shown)
                links = page.locator("link[rel=cite-as]").all()
                assert [link.get_attribute("href") for link in links] == shown

            heads.append('<link rel="canonical" href="/items/1">')
            page.goto(shop.url + "/items/1")
            check_it_shows("/items/1")
            for path in ("/items/2", "/items/3", "/#/a", "/#/b", "/#/c", "/items/1"):
                page.evaluate("path => history.pushState(null, '', path)", path)
                check_it_shows(path if path in arks else None)

            page.evaluate("history.replaceState(null, '', '?page=2')")
            check_it_shows("/items/1")

            first = shop.url + "/items/1"
            for head, path, expected in (
                ('<link rel="canonical" href="/">', "/items/2", "/items/2"),
                ('<link rel="canonical" href="/">', "/?item=3", None),
                ('<link rel="canonical" href="/shop/">', "/shop/items/3", None),
                ('<link rel="canonical" href="/items/1">', "/items/1/full", "/items/1"),
                ('<link rel="canonical" href="/items/1">', "/items/1/part/2", None),
                (f'<meta name="citation_abstract_html_url" content="{first}">', "/a", "/items/1"),
                (f'<meta name="DC.Identifier.URI" content="{first}">', "/en/items/1", "/items/1"),
                ('<link rel="canonical" href="/v/index.html">', "/v/", "/v/index.html"),
                ('<link rel="canonical" href="/v/index.html">', "/v/?id=7", None),
                ('<meta name="DC.identifier" content="http://a b/4">', "/items/2", "/items/2"),
                ('<meta name="DC.identifier" content="1">', "/items/3", None),
                ('<i data-ark-url="/items/1"></i>', "/items/1?sf_culture=fr", "/items/1"),
            ):
                heads.append(head)
                page.goto(shop.url + path)
                check_it_shows(expected)


@pytest.mark.parametrize(("width", "scheme"), [(1200, "light"), (375, "dark")])
def test_every_page_is_accessible_and_fits(cases, visit, width, scheme):
    cases.run(
        "update",
        "ark:12345/x5bc7",
        "--set",
        "creator=Port Authority",
        "--set",
        "date=1901",
        "--set",
        "format=Ink on linen, 60 by 84 cm",
    )
    cases.run("rule", "add", "ark:12345/x5bc7", ".v{n}", "https://example.org/item/7/version/{n}")
    cases.run("withdraw", "ark:12345/x5g0n", "--reason", "Returned to its owner in 2024.")
    cases.run(
        "naan", "edit", "12345", "--website", "https://example.org", "--contact", "a@example.org"
    )
    cases.sql("INSERT INTO LinkRun (started) VALUES ('2026-01-31T04:00:00Z')")
    for number, health, detail in ((7, "moved", URL), (8, "broken", "HTTP 404")):
        url = cases.sql("SELECT url FROM Ark WHERE url NOT NULL LIMIT 1 OFFSET ?", number - 7)[0][0]
        sql = "INSERT INTO Link (url, health, detail, checked, run) VALUES (?, ?, ?, ?, 1)"
        cases.sql(sql, url, health, detail, "2026-01-31T04:00:00Z")
    for path in ("/ark:12345/x5bc7", "/ark:12345/x5cb7", "/ark:12345/nothing"):
        visit[0].ask(path, headers={"User-Agent": "Mozilla/5.0 (X11) Gecko/20100101 Firefox/140.0"})
    page = visit[1](viewport={"width": width, "height": 800}, color_scheme=scheme)
    blocked, faults = [], {}
    page.on(
        "console",
        lambda message: "Content Security" in message.text and blocked.append(message.text),
    )

    def examine(name):
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{width}-{name}.png", full_page=True)
        found = [
            each["id"]
            for each in Axe().run(page).response["violations"]
            if each["impact"] in ("serious", "critical")
        ]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            found.append("wider than the window")
        faults.update({name: found} if found else {})

    paths = {
        "home": "/",
        "look-up": "/?q=ark:/12345/x5-bc7/page2.pdf",
        "description": "/ark:12345/x5bc7?info",
        "tombstone": "/ark:12345/x5g0n",
        "not-found": "/ark:12345/x5cb7",
        "policy": "/ark:12345/",
        "overview": "/admin/",
        "edit": "/admin/ark?id=ark:12345/x5bc7",
        "change": "/admin/changes/2",
        "shoulder": "/admin/shoulder?where=12345",
    }
    paths |= {"real-naan": "/admin/naan?id=b2345", "german": "/ark:12345/x5bc7.v3?info"}
    others = "arks mint export changes naans naan start keys accounts password import fields links"
    others += " backups catalogues help visits"
    for name, path in (paths | {each: f"/admin/{each}" for each in others.split()}).items():
        page.set_extra_http_headers({"Accept-Language": "de" if name == "german" else "en"})
        page.goto(path)
        examine(name)
    page.goto("/admin/import")
    page.get_by_label("File").set_input_files(CASES / "import" / "faulty.csv")
    press(page, "Preview")
    examine("preview")
    page.goto("/admin/retarget")
    page.get_by_label("Old beginning").fill("https://example.org/item")
    page.get_by_label("New beginning").fill("https://collections.example.org/object")
    press(page, "Preview")
    examine("retarget")
    page.goto("/admin/arks?q=x5bc7")
    page.get_by_label("Take").select_option("all")
    press(page, "Withdraw")
    examine("selection")
    with servers.mock_site(Library(["Tide tables", "Harbour chart"])) as library:
        page.goto("/admin/catalogues")
        page.get_by_label("Name").fill("library")
        page.get_by_label("OAI-PMH address").fill(library.url + "/oai")
        page.get_by_label("Shoulder").select_option("12345/x5")
        press(page, "Add and preview")
        expect(page.get_by_text("Are these the records")).to_be_visible(timeout=30_000)
        examine("catalogue")
    page.goto("/admin/import")
    page.get_by_label("File").set_input_files(CASES / "import" / "clean.csv")
    press(page, "Preview")
    press(page, "Import these rows")
    examine("download")
    page.goto("/admin/backups")
    press(page, "Back up now")
    press(page, "Restore…")
    expect(page.get_by_text("This is a preview")).to_be_visible(timeout=30_000)
    examine("restore")
    job = next(path for path in (cases.folder / "jobs").iterdir() if len(path.name) == 32)
    (job / "result").unlink()
    with (job / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # so it seems to be running
        page.goto(f"/admin/work?job={job.name}")
        page.evaluate("window.stop()")
        examine("progress")
    page.goto("/admin/accounts")
    page.get_by_label("Name").fill("colleague")
    press(page, "Add")
    examine("link")
    link = page.locator("#copy").inner_text()
    page.goto(link)
    examine("invitation")
    page.goto("/admin/mint")
    page.get_by_label("Target").fill("example")
    page.get_by_label("Shoulder").select_option("12345/x5")
    cases.sql("DELETE FROM Session")
    press(page, "Mint")
    examine("login")
    sign_in(page)
    examine("kept")
    press(page, "Send it now")
    examine("error")
    assert (faults, blocked) == ({}, [])
