"""An ARK stays with its object, whatever a catalogue does to its ids and addresses."""

from contextlib import closing
from functools import partial

import pytest

from ark_n2t import open_instance
from ark_n2t.features.harvest.harvest import harvest as run_harvest
from ark_n2t.features.harvest.notes import held_doubts
from ark_n2t.features.toolkit.changes.previews import UNASKED
from ark_n2t.features.toolkit.identity.doubts import Answers
from tests.catalogues import page, record
from tests.doors import confirm, ended, submit, wait_until
from tests.servers import mock_site
from tests.test_releases import loaded

SITE = "https://cat.example.org"


def item(number, title, mark=None, url=None, **values):
    identifiers = [url or f"{SITE}/items/{number}", *([mark] if mark else [])]
    return record(f"oai:cat.example.org:{number}", identifier=identifiers, title=title, **values)


def maps(numbers, ids=None, **values):
    return [item(i, f"Map {n}", **values) for n, i in zip(numbers, ids or numbers, strict=True)]


def views(numbers, ids=None):
    pairs = zip(numbers, ids or numbers, strict=True)
    return [item(i, "Harbour view", f"PH {n}") for n, i in pairs]


def targets(site):
    return {ark: values["url"] for ark, values in site.records().items()}


def harvest(site, catalogue, records, *options):
    catalogue.records = records
    return site.out("harvest", *options)


def count_held(site, catalogue, records):
    """A script stores nothing; nor do two nights, for the records in doubt."""
    before, catalogue.records = targets(site), records
    assert "--doubts" in site.refused("harvest")
    counts = {site.out("harvest", "--doubts", "skip").rpartition(", ")[2] for _ in range(2)}
    assert targets(site) == before
    (count,) = counts
    return int(count.removesuffix(" held in doubt"))


def r(first, last):
    return list(range(first, last + 1))


GAP = [*r(1, 59), *r(61, 100)]
# Before, after, how many are held, and each old id's new one.
RENUMBERINGS = {
    "new items come first": (
        maps(r(1, 100)),
        maps(r(1001, 1060), r(1, 60)) + maps(r(1, 100), r(61, 160)),
        160,
        {n: n + 60 for n in r(1, 100)},
    ),
    "a gap closes": (maps(GAP), maps(GAP, r(1, 99)), 40, {n: n - 1 for n in r(61, 100)}),
    "in a series": (views(GAP), views(GAP, r(1, 99)), 40, {n: n - 1 for n in r(61, 100)}),
    "two change places": (views([1, 2, 3]), views([2, 1, 3], [1, 2, 3]), 2, {1: 2, 2: 1}),
    "reversed, with full stops": (
        maps(r(1, 20)),
        [item(21 - n, f"Map {n}.") for n in r(1, 20)],
        20,
        {n: 21 - n for n in r(1, 20)},
    ),
    "some are reloaded": (
        maps(r(1, 100)),
        maps(r(1, 100), r(1, 60) + r(201, 240)),
        40,
        {n: n + 140 for n in r(61, 100)},
    ),
    "a migration that rewrites a long series' creator and dates": (
        [item(n, "Report", creator="Town Council", date=f"19{n}") for n in r(11, 40)],
        [item(n + 50, "Report", creator="Council", date=f"1/1/19{n}") for n in r(11, 40)],
        30,
        {n: n + 50 for n in r(11, 40)},
    ),
    "a migration that rewrites the dates": (
        maps(r(1, 5), date="circa 1900"),
        maps(r(1, 5), r(11, 15), date="1900~"),
        5,
        {n: n + 10 for n in r(1, 5)},
    ),
}


@pytest.mark.parametrize("case", RENUMBERINGS)
def test_a_renumbering_is_held_and_one_answer_takes_each_ark_to_its_object(site, catalogue, case):
    before, after, held, new_ids = RENUMBERINGS[case]
    harvest(site, catalogue, before)
    old_ids = {ark: int(url.rpartition("/")[2]) for ark, url in targets(site).items()}
    assert count_held(site, catalogue, after) == held
    assert "0 to look at" in site.out("harvest", "--doubts", "same")
    stored = site.records()
    assert len(stored) == len(after)
    for ark, old in old_ids.items():
        new = new_ids.get(old, old)
        assert (stored[ark]["url"], stored[ark]["local_id"]) == (
            f"{SITE}/items/{new}",
            f"cat:{new}",
        )
    assert site.out("harvest").endswith("0 minted, 0 added, 0 updated, 0 to look at")


def test_a_migration_in_batches_or_after_an_empty_night_mints_nothing(site, catalogue):
    harvest(site, catalogue, maps(r(1, 100)))
    arks = set(targets(site))
    for done, held in ((30, 30), (60, 30), (100, 40)):
        assert count_held(site, catalogue, maps(r(1, done), r(201, 200 + done))) == held
        site.run("harvest", "--doubts", "same")
    harvest(
        site, catalogue, [record(f"oai:cat.example.org:{n}", deleted=True) for n in r(201, 300)]
    )
    assert count_held(site, catalogue, maps(r(1, 100), r(401, 500))) == 100
    site.run("harvest", "--doubts", "same")
    assert set(targets(site)) == arks


def test_records_that_cannot_be_told_apart_stay_held(site, catalogue):
    def twins(ids):
        return [item(n, "Untitled") for n in ids]

    harvest(site, catalogue, maps([1, 2, 3]) + twins([4, 5, 6]))
    before = targets(site)
    catalogue.records = maps([1, 2, 3], [2, 3, 4]) + twins([5, 6, 7])
    for _ in range(2):
        assert "0 minted" in (said := site.out("harvest", "--doubts", "same")) and "3 held" in said
    assert sum(before[ark] != url for ark, url in targets(site).items()) == 3


OTHER_OBJECTS = {
    "a gone record's id": ([item(121, "Map")], [], [item(121, "Jug")]),
    "a gone record's id and title": ([item(121, "Map", "A 1")], [], [item(121, "Map", "B 2")]),
    "another journal": (
        maps(r(1, 20)),
        None,
        [item(n, f"Paper {n}", url=f"{SITE}/b/{n}") for n in r(1, 20)],
    ),
    "a deleted one's address": (
        [item(1, "Photograph", "PH 1")],
        None,
        [item(2, "Photograph", "PH 2", f"{SITE}/items/1")],
    ),
    "a former record's page": ([item(1, "Map")], None, [item(2, "Jug", url=f"{SITE}/items/1")]),
}


@pytest.mark.parametrize("case", OTHER_OBJECTS)
def test_another_object_inherits_no_ark(site, catalogue, case):
    first, between, last = OTHER_OBJECTS[case]
    kept, count = [item(999, "Always there")], len(last)
    harvest(site, catalogue, kept + first)
    before = targets(site)
    if between is not None:
        harvest(site, catalogue, kept + between)
    assert count_held(site, catalogue, kept + last) == count
    assert f"{count} minted" in site.out("harvest", "--accept-new")
    assert f"0 minted, 0 added, 0 updated, {count} to look at" in site.out("harvest")
    assert targets(site).items() >= before.items()


