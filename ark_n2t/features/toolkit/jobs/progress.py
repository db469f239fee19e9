"""Long work says how far it is. Whoever started it chooses where that is shown."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Progress(NamedTuple):
    stage: str
    done: int = 0
    total: int = 0  # 0 if it is not known

    def __str__(self) -> str:
        if self.total:
            return (
                f"{self.stage}: {100 * self.done // self.total}% ({self.done:,} of {self.total:,})"
            )
        return f"{self.stage}: {self.done:,}" if self.done else self.stage


_show: ContextVar[Callable[[Progress], None] | None] = ContextVar("show", default=None)


def report(stage: str, done: int = 0, total: int = 0) -> None:
    if show := _show.get():
        show(Progress(stage, done, total))


def counted(stage: str, items: Iterable[T], total: int = 0, step: int = 1000) -> Iterator[T]:
    """Yield the items, and report after every `step` of them."""
    if not _show.get():
        return iter(items)

    def counting() -> Iterator[T]:
        done = 0
        for done, item in enumerate(items, 1):
            if done % step == 0:
                report(stage, done, max(done, total) if total else 0)
            yield item
        report(stage, done, done)

    return counting()


@contextmanager
def shown_by(show: Callable[[Progress], None]) -> Iterator[None]:
    """Send the block's progress to `show`: each stage's start and end, and five a second."""
    stage, shown_at = "", 0.0

    def throttled(progress: Progress) -> None:
        nonlocal stage, shown_at
        is_news = progress.stage != stage or progress.done == progress.total
        if is_news or time.monotonic() > shown_at + 0.2:
            stage, shown_at = progress.stage, time.monotonic()
            show(progress)

    token = _show.set(throttled)
    try:
        yield
    finally:
        _show.reset(token)


@contextmanager
def shown_at_terminal() -> Iterator[None]:
    """Show the block's progress on one line of standard error, if that is a terminal."""

    def show(text: object) -> None:
        if sys.stderr.isatty():
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    try:
        with shown_by(show):
            yield
    finally:
        show("")
