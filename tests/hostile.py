"""Seeded texts that make careless matching slow. The tests run this under a cap on CPU time."""

import ast
import pkgutil
import random
import re
import sys
from collections import Counter
from functools import cache
from importlib import import_module
from pathlib import Path

import ark_n2t

from .doors import HTML, Site

WORDS = "%E2%80%90 %E2%80 %90 %41 %2F %2E %25 %20 é \u2010 .v1 r/ px www. :// ark: 1. 0, E+ {a}"
PIECES = [
    *"-./ a0Av%,:;'()?&=#_\t\n\"<\\[{*+@!",
    *WORDS.split(),
]
STARTS = ["", "ark:12345/", "https://", "https://a/?", "<", "#", "a:", "0"]


def pumps(seed, count, length):
    """Each piece repeated; then seeded pairs, and two runs with something between."""
    chance = random.Random(seed)
    units = PIECES + ["".join(chance.sample(PIECES, 2)) for _ in range(count)]
    for unit in units:
        between = chance.choice(["", "", *PIECES])
        half = unit * (length // 2 // len(unit))
        yield half + between + half + chance.choice(["\0", "z", "/z"])


def patterns():
    """Every regular expression of the package: the compiled ones, and those written in a call."""
    found = set()
    for info in pkgutil.walk_packages(ark_n2t.__path__, "ark_n2t."):
        if info.name.endswith("__main__"):
            continue
        module = import_module(info.name)
        found |= {value for value in vars(module).values() if isinstance(value, re.Pattern)}
        for node in ast.walk(ast.parse(Path(module.__file__).read_text())):
            is_re_call = isinstance(node, ast.Call) and re.fullmatch(
                r"re\.\w+", ast.unparse(node.func)
            )
            if is_re_call and node.func.attr != "escape" and isinstance(node.args[0], ast.Constant):
                found.add(re.compile(node.args[0].value))
    return sorted(found, key=lambda pattern: str(pattern.pattern))


def try_patterns():
    tried = patterns()
    for pattern in tried:
        try_one(pattern)
    print(len(tried))


def try_one(pattern):
    """A search may be quadratic in a short text. A match must be linear in a long one."""
    pattern = re.compile(pattern)
    as_its_type = str if isinstance(pattern.pattern, str) else str.encode
    for short, long in texts():
        pattern.search(as_its_type(short))
        pattern.fullmatch(as_its_type(long))


@cache
def texts():
    chance = random.Random(1)
    pairs = zip(pumps(1, 40, 600), pumps(1, 40, 30_000), strict=True)
    return [[chance.choice(STARTS) + text for text in pair] for pair in pairs]


def try_requests(folder):
    site, statuses = Site(Path(folder)), Counter()
    for text in pumps(2, 25, 990):
        escaped = re.sub(r"[^!-~]|[#?\\]", "-", text)
        for target in (
            f"/ark:12345/x5bc7/{escaped}",
            f"/ark:12345/x5bc7{escaped}?{escaped}",
            f"/id/ark:12345/x5{escaped}?prefix_match=yes",
            f"/find?similar=true&url=https://example.org/{escaped * 4}",
            f"/?q=ark:12345/x5{escaped}",
        ):
            statuses[site.get(target, headers=HTML).status_int] += 1
    # A request that is refused for its length is cheap, and shows nothing.
    assert max(statuses) < 500 and min(statuses[302], statuses[404]) >= 50, statuses
    print(statuses.total())


def try_batches(folder):
    site = Site(Path(folder))
    nested = "%E2%80" * 110 + "-" + "%90" * 110
    statuses = {nested: 400, "%41" * 330: 200, "é" * 165: 200, "a." * 500: 200, "-" * 4000: 400}
    for name, status in statuses.items():
        arks = [f"ark:12345/x5{number}{name}" for number in range(1000)]
        site.send("POST", "/api/v1/validate", {"arks": arks}, 200, {})
        site.send("POST", "/bulk_query", [{"ark": ark} for ark in arks], status, {})


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
