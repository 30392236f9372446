"""Progress of long work: a bar by default, or a callback that a widget installs."""

import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar

from ._types import Item

Reporter = Callable[[str, int, int | None], None]

_QUIET_SECONDS = 1.5
_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)
_last_compiled = 0.0


def note_compilation() -> None:
    """Time spent compiling says nothing of the work that is left, so it earns no bar."""
    global _last_compiled
    _last_compiled = time.monotonic()


@contextmanager
def report_progress(reporter: Reporter) -> Iterator[None]:
    """Send this thread's progress to ``reporter(label, done, total)``, which may raise to stop."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


def progress(items: Iterable[Item], label: str | None, total: int | None = None) -> Iterator[Item]:
    """Yield `items`; a bar appears once that has taken a while. No label, no bar."""
    if label is None:
        yield from items
        return
    if total is None and isinstance(items, Sized):
        total = len(items)
    reporter, bar, start = _reporter.get(), None, time.monotonic()
    try:
        for done, item in enumerate(items, 1):
            yield item
            if reporter is not None:
                reporter(label, done, total)
            elif bar is not None:
                bar.update()
            elif time.monotonic() - max(start, _last_compiled) > _QUIET_SECONDS and done != total:
                from tqdm.auto import tqdm

                bar = tqdm(desc=label, total=total, initial=done, leave=False)
    finally:
        if bar is not None:
            bar.close()
