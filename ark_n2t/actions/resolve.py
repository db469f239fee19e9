"""Resolve: from a request to one outcome. The first of six rules that applies answers.

docs/resolving.md gives the rules in words. Resolving never writes.
"""

from dataclasses import dataclass, field

from ark_n2t.model.ark import Spelling, join, read_ark, strip_punctuation
from ark_n2t.model.citation import Naan
from ark_n2t.model.descriptor import (
    Descriptor,
    route_template,
    route_variables,
    verify_check_character,
)
from ark_n2t.model.errors import Invalid
from ark_n2t.model.record import WITHDRAWN, Record
from ark_n2t.model.suffix import with_query
from ark_n2t.model.target import fill, reject_dot_dot
from ark_n2t.model.text import Text
from ark_n2t.store import records
from ark_n2t.store.ancestors import Match, find_match
from ark_n2t.store.descriptors import descriptor_for
from ark_n2t.store.instance import Instance
from ark_n2t.store.naans import our_naan
from ark_n2t.store.typos import correct_spelling


@dataclass(slots=True)
class Redirect:
    url: str
    forwarded: bool = False  # to another resolver, not to the object
    ark: str = field(default="", compare=False, repr=False)  # the stored one that answers, if any


@dataclass(frozen=True)
class Described:
    record: Record
    qualifier: str  # the version or part asked for, if that has no record of its own
    inflection: str | None  # "info" or "json"; None if the ARK just has no URL


@dataclass(frozen=True)
class Withdrawn:
    record: Record
    qualifier: str


@dataclass(frozen=True)
class Policy:
    naan: Naan
    shoulder: Descriptor | None = None  # if it is that of one shoulder


@dataclass(frozen=True)
class Unknown:
    ark: str
    asked: Spelling


Outcome = Redirect | Described | Withdrawn | Policy | Unknown


def resolve(instance: Instance, text: str) -> Outcome:
    """Say what a request leads to. `text` is an ARK in any spelling, with its query if any."""
    db, trust_stored = instance.db, instance.settings.try_on_bad_checksum
    asked = read_ark(text, lenient=True)
    if not asked.name.isalnum():
        reject_dot_dot(asked.name)

    # The quick case of rule 1, a plain redirect. Nearly every request ends here.
    if trust_stored and asked.query is None and (url := records.url_of(db, asked.ark)):
        return Redirect(url, False, asked.ark)

    inflection = _inflection(asked.query)
    # Rule 1: the ARK is stored. Rule 2: an ancestor is.
    match = find_match(db, asked)
    # Rule 3: one of those holds once a harmless slip is corrected.
    if not match and (corrected := correct_spelling(db, asked)):
        asked = corrected
        match = find_match(db, asked)
    if not trust_stored and _has_wrong_check_character(instance, asked):
        return Unknown(asked.ark, asked)
    if match and (outcome := _answer_from_record(instance, match, asked.query, inflection)):
        return outcome
    return _answer_from_shoulder_or_naan(instance, asked, match, inflection)


def _answer_from_record(
    instance: Instance, match: Match, query: str | None, inflection: str | None
) -> Outcome | None:
    """Answer by rules 1 to 3. Return None if the record has nothing to give."""
    record = instance.redacted(match.record)
    if inflection and (match.url or record.description or record.status == WITHDRAWN):
        return Described(record, match.suffix, inflection)
    if record.status == WITHDRAWN:
        return Withdrawn(record, match.suffix)
    return Redirect(with_query(match.url, query), ark=record.ark) if match.url else None


def _answer_from_shoulder_or_naan(
    instance: Instance, asked: Spelling, match: Match | None, inflection: str | None
) -> Outcome:
    """Answer by rules 4 to 6. `match` is a stored ARK that has no URL, if there is one."""
    naan = our_naan(instance.db, asked.naan)
    descriptor = descriptor_for(instance.db, asked.ark) if asked.name else None

    # The request is for a NAAN, or asks a shoulder to describe itself.
    if naan and not asked.name:
        return Policy(naan)
    if naan and descriptor and descriptor.prefix == asked.ark and inflection and not match:
        return Policy(naan, descriptor)

    # Rule 4: the shoulder has a route pattern.
    if descriptor and descriptor.route_pattern:
        template = route_template(descriptor.route_pattern)
        url = fill(template, route_variables(asked.naan, asked.name))
        return Redirect(with_query(url, asked.query), ark=match.record.ark if match else "")

    # Rule 5: the NAAN is ours. An ARK with no URL, as of a physical object, is described.
    if match and (inflection or (match.record.description and not match.suffix)):
        return Described(match.record, match.suffix, inflection)
    if naan and naan.forward_to and not match:
        return _forward(instance, naan.forward_to, asked)
    if naan:
        return Unknown(asked.ark, asked)

    # Rule 6: the NAAN is not ours.
    if instance.settings.fallback_resolver:
        return _forward(instance, instance.settings.fallback_resolver, asked)
    raise Invalid(
        Text(
            "The NAAN {naan} is not served here. Ask its own resolver, or n2t.net.", naan=asked.naan
        )
    )


def _inflection(query: str | None) -> str | None:
    """Return "info" or "json" if the query asks for the description in place of the object."""
    if query is None:
        return None
    query = strip_punctuation(query).lower()
    # Trackers add parameters of their own, and some add "=" to one that has none.
    parameters = [parameter.removesuffix("=") for parameter in query.split("&")]
    if "json" in parameters:
        return "json"
    if not query or "info" in parameters or parameters[0] in ("?", "%3f"):
        return "info"
    return None


def _has_wrong_check_character(instance: Instance, asked: Spelling) -> bool:
    ark = read_ark(strip_punctuation(join(asked.naan, asked.name))).ark
    descriptor = descriptor_for(instance.db, ark)
    if not descriptor or descriptor.prefix == ark or not asked.name:
        return False
    return not verify_check_character(ark, descriptor).valid


def _forward(instance: Instance, resolver: str, asked: Spelling) -> Redirect:
    url = resolver + instance.with_label(join(asked.naan, asked.name))
    return Redirect(with_query(url, asked.query), forwarded=True)
