"""The worker processes of a batch. Ctrl-C reaches only their parent, and none outlives it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

_MOST_ON_WINDOWS = 61  # more is a ValueError there
_POLL_SECONDS = 0.2

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def worker_count(jobs: int | None, tasks: int) -> int:
    """How many workers to start: `jobs`, or one for each core."""
    allowed = getattr(os, "sched_getaffinity", None)
    count = min(jobs or (len(allowed(0)) if allowed else os.cpu_count() or 1), tasks)
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


@contextmanager
def workers(count: int) -> Iterator[Map]:
    """A `map` that runs on this many processes. They are ended at once if the caller stops."""
    if count == 1:
        yield map
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")  # a fork would inherit the solver's threads
    futures: list[Future[Any]] = []

    def each(work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        first = len(futures)
        for task in tasks:
            with _children_ignoring_ctrl_c():
                futures.append(pool.submit(work, task))
        return map(_result, futures[first:])

    with ProcessPoolExecutor(count, context, _start_worker) as pool:
        try:
            yield each
        finally:
            if not all(future.done() for future in futures):
                for worker in set(multiprocessing.active_children()) - others:
                    worker.terminate()


def _result(future: Future[Any]) -> Any:
    """Wait in short steps, since on Windows Ctrl-C does not end a wait."""
    while not wait([future], _POLL_SECONDS).done:
        pass
    return future.result()


@contextmanager
def _children_ignoring_ctrl_c() -> Iterator[None]:
    """A process that is started now ignores Ctrl-C from its first moment, during its imports."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
