"""A rewrite map and its configuration, with which a plain Apache can take over resolving."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO

from ark_n2t.model import qualifier
from ark_n2t.model.ark import join, split, split_steps
from ark_n2t.model.descriptor import route_template, route_variables
from ark_n2t.model.record import PUBLIC, RESERVED, Record
from ark_n2t.model.target import fill, for_header, variables
from ark_n2t.store.rules import Rule

# The variables that rewrite.conf sets.
_NAAN = "%{ENV:ARK_NAAN}"
_ASKED = join(_NAAN, "%{ENV:ARK_KEY}")

_LONGEST_LINE = 1000  # Apache cuts a map's line at 1,024 bytes, with no error
_QUERY_ESCAPES = {mark: f"%{ord(mark):02X}" for mark in "&+;="}


def write_map(out: IO[bytes], records: Iterable[Record]) -> list[str]:
    """Write the map. Return the rules that look up the targets too long for one of its lines."""
    long_rules: list[str] = []

    def write(label: str, value: str) -> None:
        out.write(f"{label} {value}\n".encode())

    for mark, escape in _QUERY_ESCAPES.items():
        write(mark, escape)
    for ark, value in _entries(records):
        if len(ark) + len(value) < _LONGEST_LINE:
            write(ark, value)
            continue
        pieces = re.findall(".{1,900}", value)
        labels = [f"long.{len(long_rules)}.{number}" for number in range(len(pieces))]
        for label, piece in zip(labels, pieces, strict=True):
            write(label, piece)
        joined = "".join(f"${{arks:{label}}}" for label in labels)
        long_rules.append(
            f'RewriteCond "{_ASKED}" "={ark}"\nRewriteRule ^ - [E=ARK_FOUND:{joined}]\n'
        )
    return long_rules


def configuration(
    map_path: Path,
    long_rules: list[str],
    rules: Iterable[Rule],
    routes: Mapping[str, str],
    without_passthrough: list[str],
) -> str:
    """Write the rewrite rules. `routes` gives a pattern, or none, for each beginning of an ARK."""
    prefixes = sorted(routes, key=len, reverse=True)
    parts = {
        "MAP": str(map_path),
        "LONG": "".join(long_rules),
        "RULES": "".join(map(_rule, rules)),
        "ROUTES": "".join(_route(prefix, routes[prefix], prefixes) for prefix in prefixes),
        "OFF": "|".join(without_passthrough),
    }
    text = Path(__file__).with_name("rewrite.conf").read_text("utf-8")
    return re.sub("@([A-Z]+)@", lambda found: parts[found[1]], text)


def _entries(records: Iterable[Record]) -> Iterator[tuple[str, str]]:
    for record in records:
        if record.status == RESERVED or not re.fullmatch("[!-~]+", record.ark):
            continue
        value = for_header(record.url or "unbound") if record.status == PUBLIC else record.status
        naan, base, rest = split(record.ark)
        variants_first = sorted(split_steps(rest), key=lambda step: step[0] == "/")
        for ark in dict.fromkeys((record.ark, join(naan, base + "".join(variants_first)))):
            yield ark, value


def _rule(rule: Rule) -> str:
    names = qualifier.VARIABLE.findall(rule.pattern)
    groups = {name: f"%{number}" for number, name in enumerate(names, 1)}
    suffix, expression = "ARK_REST", _expression(rule.pattern)
    if _has_variable_in_query(rule.template):
        suffix, expression = "ARK_SAFE_REST", expression.replace("=", "%3D").replace(r"\+", "%2B")
    url = _substitution(rule.template, groups)
    return (
        f'RewriteCond "{_ASKED}" "={rule.ark}"\n'
        f'RewriteCond %{{ENV:{suffix}}} "^{expression}/?$"\n'
        f"RewriteRule ^ - [E=ARK_URL:{url},E=!ARK_FOUND,E=!ARK_REST,E=!ARK_SAFE_REST]\n"
    )


def _expression(pattern: str) -> str:
    """Write a pattern as a regular expression. Apache limits its backtracking."""
    steps, expression = split_steps(pattern), ""
    for step, following in zip(steps, [*steps[1:], "/"], strict=True):
        separator, before, name, after = qualifier.STEP.findall(step)[0]
        # A variant takes in dots (v1.2) only if no other follows it.
        variable = "([^/.]+)" if separator == following[0] == "." else "([^/]+)"
        expression += re.escape(separator) + qualifier.fixed_text(before)
        expression += variable + qualifier.fixed_text(after) if name else "-*"
    return expression


def _route(prefix: str, pattern: str, prefixes: list[str]) -> str:
    if not pattern:
        return ""
    template = route_template(pattern)
    name = "%{ENV:ARK_SAFE_NAME}" if _has_variable_in_query(template) else "%{ENV:ARK_NAME}"
    longer = [other for other in prefixes if other.startswith(prefix) and other != prefix]
    not_longer = "".join(f"(?!{other})" for other in longer)
    return (
        "RewriteCond %{ENV:ARK_URL} ^$\n"
        f'RewriteCond "{_ASKED}" ^{not_longer}{prefix}\n'
        f"RewriteRule ^ - [E=ARK_URL:{_substitution(template, route_variables(_NAAN, name))}]\n"
    )


def _has_variable_in_query(template: str) -> bool:
    return bool(variables(template.partition("?")[2]))


def _substitution(template: str, values: Mapping[str, str]) -> str:
    # A comma would end the flag, and %, $ and a backslash would be expanded.
    text = for_header(template).replace(",", "%2C").replace('"', "%22").replace("\\", "%5C")
    return fill(re.sub(r"%|\$(?!\{)", r"\\\g<0>", text), values)
