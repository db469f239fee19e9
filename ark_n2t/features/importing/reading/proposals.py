"""Guessing what columns are, for a person who sees the guesses and can correct them."""

import re

from ark_n2t.model.citation import kernel_element

from ...toolkit.tables.words import EXACT, likelihood
from .reading import FIELD, SKIP, Column, Reading
from .roles import Service

_FILE = re.compile(r"\.(?:jpe?g|png|gif|tiff?|jp2|pdf|mp[34]|xml|json)\b|/iiif/", re.I)


def likely_roles(reading: Reading, service: Service) -> dict[str, str]:
    """Return, by number, the likeliest column for each role that no header plainly names."""
    if reading.exact or reading.choices.parts:
        return {}
    free = [
        column
        for column in reading.columns
        if column.role == SKIP and column.holds.filled and not column.is_hidden
        if not (
            column.holds.arks
            or column.holds.naans
            or column.holds.bare_arks.keys() & set(service.naans)
        )
    ]
    kernel = {kernel_element(c.field, c.holds.sample) for c in reading.columns if c.role == FIELD}
    roles = {}
    for role, element in (
        ("url", ""),
        ("local_id", ""),
        ("title", "what"),
        ("creator", "who"),
        ("date", "when"),
    ):
        if element in kernel or reading.column_for(role):
            continue
        ranks = [_rank(role, column, reading, service) for column in free]
        best = max(ranks, default=0)
        if best and not (role == "url" and ranks.count(best) > 1):  # which is asked about
            column = free.pop(ranks.index(best))
            roles[f"#{column.index + 1}"] = EXACT + role if element else role
    return roles


def _rank(role: str, column: Column, reading: Reading, service: Service) -> float:
    """Rank a column by its header's words, or as 0 if its values will not do."""
    rank, holds = likelihood(role, column.header), column.holds
    has_urls, varies = holds.mostly(holds.urls), len(holds.values) > 1 or holds.filled == 1
    if not rank or has_urls != (role == "url"):
        return 0
    if role == "url":
        return rank * (varies and not _FILE.search(holds.sample))
    if role == "local_id":
        is_each_rows_own = holds.filled - holds.repeats >= 0.9 * reading.row_count
        has_digits = holds.often(lambda text: re.search(r"\d", text) and len(text) < 60)
        return 3 if holds.often(service.has_local_id) else rank * (is_each_rows_own and has_digits)
    return (
        rank
        * holds.filled
        * holds.often(lambda text: re.search(r"\d{3}" if role == "date" else r"[^\W\d]{2}", text))
    )
