"""The syntax of an ARK: reading any spelling, and the one normal form that is stored.

>>> normalise("https://n2t.net/ARK:/12345/x6-np1wh8k.v2/c3/?info")
'ark:12345/x6np1wh8k/c3.v2'
>>> split("ark:12345/x6np1wh8k/c3.v2")
('12345', 'x6np1wh8k', '/c3.v2')
"""

import re
import string
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import quote, unquote, unquote_to_bytes

from .errors import Invalid, quoted
from .text import Text

MAX_LENGTH = 1024  # four times what the standard asks a resolver to take
PRACTICE_NAAN = "99999"  # that of a new instance
TEST_NAANS = (PRACTICE_NAAN, "12345")

LABEL = "ark:"  # of the normal form
CLASSIC_LABEL = "ark:/"
LABEL_PATTERN = "(?i:ark(?::|%3A))"  # in any spelling

# What does not count in an ARK, once everything outside ASCII is percent-encoded.
IGNORED = (
    "(?i:-"
    "|%20|%0[9A-D]"  # space, tab and line ends
    "|%C2%(?:85|A0|AD)"  # next line, no-break space and soft hyphen
    "|%E2%80%(?:8[0-9AB]|9[0-5]|A[89F])"  # typographic spaces, dashes and line separators
    "|%E2%81%(?:9F|A0)|%E2%88%92"  # mathematical space, word joiner and minus
    "|%E3%80%80|%EF%BB%BF)"  # ideographic space and byte-order mark
)

_NAAN = re.compile("[0-9a-z]{1,32}")
_PLAIN_ARK = re.compile(f"/?ark:/?({_NAAN.pattern})/([0-9A-Za-z]{{1,900}})")
_LABEL_AS_A_WORD = re.compile(f"(?:(?<![a-z0-9])|(?<=%2F)){LABEL_PATTERN}", re.I | re.A)
_USUAL_NAAN = re.compile(r"/?[0-9A-Za-z]\d{3,}/")
_SCHEME_AND_HOST = re.compile(r"\s*https?://[^/]*", re.I)
_IGNORED = re.compile(IGNORED)
_LEADING_SEPARATORS = re.compile(f"(?:[/.]|{IGNORED})*")
_ILLEGAL = re.compile(
    r'[\x00-\x08\x0e-\x1f\x7f"<>\[\\\]^`{|}]'  # what a URL cannot hold
    "|%(?![0-9A-Fa-f]{2})"  # a % that begins no escape
)
_PUNCTUATION = re.compile(
    "(?i:[.,;:!')]"
    "|%2[1279C]|%3[ABE]|%[57]D"  # the same, encoded; and " > ] }
    "|%C2%BB|%E2%80%(?:99|9D|A6)|%E3%80%82)+"  # curly quotes, ellipsis and ideographic stop
)
_TYPOGRAPHY = re.compile(
    "%EF%AC%8[0-6]"  # the ligatures, such as fi
    "|%E2%80%(?:8[C-F]|A[A-E])|%E2%81%A[6-9]",  # joiners, and marks of direction
    re.I,
)
_VERSION = re.compile(r"\.v-?[0-9][^/.]*(?:\.[0-9]+(?![^/.]))*")  # .v2, or .v1.10
_ESCAPE = re.compile("%(?![89A-F][0-9A-F])[0-9A-Fa-f]{2}")  # but for most that are normal already
_NEEDS_NO_ESCAPE = frozenset(string.ascii_letters + string.digits + "=~*+@_$:,!'()")
_EXAMPLE = "ark:12345/x6np1wh8k"


@dataclass(slots=True)  # not frozen, which is slower to make, and every redirect makes one
class Spelling:
    """An ARK as somebody wrote it, beside its normal form."""

    ark: str
    naan: str
    name: str  # as typed, made safe for a URL; empty if only a NAAN was given
    query: str | None  # what follows the first "?"; a lone "?" gives ""


