"""A text file, and its encoding."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from ark_n2t.model.errors import Invalid, quoted

from .encodings import WORD, Sample, guess_code_page
from .sheet import Remark

MAX_LINE = 4 * 1024 * 1024  # a longer one is no row, and would fill the memory

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str

    def open(self) -> IO[str]:
        return self.path.open(encoding=self.encoding, newline="")

    def start(self) -> str:
        with self.open() as file:
            return file.read(4096)

    def lines(self) -> Iterator[str]:
        with self.open() as file:
            for number, line in enumerate(iter(partial(file.readline, MAX_LINE), ""), 1):
                if len(line) == MAX_LINE:
                    raise Invalid(f"Line {number} is past the limit of 4 MiB. Is this a table?")
                yield line.replace("\0", "")  # the padding of fixed-width exports


def detect_encoding(path: Path, chosen: str | None, notes: list[Remark]) -> str:
    """Find the file's encoding, and decode all of it once, so that no reader meets a bad byte."""
    encoding = _marked_encoding(path) or chosen
    try:
        _check_decodes(path, encoding or "utf-8")
        return encoding or "utf-8"
    except Invalid:
        sample = [] if encoding else _legacy_sample(path)
        if not sample:
            raise
    encoding = guess_code_page(sample)
    _check_decodes(path, encoding)
    number, line = sample[0]
    word = WORD.findall(line.decode(encoding))[0]
    note = f"The file was read as Windows-1252, so line {number} has {quoted(word)}."
    notes.append(Remark(0, f"{note} If that is wrong, choose the encoding.", ("encoding",)))
    return encoding


def _marked_encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 3:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def _check_decodes(path: Path, encoding: str) -> None:
    line = 1
    try:
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            while chunk := file.read(1 << 20):
                if not chunk.isascii() and (bad := re.search("[\udc80-\udcff]", chunk)):
                    line += chunk.count("\n", 0, bad.start())
                    raise Invalid(
                        f"Line {line} has the byte 0x{ord(bad[0]) & 0xFF:02X}, which is not "
                        f"{encoding}. Retype that character, or choose the right encoding.",
                        "encoding",
                    )
                line += chunk.count("\n")
    except LookupError:
        raise Invalid(
            f"{quoted(encoding)} is not an encoding. Try utf-8 or cp1252.", field="encoding"
        ) from None
    except UnicodeError:
        raise Invalid(f"The file is not {encoding} throughout. Save it again as UTF-8.") from None


def _legacy_sample(path: Path) -> Sample:
    """Return lines that are not ASCII; none if the file is UTF-8 with a few stray bytes."""
    with path.open(encoding="latin-1") as file:
        lines = enumerate(iter(partial(file.readline, 8192), ""), 1)
        accented = ((number, line) for number, line in lines if not line.isascii())
        sample = [(number, line.encode("latin-1")) for number, line in islice(accented, 500)]
    words = WORD.findall(b"".join(line for _, line in sample).decode("utf-8", "replace"))
    bad = sum("\ufffd" in word for word in words)
    return [] if 2 * (len(words) - bad) >= bad else sample
