"""An ARK stays with its object when next month's sheet spells it otherwise."""

import pytest

from ark_n2t.features.importing.engine.loading import Loader
from tests import servers
from tests.doors import confirm, submit

ARK = "ark:12345/x5c"
URL = "https://example.org/item/"


def imported(site, text, *options):
    return site.out("import", site.file(text), "--mint", *options)


def held(site, text, *options):
    said = site.refused("import", site.file(text), "--mint", *options)
    assert "--doubts" in said
    return said


def upload(browser, text, **fields):
    return submit(browser, "/admin/import", 200, [("file", "a.csv", text.encode())], **fields)


def rows(header, template, numbers):
    return "\n".join([header, *(template.format(n=n, next=n + 1, url=URL) for n in numbers)])


@pytest.mark.parametrize(
    ("stored", "retyped"),
    [
        *(("9 W 1", text) for text in ("9W1", "9 w 1", "9 W 001", "9\xa0W\xa01", "9-W/1")),
        ("0011379", "11379"),
        ("Ét. 5", "ET5"),
    ],
)
@pytest.mark.parametrize("options", [[], ["--update"]])
def test_a_retyped_shelf_mark_is_the_same_object(site, stored, retyped, options):
    imported(site, f"local_id,title\n{stored},Register")
    before = site.records()
    assert "1 unchanged" in imported(site, f"local_id,title\n{retyped},Register", *options)
    assert site.records() == before


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1901.10,Jug,", "1901.1,Jug,"),
        ("1901.10,,", '"1901,1",,'),
        ("9 W 1,,", "9W1,,"),
        (f"9 W 1,Jug,{URL}1", f"9W1,Jug,{URL}2"),
        (f"A 1,Jug,{URL}1", f"B 7,Jug,{URL}1"),
    ],
)
def test_clues_that_disagree_are_held_and_the_answer_is_remembered(site, first, second):
    first, second = (f"local_id,title,url\n{row}" for row in (first, second))
    imported(site, first)
    (ark,) = site.records()
    assert f"proposed: {ark}" in held(site, second)
    assert "1 skipped" in imported(site, second, "--doubts", "skip")
    assert "0 minted" in imported(site, second, "--doubts", "same")
    assert "1 unchanged" in imported(site, second)
    assert site.json("show", ark)["url"] == (second.rpartition(",")[2] or None)


def test_a_doubt_that_is_answered_new_is_minted_once(site):
    imported(site, "local_id,title\n1901.10,Jug")
    assert "1 minted" in imported(site, "local_id,title\n1901.1,Jug", "--doubts", "new")
    assert "1 unchanged" in imported(site, "local_id,title\n1901.1,Jug")


UNTITLED = "local_id,title,creator,date", "25.{n},Untitled,Studio,1950"
NO_DOUBT = {
    "eight more untitled": (rows(*UNTITLED, range(2, 10)), rows(*UNTITLED, range(11, 19)), 8),
    "the tenth of a series": (rows(*UNTITLED, range(1, 10)), rows(*UNTITLED, [10]), 1),
    "neighbours in one sheet": (
        "local_id\n7",
        rows("local_id,title", "{n},Untitled", [25.1, 1996.2])
        + "\n25.10,Untitled\n1996.2.11,Untitled\n1996.21.1,Untitled",
        5,
    ),
    "a pot and its lid": (
        f"local_id,title,url\n1a,Pot,{URL}",
        f"local_id,title,url\n1b,Lid,{URL}",
        1,
    ),
    "another case and title": ("local_id,title\na-3,Pot", "local_id,title\nA-3,Map", 1),
    "the next of a series": (f"url,title\n{URL}1,Minutes", f"url,title\n{URL}2,Minutes", 1),
    "a corrected title": (f"url,title\n{URL}1,Mpa", f"url,title,date\n{URL}1,Map,1901", 0),
    "a site that moves": (
        rows("local_id,url", "{n},http://old.example.org/{n}", range(9)),
        rows("local_id,url", "{n},{url}{next}", range(9)),
        0,
    ),
    "a new target and title": (
        f"ark,url,title\nark:12345/a,{URL}1,Map",
        f"ark,url,title\nark:12345/a,{URL}2,Jug",
        0,
    ),
}


@pytest.mark.parametrize("case", NO_DOUBT)
def test_nobody_is_asked_where_the_clues_agree(site, case):
    first, second, minted = NO_DOUBT[case]
    imported(site, first)
    assert f" {minted} minted" in imported(site, second, "--update")
    assert " 0 minted, 0 updated" in imported(site, second, "--update")


def test_each_shoulder_has_a_series_of_its_own(site):
    site.run("shoulder", "add", "12345", "b2")
    for shoulder in ("x5", "b2"):
        assert "2 minted" in imported(site, "local_id\n1\n2", "--shoulder", shoulder)


def test_practice_arks_are_no_candidates(site):
    site.run("shoulder", "add", "99999", "fk4")
    sheet = f"local_id,title,url\n1,Map,{URL}"
    for naan in ("99999", "12345"):
        assert "1 minted" in imported(site, sheet, "--naan", naan)


SHIFTS = {
    "pages, with no ids": ("url,title", "{url}{n},Map {n}", "{url}{next},Map {n}"),
    "a move, with no ids": ("url,title", "{url}{n},Map {n}", "{url}new/{n},Map {n}"),
    "pages, with ids": ("local_id,url,title", "A{n},{url}{n},Map {n}", "A{n},{url}{next},Map {n}"),
    "ids, with pages": ("local_id,url,title", "A{n},{url}{n},Map {n}", "A{next},{url}{n},Map {n}"),
    "ids, with no pages": ("local_id,title", "A{n},Map {n}", "A{next},Map {n}"),
    "new shelf marks": ("local_id,title", "A{n},Map {n}", "B{n},Map {n}"),
}


@pytest.mark.parametrize("case", SHIFTS)
def test_a_renumbered_sheet_is_held_and_each_ark_keeps_its_object(site, case):
    header, before, after = SHIFTS[case]
    imported(site, rows(header, before, range(1, 9)))
    titles = {ark: one["description"] for ark, one in site.records().items()}
    sheet = rows(header, after, range(1, 9))
    held(site, sheet, "--update")
    assert "0 minted" in imported(site, sheet, "--update", "--doubts", "same")
    assert {ark: one["description"] for ark, one in site.records().items()} == titles
    assert "8 unchanged" in imported(site, sheet, "--update")


