"""Passwords, which are kept as scrypt hashes."""

import hashlib
import hmac
import secrets
import threading
import unicodedata

from ark_n2t.model.errors import Invalid, Throttled

_MIN_LENGTH, _MAX_LENGTH = 8, 1024  # the second bounds the work of hashing
_COST = "16384:8:5"  # scrypt's N, r and p: 16 MiB a hash
_hashing = threading.BoundedSemaphore(2)  # so that many sign-ins at once cannot fill the memory


def hash_new_password(password: str) -> str:
    if not _MIN_LENGTH <= len(password) <= _MAX_LENGTH:
        raise Invalid(
            f"The password has {len(password)} characters. Give {_MIN_LENGTH} to {_MAX_LENGTH:,}.",
            field="password",
        )
    return _hash(password, _COST, secrets.token_hex(16))


def matches(password: str, stored: str | None) -> bool:
    """Check a password. It takes as long with no stored hash, so names cannot be told by time."""
    _, cost, salt, _ = (stored or f"scrypt${_COST}$00$").split("$")
    return hmac.compare_digest(_hash(password, cost, salt), stored or "")


def _hash(password: str, cost: str, salt: str) -> str:
    n, r, p = map(int, cost.split(":"))
    secret = unicodedata.normalize("NFKC", password).encode(errors="replace")
    if not _hashing.acquire(timeout=0.5):  # those who wait take up threads that redirects need
        raise Throttled("Too many people are signing in at once. Try again in a moment.")
    try:
        derived = hashlib.scrypt(secret, salt=bytes.fromhex(salt), n=n, r=r, p=p, dklen=32)
    finally:
        _hashing.release()
    return f"scrypt${cost}${salt}${derived.hex()}"
