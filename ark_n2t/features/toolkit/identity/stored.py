"""Finding the stored ARKs that an item may be: those that share any clue with it."""

import json
from functools import cache, lru_cache, partial
from itertools import islice

from ark_n2t.model import clues as codes
from ark_n2t.model.ark import PRACTICE_NAAN, TEST_NAANS, naan_of
from ark_n2t.model.record import WITHDRAWN, Record
from ark_n2t.model.scope import Scope
from ark_n2t.store import records
from ark_n2t.store.clues import INDEX_CLUE
from ark_n2t.store.instance import Instance
from ark_n2t.store.joins import joined_ark
from ark_n2t.store.local_ids import is_a_records_id
from ark_n2t.store.naans import outgrown_naans
from ark_n2t.store.web_pages import BY_FORMER_URL, spellings_with_anchor

from .clues import LEFT, LISTED, Clues, Item, Known, Pair, compare

MOST_COMPARED = 10  # ARKs for one clue: a clue that more of them share cannot tell them apart

_BY_CODE = "SELECT ark FROM Clue WHERE code BETWEEN :value AND :highest"
_BY_URL = """
    SELECT ark FROM json_each(:value) CROSS JOIN Ark ON url = value
    UNION ALL SELECT ark FROM json_each(:value) CROSS JOIN Detail ON held_url = value
    UNION ALL SELECT ark FROM json_each(:value) CROSS JOIN Lost ON url = value
        WHERE ark NOT IN (SELECT ark FROM Ark)"""


