"""Declaring, changing and removing shoulders."""

from dataclasses import replace
from itertools import product
from typing import Any

from ark_n2t.actions.resolve import resolve
from ark_n2t.model.ark import TEST_NAANS, check_naan, join
from ark_n2t.model.descriptor import (
    Descriptor,
    check_descriptor,
    check_shoulder,
    longest_match,
    verify_check_character,
)
from ark_n2t.model.errors import Conflict, about
from ark_n2t.store.database import Database
from ark_n2t.store.descriptors import descriptor_for, list_descriptors, save_descriptor
from ark_n2t.store.instance import Instance
from ark_n2t.store.loops import SAMPLE, refuse_loop
from ark_n2t.store.records import END, any_begins_with
from ark_n2t.store.shoulders import choose_shoulder


def add_shoulder(
    instance: Instance, naan: str, shoulder: str | None, prefix: str = "", **values: Any
) -> Descriptor:
    """Declare a shoulder; with None, the next free one that begins with `prefix`.

    `values` are the other fields of a Descriptor. One that is None takes its default.
    """
    naan = _naan_of_actor(instance, naan)
    values = {"blade_length": instance.settings.default_blade_length, **_given(values)}
    with instance.db.write():
        taken = [descriptor.shoulder for descriptor in list_descriptors(instance.db, naan)]
        if shoulder is None:
            shoulder = _next_free(instance.db, naan, check_shoulder(prefix), taken)
        elif shoulder in taken:
            raise Conflict(
                f"{join(naan, shoulder)} is already declared. To change it, edit it.",
                field="shoulder",
            )
        return check_and_save(instance, Descriptor(naan, shoulder, **values))


def edit_shoulder(instance: Instance, naan: str, shoulder: str | None, **values: Any) -> Descriptor:
    naan = _naan_of_actor(instance, naan)
    with instance.db.write():
        old = choose_shoulder(instance, naan, shoulder).descriptor
        return check_and_save(instance, replace(old, **_given(values)))


def remove_shoulder(instance: Instance, naan: str, shoulder: str | None) -> Descriptor:
    """Remove a practice shoulder, or one that nothing can depend on."""
    db, naan = instance.db, _naan_of_actor(instance, naan)
    with db.write():
        old = choose_shoulder(instance, naan, shoulder).descriptor
        is_in_use = old.route_pattern or any_begins_with(db, old.prefix)
        if is_in_use and naan not in TEST_NAANS:
            raise Conflict(f"{old.prefix} has ARKs or a route pattern, which need it. Keep it.")
        db.run("DELETE FROM Descriptor WHERE naan = ? AND shoulder = ?", (naan, old.shoulder))
    return old


def check_and_save(instance: Instance, new: Descriptor) -> Descriptor:
    db, new = instance.db, replace(new, route_pattern=new.route_pattern.strip())
    check_descriptor(new, allow_paths=instance.settings.accel)
    _check_stored_arks_stay_valid(db, new)
    old = descriptor_for(db, new.prefix)
    if old and old.prefix != new.prefix:  # it takes ARKs from `old`, where their local ids count
        db.run(
            "UPDATE Detail SET former_shoulder = ? WHERE ark BETWEEN ? AND ?"
            " AND local_id NOT NULL AND former_shoulder IS NULL",
            (old.shoulder, new.prefix, new.prefix + END),
        )
    save_descriptor(db, new)
    if new.route_pattern:
        with about("route_pattern"):
            refuse_loop(instance, new.prefix + SAMPLE, new.route_pattern, resolve)
    return new


def _check_stored_arks_stay_valid(db: Database, new: Descriptor) -> None:
    declared = list_descriptors(db, new.naan)
    old = longest_match(declared, new.prefix)
    if old and (old.alphabet, old.algorithm) == (new.alphabet, new.algorithm):
        return
    total, broken, example = 0, 0, ""
    sql = "SELECT ark FROM Ark WHERE ark BETWEEN ? AND ?"
    for (ark,) in db.stream(sql, (new.prefix, new.prefix + END)):
        if longest_match(declared, ark) is not old:
            continue
        total += 1
        if verify_check_character(ark, old).valid and not verify_check_character(ark, new).valid:
            broken += 1
            example = ark
    # With no descriptor, ncda is only a guess, and one ARK in 29 passes it by chance.
    tolerated = 0 if old else total / 2
    if broken > tolerated:
        raise Conflict(
            f"That alphabet and algorithm for {new.prefix} would make {example}, which is stored, "
            "invalid. Keep the present ones, and use another shoulder for new ARKs."
        )


def _next_free(db: Database, naan: str, prefix: str, taken: list[str]) -> str:
    """Take the first of b2 ... b9, c2 ... z9, bb2 ... that is free.

    A digit ends each, so none is the beginning of another.
    """
    rivals = tuple(shoulder for shoulder in taken if not prefix.startswith(shoulder))
    beginnings = {rival[:end] for rival in rivals for end in range(len(rival))}
    for length in (1, 2, 3):
        for letters in product(*["bcdfghjkmnpqrstvwxz"] * length, "23456789"):
            shoulder = prefix + "".join(letters)
            overlaps = shoulder in beginnings or shoulder.startswith(rivals)
            if not overlaps and not any_begins_with(db, join(naan, shoulder)):
                return shoulder
    raise Conflict(f"No shoulder is free under {join(naan, prefix)}. Give another prefix.")


def _naan_of_actor(instance: Instance, naan: str) -> str:
    """Return the normal form of a NAAN, if the actor may manage all its shoulders."""
    actor, naan = instance.actor, check_naan(naan)
    if actor.is_anonymous or not actor.covers(naan, None):
        raise actor.denied(f"the shoulders of {naan}")
    return naan


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
