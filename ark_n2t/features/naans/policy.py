"""A persistence policy to start from.

It promises nothing until the institution has made it its own.
"""

import re

from ark_n2t.model.citation import Naan
from ark_n2t.model.errors import Invalid, quoted

_DRAFT = """\
{holder} gives these ARKs to [what: for example, the objects in its collections and their records].

An ARK is never given to another object. We keep each one leading to its object for [how long: \
for example, as long as the institution exists]. If an object is withdrawn, its ARK leads to a \
notice that says so.

The description of an object may be corrected at any time. The object itself [may it change? For \
example: is not changed, and a new version gets a new ARK]."""


def draft_for(naan: Naan) -> str:
    return _DRAFT.format(holder=naan.holder)


def policy_from(text: str, naan: Naan | None) -> str:
    """Return the policy that a form's box states. The draft, as it was offered, states none."""
    if naan and text == draft_for(naan):
        return ""
    if gap := next((gap for gap in re.findall(r"\[[^\[\]]*\]", text) if gap in _DRAFT), ""):
        raise Invalid(
            f"The policy still has {quoted(gap)}. Put your own words there.", field="policy"
        )
    return text