@pytest.mark.parametrize("columns", ["url,title", "local_id,url", "local_id,title", "title"])
def test_a_sheet_that_was_sorted_without_its_arks_is_held(site, columns):
    def sheet(order):
        values = [{"local_id": f"A{n}", "url": f"{URL}{n}", "title": f"Map {n}"} for n in order]
        cells = ([row[name] for name in columns.split(",")] for row in values)
        lines = (",".join([f"ark:12345/a{n}", *row]) for n, row in enumerate(cells))
        return "\n".join([f"ark,{columns}", *lines])

    imported(site, sheet([0, 1, 2, 3]))
    before, slipped = site.records(), sheet([2, 0, 1, 3])
    assert "proposed: ark:12345/a2" in held(site, slipped, "--update").partition("line 3")[0]
    assert "4 unchanged" in imported(site, slipped, "--update", "--doubts", "same")
    assert site.records() == before


def negatives(*rows):
    lines = (
        f"{mark},{title},{date},{page and URL + page}"
        for mark, title, date, page in map(str.split, rows)
    )
    return "\n".join(["local_id,title,date,url", *lines]).replace(URL + "-", "").replace("_", " ")


# Two sheets, and for each row of the second the row of the first that is its object.
LOOK_ALIKES = {
    "a page goes to an ARK that had none": (
        ["A1 Neg 1910 1", "A2 Neg 1911 -"],
        ["A2 Neg 1910 1", "A3 Neg 1911 -"],
        [0, 1],
    ),
    "a rounded id is another's": (
        ["29.2 Plan 1900 1", "29.20 Leter 1890 2"],
        ["29.2 Letter 1890 2"],
        [1],
    ),
    "a series is renumbered": (
        ["A1 Neg 1910 1", "A2 Neg 1910 2", "A3 Neg 1910 3"],
        ["A2 Neg 1910 1", "A3 Neg 1910 2", "A4 Neg 1910 3"],
        [0, 1, 2],
    ),
    "its pages are": (
        ["A1 Neg 1910 1", "A2 Neg 1910 2", "A3 Neg 1910 3"],
        ["A1 Neg 1910 2", "A2 Neg 1910 3", "A3 Neg 1910 4"],
        [0, 1, 2],
    ),
    "retyped and corrected": (["MS/6/16 The_farm 1909 -"], ["ms/6/16 The_old_farm 1909 -"], [0]),
    "reshelved and corrected": (["A1 Leter 1890 1"], ["B7 Letter 1890 1"], [0]),
}


@pytest.mark.parametrize("case", LOOK_ALIKES)
def test_a_row_that_is_more_like_another_ark_is_held_with_that_one_proposed(site, tmp_path, case):
    first, second, objects = LOOK_ALIKES[case]

    def arks(text, *options):
        imported(site, text, "--output", tmp_path / "out.csv", *options)
        return [
            line.rpartition(",")[2] for line in (tmp_path / "out.csv").read_text().split("\n")[1:-1]
        ]

    before = arks(negatives(*first))
    held(site, negatives(*second), "--update")
    assert arks(negatives(*second), "--update", "--doubts", "same") == [before[n] for n in objects]
    assert all(record["local_id"] for record in site.records().values())


def test_a_title_alone_does_not_take_an_ark_off_its_page(site):
    imported(site, f"title,date,url\nReport,1810,{URL}1")
    (ark,) = site.records()
    imported(
        site, f"title,date,url\nReport on the quay,1810,{URL}1\nReport,1950,{URL}2", "--update"
    )
    assert site.out("resolve", ark) == URL + "1" and len(site.records()) == 2


def test_targets_can_be_swapped_on_purpose(site):
    imported(site, f"ark,url\nark:12345/a,{URL}1\nark:12345/b,{URL}2")
    swapped = f"ark,url\nark:12345/a,{URL}2\nark:12345/b,{URL}1"
    assert "several" in held(site, swapped, "--update", "--doubts", "same")
    imported(site, swapped, "--update", "--doubts", "new")
    assert site.out("resolve", "ark:12345/a") == URL + "2"


def test_an_accession_number_stays_the_id_when_one_is_repeated(site):
    sheet = rows("accession number,title", "1987.{n},Jug {n}", range(1, 51))
    imported(site, sheet)
    assert "0 minted" in imported(site, sheet + "\n1987.7,Jug 7")
    said = site.refused("import", site.file(sheet + "\n1987.7,Cup"), "--mint")
    assert "on line 8" in said and "on line 52" in said


def test_a_row_that_says_less_is_the_object_of_one_that_says_more(site):
    sheet = f"ark,local_id,url\nark:12345/x5a,7,{URL}1\n,7,\n,,{URL}1\n,8,{URL}2\n,,{URL}2"
    assert "1 added, 1 minted, 0 updated, 0 unchanged, 3 repeated" in imported(site, sheet)


@pytest.mark.parametrize("mark", ["\u200e", "\u200b"])
def test_unseen_marks_and_ligatures_make_no_twin(site, mark):
    imported(site, f"ark,url\nark:12345/\ufb01le{mark},{URL}{mark}1")
    site.run("add", f"ark:12345/o\ufb00{mark}er")
    assert list(site.records()) == ["ark:12345/file", "ark:12345/offer"]
    assert site.leads_to("/ark:12345/%EF%AC%81le%E2%80%8E") == URL + "1"
    assert "1 unchanged" in imported(site, f"url\n{URL}1{mark}")
    assert site.json("show", "ark:12345/\ufb01le")["url"] == URL + "1"


def test_a_name_that_was_stored_with_a_ligature_still_resolves(site):
    site.run("add", "ark:12345/file", URL + "1")
    site.sql("INSERT INTO Ark (ark, url) VALUES ('ark:12345/%EF%AC%81le', ?)", URL + "2")
    imported(site, f"ark,url\nark:12345/\ufb01le,{URL}3", "--update")
    found = [site.out("resolve", f"ark:12345/{start}le") for start in ("fi", "\ufb01")]
    assert found == [URL + "1", URL + "3"]


