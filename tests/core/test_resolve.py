from itertools import product
from urllib.parse import unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import new_site
from tests.doors import HTML, JSON, fill_with_cases, table

ITEM = "https://example.org/item/7"


@pytest.mark.parametrize("case", table("resolve.tsv"), ids=lambda case: case["request"])
def test_the_table_of_requests(shared_cases, case):
    response = shared_cases.get(case["request"], int(case["status"]))
    assert response.headers.get("Location", "") == case["location"]
    assert response.headers["Access-Control-Allow-Origin"] == "*"


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("/resolve/ark%3a12345%2fx5bc7%2Fa-b", ITEM + "/a-b"),
        ("/ark:12345/x5%C2%ADbc7%0A", ITEM),
        ("/ark:12345/x5%2Dbc7", 404),
        ("/ark:12345/x5bc7%2Fp1", 404),
        ("/ark:12345/x5bc7//p-1/", "https://images.example.org/7-1.jpg"),
        ("/ark:12345/x5bc7/p1//a//b", "https://images.example.org/7-1.jpg/a//b"),
        ("/ark:12345/x5bc7/Person/author-001.v2", ITEM + "/v/2/Person/author-001"),
        ("/ARK:/12345/X5-BC7/My-File?a=B", ITEM + "/My-File?a=B"),
        ("/ark:12345/X5QOL%22.", "https://example.org/v?id=7&f=a_b%2Fc#top"),
        ("/ark:12345/x5bc7.)", ITEM),
        ("/ark:12345/x5bc7%E2%80%9D;", ITEM),
        ("/ark:12345/X5AB12", "https://example.org/hyphenated"),
        ("/ark:12345/x5bc7.v3/p1", "https://images.example.org/7-1.jpg.v3"),
        ("/ark:12345/x5bc7/p1.v3", "https://images.example.org/7-1.jpg.v3"),
        ("/ark:12345/X5G0N", 410),
        ("/ark:12345/X5R5V", 404),
        ("/ark:12345/x5r5v/p1", 404),
        ("/ark:12345/x5n0/p1", 404),
        ("/ark:12345/x5h0st/@other.example", "https://example.org/@other.example"),
        ("/ark:12345/x5bc7/../x5q01", 400),
        ("/ark:12345/x5bc7/a/.%2E", 400),
        ("/ark:12345/x5bc7/..%2Fa", 400),
        ("/ark:12345/x5bc7/..;/a", 400),
        ("/ark:12345/x5d1r../a", 400),
        ("/ark:12345/b3k/%2e%2e/a", 400),
        ("/ark:12345/x5bc7/a..b", ITEM + "/a..b"),
        ("/ark:12345/x5bc7/a%0D%0ASet-Cookie:b", ITEM + "/a%0D%0ASet-Cookie:b"),
        ("/ark:12345/x5bc7?utm_source=x&info=", 200),
        ("/ark:12345/b3k9??", "https://beta.example.org/items/b3k9??"),
        ("/ark:54321/k2?", "https://n2t.net/ark:54321/k2?"),
        ("/ark:54321", "https://n2t.net/ark:54321/"),
        ("/ark:/12345", 200),
        ("/ark:12345/" + "x" * 1100, 400),
        ("/resolve/nonsense", 400),
    ],
    ids=lambda value: str(value)[:50],
)
def test_other_spellings(shared_cases, target, expected):
    assert shared_cases.leads_to(target) == expected


def test_accept_never_changes_a_redirect(shared_cases):
    for accept in (HTML, JSON):
        assert shared_cases.get("/ark:12345/x5bc7", 302, accept).location == ITEM


def test_without_a_raw_target_the_decoded_path_serves(shared_cases):
    response = shared_cases.web.get("/ark:/12345/x5-bc7/caf%C3%A9%3F%2541?a=1", status=302)
    assert response.headers["Location"] == ITEM + "/caf%C3%A9%3F%2541?a=1"


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    site = fill_with_cases(new_site(tmp_path_factory.mktemp("hosts")))
    site.run("rule", "add", "ark:12345/x5h0st", "/r{id}", "https://example.org/{id}")
    site.run("shoulder", "add", "12345", "c4", "--route-pattern", "https://example.org")
    return site


ODD_NAMES = ["x5h0st", "x5h0st/r", "x5d1r", "x5q01", "X5H0ST", "b3", "c4"]
ODD_PIECES = [*"/\\.@:?#&;-\t\r\né", "..", "%2e", "%2F", "%5C", "%0d%0a", "evil.example"]


