"""What an action would do to a selection of ARKs; and doing it, as one change."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ark_n2t.features.search.search import Search
from ark_n2t.features.toolkit.changes.arks import editable_ark, stored_record
from ark_n2t.features.toolkit.changes.edit import Edit
from ark_n2t.features.toolkit.changes.revisions import revise
from ark_n2t.features.toolkit.jobs import progress
from ark_n2t.model.errors import Invalid, quoted
from ark_n2t.model.record import PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.changes import new_change
from ark_n2t.store.instance import Instance

# The states that each action applies to. It leaves ARKs in any other alone.
APPLIES_TO = {
    "publish": (RESERVED, WITHDRAWN),
    "withdraw": (PUBLIC,),
    "export": (RESERVED, PUBLIC, WITHDRAWN),
}
_MOST_EXAMPLES = 20
_AT_A_TIME = 1000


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
class Outcome:
    action: str
    by_status: Counter[str] = field(default_factory=Counter)
    examples: list[Record] = field(default_factory=list)
    signature: str = ""  # equal for two previews of the same ARKs in the same states
    change: int | None = None

    @property
    def size(self) -> int:
        return sum(self.by_status[status] for status in APPLIES_TO[self.action])


def preview(instance: Instance, selection: Selection, action: str) -> Outcome:
    return _survey(instance, selection, action)[0]


def apply(
    instance: Instance, selection: Selection, action: str, reason: str, previewed: str
) -> Outcome:
    """Publish or withdraw, unless the selection is no longer what was previewed."""
    edit = Edit(status=PUBLIC) if action == "publish" else Edit(status=WITHDRAWN, reason=reason)
    with new_change(instance, action, long=True) as change:
        outcome, arks = _survey(instance, selection, action)
        if outcome.signature == previewed and arks:
            for ark in progress.counted("Storing", arks, len(arks)):
                revise(change, stored_record(instance, ark), edit)
            outcome.change = change.number
    return outcome


def _survey(instance: Instance, selection: Selection, action: str) -> tuple[Outcome, list[str]]:
    """Return the preview, and the ARKs that the action applies to."""
    if action not in APPLIES_TO:
        raise Invalid(f"{quoted(action)} is no action. Use one of {', '.join(APPLIES_TO)}.")
    outcome, affected, digest = Outcome(action), [], hashlib.sha256(action.encode())
    with instance.db.snapshot():
        arks = selection.arks(instance)
        for start in range(0, len(arks), _AT_A_TIME):
            progress.report("Reading", start, len(arks))
            for record in records.get_many(instance.db, arks[start : start + _AT_A_TIME]).values():
                outcome.by_status[record.status] += 1
                if record.status not in APPLIES_TO[action]:
                    continue
                affected.append(record.ark)
                digest.update(f"{record.ark} {record.status}\n".encode())
                if len(outcome.examples) < _MOST_EXAMPLES:
                    outcome.examples.append(record)
    outcome.signature = digest.hexdigest()
    return outcome, affected
