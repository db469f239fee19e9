"""Signing in and out, and slowing down those who guess passwords."""

import math
import secrets
import time

from ark_n2t.model.errors import Throttled, Unauthorized
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Actor
from ark_n2t.store.keys import digest

from . import passwords

_SESSION_SECONDS = 12 * 3600  # one working day
_FREE_TRIES = {"name": 4, "address": 20}  # a whole office may share an address
_LONGEST_WAIT = 900  # seconds: a stranger must not lock the owner out for long
_FAILURES_KEPT_SECONDS = 24 * 3600  # so that slips do not add up over the years


def sign_in(db: Database, name: str, password: str, address: str) -> str:
    """Check the password, and return the token of a new session."""
    checked_hash = check_password(db, name, password, address)
    token = secrets.token_hex(32)
    with db.write():
        if stored_hash(db, name) != checked_hash:
            raise Unauthorized("The password has just been changed. Try again.")
        db.run("DELETE FROM Session WHERE expires < ?", (time.time(),))
        db.run(
            "INSERT INTO Session (hash, account, expires) VALUES (?, ?, ?)",
            (digest(token), name, int(time.time()) + _SESSION_SECONDS),
        )
    return token


def sign_out(db: Database, token: str) -> None:
    with db.write():
        db.run("DELETE FROM Session WHERE hash = ?", (digest(token),))


def signed_in(db: Database, token: str) -> Actor | None:
    row = db.row(
        "SELECT name, naan FROM Account"
        " WHERE name = (SELECT account FROM Session WHERE hash = ? AND expires > ?)",
        (digest(token), time.time()),
    )
    return Actor(*row) if row else None


def check_password(db: Database, name: str, password: str, address: str) -> str | None:
    """Refuse a wrong password. Return the hash that the right one was checked against."""
    with db.write():  # the failure is counted first, so that guesses made at once all count
        _count_failure(db, "name", name)
        _count_failure(db, "address", address)
    stored = stored_hash(db, name)
    if not passwords.matches(password, stored):
        raise Unauthorized("The name or the password is wrong. Try again.", field="password")
    with db.write():
        forget_failures(db, name, address)
    return stored


def forget_failures(db: Database, name: str, address: str = "") -> None:
    subjects = _subject("name", name), _subject("address", address)
    db.run("DELETE FROM FailedSignIn WHERE subject IN (?, ?)", subjects)


def _count_failure(db: Database, kind: str, value: str) -> None:
    """Count a failure for a name or an address, or refuse the try if it comes too soon."""
    subject, now = _subject(kind, value), time.time()
    # A failure in the future means that the clock has been set back.
    sql = "DELETE FROM FailedSignIn WHERE latest NOT BETWEEN ? AND ?"
    db.run(sql, (now - _FAILURES_KEPT_SECONDS, now + 1))
    sql = "SELECT count, latest FROM FailedSignIn WHERE subject = ?"
    count, latest = db.row(sql, (subject,)) or (0, 0)
    excess = min(count - _FREE_TRIES[kind], 10)
    if excess > 0:
        wait = latest + min(5 * 2**excess, _LONGEST_WAIT) - now
        if wait > 0:
            seconds = math.ceil(wait)
            raise Throttled(f"Too many sign-ins have failed. Try again in {seconds} seconds.")
    sql = "REPLACE INTO FailedSignIn (subject, count, latest) VALUES (?, ?, ?)"
    db.run(sql, (subject, count + 1, now))


def _subject(kind: str, value: str) -> str:
    return digest(f"{kind} {value.lower()}")


def stored_hash(db: Database, name: str) -> str | None:
    stored: str | None = db.value("SELECT password FROM Account WHERE name = ?", (name,))
    return stored