def test_no_request_changes_a_redirects_host_or_climbs(hosts):
    redirected = set()
    check_odd_requests(hosts, redirected)
    assert redirected == set(ODD_NAMES)
    # Chance seldom puts two dots between separators.
    for name, *climb in product(ODD_NAMES, ["", "/", "%2F", "%5C"], ["..", "%2e."], ["", "/a"]):
        check_odd_request(hosts, redirected, name, climb)


@given(st.sampled_from(ODD_NAMES), st.lists(st.sampled_from(ODD_PIECES), max_size=8))
def check_odd_requests(hosts, redirected, name, pieces):
    check_odd_request(hosts, redirected, name, pieces)


def check_odd_request(hosts, redirected, name, pieces):
    target = f"/ark:12345/{name}{''.join(pieces)}".encode().decode("latin-1")
    response = hosts.web.get("/", extra_environ={"RAW_URI": target}, status=[200, 302, 400, 404])
    if location := response.headers.get("Location"):
        parts = urlsplit(location.replace("\\", "/"))
        assert (parts.scheme, parts.netloc) == (
            "https",
            "beta.example.org" if name == "b3" else "example.org",
        )
        assert ".." not in unquote(parts.path).replace("\\", "/").split("/")
        assert location.isascii() and location.isprintable()
        if pieces:
            redirected.add(name)


def test_a_slip_is_not_mended_where_it_has_another_reading(site):
    site.run("shoulder", "add", "12345", "m2", "--alphabet", "0123456789abcloABC")
    for name in ("m2abc", "m2a10", "x5b10", "x5blo"):
        site.run("add", f"ark:12345/{name}", ITEM)
    assert [site.leads_to(f"/ark:12345/{name}") for name in ("m2ABC", "m2alo", "X5BLO")] == [
        404
    ] * 3


def test_a_typo_gets_suggestions_but_only_public_ones(site):
    ark, hidden = (
        site.out("mint", ITEM, "--local-id", "1"),
        site.out("mint", "--reserved", "--local-id", "2"),
    )
    swapped = ark[:-3] + ark[-2] + ark[-3] + ark[-1]
    for typo in (swapped, ark[:-1] + "a", ark[:13] + "y" + ark[14:]):
        answer = site.get(f"/{typo}/p1", 404).json
        assert "check character" in answer["error"] and answer["suggestions"] == [ark + "/p1"]
    assert f'href="/{ark}' in site.get(f"/{swapped}", 404, HTML)
    assert f"Did you mean {ark}?" in site.refused("resolve", swapped)
    assert site.get("/" + ark.replace("x5", "x6", 1), 404).json["suggestions"] == [ark]
    assert site.get(f"/{hidden[:-1]}a", 404).json["suggestions"] == []


def test_a_wrong_check_character_can_be_made_a_404(cases):
    ark = cases.out("mint", ITEM, "--shoulder", "x5")
    cases.configure(TRY_ON_BAD_CHECKSUM=False)
    assert cases.leads_to(f"/{ark}/p1") == ITEM + "/p1"
    assert "check character" in cases.get("/ark:12345/x5bc7", 404).json["error"]
    assert cases.leads_to("/ark:b2345/Cool:Name") == "https://example.org/cool"


def test_unknown_names_go_to_the_naans_other_resolver(cases):
    cases.run("naan", "edit", "12345", "--forward-to", "https://old.example.org/ids")
    assert (
        cases.leads_to("/ark:/12345/x5-zz?info")
        == "https://old.example.org/ids/ark:12345/x5-zz?info"
    )
    assert cases.leads_to("/ark:12345/x5r5v") == "https://old.example.org/ids/ark:12345/x5r5v"
    assert cases.leads_to("/ark:12345/x5g0n") == 410


def test_with_no_fallback_another_naan_is_refused(site):
    site.configure(FALLBACK_RESOLVER="")
    assert "54321" in site.get("/ark:54321/x", 400).json["error"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("https://e.org/${pid}", "https://e.org/ark:12345/r2-a&b/p.pdf"),
        ("https://e.org/{scheme}/{content}", "https://e.org/ark/12345/r2-a&b/p.pdf"),
        ("https://e.org/${prefix}/{naan}/${value}#t", "https://e.org/12345/12345/r2-a&b/p.pdf#t"),
        ("https://e.org/?id=${value}", "https://e.org/?id=r2-a%26b/p.pdf"),
        ("https://e.org/ids/", "https://e.org/ids/ark:12345/r2-a&b/p.pdf"),
        ("https://e.org", "https://e.org/ark:12345/r2-a&b/p.pdf"),
    ],
)
def test_route_patterns(site, pattern, expected):
    site.send("POST", "/api/v1/shoulders", {"shoulder": "r2", "route_pattern": pattern}, 201)
    assert site.leads_to("/ark:/12345/r2-a&b/p.pdf") == expected