def test_an_old_to_new_list_is_proposed_by_its_values_and_never_mints(site):
    imported(site, rows("local_id,url", "{n},{url}{n}", range(1, 4)))
    site.run("mint", URL + "3", "--reserved")
    moves = rows("Ancienne URL;Nouvelle URL", "{url}{n};{url}new/{n}", [1, 2, 3, 9])
    browser = site.staff()
    assert "import a list" in browser.get("/admin/retarget")
    preview = upload(browser, moves)
    form = preview.forms[1]
    assert [form["column-1"].value, form["column-2"].value] == ["old_url", "url"]
    assert not form["mint"].checked and f"No ARK leads to &#39;{URL}9" in preview
    confirm(preview, 302)
    found = sorted(one["url"].removeprefix(URL) for one in site.records().values())
    assert found == ["new/1", "new/2", "new/3", "new/3"]
    assert "holds URLs" in site.refused("import", site.file(moves), "--mint")


def test_a_list_that_gives_ones_old_page_to_another_can_be_imported_twice(site):
    imported(site, rows("local_id,url", "{n},{url}{n}", range(1, 4)))
    moves = rows("from,to", "{url}{n},{url}{next}", range(1, 4))
    for counts in ("3 updated", "3 unchanged"):
        assert counts in imported(site, moves, "--column", "from=old_url")
    assert {(one["local_id"], one["url"][-1]) for one in site.records().values()} == {
        ("1", "2"),
        ("2", "3"),
        ("3", "4"),
    }


def test_mint_is_not_ticked_for_a_sheet_of_updates(site):
    browser, sheet = site.staff(), rows("local_id,title", "{n},Map {n}", range(5))
    preview = upload(browser, sheet)
    assert preview.forms[1]["mint"].checked and "New ARKs: 5" in preview and "Map 4" in preview
    confirm(preview, 302)
    enlarged = upload(browser, sheet + "\n9,Jug")
    assert not enlarged.forms[1]["mint"].checked and "Import these rows" not in enlarged


def test_the_preview_takes_answers_singly_and_for_all(site):
    imported(site, "local_id,title\n1.10,Jug\n1.20,Cup\n1.30,Pot")
    preview = upload(site.staff(), "local_id,title\n1.1,Jug\n1.2,Cup\n1.3,Pot", mint="on")
    assert (
        "Import these rows" not in preview and preview.html.select(".doubt mark")[0].text == "1.1"
    )
    form = preview.forms[1]
    form[next(name for name in form.fields if name and name.startswith("doubt-"))] = "new"
    answered = form.submit(status=200).forms[1].submit("doubts", value="same", status=200)
    confirm(answered, 302)
    ids = sorted(one["local_id"] for one in site.records().values())
    assert ids == ["1.1", "1.10", "1.20", "1.30"]


def test_the_mint_form_asks_and_a_program_gets_a_notice(site):
    ark, browser = site.out("mint", "--local-id", "2 Fi 104"), site.staff()
    asked = submit(browser, "/admin/mint", 200, local_id="2Fi104", field="title", text="Quay")
    form = asked.forms[1]
    (name,) = (name for name in form.fields if name and name.startswith("doubt-"))
    form[name] = ark
    assert ark in form.submit(status=302).follow() and len(site.records()) == 1
    form[name] = "new"
    assert "Quay" in form.submit(status=302).follow() and len(site.records()) == 2
    assert ark in site.send("POST", "/mint", {"local_id": "2 FI 0104"}).json["notice"]


def test_a_remote_import_is_held_and_answered(site, monkeypatch):
    imported(site, "accession number,title\n1901.10,Jug\n7,Cup")
    sheet = site.file("accession number,title\n1901.1,Jug\n7,Cup\n7,Cup")
    monkeypatch.setenv("ARK_API_KEY", site.key)
    with servers.serve(site.folder) as server:
        command = "remote", "--server", server.url, "import", sheet, "--mint"
        assert "proposed: ark:12345/x5" in site.refused(*command)
        sent = [{"local_id": "1901.1", "description": {"title": "Jug"}}]
        assert site.send("POST", "/api/v1/import", {"rows": sent}, 409).json["doubts"]["open"] == 1
        assert "0 minted" in site.out(*command, "--doubts", "same")


@pytest.mark.parametrize("respelt", ["https://example.org/{}", "http://www.example.org/{}/"])
@pytest.mark.parametrize("last", ["http://example.org/new", ""])
def test_rows_out_of_step_are_held_though_their_pages_are_spelt_otherwise(site, respelt, last):
    imported(site, rows("local_id,url", "A{n},http://example.org/{n}", range(4)))
    shifted = rows("local_id,url", "A{n}," + respelt.format("{next}"), range(3))
    assert "out of step" in held(site, f"{shifted}\nA3,{last}", "--update")
    in_step = rows("local_id,url", "A{n}," + respelt.format("{n}"), range(4))
    assert "4 updated" in imported(site, in_step, "--update")


def test_a_remembered_answer_does_not_reverse_a_later_edit(site):
    imported(site, f"local_id,title,url\n2 Fi 5,Harbour,{URL}1")
    (ark,), sheet = site.records(), f"local_id,title,url\n2FI5,Harbour,{URL}2"
    imported(site, sheet, "--doubts", "same")
    site.run("update", ark, "--url", URL + "ours")
    assert "--update" in site.refused("import", site.file(sheet), "--mint")


def test_an_answer_that_changes_no_value_can_be_undone(site):
    imported(site, "local_id,title\n25.10,Jug")
    assert "1 unchanged" in imported(site, "local_id,title\n25.1,Jug", "--doubts", "same")
    site.run("undo", "2")
    held(site, "local_id,title\n25.1,Jug")


@pytest.mark.parametrize("titles", [("दिन", "दान"), ("き", "ぎ"), ("ปี", "ปู")])
def test_titles_that_differ_in_a_mark_which_is_no_accent_differ(site, titles):
    imported(site, f"local_id,title\nMS 1,{titles[0]}")
    assert "1 minted" in imported(site, f"local_id,title\nms-1,{titles[1]}", "--update")


def test_look_alike_rows_of_one_sheet_are_one_object_unless_they_differ(site):
    sheet = f"local_id,title,url\nP/021,View,{URL}1\nP/21,View,{URL}1\nMS 3,Jug,\nms 3,Map,"
    assert "3 minted, 0 updated, 0 unchanged, 1 repeated" in imported(site, sheet)
    assert "0 minted" in imported(site, sheet, "--doubts", "skip")


