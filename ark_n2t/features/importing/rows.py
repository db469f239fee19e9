"""One record on its way in."""

from collections.abc import Mapping
from typing import NamedTuple


class Row(NamedTuple):
    """One record as the file has it, unchecked. Empty text is a value that is not given."""

    line: int
    ark: str = ""
    url: str = ""
    status: str = ""
    reason: str = ""
    local_id: str = ""
    created: str = ""
    updated: str = ""
    spelling: str = ""
    description: Mapping[str, str] = {}
    # How release 1 read these two cells, where that differs. It may have minted under those.
    former_id: str = ""
    former_url: str = ""
    old_url: str = ""  # a target, present or former, by which the row is known
