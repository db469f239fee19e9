"""Qualifier rules."""

from typing import NamedTuple

from .database import Database


class Rule(NamedTuple):
    ark: str
    pattern: str
    template: str


def of(db: Database, ark: str) -> list[Rule]:
    return [Rule(*row) for row in db.rows("SELECT * FROM Rule WHERE ark = ?", (ark,))]


def templates_of(db: Database, ark: str) -> dict[str, str]:
    """By pattern."""
    return {rule.pattern: rule.template for rule in of(db, ark)}


def every(db: Database) -> list[Rule]:
    return [Rule(*row) for row in db.rows("SELECT * FROM Rule")]


def put(db: Database, rule: Rule) -> None:
    db.run("REPLACE INTO Rule VALUES (?, ?, ?)", rule)


def delete(db: Database, ark: str, pattern: str) -> None:
    db.run("DELETE FROM Rule WHERE ark = ? AND pattern = ?", (ark, pattern))
