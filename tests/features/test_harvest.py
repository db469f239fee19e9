"""Harvests, of catalogues on loopback."""

import time
from contextlib import ExitStack
from email.utils import formatdate

import pytest

from ark_n2t.features.harvest import harvest, oai
from tests.catalogues import Library, arguments_of, envelope, page, record
from tests.doors import confirm, ended, submit
from tests.servers import mock_site, wait_until

SITE = "https://cat.example.org"
HARVEST = ("harvest", "--allow", "127.0.0.0/8")


def item(number, host="cat.example.org", **values):
    values = {"identifier": f"https://{host}/items/{number}", "title": f"Map {number}", **values}
    return record(f"oai:{host}:{number}", **values)


def targets(site):
    return {ark: values["url"] for ark, values in site.records().items()}


def ark_of(site, number):
    return site.sql("SELECT ark FROM Harvested WHERE id = ?", str(number))[0][0]


def test_a_server_that_we_did_not_write_is_harvested_and_then_moves(site):
    library = Library(["Tides", "Winds", "Charts <b>", "Logs", "Nets"])
    with ExitStack() as stack:
        old, new = (stack.enter_context(mock_site(library, f"127.0.0.{n}")) for n in (1, 2))
        site.run("source", "add", "library", old.url + "/oai")
        preview = site.run(*HARVEST, "--dry-run")
        assert f"its page: '{old.url}/items/0'" in preview.stderr and site.records() == {}
        assert "5 minted" in site.out(*HARVEST)
        before = targets(site)
        assert sorted(before.values()) == [f"{old.url}/items/{n}" for n in range(5)]
        assert "0 minted, 0 added, 0 updated" in site.out(*HARVEST)
        site.run("source", "edit", "library", "--url", new.url + "/oai")
        assert "0 minted, 0 added, 5 updated" in site.out(*HARVEST)
    assert targets(site) == {ark: url.replace(old.url, new.url) for ark, url in before.items()}
    assert site.sql("SELECT count FROM Change") == [(5,), (5,)]


def test_values_are_kept_current_unless_staff_have_edited_them(site, catalogue):
    site.run(*HARVEST)
    one, two, three = (ark_of(site, number) for number in (1, 2, 3))
    site.run("update", one, "--set", "title=Our title", "--url", SITE + "/ours")
    site.run("withdraw", three)
    for round_ in ("a", "b"):
        catalogue.records = [
            item(n, title=f"New {round_}", creator=["A", "B"], identifier=f"{SITE}/{round_}/{n}")
            for n in (1, 2, 3)
        ]
        site.run(*HARVEST, "--doubts", "same")
        stored = site.records()
        assert stored[one]["description"] == {"title": "Our title", "creator": "A; B"}
        assert stored[two]["description"]["title"] == f"New {round_}"
        assert [site.leads_to(f"/{ark}") for ark in (one, two, three)] == [
            SITE + "/ours",
            f"{SITE}/{round_}/2",
            410,
        ]


def test_reserved_arks_stay_reserved_and_deleted_ones_are_not_minted_again(site, catalogue):
    site.run("source", "edit", "cat", "--reserved")
    site.run(*HARVEST)
    site.run("delete", ark_of(site, 1))
    site.run("source", "edit", "cat", "--public")
    assert "has been deleted here" in site.run(*HARVEST).stderr
    assert [values["status"] for values in site.records().values()] == ["reserved"] * 2


def test_a_record_keeps_the_ark_that_it_shows_or_that_its_page_has(site, catalogue):
    site.run("add", "ark:12345/x5a", "https://old.example.org/1")
    site.run("add", "ark:12345/x5b", "http://www.cat.example.org/items/2/", "--set", "titre=Carte")
    catalogue.records = [
        item(1, identifier=["https://n2t.net/ark:/12345/x5-a", SITE + "/items/1"]),
        item(2),
        item(3, identifier=["ark:/12345/older", SITE + "/items/3"]),
        item(4, identifier=["ark:/54321/theirs", SITE + "/items/4"]),
    ]
    assert "1 minted, 1 added, 2 updated" in site.out(*HARVEST)
    found = targets(site)
    assert [found[f"ark:12345/{name}"][-7:] for name in ("x5a", "x5b", "older")] == [
        f"items/{n}" for n in (1, 2, 3)
    ]
    assert site.json("show", "ark:12345/x5b")["description"] == {"titre": "Carte"}


