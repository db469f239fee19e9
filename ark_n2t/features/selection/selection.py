"""What an action would do to a selection of ARKs; and doing it, as one change."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ark_n2t.features.search.search import Search
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import as_column

from ..toolkit.changes.arks import editable_ark
from ..toolkit.changes.edit import Edit
from ..toolkit.changes.previews import Consent, Effect, Trial, try_change
from ..toolkit.changes.revisions import revise
from ..toolkit.jobs import progress

# The states that each action applies to. It leaves ARKs in any other alone.
APPLIES_TO = {
    "publish": (RESERVED, WITHDRAWN),
    "withdraw": (PUBLIC,),
    "export": (RESERVED, PUBLIC, WITHDRAWN),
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
    by_status: Counter[str] = field(default_factory=Counter)
    examples: list[Record] = field(default_factory=list)  # of those that the action applies to

    @property
    def size(self) -> int:
        return sum(self.by_status[status] for status in APPLIES_TO[self.action])


def apply(
    instance: Instance, consent: Consent, selection: Selection, action: str, reason: str
) -> Trial[Tally]:
    """Publish or withdraw the selection. For an export, only count it."""
    if action not in APPLIES_TO:
        raise Invalid(f"{quoted(action)} is no action. Use one of {', '.join(APPLIES_TO)}.")
    edit = Edit(status=PUBLIC) if action == "publish" else Edit(status=WITHDRAWN, reason=reason)

    def tally(change: Change | None) -> Tally:
        counted, arks = Tally(action), selection.arks(instance)
        for ark in progress.counted("Going through the ARKs", arks, len(arks)):
            if not (record := records.get(instance.db, ark)):  # deleted since it was ticked
                continue
            counted.by_status[record.status] += 1
            if record.status in APPLIES_TO[action]:
                if len(counted.examples) < _MOST_EXAMPLES:
                    counted.examples.append(record)
                if change:
                    revise(change, record, edit)
        return counted

    if action == "export":
        with instance.db.snapshot():
            return Trial(tally(None))
    return try_change(instance, action, consent, tally, as_promised=_without_reason)


def _without_reason(effect: Effect) -> Effect:
    """Leave the reason for withdrawing out, since it is typed beside the preview."""
    after = {name: value for name, value in effect.after.items() if name != "reason"}
    before = {name: value for name, value in effect.before.items() if name != "reason"}
    return effect._replace(before_json=as_column(before), after_json=as_column(after))
