"""An edit is the values that somebody wants an ARK to have."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ark_n2t.actions.mint import MintRequest
from ark_n2t.model.errors import Conflict
from ark_n2t.model.record import HIDE_DESCRIPTION, RESERVED, WITHDRAWN, Record, without_empty
from ark_n2t.model.urls import clean_url

SIMPLE_VALUES = ("url", "status", "reason", "local_id")  # all but the description


@dataclass(frozen=True, slots=True)
class Edit:
    """None leaves a value alone, and empty text removes it. So it is in the description too."""

    url: str | None = None
    status: str | None = None
    reason: str | None = None
    local_id: str | None = None
    description: Mapping[str, str] = field(default_factory=dict)

    def applied_to(self, old: Record) -> Record:
        """Return the record with these values. Its state is not checked."""
        status = self.status or old.status
        kept_reason = old.reason if status == WITHDRAWN else None
        kept_fields = old.description if status == WITHDRAWN else old.texts
        return replace(
            old,
            url=_edited(old.url, self.url and clean_url(self.url)),
            status=status,
            reason=_edited(kept_reason, self.reason),
            local_id=_edited(old.local_id, self.local_id),
            description=without_empty({**kept_fields, **self.description}),
        )

    def hiding(self, hide: bool | None) -> "Edit":
        """Return this edit, also hiding the description or showing it; with None, neither."""
        fields = {} if hide is None else {HIDE_DESCRIPTION: "yes" * hide}
        return replace(self, description={**self.description, **fields})

    def as_mint_request(self, naan: str | None, shoulder: str | None) -> MintRequest:
        return MintRequest(
            self.url, naan, shoulder, self.local_id, self.status, self.description, self.reason
        )


def check_new_status(old: Record, status: str) -> None:
    if status == RESERVED and old.status != RESERVED:
        raise Conflict(
            f"{old.ark} has been published, so it cannot be reserved again. Withdraw it."
        )
    if status == WITHDRAWN and old.status == RESERVED:
        raise Conflict(f"{old.ark} is reserved, so there is nothing to withdraw. Delete it.")


def _edited(old: str | None, new: str | None) -> str | None:
    if new is None:
        return old
    return new or None
