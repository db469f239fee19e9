"""Merging a backup, which is attached as `backup`, into the database.

1. What only the backup has comes back. What only the database has stays.
2. An ARK in both takes the backup's target, local id and description.
3. But one that was published or withdrawn since stays as it is, and a removed field stays out.
4. A revoked key or an old password stays so, in whichever of the two it is.
5. A page, in any spelling, or a local id stays with a newer or staying ARK that has taken it.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from ark_n2t.model.citation import kernel_of
from ark_n2t.model.errors import Conflict, Invalid
from ark_n2t.model.record import HIDE_DESCRIPTION, PUBLIC, RESERVED, WITHDRAWN, Record
from ark_n2t.store import records
from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database
from ark_n2t.store.keys import digest
from ark_n2t.store.local_ids import SHARED_LOCAL_IDS, arks_by_shoulder
from ark_n2t.store.rules import Rule
from ark_n2t.store.web_pages import arks_with_urls, spellings_with_anchor

from ..toolkit.changes.edit import SIMPLE_VALUES, Edit
from ..toolkit.changes.revisions import count_all, keep_notes_open, store_edited
from ..toolkit.changes.rules import put_rule
from ..toolkit.identity.clues import Clues, page_and_anchor
from ..toolkit.jobs import progress

_HISTORY = {"Change", "Revision"}
_IS_ABSENT = "ark IN (SELECT ark FROM temp.Absent)"
_IS_NEWS = "IN (SELECT old FROM temp.Numbers WHERE is_news)"
_IS_OURS_ALONE = "NOT IN (SELECT new FROM temp.Numbers)"
_RENUMBERED = "(SELECT new FROM temp.Numbers WHERE old = change)"
_REMOVED_FROM_ALL = """
    SELECT key FROM {0}.Change JOIN {0}.Revision ON change = number,
        json_each(after, '$.description')
    WHERE action = 'remove field' AND {1}
    EXCEPT SELECT key FROM {0}.Description, json_each(fields)"""
_STATES_SET_HERE = f"""
    SELECT action FROM Revision JOIN Change ON number = change
    WHERE Revision.ark = ? AND change {_IS_OURS_ALONE} AND coalesce(
        json_type(after, '$.status'), json_type(after, '$.reason'),
        json_type(after, '$.description.{HIDE_DESCRIPTION}')) NOT NULL"""
# Changes are told apart by all but their numbers, which the two may have given out differently.
_CHANGE = "at, who, action, count, ark"
_COUNTED = f"SELECT number, {_CHANGE}, row_number() OVER (PARTITION BY {_CHANGE}) AS nth FROM"


@dataclass
class Merged:
    added: int = 0
    changed: int = 0
    newer: int = 0  # ARKs that the backup lacks
    states: int = 0  # ARKs that stay withdrawn or published
    is_a_stranger: bool = False  # each of the two has ARKs, and they share none, or no history
    fields: set[str] = field(default_factory=set)  # that stay removed
    twins: list[str] = field(default_factory=list)  # come back to a page that has another ARK
    private_twins: list[str] = field(default_factory=list)  # the other ARKs, of those not public
    displaced: list[str] = field(default_factory=list)  # another ARK keeps their old page
    changes_settings: bool = False  # of a database that is in use
    without_local_id: list[str] = field(default_factory=list)
    without_target: list[str] = field(default_factory=list)  # newer, and damage may have taken it
    others: Counter[str] = field(default_factory=Counter)  # rows that came back, by their kind


def merge(change: Change, unread: Collection[str]) -> Merged:
    """`unread` names the tables that damage has left with gaps."""
    db, merged = change.instance.db, Merged()
    shared_before = set(db.column(SHARED_LOCAL_IDS))
    is_in_use = bool(db.row("SELECT 1 FROM Ark UNION ALL SELECT 1 FROM Spent LIMIT 1"))
    _merge_naans(db, merged, is_in_use=is_in_use)
    _merge_history(change)
    from_all = set(db.column(_REMOVED_FROM_ALL.format("main", f"number {_IS_OURS_ALONE}")))
    from_all.update(db.column(_REMOVED_FROM_ALL.format("backup", f"number {_IS_NEWS}")))
    newer = "SELECT url, ark FROM Record WHERE ark NOT IN (SELECT ark FROM backup.Ark)"
    taken = {page_and_anchor(str(url)): ark for url, ark in db.stream(newer) if url}
    _add_absent(change, merged, taken)
    merged.is_a_stranger &= _HISTORY.isdisjoint(unread)
    _put_values_back(change, merged, unread, from_all, taken)
    _keep_fields_removed(change, merged, from_all)
    created = "SELECT created FROM backup.Detail AS Old WHERE Old.ark = Detail.ark"
    db.run(f"UPDATE Detail SET created = ({created}) WHERE created IS NULL")
    for local_id in set(db.column(SHARED_LOCAL_IDS)) - shared_before:
        _give_to_one(change, local_id, merged)
    if "Ark" in unread:
        sql = "SELECT ark FROM main.Record WHERE url IS NULL AND status = 'public'"
        merged.without_target = db.column(f"{sql} AND ark NOT IN (SELECT ark FROM backup.Ark)")
    _merge_harvests(db, merged)
    keep_notes_open(change)
    _merge_access(db, merged)
    _put_rules_back(change, merged)
    _copy(db, "Preference", "name <> 'first account'")
    _copy(db, "Answer", f"{_RENUMBERED} NOT NULL", change=_RENUMBERED)
    for table in ("Clue", "Spent", "Lost", "LinkRun", "Link"):
        _copy(db, table)
    merged.changes_settings = is_in_use and any(merged.others.values())
    return merged


def _copy(
    db: Database, table: str, where: str = "true", *, wins: bool = False, **values: str
) -> int:
    """Copy the backup's rows, with other `values` in SQL, and count them.

    Unless the backup `wins`, a row that clashes with one here is left out.
    """
    columns = dict(db.rows("SELECT name, pk FROM pragma_table_info(?, 'main')", (table,)))
    names, given = ", ".join(columns), ", ".join(values.get(name, name) for name in columns)
    sql = f"INSERT OR IGNORE INTO main.{table} ({names}) SELECT {given} FROM backup.{table}"
    sql += f" WHERE {where}"
    if wins:
        key, theirs = ", ".join(filter(columns.get, columns)), ", excluded.".join(columns)
        sql += f" ON CONFLICT ({key}) DO UPDATE SET ({names}) = (excluded.{theirs})"
        sql += f" WHERE ({names}) IS NOT (excluded.{theirs})"
    return db.run(sql).rowcount


def _merge_naans(db: Database, merged: Merged, *, is_in_use: bool) -> None:
    if not is_in_use:  # its shoulder is only the one that a new server begins with
        db.run("DELETE FROM Descriptor")
        db.run("DELETE FROM Naan WHERE naan NOT IN (SELECT naan FROM Account WHERE naan NOT NULL)")
    merged.others["NAANs"] = _copy(db, "Naan", wins=True)
    merged.others["shoulders"] = _copy(db, "Descriptor", wins=True)


def _merge_history(change: Change) -> None:
    """Add the changes that are news here, before this one.

    temp.Numbers has their numbers, and temp.News their ARKs.
    """
    db = change.instance.db
    db.run("CREATE TEMP TABLE Numbers (old INTEGER PRIMARY KEY, new, is_news)")
    db.run("CREATE INDEX temp.Numbers_new ON Numbers (new)")
    db.run(
        "INSERT INTO Numbers (old, new, is_news) SELECT Old.number,"
        " coalesce(New.number, ? + count(*) FILTER (WHERE New.number IS NULL)"
        "  OVER (ORDER BY Old.number)), New.number IS NULL"
        f" FROM ({_COUNTED} backup.Change) AS Old LEFT JOIN ({_COUNTED} main.Change) AS New"
        f" USING ({_CHANGE}, nth)",
        (change.number - 1,),
    )
    last = change.number + db.value("SELECT count(*) FROM Numbers WHERE is_news")
    db.run("UPDATE Change SET number = ? WHERE number = ?", (last, change.number))
    change.number = last
    _copy(db, "Change", f"number {_IS_NEWS}", number=_RENUMBERED.replace("change", "number"))
    is_lacking = (  # also where damage has left a change without its revisions
        "NOT EXISTS (SELECT 1 FROM main.Revision AS New JOIN Numbers ON +New.change = new"
        " WHERE New.ark = Revision.ark AND old = Revision.change)"
    )
    db.run("CREATE TEMP TABLE News (ark TEXT PRIMARY KEY) WITHOUT ROWID")
    db.run(
        f"INSERT INTO News (ark) SELECT ark FROM backup.Revision WHERE {is_lacking}"
        f" UNION SELECT ark FROM backup.Detail WHERE change {_IS_NEWS}"
    )
    _copy(db, "Revision", is_lacking, id="NULL", change=_RENUMBERED)


def _add_absent(change: Change, merged: Merged, taken: dict[str, str]) -> None:
    """Add the ARKs that only the backup has; but no deleted draft whose object has another."""
    db = change.instance.db
    progress.report("Bringing ARKs back")
    db.run("CREATE TEMP TABLE Absent (ark TEXT PRIMARY KEY) WITHOUT ROWID")
    db.run(
        "INSERT INTO Absent (ark) SELECT ark FROM backup.Record AS Old"
        " WHERE ark NOT IN (SELECT ark FROM Ark) AND NOT (ark IN (SELECT ark FROM Spent)"
        "  AND EXISTS (SELECT 1 FROM Detail WHERE local_id = Old.local_id))"
    )
    absent = "SELECT ark, url, status FROM Absent CROSS JOIN backup.Record USING (ark) WHERE url"
    for ark, url, _ in db.rows(f"{absent} NOT NULL AND ark IN (SELECT ark FROM Spent)"):
        if arks_with_urls(db, spellings_with_anchor(db, str(url)), hidden=True):
            db.run("DELETE FROM Absent WHERE ark = ?", (ark,))
    sql = "SELECT count(*), count(Old.ark) FROM Ark LEFT JOIN backup.Ark AS Old USING (ark)"
    present, shared = db.row(sql)
    merged.added, merged.newer = count_all(change, "Absent"), present - shared
    is_apart = not shared or db.value("SELECT min(is_news) FROM Numbers")
    merged.is_a_stranger = bool(merged.added and present and is_apart)
    for table in ("Detail", "Description"):  # what a row deleted by hand has left behind
        db.run(f"DELETE FROM {table} WHERE {_IS_ABSENT}")
    for ark, url, status in db.stream(f"{absent} NOT NULL") if taken else ():
        if other := taken.get(page_and_anchor(str(url))):
            merged.twins.append(ark)
            merged.private_twins += [other] * (status != PUBLIC)
    _copy(db, "Ark", _IS_ABSENT)
    _copy(db, "Detail", _IS_ABSENT, change=_RENUMBERED)
    _copy(db, "Description", _IS_ABSENT, id="NULL")
    _copy(db, "Rule", _IS_ABSENT)


def _put_rules_back(change: Change, merged: Merged) -> None:
    """Give qualifier rules their former templates. One that a person removed stays removed."""
    db, rules = change.instance.db, "SELECT ark, pattern, template FROM"
    sql = f"{rules} backup.Rule WHERE ark IN (SELECT ark FROM Ark) EXCEPT {rules} main.Rule"
    for rule in map(Rule._make, db.rows(sql)):
        if _last_edits(db, rule.ark, "rules").get(rule.pattern, True):
            with suppress(Conflict, Invalid):  # a newer rule or ARK is in its way
                with db.write():
                    put_rule(change, rule)
                merged.changed += 1


def _keep_fields_removed(change: Change, merged: Merged, from_all: set[str]) -> None:
    """Take off any record what was removed from all; and off one that is back, what it had lost."""
    db = change.instance.db
    arks = db.column(
        "SELECT ark FROM Absent JOIN Spent USING (ark) UNION"
        f" SELECT ark FROM Absent CROSS JOIN Revision USING (ark) WHERE +change {_IS_OURS_ALONE}"
    )
    for name in from_all:
        arks += db.column("SELECT ark FROM Description, json_each(fields) WHERE key = ?", (name,))
    for record in filter(None, map(partial(records.get, db), arks)):
        removed = record.texts.keys() & (from_all | _removed_fields(db, record.ark))
        fields = {n: text for n, text in record.description.items() if n not in removed}
        if record.status == WITHDRAWN and _last_edits(db, record.ark).get(HIDE_DESCRIPTION):
            fields[HIDE_DESCRIPTION] = "yes"
        if fields != record.description:
            store_edited(change, record, replace(record, description=fields))
            merged.fields |= removed


def _put_values_back(
    change: Change,
    merged: Merged,
    unread: Collection[str],
    from_all: set[str],
    taken: dict[str, str],
) -> None:
    db, values = change.instance.db, ("url", "status", "reason", "local_id", "fields")
    arks = db.column(
        "SELECT ark FROM main.Record AS New JOIN backup.Record AS Old USING (ark)"
        f" WHERE (New.{', New.'.join(values)}) IS NOT (Old.{', Old.'.join(values)})"
    )
    has_history = _HISTORY.isdisjoint(unread)
    sql = f"SELECT {records.COLUMNS} FROM backup.Record AS Record WHERE ark = ?"

    def both(doing: str) -> Iterator[tuple[Record, Record]]:
        for ark in progress.counted(doing, arks, len(arks)):
            old = records.from_row(db.row(sql, (ark,)))
            yield records.get(db, ark) or old, old

    staying, moves = set(), []
    for present, old in both("Comparing values"):
        if _stays(db, present, old, has_history=has_history):
            staying.add(old.ark)
        moves.append((old.ark, Clues.of(present).page, Clues.of(old).page))
    displaced = _displaced(moves, staying, taken)
    for present, old in both("Putting values back"):
        if (ark := old.ark) in staying:
            merged.states += 1
            edits = _last_edits(db, ark).items() if has_history else ()
            texts = {n: text for n, text in old.texts.items() if (n, text) in edits}  # corrected
            old = _with_gaps_filled(present, old, unread)
            old = replace(old, description={**old.description, **texts})
        elif (
            "Detail" in unread
            and present.status == RESERVED
            and not present.created
            and old.status == PUBLIC
            and old.url
        ):
            # Its state is lost, but it has stopped redirecting. So it was withdrawn.
            old = Edit(status=WITHDRAWN).hiding(True).applied_to(old)
        if ark in displaced:  # its former page may be another object's now
            merged.displaced.append(ark)
            old = replace(old, url=present.url)
        fields = _without_what_is_private(db, present, old, unread, from_all)
        merged.fields |= old.texts.keys() - fields.keys()
        simple = {name: getattr(old, name) for name in SIMPLE_VALUES}
        wanted = replace(present, **simple, description=fields)
        if wanted != present:
            store_edited(change, present, wanted)
            _tell_harvests(db, present, wanted)
            merged.changed += 1


def _displaced(
    moves: list[tuple[str, str, str]], staying: set[str], taken: Collection[str]
) -> set[str]:
    """Return the ARKs whose former page is kept by a newer one, or by one that does not go back."""
    wanting, kept, displaced = defaultdict(list), list(taken), set()
    for ark, page, former in moves:
        if page != former and ark in staying:
            kept.append(page)
        elif page != former and former:
            wanting[former].append((ark, page))
    while kept:
        for ark, page in wanting.pop(kept.pop(), ()):
            displaced.add(ark)
            kept.append(page)
    return displaced


def _without_what_is_private(
    db: Database, present: Record, old: Record, unread: Collection[str], from_all: set[str]
) -> dict[str, str]:
    """Return the description to put back: hidden if it has been, and with no removed text."""
    ark, fields = old.ark, dict(old.description)
    removed, hides = from_all | _removed_fields(db, ark), _last_edits(db, ark).get(HIDE_DESCRIPTION)
    if not _HISTORY.isdisjoint(unread):  # then only the record itself can tell, if even that
        is_lost = "Description" in unread and not present.description
        removed |= set() if is_lost else old.texts.keys() - present.texts.keys()
        hides = hides or ("yes" if is_lost or present.is_hidden else None)
    for name in _removed_since(db, ark) & present.texts.keys() & old.texts.keys():
        fields[name] = present.texts[name]  # it has been filled anew
    if hides and old.status == WITHDRAWN:
        fields[HIDE_DESCRIPTION] = hides
    return {name: text for name, text in fields.items() if name not in removed & old.texts.keys()}


def _with_gaps_filled(present: Record, old: Record, unread: Collection[str]) -> Record:
    """Return a record as it is, with the backup's values only where damage has taken its own."""
    if "Detail" in unread or (old.created and not present.created):  # now, or at an earlier restore
        url, local_id = present.url or old.url, present.local_id or old.local_id
        present = replace(present, url=url, local_id=local_id)
    if "Description" in unread and not present.description:
        present = replace(present, description=old.description)
    return present


