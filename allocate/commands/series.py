"""Several solves under one time limit."""

import time
from collections.abc import Callable
from typing import Any

from allocate.commands.run import checked_seconds, run
from allocate.problem.problem import Problem
from allocate.results.allocation import Allocation, Progress

_LEAST_SECONDS = 1e-3


class Series:
    """Runs problems with the same settings, each in its share of the time that is left."""

    def __init__(
        self, time_limit: float, progress: Callable[[Progress], object] | None, **settings: Any
    ) -> None:
        self._deadline = time.monotonic() + checked_seconds(time_limit)
        self._settings = {"progress": progress, **settings}

    @property
    def over(self) -> bool:
        return time.monotonic() >= self._deadline

    def run(self, problem: Problem, to_come: int, **settings: Any) -> Allocation:
        """One solve, of about `to_come` that remain."""
        seconds = max(_LEAST_SECONDS, (self._deadline - time.monotonic()) / max(to_come, 1))
        return run(problem, time_limit=seconds, **self._settings | settings)
