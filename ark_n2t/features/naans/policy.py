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


def check_draft(text: str, *, is_accepted: bool) -> None:
    if gap := re.search(r"\[[^\[\]]*\]", text):
        raise Invalid(
            f"The policy still has {quoted(gap[0])}. Put your own words there.", field="draft"
        )
    if not text:
        raise Invalid("The policy is empty. Write what you promise.", field="draft")
    if not is_accepted:
        raise Invalid(
            "The policy is a public promise. Tick the box if you accept it.", field="accept"
        )
