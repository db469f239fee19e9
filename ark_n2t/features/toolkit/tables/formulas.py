"""Keeping text from opening as a formula in CSV: an apostrophe that import takes off again.

>>> guard("=Ledger"), unguard("'=Ledger"), unguard("'tis")
("'=Ledger", '=Ledger', "'tis")
"""

import re

_FORMULA_STARTS = ("=", "+", "-", "@")


def guard(text: str) -> str:
    """Guard what could be a formula; and text with space around it, so that import keeps that."""
    return "'" + text if _needs_guard(text) else text


def guard_own_cell(cell: str) -> str:
    """Guard a cell of the user's own file, but leave alone a number such as -5, and padding."""
    text = cell.lstrip()
    is_number = re.fullmatch(r".[\d.,]*", cell)
    return guard(text) if text.startswith(_FORMULA_STARTS) and not is_number else cell


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell.strip()


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or bare != bare.strip()
