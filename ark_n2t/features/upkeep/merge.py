"""Merging a backup, which is attached as `backup`, into the database.

1. What only the backup has comes back. What only the database has stays.
2. An ARK in both takes the backup's target, local id and description.
3. But one that was published or withdrawn since stays as it is, and a removed field stays out.
4. A revoked key or an old password stays so, in whichever of the two it is.
5. A page, in any spelling, or a local id stays with a newer or staying ARK that has taken it.

This file copies tables, and values.py decides for each record.
"""

from collections.abc import Collection

from ark_n2t.model.record import PUBLIC
from ark_n2t.store.changes import Change
from ark_n2t.store.database import Database
from ark_n2t.store.keys import digest
from ark_n2t.store.local_ids import SHARED_LOCAL_IDS
from ark_n2t.store.web_pages import arks_with_urls, spellings_with_anchor

from ..toolkit.changes.revisions import count_all, keep_notes_open
from ..toolkit.identity.clues import page_and_anchor
from ..toolkit.jobs import progress
from .values import (
    HISTORY,
    IS_OURS_ALONE,
    Merged,
    give_to_one,
    keep_fields_removed,
    put_rules_back,
    put_values_back,
)

_IS_ABSENT = "ark IN (SELECT ark FROM temp.Absent)"
_IS_NEWS = "IN (SELECT old FROM temp.Numbers WHERE is_news)"
_RENUMBERED = "(SELECT new FROM temp.Numbers WHERE old = change)"
_REMOVED_FROM_ALL = """
    SELECT key FROM {0}.Change JOIN {0}.Revision ON change = number,
        json_each(after, '$.description')
    WHERE action = 'remove field' AND {1}
    EXCEPT SELECT key FROM {0}.Description, json_each(fields)"""
# Changes are told apart by all but their numbers, which the two may have given out differently.
_CHANGE = "at, who, action, count, ark"
_COUNTED = f"SELECT number, {_CHANGE}, row_number() OVER (PARTITION BY {_CHANGE}) AS nth FROM"


def merge(change: Change, unread: Collection[str]) -> Merged:
    """`unread` names the tables that damage has left with gaps."""
    db, merged = change.instance.db, Merged()
    shared_before = set(db.column(SHARED_LOCAL_IDS))
    is_in_use = bool(db.row("SELECT 1 FROM Ark UNION ALL SELECT 1 FROM Spent LIMIT 1"))
    _merge_naans(db, merged, is_in_use=is_in_use)
    _merge_history(change)
    from_all = set(db.column(_REMOVED_FROM_ALL.format("main", f"number {IS_OURS_ALONE}")))
    from_all.update(db.column(_REMOVED_FROM_ALL.format("backup", f"number {_IS_NEWS}")))
    newer = "SELECT url, ark FROM Record WHERE ark NOT IN (SELECT ark FROM backup.Ark)"
    taken = {page_and_anchor(str(url)): ark for url, ark in db.stream(newer) if url}
    _add_absent(change, merged, taken)
    merged.is_a_stranger &= HISTORY.isdisjoint(unread)
    put_values_back(change, merged, unread, from_all, taken)
    keep_fields_removed(change, merged, from_all)
    for name in ("created", "updated"):
        time = f"SELECT {name} FROM backup.Detail AS Old WHERE Old.ark = Detail.ark"
        db.run(f"UPDATE Detail SET {name} = ({time}) WHERE {name} IS NULL")
    for local_id in set(db.column(SHARED_LOCAL_IDS)) - shared_before:
        give_to_one(change, local_id, merged)
    if "Ark" in unread:
        sql = "SELECT ark FROM main.Record WHERE url IS NULL AND status = 'public'"
        merged.without_target = db.column(f"{sql} AND ark NOT IN (SELECT ark FROM backup.Ark)")
    if "Detail" in unread:
        sql = "SELECT ark FROM main.Record WHERE created IS NULL"
        merged.without_state = db.column(f"{sql} AND ark NOT IN (SELECT ark FROM backup.Ark)")
    _merge_harvests(db, merged)
    keep_notes_open(change)
    _merge_access(db, merged)
    put_rules_back(change, merged)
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
    merged.is_a_stranger = bool((merged.added or shared) and present and is_apart)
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