def test_a_route_pattern_gives_way_to_what_is_stored(cases):
    beta = "https://beta.example.org/items/"
    cases.run("add", "ark:12345/b3bare")
    cases.run("add", "ark:12345/b3told", "--set", "title=Told")
    cases.run("add", "ark:12345/b3own", ITEM)
    cases.run("add", "ark:12345/b3held", ITEM, "--reserved")
    asked = ["b3bare", "b3bare?info", "b3told", "b3told?info", "b3own", "b3held"]
    expected = [beta + "b3bare", beta + "b3bare?info", beta + "b3told", 200, ITEM, beta + "b3held"]
    assert [cases.leads_to(f"/ark:12345/{each}") for each in asked] == expected


@pytest.fixture
def collection(site):
    site.run("add", "ark:12345/x5c", "https://example.org/c", "--set", "title=Survey")
    site.run(
        "rule", "add", "ark:12345/x5c", "/{kind}/{id}", "https://example.org/any?k={kind}&id={id}"
    )
    site.run("rule", "add", "ark:12345/x5c", ".v{n}", "https://example.org/c/v/{n}")
    for pattern, template in [("/Person/{id}", "p/{id}"), (".v{n}/Person/{id}", "v/{n}/p/{id}")]:
        rule = {"pattern": pattern, "template": "https://example.org/c/" + template}
        site.send("POST", "/api/v1/rules/ark:12345/x5c", rule)
    site.run("add", "ark:12345/x5c/Person/own", "https://example.org/own")
    return site


def test_the_most_specific_qualifier_rule_answers(collection):
    expected = {
        ".v2": "c/v/2",
        ".v-1.10/": "c/v/-1.10",
        "/Person/author-001?a=1": "c/p/author-001?a=1",
        "/Per-son/j.smith%2Fx": "c/p/j.smith%2Fx",
        ".v2/Person/author-001": "c/v/2/p/author-001",
        "/Person/author-001.v2": "c/v/2/p/author-001",
        "/Place/a&b=c+d": "any?k=Place&id=a%26b%3Dc%2Bd",
        "/Person/own": "own",
        ".v2/Person/own": "c/v/2/p/own",
        "/Person/own.v2": "c/v/2/p/own",
        "/Person/own.pdf": "own.pdf",
        "/Person/j%2Evogel": "c/p/j%2Evogel",
        "/readme.txt": "c/readme.txt",
    }
    found = {rest: collection.leads_to(f"/ark:12345/x5c{rest}") for rest in expected}
    assert found == {rest: "https://example.org/" + path for rest, path in expected.items()}
    assert collection.leads_to("/ark:12345/x5c.v%2e%2e") == 400


def test_info_on_a_rules_ark_describes_the_collection_and_names_the_part(collection):
    text = collection.get("/ark:12345/x5c.v2/Person/author-001?info", 200).text
    assert "what: Survey\n" in text and "variant: v2\npart: Person/author-001\n" in text


def test_rules_can_be_listed_removed_and_brought_back(collection):
    path = "/api/v1/rules/ark:12345/x5c"
    assert collection.send("GET", path).json[0]["pattern"] == ".v{n}/Person/{id}"
    assert len(collection.send("DELETE", path + "?pattern=.v{n}").json) == 3
    assert collection.leads_to("/ark:12345/x5c.v2") == "https://example.org/c.v2"
    collection.run("undo", collection.last_change("ark:12345/x5c"))
    assert collection.leads_to("/ark:12345/x5c.v2") == "https://example.org/c/v/2"
    assert "/Person/{id}" in collection.refused("rule", "remove", "ark:12345/x5c", "/x")


@pytest.mark.parametrize(
    ("pattern", "template", "named"),
    [
        ("v{n}", "https://e.org/{n}", "Begin each step"),
        ("/{a}{b}", "https://e.org/{a}", "at most one"),
        ("/{a}/{a}", "https://e.org/{a}", "own name"),
        ("/x{a}", "https://e.org/{b}", "unknown variable"),
        ("/x{a}", "https://{a}.e.org/", "host"),
        ("/x{a}", "javascript:void(/{a}/)", "https://"),
        (".v{other}", "https://e.org/{other}", "the same as"),
    ],
)
def test_a_bad_rule_is_refused(collection, pattern, template, named):
    assert named in collection.refused("rule", "add", "ark:12345/x5c", pattern, template)
