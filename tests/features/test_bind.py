"""POST /bind."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.doors import Site

URL = "https://example.org/item/7"


def test_binding_one_url_at_once_mints_one_ark(site):
    assert site.key and site.web
    with ThreadPoolExecutor(8) as pool:
        arks = set(
            pool.map(lambda _: site.send("POST", "/bind", {"url": URL}).json["ark"], range(16))
        )
    assert [(ark,) for ark in arks] == site.sql("SELECT ark FROM Ark")
    by_form = site.web.post("/bind", {"url": URL}, site.auth, status=302)
    assert by_form.location == f"http://localhost/{arks.pop()}"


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


def test_spellings_of_one_url_are_bound_to_one_ark(site):
    def bind(url):
        return site.send("POST", "/bind", {"url": url}).json

    first = bind("https://example.org/é")
    assert bind("https://EXAMPLE.org:443/%C3%A9") == first
    assert bind("http://www.example.org/é/") == first


@pytest.mark.parametrize("url", [URL, URL.replace("https", "http")])
@pytest.mark.parametrize("state", ["reserved", "withdrawn"])
def test_a_hidden_arks_page_gets_no_second_and_a_stranger_learns_nothing(site, state, url):
    site.configure(OPEN_MINTING=True)
    ark = site.out("mint", URL, *["--reserved"] * (state == "reserved"))
    if state == "withdrawn":
        site.run("withdraw", ark)
    refusal = site.send("POST", "/bind", {"url": url}, 401, headers={}).text
    assert "x5" not in refusal and state not in refusal
    assert site.send("POST", "/bind", {"url": url}).json["ark"] == ark
    assert [record["status"] for record in site.records().values()] == [state]


def test_a_former_page_is_bound_as_asked_with_a_notice(site):
    ark = site.out("mint", URL)
    site.run("update", ark, "--url", URL + "7")
    bound = site.send("POST", "/bind", {"url": URL}).json
    assert bound["ark"] != ark and ark in bound["notice"]


@pytest.mark.parametrize("ending", ["", "?page=2", "#page=2"])
def test_an_address_with_a_stored_ark_in_it_is_bound_once(site, ending):
    body = {"url": f"https://catalogue.example.org/{site.out('mint', URL)}{ending}"}
    assert len({site.send("POST", "/bind", body).json["ark"] for _ in range(3)}) == 1


@pytest.mark.parametrize("where", [{}, {"naan": "12345"}])
def test_nobody_is_told_to_cite_a_practice_ark(site, where):
    site.run("add", "ark:99999/fk4c", URL)
    key = {"Authorization": f"Bearer {site.out('key', 'add', '--all-naans')}"}
    reply = site.send("POST", "/bind", {"url": URL, **where}, None, key)
    assert reply.json["ark"].startswith("ark:12345/") and "99999" not in reply.text