def test_records_that_are_deleted_or_gone_are_listed_and_never_withdrawn(site, catalogue):
    site.run(*HARVEST)
    before = site.records()
    catalogue.records = [item(1), item(2, deleted=True), item(9, deleted=True)]
    said = site.run(*HARVEST).stderr
    assert "is deleted" in said and "no longer in" in said and "'9'" not in said
    assert site.records() == before
    listed = site.staff().get("/admin/catalogue?id=cat")
    assert ark_of(site, 2) in listed and ark_of(site, 3) in listed and ark_of(site, 1) not in listed
    catalogue.records = [item(1), item(2), item(3)]
    assert "0 minted, 0 added, 0 updated, 0 to look at" in site.out(*HARVEST)


def test_a_night_with_no_titles_does_no_harm(site, catalogue):
    for title, shown in (("Old", "Old"), ("", "Old"), ("", "Old"), ("New", "New")):
        catalogue.records = [item(n, title=title) for n in (1, 2, 3)]
        assert ("lost its title" in site.run(*HARVEST).stderr) == (not title)
        assert site.json("show", ark_of(site, 1))["description"] == {"title": shown}


def test_a_target_that_is_not_kept_current_is_listed(site, catalogue):
    site.run(*HARVEST)
    site.run("update", ark_of(site, 1), "--url", SITE + "/ours")
    for _ in range(2):
        assert "leads elsewhere than its page" in site.run(*HARVEST).stderr
    site.run("update", ark_of(site, 1), "--url", SITE + "/items/1")
    assert "0 to look at" in site.out(*HARVEST)


def test_a_source_that_is_added_again_or_restored_mints_nothing_new(site, catalogue, tmp_path):
    site.run("backup", tmp_path / "backup.db")
    site.run(*HARVEST)
    before = set(site.records())
    site.run("source", "remove", "cat")
    site.run("source", "add", "Cat", catalogue.url)
    catalogue.records = [item(n, "new.example.org") for n in (1, 2, 3)]
    assert "0 minted" in site.out(*HARVEST)
    site.run("restore", tmp_path / "backup.db", "--yes")
    site.run(*HARVEST)
    assert set(site.records()) == before


DOI = "https://doi.org/10.1234/7"
SHAPES = {
    "OJS": (
        "oai:cat.example.org:article/7",
        {
            "identifier": [f"{SITE}/j/article/view/7", "10.1234/7"],
            "relation": f"{SITE}/j/article/view/7/7",
        },
        f"{SITE}/j/article/view/7",
    ),
    "DSpace": (
        "oai:cat.example.org:1721.1/7",
        {
            "identifier": [
                DOI,
                f"{SITE}/bitstream/1721.1/7/1/a",
                "http://hdl.handle.net/1721.1/7",
                f"{SITE}/handle/1721.1/7",
            ]
        },
        f"{SITE}/handle/1721.1/7",
    ),
    "DSpace, with a handle alone": (
        "oai:cat.example.org:1721.1/7",
        {"identifier": ["A citation, 1901", DOI, "http://hdl.handle.net/1721.1/7"]},
        "http://hdl.handle.net/1721.1/7",
    ),
    "DSpace, with a handle that is not registered": (
        "oai:cat.example.org:123456789/7",
        {"identifier": "http://hdl.handle.net/123456789/7"},
        None,
    ),
    "EPrints": (
        "oai:cat.example.org:7",
        {
            "identifier": [
                f"{SITE}/7/1/paper.pdf",
                f"{SITE}/7/2/README",
                "https://publisher.example.com/a/7",
            ],
            "relation": [DOI, f"{SITE}/7/"],
        },
        f"{SITE}/7/",
    ),
    "AtoM": (
        "oai:cat.example.org:repo_7",
        {
            "identifier": [f"{SITE}/harbour-fonds", "F7"],
            "relation": [f"{SITE}/city-archives", "City"],
        },
        f"{SITE}/harbour-fonds",
    ),
    "AtoM, with no page": (
        "oai:cat.example.org:repo_7",
        {"relation": f"{SITE}/city-archives"},
        None,
    ),
    "Omeka": (
        "oai:cat.example.org:7",
        {
            "identifier": [
                f"{SITE}/files/thumbnails/a1",
                f"{SITE}/a.JPG?x",
                f"{SITE}/api/items/7",
                f"{SITE}/items/show/7",
            ]
        },
        f"{SITE}/items/show/7",
    ),
    "ArchivesSpace": (
        "oai:archivesspace:/repositories/2/resources/7",
        {"identifier": ["MS 7", "https://public.example.org/repositories/2/resources/7"]},
        "https://public.example.org/repositories/2/resources/7",
    ),
    "our own resolver first": (
        "oai:cat.example.org:7",
        {"identifier": ["https://id.example.org/ark:12345/x5a", f"{SITE}/node/7"]},
        f"{SITE}/node/7",
    ),
    **{
        f"Digital Commons, with {download}": (
            "oai:cat.example.org:theses-2447",
            {"identifier": [f"{SITE}/theses/1338", SITE + download]},
            f"{SITE}/theses/1338",
        )
        for download in (
            "/cgi/viewcontent.cgi?article=2447&amp;context=theses",
            "/context/theses/article/2447/type/native/viewcontent",
            "/get?id=2447",
        )
    },
    "an address that is escaped twice": (
        "oai:cat.example.org:7",
        {"identifier": f"{SITE}/view?a=1&amp;amp;id=7&copy=2"},
        f"{SITE}/view?a=1&id=7&copy=2",
    ),
    "Koha": ("KOHA-OAI-TEST:7", {"identifier": "URN:ISBN:9780000000002"}, None),
}


