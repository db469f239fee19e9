"""Preview, then confirm, at a terminal; and the options of commands that change ARKs."""

import sys
from collections.abc import Callable
from typing import TypeVar

import click

from ark_n2t.cli.options import combine, set_option
from ark_n2t.cli.root import notice
from ark_n2t.model.errors import Conflict, quoted
from ark_n2t.model.record import PUBLIC

from ..jobs.progress import shown_at_terminal
from .previews import PREVIEW, UNASKED, Consent, Effects, Trial
from .revisions import flat

T = TypeVar("T")

_MOST_SHOWN = 10  # effects: with the rest of a preview, they fill a screen

preview_options = combine(
    click.option("--dry-run", is_flag=True, help="Show what it would do, but store nothing."),
    click.option("--yes", is_flag=True, help="Do not ask before storing."),
)
update_options = combine(
    click.argument("ark"),
    click.option("--url", help="The new target; empty removes it."),
    set_option,
)


def preview_at_terminal(
    attempt: Callable[[Consent], Trial[T]],
    show: Callable[[T], None] = lambda _: None,
    *,
    dry_run: bool,
    yes: bool,
    asks_a_script: bool = False,
    is_harmless: Callable[[Trial[T]], bool] = lambda _: False,
) -> Trial[T]:
    """Try a change, and `show` its result. At a terminal, ask, unless it `is_harmless`."""
    asks = not (dry_run or yes) and (asks_a_script or (sys.stdin.isatty() and sys.stderr.isatty()))
    consent = PREVIEW if asks or dry_run else UNASKED
    while True:
        with shown_at_terminal():
            trial = attempt(consent)
        if trial.is_stored and asks:
            return trial
        show(trial.result)
        if trial.is_stored or not trial.preview:
            return trial
        _show_effects("New ARKs", trial.preview.new)
        _show_effects("ARKs to change", trial.preview.changed)
        if dry_run:
            return trial
        if trial.preview.differs:
            notice("Nothing was stored, because it would no longer do just what was shown.")
            _show_effects("Not shown before", trial.preview.extra)
            _show_effects("Shown before, and no longer so", trial.preview.missing)
        if not is_harmless(trial) and not click.confirm("Store this?", err=True):
            raise Conflict("Nothing was stored.")
        consent = Consent(may_store=True, shown=trial.preview)


def tell_what_was_stored(trial: Trial[T]) -> None:
    if trial.change:
        notice(f"That was change {trial.change}.")
    elif not trial.is_stored:
        notice("That was a dry run: nothing was stored.")


def _show_effects(heading: str, effects: Effects) -> None:
    if effects.count:
        notice(f"{heading}: {effects.count:,}{', such as' * (effects.count > _MOST_SHOWN)}")
    for effect in effects.listed[:_MOST_SHOWN]:
        before, after = flat(effect.before), flat(effect.after)
        values = [
            f"{quoted(name)[1:-1]} {quoted(before[name]) + ' -> ' if name in before else ''}"
            f"{quoted(after[name]) if name in after else 'none'}"
            for name in before | after
        ]
        state = (
            "" if "status" in after or effect.status in (PUBLIC, None) else f" ({effect.status})"
        )
        notice(f"    {effect.ark}{state}: {', '.join(values)}")
