"""An import gives no object a second ARK, and adds no ARK that was mistyped."""

import json
import os
import pty
import subprocess

import pytest

from tests.doors import CASES, submit
from tests.servers import BIN

SHEETS = CASES / "sheets"
ITEM = "https://example.org/item/"


def mint(site, text, *options):
    return site.out("import", site.file(text), "--mint", *options)


def test_spellings_of_one_url_are_one_object(site):
    assert "1 minted" in mint(site, "url\nhttps://example.org/é\nhttps://example.org/%c3%a9")
    assert "0 minted, 0 updated, 1 unchanged" in mint(site, "url\nhttps://EXAMPLE.org:443/%C3%A9")


@pytest.mark.parametrize("state", [[], ["--reserved"]])
def test_a_similar_url_is_a_fault_until_it_is_said_what_it_is(site, state):
    mint(site, "url\nhttp://example.org/a", *state)
    (ark,) = site.records()
    similar = "https://www.example.org/a/"
    assert ark in site.refused("import", site.file(f"url\n{similar}"), "--mint")
    assert "0 minted, 1 updated" in mint(site, f"url\n{similar}", "--update")
    assert site.json("show", ark)["url"] == similar
    own_id = site.run("import", site.file("local_id,url\n7,http://example.org/a"), "--mint")
    assert "0 minted, 1 updated" in own_id.stdout and site.json("show", ark)["local_id"] == "7"
    another = site.run("import", site.file("local_id,url\n8,http://example.org/a"), "--mint")
    assert "1 minted" in another.stdout and f"already has {ark}" in another.stderr


def test_similar_urls_in_one_sheet_are_a_fault_and_two_anchors_are_two_objects(site):
    assert "line 3" in site.refused("import", site.file(f"url\n{ITEM}1\n{ITEM}1/"), "--mint")
    assert "1 minted" in mint(site, f"url\n{ITEM}2\n{ITEM}2/", "--update")
    assert "3 minted" in mint(site, f"url\n{ITEM}1#c1\n{ITEM}1#c2\n{ITEM}1")


def test_two_arks_of_a_shoulder_cannot_get_one_local_id(site):
    site.run("import", site.file("ark,local_id\nark:12345/x5b,7"))
    for rows in ("ark:12345/x5a,7", "ark:12345/x5c,8\nark:12345/x5d,8"):
        assert "belongs to ark:12345/x5" in site.refused(
            "import", site.file("ark,local_id\n" + rows)
        )


def test_ids_that_a_spreadsheet_has_mangled_get_no_second_ark(site):
    site.run("import", SHEETS / "zeros-1.csv", "--mint")
    said = site.refused("import", SHEETS / "zeros-2.csv", "--mint")
    assert "'1987.10'" in said and "'19010012'" in said and "1 unchanged" in said


def test_rows_with_ids_of_their_own_may_share_a_url(site):
    site.run("mint", ITEM, "--local-id", "earlier")
    rows = "".join(f"1987.{number},{ITEM}\n" for number in range(1, 2001))
    assert "2,000 minted" in mint(site, "local_id,url\n" + rows)


@pytest.mark.parametrize("header", ["Accession Number", "Our key"])
def test_a_sheet_whose_links_have_changed_is_not_minted_twice(site, header):
    def sheet(host):
        return f"{header},Title,Link\n1987.1,Cup,https://{host}/1\n1987.2,Jug,https://{host}/2"

    mint(site, sheet("old.example.org"))
    arks, options = set(site.records()), ["--update"]
    if header == "Our key":
        moved = site.file(sheet("example.org"))
        assert "In doubt: 2" in site.refused("import", moved, "--mint", "--update")
        options += ["--local-id-column", header]
    mint(site, sheet("example.org"), *options)
    assert {site.out("find", f"https://example.org/{number}") for number in (1, 2)} == arks


