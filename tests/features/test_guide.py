"""The guide can be followed with no shell, and each staff page leads to its part of it."""

import re

from tests.pictures import SITE, follow_the_guide
from tests.servers import ROOT
from tests.test_browser import browser  # noqa: F401

GUIDE = ROOT / "ark_n2t" / "features" / "guide"


def test_the_guide_can_be_followed_and_its_pictures_are_drawn(browser, tmp_path):  # noqa: F811
    moved, restored, withdrawn = follow_the_guide(browser, tmp_path, tmp_path)
    assert (moved, restored) == ((302, "https://example.org/objects/8"), (302, f"{SITE}/8"))
    assert withdrawn.status == 410 and "hospital" not in withdrawn.text
    shown = set(re.findall(r"pictures/([\w.]+)", (GUIDE / "guide.md").read_text()))
    for folder in (tmp_path, GUIDE / "pictures"):
        assert {path.name for path in folder.glob("*.png")} == shown


def test_there_are_six_tabs_and_each_page_has_its_help(site):
    staff = site.staff()
    guide = staff.get("/admin/help")
    assert "```" not in (GUIDE / "guide.md").read_text() and guide.html.find(id="glossary")
    assert all(staff.get("/admin/" + image["src"]).body for image in guide.html.find_all("img"))
    *tabs, _ = guide.html.select("nav.tabs a")
    assert len(tabs) == 6
    for tab in tabs:
        for link in staff.get(tab["href"]).html.select("nav.within a") or [tab]:
            page = staff.get(link["href"]).html
            assert page.select_one("nav.tabs [aria-current]").text == tab.text
            assert guide.html.find(id=page.select_one("a.help")["href"].partition("#")[2])
