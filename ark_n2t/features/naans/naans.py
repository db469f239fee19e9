"""Registering, changing and removing NAANs."""

from dataclasses import asdict, replace

from ark_n2t.model.ark import TEST_NAANS, check_naan, join
from ark_n2t.model.citation import PASSTHROUGHS, Naan
from ark_n2t.model.errors import Conflict, Invalid, about, quoted
from ark_n2t.model.record import check_line, check_text
from ark_n2t.model.target import check_resolver, check_url
from ark_n2t.store.descriptors import list_descriptors
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import list_keys, revoke_key
from ark_n2t.store.loops import ark_asked_here
from ark_n2t.store.naans import choose_naan, register
from ark_n2t.store.records import any_begins_with


def add_naan(instance: Instance, naan: str, **values: str | None) -> Naan:
    """Register a NAAN. `values` are as for `edit_naan`."""
    instance.require_admin()
    with instance.db.write():
        if not register(instance.db, check_naan(naan)):
            raise Conflict(
                f"The NAAN {naan} is already registered. To change it, edit it.", field="naan"
            )
        return edit_naan(instance, naan, **values)


def edit_naan(instance: Instance, naan: str, **values: str | None) -> Naan:
    """Change those of a Naan's fields that are given and are not None.

    Whoever has the whole NAAN may change what it tells readers.
    """
    given = {name: value for name, value in values.items() if value is not None}
    actor, is_for_readers = instance.actor, given.keys() <= {"name", "website", "contact", "policy"}
    if not (is_for_readers and actor.naan == naan and actor.shoulder is None):
        instance.require_admin()
    with instance.db.write():
        new = replace(choose_naan(instance.db, naan), **given)
        with about("forward_to"):
            new = replace(new, forward_to=check_resolver(new.forward_to.strip()))
        check_line("name", new.name)
        check_line("contact", new.contact)
        if new.website:
            with about("website"):
                check_url(new.website)
        check_text("policy", new.policy)
        if new.passthrough not in PASSTHROUGHS:
            choices = ", ".join(PASSTHROUGHS)
            raise Invalid(
                f"{quoted(new.passthrough)} is no passthrough. Use one of {choices}.",
                field="passthrough",
            )
        instance.db.run(
            "UPDATE Naan SET name = :name, policy = :policy, forward_to = :forward_to,"
            " passthrough = :passthrough, website = :website, "
            "contact = :contact WHERE naan = :naan",
            asdict(new),
        )
        if given.get("forward_to") and ark_asked_here(instance, new.forward_to + join(new.naan)):
            raise Invalid(
                f"{quoted(new.forward_to)} is this service, or sends its ARKs back here. "
                "Give the other resolver's own address.",
                field="forward_to",
            )
    return new


def remove_naan(instance: Instance, naan: str) -> None:
    """Remove a NAAN that has no ARKs, with its shoulders. Its keys are revoked."""
    instance.require_admin()
    db = instance.db
    with db.write():
        old = choose_naan(db, naan)
        if any_begins_with(db, join(old.naan)):
            raise Conflict(f"The NAAN {old.naan} has ARKs, which need it. Keep it.")
        has_routes = any(entry.route_pattern for entry in list_descriptors(db, old.naan))
        if (has_routes or old.forward_to) and old.naan not in TEST_NAANS:
            raise Conflict(
                f"The NAAN {old.naan} redirects ARKs that are not stored, by a route pattern or "
                "by forwarding. If none is in use, take that away first."
            )
        if accounts := db.column("SELECT name FROM Account WHERE naan = ?", (old.naan,)):
            names = ", ".join(accounts)
            raise Conflict(f"These accounts are for {old.naan} alone: {names}. Remove them first.")
        for key in list_keys(instance):
            if key.naan == old.naan:
                revoke_key(instance, key.id)
        db.run("DELETE FROM Descriptor WHERE naan = ?", (old.naan,))
        db.run("DELETE FROM Naan WHERE naan = ?", (old.naan,))
