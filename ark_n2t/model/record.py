"""A record is all that is known of one ARK."""

import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .ark import with_label
from .errors import Invalid, about, quoted

RESERVED, PUBLIC, WITHDRAWN = STATUSES = ("reserved", "public", "withdrawn")
MAX_DESCRIPTION = 256 * 1024  # bytes: room for a whole DataCite record
MAX_LINE = 1024  # characters of a name or an id
# A withdrawn record with this field shows the public only its ARK and reason. Being a field, it
# goes wherever the description does: into the history, an export and a backup.
HIDE_DESCRIPTION = "_hide_description"
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"

_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")
_NOT_ONE_LINE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Record:
    ark: str
    url: str | None = None  # the target, whether or not the ARK redirects to it now
    status: str = PUBLIC
    reason: str | None = None  # why it was withdrawn
    local_id: str | None = None  # the institution's own id, such as an accession number
    description: Mapping[str, str] = field(default_factory=dict)
    created: str | None = None
    updated: str | None = None
    spelling: str | None = None  # as it was given, where that is not the normal form

    @property
    def is_hidden(self) -> bool:
        return HIDE_DESCRIPTION in self.description

    @property
    def texts(self) -> dict[str, str]:
        """The description, without the field that hides it."""
        return {name: text for name, text in self.description.items() if name != HIDE_DESCRIPTION}

    def as_json(self, label: str) -> dict[str, Any]:
        return {
            "ark": with_label(self.ark, label),
            "url": self.url,
            "status": self.status,
            "reason": self.reason,
            "local_id": self.local_id,
            "description": self.texts,
            "created": self.created,
            "updated": self.updated,
        } | ({"hide_description": True} if self.is_hidden else {})


def now() -> str:
    return time.strftime(TIME_FORMAT, time.gmtime())


def without_empty(fields: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in fields.items() if text}


def check_values(
    status: str | None, reason: str | None, local_id: str | None, description: Mapping[str, str]
) -> None:
    if status and status not in STATUSES:
        raise Invalid(f"{quoted(status)} is not a status. Use reserved, public or withdrawn.")
    if reason:
        check_text("reason", reason)
        if status != WITHDRAWN:
            raise Invalid(f"The reason {quoted(reason)} needs the status withdrawn. Set both.")
    if local_id:
        check_line("local_id", local_id)
    if description:
        _check_description(description)
        if HIDE_DESCRIPTION in description and status != WITHDRAWN:
            raise Invalid("To hide a description needs the status withdrawn. Set both.")


def check_text(name: str, text: str) -> None:
    if found := _NOT_TEXT.search(text):
        raise Invalid(f"The {name} holds {found[0]!r}, which is not text. Remove it.", field=name)
    _check_size(name, len(text.encode()))


def check_line(name: str, text: str) -> None:
    what = name.replace("_", " ")
    if len(text) > MAX_LINE:
        raise Invalid(
            f"The {what} {quoted(text)} is past the limit of {MAX_LINE:,} characters.", field=name
        )
    if found := _NOT_ONE_LINE.search(text):
        raise Invalid(
            f"The {what} {quoted(text)} holds the character {found[0]!r}. Remove it.", field=name
        )


def _check_description(description: Mapping[str, str]) -> None:
    whole = "".join([*description, *description.values()])
    if len(whole) <= MAX_LINE and whole.isprintable() and all(map(str.strip, description)):
        return  # as nearly all are
    size = 0
    for name, text in description.items():
        if not name.strip():
            raise Invalid(
                f"The text {quoted(text)} has no field name. Give one, such as title.",
                field="description:",
            )
        with about(f"description:{name}"):
            check_line("field name", name)
            check_text(f"field {quoted(name)}", text)
        size += len((name + text).encode())
    _check_size("description", size)


def _check_size(name: str, size: int) -> None:
    if size > MAX_DESCRIPTION:
        raise Invalid(
            f"The {name} has {size:,} bytes. Shorten it to the limit of 256 KiB.", field=name
        )
