"""The link by which a colleague chooses a password.

It is signed, and names the account's present password. So it works once, and nothing is stored.
"""

from contextlib import suppress

from itsdangerous import BadData, URLSafeTimedSerializer

from ark_n2t.model.errors import Forbidden
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Actor, Instance
from ark_n2t.store.keys import digest

from ..toolkit.staff.sessions import stored_hash
from .accounts import set_password

_A_WEEK = 7 * 24 * 3600  # seconds: long enough for a colleague who works part-time


def invite(db: Database, secret: str, name: str) -> str:
    signer = URLSafeTimedSerializer(secret, "invitation")
    return signer.dumps([name, digest(stored_hash(db, name) or "")[:16]])


def invited(db: Database, secret: str, token: str) -> str:
    """Return the account that a link is for."""
    with suppress(BadData):
        name, sign = URLSafeTimedSerializer(secret, "invitation").loads(token, _A_WEEK)
        if digest(stored_hash(db, name) or "").startswith(sign):
            return str(name)
    raise Forbidden("This link has been used, or is a week old. Ask an administrator for another.")


def accept(instance: Instance, secret: str, token: str, password: str) -> None:
    with instance.db.write():
        name = invited(instance.db, secret, token)
        set_password(instance.acting_as(Actor(name)), name, password)
