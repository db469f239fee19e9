"""A restore puts values back, and keeps every promise that was made since the backup."""

import os
import random
import re
import shutil
from collections import Counter
from itertools import count, islice

import pytest
from webtest import TestApp

from ark_n2t import open_instance
from ark_n2t.features.staff.first_account import offer_link
from ark_n2t.features.upkeep.nightly import BACKUPS
from tests import servers
from tests.catalogues import record
from tests.doors import PASSWORD, Site, confirm, ended, submit

URL = "https://example.org/item/"


@pytest.fixture
def backup(site, tmp_path):
    """Take a backup, and return the function that restores it."""
    numbers = count()

    def take():
        site.run("backup", path := tmp_path / f"backup-{next(numbers)}.db")
        return lambda: site.run("restore", path, "--yes").stderr

    return take


def lose_the_database(site):
    vars(site).pop("web", None)
    for path in site.folder.glob("ark.db*"):
        path.unlink()


def zero_page(site, *names, last=False):
    site.sql("PRAGMA wal_checkpoint(TRUNCATE)")
    sql = "SELECT pageno FROM dbstat WHERE name = ? ORDER BY path"
    found = [site.sql(sql, name) for name in names]
    with site.database.open("r+b") as file:
        for pages in found:
            file.seek((pages[len(pages) // 2 if last else 0][0] - 1) * 4096)
            file.write(bytes(4096))


def test_values_go_back_and_newer_arks_stay_and_it_can_be_undone(site, backup):
    old = site.out("mint", URL + "right", "--set", "title=Map")
    restore = backup()
    site.run("update", old, "--url", URL + "wrong", "--set", "title=Mop", "--set", "note=x")
    site.run("shoulder", "add", "12345", "b3")
    new = site.out("mint", URL + "new", "--shoulder", "b3")
    before = site.records()
    assert "newer than the backup, and stay: 1." in restore()
    after = site.records()
    assert (after[old]["url"], after[old]["description"]) == (URL + "right", {"title": "Map"})
    assert after[new] == before[new] and next(site.folder.glob("ark-replaced-*.db"))
    assert [one["action"] for one in site.json("history", old)] == ["mint", "update", "restore"]
    site.run("undo", site.last_change(old))
    assert site.leads_to(f"/{old}") == URL + "wrong"


@pytest.mark.parametrize("is_published", [True, False])
def test_a_mint_that_is_repeated_finds_its_ark_in_its_state(site, backup, is_published):
    restore = backup()
    ark = site.out("mint", URL, "--local-id", "L1", "--reserved")
    if is_published:
        site.run("publish", ark)
    restore()
    assert site.out("mint", URL, "--local-id", "L1", *["--reserved"] * is_published) == ark
    assert site.leads_to(f"/{ark}") == (URL if is_published else 404)


def test_a_sheet_with_no_ids_gets_no_second_arks(site, backup):
    restore, path = backup(), site.file(f"url\n{URL}1\n{URL}2")
    site.run("import", path, "--mint")
    site.run("retarget", URL, "https://example.net/")
    arks = site.records().keys()
    restore()
    assert "--doubts" in site.refused("import", path, "--mint")
    site.run("import", path, "--mint", "--doubts", "same")
    assert site.records().keys() == arks


def test_a_deleted_draft_comes_back_unless_its_object_has_another_ark(site, backup):
    drafts = [site.out("mint", "--local-id", name, "--reserved") for name in ("L1", "L2")]
    restore = backup()
    for draft in drafts:
        site.run("delete", draft)
    ark = site.out("mint", URL, "--local-id", "L1")
    restore()
    assert {one: its["local_id"] for one, its in site.records().items()} == {
        ark: "L1",
        drafts[1]: "L2",
    }


def test_a_local_id_that_has_gone_to_a_newer_ark_stays_there(site, backup):
    old = site.out("mint", URL + "1", "--local-id", "L1")
    restore = backup()
    site.send("PATCH", f"/api/v1/arks/{old}", {"local_id": "L2"})
    new = site.out("mint", URL + "2", "--local-id", "L1")
    assert f"another's now: {old}" in restore()
    assert site.out("mint", "--local-id", "L1") == new and site.out("doctor") == "No faults found."


def test_what_was_published_or_withdrawn_stays_so(site, backup):
    site.run("add", "ark:12345/a", URL + "draft", "--reserved", "--set", "note=private")
    site.run("add", "ark:12345/b", URL)
    restore = backup()
    site.run("update", "ark:12345/a", "--url", URL + "final", "--set", "note=")
    site.run("publish", "ark:12345/a")
    site.run("withdraw", "ark:12345/b", "--reason", "stolen")
    assert "and stay so: 2." in restore()
    assert [site.leads_to(f"/ark:12345/{name}") for name in "ab"] == [URL + "final", 410]
    assert site.json("show", "ark:12345/a")["description"] == {}
    assert "stolen" in site.get("/ark:12345/b").text


def test_a_removed_field_stays_removed(site, backup):
    ark = site.out("mint", "--set", "donor=Anon", "--set", "title=Map")
    restore = backup()
    site.run("remove-field", "donor")
    assert "removed from: 'donor'." in restore()
    assert site.json("show", ark)["description"] == {"title": "Map"}


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_restores_breaks_a_promise(site, backup, seed):
    draw, restores, seen = random.Random(seed), [backup()], Counter()
    for step in range(45):
        before = site.records()
        ark, one = draw.choice([*before.items()] or [("", {})])
        event = draw.choice(["mint", "edit", "advance", "remove", "backup", "restore"])
        if event == "mint" or not ark:
            values = "--local-id", step, "--set", "donor=Anon", "--reserved"
            site.run("mint", f"{URL}{step}", *values)
        elif event == "edit":
            site.run("update", ark, "--url", f"{URL}{step}")
        elif event == "advance":
            site.run("withdraw" if one["status"] == "public" else "publish", ark)
        elif event == "remove":
            site.run("update", ark, "--set", "donor=")
        elif event == "backup":
            restores.append(backup())
        else:
            draw.choice(restores)()
            after = site.records()
            for name in ("status", "local_id", "description"):
                assert [a[name] for a in after.values()] == [b[name] for b in before.values()]
        seen[event] += bool(ark)
    assert all(seen[event] for event in ("advance", "remove", "backup", "restore"))
    before, right = site.records(), backup()
    lose_the_database(site)
    for restore in (*draw.sample(restores, 2), right, right):
        restore()
    for name in ("status", "url", "local_id", "description"):
        assert [a[name] for a in site.records().values()] == [b[name] for b in before.values()]
    assert site.out("doctor") == "No faults found."


def test_a_removed_account_an_old_password_and_a_revoked_key_stay_out(site, backup):
    browser, _, auth = site.staff("leaver"), site.staff("stayer"), site.auth
    restore = backup()
    site.run("user", "remove", "leaver")
    site.run("user", "password", "stayer", "--password-stdin", input="a new password")
    site.run("key", "revoke", 1)
    later = backup()
    for restores in ([restore], [lambda: lose_the_database(site), restore, later]):
        for step in restores:
            step()
        browser = TestApp(site.web.app)
        for name in ("leaver", "stayer"):
            submit(browser, "/admin/login", 400, name=name, password=PASSWORD)
        submit(browser, "/admin/login", 302, name="stayer", password="a new password")
        site.send("POST", "/mint", {}, 401, auth)


def test_a_used_link_stays_dead_and_the_switches_stay_on(site, backup):
    instance = open_instance(site.folder)
    link = re.search(r"/admin/\S+", offer_link(instance, "/"))[0]
    restore = backup()
    submit(site.web, link, 302, name="archivist", password=PASSWORD)
    BACKUPS.switch(instance.db, on=True)
    restore()
    assert BACKUPS.is_on(instance.db)
    instance.close()
    lose_the_database(site)
    restore()
    site.get(link, 403)


@pytest.mark.parametrize("page", ["Ark_url", "sqlite_autoindex_Key_1", "Ark", "Change"])
def test_a_damaged_file_gives_up_what_it_can(site, backup, page):
    auth, restore = site.auth, backup()
    arks = site.out("mint", URL, "--count", 900).split()
    site.run("key", "revoke", 1)
    zero_page(site, page, last=True)
    assert "and stay: 900." in restore()
    site.send("POST", "/mint", {}, 401, auth)
    assert list(site.records()) == sorted(arks) and site.out("doctor") == "No faults found."
    assert site.json("history", arks[0])


def test_a_file_that_is_cut_short_gives_up_its_arks(site, backup):
    restore = backup()
    site.run("mint", URL, "--count", 900)
    site.database.write_bytes(site.database.read_bytes()[:-4096])
    assert "and stay: 900." in restore()


@pytest.mark.parametrize(("start", "size"), [(0, 100), (0, 4), (16, 2), (44, 4)])
def test_a_file_whose_header_is_damaged_gives_up_everything(site, backup, start, size):
    first = site.out("mint", URL, "--set", "title=Map")
    restore = backup()
    site.run("withdraw", first, "--hide-description")
    site.run("mint", URL, "--count", 900)
    before = site.records()
    with site.database.open("r+b") as file:
        file.seek(start)
        file.write(b"\x77" * size)
    assert "could not be read" not in restore() and site.records() == before


def test_no_page_is_lost_in_silence(site, backup):
    ark = site.out("mint", URL, "--set", "title=Map")
    site.run("key", "add")
    restore = backup()
    site.run("key", "revoke", 1), site.run("withdraw", ark), site.run("mint", URL)
    whole, before, warned = site.database.read_bytes(), (site.records(), site.out("key", "list")), 0
    for start in range(0, len(whole), 4096):
        site.database.write_bytes(whole[:start] + bytes(4096) + whole[start + 4096 :])
        if "could not be read whole" in restore():
            warned += 1
        else:
            assert (site.records(), site.out("key", "list")) == before, start
    assert 0 < warned < len(whole) // 4096


@pytest.mark.parametrize("was", ["publish", "withdraw"])
@pytest.mark.parametrize(
    "tables", ["Ark Ark_url Detail", "Description Revision", "Detail Revision"]
)
def test_what_was_hidden_stays_so_while_any_trace_of_that_is_left(site, backup, tables, was):
    ark = site.out("mint", URL, "--set", "title=SECRET")
    site.run(was, ark)
    restore = backup()
    site.run("withdraw", ark, "--hide-description")
    zero_page(site, *tables.split())
    restore()
    assert "SECRET" not in site.get(f"/{ark}", 410) and URL in site.out("show", ark)


def test_the_history_tells_what_was_taken_off_an_ark_whose_row_is_lost(site, backup):
    ark = site.out("mint", URL, "--set", "title=Map", "--set", "donor=Anon")
    site.run("withdraw", ark)
    restore = backup()
    site.run("update", ark, "--set", "donor=", "--set", "_hide_description=yes")
    site.sql("DELETE FROM Revision WHERE after LIKE '%status%'")
    zero_page(site, "Ark", "Ark_url", "Detail")
    restore()
    assert site.records()[ark]["description"] == {"title": "Map", "_hide_description": "yes"}


def test_the_right_backup_minds_what_was_private_after_work_on_the_wrong_one(site, backup):
    redacted = site.out("mint", URL + "1", "--set", "title=SECRET")
    wrong = backup()
    site.run("update", redacted, "--set", "title=Letter")
    site.run("withdraw", hidden := site.out("mint", URL + "2"), "--hide-description")
    site.sql("UPDATE Detail SET created = '2020-01-01T00:00:00Z'")
    right = backup()
    lose_the_database(site)
    wrong()
    twin = site.out("mint", URL + "2")
    site.run("withdraw", redacted)
    assert f"comes back, such as {twin}." in right()
    assert site.get("/health/upkeep", 503).json["kinds"] == ["twin"]
    assert hidden in site.out("doctor", status=1)
    assert twin in site.staff().get("/admin/").click("Withdraw it")
    site.run("withdraw", twin)
    site.get("/health/upkeep", 200)
    assert site.json("show", redacted)["description"] == {"title": "Letter"}


@pytest.mark.parametrize("newer", [[URL + "7", "--reserved"], ["http://www.example.org/item/7/"]])
def test_a_page_that_a_newer_ark_has_is_known_in_any_spelling(site, backup, newer):
    moved, wrong = site.out("mint", URL + "7"), backup()
    site.run("withdraw", site.out("mint", URL + "7"))
    right = backup()
    lose_the_database(site)
    wrong()
    site.run("update", moved, "--url", URL + "70")
    twin, said = site.out("mint", *newer), right()
    assert f"former page: {moved}" in said and f"comes back, such as {twin}" in said
    assert site.leads_to(f"/{moved}") == URL + "70"


@pytest.mark.parametrize("is_newer", [True, False])
def test_no_ark_goes_back_to_a_page_that_another_keeps(site, backup, is_newer):
    arks, draft = [site.out("mint", f"{URL}{n}") for n in (1, 2, 3)], site.out("mint", "--reserved")
    restore = backup()
    for number, ark in enumerate(arks, 2):
        site.run("update", ark, "--url", f"{URL}{number}", "--set", "title=Wrong")
    if is_newer:
        site.run("mint", URL + "1")
    else:
        site.run("update", draft, "--url", URL + "1"), site.run("publish", draft)
    restore()
    assert [site.leads_to(f"/{ark}") for ark in arks] == [f"{URL}{n}" for n in (2, 3, 4)]
    assert "Wrong" not in str(site.records())


def test_an_edit_after_the_wrong_backup_does_not_keep_its_states(site, backup):
    named, checked = site.out("mint", URL, "--count", 2).split()
    site.run("withdraw", named, "--reason", "SECRET"), site.run("withdraw", checked)
    wrong = backup()
    site.run("withdraw", named, "--reason", "Privacy"), site.run("publish", checked)
    right = backup()
    lose_the_database(site)
    wrong()
    site.run("retarget", "https://example.org", "https://example.net")
    site.sql("UPDATE Detail SET updated = '2100-01-01T00:00:00Z'")
    right()
    assert "Privacy" in site.get(f"/{named}", 410) and site.leads_to(f"/{checked}") == URL


def test_a_rehearsals_backup_is_warned_of_though_it_shares_an_ark(site, backup):
    site.run("import", site.file("local_id,title\nM1,Map\nQ1,Trial\nQ2,Trial 2"), "--mint")
    rehearsal = backup()
    lose_the_database(site)
    site.run("init", "--naan", "12345", "--shoulder", "x5")
    site.run("mint", URL, "--local-id", "M1")
    said = rehearsal()
    assert "come back: 2." in said and "another service's" in said


@pytest.mark.parametrize("is_wrong_first", [True, False])
def test_a_withdrawn_ark_gets_back_all_that_damage_took(site, backup, is_wrong_first):
    site.run("mint", URL)
    wrong = backup()
    ark = site.out("mint", URL + "x", "--local-id", "X", "--set", "title=Diary")
    site.run("withdraw", ark, "--hide-description")
    right, before = backup(), site.json("show", ark)
    zero_page(site, "Ark", "Ark_url", "Detail")
    for restore in [wrong, right][not is_wrong_first :]:
        restore()
    assert site.json("show", ark) | {"updated": ""} == before | {"updated": ""}


def test_a_page_that_is_half_lost_does_not_stop_a_restore(site, backup):
    title = {"title": "Map of the harbour"}
    site.run("mint", URL, "--count", 60, "--set", "title=Map of the harbour")
    site.run("retarget", "https://example.org", "https://example.net")
    restore, whole = backup(), site.database.read_bytes()
    for found in islice(re.finditer(rb'of the harbour"|"url":', whole), 0, None, 25):
        site.database.write_bytes(whole[: found.start()])
        restore()
        assert [one["description"] for one in site.records().values()] == [title] * 60


def test_damage_within_a_value_is_seen(site, backup):
    ark = site.out("mint", URL, "--set", "title=Map")
    restore = backup()
    site.database.write_bytes(site.database.read_bytes().replace(b'Map"}', bytes(5)))
    assert "could not be read whole: descriptions" in restore()
    assert site.json("show", ark)["description"] == {"title": "Map"}


def test_a_state_that_cannot_be_read_is_named_and_publishes_nothing(site, backup):
    restore = backup()
    ark = site.out("mint", URL, "--reserved", "--set", "title=Embargoed")
    zero_page(site, "Detail")
    assert "could not be read whole: states." in restore()
    assert site.leads_to(f"/{ark}") == 404


def test_a_dropped_table_is_put_back(site, backup):
    ark = site.out("mint", "--set", "title=Map")
    restore = backup()
    site.sql("DROP TABLE Description")
    restore()
    assert site.json("show", ark)["description"] == {"title": "Map"}


def test_it_asks_before_it_makes_a_second_instance_or_takes_a_strangers_arks(site, other, tmp_path):
    site.run("mint"), other.run("mint")
    other.run("backup", path := tmp_path / "backup.db")
    assert "another service's" in site.refused("restore", path)
    mistyped = Site(tmp_path / "instanse")
    said = mistyped.run("restore", path, status=1).stderr
    assert "would make a new instance" in said and not mistyped.folder.exists()


def test_no_server_makes_a_database_in_the_place_of_a_lost_one(site, backup):
    ark = site.out("mint", URL)
    restore = backup()
    lose_the_database(site)
    for started in (servers.serve, servers.gunicorn):
        with started(site.folder) as server:
            for path in (f"/{ark}", "/health", "/admin/"):
                reply = server.ask(path)
                assert reply.status == 503 and "'restore'" in reply.text
            assert server.ask("/health/upkeep").json["kinds"] == ["database"]
    assert "'restore'" in site.run("mint", status=1).stderr and not site.database.exists()
    restore()
    assert site.leads_to(f"/{ark}") == URL


def test_a_backup_that_is_copied_beside_an_old_log_is_not_ruined(site, tmp_path):
    ark, key = site.out("mint", URL), site.key
    site.run("backup", path := tmp_path / "backup.db")
    with servers.serve(site.folder) as server:
        server.ask("/api/v1/mint", "POST", {"count": 500}, key)
    shutil.copy(path, site.database)
    assert "move ark.db-wal and ark.db-shm" in site.run("resolve", ark, status=1).stderr
    assert site.database.read_bytes() == path.read_bytes()
    for log in site.folder.glob("ark.db-*"):
        log.unlink()
    assert site.out("resolve", ark) == URL


def test_a_new_server_is_restored_in_the_browser(cases, tmp_path):
    cases.staff("colleague"), cases.run("rule", "add", "ark:12345/x5bc7", ".v{n}", URL + "{n}")
    key = cases.key
    cases.run("backup", path := tmp_path / "backup.db")
    new = Site(tmp_path / "new")
    browser, instance = TestApp(new.web.app), open_instance(new.folder)
    link = re.search(r"/admin/\S+", offer_link(instance, "/"))[0]
    sent = submit(browser, link, 302, name="archivist", password=PASSWORD, do="restore")
    assert "Restore from a file" in sent.follow()
    files = [("file", "mine.db", path.read_bytes())]
    preview = ended(browser, submit(browser, "/admin/restore", "*", files))
    assert "Accounts from it: 1." in preview and new.records() == {}
    assert "has been restored" in ended(browser, confirm(preview))
    assert new.records() == cases.records()
    for command in (["shoulder", "list"], ["history", "ark:12345/x5bc7"]):
        assert new.out(*command) == cases.out(*command)
    new.send("POST", "/mint", {"shoulder": "x5"}, 200, {"Authorization": f"Bearer {key}"})
    submit(TestApp(new.web.app), "/admin/login", 302, name="colleague", password=PASSWORD)
    bad = ended(browser, submit(browser, "/admin/restore", "*", [("file", "a.csv", b"a,b" * 99)]))
    assert "not a sound backup" in bad


def test_a_kept_backup_is_restored_only_as_its_preview_showed(site):
    arks, browser = site.out("mint", URL, "--count", 2).split(), site.staff()
    page = ended(browser, submit(browser, "/admin/backups", 302, do="run"))
    site.run("update", arks[0], "--url", URL + "wrong")
    form = next(form for form in page.forms.values() if "backup" in form.fields)
    preview = ended(browser, form.submit())
    site.run("update", arks[1], "--url", URL + "corrected")
    again = ended(browser, confirm(preview))
    assert "result has changed" in again and site.leads_to(f"/{arks[0]}") == URL + "wrong"
    ended(browser, confirm(again))
    assert site.leads_to(f"/{arks[0]}") == URL
    submit(site.staff("clerk", "12345"), "/admin/restore", 403, backup=form["backup"].value)
    submit(browser, "/admin/restore", 404, backup="../ark.db")


@pytest.mark.parametrize("door", ["mint", "import"])
def test_an_ark_that_release_2_lost_goes_back_to_its_object_alone(site, door):
    site.sql("INSERT INTO Lost VALUES ('ark:12345/x5a', ?, 'L1')", URL + "1")
    site.sql("INSERT INTO Spent VALUES ('ark:12345/x5a')")
    assert URL + "1" in site.refused("add", "ark:12345/x5a", URL + "2")
    assert URL + "1" in site.refused("import", site.file(f"ark,url\nark:12345/x5a,{URL}2"))
    if door == "mint":
        site.run("mint", URL + "1", "--local-id", "L1")
    else:
        site.run("import", site.file(f"local_id,url\nL1,{URL}1"), "--mint")
    assert list(site.records()) == ["ark:12345/x5a"]


@pytest.mark.parametrize("table", ["Revision", "Change", "Detail", "Description"])
def test_damage_makes_nothing_public_again_and_is_told_to_a_monitor(site, backup, table):
    a, b = (site.out("mint", URL + n, "--set", "donor=Anon", "--set", "title=Map") for n in "ab")
    site.run("withdraw", b)
    restore = backup()
    site.run("withdraw", a, "--reason", "Private", "--hide-description")
    site.run("publish", b)
    site.run("remove-field", "donor")
    zero_page(site, table)
    site.run("history", a, status=1)
    assert "database" in site.get("/health/upkeep", 503).json["kinds"]
    restore()
    del site.web
    assert [site.leads_to(f"/{ark}") for ark in (a, b)] == [410, URL + "b"]
    assert "Map" not in site.get(f"/{a}") and "Private" in site.get(f"/{a}")
    assert [one["description"] for one in site.records().values()].count({"title": "Map"}) == 1
    assert site.get("/health/upkeep").status_int == 200


def test_a_field_that_is_used_again_after_its_removal_comes_back(site, backup):
    first = site.out("mint", URL + "1", "--set", "note=private")
    site.run("remove-field", "note")
    wrong = backup()
    site.run("mint", URL + "2", "--set", "note=public")
    site.run("update", first, "--set", "note=harmless")
    right, before = backup(), site.records()
    lose_the_database(site)
    wrong(), right()
    assert [one["description"] for one in site.records().values()] == [
        one["description"] for one in before.values()
    ]


@pytest.mark.parametrize("is_hidden_anew", [False, True])
def test_the_right_backup_publishes_what_the_wrong_one_had_hidden(site, backup, is_hidden_anew):
    ark = site.out("mint", URL, "--set", "title=Map")
    site.run("withdraw", ark, "--hide-description")
    wrong = backup()
    site.run("publish", ark)
    right = backup()
    lose_the_database(site)
    wrong()
    if is_hidden_anew:
        site.run("withdraw", ark, "--hide-description", "--reason", "Closed again")
    right()
    assert site.leads_to(f"/{ark}") == (410 if is_hidden_anew else URL)


def test_a_removed_text_does_not_come_back_over_a_new_one(site, backup):
    ark = site.out("mint", URL, "--set", "donor=SECRET", "--set", "title=Map")
    restore = backup()
    site.run("remove-field", "donor")
    site.run("update", ark, "--set", "donor=Anonymous", "--set", "title=Mop")
    restore()
    assert site.json("show", ark)["description"] == {"donor": "Anonymous", "title": "Map"}


def test_a_removed_field_stays_off_an_ark_that_comes_back(site, backup):
    draft, _ = site.out("mint", "--reserved", "--set", "donor=Anon", "--count", 2).split()
    restore = backup()
    site.run("delete", draft)
    site.run("remove-field", "donor")
    restore()
    assert site.json("show", draft)["description"] == {}


def test_the_right_backup_brings_its_switch_and_names_second_arks(site, backup, catalogue):
    old = backup()
    site.run("harvest", "--yes", "--allow", "127.0.0.0/8")
    site.run("source", "edit", "cat", "--nightly")
    ark, right = site.out("mint", URL), backup()
    lose_the_database(site)
    old()
    site.run("mint", URL)
    assert f"such as {ark}" in right() and site.json("source", "list")["nightly"]


def test_a_text_that_was_taken_out_during_a_withdrawal_stays_out(site, backup):
    ark = site.out("mint", URL, "--set", "title=Jane Roe")
    restore = backup()
    site.run("withdraw", ark, "--hide-description")
    site.run("update", ark, "--set", "title=A patient")
    site.run("publish", ark)
    restore()
    assert site.json("show", ark)["description"] == {"title": "A patient"}


def test_an_edited_rule_goes_back_in_the_history_and_a_removed_one_stays_out(site, tmp_path):
    ark = site.out("mint")
    for pattern in ("/scan", "/p{n}"):
        site.run("rule", "add", ark, pattern, URL + "old")
    site.run("backup", path := tmp_path / "backup.db")
    site.run("naan", "edit", "12345", "--contact", "a@example.org")
    assert "NAANs from it: 1." in site.refused("restore", path)
    site.run("rule", "remove", ark, "/scan")
    site.run("rule", "add", ark, "/p{n}", URL + "new")
    site.run("restore", path, "--yes")
    assert [site.leads_to(f"/{ark}/{part}") for part in ("scan", "p1")] == [404, URL + "old"]
    site.run("undo", site.last_change(ark))
    assert site.leads_to(f"/{ark}/p1") == URL + "new"


def test_an_ark_does_not_go_back_to_a_page_that_is_a_newer_objects(site, backup):
    ark = site.out("mint", URL + "1")
    restore = backup()
    site.run("update", ark, "--url", URL + "2")
    site.run("mint", URL + "1")
    assert f"former page: {ark}" in restore() and site.leads_to(f"/{ark}") == URL + "2"


def test_the_right_backup_removes_its_field_from_what_was_done_since_the_wrong_one(site, backup):
    draft, _ = site.out("mint", "--reserved", "--set", "donor=Anon", "--count", 2).split()
    wrong = backup()
    site.run("remove-field", "donor")
    right = backup()
    lose_the_database(site)
    wrong()
    site.run("publish", draft), site.run("mint", "--set", "donor=Anon")
    right()
    assert [one["description"] for one in site.records().values()] == [{}] * 3


@pytest.mark.parametrize("url", [URL, ""])
def test_a_withdrawal_outlives_the_loss_of_states_and_history(site, backup, url):
    ark, wrong = site.out("mint", url, "--set", "title=Private"), backup()
    site.run("withdraw", ark, "--hide-description", "--reason", "Closed")
    right = backup()
    site.sql("DELETE FROM Revision")
    zero_page(site, "Detail")
    wrong()
    assert not url or "Private" not in site.get(f"/{ark}", 410)
    right()
    assert "Private" not in site.get(f"/{ark}", 410)


@pytest.mark.parametrize("is_lost", [True, False])
def test_an_edit_by_staff_outlives_the_wrong_restore_the_right_one_and_a_harvest(
    site, backup, catalogue, is_lost
):
    harvest = "harvest", "--yes", "--allow", "127.0.0.0/8"
    site.run(*harvest)
    ark, wrong = next(iter(site.records())), backup()
    site.run("update", ark, "--url", URL + "elsewhere", "--set", "title=")
    edited, right = site.json("show", ark), backup()
    if is_lost:
        lose_the_database(site)
    wrong(), right(), site.run(*harvest)
    assert site.json("show", ark) | {"updated": ""} == edited | {"updated": ""}


def test_newer_arks_whose_targets_cannot_be_read_are_named(site, backup):
    old, restore = site.out("mint", URL + "old"), backup()
    new = site.out("mint", URL + "new")
    zero_page(site, "Ark_url"), zero_page(site, "Ark")
    assert f"1 newer ARKs may have lost their targets, such as {new}." in restore()
    assert site.out("resolve", old) == URL + "old"


def test_a_restore_into_a_mistyped_folder_removes_nothing_there(site, tmp_path):
    site.run("backup", tmp_path / "b.db")
    other = Site(tmp_path / "www")
    (picture := other.folder / "uploads" / "a.jpg").parent.mkdir(parents=True)
    picture.touch()
    os.utime(picture, (0, 0))
    other.run("restore", tmp_path / "b.db", "--dry-run")
    assert picture.exists()


def test_the_right_backup_corrects_an_ark_that_was_published_after_the_wrong_one(site, tmp_path):
    wrong, right = "https://example.org/wrong", "https://example.org/right"
    ark = site.out("mint", wrong, "--reserved", "--local-id", "A 1")
    site.run("backup", tmp_path / "old.db")
    site.run("import", site.file(f"ark,url,local_id\n{ark},{right},A 2"), "--update")
    site.run("publish", ark)
    site.run("backup", tmp_path / "right.db")
    other = Site(tmp_path / "new")
    other.run("restore", tmp_path / "old.db", "--yes")
    other.run("publish", ark)
    other.run("restore", tmp_path / "right.db", "--yes")
    assert (other.out("resolve", ark), other.json("show", ark)["local_id"]) == (right, "A 2")


def test_a_rehearsals_backup_is_warned_of_though_it_adds_no_ark(site, tmp_path):
    site.run("add", "ark:12345/x5a", "https://example.org/real")
    other = Site(tmp_path / "rehearsal")
    other.run("init", "--naan", "12345")
    other.run("import", site.file("ark,url\nark:12345/x5a,https://example.org/junk"))
    other.run("backup", tmp_path / "b.db")
    assert "shares no history" in site.run("restore", tmp_path / "b.db", "--dry-run").stderr


@pytest.mark.parametrize("is_withdrawn", [False, True])
def test_an_ark_that_stays_public_though_the_backup_hides_it_is_named(site, backup, is_withdrawn):
    ark = site.out("mint", URL, "--reserved")
    if is_withdrawn:
        site.run("publish", ark), site.run("withdraw", ark)
    restore = backup()
    site.run("publish", ark)
    assert f"meant to be public): {ark}." in restore()


def test_after_a_loss_only_a_sound_backup_with_more_changes_is_recommended(site, tmp_path):
    site.run("mint", URL), site.run("backup", old := tmp_path / "old.db")
    site.run("mint", URL + "later"), (site.folder / "backups").mkdir()
    right, torn = (site.folder / "backups" / f"ark-2020-01-0{n}-000000.db" for n in (1, 2))
    site.run("backup", right), site.run("backup", torn)
    os.truncate(torn, torn.stat().st_size // 2)
    old.touch()  # as an upload is
    lose_the_database(site)
    assert f"may lose less: {right}." in site.run("restore", old, "--dry-run").stderr
    assert "may lose less" not in site.run("restore", right, "--dry-run").stderr


def test_a_database_that_is_lost_under_a_running_server_is_restored_in_its_pages(site):
    ark, browser = site.out("mint", URL), site.staff()
    ended(browser, submit(browser, "/admin/backups", 302, do="run"))
    for path in site.folder.glob("ark.db*"):
        path.unlink()
    assert "database is missing" in ended(browser, submit(browser, "/admin/backups", "*", do="run"))
    page = browser.get("/admin/backups")
    assert "database is missing" in page
    form = next(form for form in page.forms.values() if "backup" in form.fields)
    assert "must now be restarted" in ended(browser, confirm(ended(browser, form.submit())))
    assert site.json("show", ark)["url"] == URL


@pytest.mark.parametrize("keeps_the_first", [True, False])
def test_a_harvest_waits_for_the_right_backup_and_a_second_ark_can_be_joined(
    site, backup, catalogue, keeps_the_first
):
    def harvest(page, *options):
        catalogue.records = [record("oai:cat:4", identifier=URL + page, title="Letter")]
        return site.run("harvest", "--allow", "127.0.0.1", *options, status=None)

    site.run("source", "edit", "cat", "--page-match", "/item/")
    restore_old, first = backup(), site.out("mint", URL + "4", "--set", "title=Letter")
    harvest("4"), (site.folder / "backups").mkdir()
    site.run("backup", right := site.folder / "backups" / "ark-2020-01-01-000000.db")
    lose_the_database(site), restore_old()
    assert "has changes that the database lacks" in harvest("4").stderr and not site.records()
    harvest("4", "--anyway")
    (second,) = site.records()
    site.run("restore", right, "--yes")
    assert "If the two are one object" in harvest("4").stderr
    assert site.get("/health/upkeep").status_int == 200
    kept, other = (first, second) if keeps_the_first else (second, first)
    submit(site.staff(), f"/admin/ark?id={other}", 302, do="same as", same_as=kept)
    assert "0 minted, 0 added, 1 updated, 0 to look at" in harvest("44").stdout
    assert site.leads_to(f"/{kept}") == URL + "44" and site.leads_to(f"/{other}").endswith(kept)


@pytest.mark.parametrize("url", [[], [URL + "2"]])
def test_a_newer_ark_whose_state_is_lost_is_named_and_keeps_its_local_id(site, backup, url):
    site.run("mint", URL + "1")
    restore, ark = backup(), site.out("mint", *url, "--local-id", "MS 2")
    zero_page(site, "Detail")
    assert f"lost their states and local ids: {ark}." in restore()
    assert site.out("mint", *url, "--local-id", "MS 2", *["--reserved"] * (not url)) == ark
