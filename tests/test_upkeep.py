"""Retarget, backup, restore and the doctor."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from .doors import Site

OLD, NEW = "https://example.org", "https://new.example.org/objects"


def targets(site):
    return {ark: each["url"] for ark, each in site.records().items()}


def test_retarget_moves_at_a_boundary_and_is_undone_as_one(cases):
    cases.run("add", "ark:12345/x5uk", "https://example.org.uk/a")
    cases.run("add", "ark:12345/x5port", "https://example.org:8080/a")
    cases.run("rule", "add", "ark:12345/x5d1r", ".v{n}", OLD + "/v/{n}")
    before, dump = targets(cases), cases.dump()
    assert "10 targets and 1 rules would move" in cases.out("retarget", OLD, NEW, "--dry-run")
    assert cases.dump() == dump
    cases.run("retarget", OLD, NEW)
    after = targets(cases)
    assert [after[f"ark:12345/x5{name}"] for name in ("h0st", "g0n", "r5v")] == [
        NEW,
        NEW + "/gone",
        NEW + "/embargoed",
    ]
    assert all(
        after[f"ark:12345/x5{name}"] == before[f"ark:12345/x5{name}"]
        for name in ("uk", "port", "bc7/p1")
    )
    assert [cases.leads_to(f"/ark:12345/x5{name}") for name in ("d1r.v2", "g0n", "r5v")] == [
        NEW + "/v/2",
        410,
        404,
    ]
    cases.run("undo", cases.last_change("ark:12345/x5bc7"))
    assert targets(cases) == before
    assert cases.leads_to("/ark:12345/x5d1r.v2") == OLD + "/v/2"


def test_retarget_is_all_or_nothing(site):
    site.run("add", "ark:12345/a", OLD + "/a")
    site.run("add", "ark:12345/b", OLD + "/" + "b" * 4070)
    assert "4,096" in site.refused("retarget", OLD, NEW)
    assert "https://" in site.refused("retarget", OLD, "javascript:")


def test_retarget_neither_loses_nor_doubles_a_slash(site):
    site.run("add", "ark:12345/a", OLD + "/item/7")
    site.run("retarget", OLD + "/item/", NEW)
    assert site.out("resolve", "ark:12345/a") == NEW + "/7"


def test_a_backup_taken_during_writes_holds_whole_batches(site, tmp_path):
    assert site.key and site.web
    with ThreadPoolExecutor(1) as pool:
        writes = [pool.submit(site.send, "POST", "/api/v1/mint", {"count": 100}) for _ in range(20)]
        writes[2].result()
        (tmp_path / "copy").mkdir()
        site.run("backup", tmp_path / "copy" / "ark.db")
    assert [each.name for each in (tmp_path / "copy").iterdir()] == ["ark.db"]
    count = len(Site(tmp_path / "copy").records())
    assert count >= 300 and count % 100 == 0
    assert "own name" in site.refused("backup", site.database)


def test_restore_counts_the_loss_asks_and_keeps_what_it_replaces(site, tmp_path):
    site.run("shoulder", "edit", "12345", "x5", "--alphabet", "012", "--blade-length", 1)
    kept = site.out("mint", OLD)
    assert site.key
    site.run("backup", tmp_path / "backup.db")
    lost = site.out("mint", OLD, "--count", 2).split()
    site.run("key", "revoke", 1)
    assert site.leads_to("/" + lost[0]) == OLD
    assert "2 ARKs would be lost" in site.refused("restore", tmp_path / "backup.db")
    site.run("restore", tmp_path / "backup.db", "--yes")
    assert (site.leads_to("/" + kept), site.leads_to("/" + lost[0])) == (OLD, 404)
    assert "is full" in site.refused("mint")
    site.send("POST", "/mint", status=401)
    site.run("restore", next(site.folder.glob("ark-replaced-*.db")))
    assert len(site.records()) == 3 and site.out("doctor") == "No faults found."


@pytest.mark.parametrize(
    "harm",
    [lambda data: b"", lambda data: b"text" * 99, lambda data: data[:-9000]],
    ids=["empty", "text", "cut"],
)
def test_restore_refuses_a_bad_file(site, tmp_path, harm):
    site.run("backup", path := tmp_path / "backup.db")
    path.write_bytes(harm(path.read_bytes()))
    assert "not a sound backup" in site.refused("restore", path, "--yes")


def test_restore_replaces_a_damaged_or_missing_database(site, tmp_path):
    ark = site.out("mint", OLD)
    site.run("backup", tmp_path / "backup.db")
    site.database.write_bytes(b"ruin" * 5000)
    assert "restore a backup" in site.run("doctor", status=1).stderr
    for each in (site, Site(tmp_path / "new")):
        each.run("restore", tmp_path / "backup.db", "--yes")
        assert each.out("resolve", ark) == OLD
    assert next(site.folder.glob("ark-replaced-*.db")).read_bytes().startswith(b"ruin")


def test_the_doctor_mends_a_row_in_another_spelling(site):
    site.sql("INSERT INTO Ark VALUES ('ark:/12345/x5-o''b', ?)", OLD)
    site.sql(site.out("doctor", status=1).split("ON; ")[1])
    assert site.out("resolve", "ark:12345/x5o'b") == OLD
    assert site.out("doctor") == "No faults found."


def test_the_doctor_sees_bad_targets_and_open_permissions(site):
    site.sql("INSERT INTO Ark VALUES ('ark:12345/a', 'example.org')")
    assert site.web
    (site.folder / "secret_key").chmod(0o644)
    site.folder.chmod(0o777)
    report = site.out("doctor", status=1)
    assert "not a full URL" in report and "chmod 600" in report and "chmod o-w" in report


def test_retarget_never_runs_into_the_new_host(site):
    site.run("add", "ark:12345/a", OLD + "/show?id=7")
    site.run("retarget", OLD + "/show?id=", "https://new.example.org")
    assert site.out("resolve", "ark:12345/a") == "https://new.example.org/7"


def test_restore_asks_before_it_takes_back_a_withdrawal(site, tmp_path):
    site.run("add", "ark:12345/a")
    assert "not an earlier backup" in site.refused("backup", site.file("ark,url"))
    site.run("backup", tmp_path / "backup.db")
    site.run("withdraw", "ark:12345/a")
    assert "1 would lose an edit" in site.refused("restore", tmp_path / "backup.db")
