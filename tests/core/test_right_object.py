"""A request never leads to another object than the one asked for."""

import re
from collections import Counter
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ark_n2t import ArkError, Redirect, open_instance, resolve
from ark_n2t.features.naans.naans import edit_naan
from ark_n2t.features.toolkit.changes import arks, rules
from ark_n2t.features.toolkit.changes.edit import Edit
from ark_n2t.model.qualifier import match
from tests.conftest import new_site
from tests.doors import HTML

A, SITE = "ark:12345/x5bc7", "https://example.org"
IIIF = "/f1/full/800,/0/native.jpg"


def store(site, stored):
    """The keys follow A. One with a {variable} is a rule of A."""
    for name, path in stored.items():
        if "{" in name:
            site.run("rule", "add", A, name, SITE + path)
        else:
            site.run("add", A + name, SITE + path)


@pytest.mark.parametrize(
    ("stored", "asked", "expected"),
    [
        ({"": "/obj/1901.7"}, ".2", 404),
        ({"": "/obj/1901.7"}, ".2a", 404),
        ({"": "/obj/1901.7"}, "..%32", 404),
        ({"": "/obj/1901.7"}, ".2?info", 404),
        ({"": "/obj/1901.7#top"}, ".2", 404),
        ({"": "/obj/1901.7"}, "/2", "/obj/1901.7/2"),
        ({"": "/obj/1901.7"}, ".pdf", "/obj/1901.7.pdf"),
        ({"": "/obj/map"}, ".2", "/obj/map.2"),
        ({"": "/obj/a%20"}, ".2", "/obj/a%20.2"),
        ({"": "/journal", ".v1i2": "/issue/view/5"}, ".v1i2.99", 404),
        ({"": "/v.php?id=7"}, ".2", 404),
        ({"": "/v.php?id=7"}, "?id=8", "/v.php?id=7"),
        ({"": "/v.php?id=7"}, "?a=1&%69d=8&ID=8&id[]=8&b;id=8", "/v.php?id=7&a=1"),
        ({"": "/v.php?id=7"}, "?idx=8", "/v.php?id=7&idx=8"),
        ({"": "/v.php?id=7"}, "/&id=8", "/v.php?id=7/%26id%3D8"),
        ({"": "/v.php?id=7"}, "/;id=8", "/v.php?id=7/%3Bid%3D8"),
        ({"": "/v.php?id=7&"}, "/p2", 404),
        ({"": "/c", "/p{n}": "/v?page={n}"}, "/p1?page=2", "/v?page=1"),
        ({"": "/#/item/7"}, "/p2", "/#/item/7/p2"),
        ({"": "/#!item/7"}, "/p2?a=1", "/?a=1#!item/7/p2"),
        ({"": "/#/item/7"}, ".2", 404),
        ({"": "/#/item?id=7"}, "/&id=8?id=8", "/#/item?id=7/%26id%3D8"),
        ({"": "/item#top"}, "/p2", "/item/p2#top"),
        ({"": "/iiif/7", ".jpg": "/thumbs/7.jpg"}, IIIF, "/iiif/7" + IIIF),
        ({"": "/c", ".json": "/j", "/f{n}/info.json": "/i/{n}"}, "/f1/info.json", "/i/1"),
        ({"": "/c", "/p1.jpg": "/j"}, ".jpg/p1", "/j"),
        ({"": "/c", ".a/p1": "/j"}, ".a/p1/zoom", "/j/zoom"),
        ({"": "/c", ".v{n}/Person/{id}": "/{n}/{id}"}, "/Person/j.vogel", "/c/Person/j.vogel"),
        ({"": "/c", ".v{n}/Person/{id}": "/{n}/{id}"}, "/Person/j.v2", "/2/j"),
        ({"": "/c", ".v{n}/Person/{id}": "/{n}/{id}"}, "/Person/j.vogel.v1.10", "/1.10/j.vogel"),
        ({"": "/c", ".v{n}/P/{id}": "/{n}/{id}", "/P/{id}": "/{id}"}, "/P/j.vogel", "/j.vogel"),
        ({"": "/c", "/P/{id}.v{n}": "/{n}/{id}"}, ".v2/P/j", "/2/j"),
        ({"": "/c", "/page-{n}": "/p/{n}"}, "/page-3", "/p/3"),
        ({"": "/c", "/p1": "/one"}, "/p1,", "/one"),
        ({"": "/c", "/p1": "/one"}, "/p1).", "/one"),
        ({"": "/c", "/p1": "/one"}, "/full/800,", "/c/full/800,"),
    ],
    ids=str,
)
def test_a_request_leads_to_its_own_object_or_to_none(site, stored, asked, expected):
    store(site, stored)
    assert site.leads_to(f"/{A}{asked}") == (404 if expected == 404 else SITE + expected)