@pytest.mark.parametrize("kind", SHAPES)
def test_the_landing_page_is_chosen(site, catalogue, kind):
    name, values, expected = SHAPES[kind]
    site.configure(BASE_URL="https://id.example.org")
    catalogue.records = [record(name, **values)]
    said = site.run(*HARVEST).stderr
    assert list(targets(site).values()) == ([expected] if expected else [])
    assert ("no usable page" in said) == (not expected)


def test_staff_can_correct_the_choice(site, catalogue):
    catalogue.records = [
        record("KOHA:7&x", identifier=[f"{SITE}/a/7", f"{SITE}/b/7"]).replace("&", "&amp;")
    ]
    for option, text, expected in (
        ("--page-match", "/b/", f"{SITE}/b/7"),
        ("--url-template", SITE + "/detail?biblionumber={id}", f"{SITE}/detail?biblionumber=7%26x"),
    ):
        site.run("source", "edit", "cat", option, text)
        site.run(*HARVEST)
        assert list(targets(site).values()) == [expected]
    assert "{id}" in site.refused("source", "edit", "cat", "--url-template", SITE)


def test_a_faulty_record_is_reported_and_does_not_stop_the_rest(site, catalogue):
    catalogue.records = [
        item(1),
        item(2, identifier=f"{SITE}/items/2/" + "a" * 5000),
        *(item(n, identifier=f"{SITE}/shared") for n in (3, 4)),
        item(5),
        item(5, "other.example.org"),
        item(1),
    ]
    said = site.run(*HARVEST)
    assert list(targets(site).values()) == [f"{SITE}/items/1"] and "4 to look at" in said.stdout
    assert all(words in said.stderr for words in ("4,096", "the same page", "different namespaces"))


def test_tokens_are_opaque_and_forbidden_characters_go_before_parsing(site, catalogue):
    token = "a%3Db=c&d+é /"
    dirty = (
        item(1, title="Ti\x0bde&#11;s").replace("&amp;#", "&#").encode().replace(b"Ti", b"\xffTi")
    )

    def answer(request):
        asked = arguments_of(request)
        if asked == {"page": "oai", "verb": "ListRecords", "resumptionToken": token}:
            return page([item(2)], "\n ")
        assert asked == {
            "page": "oai",
            "verb": "ListRecords",
            "metadataPrefix": "oai_dc",
            "set": "a b",
        }
        return b"\n" + page(["@"], token).encode().replace(b"@", dirty)

    catalogue.answer = answer
    site.run("source", "edit", "cat", "--set", "a b")
    assert "2 minted" in site.out(*HARVEST)
    assert site.json("show", ark_of(site, 1))["description"]["title"] == "\ufffdTides"


@pytest.mark.parametrize("as_date", [False, True])
def test_it_waits_when_asked_to(site, catalogue, as_date):
    ready_at = []

    def answer(_):
        if ready_at:
            return page([item(1)]) if time.time() >= ready_at[0] else (403, {}, "Too soon")
        ready_at.append(int(time.time()) + 2 if as_date else time.time() + 1)
        return 503, {"Retry-After": formatdate(ready_at[0], usegmt=True) if as_date else "1"}, ""

    catalogue.answer = answer
    assert "1 minted" in site.out(*HARVEST)


