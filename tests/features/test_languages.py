"""Readers' pages in six languages, with the institution's own marks."""

import ast
import re

import pytest

from ark_n2t import ArkError, create_app
from ark_n2t.features.languages.translations import read_translations
from tests.doors import HTML, JSON
from tests.servers import ROOT

PACKAGE = ROOT / "ark_n2t"
LANGUAGES = ("fr", "nl", "es", "pt", "de")
PAGES = [
    *("/", "/?q=ark:12345/x5bc7/p2", "/?q=nonsense", "/?q=https://a.org/", "/?q=ark:12345/x5g0n"),
    *("/ark:12345/x5bc7/p9.v3?info", "/ark:12345/x5g0n", "/ark:12345/x5cb7", "/ark:12345/"),
    *("/ark:b2345/", "/ark:12345/x5?info", "/nowhere", "/ark:-_/a"),
]


def catalogue(language):
    return read_translations(PACKAGE / "features" / "languages" / f"{language}.po")


def asking(language):
    return {**HTML, "Accept-Language": language}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_catalogue_has_every_sentence_and_no_other(language):
    wanted = {"Bad request", "Service unavailable"}
    for path in PACKAGE.rglob("*.html"):
        wanted.update(re.findall(r'\b_\("([^"]+)"', path.read_text()))
    for path in PACKAGE.rglob("*.py"):
        calls = (
            node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)
        )
        wanted.update(call.args[0].value for call in calls if ast.unparse(call.func) == "Text")
    assert catalogue(language).keys() == wanted
    for english, translated in catalogue(language).items():
        assert sorted(re.findall(r"\{\w+\}", english)) == sorted(re.findall(r"\{\w+\}", translated))


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_english_is_left_on_a_readers_page(shared_cases, language):
    for target in PAGES:
        page = shared_cases.get(target, headers=asking(language))
        assert page.html.html["lang"] == page.headers["Content-Language"] == language
        assert "Accept-Language" in page.headers["Vary"]
        assert not re.findall(r"\b(?:the|The|this|This|not|and|with|Copy)\b", page.html.text), (
            target
        )


@pytest.mark.parametrize(
    ("wishes", "chosen"),
    [
        ("pt-BR,en;q=0.5", "pt"),
        ("it, de-CH;q=0.2, es;q=0.7", "es"),
        ("en-GB", "en"),
        ("it, *", "nl"),
        ("", "nl"),
        ("fr;q=0", "nl"),
    ],
)
def test_the_browser_chooses_and_then_the_setting(site, wishes, chosen):
    site.configure(LANGUAGE="nl")
    assert site.get("/", 200, asking(wishes)).html.html["lang"] == chosen


def test_programs_and_staff_get_english(cases):
    french = {"Accept-Language": "fr"}
    for target in ("/ark:12345/x5bc7?info", "/ark:12345/x5cb7", "/ark:12345/x5g0n", "/ark:12345/"):
        for headers in ({}, JSON):
            assert (
                cases.get(target, "*", headers | french).body
                == cases.get(target, "*", headers).body
            )
    page = cases.staff().get("/admin/ark?id=ark:12345/x5bc7", headers=asking("fr"))
    assert page.html.html["lang"] == "en" and ">Copy<" in page


def test_an_instance_corrects_a_translation_or_adds_a_language(site):
    (site.folder / "fr.po").write_text('# ours\nmsgid "Look up"\nmsgstr ""\n"Cher"\n"chez <b>"\n')
    (site.folder / "it.po").write_text('msgid "Look up"\nmsgstr "Cerca"\n')
    french = site.get("/", 200, asking("fr"))
    assert "Cherchez &lt;b&gt;" in french and "Rechercher un ARK" in french
    assert ">Cerca<" in site.get("/", 200, asking("it"))


@pytest.mark.parametrize(
    ("name", "content", "shown", "is_logged"),
    [
        ("fr.po", b'#, fuzzy\nmsgid "Look up"\nmsgstr "Peut-etre"', "Rechercher", False),
        ("fr.po", b'msgctxt "x"\nmsgid "Look up"\nmsgstr "Autre"', "Rechercher", False),
        ("fr.po", b'msgid "Look up"\nmsgid_plural "s"\nmsgstr[0] "Un"', "Rechercher", False),
        ("fr_CA.po", b'msgid "Look up"\nmsgstr "Trouver"', "Trouver", False),
        ("._fr.po", b"\0\5\26\7\xff", "Rechercher", False),
        ("fr.po", b'msgid "Look up"\nmsgstr "{quoi}"', "Rechercher", True),
        ("fr.po", b'msgid "Look up"\nmsgstr "\xe9"', "Rechercher", True),
        ("fr.po", b"Look up = Trouver", "Rechercher", True),
    ],
)
def test_a_po_file_gives_its_sound_entries(site, caplog, name, content, shown, is_logged):
    (site.folder / name).write_bytes(content)
    assert f">{shown}<" in site.get("/", 200, asking("fr"))
    assert ("skipped" in caplog.text) == is_logged


def test_a_language_with_no_translations_is_named_at_start_up(site):
    site.configure(LANGUAGE="it")
    with pytest.raises(ArkError, match=r"it\.po"):
        create_app(site.folder)


def test_the_pages_carry_the_institutions_marks_and_link_addresses(site):
    marks = [
        "--name",
        "Museum",
        "--website",
        "https://example.org/",
        "--contact",
        "help@example.org",
    ]
    site.run("naan", "edit", "12345", *marks, "--policy", "See https://example.org/policy. <b>")
    site.run("add", "ark:12345/a")
    site.run("withdraw", "ark:12345/a", "--reason", "At https://example.org/b javascript:a() Copy")
    assert not site.get("/", 200, HTML).html.img and site.get("/logo").status_int == 404
    (site.folder / "logo.svg").write_text("<svg/>")
    page = site.get("/ark:12345/a", 410, asking("de"))
    links = {link["href"] for link in page.html.select("a")}
    assert {f"https://example.org/{path}" for path in ("", "policy", "b")} < links
    assert "mailto:help@example.org" in links and "<b>" not in page.text
    assert "javascript:a() Copy" in page and not [link for link in links if "javascript" in link]
    logo = site.get(page.html.img["src"], 200)
    assert (logo.text, logo.headers["Content-Security-Policy"]) == ("<svg/>", "sandbox")