def _tell_harvests(db: Database, present: Record, wanted: Record) -> None:
    """Where a catalogue's value goes back, so does the memory of what the catalogue last gave.

    The next harvest then updates it; unless the backup has it as an edit by staff.
    """
    values = ((one.url or "", *kernel_of(one.description)) for one in (wanted, present))
    for name, new, old in zip(("url", "title", "creator", "date"), *values, strict=True):
        db.run(
            f"UPDATE Harvested SET {name} = coalesce((SELECT {name} FROM backup.Harvested AS Old"
            " WHERE Old.ark = Harvested.ark AND +Old.source = Harvested.source), ?)"
            f" WHERE ark = ? AND {name} = ? AND {name} <> ?",
            (new, present.ark, old, new),
        )


def _stays(db: Database, present: Record, old: Record, *, has_history: bool) -> bool:
    """Say whether a record was published or withdrawn after all that the backup knows of it."""
    if RESERVED in (present.status, old.status):
        return present.status != RESERVED
    own = set(db.column(_STATES_SET_HERE, (old.ark,)))
    if WITHDRAWN not in (present.status, old.status):  # but it may have been, in between
        return bool(own - {"restore"})
    if not (has_history and db.row("SELECT 1 FROM News WHERE ark = ?", (old.ark,))):
        return True
    if present.status != WITHDRAWN or own - {"restore"}:
        return present.status == WITHDRAWN
    # The backup must know of this withdrawal, which an earlier restore may only have inferred.
    sql = "SELECT 1 FROM backup.Revision WHERE ark = ? AND json_extract(before, '$.status') = ?"
    knows = not own and (old.status == WITHDRAWN or db.row(sql, (old.ark, WITHDRAWN)))
    return not knows and (old.updated or "") < (present.updated or "")