@pytest.mark.parametrize(
    ("name", "as_release_1_read_it"),
    [
        ("eq-zero.csv", [{"local_id": text} for text in ('="0007"', '="0008"', "'0009")]),
        (
            "x-id-format.xlsx",
            [
                {"local_id": text}
                for text in ("19870012", "0007", "INV-0008", "9", "1987.10", "11", "MS 012")
            ],
        ),
        (
            "inventaire.csv",
            [
                {"url": f"https://moved.example.org/{n}", "description": {"cote": f"MM.1987.{n}"}}
                for n in (1, 2)
            ],
        ),
    ],
)
def test_a_sheet_that_release_1_imported_mints_nothing(site, name, as_release_1_read_it):
    for body in as_release_1_read_it:
        site.send("POST", "/mint", body)
    assert "0 added, 0 minted" in site.out("import", SHEETS / name, "--mint", "--update")


@pytest.mark.parametrize(
    "slip",
    [
        lambda ark: ark[:-2] + ark[-1] + ark[-2],
        lambda ark: ark[:-1] + "0",
        lambda ark: ark[:-1],
        lambda ark: ark.replace("12345", "12354"),
    ],
    ids=["swap", "character", "missing", "naan"],
)
def test_a_mistyped_ark_in_an_update_sheet_is_a_fault_that_offers_the_stored_one(site, slip):
    ark = site.out("mint", ITEM, "--local-id", "0007")
    sheet = site.file(f"ark,url\n{slip(ark)},{ITEM}8")
    assert f"but {ark} is" in site.refused("import", sheet, "--update")


def test_a_new_ark_beside_its_neighbours_own_row_is_no_typo(site):
    site.run("add", "ark:12345/a1")
    assert "1 added" in site.out("import", site.file("ark\nark:12345/a1\nark:12345/a2"), "--update")


def test_update_only_adds_nothing(site):
    ark = site.out("mint", ITEM, "--local-id", "7")
    for text in ("ark,title\nark:12345/other,Map", "local_id,title\n8,Map"):
        assert "line 2" in site.refused("import", site.file(text), "--update-only")
    site.run("import", site.file(f"local_id,url\n7,{ITEM}7"), "--update-only")
    assert site.out("resolve", ark) == ITEM + "7"


@pytest.mark.parametrize("options", [[], ["--update"]])
def test_arks_that_differ_in_hyphens_alone_are_explained(site, options):
    first, second = f"ark:12345/bk/1-12.jpg,{ITEM}1", f"ark:12345/bk/11-2.jpg,{ITEM}2"
    messages = [site.refused("import", site.file(f"ark,url\n{first}\n{second}"), *options)]
    site.run("import", site.file(f"ark,url\n{first}"))
    messages.append(site.refused("import", site.file(f"ark,url\n{second}"), *options))
    assert all("hyphens do not count" in message for message in messages)
    assert not any("--update" in message for message in messages)


def test_reserved_hides_what_is_new_and_leaves_the_rest(site):
    site.run("add", "ark:12345/a", ITEM)
    mint(site, f"ark,url\nark:12345/a,\nark:12345/b,\n,{ITEM}2", "--reserved")
    assert [record["status"] for record in site.records().values()] == [
        "public",
        "reserved",
        "reserved",
    ]


def test_a_part_takes_the_state_of_a_parent_in_the_same_sheet(site):
    site.run("import", site.file(f"ark,url,status\nark:1/a/p1,{ITEM}1,\nark:1/a,{ITEM},reserved"))
    assert site.sql("SELECT count(url) FROM Ark") == [(0,)]


def test_names_that_collide_in_bulk_are_minted_one_by_one(site):
    site.run("shoulder", "edit", "12345", "x5", "--blade-length", 1)
    site.run("mint")
    sheet = "local_id\n" + "\n".join(map(str, range(28)))
    assert "28 minted" in mint(site, sheet)
    assert "28 unchanged" in mint(site, sheet)


def test_an_old_export_is_warned_of(site):
    ark = site.out("mint", ITEM + "1")
    old = site.file(site.out("export"))
    site.run("update", ark, "--url", ITEM + "2")
    assert "reverse newer edits" in site.run("import", old, "--update", "--dry-run").stderr


