"""A workbook is read as its owner sees it, and comes back whole."""

import io
import random
import re
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from ark_n2t.features.toolkit.tables import xlsx_editor
from ark_n2t.features.toolkit.tables.words import likelihood
from tests.doors import CASES, submit
from tests.features.importing.test_files import workbook, zipped

URL = "https://example.org/item/"
ROWS = [["local_id", "url", "title"], *([f"A-{n}", f"{URL}{n}", f"Map {n}"] for n in (1, 2, 3))]
SHEET = "xl/worksheets/sheet1.xml"


def parts_of(book):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(book, part, pattern, new):
    parts = parts_of(book)
    parts[part], count = re.subn(pattern.encode(), new.encode(), parts[part], count=1)
    assert count
    return zipped(parts)


def written_back(site, book, *options):
    """Import a workbook over itself. Return its sheet, and what the import said."""
    path = site.folder / "book.xlsx"
    path.write_bytes(book)
    said = site.run("import", path, "--mint", "--output", path, *options).stderr
    assert "0 minted, 0 updated" in site.out("import", path, "--mint", *options)
    return openpyxl.load_workbook(path).active, said


def fields(site):
    return [one["description"] for one in sorted(site.records().values(), key=lambda r: r["url"])]


def with_table(ref, **values):
    return lambda sheet: sheet.add_table(Table(displayName="Objects", ref=ref, **values))


def test_an_element_with_an_end_tag_is_taken_out_whole(site):
    book = edited(workbook(ROWS), SHEET, r"(<dimension [^>]*)/>", r"\1></dimension>")
    assert written_back(site, book)[0]["D4"].value in site.records()


@pytest.mark.parametrize("fault", ["<row", '<c r="A9" t="inlineStr"><is><t>x</t></is></c>'])
def test_what_does_not_read_back_replaces_nothing(site, monkeypatch, fault):
    monkeypatch.setattr(xlsx_editor, "cell", lambda *_: fault)
    path = site.folder / "book.xlsx"
    path.write_bytes(book := workbook(ROWS))
    said = site.run("import", path, "--mint", "--output", path, status=1).stderr
    assert "did not read back" in said and path.read_bytes() == book


def test_a_line_that_would_be_lost_stops_the_writing_back(site):
    path = site.file(f'"Maps" of the town\nlocal_id,url\nA1,{URL}1\n')
    said = site.run("import", path, "--mint", "--output", path, status=1).stderr
    assert "Line 1 cannot be read" in said and "of the town" in path.read_text()


def test_a_table_takes_in_the_new_column_and_its_totals_are_no_object(site):
    book = workbook([*ROWS, ["Total", None, 3]], with_table("A1:C5", totalsRowCount=1))
    book = edited(book, "xl/tables/table1.xml", 'autoFilter ref="A1:C5"', 'autoFilter ref="A1:C4"')
    sheet, said = written_back(site, book)
    table = sheet.tables["Objects"]
    assert (table.ref, table.autoFilter.ref) == ("A1:D5", "A1:D4")
    assert [column.name for column in table.tableColumns] == [*ROWS[0], "ark"]
    assert len(site.records()) == 3 and "totals, and are not read: 5" in said


def test_a_table_reaches_its_arks_across_columns_that_lie_beside_it(site):
    rows = [[*row, None, "Title" if row is ROWS[0] else None] for row in ROWS]
    sheet, _ = written_back(site, workbook(rows, with_table("A1:C4")))
    names = [column.name for column in sheet.tables["Objects"].tableColumns]
    assert names == [cell.value for cell in sheet[1]] == [*ROWS[0], "Column4", "Title_", "ark"]


def test_a_filter_takes_in_the_new_column(site):
    def add_filter(sheet):
        sheet.auto_filter.ref = "A1:C4"
        sheet.defined_names["Other"] = DefinedName("Other", attr_text="Sheet!$A$1:$C$4")

    sheet, _ = written_back(site, workbook(ROWS, add_filter))
    names = parts_of((site.folder / "book.xlsx").read_bytes())["xl/workbook.xml"].decode()
    assert sheet.auto_filter.ref == "A1:D4"
    assert names.count("$A$1:$D$4") == names.count("$A$1:$C$4") == 1


