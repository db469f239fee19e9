"""Backup, restore and the doctor."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.doors import Site

OLD = "https://example.org"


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


def test_restore_asks_before_it_takes_back_an_edit(site, tmp_path):
    site.run("add", "ark:12345/a")
    assert "not an earlier backup" in site.refused("backup", site.file("ark,url"))
    site.run("backup", tmp_path / "backup.db")
    site.run("update", "ark:12345/a", "--url", OLD)
    assert "go back to the backup's values: 1." in site.refused("restore", tmp_path / "backup.db")
