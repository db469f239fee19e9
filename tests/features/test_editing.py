"""States, edits, history and undo."""

import pytest

from tests.doors import HTML, JSON

ARK, URL = "ark:54321/x5bc7", "https://example.org/item/7"
TEST_ARK = "ark:12345/x5bc7"
API = "/api/v1/arks/"


def test_reserved_then_public_then_withdrawn_and_back(site):
    assert "new NAAN 54321" in site.run("add", ARK, URL, "--reserved", "--set", "title=Map").stderr
    assert "nothing to withdraw" in site.refused("withdraw", ARK)
    site.run("publish", ARK)
    assert site.leads_to("/" + ARK) == URL
    site.run("withdraw", ARK, "--reason", "Returned")
    assert site.sql("SELECT url FROM Ark") == [(None,)]
    for accept in ({}, HTML):
        tombstone = site.get("/" + ARK, 410, accept)
        assert "Returned" in tombstone and "Map" in tombstone and URL not in tombstone
        assert tombstone.headers["Cache-Control"] == "no-cache"
    assert "status: withdrawn\nreason: Returned" in site.get(f"/{ARK}?info", 200)
    assert site.web.get("/find", {"url": URL}).json["arks"] == []
    assert site.json("publish", ARK)["reason"] is None
    assert site.leads_to("/" + ARK) == URL


def test_a_published_ark_is_never_deleted_or_hidden(site):
    site.run("add", ARK, URL, "--reserved")
    site.run("publish", ARK)
    assert "Withdraw" in site.refused("undo", site.last_change(ARK))
    assert "Withdraw" in site.refused("delete", ARK)
    site.run("withdraw", ARK)
    assert "Withdraw" in site.refused("delete", ARK)
    site.run("add", "ark:99166/w6", URL)
    assert "Withdraw" in site.refused("delete", "ark:99166/w6")


def public_paths(ark, url):
    """Every way in which a stranger can ask about an ARK, or the ARKs of a URL."""
    return [
        *(f"/{ark}{tail}" for tail in ("", "?info", "?json", "??", "/p1", ".v2", "),", "x")),
        *(f"/{ark[:-1]}8", f"/{ark.upper()}", API + ark, f"/id/{ark}", f"/?q={ark}", f"/?q={url}"),
        *(f"/id/{ark}/p1?prefix_match=yes", f"/find?url={url}&former=true", f"/validate?ark={ark}"),
        *(f"/api/v1/{kind}/{ark}" for kind in ("history", "rules")),
    ]


def test_a_reserved_ark_answers_exactly_as_if_it_were_not_stored(site):
    paths = public_paths(TEST_ARK, URL)
    site.run("naan", "add", "54321")
    foreign = {"Authorization": site.out("key", "add", "54321")}

    def answers():
        got = [site.get(path, headers=each) for path in paths for each in ({}, HTML, JSON, foreign)]
        got.append(site.send("POST", "/bulk_query", [{"ark": TEST_ARK}], headers={}))
        return [(each.status, each.headerlist, each.text) for each in got]

    before = answers()
    site.run("add", TEST_ARK, URL, "--reserved", "--set", "title=Embargoed")
    site.run("rule", "add", TEST_ARK, ".v{n}", URL + "/{n}")
    assert answers() == before
    assert site.send("GET", API + TEST_ARK).json["url"] == URL


def test_the_api_stores_changes_and_deletes(site):
    path = API + "ark:/12345/x5-bc7/a%2Fb"
    stored = site.send(
        "PUT", path, {"url": URL, "description": {"a": "1", "b": " 2\r\n"}}, 201
    ).json
    assert stored["ark"] == "ark:12345/x5bc7/a%2Fb"
    site.send("PUT", path, {"url": URL + "0"}, 409)
    changed = site.send("PATCH", path, {"description": {"a": None, "c": "3"}}).json
    assert (changed["url"], changed["description"]) == (URL, {"b": " 2\r\n", "c": "3"})
    site.send("PATCH", path, {"status": "reserved"}, 409)
    site.send("PATCH", path, {"reason": "Lost"}, 400)
    assert site.send("PATCH", path, {"url": None}).json["url"] is None
    site.send("DELETE", path)
    site.send("GET", path, status=404)


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("http://localhost/ark:/12345/x5-bc7", 400),
        ("https://ID.example.org:443/ids/resolve/ark:12345/x5bc7?a=1", 400),
        ("http://localhost/ark:12345/X5BC7/view", 400),
        ("http://localhost/ark:12345/x5bc7?info", 201),
        ("https://id.example.org/catalogue/ark:12345/x5bc7", 201),
        ("https://id.example.org/ids/ark:12345/x5other", 201),
    ],
)
def test_an_ark_cannot_be_bound_to_its_own_address(site, url, status):
    site.configure(BASE_URL="https://id.example.org/ids")
    answer = site.send("PUT", API + TEST_ARK, {"url": url}, status)
    assert ("itself" in answer) == (status == 400)


