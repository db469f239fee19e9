"""Files that cannot be imported."""

import gzip
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

from tests.features.importing.test_files import workbook, zipped

URL = "https://example.org/item/7"
ARK = "ark:12345/x5new"
SHEET = f"ark,url\n{ARK},{URL}\n"
BOOK = workbook([["ark", "url"], [ARK, URL]])
CELLS = "xl/worksheets/sheet1.xml"


def edited_book(part, old, new, book=BOOK):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in members[part]
    return zipped(members | {part: members[part].replace(old, new)})


def with_bzip2():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", SHEET)
    return out.getvalue()


def ods(body):
    return zipped({"content.xml": f'<document xmlns="urn:a">{body}</document>'})


def cases(table):
    return pytest.mark.parametrize(("content", "flags", "named"), table.values(), ids=table)


UNREADABLE = {
    "pdf": ("%PDF-1.7\n", "", "This is a PDF"),
    "index of sitemaps": ("<sitemapindex></sitemapindex>", "", "Download those that it lists"),
    "cut sitemap": (f"<urlset><url><loc>{URL}</loc></url><url>", "", "sitemap is not valid XML"),
    "zip in a gzip": (gzip.compress(zipped({"a.csv": SHEET})), "", "archive within an archive"),
    "bzip2": (with_bzip2(), "", "unusual compression"),
    "unknown encoding": (SHEET, "--encoding ansi-ish", "'ansi-ish' is not an encoding"),
    "cut utf-16": (SHEET.encode("utf-16")[:-1], "", "not utf-16 throughout"),
    "ids as names": (json.dumps(dict.fromkeys(range(5001), URL)), "", "over 5,000 columns"),
    "damaged database": (b"SQLite format 3\0" + b"ruin" * 99, "", "to import cannot be read"),
    "unknown sheet": (BOOK, "--sheet Maps", "no sheet 'Maps'. The sheets are 'Sheet'"),
    "empty workbook": (workbook([]), "", "The workbook is empty"),
    "no sheets": (zipped({"xl/workbook.xml": "<workbook/>"}), "", "it has no sheets"),
    "row past the last": (edited_book(CELLS, 'r="2"', 'r="1048577"'), "", "a row 1048577"),
    "column past the last": (edited_book(CELLS, 'r="B2"', 'r="XFE2"'), "", "a column 'XFE'"),
    "text document": (ods("<p>A letter</p>"), "", "it is not a spreadsheet"),
    "repeated row": (
        ods('<table><table-row number-rows-repeated="1001"><c><p>a</p></c></table-row></table>'),
        "",
        "row 1 is repeated 1001 times",
    ),
}


@cases(UNREADABLE)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(shared, content, flags, named):
    assert named in shared.refused("import", shared.file(content), *flags.split())


def test_another_programs_database_is_not_imported(shared, tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE objects (url)")
    message = shared.refused("import", tmp_path / "other.db")
    assert "neither ark_n2t's nor larkm's (no such table: arks)" in message


IN_DOUBT = {
    "unknown column": (SHEET, "--url-column Link", "no column 'Link'. The columns are 'ark'"),
    "header twice": (
        f"ark,link,link\n{ARK},{URL},{URL}",
        "--url-column link",
        "The columns 2 and 3 are each called 'link'",
    ),
    "role twice": (
        f"ark,front,back\n{ARK},{URL},{URL}",
        "--column front=url --column back=url",
        "'front' and 'back' cannot both be the url",
    ),
    "unknown state": (SHEET, "--status draft=hidden", "'hidden' is not a state"),
    "states under another header": (
        f"ark,url,remark\n{ARK},{URL},withdrawn",
        "",
        "'remark' holds words such as 'withdrawn'",
    ),
    "no names of parts": (
        f"url,title\n{URL},Map",
        "--under ark:12345/x5a",
        "Say which column names the parts: 'url', 'title'",
    ),
}


@cases(IN_DOUBT)
def test_a_reading_in_doubt_is_asked_about(shared, content, flags, named):
    assert named in shared.refused("import", shared.file(content), *flags.split())


RECORD = json.dumps({"ark": ARK, "url": URL})
FAULTY = {
    "part with no name": (
        f"part,url\np1,{URL}/1\n,{URL}/2",
        "--under ark:12345/x5a",
        "line 3: The row has no name for its part of ark:12345/x5a",
    ),
    "part of another": (
        f"part,url\nark:12345/x5ab/p1,{URL}",
        "--under ark:12345/x5a",
        "line 2: 'ark:12345/x5ab/p1' is not a part of ark:12345/x5a",
    ),
    "ark in another column": (
        f"ark,url,notes\n{ARK},{URL},\n,{URL}8,ark:12345/x5old",
        "--mint",
        "line 3: The row has no ARK, but the column 'notes' has one",
    ),
    "computed link": (
        edited_book(
            CELLS,
            "<v></v>",
            "<v>7</v>",
            workbook([["ark", "url"], [ARK, "=HYPERLINK(C2,7)"]]),
        ),
        "",
        "line 2: The cell shows '7', and is a link that a formula works out",
    ),
    "formula as id": (
        f"local_id,url\n7,{URL}\n=A2+1,{URL}8",
        "--mint",
        "line 3: The local id is the formula '=A2+1'",
    ),
    "ezid status": (f":: {ARK}\n_status: lost", "", "line 1: 'lost' is not reserved, public or"),
    "ezid element twice": (f":: {ARK}\na: 1\na: 2", "", "line 1: The element 'a' is repeated"),
    "two targets in a dump": (
        f"VERSION=3\nHEADER=END\n {ARK}|_t\n {URL}\n {ARK}|_t\n {URL}8\nDATA=END\n",
        "",
        f"line 3: '{ARK}' has 2 targets",
    ),
    "list as a record": (f"[{RECORD},\n[7]]", "", "line 2: a list is not a record"),
    "two lists": (f"[{RECORD}\n][{RECORD}]", "", "line 2: More follows the list of records"),
}


@cases(FAULTY)
def test_a_faulty_row_is_named_by_its_line(shared, content, flags, named):
    assert named in shared.refused("import", shared.file(content), *flags.split())


@pytest.mark.parametrize(
    ("content", "name", "named"),
    [
        (f":: {ARK}\n_target: {URL}", "out.csv", "A dump is not a table"),
        (SHEET, "out.ods", "written back as .ods. End its name with .csv"),
        (RECORD, "out.csv", "written back as .csv. End its name with .json"),
        (SHEET + "ark:12345/x5b,nonsense", "out.csv", "Nothing was stored. Faults to fix: 1"),
    ],
    ids=["dump", "csv as ods", "json as csv", "faulty row"],
)
def test_a_refused_import_writes_no_sheet_back(shared, tmp_path, content, name, named):
    message = shared.refused("import", shared.file(content), "--output", tmp_path / name)
    assert named in message and "rows were stored" not in message
    assert not list(tmp_path.iterdir())
