"""What can go wrong. Each message names the value and the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager


class ArkError(Exception):
    """The root of every error that this package raises on purpose.

    `options` names the arguments that would answer the error, such as "url_column". The message
    never says how to give them: a command adds its flag, and a page the label of its field.
    `field` names the argument whose value is wrong, so that a form can mark it.
    """

    def __init__(self, message: str = "", *options: str, field: str = "") -> None:
        super().__init__(message)
        self.options, self.field = options, field


class Invalid(ArkError):
    """The input is malformed, or past a limit."""


class UnknownShoulder(Invalid):
    """No descriptor is declared for that NAAN and shoulder."""


class Unauthorized(ArkError):
    """A key or password is missing or wrong."""


class Forbidden(ArkError):
    """The key or account is good, but not for this."""


class NotFound(ArkError):
    """Nothing is stored under that name, as far as the caller may know."""


class Conflict(ArkError):
    """The request is well formed, but what is stored rules it out."""


class Throttled(ArkError):
    """There were too many failed sign-ins."""


class Unavailable(ArkError):
    """The database is busy, full, read-only or missing. Nothing was stored."""


class NoDatabase(Unavailable):
    """The instance's folder holds no database."""


@contextmanager
def about(field: str) -> Iterator[None]:
    """Name the field that any error in the block is about."""
    try:
        yield
    except ArkError as error:
        error.field = field
        raise


def cannot_write(error: OSError) -> Unavailable:
    remedy = "Check who owns the folder" if isinstance(error, PermissionError) else "Check its disk"
    return Unavailable(f"The server cannot write a file: {error.strerror}. {remedy}.")


def quoted(value: object) -> str:
    """Write a user's value for a message: short, on one line, with controls escaped."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, str):
        value = value[:200]
    text = repr(value)
    return text if len(text) <= 160 else text[:157] + "..."
