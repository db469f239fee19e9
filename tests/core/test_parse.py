from collections import Counter
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ark_n2t import ArkError, parse
from tests.doors import Site

PIECES = [
    *"/.-?#% xX5:é\u2013\n",
    "%2F",
    "%2f",
    "%2E",
    "%41",
    "%E2",
    "%80",
    "%93",
    "%25",
    "%20",
    "ark:",
]
ark_like = st.builds(
    lambda label, rest: label + "".join(rest),
    st.sampled_from(["ark:12345/", "ARK:/b5060/x", "ark%3A%2F1%2F", "https://h/ark://", "ark:"]),
    st.lists(st.sampled_from(PIECES), max_size=12),
)


@pytest.mark.parametrize(
    ("text", "ark"),
    [
        ("ark:/12345/x6np1wh8k", "ark:12345/x6np1wh8k"),
        ("https://n2t.net/ARK:///12345/x6?info#top", "ark:12345/x6"),
        ("http://ark:8080/ark:12345/x6", "ark:12345/x6"),
        ("https://example.org/view?id=ark:/12345/x6", "ark:12345/x6"),
        ("ark%3A%2F12345%2Fx6%252Fa", "ark:12345/x6%2Fa"),
        ("ark:%2F12345%2Fx6", "ark:12345/x6"),
        ("ark:B5060/Name", "ark:b5060/Name"),
        (" ark: /12-345/x6-n\u2010p\u2212\u00ad\u00a0\u200b1%e2%80%95\n%20w ", "ark:12345/x6np1w"),
        ("ark:12345/a%2db%2f%3a%41%7e", "ark:12345/a%2Db%2F:A~"),
        ("ark:12345/./a//b./c..", "ark:12345/a/b.c"),
        ("ark:12345/x.v2/p1", "ark:12345/x/p1.v2"),
        ("ark:12345/x.a/p.b/q.c", "ark:12345/x/p/q.c.a.b"),
        ("ark:12345/café", "ark:12345/caf%C3%A9"),
        ("ark:/61903/2:1:M4MZ-NDF", "ark:61903/2:1:M4MZNDF"),
    ],
)
def test_spellings_have_one_normal_form(text, ark):
    assert parse(text).ark == ark


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "no 'ark:' label"),
        ("bookmark:12345/x", "no 'ark:' label"),
        ("ark:", "NAAN"),
        ("ark:12_45/x", "'12_45'"),
        ("ark:12345/-.", "no name"),
        ("ark:12345/x<b>", "'<' at position 12"),
        ("ark:12345/100%", "'%' at position 14"),
        ("ark:12345/x\0", "position 12"),
        ("ark:12345/x\udc80", "Unicode"),
        ("ark:12345/" + "x" * 1015, "1,024"),
    ],
)
def test_what_is_not_an_ark_gets_a_reason(text, reason):
    with pytest.raises(ArkError, match=reason):
        parse(text)


def test_parsing_never_crashes_and_normalising_twice_changes_nothing():
    seen = Counter()
    check_random_texts(seen)
    assert min(seen["refused"], seen["changed"]) >= 10, seen


@given(st.text() | ark_like)
def check_random_texts(seen, text):
    try:
        ark = parse(text).ark
    except ArkError as error:
        assert str(error).isprintable()
        seen["refused"] += 1
    else:
        assert ark.isascii() and ark.isprintable()
        assert parse(ark).ark == parse(quote(ark, safe="")).ark == ark
        seen["changed"] += ark != text


def test_parts_come_from_the_descriptor(site):
    site.run("shoulder", "add", "12345", "fk", "--algorithm", "none")
    assert site.web.get("/parse", {"ark": "ark:/12345/x5np1-wh8k/c3.v7"}).json == {
        "ark": "ark:12345/x5np1wh8k/c3.v7",
        "naan": "12345",
        "shoulder": "x5",
        "blade": "np1wh8k",
        "shoulder_blade": "x5np1wh8",
        "checksum": "k",
        "qualifier": "/c3.v7",
    }
    unchecked = site.json("parse", "ark:12345/fk3w")
    assert (unchecked["shoulder"], unchecked["blade"], unchecked["checksum"]) == ("fk", "3w", None)
    assert "label" in site.web.get("/parse?ark=x", status=400).json["error"]


def test_the_commands_read_standard_input_and_need_no_database(tmp_path):
    nowhere = Site(tmp_path / "nowhere")
    lines = nowhere.out("parse", "-", input="ark:/13030/xf93gt2q\n\nnonsense\n", status=1).split(
        "\n"
    )
    assert '"shoulder": "xf9"' in lines[0] and "error" in lines[1]
    assert nowhere.json("validate", "ark:/13030/xf93gt2q")["valid"]
    assert not nowhere.folder.exists()