@pytest.mark.parametrize("has_a_record", [False, True])
def test_a_letter_that_lists_its_collections_ark_does_not_take_it(site, catalogue, has_a_record):
    ark = site.out("mint", f"{SITE}/items/1", "--set", "title=Papers")
    others = [item(1, "Papers")] * has_a_record + [item(9, "Map")]
    harvest(site, catalogue, others)
    assert count_held(site, catalogue, [*others, item(2, "Letter", ark)]) == 1
    assert "1 minted" in site.out("harvest", "--doubts", "new")
    assert "held" not in site.out("harvest") and targets(site)[ark] == f"{SITE}/items/1"


@pytest.mark.parametrize(
    "text",
    [
        "ARK: https://n2t.net/ark:/12345/k2",
        "12345/k2",
        "ark:/12345/k2 ; local 17",
        "ark:12345/k2/pdf",
    ],
)
def test_a_record_keeps_an_ark_however_it_is_written(site, catalogue, text):
    site.run("add", "ark:12345/k2")
    harvest(site, catalogue, [item(1, "Map", text)])
    assert targets(site) == {"ark:12345/k2": f"{SITE}/items/1"}


@pytest.mark.parametrize("title", ["Map", ""])
@pytest.mark.parametrize(
    ("in_sheet", "in_record"),
    [
        (f"{SITE}/handle/10999/1", "https://hdl.handle.net/10999/1"),
        (f"{SITE}/j/en/article/view/1", f"{SITE}/j/article/view/1"),
        (f"{SITE}/j/article/view/1", f"{SITE}/j/fr_CA/article/view/1"),
    ],
)
def test_a_harvest_after_a_sheet_with_other_addresses(site, catalogue, in_sheet, in_record, title):
    site.run("import", site.file(f"local_id,url,title\nT 1,{in_sheet},{title}"), "--mint")
    assert count_held(site, catalogue, [item(1, "Map", "10.1234/5", in_record, date="1901")]) == 1
    site.run("harvest", "--doubts", "same")
    assert list(targets(site).values()) == [in_record]


def test_a_reserved_ark_is_found_by_its_shelf_mark_and_stays_reserved(site, catalogue):
    site.run("import", site.file("local_id,title\nMS 1,Diary\nMS 2,"), "--mint", "--reserved")
    catalogue.records = [item(1, "Diary", "MS 1"), item(2, "Log", "MS 2")]
    assert "In doubt: 1" in site.refused("harvest")
    site.run("harvest", "--doubts", "same")
    found = {(one["local_id"], one["status"], one["url"][-1]) for one in site.records().values()}
    assert found == {("MS 1", "reserved", "1"), ("MS 2", "reserved", "2")}


def test_a_harvest_that_a_restore_took_back_is_made_again(site, catalogue):
    ark = site.out("mint", "--local-id", "MS 1", "--set", "title=Diary")
    site.run("backup", site.folder / "backup.db")
    harvest(site, catalogue, [item(1, "Diary", "MS 1"), item(2, "Log")])
    before = targets(site)
    site.run("restore", site.folder / "backup.db", "--yes")
    site.run("harvest")
    assert targets(site) == before and before[ark]


def test_a_sheet_after_a_harvest_gives_the_arks_their_shelf_marks(site, catalogue):
    harvest(site, catalogue, maps(r(1, 20)))
    rows = "".join(f"MS {n},{SITE}/items/{n}\n" for n in r(1, 20))
    assert "0 minted, 20 updated" in site.out(
        "import", site.file("local_id,url\n" + rows), "--mint"
    )
    assert "0 minted, 0 added, 0 updated" in site.out("harvest")
    assert {one["local_id"][:3] for one in site.records().values()} == {"MS "}


def test_two_sources_with_one_identifier_share_an_ark_unless_the_titles_differ(site, catalogue):
    harvest(site, catalogue, maps([1, 2]))
    site.run("source", "add", "portal", catalogue.url)
    catalogue.records = [item(1, "Map 1", url=f"{SITE}/p/1"), item(2, "Jug", url=f"{SITE}/p/2")]
    assert "1 minted" in site.out("harvest", "portal") and len(site.records()) == 3


def untitled(number, title="Untitled", mark=None, **values):
    return item(number, title, mark or f"PH {number}", creator="Studio", date="1950", **values)


ORDINARY = {
    "eight more untitled": [untitled(n) for n in r(11, 18)],
    "a corrected title": [untitled(1, "Quay"), untitled(2), item(3, "Chart")],
    "a date filled in": [item(3, "Map", date="1901")],
    "a site that moves": [untitled(1, url=f"{SITE}/new/1"), item(3, "Map", url=f"{SITE}/new/3")],
    "a shared ISSN": [item(n, f"Paper {n}", "1234-5678") for n in (4, 5)],
}


@pytest.mark.parametrize("case", ORDINARY)
def test_an_ordinary_night_raises_no_doubt(site, catalogue, case):
    first = [untitled(1), untitled(2), item(3, "Map")]
    for records in (first, ORDINARY[case], first):
        assert "held" not in harvest(site, catalogue, records)


def test_the_night_stores_the_rest_and_one_click_settles_what_it_held(site, catalogue):
    harvest(site, catalogue, maps(r(1, 150)))
    arks, browser = set(targets(site)), site.staff()
    site.run("source", "edit", "cat", "--nightly")
    catalogue.records = maps(r(1, 151), r(1001, 1151))
    site.web.app.extensions["clock"].start_what_is_due()
    wait_until(lambda: "held in doubt: 150" in browser.get("/admin/"), "the night")
    assert len(site.records()) == 151
    form = browser.get("/admin/").click("Say which objects").forms[1]
    assert "0 minted, 0 added, 150 updated" in ended(browser, form.submit("doubts", value="same"))
    assert "held" not in browser.get("/admin/") and set(targets(site)) > arks


def test_an_answer_for_all_covers_only_the_doubts_that_were_counted(site, catalogue):
    harvest(site, catalogue, maps([1, 2, 3]))
    harvest(site, catalogue, maps([1, 2, 3], [11, 2, 3]), "--doubts", "skip")
    browser, before = site.staff(), targets(site)
    form = browser.get("/admin/catalogue?id=cat").forms[1]
    catalogue.records = maps([1, 2, 3], [11, 12, 3])
    assert "1 updated" in ended(browser, form.submit("doubts", value="same"))
    assert sum(before[ark] != url for ark, url in targets(site).items()) == 1
    assert "has changed these doubts" in browser.post(
        form.action, [*form.submit_fields("doubts", submit_value="same"), ("again", "")], status=409
    )
    assert "New ARKs: 1" in ended(browser, form.submit("doubts", value="new"))
    assert len(site.records()) == 3


