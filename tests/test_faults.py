"""Killed processes, full disks, held locks and oversized input."""

import gzip
import http.client
import itertools
import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

from . import servers
from .doors import CASES, PASSWORD, Site, submit
from .features.importing.test_files import zipped
from .servers import BIN, program, wait_until

URL = "https://example.org/item/7"
MIB = 2**20


def is_sound(site):
    return (
        site.sql("PRAGMA integrity_check") == [("ok",)] and site.out("doctor") == "No faults found."
    )


def log_size(site):
    with suppress(FileNotFoundError):
        return Path(f"{site.database}-wal").stat().st_size
    return 0


def test_every_acknowledged_mint_survives_a_kill_and_no_half_batch_does(site):
    key, acknowledged = site.key, []
    with servers.serve(site.folder) as server, ThreadPoolExecutor(4) as pool:

        def mint_until_killed():
            with suppress(OSError, http.client.HTTPException):
                for _ in range(5000):
                    acknowledged.extend(
                        server.ask("/api/v1/mint", "POST", {"count": 50}, key).json["arks"]
                    )

        workers = [pool.submit(mint_until_killed) for _ in range(4)]
        wait_until(lambda: len(acknowledged) > 3000, "some mints")
        server.kill()
    assert [each.result() for each in workers] == [None] * 4
    stored = site.records()
    assert set(acknowledged) <= stored.keys() and len(stored) % 50 == 0
    assert is_sound(site)


def test_an_import_that_is_killed_as_it_writes_stores_nothing(site):
    first = site.out("mint", URL)
    path = site.file(
        "ark,url\n" + "".join(f"ark:12345/x5n{n},{URL}/{n:0600}\n" for n in range(80_000))
    )
    with subprocess.Popen([BIN / "ark-n2t", "--instance", site.folder, "import", path]) as process:
        wait_until(lambda: log_size(site) > MIB, "the import to start writing")
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert list(site.records()) == [first] and site.out("find", URL) == first
    assert site.sql("SELECT 1 FROM sqlite_master WHERE name = 'Ark_url'") and is_sound(site)


def test_a_migration_that_is_killed_leaves_the_old_format_and_a_backup(cases):
    def upgrade(rows):
        script = (
            "import sys, ark_n2t; from ark_n2t.store.migrations import MIGRATIONS\n"
            f"MIGRATIONS.append('''UPDATE Ark SET url = url || '2'; "
            "CREATE TABLE New AS WITH n(i) AS"
            f" (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT {rows}) SELECT i FROM n;''')\n"
            "ark_n2t.open_instance(sys.argv[1])"
        )
        return subprocess.Popen(
            [sys.executable, "-c", script, cases.folder], stderr=subprocess.DEVNULL
        )

    before = cases.dump()
    for _ in range(3):
        cases.sql("PRAGMA wal_checkpoint(TRUNCATE)")
        with upgrade(10**8) as process:
            wait_until(lambda: log_size(cases) > MIB, "the migration to start writing")
            process.kill()
    assert cases.dump() == before and is_sound(cases)
    (copy,) = cases.folder.glob("ark-format-*")
    cases.run("restore", copy)
    assert cases.dump() == before
    assert upgrade(1).wait() == 0
    assert cases.sql("PRAGMA user_version") == [(4,)]
    assert len(list(cases.folder.glob("ark-format-*"))) == 1
    assert cases.sql("SELECT count(*) FROM Ark WHERE url = ?", URL + "2") == [(1,)]


def test_a_newer_database_is_refused_untouched(site):
    site.sql("PRAGMA user_version = 99")
    before = site.database.read_bytes()
    for command in ("mint", "init", "export"):
        assert "Upgrade ark_n2t" in site.run(command, status=1).stderr
    assert site.database.read_bytes() == before


