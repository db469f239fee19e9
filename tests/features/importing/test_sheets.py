"""Sheets that are untidy in ordinary ways: each is read rightly, or asked about, or refused."""

import pytest

from tests.doors import CASES, Site

SHEETS = CASES / "sheets"
ITEM = "https://example.org/item/"
A1 = "ark:99999/fk4a1"


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "instance")
    site.run("init")
    return site


def values(site, name):
    return sorted(record[name] or "" for record in site.records().values())


def titles(site):
    lines = [site.out("resolve", ark + "?info").split("\n") for ark in site.records()]
    return sorted(erc[2].removeprefix("what: ") for erc in lines)


READ = {
    "x-merged.xlsx": ("", "status", ["reserved"] * 1200),
    "x-underscores.xlsx": (
        "",
        "url",
        [
            "https://example.org/Lists/View.aspx?FilterField1=Accession_x0020_Number",
            "https://example.org/img/map_x1200_y800.jpg",
        ],
    ),
    "x-id-format.xlsx": (
        "--mint",
        "local_id",
        ["000.011", "00009", "0007", "1987-0012", "1987.10", "INV-0008", "MS 012"],
    ),
    "eq-zero.csv": ("--mint", "local_id", ["0007", "0008", "0009"]),
    "late-url.csv": ("", "url", [""] * 100 + [ITEM + "101"]),
    "state.csv": ("", "status", ["reserved", "withdrawn"]),
    "fr-statut.csv": ("", "status", ["reserved", "withdrawn"]),
    "dup-url-opt.csv": ("--url-column URL", "url", [ITEM + "1.jpg"]),
    "fr.csv": ("", "local_id", ["1 Fi 2"]),
    "urls-no-header.txt": ("--mint", "url", [ITEM + "1", ITEM + "2"]),
    "url-ark-no-header.csv": ("", "ark", [A1, "ark:99999/fk4a2"]),
    "sitemap.xml": ("--mint", "url", [ITEM + "1"]),
    "json-objects.json": ("", "ark", [A1]),
    "json-fields.json": ("--column fields.ark=ark --column fields.url=url", "url", [ITEM + "1"]),
    "x-strict.xlsx": ("", "url", [ITEM + "1"]),
    "x-header-link.xlsx": ("", "url", [ITEM + "1"]),
    "x-backslash.xlsx": ("", "url", [ITEM + "1"]),
    "header-stolen.csv": ("--mint --column 1=local_id", "local_id", ["1", "2", "3"]),
    "header-ark-word.csv": ("--mint", "local_id", ["1", "2", "3"]),
    "header-two-rows.csv": ("--mint --skip-line 2", "local_id", ["1"]),
    "relative-url.csv": (
        "--mint --url-base https://example.org",
        "url",
        ["https://example.org/objects/map.jpg"],
    ),
    "uri-rights.csv": ("--mint --column 4=url", "url", [ITEM + "1"]),
    "private-columns.csv": ("--mint", "status", ["reserved"]),
}


@pytest.mark.parametrize("name", READ)
def test_a_sheet_is_read_as_it_shows(site, name):
    options, value, expected = READ[name]
    site.run("import", SHEETS / name, *options.split())
    assert values(site, value) == sorted(expected)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("fr.csv", "", ["Plan du marché"]),
        ("es.csv", "--mint", ["Plano del puerto"]),
        ("de.csv", "--mint", ["Plan"]),
        ("permalink.csv", "--mint", ["Map"]),
        ("inventaire.csv", "--mint", ["Le port", "Œuvre sans titre"]),
        ("tsv-quote.tsv", "", ['"Old Tom" the horse']),
        ("cp850.csv", "--encoding cp850", ["Café du marché", "Musée"]),
    ],
)
def test_the_title_is_shown_as_the_title(site, name, options, expected):
    site.run("import", SHEETS / name, *options.split())
    assert titles(site) == expected
    assert all(values(site, "url"))


