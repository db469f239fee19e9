"""Deciding what the text in the search box is, and finding one page of results."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ark_n2t.features.links.results import HEALTHS, UNCHECKED
from ark_n2t.model.ark import add_missing_label, normalise, read_ark
from ark_n2t.model.errors import Invalid, about, quoted
from ark_n2t.model.record import Record, check_line, check_values
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import get_many
from ark_n2t.store.web_pages import arks_with_urls, spellings_of

from . import queries
from .queries import Filter, Query

LINK_STATES = (*HEALTHS, UNCHECKED)

_MOST_FIRST = 50  # exact matches, which come before the others


@dataclass(frozen=True)
class Results:
    records: list[Record]
    next: str | None  # what to give as `after` for the next page
    similar: frozenset[str] = frozenset()  # the ARKs whose target is only like the URL asked for


class Search:
    """Finds ARKs by their beginning, words of their description, local id, or part of their URL."""

    def __init__(
        self,
        instance: Instance,
        text: str = "",
        *,
        naan: str | None = None,
        shoulder: str | None = None,
        status: str = "",
        health: str = "",
    ) -> None:
        self.instance, self.db = instance, instance.db
        only, text = Filter(instance.scope(naan, shoulder), status, health), " ".join(text.split())
        with about("q"):
            check_line("search", text)
        check_values(status, None, None, {})
        if health and health not in LINK_STATES:
            states = ", ".join(LINK_STATES)
            raise Invalid(f"{quoted(health)} is not a link's health. Use one of {states}.")
        with self.db.snapshot():
            same_page = _of_the_same_page(self.db, only, text)
            self._first = (
                queries.by_name(only, text).records(self.db, "", _MOST_FIRST) if text else []
            )
            self._first += [record for record in same_page if record not in self._first]
            self._similar = frozenset(record.ark for record in same_page if record.url != text)
            self._query = _first_that_matches(self.db, only, text)

    def results(self, after: str = "", limit: int = 100) -> Results:
        with suppress(Invalid):
            after = normalise(after)
        found = self._query.records(self.db, after, limit + 1) if self._query else []
        records = [record for record in found[:limit] if record not in self._first]
        following = self.instance.with_label(found[limit - 1].ark) if len(found) > limit else None
        return Results(records if after else self._first + records, following, self._similar)

    def by_shelf_mark(self, after: str, limit: int) -> Results:
        """Return a page as staff look through them: in the natural order of the shelf marks."""
        query, db = self._query, self.db
        arks = (
            query.in_shelf_order(db, after, limit + 1, self.count) if query and self.count else []
        )
        stored = get_many(db, arks[:limit])
        found = [stored[ark] for ark in arks if ark in stored and stored[ark] not in self._first]
        following = arks[limit - 1] if len(arks) > limit else None
        return Results(found if after else self._first + found, following, self._similar)

    @cached_property
    def count(self) -> int:
        first = [record.ark for record in self._first]
        if not self._query:
            return len(first)
        in_both = (self._query.as_test or self._query).among(first).count(self.db) if first else 0
        return len(first) + self._query.count(self.db) - in_both

    def arks(self) -> list[str]:
        others = self._query.arks(self.db) if self._query else []
        return sorted({*(record.ark for record in self._first), *others})


def _of_the_same_page(db: Database, only: Filter, text: str) -> list[Record]:
    """Find the ARKs of every spelling of a URL, unless they are too many to come first."""
    if "." not in text:
        return []
    arks = list(arks_with_urls(db, spellings_of(db, text), hidden=True, limit=_MOST_FIRST + 1))
    if len(arks) > _MOST_FIRST:
        return []
    return sorted(Query(only).among(arks).records(db), key=lambda record: arks.index(record.ark))


def _first_that_matches(db: Database, only: Filter, text: str) -> Query | None:
    if not text:
        return Query(only)
    return next((query for query in _queries_for(db, only, text) if not query.is_empty(db)), None)


def _queries_for(db: Database, only: Filter, text: str) -> Iterator[Query]:
    with suppress(Invalid):
        yield Query(only, prefix=read_ark(add_missing_label(text)).ark)
    words = [word for word in text.split() if re.search(r"[^\W_]", word)]
    if words and "://" not in text:
        if queries.has_whole_runs(db, text):
            yield queries.by_whole_runs_or_phrase(only, text)
        if not queries.by_local_id(only, text).is_empty(db):
            yield queries.by_local_id_or_words(only, text, words)
        yield queries.by_words(only, words)
    yield queries.by_fragment(only, text)
    yield queries.by_local_id(only, text)