def test_a_declared_table_shows_where_an_unknown_header_is(site):
    rows = [["Fonds", "Town", "Kept by", "Clerk"], ["Sig", "Wo", "Was"], *ROWS[1:], ["Checked"]]
    path = site.file(workbook(rows, with_table("A2:C5")))
    said = site.run("import", path, "--dry-run", "--mint", "--column", "2=url", status=None).stderr
    assert "header, which is line 2, and are not read: 1" in said
    assert "below the workbook's table, and are read too: 6" in said


def test_hidden_columns_are_left_out_unless_named(site):
    def hide(sheet):
        sheet.column_dimensions["A"].hidden = True
        sheet.column_dimensions.group("D", "E", hidden=True)

    book = workbook([[*ROWS[0], "donor", "value"], [*ROWS[1], "A patron", 1000]], hide)
    said = written_back(site, book)[1]
    assert "left out unless named: 'donor', 'value'" in said and "the same: 'local_id'" in said
    assert fields(site) == [{"title": "Map 1"}]
    site.run("import", site.file(book), "--column", "value=value")
    assert fields(site) == [{"title": "Map 1", "value": "1000"}]


def test_a_hidden_column_that_hides_a_description_is_read(site):
    rows = [
        ["ark", "status", "title", "description:_hide_description"],
        ["ark:12345/x5a", "withdrawn", "Case notes", "yes"],
    ]
    book = workbook(rows, lambda sheet: sheet.column_dimensions.group("D", "D", hidden=True))
    site.run("import", site.file(book))
    assert "Case notes" not in site.get("/ark:12345/x5a", 410).text


def test_arks_are_not_written_where_nobody_sees_them(site):
    book = workbook(ROWS, lambda sheet: sheet.column_dimensions.group("D", "XFD", hidden=True))
    columns = written_back(site, book)[0].column_dimensions
    assert not columns["D"].hidden and columns["D"].width > 20
    assert columns["E"].hidden and columns["E"].max == 16384


def test_the_ark_column_keeps_its_style_and_formulas_that_use_it_are_worked_out_again(site):
    def adjust(sheet):
        sheet["D1"], sheet["E1"], sheet["F1"] = "ark", "cite", "double"
        sheet["D2"].font = sheet.column_dimensions["D"].font = Font(italic=True)
        sheet["E2"], sheet["F2"] = '="See "&D2', "=2*21"

    book = workbook(ROWS, adjust)
    for result in ("1", "42"):
        book = edited(book, SHEET, r"<v ?/>|<v></v>", f"<v>{result}</v>")
    sheet, _ = written_back(site, book)
    assert sheet["D2"].font.italic and sheet["D3"].font.italic and sheet["E2"].value == '="See "&D2'
    results = openpyxl.load_workbook(site.folder / "book.xlsx", data_only=True).active
    assert (results["E2"].value, results["F2"].value) == (None, 42)