def test_a_source_that_release_2_harvested_mints_nothing_and_asks_nothing(tmp_path, catalogue):
    old = loaded(tmp_path / "old", "format-2.sql")
    old.run("source", "edit", "journals", "--url", catalogue.url)
    identifiers = ["https://example.org/item/7", "MS 7"]
    catalogue.records = [record("oai:example.org:article/7", identifier=identifiers)]
    said = old.out("harvest", "--allow", "127.0.0.1")
    assert said.endswith("0 minted, 0 added, 0 updated, 0 to look at")


def test_doubts_are_answered_singly_and_an_undo_takes_the_answers_back(site, catalogue):
    harvest(site, catalogue, maps([1, 2]))
    before, browser = targets(site), site.staff()
    harvest(site, catalogue, maps([1, 2], [11, 12]), "--doubts", "skip")
    form = browser.get("/admin/catalogue?id=cat").forms[1]
    name = next(name for name in form.fields if name and name.startswith("doubt-"))
    form[name] = ark = form[name].options[0][0]
    assert "1 updated, 0 to look at, 1 held" in ended(browser, form.submit())
    site.run("undo", site.last_change(ark))
    assert targets(site) == before and "In doubt: 2" in site.refused("harvest")


def test_a_first_harvests_doubts_are_answered_in_its_preview(site, catalogue):
    site.run("mint", "https://old.example.org/1", "--set", "title=Map 1")
    catalogue.records, browser = maps([1]), site.staff()
    preview = ended(browser, submit(browser, "/admin/catalogue?id=cat", "*", do="run"))
    answered = ended(browser, preview.forms[1].submit("doubts", value="same"))
    assert ">https://old.example.org/1</del>" in answered
    assert "0 minted, 0 added, 1 updated" in ended(browser, confirm(answered))
    assert len(catalogue.visits) == 1


def second_source(site, catalogue, *options):
    site.out("source", "add", "two", catalogue.url, *options)


def test_a_second_source_neither_misses_an_edited_ark_nor_brings_back_what_staff_removed(
    site, catalogue
):
    harvest(site, catalogue, [item(1, "Letter from a patient", "MS 1", creator="A patient")])
    (ark,) = site.records()
    site.out("update", ark, "--set", "title=Letter", "--set", "creator=")
    before = site.records()
    second_source(site, catalogue)
    records = [item(51, "Letter from a patient", "MS 1", creator="A patient")]
    assert "1 held" in harvest(site, catalogue, records, "two", "--doubts", "skip")
    assert "0 minted" in site.out("harvest", "two", "--doubts", "same")
    assert site.records()[ark]["description"] == before[ark]["description"]


def test_a_hidden_source_writes_nothing_into_the_public_ark_of_another(site, catalogue):
    harvest(site, catalogue, [item(1, "Letter")])
    before = site.records()
    second_source(site, catalogue, "--reserved")
    for _ in range(2):
        harvest(site, catalogue, [item(1, "Letter", creator="A patient")], "two")
        assert site.records() == before


def test_a_copy_of_a_record_is_held_until_the_first_is_deleted(site, catalogue):
    first, copy = item(1, "Harbour map", "MS 101"), item(51, "Harbour map.", "MS 101", date="1901")
    harvest(site, catalogue, [first])
    (ark,) = site.records()
    assert count_held(site, catalogue, [first, copy]) == 1
    assert "1 held" in site.out("harvest", "--doubts", "same")
    harvest(site, catalogue, [copy], "--doubts", "same")
    assert targets(site) == {ark: f"{SITE}/items/51"}


def test_a_held_record_stays_held_when_it_is_edited(site, catalogue):
    harvest(site, catalogue, [item(1, "Harbour map")])
    (ark,) = site.records()
    assert count_held(site, catalogue, [item(11, "Harbour map")]) == 1
    assert "held" not in harvest(site, catalogue, [item(11, "", deleted=True)])
    assert count_held(site, catalogue, [item(11, "Plan of Leith")]) == 1
    site.out("harvest", "--doubts", "same")
    assert targets(site) == {ark: f"{SITE}/items/11"}


def test_an_id_under_another_shelf_mark_needs_a_description_of_its_own(site, catalogue):
    harvest(site, catalogue, [*views([1, 2]), item(3, "Map", "M 3")])
    assert count_held(site, catalogue, [*views([1, 13], [1, 2]), item(3, "Map", "M 3")]) == 1
    assert "held" not in harvest(site, catalogue, [*views([1, 2]), item(3, "Map", "M 4")])


def test_a_new_record_with_a_stored_shelf_mark_is_pointed_out(site, catalogue):
    ark = site.out("mint", "--local-id", "MS 1", "--set", "title=Charter")
    catalogue.records = [item(1, "Harbour map", "MS 1")]
    assert f"It is new, but: {ark} has a shelf mark like" in site.run("harvest").stderr


def test_what_a_restore_lost_comes_back_though_its_id_was_another_objects(site, catalogue):
    harvest(site, catalogue, maps([1, 2]))
    backup = site.folder / "backup.db"
    site.out("backup", backup)
    harvest(site, catalogue, [*maps([1]), item(2, "Charter", url=f"{SITE}/c")], "--doubts", "new")
    before = targets(site)
    site.out("restore", backup, "--yes")
    (replaced,) = site.folder.glob("*-replaced-*.db")
    site.out("import", replaced)
    assert targets(site) == before
    site.out("harvest", "--doubts", "same")
    assert targets(site) == before


def test_a_new_system_that_gives_the_same_identifiers_anew_is_not_believed(site, catalogue):
    def minutes(number, year, folder):
        return item(number, "Minutes", url=f"{SITE}/{folder}/{number}", date=year)

    harvest(site, catalogue, [minutes(1, "1801", "old"), minutes(2, "1802", "old")])
    before = {url[-1]: ark for ark, url in targets(site).items()}
    second_source(site, catalogue)
    records = [minutes(1, "1802", "new"), minutes(2, "1801", "new")]
    harvest(site, catalogue, records, "two", "--doubts", "same")
    assert targets(site) == {before["1"]: f"{SITE}/new/2", before["2"]: f"{SITE}/new/1"}


def test_an_ark_follows_the_second_source_once_the_first_has_let_it_go(site, catalogue):
    harvest(site, catalogue, maps([1]))
    second_source(site, catalogue)
    harvest(site, catalogue, [item(1, "Map 1", url=f"{SITE}/new/1")], "two")
    assert list(targets(site).values()) == [f"{SITE}/items/1"]
    site.out("source", "remove", "cat")
    assert "1 updated, 0 to look at" in site.out("harvest")


def test_an_answer_does_not_point_a_public_ark_at_a_hidden_source(site, catalogue):
    harvest(site, catalogue, [item(1, "Letter", "MS 1")])
    before = site.records()
    second_source(site, catalogue, "--reserved")
    said = harvest(site, catalogue, [item(101, "Letter", "MS 1")], "two", "--doubts", "same")
    assert site.records() == before and "0 to look at" in said