@pytest.mark.parametrize("date", ["c. 1914", ""])
def test_a_missing_object_is_known_by_its_own_title_and_its_creator(site, date):
    others = rows("local_id,title,creator,date", "A{n},Map {n},,", range(3))
    imported(site, others + "\nBOR/16,Minutes,Council,1914")
    held(site, others + f"\nMIN/16,Minutes,Council,{date}")


def test_a_list_of_moves_changes_only_targets_unless_told_to_update(site):
    ark = site.out("mint", URL + "1", "--reserved", "--set", "title=Ours")
    moves = site.file(f"old,url,title,status\n{URL}1,{URL}2,Theirs,public")
    assert "Only targets" in site.run("import", moves, "--column", "old=old_url").stderr
    shown = site.json("show", ark)
    assert (shown["url"], shown["status"]) == (URL + "2", "reserved")
    assert shown["description"] == {"title": "Ours"}
    moves = site.file(f"old,url,title,status\n{URL}2,{URL}3,Theirs,public")
    said = site.run("import", moves, "--column", "old=old_url", "--update").stderr
    assert "become public: 1" in said


@pytest.mark.parametrize("replacement", ["", "Closed record"])
def test_a_name_that_was_taken_off_a_tombstone_stays_off(site, replacement):
    sheet = "local_id,title\nA1,File of a patient"
    imported(site, sheet)
    (ark,) = site.records()
    site.run("withdraw", ark)
    site.run("update", ark, "--set", f"title={replacement}")
    assert "1 unchanged" in imported(site, sheet, "--update")


def test_a_local_id_under_which_all_else_differs_may_be_another_objects(site):
    imported(site, f"local_id,title,creator,url\n1960.5,Chair,Doyle,{URL}1")
    assert "is described otherwise" in held(
        site, f"local_id,title,creator,url\n1960.5,Dress,Lee,{URL}2", "--update"
    )
    assert "1 updated" in imported(
        site, f"local_id,title,creator,url\n1960.5,Seat,Doyle,{URL}2", "--update"
    )


def test_a_private_first_target_does_not_widen_the_search_to_other_shoulders(site):
    site.run("shoulder", "add", "12345", "b2")
    ark = site.out("mint", URL + "7", "--shoulder", "x5", "--local-id", "7")
    sheet = site.file(f"local_id,url\n1,http://intranet/1\n7,{URL}photo")
    result = site.run("import", sheet, "--mint", "--update", "--shoulder", "b2")
    assert "2 minted" in result.stdout and "is private" not in result.stderr
    assert site.json("show", ark)["url"] == URL + "7"


@pytest.mark.parametrize("title", ["Case notes (verso)", "Case note", "Case"])
@pytest.mark.parametrize("others", ["MS", "ACC"])
def test_a_missing_object_is_proposed_for_a_new_row_with_nearly_its_title(site, title, others):
    sheet = "local_id,title,date\n{},{},1950\n{series} 2,Map,1900\n{series} 3,Tide table,1910"
    sheet += "\n{series} 4,Ledger,1920"
    imported(site, sheet.format("MS 1", "Case notes", series="MS"))
    (ark,) = (ark for ark, one in site.records().items() if one["local_id"] == "MS 1")
    assert f"proposed: {ark}" in held(site, sheet.format("ACC 51", title, series=others))


@pytest.mark.parametrize(("title", "is_same"), [("Plan 9 (corrected)", True), ("Ledger", False)])
def test_a_retitled_row_among_swapped_ones_is_not_minted_by_same_for_all(site, title, is_same):
    def sheet(order, ninth):
        swapped = (f"A {mark},View {n},{URL}{n}" for mark, n in enumerate(order, 1))
        return "\n".join(["local_id,title,url", *swapped, f"A 9,{ninth},"])

    imported(site, sheet([1, 2, 3, 4], "Plan 9"))
    text, options = sheet([2, 1, 4, 3], title), ("--update", "--doubts", "same")
    if is_same:
        assert "0 minted" in imported(site, text, *options)
    else:
        assert "In doubt: 1." in held(site, text, *options)


def test_one_of_a_series_with_no_page_is_asked_about_under_another_shelf_mark(site):
    sheet = "local_id,title,date\nA 1,Map,1900\nA 2,Jug,1900\nA 4,Wedding,1920\n{},Wedding,1920"
    imported(site, sheet.format("A 5"))
    assert "'A 5'" in held(site, sheet.format("X 9"))


def test_a_row_that_is_skipped_takes_no_local_id_from_another_ark(site):
    imported(site, f"local_id,url,title\nA1,{URL}1,Map\nA2,{URL}2,Portrait\nA3,{URL}3,Mill")
    site.run("withdraw", site.out("find", URL + "2"), "--hide-description")
    before, row = site.records(), f"local_id,url,title,status\nA1,{URL}2,Portrait,public"
    assert "1 skipped" in imported(site, row, "--update", "--doubts", "same")
    assert site.records() == before


def test_an_answer_to_a_row_does_not_part_a_join(site):
    kept = site.out("mint", URL + "1", "--local-id", "A 1", "--set", "title=Map")
    address = f"https://id.example.org/{kept}"
    given_up = site.out("mint", address, "--local-id", "B 7", "--set", "title=Old map")
    sheet = f"local_id,url,title\nA 1,{URL}1,Map\nB7,{URL}7,Old map"
    held(site, sheet, "--update")
    assert "0 minted" in imported(site, sheet, "--update", "--doubts", "same")
    assert site.leads_to(f"/{given_up}") == address


def test_look_alike_rows_are_one_object_whatever_ids_another_shoulder_has(site):
    imported(site, f"local_id,url,title\n7,{URL}1,Ship\n007,{URL}2,Barn")
    site.run("shoulder", "add", "12345", "b2")
    sheet = f"local_id,url,title\n7,{URL}3,Letter\n007,{URL}3,Letter"
    assert "1 minted" in imported(site, sheet, "--shoulder", "b2")


