"""Which of a record's addresses is its own page, and which is an ARK of ours."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from urllib.parse import quote

from ark_n2t.model.ark import (
    LABEL_PATTERN,
    add_missing_label,
    join,
    naan_of,
    split,
    strip_punctuation,
)
from ark_n2t.model.errors import Invalid
from ark_n2t.model.target import fill
from ark_n2t.store.instance import Instance
from ark_n2t.store.loops import ark_asked_here
from ark_n2t.store.naans import our_naan

from ..toolkit.changes.arks import meant
from .oai import OaiRecord
from .sources import Source

_URL = re.compile(r"(?i:https?)://(?:www\.)?([^/?#\s:]+)[^/?#\s]*(\S*)")
_ARK = re.compile(
    rf"{LABEL_PATTERN}[^\s;|]+"
    r"|^\w\d{4}/\d*[A-Za-z][^\s;|]*"  # or with no label, if its name has a letter as no handle has
)
_FORMAT = re.compile(  # after an ARK's name
    r"[/.](?:pdf|jpe?g|png|gif|tiff?|jp2|mp[34]|zip|txt|xml|json|html?|epub"
    r"|download|file|thumbnail|manifest)$",
    re.I,
)
_FILE = re.compile(
    r"\.(?:pdf|jpe?g|png|gif|tiff?|jp2|webp|svg|mp[34]|wav|ogg|mov|zip|docx?|xlsx?|pptx?|odt|txt"
    r"|csv|xml|json|epub)(?:$|[?#])"
    r"|/(?:api|bitstreams?|download|files|thumbnails?|uploads|datastream|iiif|retrieve)/|/download$"
    r"|/viewcontent\b",
    re.I,
)
_RESOLVERS = ("doi.org", "dx.doi.org", "n2t.net", "arks.org", "nbn-resolving.org", "orcid.org")
_HANDLES = "hdl.handle.net"
_UNREGISTERED_HANDLE = "/123456789/"  # DSpace's, until it is given a prefix of its own


class PageChooser:
    def __init__(self, instance: Instance, source: Source, sample: Iterable[OaiRecord]) -> None:
        """Learn from the first records where the catalogue's pages are."""
        self.instance, self.source = instance, source
        self._is_ours = cache(lambda naan: bool(our_naan(instance.db, naan)))
        own = _URL.match(source.url)
        self._hosts = {own[1].lower()} if own else set()
        records = [record for record in sample if not record.is_deleted]
        # An address that several records have, such as their repository's, is no record's page.
        counts = Counter(url for record in records for url in set(addresses_of(record)))
        self._shared = {url for url, count in counts.items() if count > max(2, len(records) // 10)}
        # The pages may be on another host than OAI-PMH is, if most records name that one.
        hosts = Counter(host for record in records for host in self._hosts_named_by(record))
        self._hosts |= {host for host in hosts if f":{host}:" in records[0].identifier}
        if not self._hosts & hosts.keys():
            self._hosts |= {host for host, count in hosts.items() if count > len(records) / 2}

    def page_of(self, record: OaiRecord) -> str:
        """Return the record's page, or "" if none of its addresses will do."""
        if self.source.url_template:
            with suppress(Invalid):
                return fill(self.source.url_template, {"id": quote(record.id, "/:")})
            return ""
        if self.source.page_match:
            return next((url for url in addresses_of(record) if self.source.page_match in url), "")
        best, best_score = "", 0
        for element in ("identifier", "relation"):
            for url in record.values.get(element, ()):
                score = self._score(record, url, is_identifier=element == "identifier")
                if score > best_score:
                    best, best_score = url, score
        return best

    def ark_shown_by(self, record: OaiRecord) -> str:
        """Return the first ARK of ours in a record's identifiers, or "". Its files count as it."""
        for text in record.values.get("identifier", ()):
            if found := _ARK.search(text):
                with suppress(Invalid):
                    ark = meant(
                        self.instance.db, add_missing_label(strip_punctuation(found[0]))
                    ).ark
                    if self._is_ours(naan_of(ark)):
                        naan, name, qualifier = split(ark)
                        return join(naan, name if _FORMAT.search(qualifier) else name + qualifier)
        return ""

    def _score(self, record: OaiRecord, url: str, *, is_identifier: bool) -> int:
        """Rank an address as the record's page. With 0 it will not do."""
        parts = _URL.fullmatch(url)
        if not parts or not self._may_be_a_page(url, parts):
            return 0
        host, path = parts[1].lower(), parts[2]
        if host == _HANDLES:  # it leads to the page, by a detour
            is_its_own = is_identifier and _has_id(path, record.id)
            return 1 if is_its_own and _UNREGISTERED_HANDLE not in path else 0
        is_near = host in self._hosts or f":{host}:" in record.identifier
        if not is_identifier:  # a relation is usually another object, but not at EPrints
            ends_with_id = _has_id(path.rstrip("/"), record.id, at_end=True)
            return 5 if is_near and ends_with_id and self._has_no_other_page(record, url) else 0
        if is_near:
            return 4 if _has_id(path.partition("?")[0], record.id) else 3
        return 2 if "/" in record.id and path.rstrip("/").endswith(record.id) else 0

    def _has_no_other_page(self, record: OaiRecord, page: str) -> bool:
        """Say whether each identifier on the catalogue's site is a file that lies under `page`."""
        urls = record.values.get("identifier", ())
        others = (url for url in urls if not url.startswith(page.rstrip("/") + "/"))
        return all(self._score(record, url, is_identifier=True) < 3 for url in others)

    def _may_be_a_page(self, url: str, parts: re.Match[str]) -> bool:
        if url in self._shared or parts[1].lower() in _RESOLVERS or not parts[2].strip("/"):
            return False
        return not _FILE.search(parts[2]) and not ark_asked_here(self.instance, url)

    def _hosts_named_by(self, record: OaiRecord) -> set[str]:
        found = ((url, _URL.fullmatch(url)) for url in record.values.get("identifier", ()))
        hosts = {
            parts[1].lower() for url, parts in found if parts and self._may_be_a_page(url, parts)
        }
        hosts.discard(_HANDLES)
        related = (_URL.fullmatch(url) for url in record.values.get("relation", ()))
        return hosts | {
            parts[1].lower()
            for parts in related
            if parts and _has_id(parts[2].rstrip("/"), record.id, at_end=True)
        }


def addresses_of(record: OaiRecord) -> list[str]:
    texts = record.values.get("identifier", []) + record.values.get("relation", [])
    return [text for text in texts if _URL.fullmatch(text)]


def _has_id(path: str, record_id: str, *, at_end: bool = False) -> bool:
    """Say whether the last word of an id, such as the 7 of article/7, is a word of the path."""
    words, last = re.split(r"[\W_]+", path), re.split(r"[\W_]+", record_id)[-1]
    return bool(last) and last in (words[-1:] if at_end else words)
