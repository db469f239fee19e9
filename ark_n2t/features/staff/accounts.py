"""Staff accounts."""

import re
from typing import NamedTuple

from ark_n2t.model.errors import Conflict, Invalid, NotFound, quoted
from ark_n2t.model.record import now
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import digest
from ark_n2t.store.naans import choose_naan

from ..toolkit.staff.passwords import hash_new_password
from ..toolkit.staff.sessions import forget_failures


class Account(NamedTuple):
    name: str
    naan: str | None  # None for an administrator
    created: str


def list_accounts(instance: Instance) -> list[Account]:
    instance.require_admin()
    rows = instance.db.rows("SELECT name, naan, created FROM Account ORDER BY name")
    return [Account(*row) for row in rows]


def has_accounts(db: Database) -> bool:
    return bool(db.row("SELECT 1 FROM Account LIMIT 1"))


def add_account(instance: Instance, name: str, password: str, naan: str | None = None) -> None:
    """Add an account that is limited to a NAAN; or, with none, an administrator."""
    instance.require_admin()
    if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
        raise Invalid(
            f"{quoted(name)} is not a user name. Use letters, digits and . @ + - _ only.",
            field="name",
        )
    db, hashed = instance.db, hash_new_password(password)
    with db.write():
        naan = choose_naan(db, naan).naan if naan else None
        sql = "INSERT OR IGNORE INTO Account (name, password, naan, created) VALUES (?, ?, ?, ?)"
        if not db.run(sql, (name, hashed, naan, now())).rowcount:
            raise Conflict(
                f"The account {quoted(name)} already exists. Choose another name.", field="name"
            )


def set_password(instance: Instance, name: str, password: str) -> None:
    """Set a new password, and end the account's sign-ins."""
    if instance.actor.is_anonymous or instance.actor.name != name:
        instance.require_admin()
    db, hashed = instance.db, hash_new_password(password)
    with db.write():
        _retire_password(db, name)
        db.run("UPDATE Account SET password = ? WHERE name = ?", (hashed, name))
        db.run("DELETE FROM Session WHERE account = ? COLLATE NOCASE", (name,))
        forget_failures(db, name)


def remove_account(instance: Instance, name: str) -> None:
    instance.require_admin()
    if name.lower() == instance.actor.name.lower():
        raise Conflict(f"You are signed in as {name}. Another administrator must remove it.")
    with instance.db.write():
        _retire_password(instance.db, name)
        instance.db.run("DELETE FROM Account WHERE name = ?", (name,))


def _retire_password(db: Database, name: str) -> None:
    stored = db.value("SELECT password FROM Account WHERE name = ?", (name,))
    if stored is None:
        raise NotFound(f"There is no account {quoted(name)}. Check the list of accounts.")
    db.run("INSERT OR IGNORE INTO RetiredPassword (hash) VALUES (?)", (digest(stored),))
