"""Draws the guide's pictures, by following the guide in Chromium: `make pictures`."""

import re
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from . import servers
from .test_browser import OFFLINE, downloaded, follow, press, sign_in

TITLES = ["The harbour", "The lighthouse", "Market day", "The old bridge", "A ward of the hospital"]
SITE = "https://archives.example.org/items"


def sheet(numbers, mark="2 Fi {}"):
    rows = (f"{mark.format(n)},{TITLES[n % 5]},{1900 + n},{SITE}/{n},A patron" for n in numbers)
    return "\n".join(["Shelf mark,Title,Date,Link,Donor", *rows])


def follow_the_guide(browser, folder, pictures):
    """Go through a second year with no shell. Return the server's answers to a few ARKs."""
    page = browser.new_page(viewport={"width": 900, "height": 560})

    def draw(name, heading=None):
        if heading:
            page.get_by_role("heading", name=heading).evaluate("it => it.scrollIntoView()")
            page.evaluate("scrollBy(0, -20)")
        page.screenshot(path=pictures / f"{name}.png")

    def preview(text):
        (folder / "photographs.csv").write_text(text)
        follow(page, "Import")
        page.get_by_label("File").set_input_files(folder / "photographs.csv")
        press(page, "Preview")

    with servers.serve(folder / "instance", ARK_BASE_URL="https://id.example.org") as server:
        page.goto(server.url + re.search(r"/admin/login\S+", server.log.read_text())[0])
        sign_in(page)
        follow(page, "Start with your own NAAN")
        page.get_by_label("NAAN").fill("54321")
        page.get_by_label("Institution").fill("Harbour Archives")
        press(page, "Start")

        preview(sheet(range(8, 13)))
        draw("columns", "How the columns are read")
        press(page, "Import these rows")
        arks = re.findall(r",(ark:54321/\w+)", downloaded(page).read_text())
        follow(page, "Changes")
        follow(page, "Backups")
        press(page, "Back up now")
        expect(page.get_by_role("status")).to_contain_text("verified", timeout=60_000)

        preview(sheet(range(8, 13), "2FI{:03}").replace("2FI010", "5 Num 1"))
        draw("doubt", "Is it the same object?")
        page.get_by_label("Same object as").check()
        press(page, "Preview again")
        press(page, "Import these rows")

        follow(page, "ARKs")
        page.get_by_label("Shelf mark").fill("2 Fi")
        press(page, "Search")
        draw("search", "ARKs")
        page.get_by_label("Tick 2 Fi 9").check()
        press(page, "Withdraw")
        page.get_by_label("Reason").fill("Withdrawn to protect the people shown")
        page.get_by_label("Hide the description").check()
        draw("withdraw", "Withdraw 1 ARK")
        press(page, "Withdraw them")

        follow(page, "Links")
        follow(page, "A site has moved")
        page.get_by_label("Old beginning").fill(SITE)
        page.get_by_label("New beginning").fill("https://example.org/objects")
        press(page, "Preview")
        draw("move", "Preview")
        press(page, "Move them all")
        follow(page, "Overview")
        draw("overview")
        moved = server.ask(f"/{arks[0]}").redirect

        follow(page, "Changes")
        follow(page, "Backups")
        press(page, "Restore…")
        expect(page.get_by_text("This is a preview")).to_be_visible(timeout=60_000)
        draw("restore", "Restore a backup")
        press(page, "Restore this backup")
        expect(page.get_by_role("status")).to_contain_text("restored", timeout=60_000)
        return moved, server.ask(f"/{arks[0]}").redirect, server.ask(f"/{arks[1]}")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        chromium = playwright.chromium.launch(
            executable_path=servers.program("chromium"), args=OFFLINE
        )
        follow_the_guide(chromium, Path(scratch), Path(sys.argv[1]))
