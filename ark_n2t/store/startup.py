"""Opening an instance, and making a new one."""

import getpass
import logging
import os
from contextlib import suppress
from pathlib import Path

from ark_n2t.model.ark import PRACTICE_NAAN
from ark_n2t.model.descriptor import Descriptor, check_descriptor
from ark_n2t.model.errors import NoDatabase, Unavailable
from ark_n2t.settings import Settings, load_settings

from . import migrations
from .connections import LOST, check_log_is_its_own, check_sqlite_version, is_missing
from .copies import give_to_folders_owner
from .database import Database
from .descriptors import save_descriptor
from .instance import Actor, Instance

_MARKER = "has-database"

log = logging.getLogger("ark_n2t")


def open_instance(folder: str | Path | None = None, *, create: bool = False) -> Instance:
    """Open the instance in `folder`, else in ARK_INSTANCE, else in ./instance."""
    return open_with(load_settings(folder), create=create)


def open_with(settings: Settings, *, create: bool = False) -> Instance:
    """Open an instance for the user who runs this process. Upgrade a database that is old."""
    check_sqlite_version()
    check_log_is_its_own(settings.database)
    db = _database(settings)
    if database_exists(settings) and migrations.format_of(db):
        if backup := migrations.upgrade(db):
            log.warning("Upgraded the database. The old one is kept as %s.", backup)
        migrations.adopt_loaded_dump(db)
    elif create and not db.read_only:
        _create(db, _first_descriptor(settings))
    elif is_lost(settings):
        raise Unavailable(f"{settings.database}: {LOST} Or, to begin with none, use 'init'.")
    else:
        raise NoDatabase(
            f"There is no readable database in {settings.folder}. "
            "Name the right folder, as in ARK_INSTANCE."
        )
    if not db.read_only:
        with suppress(OSError):
            if not (marker := settings.folder / _MARKER).exists():
                marker.write_text("While this file is here, no server makes an empty ark.db.\n")
            give_to_folders_owner(marker)
    return Instance(settings, db, local_actor())


def open_even_if_lost(settings: Settings, *, create: bool = False) -> Instance:
    """Open an instance, and never `create` a database for a lost one: every query says so."""
    if not is_lost(settings):
        return open_with(settings, create=create)
    log.error("%s: %s", settings.database, LOST)
    return Instance(settings, _database(settings), local_actor())


def is_lost(settings: Settings) -> bool:
    return os.access(settings.folder / _MARKER, os.F_OK) and is_missing(settings.database)


def _database(settings: Settings) -> Database:
    db = Database(settings.database, read_only=settings.read_only, following=settings.following)
    db.format = migrations.current_format()
    return db


def database_exists(settings: Settings) -> bool:
    return os.access(settings.database, os.F_OK)


def _first_descriptor(settings: Settings) -> Descriptor:
    shoulder = settings.shoulder
    if shoulder is None:
        shoulder = "" if settings.naan else "fk4"
    first = Descriptor(
        settings.naan or PRACTICE_NAAN, shoulder, blade_length=settings.default_blade_length
    )
    check_descriptor(first, allow_paths=settings.accel)
    return first


def _create(db: Database, first: Descriptor) -> None:
    try:
        db.path.parent.mkdir(parents=True, exist_ok=True)
        db.path.touch(0o660)
        give_to_folders_owner(db.path)
    except OSError as error:
        raise Unavailable(
            f"The database {db.path} cannot be created: {error.strerror}. Let this user write to "
            "that folder, or name another, as in ARK_INSTANCE.",
            "instance",
        ) from None
    db.rows("PRAGMA journal_mode = WAL")
    with db.write():
        if migrations.format_of(db):  # another process was first
            return
        migrations.create_tables(db)
        save_descriptor(db, first)
    log.warning("Created %s, minting under %s.", db.path, first.prefix)


def local_actor() -> Actor:
    try:
        return Actor(f"local user {getpass.getuser()}")
    except (KeyError, OSError):  # a container's user may have no name
        return Actor(f"local user {os.getuid()}")
