"""Doubts at a terminal."""

import click

from ark_n2t.cli.root import notice
from ark_n2t.model.errors import quoted

from .clues import Clues
from .doubts import ANSWERS, SKIP, Doubt, Doubts

_MOST_NAMED = 10  # of the doubts that are skipped, as cron would mail them every night

doubts_option = click.option(
    "--doubts",
    type=click.Choice(ANSWERS),
    help="Answer every doubt: it is the object of the ARK proposed, a new one, or is left out.",
)


def show_doubts(doubts: Doubts) -> None:
    """Print each open doubt beside the ARKs proposed for it, and count the others."""
    listed = [doubt for doubt in doubts.shown if not doubt.answer]
    for doubt in listed:
        notice(f"{doubt.label}: in doubt: {_in_words(doubt.clues)}\n    {doubt.why}")
        _show_choices(doubt)
    if doubts.open > len(listed):
        notice(f"{doubts.open - len(listed):,} more are in doubt.")
    for doubt in [doubt for doubt in doubts.shown if doubt.answer == SKIP][:_MOST_NAMED]:
        notice(f"{doubt.label}: left for later: {_in_words(doubt.clues)}\n    {doubt.why}")
        _show_choices(doubt)
    if doubts.answered:
        notice(f"Doubts that were answered, or left for later: {doubts.answered:,}.")


def _show_choices(doubt: Doubt) -> None:
    for choice in doubt.choices:
        word = "proposed" if choice.is_proposed else "less likely"
        notice(f"    {word}: {choice.ark}, {_in_words(choice.clues)}")
    if not any(choice.is_proposed for choice in doubt.choices):
        notice("    No ARK is proposed.")


def _in_words(clues: Clues) -> str:
    texts = *clues.marks, clues.title, clues.creator, clues.date, clues.url
    return ", ".join(quoted(text) for text in texts if text)
