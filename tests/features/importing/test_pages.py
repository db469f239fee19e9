"""Importing in the staff pages."""

import csv
import gzip
import io

import openpyxl
import pytest

from ark_n2t.features.importing import uploads
from tests.doors import CASES, submit

SHEETS = CASES / "sheets"


def upload(browser, name, content=None):
    content = content or (SHEETS / name).read_bytes()
    return submit(browser, "/admin/import", 200, [("file", name, content)])


def press_import(page, status, **changes):
    form = page.forms[1]
    for name, value in changes.items():
        form[name.replace("_", "-")] = value
    return form.submit("do", status=status)


def test_private_columns_are_left_out_until_chosen_and_the_choice_is_remembered(site):
    browser = site.staff()
    preview = upload(browser, "inventaire.csv")
    assert preview.forms[1]["mint"].checked
    assert "<h3>Le port</h3>" in preview
    again = press_import(preview, 200, column_5="description:valeur")
    assert site.records() == {}
    press_import(again, 302)
    assert [sorted(row["description"]) for row in site.records().values()] == [
        ["titre", "valeur"]
    ] * 2
    later = upload(browser, "more.csv", b"Cote;Titre;Lien;Donateur;Valeur\n3;Quai;http://a/;B;9")
    assert [later.forms[1][f"column-{n}"].value for n in (4, 5)] == ["skip", "description:valeur"]


def test_a_question_is_answered_with_a_menu(site):
    asked = upload(site.staff(), "status.csv")
    assert "Import these rows" not in asked
    form = asked.forms[1]
    form.set("state", "public", 0)
    form.set("state", "reserved", 1)
    press_import(form.submit(status=200), 302)
    assert [row["status"] for row in site.records().values()] == ["public", "reserved", "public"]


def test_a_column_in_doubt_must_be_chosen(site):
    asked = upload(site.staff(), "uri-rights.csv")
    assert "Import these rows" not in asked.forms[1].submit(status=200)
    asked.forms[1]["column-4"] = "url"
    press_import(asked.forms[1].submit(status=200), 302)
    assert site.out("find", "https://example.org/item/1")


def test_the_sheet_comes_back_with_full_addresses_and_imports_again(site):
    browser = site.staff()
    returned = press_import(upload(browser, "permalink.csv"), 302).follow().click("Download")
    (ark,) = site.records()
    assert list(csv.reader(io.StringIO(returned.text)))[1][2:] == [ark, f"http://localhost/{ark}"]
    assert "1 unchanged" in site.out("import", site.file(returned.body))


def test_an_opendocument_sheet_comes_back_as_a_workbook(site):
    done = press_import(upload(site.staff(), "libreoffice.ods"), 302).follow()
    sheet = openpyxl.load_workbook(io.BytesIO(done.click("Download").body)).active
    assert {row[5] for row in sheet.iter_rows(3, values_only=True)} == set(site.records())


def test_an_upload_is_parsed_once(site, monkeypatch):
    preview = upload(site.staff(), "inventaire.csv")
    monkeypatch.delattr(uploads, "parse_file")
    press_import(press_import(preview, 200, reserved=True), 302)
    assert {row["status"] for row in site.records().values()} == {"reserved"}


def test_a_field_that_was_removed_is_not_remembered_as_public(site):
    browser = site.staff()
    chosen = press_import(upload(browser, "inventaire.csv"), 200, column_5="description:valeur")
    returned = press_import(chosen, 302).follow().click("Download").body
    assert upload(browser, "back.csv", returned).forms[1]["column-5"].value == "description:valeur"
    site.run("remove-field", "valeur")
    assert upload(browser, "inventaire.csv").forms[1]["column-5"].value == "skip"


@pytest.mark.parametrize("is_removed_later", [True, False])
def test_a_private_column_stays_out_when_the_headers_change(site, is_removed_later):
    browser = site.staff()
    preview = upload(browser, "a.csv", b"Shelf mark,Title,Author\nMS 1,Statement,A witness")
    if not is_removed_later:
        preview = press_import(preview, 200, column_3="skip")
    press_import(preview, 302)
    if is_removed_later:
        site.run("remove-field", "author")
    later = upload(browser, "b.csv", b"Shelf mark,Author,Box,Title\nMS 1,A witness,7,Statement")
    assert [later.forms[1][f"column-{n}"].value for n in (2, 4)] == ["skip", "description:title"]


def test_lines_that_a_workbook_hides_are_pointed_out(site):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for row in ("url", "https://example.org/1", "https://example.org/2"):
        workbook.active.append([row])
    workbook.active.row_dimensions[3].hidden = True
    workbook.save(file)
    assert "and are read too: 3." in upload(site.staff(), "a.xlsx", file.getvalue())


@pytest.mark.parametrize("door", ["page", "command"])
def test_a_packed_backup_brings_its_rules_and_shoulders(site, other, door):
    other.run("shoulder", "add", "12345", "m7", "--route-pattern", "https://example.org/${value}")
    other.run("add", "ark:12345/x5book", "https://example.org/book")
    other.run("rule", "add", "ark:12345/x5book", "/p{n}", "https://example.org/view?page={n}")
    other.run("backup", other.folder / "b.db")
    packed = gzip.compress((other.folder / "b.db").read_bytes())
    if door == "page":
        press_import(upload(site.staff(), "b.db.gz", packed), 302)
    else:
        site.run("import", site.file(packed, "b.db.gz"))
    assert site.leads_to("/ark:12345/x5book/p3") == "https://example.org/view?page=3"
    assert site.leads_to("/ark:12345/m7abc") == "https://example.org/m7abc"