def test_it_begins_again_if_a_token_expires(site, catalogue):
    answers = [
        (503, {"Retry-After": "0"}, ""),
        page([item(1)], "t"),
        envelope('<error code="badResumptionToken"/>'),
        page([item(1)], "t"),
        page([item(2)], "t"),  # some servers keep their place themselves, under one token
        page([item(3)]),
    ]
    catalogue.answer = lambda _: answers.pop(0)
    assert "3 minted" in site.out(*HARVEST) and answers == []


def test_an_empty_catalogue_is_no_failure(site, catalogue):
    catalogue.answer = lambda _: envelope('<error code="noRecordsMatch">None</error>')
    assert "0 records" in site.out(*HARVEST)


FAILURES = {
    "web page (HTML)": "<!doctype html><title>Are you a robot?</title>",
    "repeats itself for ever": page([item(1)], "t"),
    "HTTP 500": (500, {}, ""),
    "HTTP 503": (503, {"Retry-After": "0"}, ""),
    "badResumptionToken": envelope('<error code="badResumptionToken"/>'),
    "cut short": page([item(2)])[:-30],
    "cannot be read": page([item(2)]).replace("</record>", ""),
    "declares entities": '<!DOCTYPE a [<!ENTITY b "c">]>' + page([item(2)]).partition("\n")[2],
    "no list of records": envelope("<Identify/>"),
    "more than 5,000 bytes": page([item(n) for n in range(50)]),
    "private address": (302, {"Location": "http://127.0.0.2:1/oai"}, ""),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failed_run_stores_nothing_and_names_the_cause(site, catalogue, monkeypatch, cause):
    monkeypatch.setattr(oai, "MOST_BYTES", 5000)
    catalogue.answer = lambda request: (
        FAILURES[cause] if "resumptionToken" in request.path else page([item(1)], "t")
    )
    assert cause in site.refused("harvest", "--allow", "127.0.0.1")


def test_a_private_address_is_not_visited_unless_allowed(site, catalogue):
    assert "ALLOW_NETWORKS" in site.refused("harvest") and catalogue.visits == []


def test_the_staff_pages_preview_before_the_first_run_and_then_run_nightly(site, catalogue):
    site.configure(ALLOW_NETWORKS=["127.0.0.1"])
    browser, here = site.staff(), "/admin/catalogue?id=cat"

    assert "never been harvested" in submit(browser, here, 409, do="on")
    preview = ended(browser, submit(browser, here, "*", do="run"))
    assert f"{SITE}/items/1" in preview and site.records() == {}
    assert "3 minted" in ended(browser, confirm(preview))
    catalogue.records.append(item(4))
    submit(browser, here, 302, do="on")
    site.web.app.extensions["clock"].start_what_is_due()
    wait_until(
        lambda: "1 minted" in browser.get("/admin/work?job=harvest", status="*"), "the night"
    )
    assert site.json("history", ark_of(site, 4))[0]["who"] == "schedule"
    site.staff("clerk", "12345").get(here, status=403)


def test_one_source_that_fails_at_night_does_not_stop_the_next(site, catalogue):
    site.configure(ALLOW_NETWORKS=["127.0.0.1"])
    site.run("source", "add", "broken", catalogue.url)
    site.run("harvest")
    for name in ("broken", "cat"):
        site.run("source", "edit", name, "--nightly")
    site.run("source", "edit", "broken", "--url", catalogue.url + "/broken")
    catalogue.answer = lambda asked: (404, {}, "") if "broken" in asked.path else page([item(4)])
    browser = site.staff()
    site.web.app.extensions["clock"].start_what_is_due()
    wait_until(lambda: "HTTP 404" in browser.get("/admin/work?job=harvest"), "the night")
    assert len(site.records()) == 4


def test_a_run_that_keeps_meeting_faults_stores_nothing(site, catalogue, monkeypatch):
    monkeypatch.setattr(harvest, "_MOST_TRIES", 1)
    catalogue.records.append(item(4, identifier=f"{SITE}/items/4/" + "a" * 5000))
    assert "at fault" in site.refused(*HARVEST)
