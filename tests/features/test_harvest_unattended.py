"""A harvest stops on a surprise, goes on after a hiccup, and keeps nothing public in silence."""

import pytest

from tests.catalogues import envelope, page, record
from tests.doors import confirm, ended, submit
from tests.features.test_harvest import SITE, ark_of, item, targets

HERE = "/admin/catalogue?id=cat"
NO_RECORDS = envelope('<error code="noRecordsMatch">None</error>')


@pytest.fixture(autouse=True)
def allowed(site):
    site.configure(ALLOW_NETWORKS=["127.0.0.0/8"])


def promising(size, records):
    return page(records).replace("<resumptionToken", f'<resumptionToken completeListSize="{size}"')


def test_a_set_in_a_pasted_address_counts(site, catalogue):
    pasted = catalogue.url + "/oai?verb=ListRecords&set=old%3Amaps&metadataPrefix=oai_dc&from=2020"
    assert "address: from" in site.run("source", "add", "maps", pasted).stderr
    site.run("harvest", "maps")
    assert catalogue.visits == ["/oai?verb=ListRecords&metadataPrefix=oai_dc&set=old%3Amaps"]
    assert site.json("source", "edit", "maps", "--set", "")["oai_set"] == ""
    assert "only one set" in site.refused("source", "add", "two", pasted, "--set", "plans")


@pytest.mark.parametrize("hiccup", [(502, {}, ""), (503, {}, ""), "", page([item(2)])[:-40]])
def test_a_page_that_fails_is_asked_for_again(site, catalogue, hiccup):
    answers = [page([item(1)], "t"), hiccup, hiccup, page([item(2)])]
    catalogue.answer = lambda _: answers.pop(0)
    assert "2 minted" in site.out("harvest")
    assert [path.rpartition("&")[2] for path in catalogue.visits[1:]] == ["resumptionToken=t"] * 3


SURPRISES = {
    "no records, and had 20": NO_RECORDS,
    "ends after 5 records": promising(20, [item(n) for n in range(5)]),
    "Is it another catalogue?": page([item(n) for n in range(100, 120)]),
    "private host 'localhost'": page(
        [item(n, identifier=f"http://localhost:4000/items/{n}") for n in range(20)]
    ),
}


@pytest.mark.parametrize("cause", SURPRISES)
def test_a_surprise_stops_the_run_until_a_person_agrees(site, catalogue, cause):
    catalogue.records = [item(n) for n in range(20)]
    site.run("harvest")
    catalogue.answer = lambda _: SURPRISES[cause]
    said = site.refused("harvest", "--yes", "--doubts", "skip")
    assert cause in said and "--anyway" in said
    browser = site.staff()
    preview = ended(browser, submit(browser, HERE, "*", do="preview"))
    assert cause in preview.html.text and "Harvested cat" in ended(browser, confirm(preview))
    site.run("harvest")


def test_a_mistyped_set_is_a_surprise_and_a_rough_estimate_is_not(site, catalogue):
    site.run("source", "edit", "cat", "--set", "mpas")
    catalogue.answer = lambda _: NO_RECORDS
    assert "'mpas'" in site.refused("harvest")
    catalogue.answer = lambda _: promising(100, [item(n) for n in range(95)])
    assert "95 minted" in site.out("harvest")


def test_one_page_on_a_private_host_is_left_alone(site, catalogue):
    site.run("source", "edit", "cat", "--page-match", "/items/")
    site.run("harvest")
    before, catalogue.records[0] = targets(site), item(1, identifier="http://10.0.0.7/items/1")
    assert "on a private host" in site.run("harvest").stderr and targets(site) == before


def test_every_door_points_out_a_private_target_under_a_real_naan(site):
    site.run("naan", "add", "54321")
    site.run("shoulder", "add", "54321", "b")
    (site.folder / "a.csv").write_text("url\nhttp://192.168.0.7/1\nhttp://192.168.0.7/2\n")
    ark = site.out("mint", SITE + "/1", "--naan", "54321")
    for command in (
        ("mint", "http://intranet/1", "--naan", "54321"),
        ("add", "ark:54321/b2", "http://[::1]:8080/2"),
        ("import", site.folder / "a.csv", "--mint", "--naan", "54321"),
        ("retarget", SITE, "http://cat.local"),
        ("update", ark, "--url", "http://localhost:4000/1"),
    ):
        assert site.run(*command).stderr.count("is private") == 1
    assert "is private" not in site.run("mint", "http://localhost/", "--naan", "12345").stderr
    assert "is private" not in site.run("update", ark, "--url", "http://8.8.8.8/").stderr


def test_settings_count_only_once_their_preview_is_confirmed(site, catalogue):
    site.run("harvest")
    browser, settings = site.staff(), {"url": catalogue.url, "url_template": SITE + "/new/{id}"}
    preview = ended(browser, submit(browser, HERE, "*", do="save", **settings))
    assert f"{SITE}/new/1" in preview and "0 updated" in site.out("harvest")
    assert site.json("source", "list")["url_template"] == ""
    assert "3 updated" in ended(browser, confirm(preview))
    assert "0 updated" in site.out("harvest") and f"{SITE}/new/1" in targets(site).values()
    assert "template" in site.refused("source", "edit", "cat", "--page-match", "/items/")


