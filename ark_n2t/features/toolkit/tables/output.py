"""Writing a file for the user, without ever harming one that is there."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ark_n2t.model.errors import Invalid

from .files import is_database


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
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-") as scratch:
        yield Path(scratch, path.name)
        Path(scratch, path.name).replace(path)