@pytest.mark.parametrize("is_removed", [True, False])
@pytest.mark.parametrize("is_withdrawn", [True, False])
@pytest.mark.parametrize("order", [("cat", "two"), ("two", "cat")])
def test_a_hidden_source_leaves_alone_what_a_public_one_has_taken_down(
    site, catalogue, order, is_withdrawn, is_removed
):
    second_source(site, catalogue, "--reserved")
    listed = {"cat": [item(1, "File", "MS 1")], "two": [item(9, "File", "MS 1")]}
    for name in order:
        harvest(site, catalogue, listed[name], name, "--doubts", "same")
    (ark,) = site.records()
    site.run("publish", ark)
    harvest(site, catalogue, maps([2]), "cat", "--anyway")
    if is_removed:
        site.run("source", "remove", "cat")
    for status in ("public", "withdrawn" if is_withdrawn else "public"):
        site.run("withdraw" if status == "withdrawn" else "publish", ark)
        harvest(site, catalogue, [item(9, "File of a patient", "MS 1", creator=status)], "two")
        stored = site.records()[ark]
        assert (stored["url"], stored["description"]) == (f"{SITE}/items/1", {"title": "File"})


def test_a_tombstone_gets_no_text_from_a_second_catalogue(site, catalogue):
    second_source(site, catalogue)
    harvest(site, catalogue, [item(1, "File", "MS 1")], "cat")
    (ark,) = site.records()
    other = partial(item, 9, "File of a patient", "MS 1")
    harvest(site, catalogue, [other()], "two", "--doubts", "same")
    site.run("withdraw", ark)
    harvest(site, catalogue, maps([2]), "cat", "--anyway")
    harvest(site, catalogue, [other(date="1950")], "two")
    assert site.records()[ark]["description"] == {"title": "File"}


def test_a_record_on_its_way_to_another_catalogue_is_not_taken_for_gone(site, catalogue):
    harvest(site, catalogue, [item(1, "Barge", "D 1"), *maps([2])])
    ark = site.out("find", f"{SITE}/items/1")
    harvest(site, catalogue, maps([2]))
    browser = site.staff()
    assert "of your public ARKs" in browser.get("/admin/")
    second_source(site, catalogue)
    moved = [item(9, "Barge", "D 1")]
    assert "1 held" in harvest(site, catalogue, moved, "two", "--doubts", "skip")
    assert "of your public ARKs" not in browser.get("/admin/")
    catalogue.records = maps([2])
    assert "answer that first" in site.run("harvest", "cat").stderr
    site.run("withdraw", ark)
    for _ in range(2):
        assert "1 to look at" in harvest(site, catalogue, moved, "two", "--doubts", "same")
    site.run("publish", ark)
    assert "0 to look at" in site.out("harvest", "two")


def test_an_answer_does_not_part_a_joined_ark_from_the_other(site, catalogue):
    harvest(site, catalogue, [item(1, "Barge", "D 1"), item(2, "A barge", "D 2")])
    given_up, kept = (site.out("find", f"{SITE}/items/{n}") for n in (1, 2))
    harvest(site, catalogue, [item(2, "A barge", "D 2")])
    site.run("update", given_up, "--url", f"https://id.example.org/{kept}")
    second_source(site, catalogue)
    moved = [item(12, "A barge", "D 2"), item(11, "Barge", "D 1")]
    for batch in (moved[:1], moved):
        harvest(site, catalogue, batch, "two", "--doubts", "same")
    assert targets(site) == {given_up: f"https://id.example.org/{kept}", kept: f"{SITE}/items/12"}


def test_an_ark_that_was_joined_before_its_record_goes_is_not_missed(site, catalogue):
    harvest(site, catalogue, maps([1, 2]))
    given_up, kept = (site.out("find", f"{SITE}/items/{n}") for n in (1, 2))
    site.run("update", given_up, "--url", f"https://id.example.org/{kept}")
    for numbers in ([2], [1, 2], [2]):
        assert f"{len(numbers) - 1} to look at" in harvest(site, catalogue, maps(numbers))
    said = site.run("source", "remove", "cat").stderr
    assert kept in said and given_up not in said


@pytest.mark.parametrize("is_deleted_first", [True, False])
@pytest.mark.parametrize(("creator", "titles"), [("A. Ames", "AAB"), ("Ames, Alice", "ABC")])
def test_a_second_catalogue_may_write_names_otherwise(
    site, catalogue, is_deleted_first, creator, titles
):
    def views_by(creator, first):
        dates = {"creator": creator, "date": "1913"}
        return [item(first + n, f"View {title}", **dates) for n, title in enumerate(titles)]

    harvest(site, catalogue, views_by("Ames, A", 1) + maps(r(11, 30)))
    if is_deleted_first:
        harvest(site, catalogue, maps(r(11, 30)))
    second_source(site, catalogue)
    said = harvest(site, catalogue, views_by(creator, 501), "two", "--doubts", "skip")
    assert "0 minted" in said and "3 held" in said


def test_a_retitled_record_is_asked_about_though_its_creator_is_turned_round(site, catalogue):
    harvest(site, catalogue, [item(7, "Mill bridge", creator="Smith, Ann"), *maps([1, 2, 3])])
    moved = item(507, "Mill bridge [photograph]", creator="Ann Smith")
    assert count_held(site, catalogue, [moved, *maps([1, 2, 3])]) == 1


def test_a_record_that_has_really_gone_is_listed_before_those_that_have_moved(site, catalogue):
    harvest(site, catalogue, maps(r(1, 9)))
    second_source(site, catalogue)
    harvest(site, catalogue, maps([1, 2, 4], [11, 12, 14]), "two", "--doubts", "same")
    catalogue.records = maps(r(5, 9))
    notes = [line for line in site.run("harvest", "cat").stderr.splitlines() if "no longer" in line]
    assert ["Another catalogue" in note for note in notes] == [False, True, True, True]


@pytest.mark.parametrize("is_removed", [True, False])
def test_an_unchanged_record_takes_over_when_the_other_source_lets_go(site, catalogue, is_removed):
    harvest(site, catalogue, [item(1, "Portrait of a patient", "MS 1", date="1950")])
    second_source(site, catalogue)
    moved = [item(7, "Portrait of a woman", "MS 1", date="1950")]
    harvest(site, catalogue, moved, "two", "--doubts", "same")
    (ark,) = site.records()
    if is_removed:
        site.run("source", "remove", "cat")
    else:
        harvest(site, catalogue, maps([2]), "cat", "--anyway")
    assert "1 updated" in harvest(site, catalogue, moved, "two")
    assert site.records()[ark]["description"]["title"] == "Portrait of a woman"


def test_a_hidden_record_is_not_settled_by_the_target_of_a_source_that_is_removed(site, catalogue):
    old, new = views([1, 2]), views([1, 2], [51, 52])
    harvest(site, catalogue, old)
    ark = site.out("find", f"{SITE}/items/1")
    second_source(site, catalogue)
    for records, name in ((new, "two"), (old, "cat"), (new[1:], "two"), (old, "cat")):
        harvest(site, catalogue, records, name, "--doubts", "same")
    assert site.leads_to(f"/{ark}") == f"{SITE}/items/1"
    site.run("source", "remove", "cat")
    assert "records of 1 of your public ARKs" in site.out("doctor", status=1)
    site.run("update", ark, "--url", f"{SITE}/elsewhere")
    assert site.out("doctor") == "No faults found."


