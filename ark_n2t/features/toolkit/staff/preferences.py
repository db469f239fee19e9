"""Choices made in the staff pages, which are kept in the database."""

import json
from typing import Any

from ark_n2t.store.database import Database


def preference(db: Database, name: str) -> Any:
    return json.loads(db.value("SELECT value FROM Preference WHERE name = ?", (name,)) or "null")


def set_preference(db: Database, name: str, value: Any) -> None:
    with db.write():
        db.run("REPLACE INTO Preference (name, value) VALUES (?, ?)", (name, json.dumps(value)))
