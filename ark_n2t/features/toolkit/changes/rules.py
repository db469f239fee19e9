"""Adding and removing qualifier rules."""

from ark_n2t.actions.resolve import resolve
from ark_n2t.model.ark import normal_name
from ark_n2t.model.errors import Conflict, Invalid, NotFound, about, quoted
from ark_n2t.model.qualifier import VARIABLE, is_well_formed
from ark_n2t.model.target import check_template
from ark_n2t.store.changes import Change, new_change
from ark_n2t.store.database import Database
from ark_n2t.store.instance import Instance
from ark_n2t.store.loops import refuse_loops_by_rules
from ark_n2t.store.rules import Rule, rules_of

from .arks import editable_ark, stored_record
from .revisions import record_revision


def list_rules(instance: Instance, text: str | None = None) -> list[Rule]:
    """Return one ARK's rules, or all that the actor may edit, in the order they are tried."""
    db = instance.db
    if text is not None:
        return rules_of(db, stored_record(instance, editable_ark(instance, text)).ark)
    scope = instance.scope()
    arks = db.column("SELECT DISTINCT ark FROM Rule ORDER BY ark")
    return [rule for ark in arks if ark in scope for rule in rules_of(db, ark)]


def add_rule(instance: Instance, text: str, pattern: str, template: str) -> None:
    """Add a rule, or give a pattern that the ARK already has a new template."""
    ark = editable_ark(instance, text)
    with new_change(instance, "add rule") as change:
        stored_record(instance, ark)
        put_rule(change, Rule(ark, pattern, template.strip()))


def put_rule(change: Change, rule: Rule) -> None:
    instance = change.instance
    check_rule(rule, allow_paths=instance.settings.accel)
    existing = templates_of(instance.db, rule.ark)
    for other in existing:
        if other != rule.pattern and _shape(other) == _shape(rule.pattern):
            raise Conflict(
                f"{quoted(rule.pattern)} matches the same as {other!r}. Remove that rule first.",
                field="pattern",
            )
    _change_template(change, rule.ark, rule.pattern, existing.get(rule.pattern), rule.template)


def remove_rule(instance: Instance, text: str, pattern: str) -> None:
    ark = editable_ark(instance, text)
    with new_change(instance, "remove rule") as change:
        existing = templates_of(instance.db, ark)
        if pattern not in existing:
            known = ", ".join(existing) or "none"
            raise NotFound(f"{ark} has no rule {quoted(pattern)}. Its rules are: {known}.")
        _change_template(change, ark, pattern, existing[pattern], None)


def templates_of(db: Database, ark: str) -> dict[str, str]:
    """Return the templates of an ARK's rules, by pattern."""
    return {rule.pattern: rule.template for rule in rules_of(db, ark)}


def save_template(instance: Instance, ark: str, pattern: str, template: str | None) -> None:
    """Store a rule, unless it leads in a circle. With no template, remove it."""
    db = instance.db
    if template:
        sql = "REPLACE INTO Rule (ark, pattern, template) VALUES (?, ?, ?)"
        db.run(sql, (ark, pattern, template))
        with about("template"):
            refuse_loops_by_rules(instance, [Rule(ark, pattern, template)], resolve)
    else:
        db.run("DELETE FROM Rule WHERE ark = ? AND pattern = ?", (ark, pattern))


def rule_as_json(instance: Instance, rule: Rule) -> dict[str, str]:
    return {**rule._asdict(), "ark": instance.with_label(rule.ark)}


def _change_template(
    change: Change, ark: str, pattern: str, old: str | None, new: str | None
) -> None:
    if old != new:
        save_template(change.instance, ark, pattern, new)
        record_revision(change, ark, {"rules": {pattern: old}}, {"rules": {pattern: new}})


def check_rule(rule: Rule, *, allow_paths: bool) -> None:
    if not is_well_formed(rule.pattern):
        raise Invalid(
            f"{quoted(rule.pattern)} is not a qualifier pattern. "
            "Begin each step with / or . and give "
            "it at most one {variable}, each with its own name, as in .v{n}/Person/{id}.",
            field="pattern",
        )
    with about("template"):
        check_template(rule.template, VARIABLE.findall(rule.pattern), allow_paths=allow_paths)


def _shape(pattern: str) -> str:
    """Return a text that is equal for two patterns which match the same qualifiers."""
    return normal_name("x" + VARIABLE.sub("{}", pattern))
