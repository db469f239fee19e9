"""Requests of the shapes that other services' clients send."""

import base64
import json

import pytest

from ark_n2t import ArkError, create_app

from .doors import Site

URL = "https://example.org/item/7"
SHOULDERS = {
    "x6": {"route_pattern": "https://a.example.org/${value}", "project_name": "Alpha"},
    "b3": {
        "route_pattern": "https://b.example.org/",
        "project_name": "Beta",
        "uses_check_character": False,
        "blade_length": 5,
    },
}


@pytest.fixture
def ark_service(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOULDERS", json.dumps(SHOULDERS))
    monkeypatch.setenv("MAX_MINT_COUNT", "5")
    monkeypatch.setenv("ARK_OPEN_MINTING", "true")
    return Site(tmp_path)


def test_ark_service_tells_its_status_and_shoulders(ark_service):
    assert ark_service.get("/ark:12345/servicestatus", 200).text == "OK"
    info = ark_service.get("/api/v1/info").json
    example = info["shoulders"][0].pop("example_ark")
    assert info["naan"] == "12345" and len(info["shoulders"]) == 2
    assert info["shoulders"][0] == {
        "shoulder": "b3",
        "project_name": "Beta",
        "uses_check_character": False,
        "blade_length": 5,
    }
    assert len(example) == len("ark:12345/b3") + 5 and ark_service.records() == {}


def test_ark_service_mints_stored_arks_that_follow_the_pattern(ark_service):
    def mint(status=200, **body):
        return ark_service.send("POST", "/api/v1/mint", body, status, {}).json

    minted = mint(shoulder="x6", count=3)
    assert minted["count"] == 3 and sorted(minted["arks"]) == list(ark_service.records())
    assert (
        ark_service.leads_to("/" + minted["arks"][0])
        == "https://a.example.org/" + minted["arks"][0][10:]
    )
    assert mint(404, shoulder="z9") == {"error": "Shoulder not found: z9"}
    assert "limit of 5" in mint(400, shoulder="x6", count=6)["error"]


@pytest.mark.parametrize(
    ("ark", "hint", "expected", "has_error"),
    [
        ("ark:12345/x6np1wh8kq", None, (True, True, True, True), False),
        ("ark:12345/x6np1wh8kb", False, (False, True, True, False), False),
        ("ark:12345/b3k9", None, (True, True, False, True), False),
        ("ark:12345/z9np1wh8kq", None, (False, False, None, None), True),
        ("ark:12345/z9np1wh8kq", True, (False, False, True, False), False),
        ("ark:54321/x6np1wh8kq", True, (False, False, True, True), True),
        ("nonsense", None, (False, None, None, None), True),
    ],
)
def test_ark_service_validates_strictly(ark_service, ark, hint, expected, has_error):
    body = {"arks": [ark], "has_check_character": hint}
    (result,) = ark_service.send("POST", "/api/v1/validate", body, headers={}).json["results"]
    names = ("valid", "shoulder_registered", "has_check_character", "check_character_valid")
    assert tuple(result[name] for name in names) == expected
    assert ("error" in result) == has_error
    assert result["blade"] == (ark[12:] or None)


def test_a_changed_shoulders_variable_updates_the_shoulder(ark_service, monkeypatch):
    assert ark_service.leads_to("/ark:12345/x6a") == "https://a.example.org/x6a"
    monkeypatch.setenv(
        "SHOULDERS", "x6\\thttps://new.example.org/{value}\\tAlpha, c7\thttps://c.example.org/\tC"
    )
    ark_service.configure()
    assert ark_service.leads_to("/ark:12345/x6a") == "https://new.example.org/x6a"
    assert ark_service.leads_to("/ark:12345/c7a") == "https://c.example.org/ark:12345/c7a"


@pytest.mark.parametrize(
    "value",
    [
        '{"q7": {"route_pattern": 7}}',
        '{"q7": []}',
        '{"q7": {',
        "q7\\thttps://a/",
        "q7\\thttps://${value}/\\tA",
    ],
)
def test_a_malformed_shoulders_variable_names_its_entry(tmp_path, monkeypatch, value):
    monkeypatch.setenv("SHOULDERS", value)
    with pytest.raises(ArkError, match=r"SHOULDERS.*q7"):
        create_app(tmp_path)
    assert not list(tmp_path.iterdir())


def test_arklet_mints_and_updates_with_a_key_taken_over(site):
    key = "0b6f2c1e-8d1a-4c57-9a55-3f0f6f2d7c11"
    site.run("key", "add", "12345", "--from-stdin", input=key + "\n")
    body = {
        "naan": 12345,
        "shoulder": "/x5",
        "url": URL,
        "title": "Map",
        "type": None,
        "csv": None,
        "action": "mint",
    }
    minted = site.send("POST", "/mint", body, headers={"Authorization": key}).json
    assert list(minted) == ["ark"] and minted["ark"].startswith("ark:/12345/x5")
    updated = site.send(
        "PUT", "/update", {"ark": minted["ark"], "url": None, "source": "Box 4"}
    ).json
    blank = dict.fromkeys(
        ("metadata", "type", "commitment", "identifier", "format", "relation"), ""
    )
    assert updated == {
        "ark": minted["ark"][5:],
        "url": URL,
        "title": "Map",
        "source": "Box 4",
        **blank,
    }
    site.send("PUT", "/update", {"ark": "ark:/12345/x5none"}, 404)
    site.send("POST", "/mint", {**body, "shoulder": "/z9"}, 400)


def test_arklets_bulk_calls_keep_order_and_are_all_or_nothing(site):
    rows = [{"shoulder": "/x5", "title": str(n)} for n in range(9)]
    site.send("POST", "/bulk_mint", {"naan": "12345", "data": [*rows, {"url": "nonsense"}]}, 400)
    assert site.records() == {}
    made = site.send("POST", "/bulk_mint", {"naan": "12345", "data": rows}).json
    assert made["num_received"] == 9 and [each["title"] for each in made["arks_created"]] == list(
        "012345678"
    )
    edits = [{"ark": each["ark"], "url": URL + each["title"]} for each in made["arks_created"]]
    site.send("POST", "/bulk_update", {"data": [*edits, {"ark": "12345/x5none"}]}, 404)
    assert site.sql("SELECT count(url) FROM Ark") == [(0,)]
    assert site.send("POST", "/bulk_update", {"data": edits[::-1]}).json == {
        "num_received": 9,
        "num_updated": 9,
    }
    for body in ([*edits, {"ark": "ark:/12345/x5none"}], {"data": edits}):
        found = site.send("POST", "/bulk_query", body, headers={}).json
        assert [each["url"] for each in found] == [f"{URL}{n}" for n in range(9)]


def test_arklets_status_says_minter_or_resolver(site, monkeypatch):
    assert site.get("/").json == {"service": "minter", "status": "ok!"}
    monkeypatch.setenv("RESOLVER", "True")
    site.configure()
    assert site.get("/").json["service"] == "resolver"
    assert site.send("POST", "/bulk_query", [], headers={}).json == []


@pytest.fixture
def ezid(site):
    basic = "Basic " + base64.b64encode(f"anyone:{site.key}".encode()).decode()

    def call(method, path, body="", status=200, auth=basic):
        headers = {"Content-Type": "text/plain; charset=UTF-8"} | (
            {"Authorization": auth} if auth else {}
        )
        response = site.send(method, path, body.encode(), status, headers)
        assert response.headers["Content-Type"] == "text/plain; charset=utf-8"
        return response.text

    return call


def test_ezid_elements_come_back_the_same(site, ezid):
    body = (
        "# note\r\n_target: https://example.org/${identifier}\r"
        "erc: who: A%0Awhat: Thé\n  tides\nrate: 50% %20\n_profile: erc\na%3Ab: c"
    )
    ark = ezid("POST", "/shoulder/ark:/12345/x5", body, 201).removeprefix("success: ")
    first, *lines = ezid("GET", f"/id/{ark}", auth=None).splitlines()
    assert first == f"success: {ark}" and ark.startswith("ark:/12345/x5")
    assert lines[:2] == [f"_target: https://example.org/{ark}", "_status: public"]
    assert lines[2].removeprefix("_created: ").isdecimal()
    assert lines[4:] == [
        "erc: who: A%0Awhat: Thé tides",
        "rate: 50%25 %20",
        "_profile: erc",
        "a%3Ab: c",
    ]
    assert "what: Thé tides" in site.get(f"/{ark}?info").text
    assert ezid("POST", f"/id/{ark}", "rate:\n_status: unavailable | lost") == f"success: {ark}"
    viewed = ezid("GET", f"/id/{ark}/p1?prefix_match=yes")
    assert viewed.startswith(f"success: {ark} in_lieu_of {ark}/p1\n")
    assert "_status: unavailable | lost\n" in viewed and "rate" not in viewed


def test_ezid_creates_and_deletes(ezid):
    path = "/id/ark:/12345/x5a"
    assert ezid("PUT", path, "_status: reserved", 201) == "success: ark:/12345/x5a"
    assert "already exists" in ezid("PUT", path, "", 400)
    ezid("PUT", path + "?update_if_exists=yes", f"_target: {URL}", 201)
    assert URL in ezid("GET", path)
    assert ezid("GET", path, "", 400, None) == "error: bad request - no such identifier"
    assert ezid("POST", path, "no colon", 400).startswith("error: bad request - The ANVL line")
    assert ezid("DELETE", path) == "success: ark:/12345/x5a"
    assert ezid("DELETE", path, "", 400) == "error: bad request - no such identifier"
    assert ezid("GET", "/status", auth=None) == "success: EZID is up"


def test_an_ezid_session_stands_for_the_key_on_its_routes_alone(site, ezid):
    assert site.get("/login", 401).headers["WWW-Authenticate"] == 'Basic realm="EZID"'
    for end in (lambda: ezid("GET", "/logout", auth=None), lambda: site.run("key", "revoke", 1)):
        assert ezid("GET", "/login") == "success: session cookie returned"
        token = site.web.cookies["sessionid"]
        ezid("POST", "/shoulder/ark:/12345/x5", "", 201, None)
        site.send("POST", "/mint", None, 401, {})
        site.send("POST", "/mint", None, 401, {"Authorization": token})
        end()
        site.web.reset()
        site.send("POST", "/shoulder/ark:/12345/x5", b"", 401, {"Cookie": f"sessionid={token}"})


def test_the_servlets_variables_and_form(tmp_path, monkeypatch):
    for name, value in {
        "NAAN": "54321",
        "SHOULDER": "s2",
        "ACCEL": "TRUE",
        "OPEN_MINTING": "1",
    }.items():
        monkeypatch.setenv(f"ARK_{name}", value)
    site = Site(tmp_path)
    ark = site.web.post("/bind", {"url": "/files/7.pdf"}, status=302).location.removeprefix(
        "http://localhost/"
    )
    assert ark.startswith("ark:54321/s2")
    assert site.get(f"/resolve/{ark}", 200).headers["X-Accel-Redirect"] == "/files/7.pdf"


def test_an_escape_in_an_ezid_name_does_not_cut_it_short(site, ezid):
    assert ezid("PUT", "/id/ark:/12345/f%23g", "", 201) == "success: ark:/12345/f%23g"


def test_half_a_surrogate_pair_is_echoed_safely(site):
    answer = site.send("POST", "/api/v1/validate", {"arks": ["\ud800"]}).json
    assert answer["results"][0]["ark"] == "\ud800"
