"""The one-time link that makes the first account."""

import secrets

from ark_n2t.model.errors import Forbidden
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Actor, Instance
from ark_n2t.store.keys import digest

from ..toolkit.staff.preferences import preference, set_preference
from .accounts import add_account, has_accounts

_TOKEN = "first account"


def offer_link(instance: Instance, base: str) -> str | None:
    """While there is no account, make a link for the operator. It replaces any earlier one."""
    if has_accounts(instance.db):
        return None
    token = secrets.token_urlsafe(24)
    set_preference(instance.db, _TOKEN, digest(token))
    link = f"{base}admin/login?first={token}"
    return f"To make the first staff account, open this link. It works once:\n\n    {link}\n"


def check_token(db: Database, token: str) -> None:
    if has_accounts(db) or preference(db, _TOKEN) != digest(token):
        raise Forbidden(
            "This link has been used, or a newer one has replaced it. "
            "Sign in, or open the link that the service printed when it last started."
        )


def add_first_account(instance: Instance, token: str, name: str, password: str) -> None:
    with instance.db.write():
        check_token(instance.db, token)
        add_account(instance.acting_as(Actor("first account")), name, password)
        set_preference(instance.db, _TOKEN, None)
