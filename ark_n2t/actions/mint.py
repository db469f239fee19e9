"""Mint: give out a name that has never been given out before.

A name is random. With a local id it is worked out from that id, so that a retry is safe.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ark_n2t.model.ark import CLASSIC_LABEL, join, with_label
from ark_n2t.model.descriptor import Descriptor
from ark_n2t.model.errors import Conflict, Unauthorized, quoted
from ark_n2t.model.record import PUBLIC, RESERVED, Record, check_line, without_empty
from ark_n2t.model.urls import clean_url, same_url
from ark_n2t.store import records
from ark_n2t.store.changes import Change, new_change
from ark_n2t.store.instance import Instance
from ark_n2t.store.local_ids import arks_by_shoulder
from ark_n2t.store.loops import refuse_loops_from
from ark_n2t.store.lost import lost_ark_for
from ark_n2t.store.shoulders import Shoulder, choose_shoulder

from .resolve import resolve

_SCATTERED_TRIES = 20  # on a half-full shoulder, all fail once in a million
_CONSECUTIVE_TRIES = 50_000  # few enough not to hold the write lock for long


@dataclass(frozen=True, slots=True)
class MintRequest:
    """One ARK to mint. NAAN and shoulder may be left out where there is only one to choose."""

    url: str | None = None
    naan: str | None = None
    shoulder: str | None = None
    local_id: str | None = None
    status: str | None = None
    description: Mapping[str, str] = field(default_factory=dict)
    reason: str | None = None
    placeholder: str = ""  # text in the URL that stands for the new ARK


def mint(
    instance: Instance,
    url: str | None = None,
    *,
    naan: str | None = None,
    shoulder: str | None = None,
    local_id: str | None = None,
    status: str | None = None,
    description: Mapping[str, str] | None = None,
) -> Record:
    """Store a new ARK and return its record. If `local_id` has an ARK already, return that."""
    request = MintRequest(url, naan, shoulder, local_id, status, description or {})
    return mint_all(instance, [request])[0]


def mint_all(instance: Instance, requests: Sequence[MintRequest]) -> list[Record]:
    """Mint for every request or for none, in one transaction."""
    if not instance.may_mint:
        raise instance.actor.denied("a new ARK")
    instance.check_batch_size(len(requests))
    shoulders: dict[tuple[str | None, str | None], Shoulder] = {}
    minted = []
    with new_change(instance, "mint") as change:
        for request in requests:
            where = request.naan, request.shoulder
            if where not in shoulders:
                shoulders[where] = choose_shoulder(instance, *where)
            shoulder = shoulders[where]
            minted.append(
                _minted_before(instance, request, shoulder)
                or _lost_before(change, request, shoulder)
                or insert_with_new_name(change, request, shoulder)
            )
    return minted


def insert_with_new_name(change: Change, request: MintRequest, shoulder: Shoulder) -> Record:
    """Try names until the Ark table's primary key accepts one."""
    descriptor = shoulder.descriptor
    for number in _numbers_to_try(descriptor, request.local_id):
        ark = join(descriptor.naan, descriptor.name_for(number))
        if ark not in shoulder.scope:  # minting on x5, a name x5b... may belong to the shoulder x5b
            continue
        if record := insert_as(change, ark, request):
            return record
    raise Conflict(
        f"{descriptor.prefix} is full, or too nearly so to find a free name. "
        "Give the shoulder a longer blade, or add another."
    )


def insert_as(
    change: Change, ark: str, request: MintRequest, *, even_if_spent: bool = False
) -> Record | None:
    record = _new_record(ark, request, change.at)
    if not change.insert(record, even_if_spent=even_if_spent):
        return None
    refuse_loops_from(change.instance, record, resolve)
    return record


def _minted_before(instance: Instance, request: MintRequest, shoulder: Shoulder) -> Record | None:
    """Return the ARK that the request's local id already has on this shoulder, if any."""
    if not request.local_id:
        return None
    check_line("local_id", request.local_id)
    arks = arks_by_shoulder(instance.db, request.local_id).get(shoulder.descriptor.prefix)
    record = records.get(instance.db, arks[0]) if arks else None
    if not record:
        return None
    if record.status == RESERVED and instance.actor.is_anonymous:
        raise Unauthorized(f"Minting for {quoted(request.local_id)} takes a key. Send one.")
    if request.url and not same_url(request.url, record.url):
        raise Conflict(
            f"The local id {quoted(request.local_id)} already has "
            f"{instance.with_label(record.ark)}, which does not lead to {quoted(request.url)}. "
            "It was not repointed: update that ARK to do so.",
            field="local_id",
        )
    return instance.redacted(record)


def _lost_before(change: Change, request: MintRequest, shoulder: Shoulder) -> Record | None:
    """Give this very request its ARK back, if a restore has lost that."""
    url = clean_url(request.url or "")
    lost = lost_ark_for(change.instance.db, shoulder.scope, request.local_id, url)
    return insert_as(change, lost, request, even_if_spent=True) if lost else None


def _numbers_to_try(descriptor: Descriptor, local_id: str | None) -> Iterator[int]:
    """Yield scattered numbers; then, as the shoulder must be crowded, consecutive ones."""
    number = 0
    for attempt in range(_SCATTERED_TRIES):
        number = descriptor.number_for(local_id, attempt)
        yield number
    yield from range(number + 1, number + min(descriptor.name_count, _CONSECUTIVE_TRIES))


def _new_record(ark: str, request: MintRequest, at: str) -> Record:
    url = clean_url(request.url or "")
    if request.placeholder:
        url = url.replace(request.placeholder, with_label(ark, CLASSIC_LABEL))
    return Record(
        ark,
        url=url or None,
        status=request.status or PUBLIC,
        reason=request.reason or None,
        local_id=request.local_id or None,
        description=without_empty(request.description),
        created=at,
        updated=at,
    )
