import json

import pytest

from ark_n2t.features.remote.client import Client
from ark_n2t.model.errors import Unavailable
from tests import servers
from tests.doors import CASES, Site

URL = "https://example.org/item/7"


@pytest.fixture
def remote(site, tmp_path, monkeypatch):
    monkeypatch.setenv("ARK_API_KEY", site.key)
    with servers.serve(site.folder) as server:
        yield lambda *words, **options: Site(tmp_path / "laptop").run(
            "remote", "--server", server.url, *words, **options
        )


def test_mint_update_and_show(site, remote, monkeypatch):
    ark = remote("mint", URL, "--reserved", "--set", "title=Map").stdout.strip()
    remote("update", ark, "--set", "title=", "--set", "date=1901")
    shown = json.loads(remote("show", ark).stdout)
    assert shown == site.json("show", ark)
    assert (shown["url"], shown["status"], shown["description"]) == (
        URL,
        "reserved",
        {"date": "1901"},
    )
    assert "https://" in remote("mint", "nonsense", status=1).stderr
    monkeypatch.delenv("ARK_API_KEY")
    assert "ARK_API_KEY" in remote("mint", status=1).stderr


def test_a_faulty_file_stores_no_batch(site, remote):
    report = remote("import", CASES / "import" / "faulty.csv", "--batch-size", 1, status=1).stderr
    assert all(f"line {number}" in report for number in (3, 4, 5, 6))
    assert "Use --mint." in report
    clashing = site.file("ark,title\nark:12345/a,Vase\nark:12345/b,Jug\nark:12345/a,Pot")
    assert "line 4" in remote("import", clashing, "--batch-size", 1, status=1).stderr
    assert site.records() == {}


def test_an_interrupted_import_says_where_and_can_be_sent_again(
    site, remote, tmp_path, monkeypatch
):
    path = site.file("url\n" + "".join(f"{URL}{n}\n" for n in range(25)))
    call = Client.call

    def lose_the_second_answer(self, method, route, body=None):
        answer = call(self, method, route, body)
        if body and not body["dry_run"] and body["rows"][0]["line"] == 12:
            raise Unavailable("The connection broke.")
        return answer

    with monkeypatch.context() as patch:
        patch.setattr(Client, "call", lose_the_second_answer)
        assert (
            "Stopped at line 12"
            in remote("import", path, "--mint", "--batch-size", 10, status=1).stderr
        )
    done = remote("import", path, "--mint", "--batch-size", 10, "--output", tmp_path / "out.csv")
    assert "5 minted, 0 updated, 20 unchanged" in done.stdout
    written = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert sorted(written) == sorted(f"{url},{ark}" for ark, url in site.sql("SELECT * FROM Ark"))


def test_a_server_that_is_not_there_is_named(site):
    address = f"http://127.0.0.1:{servers.free_port()}"
    assert address in site.refused("remote", "--server", address, "show", "ark:12345/x5a")


def test_a_list_of_moves_is_asked_about_and_moves_no_ark_twice(site, remote):
    arks = [site.out("mint", f"{URL}{n}") for n in (1, 2)]
    moves = site.file(f"old,url\n{URL}1,{URL}8\n{URL}2,{URL}9")
    assert "list of moves" in remote("import", moves, "--mint", status=1).stderr
    chain = "import", site.file(f"a,url\n{URL}1,{URL}2\n{URL}2,{URL}3"), "--column=a=old_url"
    assert "in another batch" in remote(*chain, "--batch-size", 1, status=1).stderr
    remote(*chain)
    assert [site.leads_to(f"/{ark}") for ark in arks] == [f"{URL}2", f"{URL}3"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_row_with_only_a_page_is_compared_with_those_of_other_batches(site, remote, order):
    path = site.file("\n".join(["local_id,url,title", *[f"T1,{URL},Pot", f",{URL},Lid"][::order]]))
    said = remote("import", path, "--mint", "--update", "--batch-size", 1, status=1).stderr
    assert "line 3" in said and site.records() == {}


def test_a_preview_lists_every_ark_that_one_row_would_move(site, remote):
    arks, moves = site.out("mint", URL, "--count", 3).split(), site.file(f"a,url\n{URL},{URL}1")
    said = remote("import", moves, "--column=a=old_url", "--dry-run").stderr
    assert "ARKs to change: 3" in said and all(ark in said for ark in arks)


def test_two_batches_of_a_list_do_not_move_one_ark(site, remote):
    ark = site.out("mint", URL + "1")
    site.run("update", ark, "--url", URL + "2")
    moves = "import", site.file(f"a,url\n{URL}2,{URL}8\n{URL}1,{URL}9"), "--column=a=old_url"
    assert "earlier batch" in remote(*moves, "--batch-size", 1, status=1).stderr
    assert site.leads_to(f"/{ark}") == URL + "2"
    twice = site.file(f"a,url\n{URL}2,{URL}8\n{URL}2/,{URL}8")
    remote("import", twice, "--column=a=old_url", "--batch-size", 1)
    assert site.leads_to(f"/{ark}") == URL + "8"


def test_a_second_list_with_the_same_numbers_is_warned_of(site, remote):
    remote("import", site.file("local_id,note\n1,Map\n2,Chart"), "--mint")
    other = site.file("local_id,note\n1,Jug\n2,Pot\n3,Lid")
    assert "same numbers" in remote("import", other, "--mint", "--update", "--dry-run").stderr
