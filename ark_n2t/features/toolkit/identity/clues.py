"""The clues to which object something is, and how those of a row compare with an ARK's."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Literal, NamedTuple

from ark_n2t.model.citation import kernel_of
from ark_n2t.model.clues import names, plain_page, runs, year_of
from ark_n2t.model.record import Record
from ark_n2t.model.urls import anchor_of, page_of

from ..changes.edit import Edit

LISTED, GONE, UNSURE = "listed", "gone", "unsure"  # the states of a row of Harvested
LEFT = "left"  # in a harvest, that of an ARK whose records have gone from all other catalogues

Clue = Literal[
    # These agree or differ.
    "mark",
    "page",
    "title",
    "creator",
    "date",
    # These only agree.
    "named",  # the item gives the ARK, or exactly its local id
    "id",  # it has the id of the ARK's record
    "shown",  # it mentions the ARK
    "description",  # title, creator and date together
    "like title",
    "like page",  # its handle, or in another language
    "former page",
    "very url",
    "year",
    "rounded",  # its shelf mark, by a spreadsheet
    "known spelling",  # of its shelf mark, from an earlier sheet
]

_NEARLY = 0.8  # of two titles' letters: a typo or one more word passes, and "pot" and "lid" do not
_runs = lru_cache(1024)(runs)  # a row meets several ARKs, and they share creators and dates
_names = lru_cache(1024)(names)


class Clues(NamedTuple):
    """Empty text is a clue that is not given."""

    marks: tuple[str, ...] = ()  # shelf marks, which people gave
    url: str = ""
    title: str = ""
    creator: str = ""
    date: str = ""

    @classmethod
    def of(cls, values: Record | Edit) -> "Clues":
        marks = (values.local_id,) if values.local_id else ()
        return cls(marks, values.url or "", *kernel_of(values.description))

    @property
    def page(self) -> str:
        return self.url and page_and_anchor(self.url)

    @property
    def description(self) -> tuple[str, str, str]:
        return _runs(self.title), _names(self.creator), _runs(self.date)


class Item(NamedTuple):
    """A row of a sheet, a catalogue's record or a form: something whose object is asked for."""

    number: int  # by which its door knows it
    label: str  # by which a person does, such as "line 7"
    clues: Clues
    named: str = ""  # the stored ARK that it gives, or that has exactly its local id
    gives_ark: bool = False  # so it can never get a new one
    by_id: str = ""  # the ARK that its record's id had
    shows: str = ""  # an ARK that it mentions, which may be another object's
    hint: str = ""  # an ARK to ask about if it has no other, such as one proposed in a past doubt
    is_held: bool = False  # in a doubt that nobody has answered


class Known(NamedTuple):
    """An ARK that is stored, or that a restore has lost."""

    ark: str
    clues: Clues
    is_withdrawn: bool = False
    state: str = ""  # of its record, if it has one in the source at hand, or one that has gone
    as_given: Clues | None = None  # by another source, before staff edited it
    is_recent: bool = False  # the last harvest had its record, or held another in doubt over it
    joined_to: str = ""  # the ARK that staff have said to be the same object
    is_hidden: bool = False  # its description is, as for privacy


@dataclass(slots=True)
class Pair:
    """An item beside an ARK. A clue that either lacks is in neither set."""

    known: Known
    agree: set[Clue]
    differ: set[Clue]

    @property
    def fits(self) -> bool:
        """Whether the titles agree, and nothing else that describes them differs."""
        return "title" in self.agree and not self.differ & {"mark", "creator", "date"}

    @property
    def is_untitled_with_another_mark(self) -> bool:
        return "mark" in self.differ and "title" not in self.agree | self.differ

    @property
    def may_be_restyled(self) -> bool:
        """Whether it has the title, and the year or else the creator, whatever its shelf mark."""
        rest = self.agree & ({"year"} if "date" in self.differ else {"creator", "date"})
        return "title" in self.agree and bool(rest)

    @property
    def may_be_reloaded(self) -> bool:
        """Whether it has a missing record's title and no other mark. One long gone needs more."""
        is_near = self.known.is_recent or bool(
            self.known.state and self.agree & {"creator", "date"}
        )
        return is_near and "title" in self.agree and "mark" not in self.differ

    @property
    def may_have_moved(self) -> bool:
        """Whether it has the title of another catalogue's record, and no other shelf mark."""
        return bool(self.known.as_given) and "title" in self.agree and "mark" not in self.differ

    @property
    def may_be_renumbered(self) -> bool:
        """Whether it has the title of a record that has just gone, whatever its shelf mark."""
        return self.known.is_recent and "title" in self.agree