@pytest.mark.parametrize("stored", ["", URL + "1"])
@pytest.mark.parametrize("urls", [("", ""), ("", URL + "9"), (URL + "8", URL + "9")])
@pytest.mark.parametrize("order", [1, -1])
def test_a_row_with_an_id_that_another_row_gives_up_does_not_get_its_ark(site, stored, urls, order):
    imported(site, f"ark,local_id,url,title\n{ARK},7,{stored},Harbour")
    lines = [f"{ARK},7a,{urls[0]},Harbour", f",7,{urls[1]},Harbour"][::order]
    held(site, "\n".join(["ark,local_id,url,title", *lines]), "--update")


def test_a_first_import_sees_what_was_stored_while_it_was_loading(site, monkeypatch):
    def load_and_be_overtaken(*arguments):
        load(*arguments)
        site.sql("INSERT INTO Ark VALUES (?, ?)", ARK, URL + "1")

    load = Loader.load
    monkeypatch.setattr(Loader, "load", load_and_be_overtaken)
    assert "1 minted, 1 updated" in imported(site, f"url,title\n{URL}1,Map\n{URL}2,Jug")


@pytest.mark.parametrize(
    "stale", [f",{URL}1", f",{URL}1/", ",http://example.org/item/1", f"Z9,{URL}1"]
)
def test_a_stale_row_is_asked_about_beside_one_that_only_moves(site, stale):
    imported(site, f"local_id,url,title\nA1,{URL}1,Map\nB2,{URL}2,Jug")
    held(site, f"local_id,url,title\nA1,{URL}50,Map\n{stale},Map", "--update")


@pytest.mark.parametrize(("old", "more"), [("old_url", ",note"), ("Ancienne", "")])
def test_a_script_mints_nothing_for_a_list_of_moves_unless_it_is_told(site, old, more):
    imported(site, rows("url", "{url}{n}", range(3)))
    path = site.file(rows(f"{old},url{more}", "{url}{n},{url}new/{n}" + more, range(3)))
    assert "list of moves" in site.refused("import", path, "--mint")
    assert "3 minted" in site.out("import", path, "--mint", f"--column={old}=part_of", "--dry-run")
    assert "3 updated" in site.out("import", path, f"--column={old}=old_url")


def test_items_of_one_title_that_get_their_links_are_not_asked_about(site):
    things = rows("local_id,url,title", "P {n},{url}{n},Thing {n}", range(9))
    imported(site, things + rows("", "J {n},,Untitled", range(4)))
    sheet = things.replace("P 0,", "Q 9,") + rows("", "J {n},{url}u{n},Untitled", range(4))
    assert "In doubt: 1." in held(site, sheet, "--update")


def test_a_join_gives_the_shelf_mark_to_the_ark_that_is_kept_and_outlives_a_sheet(site):
    kept, second, third = (
        site.out("mint", *more)
        for more in (["--set", "title=Map"], ["--local-id", "A 1"], ["--local-id", "B 7"])
    )
    browser = site.staff()
    for ark in (second, third):
        submit(browser, f"/admin/ark?id={ark}", 302, do="same as", same_as=kept)
    said = imported(site, f"local_id,url\nA 1,{URL}1\nB 7,{URL}7", "--update")
    assert "1 updated" in said and "1 skipped" in said and site.leads_to(f"/{kept}") == URL + "1"
    assert all(site.leads_to(f"/{ark}").endswith(kept) for ark in (second, third))


@pytest.mark.parametrize(
    ("own", "view"),
    [("item/1", f"{ARK}?page=2"), ("item/1", f"{ARK}#page=2"), (ARK, f"{ARK}?p=2"), (ARK, ARK)],
)
def test_a_page_with_an_albums_ark_in_its_address_is_not_joined_to_the_album(site, own, view):
    own, view = (f"https://archives.example.org/{path}" for path in (own, view))
    site.run("add", ARK, own, "--set", "title=Harbour album")
    photo = site.out("mint", view, "--set", "title=The quay", "--local-id", "P 2")
    options = "--update", "--url-column", "url"
    assert "1 updated" in imported(site, f"url,title,date\n{view},The quay,1901", *options)
    assert "1901" in site.out("show", photo) and "1901" not in site.out("show", ARK)
    site.run("withdraw", ARK, "--hide-description")
    assert site.leads_to(f"/{photo}") == view
    assert "1 updated" in imported(site, f"local_id,url\nP 2,{URL}2", "--update")
    assert site.leads_to(f"/{photo}") == URL + "2"


@pytest.mark.parametrize("marks", [("A 007", "A7"), ("", "A7")])
@pytest.mark.parametrize("order", [1, -1])
def test_a_row_with_no_ark_joins_the_row_that_gives_its_objects_ark(site, marks, order):
    rows = [
        f"{ark},{mark},https://e.org/7,Seven" for ark, mark in zip((ARK, ""), marks, strict=True)
    ]
    path = site.file("\n".join(["ark,local_id,url,title", *rows[::order]]))
    assert "0 minted" in site.out("import", path, "--mint")
    assert "0 added, 0 minted, 0 updated" in site.out("import", path, "--mint", "--doubts", "skip")
    assert list(site.records()) == [ARK]


def test_rows_that_name_one_ark_in_two_ways_may_not_disagree(site):
    site.run("import", site.file(f"ark,local_id,url\n{ARK},L1,https://e.org/1\n"))
    path = site.file(f"ark,local_id,url\n{ARK},,https://e.org/A\n,L1,https://e.org/B\n")
    assert "on line 2 and 'https://e.org/B' on line 3" in site.refused("import", path, "--update")


def test_a_spelling_that_was_recognised_before_may_move_unasked_but_not_swap(site):
    def sheet(mark, pages):
        rows = [f"{mark}{n},https://e.org/{page},View" for n, page in enumerate(pages)]
        return site.file("\n".join(["local_id,url,title", *rows]))

    site.run("import", sheet("PH-00", "ab"), "--mint")
    assert "--doubts" in site.refused("import", sheet("PH ", "cd"), "--update")
    assert "2 unchanged" in site.out("import", sheet("PH ", "ab"), "--update")
    assert "--doubts" in site.refused("import", sheet("PH ", "ba"), "--update")
    assert "2 updated" in site.out("import", sheet("PH ", "cd"), "--update")


