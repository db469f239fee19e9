"""What needs a person. Each feature lists its own, and features/__init__.py gathers them."""

import fcntl
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ark_n2t.model.errors import ArkError, cannot_write
from ark_n2t.store.copies import give_to_folders_owner
from ark_n2t.store.instance import Instance

from .jobs import named_job, try_to_lock

TWO_NIGHTS = 48 * 3600  # seconds, so that one late night raises no alarm
ADVICE = ""  # the kind of concern that is for the overview alone, and raises no alarm
_CUT_SHORT = "It was cut short, or the disk was full."


class Concern(NamedTuple):
    kind: str  # one word, which is all that a stranger is told
    text: str
    remedy: str
    endpoint: str = ""  # the staff page for that
    values: Mapping[str, str] = {}


@contextmanager
def watched(instance: Instance, name: str) -> Iterator[None]:
    """Count the block's work as failed until it, or a later try, has ended well.

    The file is made first, and is empty. So it also tells of a kill, and of a full disk.
    """
    path = _trace(instance, name)
    with ExitStack() as stack:
        with suppress(OSError):  # the user may have no right to write there
            if earlier := last_failure(instance, name):  # so that it stays while this one runs
                path.write_text(earlier, "utf-8")
            try_to_lock(stack.enter_context(path.open("a")), fcntl.LOCK_EX)
            give_to_folders_owner(path)
        try:
            yield
        except (ArkError, OSError) as error:
            reason = cannot_write(error) if isinstance(error, OSError) else error
            with suppress(OSError):
                path.write_text(str(reason), "utf-8", "replace")
            raise
        forget_failure(instance, name)


def forget_failure(instance: Instance, name: str) -> None:
    with suppress(OSError):
        _trace(instance, name).unlink(missing_ok=True)
        if (job := named_job(instance, name)).was_cut_short:
            (job.folder / "about").unlink()


def last_failure(instance: Instance, name: str) -> str:
    """Say why some `watched` work last failed; or return "" if it did not."""
    with suppress(OSError), _trace(instance, name).open(encoding="utf-8", errors="replace") as file:
        is_running = not try_to_lock(file, fcntl.LOCK_SH)
        return file.read() or ("" if is_running else _CUT_SHORT)
    with suppress(OSError):  # its job may have been killed before the work began
        return _CUT_SHORT if named_job(instance, name).was_cut_short else ""
    return ""


def _trace(instance: Instance, name: str) -> Path:
    return instance.settings.folder / f"unfinished-{name}"