class Stored:
    """The ARKs that one input is compared with.

    `settled` names a table whose column `ark` has those that its rows plainly account for.
    """

    def __init__(
        self, instance: Instance, scope: Scope, shoulder: Scope, settled: str = "", source: str = ""
    ) -> None:
        self.instance, self.db = instance, instance.db
        self.scope, self.shoulder, self.settled, self.source = scope, shoulder, settled, source
        self._practice = set(TEST_NAANS) - {naan_of(shoulder.prefix)}  # which are no candidates
        if not shoulder.prefix:
            self._practice = {PRACTICE_NAAN} & set(outgrown_naans(self.db))
        self.known = lru_cache(256)(self._known)
        self._is_a_records_id = cache(partial(is_a_records_id, self.db))
        self._crowds: dict[tuple[object, ...], list[str]] = {}
        self._accounted: set[str] = set()
        self._released: set[str] = set()
        # By an item's number: a joined ARK that it is like, to offer if it loses the other.
        self.given_up: dict[int, str] = {}

    def start_again(self) -> None:
        self._crowds, self._accounted, self._released = {}, set(), set()
        self.given_up = {}

    def account_for(self, ark: str) -> None:
        if not self.is_accounted_for(ark):
            self._accounted.add(ark)

    def release(self, ark: str) -> None:
        """Make an ARK a candidate again, since the row that names it may be another object."""
        self._released.update([ark] if ark else [])

    def is_accounted_for(self, ark: str) -> bool:
        if ark in self._released:
            return False
        sql = f"SELECT 1 FROM {self.settled} WHERE ark = ? LIMIT 1"
        return ark in self._accounted or bool(self.settled and self.db.row(sql, (ark,)))

    def is_free(self, ark: str) -> bool:
        return self._is_in_scope(ark) and not self.is_accounted_for(ark)

    def count(self) -> tuple[int, int]:
        """Count the ARKs that are accounted for, and all that are in scope."""
        settled = self.db.value(f"SELECT count(ark) FROM {self.settled}") if self.settled else 0
        sql, prefix = "SELECT count(*) FROM Ark WHERE ark BETWEEN ? AND ?", self.scope.prefix
        return settled + len(self._accounted) - len(self._released), self.db.value(
            sql, (prefix, prefix + records.END)
        )

    def pair(self, item: Item, ark: str) -> Pair | None:
        known = self.known(ark) if ark else None
        return compare(item, known) if known else None

    def pairs(self, item: Item) -> list[Pair]:
        """Compare an item with each ARK that it may be, but for those that are accounted for."""
        clues, former = item.clues, []
        own = item.named, item.by_id, item.shows
        arks = [ark for ark in own if ark and not self.is_accounted_for(ark)]
        wanted = [codes.mark_code(mark) for mark in clues.marks]
        if clues.url:
            urls = self._spellings(clues.url)
            former = self._find(BY_FORMER_URL, urls)
            arks += self._find(_BY_URL, urls) + former
        if clues.url and self.source:
            wanted.append(codes.page_code(clues.page))
            if plain := codes.plain_page(clues.url):
                arks += self._find(_BY_URL, self._spellings(f"https://{plain}"))
        if description := codes.description_code(clues.title, clues.creator, clues.date):
            arks += self._find(_BY_CODE, description, description)
            arks += (titled := self._find(_BY_CODE, *codes.codes_beside(description)))
            if len(titled) == MOST_COMPARED and self.source:
                arks += self._find(_BY_CODE, *codes.codes_beside(description, codes.YEAR_SHIFT))
        for code in wanted:
            arks += self._find(_BY_CODE, code, code)
        pairs: dict[str, Pair] = {}
        for known in filter(None, map(self.known, dict.fromkeys(arks))):
            kept = known.joined_to  # its clues speak for the ARK that it was given up for
            is_meant = known.ark in own or joined_ark(self.db, known.ark, clues.url) == kept
            is_given_up = kept and not is_meant and self.is_free(kept)
            pair = compare(item, known._replace(ark=kept) if is_given_up else known)
            if is_given_up and self.source and (pair.fits or "mark" in pair.agree):
                self.given_up[item.number] = known.ark
            pair.agree.update(["former page"] if known.ark in former else [])
            if len(pair.agree) >= len(pairs.get(pair.known.ark, pair).agree):
                pairs[pair.known.ark] = pair
        if not (self.source or former or any("page" in pair.agree for pair in pairs.values())):
            for ark in (ark for mark in clues.marks for ark in self._spelt(mark) if ark in pairs):
                pairs[ark].agree.add("known spelling")
        return list(pairs.values())

    def remember_spelling(self, mark: str, ark: str) -> None:
        self.db.run(INDEX_CLUE, (codes.spelling_code(mark), ark))

    def at_page(self, url: str) -> list[str]:
        """Return a few of a page's ARKs, accounted for or not."""
        return list(filter(self._is_in_scope, self._at_page(url)))

    def sharing(self, ark: str) -> list[str]:
        """Return a few other ARKs that lead to an ARK's page, or will once they are published."""
        record = records.get(self.db, ark)
        there = self._at_page(record.url) if record and record.url else ()
        practice, ours = self._practice - {naan_of(ark)}, self.instance.scope()
        arks = {a for a in there if a in ours and naan_of(a) not in practice} - {ark}
        others = records.get_many(self.db, arks).values() if arks else ()
        return sorted(other.ark for other in others if other.status != WITHDRAWN)

    def held_at(self, page: str) -> str:
        """Return the ARK that is proposed for a held record with this page, or ""."""
        sql = "SELECT ark FROM Held WHERE page = ? AND page <> '' AND doubt <> '' AND ark NOT NULL"
        return next(filter(self._is_in_scope, self.db.column(sql, (page,))), "")

    def twin_of(self, item: Item) -> str:
        """Return an ARK, accounted for or not, that has an item's shelf mark and is like it."""
        wanted = map(codes.mark_code, item.clues.marks)
        arks = (ark for code in wanted for ark in self._coded(code, code))
        pairs = (self.pair(item, ark) for ark in arks if ark in self.shoulder)
        alike = (
            pair.known.ark
            for pair in pairs
            if pair and "mark" in pair.agree
            if pair.agree & {"title", "like title", "page"} or pair.agree >= {"creator", "date"}
        )
        return next(alike, "")

    def is_described_alone(self, pair: Pair) -> bool:
        """Say whether the two have one description, which no other ARK has."""
        return "description" in pair.agree and self.is_unique(pair.known)

    def is_unique(self, known: Known, *, by_title_alone: bool = False) -> bool:
        """Say whether no other ARK is described as this one is."""
        code = codes.description_code(*known.clues.description)
        lowest, highest = codes.codes_beside(code) if by_title_alone else (code, code)
        arks = self._coded(lowest, highest)
        size = 1 if by_title_alone else None
        others = filter(None, map(self.known, filter(self._is_in_scope, set(arks) - {known.ark})))
        alike = (o.clues.description[:size] == known.clues.description[:size] for o in others)
        return len(arks) < MOST_COMPARED and not any(alike)

    def is_shelf_mark(self, local_id: str) -> bool:
        source, colon, _ = local_id.partition(":")
        return not (colon and (source == self.source or self._is_a_records_id(source + colon)))

    def _at_page(self, url: str) -> list[str]:
        return self.db.column(f"{_BY_URL} LIMIT {MOST_COMPARED}", {"value": self._spellings(url)})

    def _spelt(self, mark: str) -> list[str]:
        return self._coded(codes.spelling_code(mark), codes.spelling_code(mark))

    def _coded(self, lowest: int, highest: int) -> list[str]:
        codes = {"value": lowest, "highest": highest}
        return self.db.column(f"{_BY_CODE} LIMIT {MOST_COMPARED}", codes)

    def _find(self, sql: str, value: object, highest: int = 0) -> list[str]:
        """Return a few ARKs that are not accounted for. A crowd is gone through only once."""
        if (sql, value, highest) in self._crowds:
            return self._crowds[sql, value, highest]
        found = self.db.column(sql, {"value": value, "highest": highest})
        arks = list(islice(filter(self.is_free, found), MOST_COMPARED))
        if len(found) > MOST_COMPARED:
            self._crowds[sql, value, highest] = arks
        return arks

    def _is_in_scope(self, ark: str) -> bool:
        return ark in self.scope and naan_of(ark) not in self._practice

    def _spellings(self, url: str) -> str:
        return json.dumps(spellings_with_anchor(self.db, url))

    def _known(self, ark: str) -> Known | None:
        is_listed = "state = 'listed' AND source IN (SELECT name FROM Source)"
        columns = f"source, {is_listed}, state, note, marks, url, title, creator, date"
        sql = f"SELECT {columns} FROM Harvested WHERE ark = ?"
        sql += " AND coalesce(left_at, '') NOT LIKE 'ark:%'"  # or its record went with a join
        harvested = self.db.rows(sql, (ark,))
        record = records.get(self.db, ark) or self._lost(ark)
        if not (record or self.source in [row[0] for row in harvested]):
            return None
        record = record or Record(ark)  # it was deleted, and its record must not get another
        clues, state, as_given, is_recent = Clues.of(record), "", None, False
        marks = tuple(filter(self.is_shelf_mark, clues.marks))
        for source, _, its_state, note, its_marks, url, *texts in harvested:
            marks += tuple(its_marks.splitlines())
            if source == self.source:
                state, is_recent = its_state, its_state == LISTED or not note
                if url:  # staff may have edited the ARK, so a record is compared with itself
                    clues = Clues((), url, *texts)
            else:
                state = its_state if its_state != LISTED and not self.source else state
                as_given = Clues((), url, *texts) if url else as_given
        if self.source and harvested and not (state or any(listed for _, listed, *_ in harvested)):
            state = LEFT
        clues = clues._replace(marks=tuple(dict.fromkeys(marks)))
        is_withdrawn = record.status == WITHDRAWN
        joined_to = joined_ark(self.db, ark, record.url)
        return Known(
            ark, clues, is_withdrawn, state, as_given, is_recent, joined_to, record.is_hidden
        )

    def _lost(self, ark: str) -> Record | None:
        row = self.db.row("SELECT url, local_id FROM Lost WHERE ark = ?", (ark,))
        return Record(ark, row[0], local_id=row[1]) if row else None