def test_a_public_source_takes_over_from_a_hidden_one(site, catalogue):
    second_source(site, catalogue, "--reserved")
    hidden = partial(item, 9, mark="MS 1", creator="A patient", date="1950")
    harvest(site, catalogue, [hidden("File of a patient")], "two")
    harvest(site, catalogue, [item(1, "File", "MS 1", date="1950")], "cat", "--doubts", "same")
    harvest(site, catalogue, [hidden("File of a donor")], "two")
    (stored,) = site.records().values()
    assert (stored["url"], stored["description"]) == (
        f"{SITE}/items/1",
        {"title": "File", "date": "1950"},
    )


def test_an_ark_sent_to_a_records_page_is_listed_again_when_the_record_leaves_it(site, catalogue):
    harvest(site, catalogue, maps([1, 2, 3]))
    harvest(site, catalogue, maps([2, 3]))
    site.out("update", site.out("find", f"{SITE}/items/1"), "--url", f"{SITE}/items/2")
    assert "0 to look at" in site.out("harvest")
    assert "1 to look at" in harvest(site, catalogue, maps([2, 3], [1, 2]), "--doubts", "same")


def test_a_held_record_keeps_its_proposal_when_edited_though_its_id_was_anothers(site, catalogue):
    harvest(site, catalogue, maps(r(1, 6)))
    ark, reversed_ids = site.out("find", f"{SITE}/items/2"), maps(r(1, 6), r(1, 6)[::-1])
    assert count_held(site, catalogue, reversed_ids) == 6
    reversed_ids[1] = item(5, "The harbour from the north")
    assert "0 minted" in harvest(site, catalogue, reversed_ids, "--doubts", "same")
    assert targets(site)[ark] == f"{SITE}/items/5"


def test_a_copy_is_held_though_its_title_has_grown(site, catalogue):
    first = item(1, "Inn", "MS 1", creator="Ames", date="1882")
    harvest(site, catalogue, [first])
    copy = item(101, "Inn [photograph]", "MS 1", creator="Ames", date="1882")
    assert count_held(site, catalogue, [first, copy]) == 1


@pytest.mark.parametrize("title", ["Survey of Ashbys", "Survey of Ashby : a manuscript"])
def test_a_reloaded_record_is_held_though_its_title_was_touched_up(site, catalogue, title):
    made = {"creator": "Roy", "date": "1859"}
    harvest(site, catalogue, [item(1, "Survey of Ashby", **made)])
    assert count_held(site, catalogue, [item(11, title, **made)]) == 1
    records = [item(11, title, **made), item(12, "Map of Ely", **made)]
    assert "1 minted" in harvest(site, catalogue, records, "--doubts", "same")
    assert len(site.records()) == 2


def test_a_sheet_does_not_mint_for_the_page_of_a_held_record(site, catalogue):
    harvest(site, catalogue, maps([1]))
    (ark,) = site.records()
    assert count_held(site, catalogue, maps([1], [11])) == 1
    said = site.refused("import", site.file(f"url\n{SITE}/items/11/"), "--mint")
    assert f"proposed: {ark}" in said


def test_a_stale_copy_in_another_source_does_not_mask_a_takedown(site, catalogue):
    harvest(site, catalogue, maps([1, 2]))
    ark = site.out("find", f"{SITE}/items/1")
    with mock_site(lambda _: page([item(7, "Map 1", ark, url=f"{SITE}/portal/7")])) as portal:
        site.run("source", "add", "portal", portal.url + "/oai")
        site.run("harvest", "portal", "--allow", "127.0.0.0/8")
        catalogue.records = maps([2])
        for _ in range(2):
            said = site.run("harvest", "--allow", "127.0.0.0/8").stderr
            assert "Another catalogue still lists it" in said
    assert "has records to look at: 1" in site.staff().get("/admin/")


@pytest.mark.parametrize("way", ["retarget", "list"])
def test_a_site_that_moves_does_not_settle_a_record_that_is_gone(site, catalogue, way):
    harvest(site, catalogue, maps([1, 2]))
    ark = site.out("find", f"{SITE}/items/1")
    harvest(site, catalogue, maps([2]))
    if way == "retarget":
        site.run("retarget", f"{SITE}/items", f"{SITE}/objects")
    else:
        site.run("import", site.file(f"a,url\n{SITE}/items/1,{SITE}/x"), "--column", "a=old_url")
    assert "hidden or deleted" in site.out("doctor", status=1)
    site.run("undo", site.last_change(ark))
    assert "hidden or deleted" in site.out("doctor", status=1)
    assert f"lists: 2, such as {ark}" in site.run("source", "remove", "cat").stderr


def test_a_second_source_takes_over_an_ark_whose_creator_was_filled_in(site, catalogue):
    harvest(site, catalogue, [item(1, "Inn")])
    harvest(site, catalogue, [item(1, "Inn", creator="Ames")])
    with mock_site(lambda _: page([item(101, "Inn", creator="Ames")])) as new:
        site.run("source", "add", "new", new.url)
        site.run("harvest", "new", "--doubts", "same")
    assert list(targets(site).values()) == [f"{SITE}/items/101"]


def test_a_redated_record_is_held_though_it_was_deleted_a_night_before(site, catalogue):
    letters = [item(n, "Letter", creator=f"Maker {n}", date="1901") for n in (1, 2)]
    harvest(site, catalogue, letters + maps(r(3, 8)))
    harvest(site, catalogue, maps(r(3, 8)))
    reloaded = item(101, "Letter", creator="Maker 1", date="1911")
    assert count_held(site, catalogue, [reloaded, *maps(r(3, 8))]) == 1


@pytest.mark.parametrize("number", [2, 102])
def test_a_record_that_takes_the_mark_of_a_joined_ark_keeps_the_other(site, catalogue, number):
    harvest(site, catalogue, [item(1, "Inn", "MS 1"), item(2, "Tides", "MS 2"), *maps(r(3, 8))])
    given_up, kept = (site.out("find", f"{SITE}/items/{n}") for n in (1, 2))
    harvest(site, catalogue, [item(2, "Tides", "MS 2"), *maps(r(3, 8))])
    submit(site.staff(), f"/admin/ark?id={given_up}", 302, do="same as", same_as=kept)
    merged = [item(number, "Inn", "MS 1"), *maps(r(3, 8))]
    assert "0 minted" in harvest(site, catalogue, merged, "--doubts", "same")
    assert targets(site)[kept] == f"{SITE}/items/{number}"
    assert targets(site)[given_up].endswith(kept)


