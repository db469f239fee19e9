"""Mistyped ARKs: slips that are safe to correct, and near misses that are only offered."""

import re
from collections.abc import Collection
from dataclasses import replace

from ark_n2t.model.ark import (
    Spelling,
    join,
    normal_name,
    read_ark,
    split,
    strip_punctuation,
    without_typography,
)
from ark_n2t.model.checksum import BETANUMERIC
from ark_n2t.model.descriptor import Descriptor, longest_match, verify_check_character
from ark_n2t.model.record import PUBLIC, WITHDRAWN
from ark_n2t.model.text import Text

from . import records
from .ancestors import find_match, stored_ancestors
from .database import Database
from .descriptors import descriptor_for, list_descriptors
from .instance import Instance

_LOOK_ALIKES = {"l": "1", "o": "0"}
_LONGEST_NAME_TRIED = 48  # with the alphabet's size, this bounds the look-ups for one request
_MOST_OFFERED = 10  # a reader will not try more


def correct_spelling(db: Database, asked: Spelling) -> Spelling | None:
    """Correct capitals, look-alikes, ligatures and final punctuation, if just one ARK fits."""
    if (clean := without_typography(asked.name)) != asked.name:
        asked = replace(read_ark(join(asked.naan, clean), lenient=True), query=asked.query)
        return asked if find_match(db, asked) else correct_spelling(db, asked)
    descriptors = list_descriptors(db, asked.naan)
    typed_base = re.split("[/.]", asked.name)[0]
    suffix = asked.name.removeprefix(typed_base)
    base = normal_name(typed_base)
    if not suffix.strip("/") or not strip_punctuation(suffix):
        base, suffix = strip_punctuation(base), ""
    own = longest_match(descriptors, join(asked.naan, base))
    names = {base} if own else set()
    fits_its_alphabet = own and set(base.removeprefix(own.shoulder)) <= set(own.alphabet)
    if not fits_its_alphabet:
        for descriptor in descriptors:
            for name in _spellings_on(descriptor, base):
                if longest_match(descriptors, join(asked.naan, name)) is descriptor:
                    names.add(name)
    corrected = [read_ark(join(asked.naan, name + suffix), lenient=True) for name in names if name]
    stored = [
        spelling for spelling in corrected if spelling.ark != asked.ark and find_match(db, spelling)
    ]
    return replace(stored[0], query=asked.query) if len(stored) == 1 else None


def explain_unknown(instance: Instance, asked: Spelling) -> tuple[str, list[str]]:
    """Return what to tell a reader whose ARK leads nowhere, and public ARKs to offer instead."""
    db, shown = instance.db, instance.with_label(asked.ark)
    found = [match.record for match in stored_ancestors(db, asked, anywhere=True)]
    public = [record for record in found if record.status == PUBLIC]
    offered = [record.ark for record in public if record.url or record.description][:1]
    descriptor = descriptor_for(db, asked.ark)
    is_unknown_part = offered and asked.ark.startswith((offered[0] + ".", offered[0] + "/"))
    message = Text("{ark} is not known here.", ark=shown)
    if public and public[0].ark == asked.ark and asked.ark not in offered:
        message = Text("{ark} has been minted, but has no target or description yet.", ark=shown)
    elif is_unknown_part or (descriptor and verify_check_character(asked.ark, descriptor).valid):
        message = Text("{ark} is not known here. Check it against its source.", ark=shown)
    else:
        offered += near_misses(db, asked.ark)
        if descriptor:
            message = Text(
                "{ark} is not known here. Its check character does not agree with the rest, "
                "so it was probably mistyped.",
                ark=shown,
            )
    others = [ark for ark in dict.fromkeys(offered) if ark != asked.ark]
    return message, [instance.with_label(ark) for ark in others]


def _spellings_on(descriptor: Descriptor, base: str) -> set[str]:
    """Return what `base` could be on this shoulder, without the letters that its alphabet lacks."""
    shoulder, alphabet = descriptor.shoulder, descriptor.alphabet
    to_digits = {
        ord(letter): digit
        for letter, digit in _LOOK_ALIKES.items()
        if letter not in alphabet and digit in alphabet
    }
    typed_shoulder, blade = base[: len(shoulder)], base[len(shoulder) :]
    if typed_shoulder.lower().translate(to_digits) != shoulder.lower().translate(to_digits):
        return set()
    if alphabet == alphabet.lower():
        blade = blade.lower()
    names = {shoulder + blade}
    if set(blade.translate(to_digits)) <= set(alphabet):
        names.add(shoulder + blade.translate(to_digits))
    return names


def one_slip_from(text: str, letters: Collection[str], *, any_length: bool = False) -> set[str]:
    """Return the texts with a character wrong or two swapped; and perhaps one missing or extra."""
    places = range(len(text)) if len(text) <= _LONGEST_NAME_TRIED else range(0)
    near = {text[:i] + letter + text[i + 1 :] for letter in letters for i in places}
    near |= {text[:i] + text[i + 1] + text[i] + text[i + 2 :] for i in places[:-1]}
    if any_length and places:
        near |= {text[:i] + letter + text[i:] for letter in letters for i in (*places, len(text))}
        near |= {text[:i] + text[i + 1 :] for i in places}
    return near - {text}


def near_misses(db: Database, ark: str, *, for_staff: bool = False) -> list[str]:
    """Return the public ARKs one slip away, or in another case. Staff get withdrawn ones too."""
    naan, base, qualifier = split(ark)
    # The typo may be in the shoulder, so every alphabet of the NAAN is tried.
    used = "".join(entry.alphabet + entry.shoulder for entry in list_descriptors(db, naan))
    letters = set(used or BETANUMERIC)
    near = [join(naan, name) for name in one_slip_from(base, letters, any_length=for_staff)]
    stored = records.get_many(db, near + _in_any_case(db, naan, base))
    states = (PUBLIC, WITHDRAWN) if for_staff else (PUBLIC,)
    offered = sorted(record.ark for record in stored.values() if record.status in states)
    return [found + qualifier for found in offered[:_MOST_OFFERED]]


def _in_any_case(db: Database, naan: str, name: str) -> list[str]:
    """Follow the index a letter at a time, in both cases, for as long as any ARK begins so."""
    found = [join(naan)]
    for letter in name[:_LONGEST_NAME_TRIED]:
        longer = (one + case for one in found for case in sorted({letter.lower(), letter.upper()}))
        found = [one for one in longer if records.any_begins_with(db, one)][:_MOST_OFFERED]
    return found if len(name) <= _LONGEST_NAME_TRIED else []
