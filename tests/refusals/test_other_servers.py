"""What is refused in dealing with other servers, which are all on loopback."""

import json

import pytest

from ark_n2t.features.harvest import oai
from ark_n2t.features.toolkit.jobs import progress
from tests.catalogues import page, record
from tests.doors import wait_until
from tests.servers import mock_site, serve

URL = "https://example.org/item/"
LOOPBACK = ("--allow", "127.0.0.1/32")


@pytest.mark.parametrize(
    ("answer", "named"),
    [
        ("<p>Welcome", "answered HTTP 200, and not as ark_n2t does"),
        ((301, {"Location": "/ids/"}, ""), "It redirects to '/ids/'"),
    ],
    ids=["a web page", "a redirect"],
)
def test_a_remote_that_is_another_service_is_named(shared, answer, named):
    with mock_site(lambda _: answer) as host:
        message = shared.refused("remote", "--server", host.url, "show", "ark:12345/x5a")
    assert host.url in message and named in message and len(host.visits) == 1


def test_a_garbled_key_is_not_sent(shared, monkeypatch):
    monkeypatch.setenv("ARK_API_KEY", f"“{shared.key}”")
    with mock_site(lambda _: "{}") as host:
        message = shared.refused("remote", "--server", host.url, "show", "ark:12345/x5a")
    assert "characters that no key has" in message and shared.key not in message
    assert host.visits == []


def test_a_line_that_cannot_be_read_stops_a_remote_import(shared, monkeypatch):
    monkeypatch.setenv("ARK_API_KEY", shared.key)
    path = shared.file(f"ark,url\nark:12345/x5b,{URL}1\nark:12345/x5c,{URL}2,stray")
    with serve(shared.folder) as server:
        message = shared.refused("remote", "--server", server.url, "import", path)
    assert "line 3: 'stray' is beyond the header's last column" in message


def test_a_catalogue_without_end_is_given_up(site, monkeypatch):
    def one_more(_):
        number = len(host.visits)
        return page([record(f"oai:a:{number}", identifier=f"{URL}{number}")], number)

    monkeypatch.setattr(oai, "MOST_RECORDS", 2)
    with mock_site(one_more) as host:
        site.run("source", "add", "maps", host.url)
        assert "past the limit of 2 records" in site.run("harvest", *LOOPBACK, status=1).stderr
    assert len(host.visits) == 3 and site.records() == {}


@pytest.mark.parametrize("location", ["http://127.0.0.1:99999/", "http://[127.0.0.1/"])
def test_a_link_that_redirects_to_a_malformed_address_is_unverified(site, location):
    with mock_site(lambda _: (302, {"Location": location}, "")) as host:
        ark = site.out("mint", host.url + "/7")
        report = site.out("check-links", *LOOPBACK, "--delay", 0)
    assert report.startswith(f"unverified\t{ark}\t{host.url}/7\tthe address is malformed")


def test_an_interrupted_check_visits_and_judges_no_more_links(site, monkeypatch):
    def press_control_c(*_):
        wait_until(lambda: site.sql("SELECT url FROM Link"), "the first verdict")
        raise KeyboardInterrupt

    with mock_site(lambda _: (404, {}, "")) as host:
        for number in (1, 2):
            site.run("mint", f"{host.url}/{number}")
        monkeypatch.setattr(progress, "report", press_control_c)
        assert "Aborted" in site.run("check-links", *LOOPBACK, "--delay", 30, status=1).stderr
    assert host.visits == ["/1"] and site.sql("SELECT url FROM Link") == [(host.url + "/1",)]


def test_the_doctor_sees_a_service_that_mistakes_its_own_address(shared):
    def echo(request):
        return json.dumps({"target": request.path, "authorization": True, "base": URL})

    with mock_site(echo) as host:
        report = shared.out("doctor", "--url", host.url, status=1)
    assert f"its address is '{URL}'" in report and f'BASE_URL = "{host.url}/"' in report