def test_a_migration_is_held_though_marks_and_names_are_rewritten(site, catalogue):
    def letters(start, prefix, name):
        return [
            item(start + n, "Letter", f"{prefix}2 Fi {n}", creator=name, date=str(1850 + n))
            for n in r(1, 4)
        ]

    harvest(site, catalogue, letters(0, "", "Brandt, E."))
    arks = [site.out("find", f"{SITE}/items/{n}") for n in r(1, 4)]
    assert count_held(site, catalogue, letters(500, "FR-AM/", "E. Brandt")) == 4
    site.run("harvest", "--doubts", "same")
    assert [targets(site)[ark] for ark in arks] == [f"{SITE}/items/{n}" for n in r(501, 504)]


def test_a_record_that_moved_to_an_unknown_site_is_not_just_called_gone(site, catalogue):
    harvest(site, catalogue, maps(r(1, 6)))
    catalogue.records = [item(101, "Map 1", url="https://new.example.net/101"), *maps(r(2, 6))]
    assert "Has it moved?" in site.run("harvest").stderr


def test_records_that_were_retitled_as_ids_shifted_are_offered_their_arks_and_stay_held(
    site, catalogue
):
    def views(titles, shift):
        made = [{"creator": f"Maker {'ABCDEF'[n]}", "date": str(1900 + n)} for n in range(6)]
        return [item((n + shift) % 6 + 1, t, **made[n]) for n, t in enumerate(titles)]

    titles = ["Harbour", "Mill", "Bridge", "Quay", "Inn", "Farm"]
    harvest(site, catalogue, views(titles, 0))
    arks = [site.out("find", f"{SITE}/items/{n}") for n in r(1, 6)]
    titles[0], titles[2] = "Fishing boats", "Bridge (recto)"
    assert count_held(site, catalogue, views(titles, 1)) == 6
    with closing(open_instance(site.folder)) as instance:
        doubts = {one.label: one for one in held_doubts(instance, "cat")[1].shown}
        assert [one.ark for one in doubts["record 4"].choices if one.is_proposed] == [arks[2]]
        assert arks[0] in [one.ark for one in doubts.pop("record 2").choices]
        answers = Answers(each={one.id: one.choices[0].ark for one in doubts.values()})
        run_harvest(instance, UNASKED, "cat", answers)
    assert count_held(site, catalogue, views(titles, 1)) == 1
    assert len(site.records()) == 6


@pytest.mark.parametrize("date", ["1920", "c. 1920"])
@pytest.mark.parametrize("batches", [[r(1, 6)], [r(1, 4), [5], [6]], [[6], r(1, 5)]])
def test_held_records_that_share_a_title_can_be_answered_in_any_order(
    site, catalogue, date, batches
):
    def records(start, prefix, dates):
        titles = ["Inn", "Mill", "Quay", "Farm", "Portrait", "Portrait"]
        return [
            item(start + n, title, f"{prefix}2 Fi {n}", creator="Weiss", date=dates.get(n, "1920"))
            for n, title in enumerate(titles, 1)
        ]

    harvest(site, catalogue, records(0, "", {}))
    arks = {n: site.out("find", f"{SITE}/items/{n}") for n in r(1, 6)}
    catalogue.records = records(100, "FR AD01 ", {5: date})
    assert "0 minted" in site.out("harvest", "--doubts", "skip")
    with closing(open_instance(site.folder)) as instance:
        for batch in batches:
            ids = {int(one.label[-1]): one.id for one in held_doubts(instance, "cat")[1].shown}
            run_harvest(instance, UNASKED, "cat", Answers(each={ids[n]: arks[n] for n in batch}))
    assert targets(site) == {ark: f"{SITE}/items/{100 + n}" for n, ark in arks.items()}


def test_a_reserved_ark_is_listed_once_a_public_catalogue_has_its_object(site, catalogue):
    ark = site.out("mint", f"{SITE}/items/1", "--reserved")
    catalogue.records = maps([1])
    assert "still reserved" in site.run("harvest").stderr
    site.run("publish", ark)
    assert "records to look at" not in site.staff().get("/admin/")


@pytest.mark.parametrize("how", ["gone", "removed"])
@pytest.mark.parametrize(
    "restyled",
    [
        item(101, "Mill ferry taverns", creator="Berg", date="1901"),
        item(101, "Mill ferry tavern", creator="Berg (1870-1940)", date="1901-01-01"),
    ],
    ids=["title", "creator and date"],
)
def test_a_record_that_is_restyled_on_its_way_to_another_source_is_held(
    site, catalogue, how, restyled
):
    tavern = item(1, "Mill ferry tavern", creator="Berg", date="1901")
    harvest(site, catalogue, [tavern, *maps(r(2, 9))])
    if how == "gone":
        harvest(site, catalogue, maps(r(2, 9)))
    else:
        site.run("source", "remove", "cat")
    with mock_site(lambda _: page([restyled])) as new:
        site.run("source", "add", "new", new.url)
        assert site.out("harvest", "new", "--doubts", "skip").endswith(" 1 held in doubt")
    assert len(site.records()) == 9


def test_a_hidden_record_that_another_source_retitles_gets_no_second_ark(site, catalogue):
    harvest(site, catalogue, [item(1, "Case notes", creator="Berg")])
    site.run("withdraw", *site.records(), "--hide-description")
    site.run("source", "remove", "cat")
    with mock_site(lambda _: page([item(1, "Patient file", creator="Berg")])) as new:
        site.run("source", "add", "new", new.url)
        assert site.out("harvest", "new", "--doubts", "skip").endswith(" 1 held in doubt")


@pytest.mark.parametrize("mark", [None, "MS 13"])
def test_a_joined_copy_keeps_its_ark_when_the_catalogue_is_renumbered(site, catalogue, mark):
    def listing(shift):
        firsts = [item(n + shift, f"Map {n}", f"MS {n}", creator="Bell") for n in r(1, 12)]
        return [*firsts, item(13 + shift, "Map 2", mark, creator="Bell")]

    harvest(site, catalogue, listing(0))
    kept, copy = (site.out("find", f"{SITE}/items/{n}") for n in (2, 13))
    submit(site.staff(), f"/admin/ark?id={copy}", 302, do="same as", same_as=kept)
    harvest(site, catalogue, listing(0))
    assert count_held(site, catalogue, listing(20)) == 13
    assert " 0 minted" in harvest(site, catalogue, listing(20), "--doubts", "same")
    assert targets(site)[kept] == f"{SITE}/items/22" and targets(site)[copy].endswith(kept)


def test_a_restyled_batch_is_held_though_its_old_source_has_not_been_harvested_yet(site, catalogue):
    harvest(site, catalogue, maps(r(1, 9), creator="Abel, A.", date="1881"))
    batch = maps(r(1, 3), r(101, 103), creator="A. Abel (1850-1920)", date="1881-01-01")
    with mock_site(lambda _: page(batch)) as new:
        site.run("source", "add", "new", new.url)
        assert site.out("harvest", "new", "--doubts", "skip").endswith(" 3 held in doubt")


