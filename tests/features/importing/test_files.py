import csv
import gzip
import io
import json
import os
import pty
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from datetime import datetime

import openpyxl
import pytest

from tests.doors import CASES
from tests.servers import BIN

SAMPLES = CASES / "import"
CLEAN = (SAMPLES / "clean.csv").read_text(encoding="utf-8")
ROWS = list(csv.reader(io.StringIO(CLEAN)))
OBJECTS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
EXPECTED = {ark: (url, {"title": title}) for ark, url, title in ROWS[1:]}


def stored(site):
    return {ark: (each["url"], each["description"]) for ark, each in site.records().items()}


def joined(rows, separator=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(rows, adjust=lambda sheet: None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    adjust(book.active)
    book.save(out)
    return out.getvalue()


def with_links(sheet):
    sheet["B2"].hyperlink, sheet["B2"].value = ROWS[1][1], "View"
    sheet["B3"] = f'=HYPERLINK("{ROWS[2][1]}","View")'


AS_SAVED = {
    "spreadsheet": (SAMPLES / "spreadsheet.csv").read_bytes(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": joined(ROWS, "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "title that is a column's name": "ARKs,,\n" + CLEAN.replace("ark,url", "identifier,link"),
    "joined files": CLEAN + CLEAN + "\x1a",
    "bars": joined(ROWS, "|"),
    "sep line": "sep=;\r\n" + joined(ROWS, ";"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "notes above": "Exported by,the registrar\nURL,https://example.org/\n\n" + CLEAN,
    "padding": joined(ROWS, quoting=csv.QUOTE_ALL).replace('","', '" , "') + " \n,,\n",
    "other names": CLEAN.replace("ark,url,title", "Identifier,_target,TITLE ,"),
    "no label": CLEAN.replace("ark:", ""),
    "reversed": joined([row[::-1] for row in ROWS]),
    "repeated row": CLEAN + joined(ROWS[1:]),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"a/arks.csv": CLEAN, "__MACOSX/a/._arks.csv": "x"}),
    "json": json.dumps(OBJECTS),
    "wrapped json": json.dumps({"count": 2, "url": "http://a/", "arks": OBJECTS}, indent=2),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "xlsx": workbook([["Inventory"], [], *ROWS]),
    "zipped xlsx": zipped({"arks.xlsx": workbook(ROWS)}),
    "xlsx links": workbook(ROWS, with_links),
}


@pytest.mark.parametrize("kind", AS_SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(site, kind):
    site.run("import", site.file(AS_SAVED[kind], "upload"))
    assert stored(site) == EXPECTED
    before = site.dump()
    assert "0 added, 0 minted, 0 updated, 2 unchanged" in site.out("import", SAMPLES / "clean.csv")
    assert site.dump() == before


RUSSIAN = CLEAN.replace("Carte du port", "Карта порта").replace("é", "e")
AMBIGUOUS = {
    "code page": (RUSSIAN.encode("cp1251"), "cp1251 gives 'Карта порта'", ["--encoding", "cp1251"]),
    "czech": (
        CLEAN.replace("port", "Dvořák").encode("cp1250"),
        "--encoding",
        ["--encoding", "cp1250"],
    ),
    "two targets": (
        "ark,url,target\nark:1/a,http://a/,http://b/",
        "--url-column",
        ["--url-column", "target"],
    ),
    "unusual name": (
        CLEAN.replace("url", "Seite"),
        "'Seite' holds URLs",
        ["--url-column", "seite"],
    ),
    "arks elsewhere": (
        "url,parent\nhttp://a/,ark:1/a",
        "--ark-column",
        ["--ark-column", "none", "--mint"],
    ),
    "a few arks": (
        "identifier,url\n1987.1,http://a/\n1987.2,http://b/\nark:1/c,http://c/",
        "The column 'identifier'",
        ["--ark-column", "none", "--mint"],
    ),
    "accession numbers": (
        "Number,title\nA1987/12,Vase",
        "--local-id-column",
        ["--local-id-column", "number", "--mint"],
    ),
    "two sheets": (
        workbook(ROWS, lambda sheet: sheet.parent.copy_worksheet(sheet)),
        "--sheet",
        ["--sheet", "Sheet"],
    ),
}


@pytest.mark.parametrize("kind", AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(site, kind):
    content, named, options = AMBIGUOUS[kind]
    path = site.file(content)
    assert named in site.refused("import", path)
    site.run("import", path, *options)
    assert site.records()


UNREADABLE = {
    "no header, three columns": ("ark:1/a,http://a/,Vase", "No header"),
    "unknown header": ("Quoi,Où\nark:1/a,http://a/", "--ark-column"),
    "two arks in a cell": ("ark\nark:1/a; ark:1/b", "more than an ARK"),
    "a remark in the cell": ("ark\nark:1/a (old)", "more than an ARK"),
    "two urls in a cell": ("ark,url\nark:1/a,http://a/; http://b/", "more than one URL"),
    "dittos": ('ark\tmaker\nark:1/a\t"\nark:1/b\t"\n', "runs on to line 3"),
    "a sheet error": ("ark,local_id\nark:1/a,#N/A", "error #N/A"),
    "empty": ("\n", "empty"),
    "no header": ("title,date\nMap,1901", "No header"),
    "stray byte": (CLEAN.encode().replace(b"port", b"p\xf4rt"), "Line 2 has the byte 0xF4"),
    "open quote": ('ark,title\nark:1/a,"Map\nark:1/b,"Chart"\n', "line 2: A quotation mark"),
    "unquoted comma": ("ark,title\nark:1/a,Map, old", "line 2: 'old' is beyond"),
    "bad status": ("ark,status\nark:1/a,embargoed", "description:status"),
    "broken json lines": ('{"ark": "ark:1/a"}\n{"ark": \n7', "line 3: '7' is not an ARK"),
    "cut json": (json.dumps(OBJECTS, indent=1)[:-9], "line 7: This record is not valid JSON"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-9], "damaged"),
    "cut xlsx": (workbook(ROWS)[:-99], "damaged"),
    "hollow xlsx": (zipped({"xl/workbook.xml": "<"}), "workbook cannot be read"),
    "cut dump": ((SAMPLES / "egg.dump").read_bytes()[:-9], "cut short"),
    "two in a zip": (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "2 files"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), ".xlsx or CSV"),
    "stale link": (
        workbook(ROWS, lambda sheet: setattr(sheet["B2"], "hyperlink", "http://old/")),
        "but links to",
    ),
}


@pytest.mark.parametrize("kind", UNREADABLE)
def test_an_unreadable_file_is_explained(site, kind):
    content, named = UNREADABLE[kind]
    assert named in site.refused("import", site.file(content))


@pytest.mark.parametrize("flags", [[], ["--dry-run"]])
def test_every_fault_is_reported_at_once(site, flags):
    first, second, third, summary = site.refused(
        "import", SAMPLES / "faulty.csv", *flags
    ).splitlines()
    assert "on line 3" in first and "on line 4" in first
    assert second.startswith("line 5") and "https://" in second
    assert third.startswith("line 6") and "--mint" in third
    assert "Nothing was stored" in summary


def test_a_dry_run_gives_the_same_counts_and_stores_nothing(site):
    before = site.dump()
    preview = site.out("import", SAMPLES / "to-mint.csv", "--mint", "--dry-run")
    assert site.dump() == before
    assert preview == site.out("import", SAMPLES / "to-mint.csv", "--mint")


def test_minting_is_repeatable_and_the_sheet_comes_back(site, tmp_path):
    out = tmp_path / "out.csv"
    site.run("import", SAMPLES / "to-mint.csv", "--mint", "--output", out)
    first, records = out.read_text(), site.records()
    ark = site.out("find", "https://example.org/item/70")
    assert first.splitlines()[:2] == [
        "local_id,url,title,ark",
        f"0007,https://example.org/item/70,'=Ledger,{ark}",
    ]
    assert (records[ark]["local_id"], records[ark]["description"]) == ("0007", {"title": "=Ledger"})
    site.run("import", SAMPLES / "to-mint.csv", "--mint", "--output", out)
    assert "2 unchanged" in site.out("import", out)
    assert (out.read_text(), site.records()) == (first, records)


def test_rows_are_minted_by_url_even_if_reserved(site, tmp_path):
    path = site.file(
        "Liste;;\nARK;URL;Status\n;http://a/é;reserved\n;http://a/é;\nark:1/b;http://b/;\n".encode(
            "cp1252"
        )
    )
    site.run("import", path, "--mint", "--output", path)
    (ark,) = site.records().keys() - {"ark:1/b"}
    assert (
        path.read_text("cp1252")
        == f"Liste;;\nARK;URL;Status\n{ark};http://a/é;reserved\n{ark};http://a/é;\nark:1/b;http://b/;\n"
    )
    assert "0 minted" in site.out("import", site.file("url\nhttp://a/é"), "--mint")
    assert "local_id" in site.refused("import", site.file("url,title\n,Map"), "--mint")


def test_a_workbook_keeps_its_zeros_and_comes_back_with_its_formats(site, tmp_path):
    rows = [["Local ID", "Made", "Year", "Created"], [7, datetime(1901, 2, 3), 1901.0, "1901"]]
    path = site.file(workbook(rows, lambda sheet: setattr(sheet["A2"], "number_format", "0000")))
    site.run("import", path, "--mint", "--output", tmp_path / "out.xlsx")
    ((ark, record),) = site.records().items()
    assert record["local_id"] == "0007"
    assert record["description"] == {"made": "1901-02-03", "year": "1901", "created": "1901"}
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["A2"].number_format, sheet["E1"].value, sheet["E2"].value) == ("0000", "ark", ark)


def test_json_numbers_are_not_retyped_and_json_comes_back(site, tmp_path):
    site.run(
        "import",
        site.file('[{"local_id": 7, "size": 1.50}]'),
        "--mint",
        "--output",
        tmp_path / "out",
    )
    ((ark, record),) = site.records().items()
    assert record["description"] == {"size": "1.50"}
    assert json.loads((tmp_path / "out").read_text())[0]["ark"] == ark


def test_stored_values_change_only_with_update_and_can_be_undone_as_one(site):
    site.run("import", SAMPLES / "clean.csv")
    path = site.file(
        "ark,url,title\nark:12345/x5bc7,https://example.org/new,\nark:12345/x5q01,,Quai\nark:12345/x5n"
    )
    assert "--update" in site.refused("import", path)
    assert "1 added, 0 minted, 2 updated" in site.out("import", path, "--update")
    assert stored(site)["ark:12345/x5bc7"] == (
        "https://example.org/new",
        {"title": "Carte du port"},
    )
    assert stored(site)["ark:12345/x5q01"] == (ROWS[2][1], {"title": "Quai"})
    assert "stay: 1" in site.run("undo", 2).stderr
    assert stored(site) == {**EXPECTED, "ark:12345/x5n": (None, {})}


def test_records_are_bound_as_parts(site):
    site.run("add", "ark:12345/x5c", "--reserved")
    path = site.file(
        '[{"id": "Person/a-1", "page": "https://example.org/a"}, {"id": "b?2", "page": "https://example.org/b"}]'
    )
    site.run("import", path, "--under", "ark:12345/x5c", "--url-column", "page")
    assert site.leads_to("/ark:12345/x5c/Person/a-1") == 404
    site.run("publish", "ark:12345/x5c/b%3F2")
    assert site.leads_to("/ark:12345/x5c/b%3F2") == "https://example.org/b"
    assert "not stored" in site.refused(
        "import", path, "--under", "ark:12345/x5d", "--url-column", "page"
    )


def test_arklets_table(site):
    site.run("import", SAMPLES / "arklet.csv")
    assert stored(site) == {
        "ark:12345/x5k3": (
            "https://example.org/k3",
            {"metadata": "Box 4", "commitment": "Kept for good"},
        ),
        "ark:12345/x5k4": (None, {}),
    }
    assert site.json("show", "ark:12345/x5k3")["created"] == "2023-05-01T09:30:00Z"


def test_ezids_downloads(site):
    assert "line 4: skipped: 'doi:10.5072/FK2X'" in site.run("import", SAMPLES / "ezid.csv").stderr
    site.run("import", SAMPLES / "ezid.anvl")
    z1, z2, z4, z5 = site.records().values()
    assert (z1["status"], z1["updated"], z1["description"]["title"]) == (
        "public",
        "2020-01-02T08:00:00Z",
        "Survey notes",
    )
    assert (z2["status"], z2["reason"], z2["url"]) == (
        "withdrawn",
        "superseded",
        "https://example.org/z2",
    )
    assert (z4["url"], z4["created"]) == ("https://example.org/a%20b", "2019-03-04T10:00:00Z")
    assert z4["description"] == {"erc.what": "Tides: 50% complete"}
    assert z5["status"] == "reserved" and "what: Minutes" in z5["description"]["erc"]


def test_noid_and_egg_dumps_keep_unbound_names(site):
    site.run("import", SAMPLES / "egg.dump")
    assert "found are: 'location'" in site.refused("import", SAMPLES / "noid.dump")
    site.run("import", SAMPLES / "noid.dump", "--url-column", "location")
    assert {ark[10:]: (each["url"], each["created"]) for ark, each in site.records().items()} == {
        "n01": ("https://example.org/n01", "2009-01-02T03:04:05Z"),
        "n02": (None, "2009-01-02T03:04:06Z"),
        "t01": ("https://example.org/t01", "2006-07-15T21:32:20Z"),
        "t02": (None, "2006-07-15T21:32:21Z"),
    }


def test_larkms_database(site, tmp_path):
    names = "date_created date_modified ark_string target erc_who erc_what erc_when policy"
    values = ["2022-04-11 15:05:01"] * 2 + [
        "ark:54321/s1-9d",
        "http://a/",
        ":at",
        "Map",
        "1901",
        "Kept",
    ]
    with closing(sqlite3.connect(tmp_path / "larkm.db")) as larkm, larkm:
        larkm.execute(f"CREATE TABLE arks ({names.replace(' ', ',')})")
        larkm.execute("INSERT INTO arks VALUES (?,?,?,?,?,?,?,?)", values)
    assert "new NAAN 54321" in site.run("import", tmp_path / "larkm.db").stderr
    assert stored(site) == {
        "ark:54321/s19d": ("http://a/", {"what": "Map", "when": "1901", "commitment": "Kept"})
    }


def test_the_servlets_table_needs_no_header(site):
    site.run("import", site.file("ark:12345/bcd2,https://example.org/a\n"))
    assert site.leads_to("/resolve/ark:12345/bcd2") == "https://example.org/a"


def test_a_terminal_gets_a_progress_bar_and_a_pipe_can_be_read(site):
    screen, terminal = pty.openpty()
    command = [BIN / "ark-n2t", "--instance", site.folder, "import", "-"]
    subprocess.run(
        command, input=CLEAN.encode(), stderr=terminal, stdout=subprocess.DEVNULL, check=True
    )
    assert b"100%" in os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
    assert stored(site) == EXPECTED


def test_a_sheet_that_has_changed_does_not_get_second_arks(site):
    site.run("import", site.file("ark,url\nark:12345/old,http://a/1"))
    sheet = site.file("ID,url\nA1987/1,http://a/1\nA1987/2,http://a/2")
    assert "0 added, 1 minted, 1 updated" in site.out("import", sheet, "--mint")
    assert "0 minted, 2 updated" in site.out("import", sheet, "--mint", "--local-id-column", "id")
    site.run("retarget", "http://a", "http://b")
    assert "proposed: ark:12345/old" in site.refused("import", sheet, "--mint")


def test_a_workbook_is_read_as_shown_and_written_back_over_merged_cells(site, tmp_path):
    def adjust(sheet):
        sheet["B2"].number_format, sheet["B3"].number_format = '"INV-"000', '"LOAN-"000'
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("C2:C3")
        sheet.parent.create_sheet("Notes").append(["Ask the registrar"])

    path = site.file(
        workbook([["ARK", "local_id", "maker"], [None, 7, "Potter"], [None, 7]], adjust)
    )
    assert "'Notes'" in site.run("import", path, "--mint", "--output", tmp_path / "o.xlsx").stderr
    found = {each["local_id"]: each["description"] for each in site.records().values()}
    assert found == {"INV-007": {"maker": "Potter"}, "LOAN-007": {"maker": "Potter"}}
    assert "2 unchanged" in site.out("import", tmp_path / "o.xlsx")


def test_a_json_key_means_the_same_in_every_record(site):
    records = [
        {"ark": "ark:1/a", "url": "http://a/", "link": "http://x/"},
        {"ark": "ark:1/b", "link": "http://y/"},
    ]
    site.run("import", site.file(json.dumps(records)))
    assert stored(site)["ark:1/b"] == (None, {"link": "http://y/"})


def test_an_egg_dump_keeps_ezids_status(site):
    lines = ["VERSION=3", "HEADER=END", " ark:/1/a|_is", " unavailable | gone", "DATA=END"]
    site.run("import", site.file("\n".join(lines)))
    assert site.json("show", "ark:1/a")["reason"] == "gone"


@pytest.mark.parametrize("door", ["under", "sheet", "add"])
@pytest.mark.parametrize("status", ["", "withdrawn"])
def test_a_new_part_of_a_hidden_ark_is_hidden(site, door, status):
    ark = "ark:12345/x5c"
    site.run("add", ark, "https://example.org/c")
    site.run("withdraw", ark, "--hide-description")
    if door == "add":
        site.run("add", f"{ark}/p1", "https://example.org/c/1", "--set", "title=Diagnosis")
    else:
        path = site.file(f"ark,url,title,status\n{ark}/p1,http://a.org/1,Diagnosis,{status}\n")
        site.run("import", path, *(["--under", ark] if door == "under" else []))
    assert site.json("show", f"{ark}/p1")["description"] == {"title": "Diagnosis"}
    assert "Diagnosis" not in site.get(f"/{ark}/p1", status=410).text


def test_a_published_part_of_a_reserved_ark_comes_again_unchanged(site):
    site.run("add", "ark:12345/x5c", "--reserved")
    arguments = "import", site.file("part,url\np1,https://example.org/1\n"), "--under"
    site.run(*arguments, "ark:12345/x5c")
    site.run("publish", "ark:12345/x5c/p1")
    assert "1 unchanged" in site.out(*arguments, "ark:12345/x5c")


def test_a_link_that_was_filled_down_is_pointed_out(site):
    site.run("import", site.file("local_id,url\nA1,http://a.org/1\nA2,http://a.org/2\n"), "--mint")
    filled = site.file("local_id,url\nA1,http://a.org/9\nA2,http://a.org/9\n")
    assert "gets the target of" in site.run("import", filled, "--update", "--dry-run").stderr


@pytest.mark.parametrize("encoding", ["Shift_JIS", "utf8x"])
def test_a_sitemap_in_an_encoding_that_cannot_be_read_is_refused(site, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><urlset><url><loc>https://example.org/1'
    assert "UTF-8" in site.refused("import", site.file(text + "</loc></url></urlset>"), "--mint")


def test_a_json_file_comes_back_in_its_wrapper(site, tmp_path):
    given = {"note": "keep me", "records": [{"url": "https://example.org/1"}], "next": None}
    site.run("import", site.file(json.dumps(given)), "--mint", "--output", tmp_path / "o.json")
    given["records"][0]["ark"] = next(iter(site.records()))
    assert json.loads((tmp_path / "o.json").read_text()) == given
