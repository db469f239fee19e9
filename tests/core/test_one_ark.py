"""One object does not get a second ARK by accident, and a reserved one stays hidden."""

import pytest

from tests.doors import Site, submit

A, URL = "ark:12345/x5bc7", "https://example.org/item/7"
API = "/api/v1/arks/"


@pytest.mark.parametrize("how", ["minted", "added", "in format 1"])
def test_a_local_id_survives_a_longer_shoulder(tmp_path, how):
    site = Site(tmp_path / "instance")
    site.run("init", "--naan", "12345")
    if how == "added":
        site.send("PUT", API + A, {"local_id": "7"}, 201)
    ark = site.out("mint", "--local-id", "7")
    site.run("shoulder", "add", "12345", ark[10:12], "--algorithm", "none")
    if how == "in format 1":
        site.sql("UPDATE Detail SET former_shoulder = NULL")
    assert site.out("mint", "--local-id", "7") == ark
    assert ark in site.send("PUT", API + "ark:12345/a1", {"local_id": "7"}, 409)


def test_a_local_id_is_refused_for_a_second_ark_of_the_shoulder_alone(site):
    site.run("shoulder", "add", "12345", "y6")
    site.send("PUT", API + A, {"local_id": "7"}, 201)
    assert A in site.send("PUT", API + A + "2", {"local_id": "7"}, 409)
    site.send("PUT", API + "ark:12345/y6a", {"local_id": "7"}, 201)


def test_the_doctor_lists_arks_that_share_a_local_id(site):
    arks = [site.out("mint", "--local-id", number) for number in (7, 8)]
    site.sql("UPDATE Detail SET local_id = '7'")
    assert f"{arks[0]}, {arks[1]} have the same local id, '7'" in site.out("doctor", status=1)


@pytest.mark.parametrize("reserved", [[], ["--reserved"]])
def test_a_second_ark_for_a_page_is_minted_with_a_notice_at_every_door(site, reserved):
    first = site.run("mint", URL, *reserved)
    assert first.stderr == ""
    ark, again = first.stdout.strip(), "http://www.example.org/item/7"
    notices = [
        site.run("mint", URL).stderr,
        site.run("add", A, again).stderr,
        site.send("POST", "/mint", {"url": again}).json["notice"],
    ]
    assert ark in notices[0]
    assert all("already has ark:" in notice for notice in notices)
    assert "Is it the same object" in submit(site.staff(), "/admin/mint", 200, url=again)


def test_a_notice_names_no_reserved_ark_to_a_stranger(site):
    site.configure(OPEN_MINTING=True)
    site.run("mint", URL, "--reserved")
    assert "notice" not in site.send("POST", "/mint", {"url": URL}, headers={}).json


def test_a_url_is_trimmed_at_every_door(site):
    padded = f" {URL}\n"
    site.run("mint", padded)
    site.run("add", A, padded)
    site.send("POST", "/mint", {"url": padded, "local_id": "7"})
    site.send("POST", "/mint", {"url": padded, "local_id": "7"})
    site.send("POST", "/mint", {"url": padded, "shoulder": "/x5"})
    site.send("POST", "/bind", {"url": padded})
    site.send("PUT", API + A + "2", {"url": padded}, 201)
    site.send("PATCH", API + A, {"url": padded})
    site.send("POST", "/api/v1/import", {"rows": [{"ark": A + "3", "url": padded}]})
    assert site.sql("SELECT url, count(*) FROM Ark GROUP BY url") == [(URL, 6)]
    assert len(site.out("find", padded).split()) == 6


@pytest.mark.parametrize("door", ["command", "api", "ezid", "form", "import"])
def test_a_part_of_a_reserved_ark_is_reserved(site, door):
    site.run("add", A, URL, "--reserved")
    part, url = A + "/p1", URL + "/p1"
    {
        "command": lambda: site.run("add", part, url),
        "api": lambda: site.send("PUT", API + part, {"url": url}, 201),
        "ezid": lambda: site.send("PUT", f"/id/{part}", f"_target: {url}".encode(), 201),
        "form": lambda: submit(site.staff(), "/admin/mint", 302, ark=part, url=url),
        "import": lambda: site.run("import", site.file(f"ark,url\n{part},{url}")),
    }[door]()
    assert site.json("show", part)["status"] == "reserved"


def test_a_refused_undo_names_no_ark_of_another_shoulder(site):
    site.run("shoulder", "add", "12345", "y6")
    for ark in (A, "ark:12345/y6secret"):
        site.run("add", ark, URL, "--reserved")
    site.run("retarget", "https://example.org", "https://example.net")
    key = {"Authorization": site.out("key", "add", "12345", "--shoulder", "x5")}
    assert "y6secret" not in site.send("POST", "/api/v1/changes/3/undo", None, 403, key)


def test_a_form_with_a_bad_rule_publishes_nothing(site):
    site.run("add", A, URL, "--reserved")
    submit(site.staff(), f"/admin/ark?id={A}", 400, do="publish", pattern="v{n}", template=URL)
    assert site.json("show", A)["status"] == "reserved"