def read_ark(text: str, *, lenient: bool = False) -> Spelling:
    """Find the ARK in `text`. With `lenient`, escape the characters that are otherwise refused."""
    if plain := _PLAIN_ARK.fullmatch(text):
        naan, name = plain.groups()
        return Spelling(f"{LABEL}{naan}/{name}", naan, name, None)  # `join`, but quicker
    content, query = _read_after_label(text, lenient)
    typed_naan, _, name = content.partition("/")
    normal = normal_name(name)
    naan = _drop_ignored(typed_naan).lower()
    if not normal:
        naan, name = naan.rstrip("."), ""
    if not _NAAN.fullmatch(naan):
        raise Invalid(
            Text(
                "{text} is not an ARK: the label must be followed by a NAAN of up to 32 letters "
                "and digits, then a slash, not by {naan}. An ARK looks like {example}.",
                text=quoted(text),
                naan=quoted(typed_naan),
                example=_EXAMPLE,
            )
        )
    return Spelling(join(naan, normal), naan, _LEADING_SEPARATORS.sub("", name, count=1), query)


def read_with_name(text: str) -> Spelling:
    """Find the ARK in `text`, and refuse a NAAN that stands alone."""
    spelling = read_ark(text)
    if not spelling.name:
        raise Invalid(
            f"{quoted(text)} is not an ARK: no name follows the NAAN. An ARK looks like {_EXAMPLE}."
        )
    return spelling


def normalise(text: str) -> str:
    return read_with_name(text).ark


def normal_name(name: str) -> str:
    """Return the normal form of what follows the NAAN."""
    return name if name.isalnum() else _normal_name(name)


@lru_cache(256)  # a request for an unknown ARK tries the same ancestors several times
def _normal_name(name: str) -> str:
    steps = split_steps(tidy("/" + _drop_ignored(name)))
    return "".join(_variants_last(steps)).removeprefix("/")


def tidy(qualifier: str) -> str:
    """Normalise escapes and runs of `/` and `.`, but keep the hyphens."""
    qualifier = _ESCAPE.sub(_normal_escape, qualifier)
    return re.sub("([/.])[/.]+", r"\1", qualifier).rstrip("/.")


def split_steps(qualifier: str) -> list[str]:
    """Split a qualifier into parts, which begin with `/`, and variants, which begin with `.`."""
    return re.findall("[/.][^/.]*", qualifier)


def _variants_last(steps: list[str]) -> list[str]:
    """Move each variant that stands before a part to the end, as the standard does."""
    last_part = max((index for index, step in enumerate(steps) if step[0] == "/"), default=0)
    parts = [step for step in steps[:last_part] if step[0] == "/"]
    variants = [step for step in steps[:last_part] if step[0] == "."]
    return parts + steps[last_part:] + variants


def version_orders(name: str) -> list[str]:
    """Return a name as typed; then with its version, such as .v2, moved to the end and the start.

    The standard moves every variant. But a file's extension is no variant of the whole object.
    """
    version = _VERSION.search(name)
    if not version or "/" not in name:
        return [name]
    rest = name[: version.start()] + name[version.end() :]
    base, slash, parts = rest.partition("/")
    return list(dict.fromkeys([name, rest + version[0], base + version[0] + slash + parts]))


def strip_punctuation(text: str) -> str:
    """Take off the end of `text` what may be the end of the sentence around it."""
    runs = list(_PUNCTUATION.finditer(text))
    return text[: runs[-1].start()] if runs and runs[-1].end() == len(text) else text


def without_typography(name: str) -> str:
    """Undo what copying from a page or a PDF does to a name: ligatures, and unseen marks."""
    return _TYPOGRAPHY.sub(lambda found: _letters_of(unquote(found[0])), name)


def _letters_of(character: str) -> str:
    return unicodedata.normalize("NFKC", character) if character.isalpha() else ""