def _removed_fields(db: Database, ark: str) -> set[str]:
    return {name for name, text in _last_edits(db, ark).items() if not text}


def _removed_since(db: Database, ark: str) -> set[str]:
    sql = (
        "SELECT key FROM Revision JOIN Change ON number = change,"
        " json_each(after, '$.description') WHERE Revision.ark = ? AND action <> 'restore'"
        f" AND coalesce(value, '') = '' AND change {_IS_OURS_ALONE}"
    )
    return set(db.column(sql, (ark,)))


def _last_edits(db: Database, ark: str, group: str = "description") -> dict[str, str | None]:
    """Return what a person last did to each of a record's fields, or rules. None means removed."""
    sql = (
        f"SELECT json_extract(after, '$.{group}') AS fields FROM Revision"
        " JOIN Change ON number = change WHERE Revision.ark = ? AND action <> 'restore'"
        " AND fields NOT NULL ORDER BY at, number, id"
    )
    return {k: v for fields in db.column(sql, (ark,)) for k, v in json.loads(fields).items()}


def _give_to_one(change: Change, local_id: str, merged: Merged) -> None:
    """Leave a local id to a published ARK; and among those, to the one that had it just now."""
    db = change.instance.db
    sql = (
        "SELECT 1 FROM Absent WHERE ark = :ark UNION ALL SELECT 1 FROM Revision"
        " WHERE ark = :ark AND change = :change AND json_extract(after, '$.local_id') NOT NULL"
    )

    def rank(record: Record) -> tuple[bool, bool]:
        has_come_back = db.row(sql, {"ark": record.ark, "change": change.number})
        return record.status == RESERVED, bool(has_come_back)

    for arks in arks_by_shoulder(db, local_id).values():
        for record in sorted(records.get_many(db, arks).values(), key=rank)[1:]:
            store_edited(change, record, replace(record, local_id=None))
            merged.without_local_id.append(record.ark)


