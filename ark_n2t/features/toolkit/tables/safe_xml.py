"""Streaming XML that came from outside."""

from collections.abc import Iterator
from functools import cache
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from ark_n2t.model.errors import Invalid

_DOCTYPES = [b"<!ENTITY", "<!ENTITY".encode("utf-16-le")]


def elements(file: IO[bytes], *names: str) -> Iterator[Element]:
    """Yield each element with one of these names, in any namespace, and then empty it."""
    parser: XMLPullParser[Element] = XMLPullParser(["end"])
    is_wanted = cache(lambda tag: tag.rpartition("}")[2] in names)
    tail = b""
    while chunk := file.read(1 << 12):
        if any(mark in tail + chunk for mark in _DOCTYPES):  # entities can swell without bound
            raise Invalid("The file's XML declares entities, which no table needs. Save it again.")
        tail = chunk[-16:]
        try:
            parser.feed(chunk)
        except (ValueError, LookupError) as error:
            raise ParseError(f"its encoding is not UTF-8, and cannot be read ({error})") from None
        events: Any = parser.read_events()
        for element in [found for _, found in events if is_wanted(found.tag)]:
            yield element
            element.clear()
    parser.close()


def attribute(element: Element, name: str) -> str:
    """Return an attribute in any namespace, or ""."""
    return next((value for label, value in element.items() if label.rpartition("}")[2] == name), "")
