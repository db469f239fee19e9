"""The usual headers and status words, in English, French, Dutch, Spanish, Portuguese and German.

>>> plain("  N° d'Inventaire: ")
'n d inventaire'
"""

import re
import unicodedata
from itertools import product

from ark_n2t.model.record import PUBLIC, RESERVED, WITHDRAWN

# In the order of Row's fields. A header that begins like this is one of our own exports.
EXPORTED = ("ark", "url", "status", "reason", "local_id", "created", "updated", "spelling")
EXACT = "description:"  # before a header: a description field with exactly the name that follows
ADDRESS_HEADER = "ark_address"  # of the column that a sheet gets back beside its ARKs


def plain(text: str) -> str:
    """Reduce a header or a word to lower case, without accents, punctuation or a [language]."""
    text = re.sub(r"\[[^\[\]]*\]", "", text[:200].replace("º", " ")).strip().lower()
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    words = " ".join(re.findall("[a-z0-9]+", letters)) or text
    return "_" + words if text.startswith("_") else words


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


# A column with one of these headers has the role.
SURE = {
    "ark": _words(
        "ark, arks, _id, ark id, ark identifier, ark string, identifiant ark, identificador ark,"
        "ark identificatie, ark kennung, ark identifikator"
    ),
    "url": _words("url, urls, target, _target, target url"),
    "status": _words("status, _status, statut, publicationstatus, publication status"),
    "reason": _words("reason"),
    "local_id": _words("local id, localid"),
    "created": _words("created, _created, created at"),
    "updated": _words("updated, _updated, updated at"),
    "skip": _words("ark address"),
}

# These have the role if their values agree.
IDENTIFIERS = _words(
    "identifier, id, pid, persistent identifier, dc identifier, identifiant, identifiant perenne,"
    "identificador, identificatie, identifikator, kennung"
)
LINKS = _words(
    "link, links, permalink, web address, web page, webpage, page url, lien, permalien,"
    "adresse web, page web, webadres, webpagina, enlace, vinculo, direccion web, pagina web,"
    "ligacao, hiperligacao, endereco web, webadresse, internetadresse, webseite"
)
PLACES = _words(  # which are as often a shelf, a street or a vocabulary's term
    "uri, location, address, website, destination, dc identifier uri, adresse, adres, direccion,"
    "endereco"
)
ACCESSION_NUMBERS = _words(
    "accession number, accession no, accession, accessionnumber, inventory number, inventory no,"
    "object number, object no, object id, catalogue number, reference code, legacyid, shelfmark,"
    "cote, numero d inventaire, n d inventaire, no d inventaire, n inventaire, numero inventaire,"
    "inventarisnummer, objectnummer, signatuur, signatura, numero de inventario, n de inventario,"
    "n inventario, codigo de referencia, cota, numero de tombo, inventarnummer, inventar nr,"
    "inv nr, objektnummer, signatur"
)
STATES = _words("state, visibility, etat, visibilite, estado, situacao, toestand, zustand")
PART_NAMES = ("part", "id", "identifier", "local id", "name")  # the first that a sheet has

_STATUS_WORDS = {
    PUBLIC: "public, published, publique, publie, publiee, openbaar, publiek, gepubliceerd,"
    "publico, publica, publicado, publicada, offentlich, veroffentlicht",
    RESERVED: "reserved, reserve, reservee, gereserveerd, reservado, reservada, reserviert",
    WITHDRAWN: "withdrawn, retire, retiree, ingetrokken, retirado, retirada, zuruckgezogen",
}
STATUS_WORDS = {word: status for status, text in _STATUS_WORDS.items() for word in _words(text)}
# These may be about the object and not its ARK, as of a draft letter. So they are asked about.
NOT_YET_PUBLIC = _words(
    "draft, private, unpublished, embargo, embargoed, hidden, restricted, brouillon, prive,"
    "concept, verborgen, borrador, privado, rascunho, entwurf, privat, gesperrt"
)