def test_a_withdrawn_variant_does_not_take_the_parts_of_the_whole(site):
    store(site, {"": "/iiif/7", ".jpg": "/thumbs/7.jpg"})
    site.run("withdraw", A + ".jpg")
    assert site.leads_to(f"/{A}{IIIF}") == f"{SITE}/iiif/7{IIIF}"


def test_a_reserved_or_unknown_number_gets_neither_its_neighbours_page_nor_its_tombstone(site):
    store(site, {".v1i2": "/issue/view/5"})
    site.run("add", A + ".v1i2.99", SITE + "/article/99", "--reserved")
    assert site.leads_to(f"/{A}.v1i2.99") == 404
    site.run("withdraw", A + ".v1i2")
    assert site.leads_to(f"/{A}.v1i2.98") == 404


@pytest.mark.parametrize(
    ("passthrough", "expected"),
    [
        ("parts", ["/7/x", "/7.pdf", 404, 404, "/one/zoom", "/one/info", "/r/2"]),
        ("off", [404, 404, 404, 404, 404, "/r/1", "/r/2"]),
        ("any", ["/7/x", "/7.pdf", "/7_extra", 404, "/one/zoom", "/one/info", "/r/2"]),
    ],
)
def test_passthrough_says_which_suffixes_are_passed_on(site, passthrough, expected):
    store(site, {"": "/7", "/p1": "/one", "/p{n}/info": "/r/{n}"})
    site.run("naan", "edit", "12345", "--passthrough", passthrough)
    asked = ["/x", ".pdf", "_extra", "2", "/p1/zoom", "/p1/info", "/p2/info"]
    found = [site.leads_to(f"/{A}{suffix}") for suffix in asked]
    assert found == [path if path == 404 else SITE + path for path in expected]


def test_with_passthrough_off_a_route_pattern_still_answers(site):
    store(site, {"": "/7"})
    site.run("naan", "edit", "12345", "--passthrough", "off")
    site.run("shoulder", "edit", "12345", "x5", "--route-pattern", SITE + "/by/${value}")
    assert site.leads_to(f"/{A}/p1") == SITE + "/by/x5bc7/p1"


@pytest.mark.parametrize("tail", [".2", "&quot;", ";jsessionid=AB12", "&fbclid=1", "_extra", "2"])
def test_a_dead_end_offers_the_longest_public_ark_that_the_request_begins_with(site, tail):
    site.run("add", A[:-2], SITE + "/shorter")
    site.run("add", A, SITE + "/obj/1901.7")
    site.run("add", A + tail[0].replace(".", "_"), SITE + "/hidden", "--reserved")
    assert site.get(f"/{A}{tail}", 404).json["suggestions"] == [A]
    assert f'href="/{A}' in site.get(f"/{A}{tail}", 404, HTML)


@pytest.mark.parametrize("query", ["info.", "INFO", "info),", "Info=&utm_source=x"])
def test_an_inflection_survives_capitals_and_the_end_of_a_sentence(shared_cases, query):
    assert "what: Harbour map" in shared_cases.get(f"/{A}?{query}", 200)


def test_a_shoulder_describes_itself(site):
    site.run("shoulder", "edit", "12345", "x5", "--name", "Maps", "--commitment", "Ten years")
    answers = [site.get("/ark:12345/x5?info", 200, accept).text for accept in ({}, HTML)]
    for text in [*answers, site.out("resolve", "ark:/12345/x5??")]:
        assert "Maps" in text
        assert "Ten years" in text