def formatted(column, value, style):
    def adjust(sheet):
        sheet[f"{column}2"] = value
        sheet[f"{column}2"].number_format = style

    return workbook(ROWS[:2], adjust)


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (1.25, "[h]:mm", "30:00"),
        (1.25, "[h]:mm:ss", "30:00:00"),
        (0.0625, "[mm]:ss", "90:00"),
        (0.0025, "mm:ss", "03:36"),
        (0.0025001, "mm:ss.00", "03:36.01"),
        (0.5, "h:mm", "12:00:00"),
        (2600, '"c. "yyyy', "c. 1907"),
        (10959, 'yyyy"s"', "1930s"),
        (18415, '"after "d mmm yyyy', "after 1950-06-01"),
        (18415, 'yyyy"年"m"月"d"日"', "1950-06-01"),
        (18415, r"[$-411]ge\.m\.d;@", "1950-06-01"),
        (18415, r"yyyy/m/d\(aaa\)", "1950-06-01"),
        (1901, ";;;", None),
        ("Stolen?", ";;;", None),
        (2.675, "0.00", "2.68"),
        (1234.5, "#,##0.00 €", "1234.5 €"),
        (-118692, "yyyy-mm-dd", "1575-01-01"),
        (-768833, "yyyy-mm-dd", "-0206-01-05"),
        (-115859, "yyyy-mm-dd", "1582-10-04"),
        (-115858, "yyyy-mm-dd", "1582-10-15"),
        ("A patron", ';;;"withheld"', "withheld"),
        ("A patron", ";;;**", None),
        (1901, "**;**;**;**", None),
        (1901, '"***"', "***"),
        (12.375, '# ?/8" in"', "12.375 in"),
        (1500000, '0.0,,"M"', "1500000"),
        (2600, r"yyyy\?", "1907?"),
        (2600, '"["yyyy"]"', "[1907]"),
        (18415, "dd/mm", "1 Jun"),
        (3000, '#,##0" BC"', "3000 BC"),
        (-44, '0" AD";0" BC"', "44 BC"),
        (-44, "0.00;[Red]0.00", "-44"),
        (0, '0;-0;"none"', "none"),
        (1.5, '0" cm"', "1.5 cm"),
        (1.25, '[h]" hours"', "1.25"),
    ],
)
def test_a_field_is_shown_by_its_format_or_else_as_its_bare_number(site, value, style, shown):
    site.run("import", site.file(formatted("C", value, style)), "--mint")
    assert fields(site) == [{"title": shown} if shown else {}]


def test_a_status_that_its_format_hides_is_not_taken_for_none(site):
    def adjust(sheet):
        sheet["D1"], sheet["D2"] = "status", "reserved"
        sheet["D2"].number_format = ";;;"

    said = site.refused("import", site.file(workbook(ROWS[:2], adjust)), "--mint")
    assert "The status is hidden by its cell's format" in said


@pytest.mark.parametrize(
    ("shown", "stored"),
    [
        ("01/03/51", "1951-03-01"),
        ("March 1, 1951", "1951-03-01"),
        ("After 1 Mar 1951?", "After 1951-03-01?"),
        ("after Mar 1951", "after Mar 1951"),
        ("before 03/1951", "before 03/1951"),
    ],
)
def test_a_date_of_an_ods_keeps_what_its_format_says_of_it(site, shown, stored):
    ods = (CASES / "sheets" / "libreoffice.ods").read_bytes()
    texts = "".join(f"<table:table-cell><text:p>{t}</text:p></table:table-cell>" for t in ROWS[0])
    date = f'<table:table-cell office:date-value="1951-03-01"><text:p>{shown}</text:p>'
    row = texts.replace("local_id", "A-1").replace(">url<", f">{URL}1<")
    row = row.replace("<table:table-cell><text:p>title</text:p>", date)
    rows = "".join(f"<table:table-row>{cells}</table:table-row>" for cells in (texts, row))
    ods = edited(ods, "content.xml", "(?s)<table:table-row.*</table:table-row>", rows)
    site.run("import", site.file(ods), "--mint")
    assert fields(site) == [{"title": stored}]


@pytest.mark.parametrize(
    ("value", "style", "local_id"),
    [
        (7, '"INV-"General', "INV-7"),
        ("7a", '"INV-"@', "INV-7a"),
        (987, "#,##0", "987"),
        (1987.1, "#,##0.00", None),
        (1987.1, "0", None),
        (1987, '[>999]"A"0;"B"0', None),
        (1987, "0.00E+00", None),
        (18323, "mmm-yy", None),
        (36986, "yyyy.m.d", None),
        (36986, "yyyy-mm-dd", "2001-04-05"),
    ],
)
def test_an_id_is_what_the_sheet_shows_or_is_asked_about(site, value, style, local_id):
    path = site.file(formatted("A", value, style))
    if local_id:
        site.run("import", path, "--mint")
        assert [one["local_id"] for one in site.records().values()] == [local_id]
    else:
        assert "Is that the id?" in site.refused("import", path, "--mint")