def test_a_sheet_that_spells_one_mark_in_two_ways_can_come_back_with_its_arks(site):
    path = site.file("local_id,url\n2 Fi 003,https://e.org/3\n2Fi3,https://e.org/3\n")
    site.run("import", path, "--mint", "--output", path)
    assert "1 unchanged, 1 repeated" in site.out("import", path, "--update")


@pytest.mark.parametrize(
    ("rows", "objects"),
    [
        ([",2 Fi 5,http://e.org/5,Map", ",2FI5,http://e.org/5,Map", ",2FI5,,"], "aaa"),
        ([f"{ARK},,https://e.org/1,Map", *[",B 10,http://e.org/1/,Map"] * 2], "aaa"),
        ([",A.1,http://e.org/1,Book", ",A 1,http://e.org/5,Map", ",A-1,http://e.org/5,Map"], "abb"),
    ],
)
def test_rows_about_one_object_come_back_with_one_ark(site, rows, objects):
    path = site.file("\n".join(["ark,local_id,url,title", *rows]))
    site.run("import", path, "--mint", "--output", path)
    arks = [line.partition(",")[0] for line in path.read_text("utf-8-sig").splitlines()[1:]]
    assert set(arks) == set(site.records())
    assert list(map(arks.index, arks)) == list(map(objects.index, objects))


def test_a_page_that_its_ark_leaves_in_the_same_sheet_does_not_give_that_ark(site):
    site.run("import", site.file("local_id,url\nL1,https://e.org/1\n"), "--mint")
    path = site.file("local_id,url\nL1,https://e.org/new\n,https://e.org/1\n")
    assert "--doubts" in site.refused("import", path, "--mint", "--update")


def test_a_reserved_import_publishes_nothing_when_it_is_run_again(site):
    path = site.file("local_id,url,status\n1,https://e.org/1,public\n")
    for _ in range(2):
        site.run("import", path, "--mint", "--reserved", "--update")
    assert [one["status"] for one in site.records().values()] == ["reserved"]


def test_undo_takes_a_local_id_back_from_the_object_that_was_called_new(site):
    header = "local_id,url,title,date\n"
    site.run("import", site.file(header + "L1,https://e.org/1,Map,1901\n"), "--mint")
    (ark,) = site.records()
    other = site.file(header + "L1,https://e.org/9,Portrait,1950\n")
    site.run("import", other, "--mint", "--update", "--doubts", "new")
    site.run("undo", 2)
    assert {a: one["local_id"] for a, one in site.records().items() if one["local_id"]} == {
        ark: "L1"
    }


def test_another_list_with_the_same_numbers_does_not_take_over_the_arks(site):
    def sheet(titles):
        return site.file(
            "local_id,title\n" + "".join(f"{n},{t}\n" for n, t in enumerate(titles, 1))
        )

    site.run("import", sheet(f"Map {letter}" for letter in "abcdefghijkl"), "--mint")
    other = sheet(f"Jug {letter}" for letter in "mnopqrstuvwxyz")
    assert "a shoulder of its own" in site.refused("import", other, "--mint", "--update")
    assert "--doubts" in site.refused("import", other, "--mint")
    one = site.file("local_id,title\n" + "".join(f"{n},Jug\n" for n in range(12, 30)))
    assert "In doubt: 1." in site.refused("import", one, "--mint", "--update")
    alone = site.file("local_id,title\n1,Jug\n")
    assert "was 'Map a'. Is it" in site.run("import", alone, "--update", "--dry-run").stderr
    retitled = sheet(f"Chart {letter}" for letter in "abcdefghijkl")
    assert "12 updated" in site.out("import", retitled, "--update")


def test_a_translated_title_is_asked_about_where_the_whole_sheet_has_new_ids(site):
    def sheet(prefix, titles):
        rows = (f"{prefix}{n},https://e.org/{n},{title},Goya" for n, title in enumerate(titles))
        return site.file("\n".join(["local_id,url,title,creator", *rows]))

    site.run("import", sheet("P", ["Maja", "Perro", "Coloso", "El quitasol"]), "--mint")
    later = sheet("obra", ["Maja", "Perro", "Coloso", "The parasol"])
    assert "0 minted, 4 updated" in site.out("import", later, "--mint", "--doubts", "same")


def test_renumbered_shelf_marks_leave_each_row_the_ark_that_it_gives(site):
    def sheet(first):
        rows = (f"{ARK}{t},{n},https://e.org/{t},{t}" for n, t in enumerate("bcdfg", first))
        return site.file("\n".join(["ark,local_id,url,title", *rows]))

    site.run("import", sheet(1))
    site.run("import", sheet(2), "--update", "--doubts", "same")
    stored = [(one["local_id"], one["url"]) for one in site.records().values()]
    assert stored == [(str(n), f"https://e.org/{t}") for n, t in enumerate("bcdfg", 2)]


def test_look_alike_rows_stay_one_object_next_time_and_on_another_shoulder(site):
    path = site.file("local_id,url,title\nMS 1,https://e.org/1,Map\nMS1,https://e.org/1,Map\n")
    site.run("import", path, "--mint")
    assert "1 unchanged, 1 repeated" in site.out("import", path, "--mint")
    site.run("shoulder", "add", "54321", "b2")
    assert "1 minted" in site.out("import", path, "--mint", "--naan", "54321")


@pytest.mark.parametrize(
    ("mark", "rows"),
    [
        ("L1", [",L1,,", ",,https://e.org/1,Smith"]),
        ("L1", [f"{ARK},,,", ",,https://e.org/1,Smith"]),
        ("", [f"{ARK},,,", ",L1,https://e.org/1,Smith"]),
    ],
)
def test_an_empty_link_cell_does_not_hide_an_ark_from_the_row_with_its_page(site, mark, rows):
    site.run("import", site.file(f"ark,local_id,url\n{ARK},{mark},https://e.org/1\n"))
    site.run("import", site.file("\n".join(["ark,local_id,url,creator", *rows])), "--mint")
    assert [one["description"] for one in site.records().values()] == [{"creator": "Smith"}]


def test_a_list_with_no_titles_that_shares_only_its_numbers_is_pointed_out(site):
    site.run("import", site.file("local_id,name\n1,Abbott\n2,Arbus\n"), "--mint")
    other = site.file("local_id,label\n1,Jug\n2,Mug\n3,Rug\n")
    assert "2 rows have only a local id" in site.run("import", other, "--mint", "--dry-run").stderr