@pytest.mark.parametrize(
    ("pattern", "qualifier", "captured"),
    [
        ("/{folio}r/{size}px", "/12r/8-00px", {"folio": "12", "size": "8-00"}),
        ("/{name}.{kind}", "/a.b.c", {"name": "a.b", "kind": "c"}),
        (".{a}.{b}", ".x.y.z", {"a": "x", "b": "y.z"}),
        ("/{a}.x{b}.y{c}", "/1.x2.x3.y4.5", {"a": "1.x2", "b": "3", "c": "4.5"}),
        ("/{n}-r", "/12-r", {"n": "12"}),
        ("/info", "/in%E2%80%93fo", {}),
        ("/info", "/info.json", None),
        ("/{a}F", "/x%2F", None),
        ("/a{n}a", "/a", None),
        ("/{a}r/{b}r/{c}r/{d}px", ("/" + "-" * 240 + "r") * 3 + "/" + "-" * 240 + "p", None),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_a_pattern_captures(pattern, qualifier, captured):
    assert match(pattern, qualifier) == captured


STEPS = ["/p1", "/p", "/7", ".v2", ".jpg", ".vogel", ".2", "/info.json", "_x", "2"]
TAILS = [*STEPS, "/&id=8", ",", "-", "/", "%32", ";id=8", "/@evil.example"]
TARGETS = ["", "/obj/1901.7", "/v.php?id=7", "/v?id=7&f=a#top", "/#/item/7", "/dir/", "/a?"]
PATTERNS = ["/p{n}", ".v{n}/{id}", "/{id}/info.json", "/{id}.jpg"]
VERSION = re.compile(r"\.v\d[^/.]*(\.\d+(?![^/.]))*")


def joined(pieces, most):
    return st.lists(st.sampled_from(pieces), max_size=most).map("".join)


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    return open_instance(new_site(tmp_path_factory.mktemp("random")).folder)


class RolledBack(Exception):
    pass


def test_the_ark_that_answers_begins_the_request_and_its_target_stays_its_own(instance):
    seen = Counter()
    check_random_requests(instance, seen)
    assert min(seen["a target"], seen["a target with more"], seen["a rule"]) >= 5, seen


@given(
    stored=st.dictionaries(joined(STEPS, 2), st.sampled_from(TARGETS), min_size=1, max_size=6),
    patterns=st.sets(st.sampled_from(PATTERNS), max_size=2),
    passthrough=st.sampled_from(["parts", "off", "any"]),
    requests=st.lists(st.tuples(joined(TAILS, 4), joined(["id=8&", "a=1&"], 2)), min_size=10),
)
def check_random_requests(instance, seen, stored, patterns, passthrough, requests):
    with pytest.raises(RolledBack), instance.db.write():
        edit_naan(instance, "12345", passthrough=passthrough)
        by_host = {}
        for number, (name, path) in enumerate(stored.items()):
            url = f"https://h{number}.example.org{path}"
            ark = arks.add(instance, A + name, Edit(url), or_update=True).ark
            by_host[f"h{number}.example.org"] = (ark, url)
            by_host[f"r{number}.example.org"] = (ark, f"https://r{number}.example.org/?id=7&q=")
            for pattern in patterns:
                variable = re.search("{.*?}", pattern)[0]
                rules.add_rule(
                    instance, ark, pattern, by_host[f"r{number}.example.org"][1] + variable
                )
        for tail, query in requests:
            outcome = resolve(instance, A + tail + (f"?{query}" if query else ""))
            if isinstance(outcome, Redirect):
                ark, target = by_host[urlsplit(outcome.url).netloc]
                assert begins_with(instance, A + tail, ark)
                check_is_the_same_object(outcome.url, target)
                kind = "a target" if outcome.url == target else "a target with more"
                seen["a rule" if target.startswith("https://r") else kind] += 1
        raise RolledBack


def begins_with(instance, request, ark):
    def spellings(text):
        for end in range(len(A), len(text) + 1):
            try:
                yield arks.editable_ark(instance, text[:end])
            except ArkError:
                continue

    plain = request.replace("%32", "2").replace("-", "")
    without_versions = set(spellings(VERSION.sub("", plain)))
    return ark in spellings(request) or VERSION.sub("", ark) in without_versions


def check_is_the_same_object(url, target):
    before, after = urlsplit(target), urlsplit(url)
    own, sent = (parse_qsl(parts.query, keep_blank_values=True) for parts in (before, after))
    passed_on = [name for name, _ in sent[len(own) :]]
    assert [name for name, _ in sent[: len(own)]] == [name for name, _ in own]
    assert set(passed_on) <= {"id", "a"} - {name for name, _ in own}
    if number := re.search(r"(1901\.7|id=7|item/7)$", target):
        assert re.search(re.escape(number[0]) + r"(?!\.?\d)", unquote(url))
