"""A redirect that would never end is refused, and the doctor reports one that is stored."""

import pytest

A, B, C = (f"ark:12345/x5{name}" for name in ("bc7", "b", "c"))
HERE, URL = "https://id.example.org/", "https://example.org/item/7"
BACK_TO_A = [
    "https://n2t.net/ark:/12345/x5bc7",
    "http://arks.org/ark:12345/x5-bc7/view",
    "https://www.N2T.net:443/ark%3A%2F12345%2Fx5bc7",
    HERE + "resolve/" + A,
    HERE + "ids/" + A,
    HERE + "/" + A + "?a=1",
]


@pytest.fixture(autouse=True)
def base_url(site):
    site.configure(BASE_URL=HERE)


@pytest.mark.parametrize("url", BACK_TO_A)
@pytest.mark.parametrize("status", [[], ["--reserved"]])
def test_an_ark_cannot_lead_back_to_itself(site, url, status):
    assert "for ever" in site.refused("add", A, url, *status)
    assert "line 2" in site.refused("import", site.file(f"ark,url\n{A},{url}"))
    site.run("add", A, URL, *status)
    assert "for ever" in site.refused("update", A, "--url", url)


@pytest.mark.parametrize("url", BACK_TO_A)
def test_the_doctor_reports_a_stored_loop(site, url):
    site.sql("INSERT INTO Ark VALUES (?, ?)", A, url)
    assert f"The target of {A} leads in a loop" in site.out("doctor", status=1)
    site.run("withdraw", A)
    assert "for ever" in site.refused("publish", A)


def test_a_mint_cannot_lead_back_to_its_new_ark(site):
    body = b"_target: https://n2t.net/${identifier}"
    assert "for ever" in site.send("POST", "/shoulder/ark:/12345/x5", body, 400)


def test_one_way_is_a_merge_and_both_ways_a_loop(site):
    site.run("add", C, URL)
    site.run("add", B, HERE + C)
    site.run("add", A, "https://n2t.net/ark:/54321/another")
    assert "for ever" in site.refused("update", C, "--url", HERE + B)
    assert site.out("doctor") == "No faults found."


def test_a_loop_through_a_reserved_ark_is_refused_when_that_is_published(site):
    site.run("add", B, HERE + C, "--reserved")
    site.run("add", C, HERE + B)
    assert "for ever" in site.refused("publish", B)


def test_an_undo_cannot_close_a_loop(site):
    site.run("add", B, HERE + C)
    site.run("update", B, "--url", URL)
    site.run("add", C, HERE + B)
    assert "for ever" in site.refused("undo", 2)


@pytest.mark.parametrize("template", [HERE + A + "/p{n}", f"https://n2t.net/{A}/p1"])
def test_a_rule_cannot_lead_back(site, template):
    site.run("add", A, URL)
    assert "for ever" in site.refused("rule", "add", A, "/p{n}", template)
    site.run("rule", "add", A, "/latest", HERE + A + "/p9")
    site.sql("INSERT INTO Rule VALUES (?, '/p{n}', ?)", A, template)
    assert f"The rule /p{{n}} of {A} leads in a loop" in site.out("doctor", status=1)


@pytest.mark.parametrize("pattern", [HERE, HERE + "${pid}", "https://n2t.net/ark:/${content}"])
def test_a_route_pattern_cannot_lead_back(site, pattern):
    assert "for ever" in site.refused("shoulder", "edit", "12345", "x5", "--route-pattern", pattern)
    site.sql("UPDATE Descriptor SET route_pattern = ?", pattern)
    assert "The route pattern of ark:12345/x5 leads in a loop" in site.out("doctor", status=1)


@pytest.mark.parametrize("resolver", [HERE, "https://n2t.net/"])
def test_a_naan_cannot_forward_to_what_sends_it_back(site, resolver):
    assert "back here" in site.refused("naan", "edit", "12345", "--forward-to", resolver)
    site.sql("UPDATE Naan SET forward_to = ?", resolver)
    assert "Forwarding for the NAAN 12345 leads in a loop" in site.out("doctor", status=1)