def test_a_format_1_database_opens_whole(tmp_path):
    site = Site(tmp_path)
    with closing(sqlite3.connect(site.database)) as connection:
        connection.executescript((CASES / "format-1.sql").read_text(encoding="utf-8"))
    assert all(site.dump().values()), "the sample has a row in every table"
    asked = ("x5bc7", "x5bc7.v2", "x5bc7/p1", "x5hand", "b3k", "x5g0n", "x5r5v", "x5n0")
    expected = [
        URL,
        URL + "/v/2",
        URL + "/p1.jpg",
        URL + "/hand",
        "https://beta.example.org/b3k",
        410,
        404,
        200,
    ]
    assert [site.leads_to(f"/ark:12345/{each}") for each in asked] == expected
    assert site.out("find", "https://old.example.org/7", "--former") == "ark:12345/x5bc7"
    assert site.out("mint", "--shoulder", "x5", "--local-id", "0007") == "ark:12345/x539bvgrksb"
    assert [each["action"] for each in site.json("history", "ark:12345/x5bc7")] == [
        "add",
        "update",
        "add rule",
    ]
    found = site.get("/api/v1/arks?q=generale", 200, {"Authorization": "a-key-from-format-1"}).json
    assert found["arks"][0]["description"] == {"title": "Vue générale"}
    site.get("/api/v1/arks", 401, {"Authorization": "a-revoked-key-from-format-1"})
    submit(site.web, "/admin/login", 302, name="archivist", password=PASSWORD)
    assert "HTTP 404" in site.web.get("/admin/ark?id=ark:12345/x5hand")
    site.run("undo", site.last_change("ark:12345/x5gone"))
    assert site.json("show", "ark:12345/x5gone")["status"] == "reserved"


def apart():
    """What runs a command with mounts of its own."""
    unshare = [program("unshare", "util-linux"), "--map-root-user", "--mount"]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        servers.missing("user namespaces")
    return unshare


@contextmanager
def on_a_small_disk(site, then="true"):
    """Serve a copy of the instance from a tmpfs that only the server can see."""
    disk = site.folder.parent / "disk"
    disk.mkdir()
    script = f"mount -t tmpfs -o size=2m disk {disk} && cp {site.database} {disk}"
    script += f' && {then.format(disk)}; exec "$@"'
    with servers.serve(disk, wrapper=[*apart(), "sh", "-c", script, "sh"]) as server:
        yield server, Path(f"/proc/{server.process.pid}/root{disk}")


def test_a_lost_database_is_restored_whole_or_not_at_all_however_little_room_there_is(site):
    site.run("import", site.file("url\n" + "\n".join(f"{URL}/{n}" for n in range(2000))), "--mint")
    backup, disk, ended = site.folder.parent / "backup.db", site.folder.parent / "disk", set()
    site.run("backup", backup)
    disk.mkdir()
    for tenths in range(22, 44, 3):
        script = f"mount -t tmpfs -o size={backup.stat().st_size * tenths // 10} disk {disk}"
        script += f" && {BIN}/ark-n2t --instance {disk} restore {backup} --yes >&2 || ls -A {disk}"
        done = subprocess.run([*apart(), "sh", "-c", script], capture_output=True, text=True)
        ended.add(is_restored := "Restored" in done.stderr)
        assert is_restored or ("Free some space" in done.stderr and "ark.db" not in done.stdout)
    assert ended == {True, False}


def test_a_disk_that_fills_refuses_writes_until_there_is_room(site):
    ark, key = site.out("mint", URL), site.key
    with on_a_small_disk(site) as (server, disk):
        assert server.ask(f"/{ark}").redirect == (302, URL)
        with pytest.raises(OSError, match="No space"):
            (disk / "filler").write_bytes(bytes(2 * MIB))
        refused = server.ask("/mint", "POST", {}, key)
        assert refused.status == 503 and "Free some space" in refused.json["error"]
        assert {server.ask(f"/{ark}").redirect for _ in range(20)} == {(302, URL)}
        (disk / "filler").unlink()
        assert server.ask("/mint", "POST", {}, key).status == 200
        assert len(server.ask("/api/v1/arks", key=key).json["arks"]) == 2


