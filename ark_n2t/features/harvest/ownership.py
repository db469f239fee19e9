"""Which of an ARK's values a source may keep current. Staff and other sources set some too."""

from ark_n2t.model.citation import kernel_of
from ark_n2t.model.clues import names
from ark_n2t.model.record import RESERVED, Record, without_empty
from ark_n2t.store.database import Database

from ..toolkit.changes.revisions import revisions_of
from .found import FIELDS
from .sources import Source

_GIVEN = f"""SELECT source, state = 'listed' AND name NOT NULL, reserved,
    Harvested.url, {", ".join(FIELDS)}
    FROM Harvested LEFT JOIN Source ON name = source WHERE ark = ? AND Harvested.url NOT NULL"""


def may_set(
    db: Database, source: Source, stored: Record, texts: list[str], *, is_its_own: bool
) -> list[bool]:
    """Say so of the target, title, creator and date: each must still be as a catalogue gave it.

    That is this source; or one that has let the ARK go; or a hidden one, if this one is public.
    But a source that takes over brings back no text that the ARK has had before.
    The list is empty if a hidden source must leave the ARK alone.
    """
    present = [stored.url or "", *kernel_of(stored.description)]
    last, yielded, rivals = None, [], []
    for name, is_listed, is_hidden, *values in db.rows(_GIVEN, (stored.ark,)):
        is_its_own &= bool(is_hidden)  # not once a public or removed catalogue has had it
        if name == source.name:
            last = values
        elif not is_listed or (is_hidden and not source.reserved):
            yielded.append(values)
        else:
            rivals.append(is_hidden)
    if source.reserved and (not all(rivals) or (stored.status != RESERVED and not is_its_own)):
        return []
    needs_history = last is None or yielded
    edits = [one.before or {} for one in revisions_of(db, stored.ark)] if needs_history else []
    former = [kernel_of(without_empty(edit.get("description") or {})) for edit in edits]
    # These were replaced, perhaps as private. They are known in any spelling and order of words.
    were_replaced = {names(text) for some in former for text in some} - {"", *map(names, present)}
    offered = zip(texts, last[1:] if last else texts, strict=True)
    are_fresh = [True, *(were_replaced.isdisjoint(map(names, both)) for both in offered)]
    if last is None:  # the ARK is older than the source, so its history must tell
        is_set_here = rivals or any(edit.get("url") for edit in edits)
        fields = map(max, zip(("",) * len(FIELDS), *former, strict=True))
        last = ["" if is_set_here else present[0], *fields]
    columns = zip(present, last, are_fresh, *yielded, strict=True)
    return [
        here == ours or (here != "" and here in theirs and is_fresh)
        for here, ours, is_fresh, *theirs in columns
    ]
