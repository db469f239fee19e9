"""Reading gettext's .po files as they are, so that a correction needs no compiling."""

import logging
import re
from pathlib import Path

import polib

from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.settings import Settings

Translations = dict[str, str]  # translations, by their English

ENGLISH = "en"

_PLACEHOLDER = re.compile(r"\{\w+\}")

log = logging.getLogger("ark_n2t")


def load_languages(settings: Settings) -> dict[str, Translations]:
    """Read the translations here, by language.

    One in the instance's folder corrects or adds to them, whatever region its name has.
    """
    languages: dict[str, Translations] = {ENGLISH: {}}
    for folder in (Path(__file__).parent, settings.folder):
        for path in sorted(folder.glob("[A-Za-z]*.po")):
            try:
                translations = read_translations(path)
            except (OSError, ValueError) as error:
                log.warning("%s is skipped. It must be a .po file in UTF-8: %r", path, str(error))
                continue
            languages.setdefault(re.split("[-_]", path.stem.lower())[0], {}).update(translations)
    if settings.language not in languages:
        raise Invalid(
            "The setting LANGUAGE is wrong. "
            f"There are no translations for {quoted(settings.language)}. "
            f"Use one of {', '.join(languages)}, or add {settings.language}.po to the instance."
        )
    return languages


def read_translations(path: Path) -> Translations:
    """Return the entries that are finished, and that can be filled in."""
    translations = {}
    for entry in polib.pofile("\n" + path.read_text("utf-8-sig")).translated_entries():
        english, translated = entry.msgid, entry.msgstr
        unknown = set(_PLACEHOLDER.findall(translated)) - set(_PLACEHOLDER.findall(english))
        if unknown or re.search("[{}]", _PLACEHOLDER.sub("", translated)):
            log.warning("In %s, %s has wrong braces, and is skipped.", path, quoted(translated))
        elif translated and not entry.msgctxt:  # none of our texts has a context or a plural
            translations[english] = translated
    return translations