KNOWN_HEADERS = frozenset().union(
    SURE["ark"], SURE["url"], SURE["local_id"], IDENTIFIERS, LINKS, PLACES, ACCESSION_NUMBERS
)

_EZID_FIELDS = {"_mappedtitle": "title", "_mappedcreator": "creator", "_mappeddate": "date"}


def field_for(header: str) -> str:
    """Return the name of the description field that a column fills."""
    if header.startswith(EXACT):
        return header.removeprefix(EXACT)
    name = " ".join(header.lower().split())
    return _EZID_FIELDS.get(name, name)


def header_for(field: str) -> str:
    """Return the header under which a description field comes back with the same name."""
    is_special = any(plain(field) in names for names in SURE.values())
    is_special |= plain(field) in ("spelling", "assigned name")
    comes_back = field_for(field) == field and field[0].isalnum() and not is_special
    return field if comes_back else EXACT + field


def is_own_export(header: list[str]) -> bool:
    header = [name for name in header if not name.startswith(EXACT)]
    return tuple(header[: len(EXPORTED) - 1]) == EXPORTED[:-1]  # JSON may have no spelling


# A header may be made of these, in any order and even as one word: "Archivsignatur", "detail_url".
# Any other word, such as donor or image, makes it a header for something else.
_OF_THE_OBJECT = (
    "obje[ck]?t[os]?|item|record|notice|datensatz|work|artwork|oeuvre|obra|piece|document|unit|stuk"
    "|archive?s?|museum|collections?|catalog(?:ue|o)?|unique|main|preferred|primary|public|local|full"
    "|display|details?|view|online|source|web|dc(?:terms)?|vers|zum|to|of|the|d[eu]?l?|l[ae]|text"
)
_NUMBER = "n[or]?|num(?:ber|mer|ero)?|code|codigo|id"
_KEY_WORDS = {  # the surer ones first, and then those that may come with them
    "local_id": (
        "signatuu?ra?|shelfmark|accession|invent(?:ory|aire|ario|aris|ar)|inv|cot[ea]|call"
        "|ref(?:erence|erencia)?|bestell|registration",
        f"identifi(?:er|ant|cador|catie|kator)|kennung|{_NUMBER}",
        "legacy|tombo",
    ),
    "url": (
        "url|(?:perma|hyper|deep)?links?|(?:perma)?lien|enlace",
        "uri|page|seite",
        "perma|stable",
    ),
    "title": (
        "titles?|titel|titre|titulo|titolo|intitule",
        "bezeichnung|benennung|designation|denomina[ct]ion|name|nom(?:bre|e)?|naam|label|caption",
        "proper",
    ),
    "creator": (
        "creat(?:or|eur)s?|aut(?:hor|eur|or)s?|artiste?s?|maker|kunstler|vervaardiger",
        "photographe?r?|fotograa?f|hersteller|producteur",
        "names?|nom|naam|in",
    ),
    "date": (
        "dat(?:es?|um|ierung|ering|ation|ed)|laufzeit|fechas?",
        "year|jahr|jaar|annee",
        "extrem[ae]s|creation|production|made|issued|entstehungs?",
    ),
}


def likelihood(role: str, header: str) -> int:
    """Say how surely a header's words name an object's id, link, title, creator or date: 0 to 2."""
    letters = re.sub("[^a-z]", "", plain(header[:60]))
    if not letters or re.fullmatch(
        "n[or]?|num(ber|mer|ero)?", letters
    ):  # that only counts the rows
        return 0
    kinds = [*zip(_KEY_WORDS[role], (2, 1, 0), strict=True), (_OF_THE_OBJECT, 0)]
    best = {0: 0}  # by where each way of splitting it into words has got to
    for end in range(1, len(letters) + 1):
        for start, (pattern, worth) in product(list(best), kinds):
            if start < end and re.fullmatch(pattern, letters[start:end]):
                best[end] = max(best.get(end, 0), best[start], worth)
    return best.get(len(letters), 0)