def page_and_anchor(url: str) -> str:
    """Return a text that is equal for spellings of one page. Two anchors are two objects."""
    return f"{page_of(url)}#{anchor_of(url)}".removesuffix("#") if "#" in url else page_of(url)


def compare(item: Item, known: Known) -> Pair:
    if known.as_given and known.as_given.description == item.clues.description:
        known = known._replace(
            clues=known.as_given._replace(marks=known.clues.marks, url=known.clues.url)
        )
    pair, ours, theirs = Pair(known, set(), set()), item.clues, known.clues
    kinds: tuple[Clue, ...] = ("page", "title", "creator", "date")
    mine, its = (ours.page, *ours.description), (theirs.page, *theirs.description)
    for name, one, other in zip(kinds, mine, its, strict=True):
        if one and other:
            (pair.agree if one == other else pair.differ).add(name)
    is_named_by_mark = item.named and not item.gives_ark  # which then cannot vouch for it too
    if ours.marks and theirs.marks and not is_named_by_mark:
        is_shared = {*map(_runs, ours.marks)} & {*map(_runs, theirs.marks)} - {""}
        (pair.agree if is_shared or {*ours.marks} & {*theirs.marks} else pair.differ).add("mark")
    others: dict[Clue, object] = {
        "description": "title" in pair.agree and mine[1:] == its[1:],
        "rounded": any(_is_rounded(mark, whole) for mark in ours.marks for whole in theirs.marks),
        "like page": "page" in pair.differ
        and (plain_page(ours.url) == its[0] or plain_page(theirs.url) == mine[0]),
        "like title": "title" in pair.differ
        and (
            is_touched_up(mine[1], its[1])
            if item.named == known.ark
            else bool(pair.agree & {"page", "mark"}) and is_a_correction(mine[1], its[1])
        ),
        "year": bool(year_of(mine[3])) and year_of(mine[3]) == year_of(its[3]),
        "very url": ours.url == theirs.url,
        "named": item.named == known.ark,
        "id": item.by_id == known.ark,
        # A record that is known by its id keeps its ARK, unless it shows that of a fellow record.
        "shown": item.shows == known.ark and (not item.by_id or bool(known.state)),
    }
    pair.agree.update(name for name, holds in others.items() if holds)
    return pair


def share_no_word(one: Clues, other: Clues) -> bool:
    """Say whether both have a title, and those have nothing in common."""
    ours, theirs = ({*_runs(clues.title).split()} for clues in (one, other))
    return bool(ours and theirs and not ours & theirs)


def is_a_correction(title: str, other: str) -> bool:
    """Say whether two titles are nearly one. With other numbers they are neighbours in a series."""
    has_same_numbers = re.findall(r"\d+", title) == re.findall(r"\d+", other)
    return has_same_numbers and SequenceMatcher(None, title[:200], other[:200]).ratio() >= _NEARLY


def is_touched_up(title: str, other: str) -> bool:
    """Say whether one title is the other corrected, or with words added, such as "verso"."""
    shorter, longer = sorted((title, other), key=len)
    return longer.startswith(shorter + " ") or is_a_correction(title, other)


def _is_rounded(mark: str, whole: str) -> bool:
    """Say whether a spreadsheet would make `mark` of `whole`, as it makes 25.1 of 25.10."""
    number, point, decimals = whole.replace(",", ".").partition(".")
    if not (number.isdecimal() and decimals.isdecimal() and decimals.endswith("0")):
        return False
    return _runs(mark) == _runs(number + point + decimals.rstrip("0"))
