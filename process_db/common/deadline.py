"""One time limit for all the work inside a block.

A long calculation calls `check_deadline` between its steps. Whoever started it catches OutOfTime,
and says what was cut short. The limit belongs to the thread or task that set it.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The deadline passed before a calculation had its answer."""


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


def check_deadline() -> None:
    """Raise OutOfTime if the deadline has passed."""
    if out_of_time():
        raise OutOfTime