def test_json_comes_back_with_its_numbers_as_written(site, tmp_path):
    site.run("import", site.file('[{"local_id": 1901.10}]'), "--mint", "--output", tmp_path / "o")
    text = (tmp_path / "o").read_text()
    assert '"local_id": 1901.10' in text
    assert [json.loads(text)[0]["ark"]] == list(site.records())


def test_output_that_cannot_be_written_says_that_the_rows_were_stored(site):
    failed = site.run(
        "import", site.file("local_id\n7"), "--mint", "--output", "/dev/full", status=1
    )
    assert "The rows were stored" in failed.stderr
    assert len(site.records()) == 1


@pytest.mark.parametrize(
    ("options", "typed", "stored"), [([], "n", 0), ([], "y", 2), (["--yes"], "n", 2)]
)
def test_at_a_terminal_it_asks_before_publishing(site, options, typed, stored):
    screen, terminal = pty.openpty()
    os.write(screen, f"{typed}\n".encode())
    command = [BIN / "ark-n2t", "--instance", site.folder, "import", SHEETS / "inventaire.csv"]
    subprocess.run([*command, "--mint", *options], stdin=terminal, stderr=terminal, stdout=terminal)
    assert b"Donateur" in os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
    assert len(site.records()) == stored


def test_remove_field_takes_it_off_every_record_and_tombstone_as_one_change(site):
    site.run("import", SHEETS / "inventaire.csv", "--mint")
    first, second = before = site.records()
    site.run("withdraw", first)
    assert "2 ARKs would lose" in site.out("remove-field", "valeur", "--dry-run")
    assert "'valeur'" in site.refused("remove-field", "value")
    site.run("remove-field", "valeur")
    assert ["valeur" in site.get(f"/{ark}?info") for ark in before] == [False, False]
    site.run("undo", site.last_change(second))
    assert site.json("show", second)["description"] == before[second]["description"]


def test_an_export_that_was_edited_is_checked_where_it_changes(site):
    ark = site.out("mint", "https://example.org/wiki/Harbour map")
    exported = site.out("export")
    site.run("import", site.file(exported), "--update")
    edited = site.file(exported.replace("Harbour map", "Quay (check)"))
    assert "more than a URL" in site.refused("import", edited, "--update")
    assert "more than an ARK" in site.refused(
        "import", site.file(exported.replace(ark, ark + " old"))
    )


def test_an_update_never_takes_the_zeros_off_an_id_and_points_out_a_shared_target(site):
    def sheet(*rows):
        return site.file("\n".join(["ark,local_id,title,url", *rows]))

    site.run("import", sheet("ark:12345/a,007,Photo,http://a/1", "ark:12345/b,,Map,http://a/2"))
    assert "If it is another object" in site.refused(
        "import", sheet("ark:12345/a,,Chart,http://a/3")
    )
    said = site.run("import", sheet("ark:12345/a,7,,http://a/2"), "--update").stderr
    assert "gets the target of ark:12345/b" in said
    assert site.json("show", "ark:12345/a")["local_id"] == "007"
    assert "No rows were found" in site.run("import", sheet()).stderr


@pytest.mark.parametrize(
    "sheet",
    [
        f"ark,url\nark:12345/a,{ITEM}1\nark:12345/a,{ITEM}2",
        "local_id,title\n7,Map\n7,Chart",
        f"url,title\n{ITEM},Map\n{ITEM},Chart",
    ],
    ids=["ark", "local id", "url"],
)
def test_two_rows_that_disagree_are_both_named(site, sheet):
    said = site.refused("import", site.file(sheet), "--mint")
    assert "on line 2" in said and "on line 3" in said
    page = submit(site.staff(), "/admin/import", 200, [("file", "a.csv", sheet.encode())], mint="1")
    assert "on line 2" in page and "on line 3" in page