@pytest.mark.parametrize(
    ("lines", "leads_to"),
    [
        (["{0}52,{0}new/52,,"], "new/52"),
        (["{0}52,{0}new/52,P 2,Jug"], "new/52"),
        (["{0}52,{0}new/52,P 9,"], "53"),
        (["{0}52,{0}new/52,,Map"], "53"),
        (["{0}52,{0}new/52,,", "{0}53,{0}new/53,,"], "new/53"),
        (["{0}52,{0}new/52,,", "{0}52,{0}new/9,,"], "53"),
        (["{0}53,{0}new/53,,", "{0}52,{0}new/52,,"], "new/53"),
    ],
)
def test_a_list_moves_an_ark_by_its_former_page_only_if_nothing_is_against_it(
    site, lines, leads_to
):
    ark = site.out("mint", URL + "52", "--local-id", "P 2", "--set", "title=Jug")
    site.run("update", ark, "--url", URL + "53")
    path = site.file("\n".join(["a,url,local_id,title", *lines]).format(URL))
    assert f"{ark} once led to" in site.run("import", path, "--column=a=old_url").stderr
    site.run("import", path, "--column=a=old_url")
    assert site.leads_to(f"/{ark}") == URL + leads_to


def test_a_list_of_moves_neither_reverses_a_correction_nor_makes_an_ark_another_object(site):
    ark = site.out("mint", URL + "1", "--local-id", "P 2", "--set", "title=Jug")
    other = f"a,url,local_id,title\n{URL}1,{URL}2,P 9,Map"
    assert "1 skipped" in imported(site, other, "--column=a=old_url", "--update")
    assert "1 updated" in imported(site, other, "--column=a=old_url")
    site.run("update", ark, "--url", URL + "3")
    assert "1 skipped" in imported(site, f"a,url\n{URL}1,{URL}2", "--column=a=old_url")
    assert site.leads_to(f"/{ark}") == URL + "3"


def test_a_join_drops_nothing_that_was_typed_beside_it(site):
    kept, second = site.out("mint", URL + "1"), site.out("mint", URL + "2", "--local-id", "A 1")
    form = next(
        form
        for form in site.staff().get(f"/admin/ark?id={second}").forms.values()
        if "same_as" in form.fields
    )
    form["same_as"], form["local_id"] = kept, "A 10"
    form["pattern"], form["template"] = ".thumb", URL + "small"
    form.submit("do", value="same as", status=302)
    assert site.json("show", kept)["local_id"] == "A 10"
    assert site.leads_to(f"/{second}.thumb") == URL + "small"


def test_a_first_preview_mints_on_the_real_shoulder_beside_one_of_12345(site):
    site.run("naan", "add", "48213")
    site.run("shoulder", "add", "48213", "b7")
    confirm(upload(site.staff(), f"url\n{URL}1"), 302)
    assert [ark[:12] for ark in site.records()] == ["ark:48213/b7"]


def test_the_order_of_columns_is_no_clue(site):
    imported(site, f"local_id,url,title[fr],title[en]\nMS 1,{URL}1,Carte du port,Harbour map")
    held(site, f"local_id,url,title[en],title[fr]\nMS-001,{URL}2,Harbour map,Carte du port")


@pytest.mark.parametrize(
    "lines",
    [
        ",1.1,,Pot,\n,1.01,{url}b,Pot,Brown",
        "{ark},,,,\n,1.01,{url}b,Pot,Brown",
        ",1.1,,,\n,,{url}a,Harbour map,Brown",
        ",1.1,{url}a,,\n,,{url}a,Harbour map,Brown",
        "{ark},,,,\n,1.1,{url}b,Harbour map,Brown",
        "{bare},,,,\n,B2,{url}c,Harbour map,Brown",
    ],
)
def test_a_row_with_empty_cells_lends_its_ark_to_no_other_object(site, lines):
    imported(site, f"local_id,url,title,creator\n1.1,{URL}a,Pot,Ames\n,{URL}c,Jug,Ames")
    before, arks = site.records(), {n: site.out("find", URL + n) for n in "ac"}
    sheet = "ark,local_id,url,title,creator\n" + lines.format(
        url=URL, ark=arks["a"], bare=arks["c"]
    )
    site.refused("import", site.file(sheet), "--mint", "--update")
    assert site.records() == before


def test_a_row_that_fits_several_arks_of_its_page_is_pointed_out(site):
    imported(site, f"local_id,url,title\nA1,{URL},Pot\nB2,{URL},Lid")
    assert "several ARKs" in site.run("import", site.file(f"url\n{URL}")).stderr
    assert "several ARKs" not in site.run("import", site.file(f"url,title\n{URL},Lid")).stderr


def test_a_collection_with_no_titles_is_asked_about_when_it_is_renumbered(site):
    imported(site, rows("local_id,url", "A{n},{url}{n}", range(4)))
    assert "In doubt: 4." in held(site, rows("local_id,url", "X{n},{url}{n}", range(4)))
    assert "1 minted" in imported(site, f"local_id,url\nLid,{URL}1")


def test_undo_takes_back_the_spelling_that_an_answer_taught(site):
    imported(site, f"local_id,url,title\nMS 1.2,{URL}a,Letter", "--reserved")
    (ark,), other = site.records(), f"local_id,url,title\nMS 1/2,{URL}b,Letter"
    imported(site, other, "--update", "--doubts", "same")
    site.run("undo", site.last_change(ark))
    held(site, other, "--update")
    assert "1 minted" in imported(site, other, "--update", "--doubts", "new")


def test_a_list_moves_no_ark_by_a_former_page_that_others_have_now(site):
    corrected = site.out("mint", URL + "1")
    site.run("update", corrected, "--url", URL + "9")
    imported(site, f"local_id,url,title\nA1,{URL}1,Pot\nA2,{URL}1,Lid", "--doubts", "new")
    said = imported(site, f"a,url,local_id\n{URL}1,{URL}2,V77", "--column=a=old_url")
    assert "0 updated" in said and "1 skipped" in said