@pytest.mark.parametrize("ending", ["ods", "xls", "xlsx"])
def test_what_libreoffice_saves_is_read_as_it_shows(site, ending):
    site.run("import", SHEETS / f"libreoffice.{ending}", "--mint")
    found = {row["local_id"]: (row["url"], row["description"]) for row in site.records().values()}
    assert found == {
        "1987-0012": (
            ITEM + "12",
            {"title": "Plan  du marché", "date": "1901-02-03", "maker": "Potter"},
        ),
        "00009": (ITEM + "9", {"title": "Œuvre", "date": "1950-03", "maker": "Potter"}),
        "0007": (ITEM + "7", {"date": "1901"}),
    }


def test_no_day_is_made_up(site):
    site.run("import", SHEETS / "x-month.xlsx")
    assert site.json("show", "ark:99999/fk4a2")["description"]["date"] == "1950-03"


def test_an_error_value_is_left_out_with_a_notice(site):
    assert "#REF!, and was left out" in site.run("import", SHEETS / "x-errors.xlsx").stderr
    assert site.json("show", A1)["description"] == {}


ASKED = {
    "accession-letter.csv": ["'identifier'", "no ark: label", "--column"],
    "handle-as-ark.csv": ["'identifier'", "no NAAN of ours", "--ark-column"],
    "late-ark.csv": ["'Permalink' holds ARKs", "--ark-column"],
    "ark-second.csv": ["'dc.identifier' holds ARKs", "--ark-column"],
    "json-fields.json": ["'fields.ark' holds ARKs", "--ark-column"],
    "link-www.csv": ["'link'", "--url-column"],
    "uri-rights.csv": ["'URI' and 'Web page'", "--url-column"],
    "x-hyperlink-ref.xlsx": ["'link'", "--url-column"],
    "dspace-split.csv": ["'dc.identifier.uri[en]'", "--url-column"],
    "status.csv": ["'draft'", "'On display'", "--status"],
    "macroman-es.csv": ["mac_roman gives 'estación'", "--encoding"],
    "macroman-fr.csv": ["mac_roman gives 'Église marché'", "--encoding"],
    "cp850.csv": ["cp850 gives 'Café marché'", "--encoding"],
    "html-table.xls": ["web page (HTML)", "save it as .xlsx"],
}


@pytest.mark.parametrize("name", ASKED)
def test_a_reading_that_is_in_doubt_asks(site, name):
    message = site.refused("import", SHEETS / name, "--mint")
    assert [part for part in ASKED[name] if part not in message] == []
    assert "line 2:" not in message


