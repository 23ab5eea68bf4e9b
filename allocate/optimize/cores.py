"""Work for a second core. What a job finds never depends on where or when it runs."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def core_count() -> int:
    own = getattr(os, "sched_getaffinity", None)
    return len(own(0)) if own else os.cpu_count() or 1


def on_two_cores(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The result of each job. Jobs gain only while they are inside NumPy or HiGHS."""
    if len(jobs) < 2 or core_count() < 2:
        return [job() for job in jobs]
    waiting = deque(enumerate(jobs))
    results: dict[int, T] = {}
    errors: list[BaseException] = []

    def work() -> None:
        while True:
            try:
                place, job = waiting.popleft()
            except IndexError:
                return
            try:
                results[place] = job()
            except BaseException as error:
                errors.append(error)
                waiting.clear()

    helper = threading.Thread(target=work)
    helper.start()
    try:
        work()
    finally:
        waiting.clear()
        helper.join()
    if errors:
        raise errors[0]
    return [results[place] for place in range(len(jobs))]
