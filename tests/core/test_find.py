"""Reverse look-up, by the exact URL and by other spellings of the page."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ark_n2t import find, open_instance
from ark_n2t.model.urls import page_of, usual_spellings
from tests.conftest import new_site
from tests.doors import HTML

A, URL = "ark:12345/x5bc7", "https://example.org/item/7"
SAME_PAGE = [
    (URL, "http://example.org/item/7"),
    (URL, "https://www.example.org/item/7/"),
    (URL, "https://EXAMPLE.org:443/item/7"),
    (URL, URL + "#top"),
    (URL, URL + "?utm_source=mail&fbclid=1"),
    (URL, "https://example.org/x/../%69tem/7?"),
    ("https://example.org", "http://www.example.org:80/"),
    ("https://example.org/v?id=7&b=1", "https://example.org/v?gclid=a&id=7&mc_cid=2&b=1"),
    ("https://example.org/café (1).pdf", "https://example.org/caf%c3%a9%20%281%29.pdf"),
    ("https://example.org/?q=a+b&ark=ark:/1/x", "https://example.org?q=a%20b&ark=ark%3A%2F1%2Fx"),
    ("https://straße.example/", "https://xn--strae-oqa.example/"),
    ("https://example.org/#/item/7", "http://example.org#/item/7/"),
]
OTHER_PAGE = [
    (URL, URL + "0"),
    (URL, "https://example.org/Item/7"),
    (URL, URL + "?id=2"),
    (URL, URL + "#/other"),
    (URL, "https://example.org:8080/item/7"),
    (URL, "https://example.org/item%2F7"),
    (URL + "#c1", URL + "#c2"),
    ("https://example.org/?a=1&b=2", "https://example.org/?a=1%26b=2"),
]


def both_ways(pairs):
    return [*pairs, *(pair[::-1] for pair in pairs)]


def similar(site, url, **more):
    return site.web.get("/find", {"url": url, "similar": "true", **more}).json["arks"]


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize(("stored", "asked"), [*both_ways(SAME_PAGE), (URL, "example.org/item/7")])
def test_similar_finds_another_spelling(site, stored, asked, by_hand):
    instance = open_instance(site.folder)
    if by_hand:
        site.sql("INSERT INTO Ark VALUES (?, ?)", A, stored)
    else:
        site.run("add", A, stored)
    assert find(instance, asked, similar=True) == [A]
    assert find(instance, asked) == []


@pytest.mark.parametrize(("stored", "asked"), both_ways(OTHER_PAGE))
def test_similar_does_not_find_another_page(site, stored, asked):
    site.run("add", A, stored)
    site.refused("find", asked, "--similar")


def test_the_exact_ones_come_first_and_hidden_ones_never(site):
    for name, url in {"a": URL + "#c1", "b": URL + "/", "c": URL}.items():
        site.run("add", A + name, url)
    site.run("add", A + "d", URL + "#c2", "--reserved")
    assert similar(site, URL) == [A + "c", A + "b", A + "a"]
    site.run("publish", A + "d")
    assert similar(site, URL + "#c2")[0] == A + "d"


def test_similar_and_former_work_together(site):
    site.run("add", A, URL + "?utm_source=x")
    site.run("update", A, "--url", URL + "0")
    assert similar(site, URL) == []
    assert similar(site, URL, former="true") == [A]


def test_the_pages_say_when_a_match_is_not_exact(site):
    site.run("add", A, URL)
    browser = site.staff()
    for path in ("/", "/admin/arks"):
        like = browser.get(path, {"q": "http://www.example.org/item/7/"}, HTML)
        assert A in like
        assert "Not an exact match" in like
        assert "Not an exact match" not in browser.get(path, {"q": URL}, HTML)


def test_similar_uses_an_index_for_every_table_but_the_queue(site):
    site.run("add", A, URL + "#top")
    instance, statements = open_instance(site.folder), []
    instance.db.connection.set_trace_callback(statements.append)
    assert find(instance, URL, similar=True, former=True) == [A]
    steps = [step[3] for sql in statements for step in site.sql(f"EXPLAIN QUERY PLAN {sql}")]
    assert {step.split()[1] for step in steps if step.startswith("SCAN")} == {
        "UnreadUrl",
        "json_each",
    }
    assert site.sql("SELECT count(*) FROM UnreadUrl") == [(0,)]


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    return open_instance(new_site(tmp_path_factory.mktemp("urls")).folder)


HOSTS = ["a.org", "www.a.org", "www.www.a.org", "A.org", "a.org:80", "a.org:", "é.org", "u@a.org"]
PIECES = [
    *"///??&&=.#+ é%_,[|@\t",
    "a",
    "B",
    "..",
    "%41",
    "utm_a=1",
    "fbclid",
    "msclkid=1",
    "_ga=1",
]


def test_the_triggers_queue_every_url_that_is_no_usual_spelling(instance):
    # In a random URL one oddity usually hides another, so first each is tried nearly alone.
    paths = ["/" + "".join(pieces) for pieces in product(PIECES, PIECES, ["", "a"])]
    passed_over = check_triggers(instance, "https://", "a.org", paths)
    assert {"https://a.org/a/a", "https://a.org/?aa"} <= passed_over
    check_random_urls(instance)


@given(
    st.sampled_from(["http://", "https://", "HTTP://", "ftp://"]),
    st.sampled_from(HOSTS),
    st.lists(st.lists(st.sampled_from(PIECES), max_size=5).map("".join), min_size=20),
)
def check_random_urls(instance, scheme, host, paths):
    check_triggers(instance, scheme, host, paths)


def check_triggers(instance, scheme, host, paths):
    urls = [f"{scheme}{host}{'' if path[:1] in '/?#' else '/'}{path}" for path in paths]
    with instance.db.write():
        instance.db.run_many("INSERT INTO NewUrl (url) VALUES (?)", [(url,) for url in urls])
        passed_over = set(urls) - set(instance.db.column("SELECT url FROM UnreadUrl"))
        instance.db.run("DELETE FROM UnreadUrl")
    assert [url for url in passed_over if url not in usual_spellings(page_of(url))] == []
    return passed_over
