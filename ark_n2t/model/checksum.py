"""Check characters. An algorithm turns NAAN, shoulder-blade and alphabet into one character.

>>> ncda("13030", "xf93gt2", BETANUMERIC)
'q'
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import count
from operator import mul

from .errors import Invalid, quoted

BETANUMERIC = "0123456789bcdfghjkmnpqrstvwxz"

Algorithm = Callable[[str, str, str], str]


def ncda(naan: str, shoulder_blade: str, alphabet: str) -> str:
    """Apply the NOID check digit algorithm (NCDA)."""
    return ncda_name(naan, f"{naan}/{shoulder_blade}", alphabet)


def ncda_name(naan: str, shoulder_blade: str, alphabet: str) -> str:
    """Apply NCDA without the NAAN, as the Bibliothèque nationale de France does."""
    values = shoulder_blade.encode().translate(_values_of(alphabet))
    total = sum(map(mul, count(1), values))  # each character's value times its position
    return alphabet[total % len(alphabet)]


def iso7064(naan: str, shoulder_blade: str, alphabet: str) -> str:
    """Apply ISO 7064's pure system, with radix 2 and the alphabet's length as modulus."""
    total = 0
    for character in f"{naan}/{shoulder_blade}":
        total = (total + max(alphabet.find(character), 0)) * 2 % len(alphabet)
    return alphabet[(1 - total) % len(alphabet)]


_BUILT_IN: dict[str, Algorithm] = {"ncda": ncda, "ncda-name": ncda_name, "iso7064": iso7064}


def check_character(algorithm: str, naan: str, shoulder_blade: str, alphabet: str) -> str:
    """Return the character that `algorithm` appends. The algorithm "none" appends nothing."""
    if algorithm == "none":
        return ""
    if built_in := _BUILT_IN.get(algorithm):
        return built_in(naan, shoulder_blade, alphabet)
    if algorithm not in _plug_ins():
        raise Invalid(
            f"There is no checksum algorithm {quoted(algorithm)}. "
            f"Use one of {', '.join(algorithms())}, or install its plug-in.",
            field="algorithm",
        )
    try:
        character = _plug_ins()[algorithm]()(naan, shoulder_blade, alphabet)
    except Exception as error:
        raise Invalid(
            f"The checksum plug-in {algorithm!r} failed: {error!r}. Fix it.", field="algorithm"
        ) from error
    if character not in list(alphabet):
        raise Invalid(
            f"The checksum plug-in {algorithm!r} returned {quoted(character)}. "
            "Fix it to return one character of the alphabet.",
            field="algorithm",
        )
    return character


def algorithms() -> list[str]:
    return [*_BUILT_IN, "none", *_plug_ins()]


def check_alphabet(alphabet: str) -> None:
    for index, character in enumerate(alphabet):
        if not (character.isascii() and character.isalnum()):
            problem = "is not an ASCII letter or digit"
        elif character in alphabet[:index]:
            problem = "is repeated"
        else:
            continue
        raise Invalid(
            f"In the alphabet {quoted(alphabet)}, {character!r} {problem}. Remove it.",
            field="alphabet",
        )
    if len(alphabet) < 2:
        raise Invalid(
            f"The alphabet {quoted(alphabet)} is too short. Give 2 characters or more.",
            field="alphabet",
        )


@lru_cache(64)
def _values_of(alphabet: str) -> bytes:
    """Return a table of each byte's place in the alphabet. One that is not in it counts as 0."""
    return bytes(max(alphabet.find(chr(byte)), 0) for byte in range(256))


@cache
def _plug_ins() -> dict[str, Callable[[], Algorithm]]:
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    return {entry.name: entry.load for entry in entry_points(group="ark_n2t.checksums")}