def test_history_tells_who_when_and_the_former_value(site):
    site.run("add", TEST_ARK, URL, "--set", "title=Map")
    site.send("PATCH", API + TEST_ARK, {"url": URL + "0", "description": {"date": "1901"}})
    assert "Nothing needed" in site.run("update", TEST_ARK, "--set", "title=Map").stderr
    site.run("delete", TEST_ARK)
    added, changed, deleted = site.send("GET", f"/api/v1/history/{TEST_ARK}").json
    assert added["after"] == {"url": URL, "status": "public", "description": {"title": "Map"}}
    assert added["who"].startswith("local user") and changed["who"] == "key 1 (catalogue)"
    assert changed["before"] == {"url": URL, "description": {"date": None}}
    assert (deleted["change"], deleted["after"]) == (3, None)
    assert added["when"] <= deleted["when"]


def test_undo_restores_values_unless_they_have_changed_since(site):
    site.run("add", TEST_ARK, URL, "--set", "title=Map")
    assert "change 2" in site.run("update", TEST_ARK, "--url", URL + "a").stderr
    site.run("update", TEST_ARK, "--url", URL + "b")
    site.run("update", TEST_ARK, "--set", "title=", "--set", "date=1901")
    assert "changed since" in site.refused("undo", 2)
    assert site.send("POST", "/api/v1/changes/3/undo").json == {
        "change": 5,
        "restored": 1,
        "kept": 0,
    }
    site.run("undo", 2)
    site.run("undo", 4)
    record = site.json("show", TEST_ARK)
    assert (record["url"], record["description"]) == (URL, {"title": "Map"})
    assert "never taken back" in site.refused("undo", 1)
    assert "no change 99" in site.refused("undo", 99)
    assert "too large" in site.refused("undo", 10**30)


def test_undoing_a_deletion_brings_back_the_record_and_its_rules(site):
    site.run("add", "ark:12345/x5-bc7", URL, "--reserved", "--set", "title=Map")
    site.run("rule", "add", TEST_ARK, ".v{n}", URL + "/{n}")
    before = site.records(), site.out("rule", "list")
    site.run("delete", TEST_ARK)
    site.run("undo", site.last_change(TEST_ARK))
    assert (site.records(), site.out("rule", "list")) == before


def test_find_former_tells_which_ark_used_to_point_here(site):
    site.run("add", ARK, URL)
    site.run("update", ARK, "--url", URL + "0")
    assert "No ARK" in site.refused("find", URL)
    assert site.out("find", URL, "--former") == ARK
    assert site.web.get("/find", {"url": URL, "former": "true"}).json["arks"] == [ARK]


def test_a_read_only_resolver_sees_each_edit_and_makes_none(site, monkeypatch):
    assert site.key
    with monkeypatch.context() as patch:
        patch.setenv("ARK_READ_ONLY", "true")
        assert site.get("/admin/login").status_int == 404
        assert "READ_ONLY" in site.refused("mint")
    site.run("add", ARK, URL)
    assert site.leads_to("/" + ARK) == URL
    site.run("update", ARK, "--url", URL + "0")
    assert site.leads_to("/" + ARK) == URL + "0"
    assert "READ_ONLY" in site.send("POST", "/mint", status=404).json["error"]


@pytest.mark.parametrize("name", ["b2foo", "b%E2%80%8E2foo"])
def test_an_unseen_mark_does_not_lead_a_key_to_another_shoulder(site, name):
    for shoulder in ("b", "b2"):
        site.run("shoulder", "add", "12345", shoulder)
    site.run("add", "ark:12345/b2foo", URL)
    auth = {"Authorization": f"Bearer {site.out('key', 'add', '12345', '--shoulder', 'b')}"}
    row = {"ark": f"ark:12345/{name}", "url": URL + "/other"}
    site.web.patch_json(f"/api/v1/arks/{row['ark']}", {"url": row["url"]}, headers=auth, status=403)
    site.web.post_json("/api/v1/import", {"rows": [row], "update": True}, headers=auth, status=403)
    assert site.json("show", "ark:12345/b2foo")["url"] == URL


def test_undo_restores_the_rest_of_an_import_that_also_published_an_ark(site):
    old, draft = (
        site.out("mint", "http://a.org/1"),
        site.out("mint", "http://a.org/2", "--reserved"),
    )
    rows = f"ark,url,status\n{old},http://a.org/wrong,\n{draft},http://a.org/3,public\n"
    site.run("import", site.file(rows), "--update")
    assert "that stay: 1." in site.run("undo", 3).stderr
    assert [site.out("resolve", ark) for ark in (old, draft)] == [
        "http://a.org/1",
        "http://a.org/3",
    ]
