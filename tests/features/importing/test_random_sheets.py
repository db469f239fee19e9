"""Small random sheets, drawn from so few values that their rows collide."""

import random
import re
import shutil
from collections import Counter

from ark_n2t.features.importing.engine import matching, staging
from tests.doors import Site

VALUES = {
    "ark": ["ark:12345/x5a", "ark:/12345/x5-a", "ark:12345/x5b", "ark:12345/x5a/p1", "", "", ""],
    "url": [f"{start}example.org/{n}" for start in ("https://", "http://www.") for n in (1, 2, 3)],
    "local_id": ["7", "007", "MS 1", "ms1", "8", "9"],
    "title": ["Map", "Jug", "=Map"],
    "status": ["public", "public", "reserved", "withdrawn"],
}
OPTIONS = {
    "--mint": 0.9,
    "--update": 0.5,
    "--update-only": 0.1,
    "--reserved": 0.2,
    "--dry-run": 0.1,
    "--doubts=same": 0.3,
    "--doubts=new": 0.1,
}


def random_import(draw):
    header = draw.sample(list(VALUES), draw.randint(2, 4))
    rows = [
        [draw.choice(VALUES[name]) if draw.random() < 0.85 else "" for name in header]
        for _ in range(draw.randint(1, 4))
    ]
    options = [option for option, chance in OPTIONS.items() if draw.random() < chance]
    return "\n".join(map(",".join, [header, *rows])), options


def stored(site):
    """The records, less their times, and less a name that was drawn at random."""
    rows = site.sql(
        "SELECT iif(length(ark) > 18, '', ark), url, status, reason, local_id, fields FROM Record"
    )
    return Counter(rows), Counter(site.sql("SELECT url FROM Ark"))


def test_no_sheet_gives_a_traceback_and_both_paths_store_the_same(site, tmp_path, monkeypatch):
    draw, seen = random.Random(1), Counter()
    for number in range(60):
        bulk, by_row = (Site(tmp_path / f"{name}{number}") for name in ("bulk", "row"))
        for each in (bulk, by_row):
            shutil.copytree(site.folder, each.folder)
        imports = [random_import(draw) for _ in range(4)]
        for text, options in [*imports, draw.choice(imports)]:
            before, arguments = stored(bulk), ("import", site.file(text), *options)
            result = bulk.run(*arguments, status=None)
            with monkeypatch.context() as patch:  # so that each row is dealt with by itself
                patch.setattr(staging, "_NAME_IS_FREE", "0")
                patch.setattr(matching, "set_plain_moves_apart", lambda db: None)
                patch.setattr(matching, "_MAY_BE_KNOWN", "1")
                other = by_row.run(*arguments, status=None)
            assert (result.exit_code, result.stdout) == (other.exit_code, other.stdout), text
            assert stored(bulk) == stored(by_row), text
            assert stored(bulk) == before or not (result.exit_code or "--dry-run" in options)
            seen.update(["disagree"] * ("Keep one" in result.stderr))
            seen.update(["doubt"] * ("in doubt" in result.stderr or "answered" in result.stderr))
            seen.update(re.findall(r"[1-9] (\w+)", result.stdout))
    kinds = ("added", "minted", "updated", "unchanged", "repeated", "disagree", "doubt")
    assert min(seen[kind] for kind in kinds) >= 3, seen
