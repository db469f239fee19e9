"""Writing a file for the user, without ever harming one that is there."""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

from ark_n2t.model.errors import Invalid, quoted

from .files import is_database
from .unpack import workbook_kind


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a file to write, which takes the place of `path` only once it is whole."""
    if path.is_dir() or not path.parent.is_dir():
        raise Invalid(f"{path} is not a file in a folder that exists. Name another.", "output")
    if path.exists() and not path.is_file():  # such as /dev/stdout
        yield path
        return
    if is_database(path):
        raise Invalid(f"{path} is a database, and was left as it is. Name another.", "output")
    real = path.resolve()  # a link stays a link
    if not os.access(real.parent, os.W_OK):
        raise Invalid(f"This user may not write in the folder of {path}. Name another.", "output")
    with tempfile.TemporaryDirectory(dir=real.parent, prefix=".partial-") as scratch:
        yield Path(scratch, path.name)
        check_is_sound(Path(scratch, path.name))
        Path(scratch, path.name).replace(real)


def check_is_sound(path: Path) -> None:
    """Refuse a workbook in which any XML is malformed, since Excel would not open it."""
    if not (path.exists() and workbook_kind(path)):
        return
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            try:
                if name.lower().endswith((".xml", ".rels")) and archive.getinfo(name).file_size:
                    expat.ParserCreate().ParseFile(archive.open(name))
            except expat.ExpatError as error:
                raise unsound(f"its part {quoted(name)} is malformed: {error}") from None


def unsound(why: str) -> Invalid:
    return Invalid(
        f"What was written did not read back as it should ({why}), so it was thrown away. "
        "Save the sheet again in your spreadsheet program, or have it written as CSV."
    )