def test_a_remembered_answer_brings_its_local_id_again(site):
    old, new = (f"local_id,url,title\n{a},{URL}pot,Pot\n{b},{URL}map,Map" for a, b in ("12", "21"))
    imported(site, old)
    for sheet in (new, old, new):
        assert "2 updated" in imported(site, sheet, "--update", "--doubts", "same")
    assert site.json("show", site.out("find", URL + "pot"))["local_id"] == "2"
    assert "--update" in site.refused("import", site.file(old))


@pytest.mark.parametrize("is_written_back_first", [False, True])
def test_a_sheet_that_comes_back_with_its_arks_parts_no_join(site, is_written_back_first):
    path = site.file(f"local_id,url,title\nA1,{URL}1,Harbour map\nB2,{URL}2,Map of the harbour")
    again = "import", path, "--mint", "--update", "--output", path
    site.run(*again if is_written_back_first else again[:3])
    kept, copy = (site.out("find", URL + n) for n in "12")
    submit(site.staff(), f"/admin/ark?id={copy}", 302, do="same as", same_as=kept)
    for _ in range(2):
        assert "1 skipped" in site.out(*again)
    assert site.leads_to(f"/{copy}").endswith(kept)
    assert (copy in path.read_text()) == is_written_back_first
    parting = site.file(f"ark,url\n{copy},{URL}3")
    assert "is parted" in site.run("import", parting, "--update").stderr


def test_a_list_that_was_undone_or_partly_followed_moves_what_is_left(site):
    pot, lid, vase = (site.out("mint", URL + n) for n in "112")
    swap = f"a,url\n{URL}1,{URL}2\n{URL}2,{URL}1", "--column=a=old_url"
    imported(site, *swap)
    site.run("undo", site.last_change(vase))
    assert "3 updated" in imported(site, *swap) and "3 unchanged" in imported(site, *swap)
    site.run("update", pot, "--url", URL + "5")
    newer = site.out("mint", URL + "2")
    imported(site, f"a,url\n{URL}2,{URL}5", "--column=a=old_url")
    assert [site.leads_to(f"/{ark}")[-1] for ark in (pot, lid, vase, newer)] == list("5512")


@pytest.mark.parametrize("is_hidden", [True, False])
def test_a_hidden_ark_is_asked_about_when_its_description_comes_under_another_mark(site, is_hidden):
    header, file = "local_id,title,date\n", ",Patient file,1893"
    others = [f"MS {n},Map {n},1900" for n in range(1, 14)]
    site.run("import", site.file(header + "\n".join([f"MS 55{file}", *others[:9]])), "--mint")
    ark = site.out("mint", "--local-id", "MS 55")
    sheet = "import", site.file(header + "\n".join([f"CLOSED/5{file}", *others[9:]])), "--mint"
    if is_hidden:
        site.run("withdraw", ark, "--hide-description")
        assert f"proposed: {ark}" in site.refused(*sheet)
        assert "4 minted" in site.out(*sheet, "--doubts", "same")
        assert "Patient" not in site.get(f"/{ark}?info").text
    else:
        assert f"{ark} is described in the same way" in site.run(*sheet).stderr


def test_a_copied_row_that_keeps_its_ark_is_asked_about(site):
    ark = site.out("mint", "https://example.org/1", "--local-id", "2 Fi 1", "--set", "title=Letter")
    copied = site.file(f"ark,local_id,title,url\n{ark},2 Fi 900,Wedding,https://example.org/900")
    assert "Was it copied?" in site.refused("import", copied, "--update")
    assert "1 skipped" in site.out("import", copied, "--update", "--doubts", "new")
    assert "1 updated" in site.out("import", copied, "--update", "--doubts", "same")


def test_a_sheet_that_is_run_again_brings_back_no_removed_text(site):
    site.run("import", site.file("local_id,title\nMS 1,Case file"), "--mint")
    (ark,), sheet = site.records(), site.file("local_id,title,creator\nMS 1,Case file,A patient")
    site.run("import", sheet), site.run("undo", site.last_change(ark))
    assert "1 updated" in site.out("import", sheet)
    site.run("update", ark, "--set", "creator=")
    assert "has had its 'creator' removed" in site.run("import", sheet).stderr
    assert site.records()[ark]["description"] == {"title": "Case file"}
    assert "1 updated" in site.out("import", sheet, "--update")


def test_a_vendors_list_changes_no_title_in_the_browser_and_names_what_it_missed(site):
    moved, missed = (
        site.out("mint", url, "--set", "title=Map")
        for url in (URL + "1", "http://www.example.org/2")
    )
    text = f"Old URL,New URL,Title\n{URL}1,https://new.example.org/a,Home"
    preview = submit(site.staff(), "/admin/import", 200, [("file", "moves.csv", text.encode())])
    assert f"1, such as {missed}" in preview
    confirm(preview)
    after = site.records()[moved]
    assert (after["url"], after["description"]) == ("https://new.example.org/a", {"title": "Map"})


@pytest.mark.parametrize(
    ("row", "is_asked"),
    [
        ("Fire bucket,Webb,1935,", True),
        (f"Fire bucket,Hart,1935,{URL}9", True),
        ("Baptismal robe,Hart,c. 1890,", False),
        ("Baptismal robe,Hart,undated,", False),
        ("Christening gown of lace,Webb,1935,", False),
    ],
)
def test_a_freed_shelf_mark_does_not_take_the_ark_of_an_object_with_no_page(site, row, is_asked):
    header = "local_id,title,creator,date,url\nOBJ 1,"
    imported(site, header + "Christening gown,Hart,1890,")
    said = site.run("import", site.file(header + row), "--update", status=None)
    assert ("described otherwise" in said.stderr, said.exit_code) == (is_asked, is_asked)


@pytest.mark.parametrize(
    "rows", [f"D 1,Untitled,{URL}x\nB 2,Untitled,{URL}b2", f"D 1,Untitled,\nB 2,Untitled,{URL}y"]
)
def test_one_of_a_series_that_is_reshelved_is_asked_about(site, rows):
    others = "local_id,title,url\n" + "".join(f"MS {n},Map {n},{URL}{n}\n" for n in range(10))
    imported(site, f"{others}B 1,Untitled,{URL}b1\nB 2,Untitled,{URL}b2")
    ark = site.out("find", URL + "b1")
    assert f"proposed: {ark}" in held(site, others + rows, "--update")
    assert "0 minted" in imported(site, others + rows, "--update", "--doubts", "same")
