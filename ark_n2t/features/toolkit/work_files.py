"""Files of work in progress, which the instance's folder keeps for a day."""

import pickle
import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ark_n2t.settings import Settings
from ark_n2t.store.copies import give_to_folders_owner
from ark_n2t.store.instance import Instance
from ark_n2t.store.keys import digest

_KEPT_SECONDS = 24 * 3600  # so that work left in the evening is there in the morning


def swept_folder(
    settings: Settings, name: str, keep: Callable[[Path], bool] = lambda _: False
) -> Path:
    """Return a private folder of the instance, rid of what is old and not to `keep`."""
    folder = settings.folder / name
    folder.mkdir(0o700, exist_ok=True)
    give_to_folders_owner(folder)
    for path in folder.iterdir():
        with suppress(FileNotFoundError):  # another worker is removing it
            if path.stat().st_mtime > time.time() - _KEPT_SECONDS or keep(path):
                continue
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink()
    return folder


def owner_of(instance: Instance) -> str:
    """Name the actor, so that a later account of the same name is another."""
    name = instance.actor.name
    password = instance.db.value("SELECT password FROM Account WHERE name = ?", (name,))
    return digest(f"{name} {password}")


def write_whole(path: Path, data: bytes) -> None:
    """Write a file so that no reader sees half of it."""
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    partial.write_bytes(data)
    partial.replace(path)


def unpickled(path: Path) -> Any:
    """Load what this service has pickled. Return None if it is gone, or an older release's."""
    try:
        return pickle.loads(path.read_bytes())
    except (FileNotFoundError, ImportError, AttributeError):
        return None
