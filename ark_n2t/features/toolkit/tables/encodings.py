"""Telling the code page of a file that is not Unicode.

It is assumed only where there is no doubt.
"""

import re

from ark_n2t.model.errors import Invalid

Sample = list[tuple[int, bytes]]  # lines that are not ASCII, with their numbers

CODE_PAGES = {
    "cp1252": "Windows, Western",
    "mac_roman": "Mac, Western",
    "cp850": "DOS, Western",
    "cp1250": "Windows, Central European",
    "iso-8859-2": "ISO, Central European",
    "cp852": "DOS, Central European",
    "cp1251": "Windows, Cyrillic",
    "cp1253": "Windows, Greek",
    "cp1254": "Windows, Turkish",
    "cp1255": "Windows, Hebrew",
    "cp1256": "Windows, Arabic",
    "cp1257": "Windows, Baltic",
    "gbk": "Simplified Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
}

# A run of letters with something outside ASCII in it.
WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\uffff]*")

# The accented letters of each language that Windows-1252 serves.
_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "áàâãçéêíóôõúüªº", "àèéìíòóù"),
    *("åäöéš", "æøåé", "áðéíóúýþæö", "àçéèíïóòúü", "äöõü"),
)
# Marks where writers put them. The Mac's and DOS's letters turn into these, but inside words.
_USUAL_MARKS = re.compile(
    "[\xa0\xad·]"
    "|^[«¿¡\u2018\u201c\u201e\u201a\u2013\u2014µ©£€•§]+(?:(?=.)|$)"  # before a word
    "|[»«\u2019\u201c\u201d\u2026®©™²³°€]+$|^[°»\u2026\u2019\u201d½¼¾\xd7]"  # after one
    "|[\u2019\xb4](?=(?:s|t|d|m|ll|re|ve)$)"  # as in English
    "|(?:^(?i:[cdjlmnost]|qu|dell|jusqu|aujourd))[\u2019\xb4]"  # as in French
)


def guess_code_page(sample: Sample) -> str:
    """Return cp1252 if that gives Western words. Otherwise show the readings, and ask."""
    doubtful = [(number, line) for number, line in sample if not _is_western(line, "cp1252")]
    if 50 * len(doubtful) <= len(sample):  # one line in fifty may have a foreign name
        return "cp1252"
    number, line = doubtful[0]
    likely_first = sorted(CODE_PAGES, key=lambda name: not _is_western(line, name))
    readings: dict[str, str] = {}
    for name in likely_first:
        words = " ".join(WORD.findall(line.decode(name, "replace")))[:40]
        if "\ufffd" not in words and words.isprintable():
            readings.setdefault(words, name)
    offered = "; ".join(f"{name} gives {words!r}" for words, name in readings.items())
    raise Invalid(
        f"The file is not UTF-8, and its code page is in doubt. For line {number}, {offered}. "
        "Save the file as UTF-8, or choose the encoding.",
        "encoding",
    )


def _is_western(line: bytes, code_page: str) -> bool:
    """Say whether one Western language could spell each word. A wrong code page seldom passes."""
    for run in WORD.findall(line.decode(code_page, "replace")):
        for word in _USUAL_MARKS.split(run):
            accented = [letter for letter in word.lower() if not letter.isascii()]
            if not accented or (len(word) == 1 and word.isalpha()):
                continue
            is_one_language = any(set(accented) <= set(letters) for letters in _ALPHABETS)
            has_stray_capital = re.search("[a-z][À-ÞŒŠ]", word)
            if not is_one_language or has_stray_capital or len(accented) == len(word):
                return False
    return True
