"""The results of checking targets, and the runs that made them."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from ark_n2t.model.record import now
from ark_n2t.model.urls import page_of
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.records import END, redirecting_to

HEALTHS = ("ok", "moved", "broken", "unverified")
UNCHECKED = "unchecked"  # a target with no result, as after an edit

_FALSE_ALARM = "a false alarm, staff say: "
_SHARED_BY = 3  # pages that end at one: two may just have been merged
_FAILING_ARKS = "FROM Link CROSS JOIN Ark USING (url) WHERE health <> 'ok' AND +ark BETWEEN ? AND ?"


class Link(NamedTuple):
    url: str
    health: str
    detail: str  # the new address if it has moved, else what was seen
    checked: str


def unfinished_run(db: Database) -> int | None:
    """Return the number of the latest run, if that was cut short."""
    latest = db.row("SELECT number, finished FROM LinkRun ORDER BY number DESC LIMIT 1")
    return latest[0] if latest and not latest[1] else None


def begin_run(db: Database) -> int:
    with db.write():
        return db.run("INSERT INTO LinkRun (started) VALUES (?)", (now(),)).lastrowid or 0


def finish_run(db: Database, run: int) -> None:
    with db.write():
        db.run("DELETE FROM Link WHERE run <> ?", (run,))
        flag_shared_error_pages(db)
        db.run("UPDATE LinkRun SET finished = ? WHERE number = ?", (now(), run))


def flag_shared_error_pages(db: Database) -> None:
    """Call links broken if several different pages all end at one: that is no object's own."""
    groups = db.rows(
        "SELECT ends_at, json_group_array(url) FROM Link WHERE ends_at NOT NULL"
        " GROUP BY ends_at HAVING count(*) >= ?",
        (_SHARED_BY,),
    )
    for ends_at, listed in groups:
        urls = [url for url in json.loads(listed) if page_of(url) != page_of(ends_at)]
        is_an_objects_own = redirecting_to(db, ends_at)  # as when records have been merged
        if len(set(map(page_of, urls))) >= _SHARED_BY and not is_an_objects_own:
            for url in urls:
                save_link(
                    db, url, "broken", f"redirects to {ends_at}, as other targets do", ends_at
                )


def count_run(db: Database, run: int) -> tuple[int, int]:
    """Count the targets that a run has checked, and all of them."""
    done = db.value("SELECT count(*) FROM Link WHERE run = ?", (run,))
    return done, db.value("SELECT count(DISTINCT url) FROM Ark")


def origins(db: Database) -> Iterator[str]:
    """Yield each scheme, host and slash that targets begin with, by leaping through the index."""
    start = ""
    while url := db.value("SELECT min(url) FROM Ark WHERE url > ?", (start,)):
        if origin := re.match("[^/]*//[^/]*/", url):
            yield origin[0]
            start = origin[0] + END
        else:
            yield url
            start = url


def unchecked_urls(db: Database, run: int, origin: str) -> Iterator[str]:
    """Yield the targets of one origin that this run has not checked yet."""
    lowest = origin
    highest = origin + END if origin.endswith("/") else origin
    while batch := db.column(
        "SELECT DISTINCT url FROM Ark WHERE url BETWEEN ? AND ?"
        " AND NOT EXISTS (SELECT 1 FROM Link WHERE Link.url = Ark.url AND run = ?)"
        " ORDER BY url LIMIT 100",
        (lowest, highest, run),
    ):
        yield from batch
        lowest = batch[-1] + "\x01"


def save_link(
    db: Database, url: str, health: str, detail: str, ends_at: str | None, run: int | None = None
) -> None:
    """Store a result, as part of the latest run unless told. A false alarm stays dismissed."""
    with db.write():
        run = run or db.value("SELECT max(number) FROM LinkRun")
        if not run:
            sql = "INSERT INTO LinkRun (started, finished) VALUES (?, ?)"
            run = db.run(sql, (now(), now())).lastrowid
        dismissed = db.value("SELECT dismissed FROM Link WHERE url = ?", (url,))
        if detail == dismissed:
            health, detail = "ok", _FALSE_ALARM + detail
        db.run(
            "REPLACE INTO Link (url, health, detail, checked, run, ends_at, dismissed)"
            " VALUES (?, ?, ?, ?, ?, ?, ?)",
            (url, health, detail, now(), run, ends_at, dismissed),
        )


def dismiss(db: Database, url: str | None) -> None:
    """Count a link as well, for as long as checks see just what the last one saw."""
    with db.write():
        db.run(
            "UPDATE Link SET health = 'ok', dismissed = detail, detail = ? || detail"
            " WHERE url = ? AND health <> 'ok'",
            (_FALSE_ALARM, url),
        )


def latest_check(db: Database, url: str | None) -> Link | None:
    row = db.row("SELECT url, health, detail, checked FROM Link WHERE url = ?", (url,))
    return Link(*row) if row else None


def count_links(db: Database) -> dict[str, int]:
    """Count the targets by their health."""
    sql = "SELECT health, count(*) FROM Link WHERE url IN (SELECT url FROM Ark) GROUP BY health"
    return dict(db.rows(sql))


def summary(db: Database) -> str:
    counts = count_links(db)
    return ", ".join(f"{counts.get(health, 0):,} {health}" for health in HEALTHS)


def count_unchecked_arks(instance: Instance) -> int:
    prefix = instance.scope().prefix
    sql = (
        "SELECT count(*) FROM Ark WHERE +ark BETWEEN ? AND ? AND url > ''"
        " AND NOT EXISTS (SELECT 1 FROM Link WHERE Link.url = Ark.url)"
    )
    return int(instance.db.value(sql, (prefix, prefix + END)))


def count_failing_arks(instance: Instance) -> dict[str, int]:
    prefix = instance.scope().prefix
    sql = f"SELECT health, count(*) {_FAILING_ARKS} GROUP BY health"
    return dict(instance.db.rows(sql, (prefix, prefix + END)))


def failing_arks(instance: Instance, health: str = "", limit: int = -1) -> list[tuple[str, Link]]:
    """Return the public ARKs whose target is not ok, each with its result, by shelf mark."""
    prefix = instance.scope().prefix
    rows = instance.db.rows(
        f"SELECT ark, url, health, detail, checked {_FAILING_ARKS} AND ? IN ('', health) ORDER BY"
        f" health, coalesce((SELECT shelf FROM Detail WHERE ark = Ark.ark), '{END}'), ark LIMIT ?",
        (prefix, prefix + END, health, limit),
    )
    return [(ark, Link(*link)) for ark, *link in rows]