FAULTS = {
    "url-pipe.csv": ("", [2, 3, 4], "more than one URL"),
    "url-dspace.csv": ("--column 4=url", [2], "more than one URL"),
    "ark-remark.csv": ("", [2, 3, 4], "more than an ARK"),
    "ark-semicolon.csv": ("", [2], "more than an ARK"),
    "sci.csv": ("", [2], "rounded number"),
    "sci-nourl.csv": ("", [2, 3], "rounded number"),
    "x-formula-id.xlsx": ("", [2], "formula with no value"),
    "comma-shift.csv": ("", [2], "more cells"),
    "header-two-rows.csv": ("", [2], "--skip-line"),
    "relative-url.csv": ("", [2], "--url-base"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_cell_that_is_not_one_value_is_a_fault(site, name):
    options, lines, cause = FAULTS[name]
    *faults, _ = site.refused("import", SHEETS / name, "--mint", *options.split()).splitlines()
    assert [fault.partition(":")[0] for fault in faults] == [f"line {line}" for line in lines]
    assert all(cause in fault for fault in faults)


@pytest.mark.parametrize(
    "url",
    [
        "https://archive.example.org/web/2020/https://example.org/a",
        "https://example.org/go?to=https://example.net/",
        "https://example.org/scan (1).pdf",
        "https://example.org/iiif/full/800,/0/native.jpg",
    ],
)
def test_one_url_may_have_another_inside_it(site, url):
    site.run("import", site.file(f"{ITEM}1\n{url}\n"), "--mint")
    assert values(site, "url") == sorted([ITEM + "1", url])


@pytest.mark.parametrize(
    ("name", "options", "line"),
    [
        ("dspace-split.csv", "--column 4=url --column id=local_id", 3),
        ("total-row.csv", "", 3),
        ("x-section.xlsx", "", 3),
    ],
)
def test_the_reading_names_the_lines_that_have_no_target(site, name, options, line):
    shown = site.run("import", SHEETS / name, "--mint", "--dry-run", *options.split()).stderr
    assert f"these have no target: line {line}." in shown


def test_status_words_are_answered_one_by_one(site):
    answers = ["--status", "draft=reserved", "--status", "on display=public"]
    site.run("import", SHEETS / "status.csv", *answers)
    assert [record["status"] for record in site.records().values()] == [
        "public",
        "reserved",
        "public",
    ]


def test_the_reading_says_what_anyone_will_see(site):
    def row_for(header, *options):
        shown = site.run(
            "import", SHEETS / "inventaire.csv", "--mint", "--dry-run", *options
        ).stderr
        return " ".join(next(line for line in shown.split("\n") if header in line).split())

    assert row_for("Valeur") == "'Valeur' the field 'valeur' anyone '22000'"
    assert row_for("Valeur", "--skip-others") == "'Valeur' left out nobody '22000'"
    assert row_for("Titre", "--skip-others") == "'Titre' the field 'titre' anyone 'Le port'"
    assert "'price' anyone" in row_for("Valeur", "--skip-others", "--column", "Valeur=price")


def test_garbled_letters_are_asked_about(site):
    path = site.file(f"ark,title\n{A1},CafÃ© du marchÃ©")
    assert "garbled" in site.refused("import", path)
    site.run("import", path, "--encoding", "utf-8")


@pytest.mark.parametrize(
    "text", ["Tom\u2019s \u201cold\u201d map \u2013 l\u2019été, 5 €", "Straße N° 7"]
)
def test_western_windows_text_is_read_without_asking(site, text):
    site.run("import", site.file(f'ark,title\n{A1},"{text}"'.encode("cp1252")))
    assert site.json("show", A1)["description"] == {"title": text}


@pytest.mark.parametrize("first", ["1", "#1"])
def test_a_sheet_of_numbers_with_no_header_loses_no_row(site, first):
    path = site.file("\n".join(f"{n},Q{n}0,Artist {n},19{n}0" for n in (5, 8, 1, 9)))
    assert "No header was found" in site.refused("import", path, "--mint")
    options = f"--column={first}=local_id", "--column=3=title", "--skip-others"
    assert "4 minted" in site.out("import", path, "--mint", *options)


def test_a_line_that_is_only_taken_for_the_header_is_named(site):
    done = site.run("import", site.file("MS 1,Map\nMS 2,Jug"), "--mint", "--column=1=local_id")
    assert "Line 1 is read as the header" in done.stderr


def test_a_header_with_gaps_is_not_passed_over_for_a_row(site):
    path = site.file(",var2,,var2\n1,a,1.1,aa\n2,b,2.1,bb")
    assert "2 minted" in site.out("import", path, "--mint", "--column=2=local_id", "--skip-others")


def test_a_repeated_header_is_known_behind_an_empty_cell(site):
    path = site.file("ark,local_id,title\n,1,Map\n,local_id,title\n,2,Pot")
    assert "2 minted" in site.out("import", path, "--mint")


def test_a_databases_own_id_is_no_ark(site):
    path = site.file("_id,url\n1812-A,https://example.org/1")
    assert "1 minted" in site.out("import", path, "--mint")


@pytest.mark.parametrize("header", ["local_id,url", "url,title"])
def test_a_repeated_header_is_no_object_when_the_sheet_comes_back(site, header):
    one, other = (f"https://example.org/{n},https://example.org/{n}" for n in (1, 2))
    path = site.file("\n".join([header, one, header, other]))
    assert "2 minted" in site.out("import", path, "--mint", "--output", path)
    assert "0 minted, 0 updated, 2 unchanged" in site.out("import", path, "--mint")
