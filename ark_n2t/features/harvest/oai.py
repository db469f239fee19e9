"""Reading all of a catalogue's Dublin Core records, by OAI-PMH, as real servers give them."""

import io
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote, urlencode, urlsplit
from xml.etree.ElementTree import Element, ParseError

from ark_n2t.model.errors import Invalid, Unavailable, quoted
from ark_n2t.settings import Network

from ..toolkit.fetching import probe
from ..toolkit.fetching.visitor import Visitor
from ..toolkit.tables.safe_xml import elements
from .sources import Source

MOST_BYTES = 64 * 2**20  # of one answer
MOST_RECORDS = 5_000_000  # these two end a list that would go on for ever
MOST_SECONDS = 12 * 3600
TIMEOUT = 180  # seconds, for one answer

PAUSES = (1, 5, 20)  # seconds, before a request that failed is sent again

_MOST_IDLE_ANSWERS = 200  # in a row, with no new record
_OAI = "{http://www.openarchives.org/OAI/2.0/}"
_ARGUMENTS = ("verb", "metadataPrefix", "set", "resumptionToken", "identifier", "from", "until")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_REFERENCE = re.compile("&#(?:x([0-9A-Fa-f]{1,8})|([0-9]{1,10}));")
_DECLARATION = re.compile(r"[^<]{0,500}<\?xml([^<>]*)>")
_NAMESPACE = re.compile(r"(?:oai:)?https?://[^/]*/|oai:[^:/]*(?::/*|/+)|[^:]*:")


class OaiRecord(NamedTuple):
    identifier: str
    id: str  # the local part of that
    is_deleted: bool
    values: dict[str, list[str]]  # by Dublin Core element


class Expired(Unavailable):
    """The server no longer knows its resumption token."""


class _Hiccup(Unavailable):
    """A failure that may not happen a second time."""


