"""A record's title, creator, date and shelf marks, from the Dublin Core that catalogues give."""

import re

from ark_n2t.model.ark import LABEL_PATTERN
from ark_n2t.model.clues import plain_text, runs, year_of

from .oai import OaiRecord

_LONGEST_TEXT = 4000  # characters: a paper may have thousands of authors
_LONGEST_MARK = 60  # characters: a longer identifier is a citation
_MOST_MARKS = 5  # of one record: one with more lists its parts
_NO_SHELF_MARK = re.compile(
    rf"://|{LABEL_PATTERN}|^\d{{5}}/|^www\."  # an address or an ARK
    r"|^(?:oai|urn|doi|hdl|info|isbn|issn)\b|^10\.\d{4,}/",  # an identifier that a machine gave
    re.I,
)
_TIME_OF_DAY = re.compile(r"(?<=^\d{4}-\d\d-\d\d)T[\d:.+Z-]*$")
_NO_DATE = re.compile("[A-Z]+(?:_[A-Z]+)+$|info:")  # such as NO_RESTRICTION, or an embargo's end


def texts_of(record: OaiRecord) -> list[str]:
    values = record.values
    date = _earliest(values["date"]) if "date" in values else ""
    texts = values.get("title", [""])[0], "; ".join(values.get("creator", ())), date
    return [" ".join(plain_text(text).split())[:_LONGEST_TEXT] for text in texts]


def marks_of(record: OaiRecord) -> list[str]:
    """Return the identifiers that look like shelf marks, and are not just the record's number."""
    texts = (
        " ".join(text.split()) for text in record.values.get("identifier", ()) if "://" not in text
    )
    marks = (
        text
        for text in texts
        if len(text) <= _LONGEST_MARK and re.search(r"\d", text) and not _NO_SHELF_MARK.search(text)
        if not (text.isdecimal() and runs(record.id).split()[-1:] == [runs(text)])
    )
    return list(dict.fromkeys(marks))[:_MOST_MARKS]


def _earliest(dates: list[str]) -> str:
    """Choose the object's own date. Those of its deposit are later, and often have a time."""
    dates = sorted((date for date in dates if not _NO_DATE.match(date)), key=_has_a_time)
    best = dates[0] if dates else ""
    for date in dates[1:]:
        year, is_plain = year_of(date), not _has_a_time(date)
        are_days = (
            is_plain and len(date) == len(best) and (date + best).replace("-", "").isdecimal()
        )
        is_earlier = 0 < year < year_of(best) or (are_days and date < best)
        if is_earlier or (year and is_plain and not re.search(r"\d", best)):
            best = date
    return _TIME_OF_DAY.sub("", best)


def _has_a_time(date: str) -> bool:
    return bool(_TIME_OF_DAY.search(date))