def join(naan: str, name: str = "") -> str:
    return f"{LABEL}{naan}/{name}"


def split(ark: str) -> tuple[str, str, str]:
    """Return the NAAN, base name and qualifier of an ARK in normal form."""
    naan, _, name = ark.removeprefix(LABEL).partition("/")
    base = name.partition("/")[0].partition(".")[0]
    return naan, base, name[len(base) :]


def naan_of(ark: str) -> str:
    return split(ark)[0]


def with_label(ark: str, label: str) -> str:
    """Write an ARK in normal form with another label, or with none."""
    return label + ark.removeprefix(LABEL) if ark.startswith(LABEL) else ark


def add_missing_label(text: str, *, any_naan: bool = False) -> str:
    """Give a bare `NAAN/name` its label.

    The NAAN must look like a real one, unless the caller knows that the text is an ARK.
    """
    is_bare = _USUAL_NAAN.match(text) or (any_naan and not _LABEL_AS_A_WORD.search(text))
    return LABEL + text if is_bare else text


def check_naan(text: str) -> str:
    """Return the normal form of a NAAN, or refuse it."""
    if not (text.isascii() and _NAAN.fullmatch(text.lower())):
        raise Invalid(
            f"{quoted(text)} is not a NAAN. Give up to 32 letters and digits, such as 12345.",
            field="naan",
        )
    return text.lower()


def _read_after_label(text: str, lenient: bool) -> tuple[str, str | None]:
    """Return `NAAN/name`, made safe for a URL, and the query."""
    host = _SCHEME_AND_HOST.match(text)  # skipped, as it may be called "ark:8080"
    label = _LABEL_AS_A_WORD.search(text, host.end() if host else 0)
    if not label:
        raise Invalid(
            Text(
                "{text} is not an ARK: it has no 'ark:' label. An ARK looks like {example}.",
                text=quoted(text),
                example=_EXAMPLE,
            )
        )
    content, mark, query = text[label.end() :].partition("#")[0].partition("?")
    _check_length(text, len(content) // 4)  # before any costly step
    if not lenient and (illegal := _ILLEGAL.search(content)):
        raise Invalid(
            f"{quoted(text)} is not an ARK: {illegal[0]!r} at position "
            f"{label.end() + illegal.start() + 1} is not allowed. "
            f"Remove it, or write it as {quote(illegal[0])}."
        )
    only_encoded_slashes = "/" not in content and "%2F" in content.upper()
    try:
        if "%" in label[0] or only_encoded_slashes:  # the whole ARK is encoded
            decoded = quote(unquote_to_bytes(content), string.punctuation).partition("#")[0]
            content, mark, query = (decoded + mark + query).partition("?")
        content = quote(content, string.punctuation)
    except UnicodeEncodeError:
        raise Invalid(f"{quoted(text)} is not valid Unicode. Send it as UTF-8.") from None
    content = _ILLEGAL.sub(lambda found: quote(found[0]), content)
    content = _LEADING_SEPARATORS.sub("", content, count=1)
    _check_length(text, len(LABEL + content))
    return content, query if mark else None


def _drop_ignored(text: str) -> str:
    rest = text
    for _ in range(4):  # dropping a hyphen can join the halves of an encoded dash
        rest, dropped = _IGNORED.subn("", rest)
        if not dropped:
            return _ESCAPE.sub(_normal_escape, rest)
    raise Invalid(f"{quoted(text)} has encoded dashes or spaces within each other. Remove them.")


def _normal_escape(escape: re.Match[str]) -> str:
    character = chr(int(escape[0][1:], 16))
    return character if character in _NEEDS_NO_ESCAPE else escape[0].upper()


def _check_length(text: str, length: int) -> None:
    if length > MAX_LENGTH:
        raise Invalid(f"{quoted(text)} is past the limit of {MAX_LENGTH:,} characters for an ARK.")
