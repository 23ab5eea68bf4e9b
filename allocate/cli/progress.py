"""One line of progress on standard error, where that is a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 0.3
_REDRAW_SECONDS = 0.1


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Give a function that replaces the line. Quick jobs show none; "" and the end wipe it."""
    due, width = time.monotonic() + _QUIET_SECONDS, 0

    def update(text: str) -> None:
        nonlocal due, width
        if not text:
            sys.stderr.write(f"\r{'':<{width}}\r" * bool(width))
            sys.stderr.flush()
            width = 0
        elif time.monotonic() >= due and sys.stderr.isatty():
            due, width = time.monotonic() + _REDRAW_SECONDS, max(width, min(len(text), 79))
            sys.stderr.write(f"\r{text[:width]:<{width}}")
            sys.stderr.flush()

    try:
        yield update
    finally:
        update("")


def bar(done: int, total: int, what: str) -> str:
    """A progress bar as text.

    >>> bar(250, 1000, "files")
    '[#####---------------] 250 of 1,000 files'
    """
    return f"[{'#' * (20 * done // max(total, 1)):-<20}] {done:,} of {total:,} {what}"