@pytest.mark.parametrize("style", ['"INV-"General', "#,##0.00"])
def test_an_id_that_was_stored_as_its_bare_number_keeps_its_ark(site, style):
    site.run("import", site.file("local_id,title\n7,Map 1"), "--mint")
    assert "0 minted" in site.out("import", site.file(formatted("A", 7, style)), "--mint")


@pytest.mark.parametrize(
    ("cell", "title"),
    [
        ('t="s"><v/>', None),
        ('t="d"><v>10:10:10</v>', "10:10:10"),
        ('t="d"><v>PT30H</v>', "30:00:00"),
    ],
)
def test_odd_cells_are_read(site, cell, title):
    book = edited(workbook(ROWS[:2]), SHEET, r'(<c r="C2") .*?</c>', rf"\1 {cell}</c>")
    site.run("import", site.file(book), "--mint")
    assert fields(site) == [{"title": title} if title else {}]


def test_a_cell_that_names_no_place_follows_the_one_before(site):
    book = workbook([["note", *ROWS[0]], [None, *ROWS[1]]])
    book = edited(edited(book, SHEET, ' r="C2"', ""), SHEET, ' r="D2"', "")
    written_back(site, book)
    assert fields(site) == [{"title": "Map 1"}]


def test_parts_may_be_in_utf_16_and_lie_anywhere(site):
    def moved(text):
        return (
            text.replace("xl/", "Data/")
            .replace("workbook.xml", "book.xml")
            .replace("sharedStrings.xml", "texts.xml")
        )

    parts = {
        moved(name): (
            '<?xml version="1.0" encoding="UTF-16"?>'
            + moved(re.sub(r"<\?xml.*?>", "", xml.decode()))
        ).encode("utf-16")
        for name, xml in parts_of(workbook(ROWS, with_table("A1:C4"))).items()
    }
    path = site.file(zipped(parts))
    site.run("import", path, "--mint", "--output", site.folder / "out.xlsx")
    assert "3 unchanged" in site.out("import", site.folder / "out.xlsx", "--update-only")
    assert fields(site) == [{"title": row[2]} for row in ROWS[1:]]


def test_the_separator_is_the_one_that_gives_a_steady_width(site):
    text = f"Nr;Was;Wo\nA-1;Markt mit Rathaus, Brunnen, Kirche, Schule;{URL}1\nA-2;Hafen;{URL}2"
    assert "2 minted" in site.out("import", site.file(text), "--mint", "--column", "3=url")


@pytest.mark.parametrize("header", ["Sig,Was", "Sig,,Was"])
def test_a_row_is_not_taken_for_the_header_because_it_is_wider(site, header):
    path = site.file(f"{header}\nA-1,Map,Harbour\nA-2,Jug,Link")
    said = site.run("import", path, "--mint", "--column", "1=local_id", status=None)
    assert "2 minted" in said.stdout or "line 2: 'Harbour' is beyond" in said.stderr


@pytest.mark.parametrize("top", ["Exported,2024-01-01\nurl,Room,Q1", "Our maps\nWo,Room,2020"])
def test_a_header_with_a_year_in_it_is_found_below_a_title(site, top):
    path = site.file(f"{top}\n{URL}1,a,b")
    assert "1 minted" in site.out("import", path, "--mint", "--url-column", "1")


def test_a_text_that_looks_like_an_attribute_comes_back_as_it_was(site):
    book = workbook([ROWS[0], [*ROWS[1][:2], 'a spans="2" b']])
    assert written_back(site, book)[0]["C2"].value == 'a spans="2" b'


def test_every_line_that_is_passed_over_is_reported(site):
    path = site.file("Our maps\nlocal_id,note\nA-1,\nlocal_id,note\n,Ask\n")
    said = site.run("import", path, "--mint", "--skip-others").stderr
    assert "are not read: 1" in said and "line 4: It repeats" in said and "line 5: It has" in said