def test_records_that_are_hidden_wait_on_the_overview_until_they_are_settled(site, catalogue):
    site.run("harvest")
    catalogue.records = [item(n, deleted=True) for n in (1, 2, 3)]
    site.run("harvest")
    browser = site.staff()
    assert "records of 3 of your public ARKs" in browser.get("/admin/")
    site.run("update", ark_of(site, 1), "--url", SITE + "/ours")
    assert "records of 2 of" in browser.get("/admin/") and ark_of(site, 1) not in browser.get(HERE)
    form = next(f for f in browser.get(HERE).forms.values() if "reason" in f.fields)
    form["reason"] = "Closed."
    assert "Withdrawn: 2" in ended(browser, confirm(ended(browser, form.submit())))
    assert site.json("show", ark_of(site, 2))["reason"] == "Closed."
    assert "catalogue cat" not in browser.get("/admin/") and "0 to look" in site.out("harvest")

    catalogue.records = [item(2)]
    for _ in range(2):
        assert "its ARK is withdrawn" in site.run("harvest").stderr
    site.run("publish", ark_of(site, 2))
    assert "catalogue cat" not in browser.get("/admin/")


def test_what_the_catalogue_removes_goes_here_too_unless_staff_wrote_it(site, catalogue):
    catalogue.records = [item(n, creator="A patient") for n in range(5)]
    site.run("harvest")
    site.run("update", ark_of(site, 1), "--set", "creator=A nurse")
    catalogue.records[:2] = item(0), item(1)
    assert "1 updated" in site.out("harvest")
    creators = [site.json("show", ark_of(site, n))["description"].get("creator") for n in range(3)]
    assert creators == [None, "A nurse", "A patient"]
    catalogue.records[0] = item(0, creator="A clerk")
    assert "1 updated" in site.out("harvest")


@pytest.mark.parametrize("order", [1, -1])
def test_a_live_record_outranks_its_tombstone(site, catalogue, order):
    catalogue.records = [item(1), item(1, deleted=True)][::order]
    assert "1 minted, 0 added, 0 updated, 0 to look at" in site.out("harvest")


@pytest.mark.parametrize(
    ("name", "given", "stored"),
    [
        ("date", ["NO_RESTRICTION", "1950"], "1950"),
        ("date", ["NO_RESTRICTION"], None),
        ("date", ["undated"], "undated"),
        ("date", ["open", "1950"], "1950"),
        ("date", ["2018-06", "info:eu-repo/date/embargoEnd/2017-12-01"], "2018-06"),
        ("date", ["2019-03-03T10:00:00Z", "19th century"], "19th century"),
        ("date", ["s.d.", "2020-01-01T10:00:00Z"], "s.d."),
        ("date", ["850", "2019-01-01"], "850"),
        ("date", ["2020-02-02", "June 2020"], "2020-02-02"),
        ("title", "The <a> and <b> elements", "The <a> and <b> elements"),
        ("date", ["1950-03-01T08:00:00Z"], "1950-03-01"),
        ("date", ["2015-02-03", "circa 1901"], "circa 1901"),
        ("date", ["2015-02-03T10:00:00Z", "2015-06"], "2015-06"),
        ("date", ["2015-06-01", "2015-02-03"], "2015-02-03"),
        ("title", "On <em>E. coli</em>&apos;s R&amp;amp;D", "On E. coli's R&D"),
        ("title", "<p>H<sub>2</sub>O</p><p>Ice</p>", "H2O Ice"),
        ("title", "<Untitled> a <b and c> d &notes; AT&T", "<Untitled> a <b and c> d &notes; AT&T"),
    ],
)
def test_values_are_stored_as_a_reader_would_see_them(site, catalogue, name, given, stored):
    catalogue.records = [item(1, **{name: given})]
    site.run("harvest")
    assert site.json("show", ark_of(site, 1))["description"].get(name) == stored


def test_arks_that_were_given_a_download_are_put_right_unasked(site, catalogue):
    download = f"{SITE}/cgi/viewcontent.cgi?article=2447&amp;context=theses"
    values = {"identifier": [f"{SITE}/theses/1338", download], "title": "On <em>Ice</em>"}
    catalogue.records = [record("oai:cat.example.org:theses-2447", **values)]
    site.run("harvest")
    site.sql("UPDATE Ark SET url = ?", download)
    site.sql("UPDATE Harvested SET url = ?, title = ?", download, values["title"])
    assert "1 updated, 0 to look at" in site.out("harvest")
    assert list(targets(site).values()) == [f"{SITE}/theses/1338"]


def test_a_slow_run_does_not_put_back_what_a_later_one_has_changed(site, catalogue):
    def answer_slowly(_):
        site.sql("UPDATE Source SET harvested = '2026-01-31T03:00:00Z'")
        return page([item(1, title="File of a patient")])

    catalogue.answer = answer_slowly
    assert "another run" in site.run("harvest", status=1).stderr and site.records() == {}


def test_a_tombstone_gets_no_new_text_until_it_is_public_again(site, catalogue):
    catalogue.records = [item(1, creator="A patient")]
    site.run("harvest")
    site.run("withdraw", ark := ark_of(site, 1))
    catalogue.records = [item(1, title="File of a patient")]
    site.run("harvest")
    assert site.json("show", ark)["description"] == {"title": "Map 1"}
    site.run("publish", ark)
    site.run("harvest")
    assert site.json("show", ark)["description"] == {"title": "File of a patient"}


@pytest.mark.parametrize(("option", "count"), [("--public", 0), ("--reserved", 1)])
def test_a_record_that_has_moved_to_a_public_source_is_not_gone(site, catalogue, option, count):
    site.run("source", "add", "new", catalogue.url, option)
    site.run("harvest")
    del catalogue.records[0]
    assert f"{count} to look at" in site.out("harvest", "cat")
