"""What an action would do to a selection of ARKs; and doing it, as one change."""

from bisect import insort
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from ark_n2t.features.search.search import Search
from ark_n2t.model.clues import shelf_key
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import HIDE_DESCRIPTION, PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END, as_column

from ..toolkit.changes.arks import editable_ark
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.previews import Consent, Effect, Trial, try_change
from ..toolkit.changes.revisions import revise
from ..toolkit.jobs import progress

# The states that each action applies to. It leaves ARKs in any other alone: so one that
# is withdrawn and hidden is never published among many.
APPLIES_TO = {
    "publish": (RESERVED, WITHDRAWN),
    "withdraw": (PUBLIC,),
    "export": (RESERVED, PUBLIC, WITHDRAWN, "hidden"),
}
_MOST_EXAMPLES = 20  # enough to see whether the search found the right kind


@dataclass(frozen=True)
class Selection:
    ticked: list[str] | None  # None means all that the search finds
    search: dict[str, Any]

    def arks(self, instance: Instance) -> list[str]:
        if self.ticked is None:
            return Search(instance, **self.search).arks()
        if not self.ticked:
            raise Invalid("No ARK is ticked. Go back and tick some, or take all that match.")
        return sorted({editable_ark(instance, text) for text in self.ticked})


@dataclass
class Tally:
    """The selected ARKs, counted by their states."""

    action: str
    applies_to: tuple[str, ...]
    by_status: Counter[str] = field(default_factory=Counter)
    examples: list[Record] = field(default_factory=list)  # of those that the action applies to

    @property
    def size(self) -> int:
        return sum(self.by_status[status] for status in self.applies_to)


def apply(
    instance: Instance, consent: Consent, selection: Selection, action: str, reason: str, hide: bool
) -> Trial[Tally]:
    """Publish or withdraw the selection. For an export, only count it."""
    if action not in APPLIES_TO:
        raise Invalid(f"{quoted(action)} is no action. Use one of {', '.join(APPLIES_TO)}.")
    withdrawal = Edit(status=WITHDRAWN, reason=reason or None).hiding(hide or None)
    edit = Edit(status=PUBLIC) if action == "publish" else withdrawal
    applies_to = APPLIES_TO[action] + (WITHDRAWN,) * (hide and action == "withdraw")

    def tally(change: Change | None) -> Tally:
        counted, arks = Tally(action, applies_to), selection.arks(instance)
        for ark in progress.counted("Going through the ARKs", arks, len(arks)):
            if not (record := records.get(instance.db, ark)):  # deleted since it was ticked
                continue
            status = "hidden" if record.is_hidden else record.status
            counted.by_status[status] += 1
            if status in applies_to:
                insort(counted.examples, record, key=lambda one: shelf_key(one.local_id) or END)
                del counted.examples[_MOST_EXAMPLES:]
                if change:  # one that was withdrawn before keeps its own reason
                    revise(change, record, replace(edit, reason=None) if record.reason else edit)
        return counted

    if action == "export":
        with instance.db.snapshot():
            return Trial(tally(None))
    return try_change(instance, action, consent, tally, as_promised=_without_reason)


def _without_reason(effect: Effect) -> Effect:
    """Leave out the reason for withdrawing and the hiding, which are chosen beside the preview."""
    after = {name: value for name, value in effect.after.items() if name != "reason"}
    after.get("description", {}).pop(HIDE_DESCRIPTION, None)
    before = {"status": effect.before.get("status")}
    return effect._replace(before_json=as_column(before), after_json=as_column(after))
