"""Target URLs and their templates: which may be stored, and how they are sent.

>>> for_header(fill("https://example.org/{name}?q={name}", {"name": "é&b"}))
'https://example.org/%C3%A9&b?q=%C3%A9%26b'
"""

import re
import string
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from urllib.parse import quote, unquote, urlsplit

from .errors import Invalid, quoted

MAX_LENGTH = 4096  # half of the request line that web servers take

_PLAIN_URL = re.compile(r"https?://[0-9A-Za-z][0-9A-Za-z.-]*/[!-~]*")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
ORIGIN = re.compile(r"(?i:https?|ftp)://[^/?#]*")
_VARIABLE = re.compile(r"\$?\{([^{}]*)\}")
_VARIABLE_BEFORE_PATH = re.compile(
    r"(?:[^/?#]*//[^/?#]*"  # in the host
    r"|[^/?#]*"  # in the scheme
    r"|/\$?)\{"  # after a lone slash, where a second slash would begin a host
)
_RESERVED_IN_QUERY = str.maketrans({mark: quote(mark) for mark in "&+;="})


def check_url(url: str, *, allow_paths: bool = False) -> None:
    """Refuse what is not a full URL. A path such as /files/7.pdf can be served only by nginx."""
    if len(url) > MAX_LENGTH:
        raise Invalid(
            f"The URL {quoted(url)} is past the limit of {MAX_LENGTH:,} characters.", field="url"
        )
    if _PLAIN_URL.fullmatch(url):
        return
    if control := _CONTROL.search(url):
        raise Invalid(
            f"The URL {quoted(url)} holds the control character {control[0]!r}. Remove it.",
            field="url",
        )
    if allow_paths and re.match(r"/(?![/\\])", url):
        return
    origin = ORIGIN.match(url)
    with suppress(ValueError):
        if origin and not re.search(r'[\s\\<>"{}|^]', origin[0]):
            parts = urlsplit(origin[0])
            if parts.hostname and parts.port != 0:
                return
    raise Invalid(
        f"{quoted(url)} is not a full URL. Begin with https://, http:// or ftp:// and a host name.",
        field="url",
    )


def check_resolver(url: str) -> str:
    """Check an address that ARKs are appended to, and give it its final slash."""
    if not url:
        return ""
    check_url(url)
    if re.search("[?#]", url):
        raise Invalid(f"{quoted(url)} has a query or fragment. Give only the address before it.")
    return url.rstrip("/") + "/"


def for_header(url: str) -> str:
    """Encode only what a Location header cannot carry."""
    if url.isascii() and url.isprintable() and " " not in url:
        return url
    origin = ORIGIN.match(url)
    if origin and not origin[0].isascii():
        before, separator, address = origin[0].rpartition("@" if "@" in origin[0] else "/")
        host, colon, port = address.partition(":")
        url = before + separator + punycode(host) + colon + port + url[origin.end() :]
    return quote(url, string.punctuation, errors="replace")


def is_route(fragment: str) -> bool:
    """Say whether a fragment names a page of a web app, as #/item/7 does, and is no anchor."""
    return fragment.startswith(("/", "!"))


def reject_dot_dot(url: str, *, beyond: str = "") -> None:
    """Refuse the `..` segments that `url` has and `beyond` has not."""
    if _count_dot_dots(url) > _count_dot_dots(beyond):
        raise Invalid("The request holds a '..' segment, which an ARK cannot have. Remove it.")


def variables(template: str) -> list[str]:
    return _VARIABLE.findall(template)


def check_template(template: str, known: Collection[str], *, allow_paths: bool = False) -> None:
    for name in variables(template):
        if name not in known:
            raise Invalid(
                f"{quoted(template)} has the unknown variable {quoted(name)}. "
                f"The known ones are: {', '.join(known) or 'none'}."
            )
    if re.search("[{}]", _VARIABLE.sub("", template)):
        raise Invalid(f"{quoted(template)} has a stray brace. Write a variable as {{name}}.")
    if _VARIABLE_BEFORE_PATH.match(template):
        raise Invalid(
            f"{quoted(template)} has a variable in its scheme or host. "
            "Move it to the path or the query."
        )
    check_url(template, allow_paths=allow_paths)


def fill(template: str, values: Mapping[str, str]) -> str:
    """Put in `values`, which are already safe for a path, escaping them further in a query."""

    def value(variable: re.Match[str]) -> str:
        in_path = not re.search("[?#]", template[: variable.start()])
        text = values.get(variable[1], variable[0])  # an unknown one was stored by hand
        return text if in_path else text.translate(_RESERVED_IN_QUERY)

    url = _VARIABLE.sub(value, template)
    reject_dot_dot(url, beyond=template)
    return url


def _count_dot_dots(url: str) -> int:
    # Some servers take a backslash or an encoded slash for "/", and drop what follows a ";".
    path = unquote(re.split("[?#]", url)[0])
    return sum(segment.partition(";")[0] == ".." for segment in re.split(r"[/\\]", path))


def punycode(host: str) -> str:
    """Write a host name in ASCII, as the name service knows it."""
    if host.isascii() or len(host) > 255:
        return host
    # Python's idna codec follows an old standard, which turns ß into ss and so names another host.
    labels = unicodedata.normalize("NFKC", host.lower()).replace("\u3002", ".").split(".")
    return ".".join(
        label if label.isascii() else "xn--" + label.encode("punycode").decode() for label in labels
    )
