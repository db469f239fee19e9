"""What `?info` tells of an ARK: who, what, when and where, and who stands behind it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from . import anvl
from .ark import TEST_NAANS, split_steps
from .descriptor import Descriptor
from .record import WITHDRAWN, Record
from .text import Text

# The kernel of an Electronic Resource Citation (ERC), and the fields that can fill each element.
# The first that a record has is used. The later ones are in the languages of the readers' pages.
KERNEL_FIELDS = {
    "who": "who erc.who creator dc.creator datacite.creator author maker"
    " auteur créateur vervaardiger autor creador criador urheber verfasser",
    "what": "what erc.what title dc.title datacite.title titre intitulé titel título titulo",
    "when": "when erc.when date dc.date datacite.publicationyear"
    " dc.date.issued datation datum datering datierung fecha data",
}
_KERNEL_RANKS = {
    name: (rank, element)
    for element, names in KERNEL_FIELDS.items()
    for rank, name in enumerate(names.split())
}
# Which suffixes are passed on to a target: those that begin with / or ., none, or all.
PASSTHROUGHS = ("parts", "off", "any")
_UNAVAILABLE = "(:unav)"


@dataclass(frozen=True)
class Naan:
    naan: str
    name: str = ""  # of the institution
    policy: str = ""
    forward_to: str = ""  # the resolver for its names that are not stored here
    created: str | None = None
    passthrough: str = "parts"  # one of PASSTHROUGHS
    website: str = ""
    contact: str = ""

    @property
    def holder(self) -> str:
        return self.name or Text("The holder of NAAN {naan}", naan=self.naan)

    @property
    def policy_or_default(self) -> str:
        """The stated policy, or else a text that promises only what this program enforces."""
        if self.policy:
            return self.policy
        if self.naan in TEST_NAANS:
            return Text(
                "The NAAN {naan} is shared, for tests and examples. "
                "Its ARKs may change or disappear at any time, and should not be cited.",
                naan=self.naan,
            )
        return Text(
            "{holder} has stated no persistence policy. "
            "This service never mints a name twice and never deletes a published ARK. "
            "No promise is made about how long the objects themselves stay available or unchanged.",
            holder=self.holder,
        )

    def describe(self, shoulder: Descriptor) -> str:
        """Write the ERC record of one of its shoulders."""
        elements = {
            "who": self.holder,
            "what": shoulder.name or f"The shoulder {shoulder.shoulder}",
            "where": shoulder.prefix,
            "commitment": shoulder.commitment or self.policy_or_default,
        }
        return f"erc:\n{anvl.write(elements.items())}"


@dataclass(frozen=True)
class Citation:
    record: Record
    ark: str  # with the qualifier that was asked for
    address: str
    kernel: dict[str, str]  # those of who, what and when that are known
    other_fields: dict[str, str]
    asked: dict[str, str]  # the variant and the part that were asked for
    naan: Naan
    commitment: str
    policy_address: str
    shelf_mark: str
    is_offline: bool  # no address leads to the object, so readers must ask for it

    def as_erc(self) -> str:
        record = self.record
        about = [(element, self.kernel.get(element, _UNAVAILABLE)) for element in KERNEL_FIELDS]
        about += [("where", self.address), *self.asked.items()]
        if record.status == WITHDRAWN:
            about += [("status", WITHDRAWN), ("reason", record.reason or _UNAVAILABLE)]
        about += self.other_fields.items()
        support = [
            ("who", self.naan.holder),
            ("what", self.commitment),
            ("when", (record.created or self.naan.created or _UNAVAILABLE)[:10]),
            ("where", self.policy_address),
        ]
        return f"erc:\n{anvl.write(about)}erc-support:\n{anvl.write(support)}"


def split_kernel(record: Record) -> tuple[dict[str, str], dict[str, str]]:
    """Return the record's who, what and when, and its other fields."""
    fields = anvl.expand_erc(record.description)
    chosen: dict[str, str] = {}
    in_kernel = [name for name in fields if kernel_element(name, fields[name])]
    for name in sorted(in_kernel, key=lambda name: _KERNEL_RANKS[_plain_name(name)]):
        chosen.setdefault(_KERNEL_RANKS[_plain_name(name)][1], name)
    return {element: fields.pop(name) for element, name in chosen.items()}, fields


def kernel_of(description: Mapping[str, str]) -> tuple[str, str, str]:
    """Return the title, creator and date, quickly. One that is not known is empty.

    Unlike `split_kernel`, it settles a tie by name, so that the order of columns is no clue.
    """
    fields = anvl.expand_erc(description) if "erc" in description else description
    what, who, when = _kernel_names(tuple(fields))
    return fields.get(what, ""), fields.get(who, ""), fields.get(when, "")


@lru_cache(256)  # the rows of a sheet have the same few sets of names
def _kernel_names(names: tuple[str, ...]) -> tuple[str, ...]:
    known = [(_KERNEL_RANKS[_plain_name(n)], n) for n in names if _plain_name(n) in _KERNEL_RANKS]
    best = {element: name for (_, element), name in sorted(known, reverse=True)}
    return tuple(best.get(element, "") for element in ("what", "who", "when"))


def kernel_element(name: str, text: str) -> str | None:
    """Say whether a field is the who, the what or the when."""
    name = _plain_name(name)
    if name == "data" and not re.fullmatch(r".{0,24}\d{4}.{0,16}", text):  # Portuguese for date
        return None
    return _KERNEL_RANKS[name][1] if name in _KERNEL_RANKS else None


def _plain_name(name: str) -> str:
    """Reduce the likes of DC:Title[en] and dcterms:title to dc.title."""
    return re.sub("^dc(terms)?[:.]", "dc.", name.lower().partition("[")[0])


def variant_and_part(qualifier: str) -> dict[str, str]:
    steps = split_steps(qualifier)
    named = {}
    for name, separator in (("variant", "."), ("part", "/")):
        if text := "".join(step for step in steps if step[0] == separator).strip(separator):
            named[name] = text
    return named