HEADERS = {
    "local_id": "Item_number,Archivsignatur,unique_id,id_objet,Shelf mark,RefNo,Call number",
    "title": "Titel (dc_title),Bezeichnung,nom_objet,ObjectName",
    "date": "Dates extrêmes,creation_date,Laufzeit",
    "url": "detail_url,URL Datensatz,Lien vers la notice",
    None: "Donor name,owner_id,image_url,No.,Date acquired,Phone number,Location code,Notes",
}


@pytest.mark.parametrize("role", HEADERS)
def test_a_headers_words_say_what_it_may_be(role):
    for header in HEADERS[role].split(","):
        found = [name for name in ("local_id", "title", "date", "url") if likelihood(name, header)]
        assert found == ([role] if role else []), header


def test_the_browser_proposes_by_words_and_values_and_a_script_does_not(site):
    header = "record_id;Archivsignatur;Bezeichnung;Donor name;Link;URL Datensatz;item_url"
    rows = (f"{n};A-{n};Map;A patron;;{URL}{n};{URL}{n}.jpg" for n in (1, 2))
    text = "\n".join([header, *rows])
    page = submit(site.staff(), "/admin/import", 200, [("file", "a.csv", text.encode())])
    roles = [page.forms[1][f"column-{n}"].value for n in range(1, 8)]
    assert roles == ["skip", "local_id", "description:title", "skip", "skip", "url", "skip"]
    assert "holds URLs" in site.refused("import", site.file(text), "--mint")


def test_a_workbook_with_one_value_damaged_gets_a_message(site):
    draw, refusals = random.Random(1), 0
    books = [path.read_bytes() for path in sorted(CASES.glob("sheets/*.[xo][ld]s*"))]
    books = [book for book in books if book.startswith(b"PK")]
    books.append(workbook(ROWS, with_table("A1:C4")))
    for _ in range(250):
        parts = parts_of(draw.choice(books))
        name = draw.choice(
            [n for n in parts if re.search("sheet|workbook|content|table|styles", n, re.I)]
        )
        if values := list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<>]+', parts[name])):
            start, end = draw.choice(values).span()
            junk = draw.choice([b"", b"-1", b"x", b"9" * 12, b"1e999", b"A0:ZZZZ9", b"<", b"\xff"])
            parts[name] = parts[name][:start] + junk + parts[name][end:]
        out = site.folder / "out.xlsx"
        options = "--mint", "--update", "--doubts", "skip", "--output", out
        result = site.run("import", site.file(zipped(parts)), *options, status=None)
        assert result.exit_code == 0 or "Error: " in result.stderr, name
        refusals += result.exit_code
    assert 25 < refusals < 225


def test_json_in_a_code_fence_is_not_taken_for_a_header(site):
    assert "```" in site.refused(
        "import", site.file(f'```json\n[{{"url": "{URL}"}}]\n```'), "--mint"
    )


@pytest.mark.parametrize(
    "title",
    ["Jug\nblue", "Jug, a, b\nblue, c, d", f"Jug\n{URL}2", f"{URL}9 p. 2\nLondon, 1901"],
)
def test_a_quoted_cell_may_have_several_lines(site, title):
    site.run("import", site.file(f'title,local_id,url\n"{title}",Q1,{URL}1\n'), "--mint")
    assert fields(site) == [{"title": title}]


def test_a_hidden_column_of_an_ods_comes_back_hidden(site):
    ods = (CASES / "sheets" / "libreoffice.ods").read_bytes()
    hidden = '<table:table-column table:number-columns-repeated="99" table:visibility="collapse"/>'
    ods, out = (
        edited(ods, "content.xml", "(?=<table:table-column )", hidden),
        site.folder / "o.xlsx",
    )
    for path in (site.file(ods), out):
        assert (
            "hidden in the workbook" in site.run("import", path, "--mint", "--output", out).stderr
        )
    assert site.records() and not any(one["description"] for one in site.records().values())