def _merge_harvests(db: Database, merged: Merged) -> None:
    is_new = "source NOT IN (SELECT source FROM main.Harvested)"
    _copy(db, "Held", is_new)
    _copy(db, "Harvested", is_new)
    is_lacking = (
        "ark NOT NULL AND NOT EXISTS (SELECT 1 FROM main.Harvested AS New"
        " WHERE New.ark = Harvested.ark AND +New.source = Harvested.source)"
    )
    _copy(db, "Harvested", is_lacking)
    _copy(db, "Harvested", is_lacking, id="NULL")  # its id has gone to another record
    is_later = bool(db.row("SELECT 1 FROM Numbers WHERE is_news"))  # so its switches are, too
    nightly = "nightly" if is_later else "0"  # one that was removed does not start by itself
    merged.others["catalogues"] = _copy(db, "Source", wins=is_later, nightly=nightly)


def _merge_access(db: Database, merged: Merged) -> None:
    merged.others["keys"] = _copy(db, "Key") + _copy(db, "Key", id="NULL")
    db.run(
        "UPDATE Key SET revoked = (SELECT revoked FROM backup.Key AS Old WHERE Old.hash = Key.hash)"
        " WHERE revoked IS NULL"
    )
    db.run("DELETE FROM Session WHERE key IN (SELECT id FROM Key WHERE revoked NOT NULL)")
    db.connection.create_function("digest", 1, digest)
    is_retired = "digest(password) IN (SELECT hash FROM main.RetiredPassword)"
    _copy(db, "RetiredPassword")
    db.run(f"DELETE FROM Account WHERE {is_retired}")
    merged.others["accounts"] = _copy(db, "Account", f"NOT {is_retired}")
