"""Spellings of a URL: which are one URL, and which probably show the same page.

>>> normal_url("HTTPS://Example.org:443/a/../é?q=%7e")
'https://example.org/%C3%A9?q=~'
>>> page_of("https://www.example.org/item/7/?utm_source=mail#top")
'example.org/item/7'
"""

import re
import string
from functools import lru_cache, partial
from ipaddress import ip_address
from urllib.parse import quote

from .ark import TEST_NAANS, naan_of
from .errors import quoted
from .target import is_route, punycode

_PARTS = re.compile(r"([^:/?#]+)://([^/?#]*@)?([^/?#]*)([^?#]*)(.*)", re.S)
_ALREADY_NORMAL = re.compile(r"https?://[0-9a-z.-]+/[-0-9A-Za-z_~/.?=&]*")
_PLAIN_PAGE = re.compile(r"https?://(?:www\.)?([0-9a-z.-]+/[-0-9A-Za-z_~/.]*)")
_DEFAULT_PORTS = {"http": ":80", "https": ":443", "ftp": ":21"}
_PRIVATE_DOMAINS = (".localhost", ".local", ".localdomain", ".internal", ".lan", ".home.arpa")
_ESCAPE = re.compile("%[0-9A-Fa-f]{2}")
_UNRESERVED = string.ascii_letters + string.digits + "-._~"
_MAY_STAND_BARE = "%/?#!$&'()*+,:;=@"
# Servers read these alike, escaped or not.
_SAME_IN_A_PATH = "".join(chr(code) for code in range(128) if chr(code) not in "%/?#")
_SAME_IN_A_QUERY = "".join(chr(code) for code in range(128) if chr(code) not in "%#&+")
# The view NewUrl in schema.sql must notice each of these.
_TRACKER = re.compile(r"(utm_\w*|mtm_\w*|pk_\w*|mc_[ce]id|_ga|_gl|_hs\w*|[a-z]{1,3}clk?id)(=|\Z)")

# Marks that come along unseen when text is copied: of direction, and for breaking lines.
UNSEEN = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")


def clean_url(url: str) -> str:
    """Take off the space around a URL, and the marks in it that nobody can see."""
    return (url if url.isascii() else UNSEEN.sub("", url)).strip()


def normal_url(url: str) -> str:
    """Return the form that is equal for the spellings of one URL, by RFC 3986 and 3987."""
    if _ALREADY_NORMAL.fullmatch(url) and "/." not in url:
        return url
    url = clean_url(url)
    parts = _PARTS.fullmatch(url)
    if not parts:
        return url
    path = _without_dot_segments(_normal_escapes(parts[4], _UNRESERVED))
    return normal_origin(url) + (path or "/") + _normal_escapes(parts[5], _UNRESERVED)


def normal_origin(url: str) -> str:
    """Return a URL's scheme and host in lower case, without a default port."""
    parts = _PARTS.fullmatch(url.strip())
    if not parts:
        return ""
    scheme = parts[1].lower()
    host = parts[3].lower().removesuffix(_DEFAULT_PORTS.get(scheme, ":")).removesuffix(":")
    name, colon, port = host.partition(":")
    return f"{scheme}://{parts[2] or ''}{punycode(name)}{colon}{port}"


def same_url(one: str | None, other: str | None) -> bool:
    return one == other or normal_url(one or "") == normal_url(other or "")


def page_of(url: str) -> str:
    """Return a text that is equal for URLs which probably show the same page.

    It leaves out http or https, "www.", a final slash, tracking parameters and an anchor.
    """
    if (plain := _PLAIN_PAGE.fullmatch(url)) and "/." not in url:  # most are, in a large import
        return plain[1].removesuffix("/")
    has_scheme_or_is_path = _PARTS.match(url.strip()) or url.startswith("/")
    url = normal_url(url if has_scheme_or_is_path else "https://" + url.strip())
    address, _, fragment = url.partition("#")
    path, _, query = address.partition("?")
    path = path.removeprefix("http://").removeprefix("https://").removeprefix("www.")
    page = _normal_escapes(path.removesuffix("/"), _SAME_IN_A_PATH)
    parameters = _normal_escapes(query.replace("+", "%20"), _SAME_IN_A_QUERY).split("&")
    if query := "&".join(part for part in parameters if part and not _TRACKER.match(part)):
        page += "?" + query
    if is_route(fragment) and (route := fragment.removesuffix("/")):
        page += "#" + _normal_escapes(route, _SAME_IN_A_PATH)
    return page


def anchor_of(url: str) -> str:
    """Return the fragment, unless that is a route. Two anchors in one page are two objects."""
    fragment = url.strip().partition("#")[2]
    return "" if is_route(fragment) else _normal_escapes(fragment, _SAME_IN_A_QUERY)


def private_host(url: str) -> str:
    """Return a URL's host, if by its very name only its own network can reach it; or else ""."""
    parts = url.split("/", 3)
    return _private_name(parts[2]) if len(parts) > 2 and parts[0] and not parts[1] else ""


@lru_cache(256)
def _private_name(authority: str) -> str:
    name = re.split("[?#]", authority)[0].rpartition("@")[2].lower()
    name = re.sub(r":\d*$", "", name).strip("[].")
    try:
        return "" if ip_address(name).is_global else name
    except ValueError:
        return name if "." not in name or name.endswith(_PRIVATE_DOMAINS) else ""


def private_target_notice(ark: str, url: str | None) -> str:
    """Warn of a target that readers cannot reach, unless the ARK is for practice."""
    if (host := private_host(url or "")) and naan_of(ark) not in TEST_NAANS:
        return f"The host {quoted(host)} is private, so readers elsewhere cannot reach it."
    return ""


def usual_spellings(page: str) -> list[str]:
    """Return the eight URLs that differ from a page in scheme, "www." and final slash alone."""
    path, mark, query = page.partition("?")
    return [
        f"{scheme}://{www}{path}{slash}{mark}{query}"
        for scheme in ("https", "http")
        for www in ("", "www.")
        for slash in ("", "/")
    ]


def _normal_escapes(text: str, unescaped: str) -> str:
    """Encode what a URL cannot hold, and decode the escapes of the characters in `unescaped`."""
    text = quote(text, _MAY_STAND_BARE, errors="replace")
    return _ESCAPE.sub(partial(_normal_escape, unescaped), text)


def _normal_escape(unescaped: str, escape: re.Match[str]) -> str:
    character = chr(int(escape[0][1:], 16))
    return character if character in unescaped else escape[0].upper()


def _without_dot_segments(path: str) -> str:
    if path.endswith(("/.", "/..")):
        path += "/"
    kept: list[str] = []
    for segment in path.split("/"):
        if segment == ".." and len(kept) > 1:
            kept.pop()
        elif segment not in (".", ".."):
            kept.append(segment)
    return "/".join(kept)
