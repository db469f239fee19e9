"""A cataloguer's day in Chromium. Set SCREENSHOTS to a folder to keep a picture of each page."""

import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from . import servers
from .doors import CASES, PASSWORD

URL = "https://example.org/item/9"
OFFLINE = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-background-networking",
]


@pytest.fixture
def visit(cases):
    """The server, and a function that opens a browser window on it."""
    cases.run("naan", "edit", "12345", "--name", "Harbour Museum")
    cases.run("user", "add", "archivist", "--password-stdin", input=PASSWORD)
    with ExitStack() as stack:
        server = stack.enter_context(servers.serve(cases.folder))
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=servers.program("chromium"), args=OFFLINE)
        stack.callback(browser.close)

        def signed_in(**options):
            page = browser.new_page(base_url=server.url, **options)
            page.goto("/admin/")
            page.get_by_label("Name").fill("archivist")
            page.get_by_label("Password").fill(PASSWORD)
            page.keyboard.press("Enter")
            page.wait_for_url(f"{server.url}/admin/")
            return page

        yield server, signed_in


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    page.wait_for_load_state()


def test_a_cataloguer_does_the_whole_job_without_javascript(visit):
    server, signed_in = visit
    page = signed_in(java_script_enabled=False)
    reader = page.context.browser.new_page(base_url=server.url)

    page.get_by_role("link", name="Mint", exact=True).click()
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
    expect(page.get_by_role("status")).to_contain_text("undone")
    assert server.ask(ark).redirect == (302, URL + "b")

    page.get_by_role("link", name="Import").click()
    page.get_by_label("File").set_input_files(CASES / "import" / "to-mint.csv")
    page.get_by_label("Mint ARKs for rows").check()
    page.get_by_label("Shoulder").select_option("12345/x5")
    press(page, "Preview")
    press(page, "Import these rows")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    minted = Path(download.value.path()).read_text().splitlines()[2].split(",")[-1]
    reader.goto("/")
    reader.get_by_label("An ARK, or a web address").fill(minted)
    press(reader, "Look up")
    expect(reader.get_by_role("link", name="https://example.org/item/80")).to_be_visible()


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
    others = "arks mint export changes naans naan keys accounts password import"
    for name, path in (paths | {each: f"/admin/{each}" for each in others.split()}).items():
        page.goto(path)
        examine(name)
    page.get_by_label("File").set_input_files(CASES / "import" / "faulty.csv")
    press(page, "Preview")
    examine("preview")
    page.goto("/admin/retarget")
    page.get_by_label("Old beginning").fill("https://example.org/item")
    page.get_by_label("New beginning").fill("https://collections.example.org/object")
    press(page, "Preview")
    examine("retarget")
    press(page, "Sign out")
    examine("login")
    assert (faults, blocked) == ({}, [])