@pytest.mark.parametrize("more", ["", "\nMS 99,Harbour map"])
def test_a_sheet_is_offered_the_record_that_has_taken_a_freed_shelf_mark(site, catalogue, more):
    site.run("import", site.file("local_id,title\nMS 1,Harbour map"), "--mint")
    harvest(site, catalogue, [item(1, "Harbour map", "MS 1")])
    harvest(site, catalogue, [item(1, "Harbour map", "MS 99")])
    harvest(site, catalogue, [item(1, "Harbour map", "MS 99"), item(9, "School register", "MS 1")])
    sheet = "import", site.file(f"local_id,title\nMS 1,School register{more}"), "--mint", "--update"
    school = site.out("find", f"{SITE}/items/9")
    assert f"proposed: {school}" in site.refused(*sheet)
    assert "0 minted" in site.out(*sheet, "--doubts", "same")
    assert site.json("show", school)["local_id"] == "MS 1"


def test_an_ark_that_has_moved_on_is_not_said_to_lead_to_its_old_ids_new_object(site, catalogue):
    harvest(site, catalogue, maps(r(1, 9)))
    harvest(site, catalogue, maps(r(1, 8)))
    with mock_site(lambda _: page(maps([9], [109]))) as new:
        site.run("source", "add", "new", new.url)
        assert "left for later: 'Map 9'" in site.run("harvest", "new", "--doubts", "skip").stderr
        site.run("harvest", "new", "--doubts", "same")
    catalogue.records = [*maps(r(1, 8)), item(9, "School register")]
    said = site.run("harvest", "cat", "--doubts", "new").stderr
    assert "still lists it" in said and "wrong object" not in said


def test_a_stale_source_that_takes_over_brings_no_redacted_title_back(site, catalogue):
    harvest(site, catalogue, [item(1, "Mill survey", "MS 1")])
    (ark,), listed = site.records(), [item(51, "Mill survey", "MS 1"), *maps(r(52, 59))]
    with mock_site(lambda _: page(listed)) as new:
        site.run("source", "add", "new", new.url)
        site.run("harvest", "new", "--doubts", "same")
        catalogue.records = maps([2])  # so the new source sets the title
        site.run("harvest", "cat", "--anyway", "--doubts", "new")
        listed[0] = item(51, "Redacted", "MS 1")
        site.run("harvest", "new")
        catalogue.records += [item(1, "Mill survey", "MS 1")]
        del listed[0]
        for _ in range(2):
            site.run("harvest", "--doubts", "same")
    assert site.records()[ark]["description"]["title"] == "Redacted"


def test_a_sheet_is_asked_about_an_object_whose_record_is_gone(site, catalogue):
    harvest(site, catalogue, maps(r(1, 9), creator="Li"))
    harvest(site, catalogue, maps(r(1, 8), creator="Li"))
    sheet = site.file("url,title,creator\nhttps://new.example.org/77,Map 9,Li")
    assert "--doubts" in site.refused("import", sheet, "--mint")


def test_an_ark_whose_page_went_to_another_is_listed_though_a_wrong_answer_was_undone(
    site, catalogue
):
    harvest(site, catalogue, maps(r(1, 9), creator="Li"))
    ark = site.out("find", f"{SITE}/items/9")
    reused = [*maps(r(1, 8), creator="Li"), item(9, "School register", creator="Ives")]
    harvest(site, catalogue, reused, "--doubts", "same")
    site.run("undo", site.last_change(ark))
    assert "wrong object" in site.run("harvest", "--doubts", "new").stderr
    site.run("doctor", status=1)


@pytest.mark.parametrize("scheme", ["https", "http"])
@pytest.mark.parametrize("remedy", ["move", "withdraw"])
def test_an_ark_from_elsewhere_is_named_while_a_record_has_its_page(
    site, catalogue, scheme, remedy
):
    other = site.out("mint", f"{scheme}://cat.example.org/items/13", "--set", "title=Charter")
    harvest(site, catalogue, maps(r(1, 12)))
    catalogue.records = maps(r(1, 12), r(2, 13))
    for _ in range(2):
        run = site.run("harvest", "--doubts", "same")
        assert f"come to the page of {other}" in run.stderr and "1 to look at" in run.stdout
    if remedy == "move":
        site.run("update", other, "--url", f"{SITE}/items/14")
    else:
        site.run("withdraw", other)
    assert "0 to look at" in site.out("harvest")


@pytest.mark.parametrize("meanwhile", [[], [record("oai:cat.example.org:13", title="Map 12")]])
def test_a_shared_page_is_named_again_after_another_note(site, catalogue, meanwhile):
    others = [site.out("mint", f"{h}://cat.example.org/items/13") for h in ("http", "https")]
    harvest(site, catalogue, maps(r(1, 12)))
    shifted = maps(r(1, 12), r(2, 13))
    for records in (shifted, shifted[:-1] + meanwhile, shifted):
        harvest(site, catalogue, records, "--doubts", "same")
    for other in sorted(others, reverse=True):
        assert f"come to the page of {other}" in site.run("harvest").stderr
        site.run("withdraw", other)
    assert "0 to look at" in site.out("harvest")


def test_a_record_that_loses_its_page_is_said_to_be_still_shown(site, catalogue):
    harvest(site, catalogue, maps(r(1, 4)))
    catalogue.records = [*maps(r(1, 3)), record("oai:cat.example.org:4", title="Restricted")]
    assert "still shows what it did" in site.run("harvest").stderr


@pytest.mark.parametrize("restyled", [{"date": "1915-01-01"}, {"creator": "Brandt, H."}])
@pytest.mark.parametrize("door", ["sheet", "harvest"])
def test_a_collection_that_comes_restyled_is_asked_about(site, catalogue, door, restyled):
    values, numbers = {"creator": "Hanna Brandt", "date": "1915"}, r(1, 4)
    harvest(site, catalogue, [item(n, f"Map {n}", f"MS {n}", **values) for n in numbers])
    values |= restyled
    records = [item(n + 50, f"Map {n}", f"GB-123/MS {n}", **values) for n in numbers]
    rows = [f'GB-123/MS {n},Map {n},"{values["creator"]}",{values["date"]}' for n in numbers]
    with mock_site(lambda _: page(records)) as new:
        site.run("source", "add", "new", new.url)
        sheet = site.file("\n".join(["local_id,title,creator,date", *rows]))
        command = ("import", sheet, "--mint") if door == "sheet" else ("harvest", "new")
        assert "In doubt: 4." in site.refused(*command)
        assert "0 minted" in site.out(*command, "--doubts", "same")


def test_a_new_object_at_the_page_of_an_ark_from_elsewhere_is_listed(site, catalogue):
    other = site.out("mint", f"{SITE}/items/1", "--set", "title=Charter", "--set", "creator=Li")
    catalogue.records = [item(1, "Map", creator="Ives")]
    assert f"come to the page of {other}" in site.run("harvest", "--doubts", "new").stderr


