"""Reading gettext's .po files as they are, so that a correction needs no compiling."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.settings import Settings

Translations = dict[str, str]  # translations, by their English

ENGLISH = "en"

_LINE = re.compile(r'(msgid|msgstr)?\s*(".*")')
_PLACEHOLDER = re.compile(r"\{\w+\}")


def load_languages(settings: Settings) -> dict[str, Translations]:
    """Read the translations here, by language.

    One in the instance's folder corrects or adds to them.
    """
    languages: dict[str, Translations] = {ENGLISH: {}}
    for folder in (Path(__file__).parent, settings.folder):
        for path in sorted(folder.glob("*.po")):
            languages.setdefault(path.stem.lower(), {}).update(read_translations(path))
    if settings.language not in languages:
        raise Invalid(
            "The setting LANGUAGE is wrong. "
            f"There are no translations for {quoted(settings.language)}. "
            f"Use one of {', '.join(languages)}, or add {settings.language}.po to the instance."
        )
    return languages


def read_translations(path: Path) -> Translations:
    translations = {}
    for english, translated in _entries(path):
        if not (english and translated):
            continue
        unknown = set(_PLACEHOLDER.findall(translated)) - set(_PLACEHOLDER.findall(english))
        if unknown or re.search("[{}]", _PLACEHOLDER.sub("", translated)):
            raise Invalid(
                f"In {path}, {quoted(translated)} has braces that {quoted(english)} has not. "
                "Keep each word in braces just as it is."
            )
        translations[english] = translated
    return translations


def _entries(path: Path) -> Iterator[list[str]]:
    """Yield each msgid with its msgstr."""
    entry: list[str] = []
    for number, raw in enumerate(path.read_bytes().splitlines(), 1):
        try:
            line = raw.decode("utf-8-sig").strip()
            if not line or line.startswith("#"):
                continue
            keyword, text = _read_line(line)
            if keyword == "msgid" and len(entry) == 2:
                yield entry
                entry = []
            if keyword and len(entry) != (keyword == "msgstr"):
                raise ValueError
            entry += [text] if keyword else [entry.pop() + text]
        except (ValueError, IndexError):
            raise Invalid(
                f'Line {number} of {path} cannot be read. In UTF-8, write msgid "the English", '
                'and below it msgstr "the translation".'
            ) from None
    if len(entry) == 2:
        yield entry


def _read_line(line: str) -> tuple[str | None, str]:
    found = _LINE.fullmatch(line)
    if not found:
        raise ValueError
    return found[1], json.loads(found[2])
