"""What the staff pages refuse."""

import gzip
import threading

import pytest

from ark_n2t.features.importing import import_form
from ark_n2t.features.toolkit.staff import passwords
from tests.doors import HTML, PASSWORD, submit

URL = "https://example.org/item/"
MIB = 2**20


@pytest.fixture(scope="module")
def browser(shared):
    return shared.staff()


def text_of(page):
    return page.html.get_text()


@pytest.mark.parametrize(
    ("page", "fields", "named"),
    [
        ("mint", {"field": ["date", "date"], "text": ["1901", "1902"]}, "'date' is there twice"),
        ("start", {"naan": "99999"}, "'99999' is a NAAN for practice"),
        ("start", {"naan": "54321", "blade_length": "six"}, "length 'six' is not a number"),
        ("naan?id=12345", {"passthrough": "all"}, "'all' is no passthrough. Use one of"),
    ],
)
def test_a_form_names_the_value_that_it_refuses(shared, browser, page, fields, named):
    before = shared.dump()
    assert named in text_of(submit(browser, f"/admin/{page}", 400, **fields))
    assert shared.dump() == before


def test_a_search_for_an_unknown_health_lists_the_known_ones(browser):
    text = text_of(browser.get("/admin/arks?health=dead", headers=HTML, status=400))
    assert "'dead' is not a link's health. Use one of" in text


@pytest.mark.parametrize(
    ("content", "fields", "named"),
    [
        (URL.encode(), {"skip_line": "2-4"}, "'2-4' is not a list of line numbers"),
        (gzip.compress(b"a" * (MIB + 1)), {}, "past the limit of 1 MiB for an upload"),
    ],
    ids=["lines to skip", "too large once unpacked"],
)
def test_an_upload_is_refused_with_the_cause(shared, browser, monkeypatch, content, fields, named):
    monkeypatch.setattr(import_form, "MAX_UPLOAD", MIB)
    before = shared.dump()
    page = submit(browser, "/admin/import", 400, [("file", "a.csv", content)], **fields)
    assert named in text_of(page) and shared.dump() == before


def test_work_that_was_cut_short_has_no_result_to_show(shared, browser):
    preview = submit(browser, "/admin/retarget", 200, old="https://example.org/", new=URL)
    job = preview.html.select_one("[name=previewed]")["value"]
    (shared.folder / "jobs" / job / "result").unlink()  # which a process that is killed lacks
    page = browser.get(f"/admin/retarget?job={job}", headers=HTML, status=503)
    assert "The work was cut short" in page and "previewed" not in page


def test_a_selection_is_not_exported_where_exports_are_switched_off(site):
    site.configure(FEATURES=["staff", "search", "selection"])
    fields = {"ark": site.out("mint"), "action": "export", "format": "csv", "do": "confirm"}
    assert "Exports are not offered here" in submit(site.staff(), "/admin/selection", 400, **fields)


def test_a_sign_in_is_put_off_while_too_many_are_being_checked(site, monkeypatch):
    site.run("user", "add", "clerk", "--password-stdin", input=PASSWORD)
    monkeypatch.setattr(passwords, "_hashing", threading.Semaphore(0))
    page = submit(site.web, "/admin/login", 429, name="clerk", password=PASSWORD)
    assert "signing in at once" in page and site.sql("SELECT * FROM Session") == []


def test_a_password_that_is_changed_while_it_is_checked_signs_nobody_in(site, monkeypatch):
    site.run("user", "add", "clerk", "--password-stdin", input=PASSWORD)
    matches = passwords.matches

    def changed_meanwhile(*arguments):
        site.run("user", "password", "clerk", "--password-stdin", input="another " + PASSWORD)
        return matches(*arguments)

    monkeypatch.setattr(passwords, "matches", changed_meanwhile)
    page = submit(site.web, "/admin/login", 400, name="clerk", password=PASSWORD)
    assert "has just been changed" in page and site.sql("SELECT * FROM Session") == []