class Catalogue:
    def __init__(self, source: Source, allowed: Sequence[Network]) -> None:
        self.source = source
        self.new_count = 0  # the caller counts the records that it had not seen
        self.promised_count = 0
        headers = {
            "Accept": "text/xml, application/xml, */*;q=0.1",
            "User-Agent": "ark_n2t harvest",
        }
        self._visitor = Visitor(0, TIMEOUT, allowed, MOST_BYTES + 1, 5, 600, headers)
        self._token = ""

    def answers(self) -> Iterator[Iterator[OaiRecord]]:
        """Yield each answer's records. Ask for the next at once, as a token may soon expire."""
        arguments = {"metadataPrefix": "oai_dc"}
        if self.source.oai_set:
            arguments["set"] = self.source.oai_set
        deadline, idle_answers, used = time.monotonic() + MOST_SECONDS, 0, set()
        while True:
            count_before = self.new_count
            yield self._records(self._fetch_patiently(arguments))
            if not self._token:
                return
            idle_answers = 0 if self.new_count > count_before else idle_answers + 1
            if idle_answers > (0 if hash(self._token) in used else _MOST_IDLE_ANSWERS):
                raise self._failure(f"repeats itself for ever, at the token {quoted(self._token)}")
            if self.new_count > MOST_RECORDS or time.monotonic() > deadline:
                hours = MOST_SECONDS // 3600
                raise self._failure(
                    f"is past the limit of {MOST_RECORDS:,} records or {hours} hours"
                )
            used.add(hash(self._token))
            arguments = {"resumptionToken": self._token}

    def _fetch_patiently(self, arguments: dict[str, str]) -> bytes:
        """Try several times, unless this address has never worked and a person is waiting."""
        for pause in PAUSES if self._token or self.source.harvested else PAUSES[:1]:
            with suppress(_Hiccup):
                return self._fetch(arguments)
            time.sleep(pause)
        return self._fetch(arguments)

    def _fetch(self, arguments: dict[str, str]) -> bytes:
        address, _, query = self.source.url.partition("#")[0].partition("?")
        kept = [part for part in query.split("&") if part and part.split("=")[0] not in _ARGUMENTS]
        kept.append(urlencode({"verb": "ListRecords", **arguments}, quote_via=quote))
        try:
            answer = self._visitor.follow(f"{address}?{'&'.join(kept)}").answer
        except probe.Unreachable as error:
            kind = Unavailable if isinstance(error, probe.Barred) else _Hiccup
            raise self._failure(f"cannot be reached ({error})", kind) from None
        if len(answer.body) > MOST_BYTES:
            raise self._failure(f"sends an answer of more than {MOST_BYTES:,} bytes")
        is_oai = re.search(rb"<(?:\w+:)?OAI-PMH", answer.body[:8192])
        if answer.status != 200 and not (is_oai and answer.status < 500):
            may_pass = answer.status >= 500 or answer.status in (408, 429)
            kind = _Hiccup if may_pass and "Retry-After" not in answer.headers else Unavailable
            raise self._failure(f"answers HTTP {answer.status}", kind)
        if not answer.body or (is_oai and not re.search(rb"</[\w:]*OAI-PMH", answer.body[-65536:])):
            raise self._failure("sends XML that cannot be read, as it is cut short", _Hiccup)
        if not is_oai:
            raise self._failure(
                "answers with a web page (HTML) or other text, not with OAI-PMH. "
                "That may be a wall "
                "against robots, which its keeper can open for this server"
            )
        return _well_formed(answer.body)

    def _records(self, xml: bytes) -> Iterator[OaiRecord]:
        self._token, is_a_list = "", False
        try:
            for element in elements(
                io.BytesIO(xml), "record", "resumptionToken", "error", "ListRecords"
            ):
                name = element.tag.removeprefix(_OAI)
                if name == "record":
                    yield self._record(element)
                elif name == "resumptionToken":
                    self._token = (element.text or "").strip()
                    size = element.get("completeListSize", "")
                    if re.fullmatch("[0-9]{1,12}", size):
                        self.promised_count = int(size)
                elif name == "error" and element.get("code") != "noRecordsMatch":
                    said = f"{element.get('code')}: {(element.text or '').strip()}"
                    kind = Expired if element.get("code") == "badResumptionToken" else Unavailable
                    raise self._failure(f"refuses, with {quoted(said)}", kind)
                is_a_list = is_a_list or name in ("error", "ListRecords")
        except (ParseError, Invalid) as error:
            raise self._failure(f"sends XML that cannot be read ({error})") from None
        if not is_a_list:
            raise self._failure("answers with no list of records")

    def _record(self, element: Element) -> OaiRecord:
        identifier, is_deleted = "", False
        values: dict[str, list[str]] = {}
        for part in element:
            if part.tag.endswith("header"):
                is_deleted = part.get("status") == "deleted"
                names = (child.text for child in part if child.tag.endswith("identifier"))
                identifier = (next(names, "") or "").strip()
            elif part.tag.endswith("metadata"):
                for child in part.iter():
                    if child.text and (text := child.text.strip()):
                        if text.startswith("http"):  # some escape their addresses twice
                            text = re.sub("&(?:amp;)+", "&", text)
                        values.setdefault(child.tag.rpartition("}")[2], []).append(text)
        return OaiRecord(identifier, local_part(identifier, self.source.url), is_deleted, values)

    def _failure(self, what: str, kind: type[Unavailable] = Unavailable) -> Unavailable:
        return kind(
            f"The catalogue at {quoted(self.source.url)} {what}. Nothing was stored. "
            "Check the address and the set, or try again later."
        )


def local_part(identifier: str, source_url: str) -> str:
    """Take the host or other namespace off an identifier, as that changes when a site moves.

    >>> local_part("oai:example.org:8080:node-7", "http://example.org:8080/oai")
    'node-7'
    """
    namespace = _NAMESPACE.match(identifier)
    rest = identifier[namespace.end() :] if namespace else identifier
    port, colon, after = rest.partition(":")
    if colon and port.isdecimal():
        with suppress(ValueError):
            if int(port) in (urlsplit(source_url).port, 80, 443, 8000, 8080, 8443):
                return after
    return rest or identifier


def _well_formed(body: bytes) -> bytes:
    """Return the XML in UTF-8, without the characters that XML forbids."""
    declared = _DECLARATION.match(body[:1000].decode("latin-1"))
    named = re.search(r"""encoding=["']([\w-]+)""", declared[1]) if declared else None
    body = body[declared.end() :] if declared else body
    try:
        text = body.decode(named[1] if named else "utf-8", "replace")
    except (LookupError, ValueError):
        text = body.decode(errors="replace")
    return _REFERENCE.sub(_allowed_reference, _FORBIDDEN.sub("", text)).encode(errors="replace")


def _allowed_reference(found: re.Match[str]) -> str:
    code = int(found[1], 16) if found[1] else int(found[2])
    is_character = code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF
    return found[0] if is_character and not _FORBIDDEN.match(chr(code)) else ""
