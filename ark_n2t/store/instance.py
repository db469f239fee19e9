"""An instance is one folder's settings and database, together with who is using them.

Resolve, find and mint need one. Parse and validate also work without.
"""

from dataclasses import dataclass, replace
from typing import Any

from ark_n2t.model.ark import check_naan, join, naan_of, with_label
from ark_n2t.model.descriptor import check_shoulder
from ark_n2t.model.errors import Forbidden, Invalid, Unauthorized
from ark_n2t.model.record import WITHDRAWN, Record
from ark_n2t.model.scope import Scope
from ark_n2t.settings import Settings

from .database import Database
from .descriptors import list_descriptors
from .joins import is_joined_to_a_hidden_one


@dataclass(frozen=True)
class Actor:
    """Who is asking. The history names them, and they may be limited to a NAAN or a shoulder."""

    name: str
    naan: str | None = None
    shoulder: str | None = None
    is_anonymous: bool = False

    def covers(self, naan: str | None, shoulder: str | None) -> bool:
        """Say whether a NAAN and shoulder are within the actor's limits. None means all."""
        return self.naan in (None, naan) and self.shoulder in (None, shoulder)

    def denied(self, what: str) -> Unauthorized | Forbidden:
        """Make the error for something that the actor may not touch."""
        if self.is_anonymous:
            return Unauthorized(f"A key is needed for {what}. Send one.")
        limit = f"NAAN {self.naan}"
        if self.shoulder is not None:
            limit += f", shoulder {self.shoulder!r}"
        return Forbidden(
            f"{self.name} is limited to {limit}, and may not touch {what}. "
            "Ask an administrator for a key or an account that may."
        )


ANYONE = Actor("anyone", is_anonymous=True)


@dataclass(frozen=True)
class Instance:
    settings: Settings
    db: Database
    actor: Actor
    request_base: str = ""  # the address by which the actor reached this service, if by HTTP

    def acting_as(self, actor: Actor, request_base: str = "") -> "Instance":
        return Instance(self.settings, self.db, actor, request_base or self.request_base)

    def close(self) -> None:
        self.db.close()

    # How ARKs are shown.

    @property
    def base_url(self) -> str:
        """What ARKs are appended to. On the command line it is empty, unless BASE_URL is set."""
        return self.settings.base_url or self.request_base

    @property
    def pages_url(self) -> str:
        """Where all but the ARKs are. Inside another web site, that is a path below `base_url`."""
        base = self.base_url
        is_at_root = base.count("/") == 3 and self.request_base
        return base + self.request_base.split("/", 3)[3] if is_at_root else base

    def with_label(self, ark: str) -> str:
        return with_label(ark, self.settings.label)

    def address_of(self, ark: str) -> str:
        return self.base_url + self.with_label(ark)

    def as_json(self, record: Record) -> dict[str, Any]:
        return record.as_json(self.settings.label)

    def redacted(self, record: Record) -> Record:
        """Keep a withdrawn ARK's target, and all that it hides, from those who may not edit it."""
        if self.may_edit(record.ark):
            return record
        url = None if record.status == WITHDRAWN else record.url
        if record.is_hidden or is_joined_to_a_hidden_one(self.db, record):
            return Record(record.ark, url, record.status, record.reason)
        return record if url == record.url else replace(record, url=url)

    # What the actor may do.

    @property
    def may_mint(self) -> bool:
        return self.settings.open_minting or not self.actor.is_anonymous

    def may_edit(self, ark: str) -> bool:
        actor = self.actor
        if actor.is_anonymous or actor.naan not in (None, naan_of(ark)):
            return False
        return actor.shoulder is None or ark in self.scope()

    def require_admin(self) -> None:
        if self.actor.is_anonymous or self.actor.naan:
            raise self.actor.denied("what is for administrators only")

    def scope(self, naan: str | None = None, shoulder: str | None = None) -> Scope:
        """Return the ARKs that the actor may edit, narrowed to a NAAN or a shoulder if given."""
        actor = self.actor
        naan = check_naan(naan) if naan else actor.naan
        shoulder = actor.shoulder if shoulder is None else check_shoulder(shoulder)
        if actor.is_anonymous or not actor.covers(naan, shoulder):
            raise actor.denied(join(naan or "", shoulder or ""))
        if shoulder is None:
            return Scope(join(naan) if naan else "")
        declared = list_descriptors(self.db, naan)
        naans = [naan] if naan else [entry.naan for entry in declared if entry.shoulder == shoulder]
        if len(naans) != 1:
            remedy = "Name the NAAN too." if naans else "Check the list of shoulders."
            raise Invalid(f"{len(naans)} NAANs have the shoulder {shoulder!r}. {remedy}")
        return Scope.of_shoulder(join(naans[0], shoulder), declared)

    def check_batch_size(self, count: int) -> None:
        if count > self.settings.max_mint_count:
            raise Invalid(
                f"{count:,} records are past the limit of {self.settings.max_mint_count:,} in one "
                "request (MAX_MINT_COUNT). Send them in smaller batches."
            )
