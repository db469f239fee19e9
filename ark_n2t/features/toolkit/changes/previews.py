"""Preview, then confirm: a confirmed change is stored only if it does what its preview showed.

A preview does the real work, notes its effect on each ARK, and rolls it back. A confirmation does
the work again, and compares the effects. So it does not matter why they differ: another option,
a colleague's edit or a catalogue's new record. And a change to other ARKs makes no difference.
"""

import hashlib
import json
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from ark_n2t.store.changes import Change, new_change
from ark_n2t.store.instance import Instance

from .revisions import Values, answered_in

T = TypeVar("T")

_MOST_LISTED = 50  # as many as a person will read; the others are counted
_ALL_VALUES = (
    "json_object('url', url, 'status', status, 'reason', reason, 'local_id', local_id,"
    " 'description', iif(json_valid(fields), json(fields), json_object()))"
)
# A person publishes or withdraws an ARK for all its values, so they are part of that effect.
_EFFECTS = f"""
    SELECT ark, before, iif(json_extract(after, '$.status') IS NULL,
        after, json_patch({_ALL_VALUES}, after)), status
    FROM Revision LEFT JOIN Record USING (ark) WHERE change = ?
    UNION ALL SELECT ark, NULL, {_ALL_VALUES}, status
    FROM temp.Added CROSS JOIN Record USING (ark)"""


class Effect(NamedTuple):
    """What a change does to one ARK."""

    ark: str
    before_json: str | None  # the values that change; None if the ARK is new
    after_json: str | None  # the same; None if it is deleted
    status: str | None  # afterwards, which says who sees them

    @property
    def before(self) -> Values:
        return dict(json.loads(self.before_json or "{}"))

    @property
    def after(self) -> Values:
        return dict(json.loads(self.after_json or "{}"))

    @property
    def fingerprint(self) -> int:
        text = "\n".join(map(str, self)).encode()
        return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "big")


@dataclass
class Effects:
    """Some effects: all counted, and the first few listed."""

    count: int = 0
    listed: list[Effect] = field(default_factory=list)

    def add(self, effect: Effect, most_listed: int) -> None:
        self.count += 1
        if self.count <= most_listed:
            self.listed.append(effect)


class Preview:
    """A change's effects, and how they differ from those of the preview `shown` before it."""

    def __init__(
        self, effects: Iterable[Effect], shown: "Preview | None", most_listed: int = _MOST_LISTED
    ) -> None:
        self.new, self.changed = Effects(), Effects()
        self.extra, self.missing = Effects(), Effects()
        fingerprints = array("Q")  # a million take 8 MB
        for effect in effects:
            fingerprints.append(effect.fingerprint)
            (self.changed if effect.before_json else self.new).add(effect, most_listed)
            if shown and not shown._has(fingerprints[-1]):
                self.extra.add(effect, most_listed)
        self._fingerprints = array("Q", sorted(fingerprints))
        self.differs = shown is not None and shown._fingerprints != self._fingerprints
        if shown and self.differs:
            self.missing = Effects(
                sum(not self._has(fingerprint) for fingerprint in shown._fingerprints),
                [effect for effect in shown.listed if not self._has(effect.fingerprint)],
            )

    @property
    def listed(self) -> list[Effect]:
        return self.changed.listed + self.new.listed

    def _has(self, fingerprint: int) -> bool:
        place = bisect_left(self._fingerprints, fingerprint)
        return fingerprint in self._fingerprints[place : place + 1]


@dataclass(frozen=True)
class Consent:
    """What a person has agreed to."""

    may_store: bool
    shown: Preview | None = None  # if so, only what this showed
    most_listed: int = _MOST_LISTED


PREVIEW = Consent(may_store=False)
UNASKED = Consent(may_store=True)  # for a program, which gets what it asks for


@dataclass
class Trial(Generic[T]):
    """What came of trying a change."""

    result: T  # what the work returned
    preview: Preview | None = None  # None if nobody is asked, or the work found faults
    is_stored: bool = False
    change: int | None = None  # its number, if it was stored and touched any ARK


class _RollBack(Exception):
    pass


def try_change(
    instance: Instance,
    action: str,
    consent: Consent,
    work: Callable[[Change], T],
    *,
    has_faults: Callable[[T], bool] = lambda _: False,
    as_promised: Callable[[Effect], Effect] = lambda effect: effect,
) -> Trial[T]:
    """Do `work` as one change, and store it if `consent` covers its effects.

    `as_promised` takes out of an effect what no preview can know, such as a random name.
    """
    with suppress(_RollBack), new_change(instance, action, long=True) as change:
        if consent != UNASKED:
            _watch_for_new_arks(change)
        trial = Trial(work(change))
        if has_faults(trial.result):
            raise _RollBack
        if not change.size:  # an answer to a doubt is a change too, so that it can be undone
            for ark in answered_in(instance.db, change.number):
                change.count(ark)
        if consent != UNASKED:
            effects = map(as_promised, _effects_of(change))
            trial.preview = Preview(effects, consent.shown, consent.most_listed)
            if trial.preview.differs or not consent.may_store:
                raise _RollBack
        trial.is_stored, trial.change = True, change.number if change.size else None
    return trial


def _watch_for_new_arks(change: Change) -> None:
    """List new ARKs in temp.Added, since they get no revision and no index finds them."""
    db = change.instance.db
    db.run("CREATE TEMP TABLE IF NOT EXISTS Added (ark)")
    db.run(
        "CREATE TEMP TRIGGER Watch AFTER INSERT ON main.Ark"
        " BEGIN INSERT INTO Added (ark) VALUES (new.ark); END"
    )


def _effects_of(change: Change) -> Iterator[Effect]:
    db = change.instance.db
    yield from map(Effect._make, db.stream(_EFFECTS, (change.number,)))
    db.run("DROP TRIGGER Watch")
    db.run("DELETE FROM temp.Added")
