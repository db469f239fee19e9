"""Restoring a backup: one change, with a preview. merge.py says what it does.

A database that is missing or damaged is first made anew, of what can still be read.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from ark_n2t.model.errors import Invalid, Unavailable, quoted
from ark_n2t.settings import Settings
from ark_n2t.store import copies, migrations
from ark_n2t.store.changes import Change
from ark_n2t.store.connections import (
    check_log_is_its_own,
    check_sqlite_version,
    damage_marker,
    is_missing,
    log_size,
)
from ark_n2t.store.database import READ_ONLY, Database
from ark_n2t.store.instance import Actor, Instance
from ark_n2t.store.startup import open_with

from ..toolkit.changes.previews import Consent, Trial, try_change
from ..toolkit.jobs import progress
from ..toolkit.work_files import swept_folder
from .backup import ENDINGS, damage_in
from .doctor import missing_from_schema
from .merge import merge
from .nightly import known_backups, unrestored
from .salvage import has_broken_json, salvage
from .values import Merged

_TABLES = {"Ark": "ARKs", "Detail": "states", "Description": "descriptions", "Key": "keys"}
_TABLES |= {"Account": "accounts", "Change": "changes", "Revision": "former values"}


@dataclass
class Restored:
    was: str  # the database: "sound", "damaged" or "missing"
    folder: Path
    merged: Merged = field(default_factory=Merged)
    unread: list[str] = field(default_factory=list)  # what damage has hidden, in whole or part
    better_backup: Path | None = None
    kept: Path | None = None  # the database as it was

    def warnings(self) -> Iterator[str]:
        if self.was == "missing":
            yield (
                f"There is no database in {self.folder}, so this would make a new instance. "
                "Nothing is known of what happened after this backup: is it the newest?"
            )
        if self.better_backup:
            yield (
                "There is a newer backup, or one with changes that this one lacks, which may lose "
                f"less: {self.better_backup}."
            )
        if private := self.merged.private_twins:
            yield (
                f"{len(private):,} newer ARKs have the page of a withdrawn or reserved one that "
                f"comes back, such as {', '.join(private[:20])}. Withdraw any that is its object."
            )
        if twins := self.merged.twins:
            yield (
                f"{len(twins):,} ARKs come back to pages that have been given another meanwhile, "
                f"such as {', '.join(twins[:20])}. Both will work. To keep one up to date, search "
                "for its page, and join the other to it with “Same object as…”."
            )
        if self.unread:
            names = dict.fromkeys(_TABLES.get(name, "other tables") for name in self.unread)
            yield (
                "The present database is damaged. These could not be read whole: "
                f"{', '.join(names)}. What the backup "
                "has of them may be out of date, so afterwards withdraw again "
                "whatever was withdrawn since, and import again the sheets of that time."
            )
        if bare := self.merged.without_target:
            yield (
                f"{len(bare):,} newer ARKs may have lost their targets, such as "
                f"{', '.join(bare[:20])}. Import their sheet again, or give each its target."
            )
        if unsure := self.merged.without_state:
            yield (
                f"Newer ARKs may have lost their states and local ids: {_some(unsure)}. Before you "
                "mint again, import the sheets that came back with their ARKs, or check each. "
                "Of those that are reserved now, publish only what you know to have been public."
            )
        if self.merged.is_a_stranger:
            yield (
                "This backup shares no history with the database. Is it another service's, or a "
                "rehearsal's? Its ARKs would be added for good, and its accounts and keys too. "
                "If it is yours, and a wrong one was restored before it, go on."
            )

    @property
    def only_adds(self) -> bool:
        return not (self.merged.changed or self.merged.changes_settings or any(self.warnings()))

    def summary(self) -> Iterator[str]:
        merged = self.merged
        counts = (
            ("ARKs that come back", merged.added),
            ("ARKs that go back to the backup's values", merged.changed),
            ("ARKs that are newer than the backup, and stay", merged.newer),
            ("ARKs that were withdrawn or published since, and stay so", merged.states),
            (
                "Of those, not public in the backup (withdraw any that is not meant to be public)",
                _some(merged.published),
            ),
            (
                "Fields that stay off the ARKs that they were removed from",
                ", ".join(map(quoted, sorted(merged.fields))),
            ),
            (
                "ARKs that keep their target, as another has their former page",
                _some(merged.displaced),
            ),
            ("ARKs whose local id is another's now", _some(merged.without_local_id)),
            *((f"{kind[0].upper()}{kind[1:]} from it", n) for kind, n in merged.others.items()),
        )
        for place, (words, value) in enumerate(counts):
            if value or place < 2:
                yield f"{words}: {value:,}." if isinstance(value, int) else f"{words}: {value}."


def _some(arks: list[str]) -> str:
    return ", ".join(arks[:20]) + f" and {len(arks) - 20:,} more" * (len(arks) > 20)


def restore(settings: Settings, actor: Actor, consent: Consent, path: Path) -> Trial[Restored]:
    check_sqlite_version()
    if settings.read_only or settings.following:
        raise Unavailable(READ_ONLY)
    check_log_is_its_own(settings.database)
    progress.report("Checking the backup")
    _check_is_sound(path)
    restored = Restored(_condition(settings), settings.folder)
    if consent.may_store and not settings.folder.exists():
        settings.folder.mkdir(parents=True)
        copies.give_to_folders_owner(settings.folder)
    # The folder may be a mistyped one, so only a name that is surely ours is swept.
    room = swept_folder(settings, "ark-restoring") if settings.folder.exists() else None
    with TemporaryDirectory(dir=room) as scratch:
        backup, anew = Path(scratch, "backup.db"), Path(scratch, "anew.db")
        copies.copy(path, backup)
        with closing(Database(backup)) as db:
            migrations.upgrade(db)
            if restored.was != "sound":
                restored.better_backup = _better_backup(settings, path, db)
        if restored.was != "sound":
            restored.unread = salvage(settings.database, anew)

        def work(change: Change) -> Restored:
            if consent.may_store and restored.was == "sound":  # no write can come between
                restored.kept = copies.unused_path(settings.database, "replaced")
                copies.copy(settings.database, restored.kept)
            restored.merged = merge(change, restored.unread)
            return restored

        with closing(Database(settings.database if restored.was == "sound" else anew)) as db:
            db.run("ATTACH ? AS backup", [backup.absolute().as_uri()])
            db.run("PRAGMA cache_size = -65536")
            trial = try_change(Instance(settings, db, actor), "restore", consent, work)
        if trial.is_stored and restored.was != "sound":
            restored.kept = _put_in_place(anew, settings)
        elif restored.kept and not trial.is_stored:
            restored.kept.unlink()
    return trial


def _check_is_sound(path: Path) -> None:
    if not path.is_file():
        raise Invalid(f"There is no file {path}. Check its path.")
    if damage := damage_in(path):
        raise Invalid(
            f"{path.name} is not a sound backup: {damage}. Nothing was changed. Try another."
        )


def _better_backup(settings: Settings, path: Path, copy: Database) -> Path | None:
    """Return the newest sound backup that is later than this one, or has changes that it lacks."""
    lacking, time = set(unrestored(settings, copy)), path.stat().st_mtime
    later = (one for one in known_backups(settings) if one in lacking or one.stat().st_mtime > time)
    return next((one for one in later if not damage_in(one)), None)


def _condition(settings: Settings) -> str:
    if is_missing(settings.database):
        return "missing"
    with closing(Database(settings.database)) as db:
        is_whole = False
        with suppress(Unavailable):
            is_whole = not (copies.find_damage(db) or has_broken_json(db))
        if not (is_whole and migrations.format_of(db)):
            return "damaged"
    with closing(open_with(settings)) as instance:
        return "damaged" if any(missing_from_schema(instance.db)) else "sound"


def _put_in_place(anew: Path, settings: Settings) -> Path | None:
    """Set the old file aside, with its log, which must not meet the new one. Return it."""
    if log_size(anew):  # which could not be folded in, so the file alone is torn
        raise Unavailable("The disk is full. Nothing was changed. Free some space, then try again.")
    kept = copies.unused_path(settings.database, "replaced")
    for ending in ENDINGS:
        if (part := Path(f"{settings.database}{ending}")).exists():
            part.rename(f"{kept}{ending}")
    anew.rename(settings.database)
    damage_marker(settings.database).unlink(missing_ok=True)
    copies.give_to_folders_owner(settings.database)
    open_with(settings).close()
    return kept if kept.exists() else None
