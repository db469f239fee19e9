"""A doubt goes to a person. This applies their answers, and remembers them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ark_n2t.store.changes import Change
from ark_n2t.store.keys import digest

from .clues import Clue, Clues
from .stored import Stored
from .verdicts import DOUBT, NEW, SAME, Verdict

SKIP = "skip"
ANSWERS = (SAME, NEW, SKIP)

_OF_ITEM = 16  # the characters of a doubt's id that stand for its item
_MOST_SHOWN = 100  # as many as a person will answer one by one at a sitting


class Answers(NamedTuple):
    rest: str = ""  # one of ANSWERS, for every doubt that has no answer of its own
    each: Mapping[str, str] = {}  # one of ANSWERS or an ARK, by a doubt's id


class Choice(NamedTuple):
    """An ARK that an item in doubt may be."""

    ark: str
    clues: Clues
    differ: list[Clue]
    is_proposed: bool
    is_withdrawn: bool = False


class Doubt(NamedTuple):
    """A doubt as a person sees it."""

    id: str
    label: str
    clues: Clues
    why: str
    choices: list[Choice]
    may_be_new: bool = True
    answer: str = ""

    @classmethod
    def from_json(cls, values: list[Any]) -> "Doubt":
        doubt = cls(*values)
        choices = [Choice(ark, Clues(*clues), *rest) for ark, clues, *rest in values[4]]
        return doubt._replace(clues=Clues(*doubt.clues), choices=choices)


@dataclass
class Doubts:
    """Those of one input."""

    open: int = 0
    answered: int = 0
    shown: list[Doubt] = field(default_factory=list)  # the first few of each of those

    def refusal(self, answer: str) -> str:
        remedy = (
            "These may each be several objects: answer them one by one in the staff pages."
            if answer == SAME
            else "Say whether they are the same objects as proposed, new ones, or to be skipped."
        )
        return f"Nothing was stored. In doubt: {self.open:,}. {remedy}"


def settle(
    change: Change, stored: Stored, verdicts: list[Verdict], answers: Answers, doubts: Doubts
) -> Iterator[Verdict]:
    """Yield the verdicts, with each doubt that has an answer made SAME, NEW or SKIP."""
    db = change.instance.db
    taken = {verdict.arks[0] for verdict in verdicts if verdict.kind == SAME}
    by_item, to_show = {name[:_OF_ITEM]: ark for name, ark in answers.each.items()}, []
    for verdict in verdicts:
        if verdict.kind != DOUBT:
            yield verdict
            continue
        name = id_of(verdict)
        earlier = db.value("SELECT ark FROM Answer WHERE doubt = ?", (name,))
        chosen = by_item.get(name[:_OF_ITEM])  # it holds though the proposal has changed since
        chosen = chosen if chosen in (*verdict.arks, *verdict.others) else ""
        answer = answers.each.get(name) or chosen or earlier or answers.rest
        kind, ark = _meaning(verdict, answer)
        if ark in taken:
            why = f"{ark} has been chosen for another of these, and two cannot be one object."
            kind, verdict = DOUBT, verdict._replace(why=why)
        if kind == SAME:
            taken.add(ark)
        if kind == SAME and ark != earlier:
            sql = "REPLACE INTO Answer (doubt, ark, source, change) VALUES (?, ?, ?, ?)"
            db.run(sql, (name, ark, stored.source, change.number))
        if kind == DOUBT or answer != earlier:
            doubts.open += kind == DOUBT
            doubts.answered += kind != DOUBT
            if (doubts.open if kind == DOUBT else doubts.answered) <= _MOST_SHOWN:
                to_show.append((verdict, "" if kind == DOUBT else ark or kind))
        arks = (ark,) if kind == SAME else verdict.arks
        is_answered = kind != DOUBT and ark != earlier
        yield verdict._replace(
            kind=kind, arks=arks, is_answered=is_answered, is_chosen=kind != DOUBT
        )
    for verdict, answer in to_show:
        doubt = shown(stored, verdict, answer)
        free = [choice for choice in doubt.choices if answer or choice.ark not in taken]
        if doubt.choices and not free:
            why = "Its likeliest ARKs have gone to others. Leave it open: next time it gets more."
            doubt = doubt._replace(why=why)
        doubts.shown.append(doubt._replace(choices=free))


def id_of(verdict: Verdict) -> str:
    """Name a doubt by all that it shows, so that an answer never settles another question."""
    item = digest(json.dumps([verdict.item.named, verdict.item.clues]))
    return item[:_OF_ITEM] + digest(json.dumps(verdict.arks))[:8]


def shown(stored: Stored, verdict: Verdict, answer: str = "") -> Doubt:
    item, choices = verdict.item, []
    for ark in (*verdict.arks, *verdict.others):
        if pair := stored.pair(item, ark):
            known, differ = pair.known, sorted(pair.differ)
            choices.append(
                Choice(ark, known.clues, differ, ark in verdict.arks, known.is_withdrawn)
            )
    why, may_be_new = verdict.why, not item.gives_ark
    return Doubt(id_of(verdict), item.label, item.clues, why, choices, may_be_new, answer)


def _meaning(verdict: Verdict, answer: str) -> tuple[str, str]:
    """Return the kind of verdict that an answer gives, and its ARK."""
    item = verdict.item
    if answer in (*verdict.arks, *verdict.others):
        return SAME, answer
    if answer == SAME and (len(verdict.arks) > 1 or verdict.is_shared):
        return DOUBT, ""
    if answer == SAME and verdict.arks:
        return SAME, verdict.arks[0]
    if answer in (SAME, NEW) and item.gives_ark:  # it is its own ARK, or has none to go to
        is_another_proposed = answer == NEW and set(verdict.arks) - {item.named}
        return (SAME, item.named) if is_another_proposed else (SKIP, "")
    return {SAME: NEW, NEW: NEW, SKIP: SKIP}.get(answer, DOUBT), ""