def test_a_sheet_names_a_page_that_is_still_shared_once_its_doubts_are_answered(site):
    def sheet(numbers, shift):
        rows = (f"MS {n},Map {n},{SITE}/items/{n + shift}" for n in numbers)
        return site.file("local_id,title,url\n" + "\n".join(rows))

    site.run("import", sheet(r(1, 6), 0), "--mint")
    last = site.out("find", f"{SITE}/items/6")
    said = site.run("import", sheet(r(1, 5), 1), "--update", "--doubts", "same").stderr
    assert said.count("gets the target of") == 1 and f"gets the target of {last}" in said


def test_a_record_goes_to_the_sheets_ark_that_its_own_was_joined_to(site, catalogue):
    kept = site.out("mint", f"{SITE}/items/1", "--set", "title=Charter", "--set", "creator=Li")
    harvest(site, catalogue, [item(1, "Map", creator="Ives")], "--doubts", "new")
    (second,) = site.records().keys() - {kept}
    submit(site.staff(), f"/admin/ark?id={second}", 302, do="same as", same_as=kept)
    catalogue.records = [item(1, "Map", url=f"{SITE}/maps/1", creator="Ives")]
    assert "1 updated, 0 to look at" in site.out("harvest")
    assert site.leads_to(f"/{kept}") == f"{SITE}/maps/1"


def joined(site, ark, kept):
    submit(site.staff(), f"/admin/ark?id={ark}", 302, do="same as", same_as=kept)


def test_a_record_comes_back_to_an_ark_whose_join_is_undone(site, catalogue):
    other = site.out("mint", "https://example.org/charter")
    harvest(site, catalogue, maps([1]))
    joined(site, ark := site.out("find", f"{SITE}/items/1"), other)
    change = site.last_change(ark)
    site.run("harvest"), site.run("undo", change)
    catalogue.records = [item(1, "Map 1", url=f"{SITE}/maps/1")]
    assert "0 to look at" in site.out("harvest")
    assert targets(site) == {ark: f"{SITE}/maps/1", other: "https://example.org/charter"}


@pytest.mark.parametrize("stays", [1, 2])
def test_whichever_record_of_two_joined_arks_is_deleted_nothing_is_missed(site, catalogue, stays):
    harvest(site, catalogue, maps([1, 2]))
    ark, kept = (site.out("find", f"{SITE}/items/{n}") for n in (1, 2))
    joined(site, ark, kept)
    catalogue.records = maps([stays])
    assert "0 to look at" in site.out("harvest", "--doubts", "same")
    assert site.leads_to(f"/{kept}") == f"{SITE}/items/{stays}"


def test_the_kept_ark_follows_the_record_unasked_and_the_joined_one_is_not_missed(site, catalogue):
    values = {"creator": "Li", "date": "1853"}
    harvest(site, catalogue, [*maps(r(5, 9)), item(2, "Harbour chart", **values)])
    listed = [*maps(r(5, 9)), item(1, "Chart of the harbour", **values)]
    harvest(site, catalogue, listed)
    ark, kept = (site.out("find", f"{SITE}/items/{n}") for n in (1, 2))
    joined(site, ark, kept)
    change = site.last_change(ark)
    site.run("harvest")
    assert site.leads_to(f"/{kept}") == f"{SITE}/items/1"
    catalogue.records = [*listed, item(3, "Chart of the harbour verso", **values)]
    assert "1 minted" in site.out("harvest")
    site.run("undo", change)
    assert f"({kept})" in site.run("harvest", "--doubts", "skip").stderr


def test_a_shared_page_is_still_named_after_the_whole_site_moves(site, catalogue):
    other = site.out("mint", f"{SITE}/items/13")
    harvest(site, catalogue, maps(r(1, 12)))
    harvest(site, catalogue, maps(r(1, 12), r(2, 13)), "--doubts", "same")
    site.run("retarget", f"{SITE}/items", f"{SITE}/maps")
    catalogue.records = [item(n + 1, f"Map {n}", url=f"{SITE}/maps/{n + 1}") for n in r(1, 12)]
    assert f"come to the page of {other}" in site.run("harvest").stderr


def test_an_ark_that_was_put_on_a_records_page_on_purpose_is_not_listed(site, catalogue):
    harvest(site, catalogue, maps(r(1, 3)))
    site.run("mint", f"{SITE}/items/3", "--set", "title=Lid")
    harvest(site, catalogue, [*maps(r(1, 2)), record("oai:cat.example.org:3", title="Map 3")])
    catalogue.records = maps(r(1, 3))
    assert "0 to look at" in site.out("harvest")


@pytest.mark.parametrize(
    ("title", "values", "is_asked"),
    [
        ("Harbour chart [manuscript]", {"creator": "Abbot, A., 1820-1899", "date": "1853"}, True),
        ("The harbour chart", {"creator": "Abbot, A.", "date": "1853-01-01"}, True),
        ("Harbour chart : a facsimile", {"date": "1853"}, True),
        ("Harbour chart [manuscript]", {"creator": "Ives, A.", "date": "1853"}, False),
        ("Harbour chart [manuscript]", {"creator": "Abbot, A.", "date": "1901"}, False),
    ],
)
@pytest.mark.parametrize("source", ["cat", "new"])
def test_a_gone_record_that_returns_restyled_is_held(
    site, catalogue, source, title, values, is_asked
):
    first = item(9, "Harbour chart", creator="Abbot, A.", date="1853")
    harvest(site, catalogue, [*maps(r(1, 4)), first])
    harvest(site, catalogue, maps(r(1, 4)))
    with mock_site(lambda _: page([item(21, title, **values)])) as new:
        site.run("source", "add", "new", new.url)
        catalogue.records += [item(21, title, **values)]
        assert ("1 held" in site.out("harvest", source, "--doubts", "skip")) == is_asked


@pytest.mark.parametrize(("date", "is_asked"), [("1895", True), ("1859-01-01", False)])
def test_an_id_that_keeps_only_its_title_is_asked_about(site, catalogue, date, is_asked):
    harvest(site, catalogue, [item(4, "Editorial", creator="Davies", date="1859")])
    elsewhere = f"{SITE}/other/4"
    catalogue.records = [item(4, "Editorial", url=elsewhere, creator="Price", date=date)]
    assert ("1 held" in site.out("harvest", "--doubts", "skip")) == is_asked


@pytest.mark.parametrize("title", ["File of a patient", "FILE OF A PATIENT."])
def test_a_source_that_is_loaded_from_an_old_export_brings_no_redacted_text_back(
    site, catalogue, title
):
    for listed in ([item(1, "File of a patient", "MS 1")], [item(1, "Case file", "MS 1")], []):
        harvest(site, catalogue, [*listed, *maps(r(2, 5))])
    ark, listed = site.out("find", f"{SITE}/items/1"), [item(51, title, "MS 1")]
    with mock_site(lambda _: page(listed)) as new:
        site.run("source", "add", "new", new.url)
        for _ in range(2):
            site.run("harvest", "new", "--doubts", "same")
            assert site.records()[ark]["description"] == {"title": "Case file"}
    assert site.leads_to(f"/{ark}") == f"{SITE}/items/51"
