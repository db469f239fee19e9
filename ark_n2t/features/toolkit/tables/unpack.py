"""Taking a file out of its zip or gzip, and refusing one that swells without reason."""

import gzip
import re
import shutil
import zipfile
import zlib
from pathlib import Path

from ark_n2t.model.errors import Invalid, quoted

_MIB = 1024 * 1024
_MAX_RATIO = 200  # real tables shrink up to about fifty times; a bomb, a thousand
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, ValueError)


def unpack(path: Path, scratch: Path, max_bytes: int | None) -> Path:
    """Return the plain file: `path` itself, or one made in `scratch`."""
    if not path.is_file():  # a pipe, which can be read only once
        with path.open("rb") as pipe, (scratch / "piped").open("wb") as copy:
            shutil.copyfileobj(pipe, copy)
        path = scratch / "piped"
    packed = path.stat().st_size
    plain = scratch / "unpacked"
    try:
        if starts_with(path, b"\x1f\x8b"):
            with path.open("rb") as raw, gzip.open(raw) as stream, plain.open("wb") as out:
                while chunk := stream.read(_MIB):
                    out.write(chunk)
                    _check_size(out.tell(), raw.tell(), max_bytes)
            path = plain
        elif starts_with(path, b"PK\3\4") and not workbook_kind(path):
            with zipfile.ZipFile(path) as archive, plain.open("wb") as out:
                member = _only_member(archive)
                _check_size(member.file_size, packed, max_bytes)  # zipfile reads no more than that
                with archive.open(member) as content:
                    shutil.copyfileobj(content, out)
            path = plain
        if workbook_kind(path):
            with zipfile.ZipFile(path) as archive:
                _check_size(
                    sum(member.file_size for member in archive.infolist()), packed, max_bytes
                )
        elif starts_with(path, b"PK\3\4", b"\x1f\x8b"):
            raise Invalid("The file is an archive within an archive. Unpack it, and import that.")
    except _DAMAGE as error:
        raise Invalid(
            f"The archive is damaged or has a password ({error}). Save or download it again."
        ) from None
    return path


def workbook_kind(path: Path) -> str | None:
    """Return "xlsx" or "ods" for a zip that is a workbook."""
    if not starts_with(path, b"PK\3\4"):
        return None
    with zipfile.ZipFile(path) as archive:
        names = [name.replace("\\", "/") for name in archive.namelist()]
    if any(re.fullmatch(r"(?i)/?xl/workbook\.xml|/?_rels/\.rels", name) for name in names):
        return "xlsx"
    return "ods" if "content.xml" in names else None


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir()
        and not Path(member.filename).name.startswith(".")  # macOS adds these
    ]
    if len(members) != 1:
        names = ", ".join(quoted(member.filename) for member in members[:5])
        raise Invalid(f"The zip holds {len(members)} files ({names}). Unpack it, and import one.")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python unpacks the other methods without a bound on memory.
        raise Invalid("The zip uses an unusual compression. Unpack it, and import that.")
    return members[0]


def _check_size(size: int, packed: int, max_bytes: int | None) -> None:
    if max_bytes and size > max_bytes:
        raise Invalid(
            f"Unpacked, the file is past the limit of {max_bytes // _MIB} MiB for an upload. "
            "Split it, or import it with the command line."
        )
    if size > max(16 * _MIB, packed * _MAX_RATIO):
        raise Invalid(
            f"The file unpacks to more than the limit of {_MAX_RATIO} times its size. "
            "If it is sound, import it as plain CSV."
        )


def starts_with(path: Path, *magic: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(16).startswith(magic)