@pytest.mark.parametrize(
    "then", ["mount -o remount,ro {}", "cat /dev/zero > {}/filler"], ids=["read-only", "full"]
)
def test_the_service_starts_and_redirects_on_a_disk_that_is(site, then):
    ark, key = site.out("mint", URL), site.key
    with on_a_small_disk(site, then) as (server, _):
        refused = server.ask("/mint", "POST", {}, key)
        assert refused.status == 503 and "disk" in refused.json["error"]
        assert server.ask(f"/{ark}").redirect == (302, URL)
        assert server.ask(f"/{ark}/p1?info").status == 200


def test_redirects_go_on_while_mints_queue_behind_a_held_lock(site):
    ark, key = site.out("mint", URL), site.key
    with servers.serve(site.folder) as server, ThreadPoolExecutor(32) as pool:
        with closing(sqlite3.connect(site.database)) as importer:
            importer.execute("BEGIN IMMEDIATE")
            mints = [pool.submit(server.ask, "/mint", "POST", {}, key) for _ in range(32)]
            wait_until(lambda: sum(each.done() for each in mints) >= 31, "the queue to be shed")
            assert server.ask(f"/{ark}").redirect == (302, URL)
        replies = [each.result() for each in mints]
        # The one that was still waiting when the redirect was answered got its turn.
        assert (
            sorted((each.status, each.headers["Retry-After"]) for each in replies)
            == [(200, None)] + [(503, "5")] * 31
        )
        assert {
            each.status
            for each in pool.map(lambda _: server.ask("/mint", "POST", {}, key), range(200))
        } == {200}
    assert len(site.records()) == 202


def capped():
    return [program("prlimit", "util-linux"), f"--data={250 * MIB}"]


def test_oversized_requests_are_refused_under_a_cap_on_memory(site):
    key, cookie = site.key, {"Cookie": f"ark_staff={site.staff().cookies['ark_staff']}"}
    form = {**cookie, "Content-Type": "multipart/form-data; boundary=b"}
    with servers.serve(site.folder, wrapper=capped()) as server:
        replies = {
            "16 MiB": server.ask("/mint", "POST", None, key, {"Content-Length": 17 * MIB}),
            "100 MiB": server.ask(
                "/admin/import", "POST", None, None, {**form, "Content-Length": 101 * MIB}
            ),
            "16 MiB.": server.ask("/mint", "POST", itertools.repeat(b" " * MIB, 17), key),
            "nested": server.ask("/bulk_query", "POST", b"[" * 400_000),
            "500,000": server.ask("/bulk_query", "POST", b"[" + b"{}," * 5_000_000 + b"{}]", key),
            "256 KiB": server.ask("/mint", "POST", {"description": {"a": "a" * 15 * MIB}}, key),
            "4,096": server.ask("/mint", "POST", {"url": URL + "a" * 15 * MIB}, key),
            "1,024": server.ask("/bulk_query", "POST", [{"ark": "ark:1/" + "é" * 2 * MIB}], key),
            "4 MiB": server.ask("/bulk_query", "POST", None, None, {"Content-Length": 5 * MIB}),
            "1,000": server.ask("/api/v1/mint", "POST", {"count": 10**12}, key),
        }
        for limit, reply in replies.items():
            assert reply.status in (400, 413) and limit in reply.json["error"], limit
        assert server.ask("/health").status == 200
    assert site.records() == {}


BOMBS = {
    "gzip": (lambda: gzip.compress(bytes(10 * MIB)) * 500, "200 times"),
    "zip": (lambda: zipped({"a.csv": bytes(40 * MIB)}), "200 times"),
    "xlsx": (
        lambda: zipped({"xl/workbook.xml": "", "xl/sharedStrings.xml": bytes(40 * MIB)}),
        "200 times",
    ),
    "nested json": (lambda: b"[" * MIB, "nested too deeply"),
    "one line": (lambda: b"ark,url\n" + b"a" * 20 * MIB, "4 MiB"),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_bomb_is_refused_under_a_cap_on_memory(site, kind):
    make, named = BOMBS[kind]
    command = [*capped(), BIN / "ark-n2t", "import", site.file(make())]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "ARK_INSTANCE": site.folder}
    )
    assert done.returncode == 1 and named in done.stderr and "Traceback" not in done.stderr
