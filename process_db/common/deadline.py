"""One time limit for all the work inside a block.

A long calculation asks `out_of_time` between its steps, and says so if it stops early. The limit
belongs to the thread or task that set it, so work in other threads is not affected.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Give the block so many seconds, or what an outer block has left if that is less.

    >>> with deadline(0), deadline(60):
    ...     out_of_time()
    True
    >>> out_of_time()
    False
    """
    token = _END.set(min(_END.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _END.reset(token)


def seconds_left() -> float:
    """The time until the deadline, and never less than zero. It is infinite if there is none."""
    return max(_END.get() - time.monotonic(), 0.0)


def out_of_time() -> bool:
    """Whether the deadline has passed."""
    return not seconds_left()
