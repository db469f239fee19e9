"""A descriptor says how the ARKs on one shoulder are made and checked.

>>> Descriptor("13030", "xf9", blade_length=4).name_for(3 * 29**3 + 14 * 29**2 + 24 * 29 + 2)
'xf93gt2q'
"""

import hashlib
import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from .ark import join, split
from .checksum import BETANUMERIC, check_alphabet, check_character
from .errors import Invalid, about, quoted
from .record import check_line, check_text
from .suffix import append
from .target import check_template, variables

MAX_BLADE_LENGTH = 40  # as much as one SHA-256 can fill, in the largest alphabet


@dataclass(frozen=True)
class Descriptor:
    naan: str
    shoulder: str = ""
    alphabet: str = BETANUMERIC
    blade_length: int = 8  # without the check character
    algorithm: str = "ncda"
    name: str = ""
    route_pattern: str = ""
    commitment: str = ""

    @property
    def prefix(self) -> str:
        return join(self.naan, self.shoulder)

    @cached_property
    def name_count(self) -> int:
        return int(len(self.alphabet) ** self.blade_length)

    @property
    def has_check_character(self) -> bool:
        return self.algorithm != "none"

    def number_for(self, local_id: str | None, attempt: int) -> int:
        """Return a random number; or, for a local id, one that is worked out from it."""
        if not local_id:
            return secrets.randbelow(self.name_count)
        # Never change this: an instance rebuilt from nothing must arrive at the same names.
        seed = f"{self.naan}\n{self.shoulder}\n{local_id}\n{attempt}"
        return int.from_bytes(hashlib.sha256(seed.encode()).digest(), "big")

    def name_for(self, number: int) -> str:
        """Return the name whose blade is the last digits of `number`, in the alphabet."""
        alphabet, size, blade = self.alphabet, len(self.alphabet), ""
        number %= self.name_count
        for _ in range(self.blade_length):
            blade = alphabet[number % size] + blade
            number //= size
        name = self.shoulder + blade
        return name + check_character(self.algorithm, self.naan, name, self.alphabet)


@dataclass(frozen=True)
class Validation:
    ark: str
    valid: bool
    algorithm: str | None
    expected: str | None  # the right check character
    reason: str | None


def longest_match(descriptors: Iterable[Descriptor], ark: str) -> Descriptor | None:
    """Return the descriptor of an ARK: the one with the longest shoulder that it begins with."""
    matching = [descriptor for descriptor in descriptors if ark.startswith(descriptor.prefix)]
    return max(matching, key=lambda descriptor: len(descriptor.shoulder), default=None)


def verify_check_character(
    ark: str,
    descriptor: Descriptor | None,
    algorithm: str | None = None,
    alphabet: str | None = None,
) -> Validation:
    """Compare an ARK's check character with the one that its algorithm gives."""
    naan, base, _ = split(ark)  # the check character does not cover the qualifier
    defaults = descriptor or Descriptor(naan)
    algorithm = algorithm or defaults.algorithm
    alphabet = alphabet or defaults.alphabet
    expected = check_character(algorithm, naan, base[:-1], alphabet) or None
    blade = base.removeprefix(descriptor.shoulder) if descriptor else ""
    strays = [character for character in blade if character not in alphabet]
    reason = None
    if expected and strays:
        reason = f"The blade holds {strays[0]!r}, which is not in the alphabet {alphabet}."
    elif expected and base[-1:] != expected:
        reason = f"The check character is {base[-1:]!r}, but {algorithm} gives {expected!r}."
    return Validation(ark, reason is None, algorithm, expected, reason)


def route_variables(naan: str, name: str) -> dict[str, str]:
    """Return what each variable of a route pattern stands for. The names are those of n2t.net."""
    return {
        "pid": join(naan, name),
        "scheme": "ark",
        "content": f"{naan}/{name}",
        "prefix": naan,
        "naan": naan,
        "value": name,
    }


def route_template(pattern: str) -> str:
    """Append the ARK to a route pattern that has no variable."""
    return pattern if variables(pattern) else append(pattern, "${pid}")


def check_descriptor(descriptor: Descriptor, *, allow_paths: bool) -> None:
    check_shoulder(descriptor.shoulder)
    check_alphabet(descriptor.alphabet)
    check_line("name", descriptor.name)
    check_text("commitment", descriptor.commitment)
    if not 1 <= descriptor.blade_length <= MAX_BLADE_LENGTH:
        raise Invalid(
            f"The blade length {descriptor.blade_length} is out of range. "
            f"Give one from 1 to {MAX_BLADE_LENGTH}.",
            field="blade_length",
        )
    descriptor.name_for(0)  # proves that the algorithm is installed and works
    if descriptor.route_pattern:
        with about("route_pattern"):
            check_template(
                descriptor.route_pattern, route_variables("", ""), allow_paths=allow_paths
            )


def check_shoulder(shoulder: str) -> str:
    if re.search("[0-9A-Za-z][/.]", shoulder):
        raise Invalid(
            f"{quoted(shoulder)} cannot be a shoulder here: what follows a / or . is a part or "
            "variant of the ARK before it, and no check character covers it. Stored ARKs with "
            "such names resolve. Mint new ones on a shoulder of letters and digits, such as x5.",
            field="shoulder",
        )
    if not re.fullmatch("[0-9A-Za-z]{0,64}", shoulder):
        raise Invalid(
            f"{quoted(shoulder)} is not a shoulder. Give letters and digits, such as x5.",
            field="shoulder",
        )
    return shoulder


def weakness(descriptor: Descriptor) -> str | None:
    """Say why the descriptor's check character would miss some typos, if it would."""
    algorithm, size = descriptor.algorithm, len(descriptor.alphabet)
    covered = len(descriptor.shoulder) + descriptor.blade_length + 1
    if algorithm == "ncda":
        covered += len(descriptor.naan + "/")
    if algorithm == "iso7064" and size % 2 == 0:
        cause = f"the alphabet's size, {size}, is even"
    elif algorithm not in ("ncda", "ncda-name"):
        return None
    elif any(size % divisor == 0 for divisor in range(2, size)):
        cause = f"the alphabet's size, {size}, is not prime"
    elif covered >= size:
        cause = f"it would cover {covered} characters with an alphabet of only {size}"
    else:
        return None
    return (
        f"{algorithm} will miss some typos, because {cause}. With an odd-sized alphabet, "
        "iso7064 catches every single error and adjacent swap."
    )
