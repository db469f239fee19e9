"""What one of our own databases holds besides its records, and that its ARKs need to resolve."""

from pathlib import Path

from ark_n2t.features.toolkit.changes.rules import put_rule, templates_of
from ark_n2t.store import naans, records
from ark_n2t.store.changes import new_change
from ark_n2t.store.descriptors import list_descriptors, save_descriptor
from ark_n2t.store.instance import Instance
from ark_n2t.store.rules import Rule

from .databases import opened


def add_missing(instance: Instance, path: Path) -> tuple[int, int]:
    """Add the qualifier rules and the shoulders that this instance lacks. Count each."""
    db = instance.db
    with opened(path) as other:
        rules = [Rule(*row) for row in other.rows("SELECT ark, pattern, template FROM Rule")]
        descriptors = list_descriptors(other)
    with new_change(instance, "import rules") as change:
        declared = {descriptor.prefix for descriptor in list_descriptors(db)}
        shoulders = [
            descriptor
            for descriptor in descriptors
            if descriptor.prefix not in declared and naans.our_naan(db, descriptor.naan)
        ]
        for descriptor in shoulders:
            save_descriptor(db, descriptor)
        for rule in rules:
            if records.get(db, rule.ark) and rule.pattern not in templates_of(db, rule.ark):
                put_rule(change, rule)
    return change.size, len(shoulders)
