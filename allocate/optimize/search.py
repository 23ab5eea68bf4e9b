"""The search in one group, by the methods that suit it."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from allocate.optimize.discrete.suitability import suits_sweeps
from allocate.optimize.enumeration import has_few_combinations, try_all
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import Solver
from allocate.optimize.standing import Standing

if TYPE_CHECKING:
    from allocate.optimize.discrete.move_search import MoveSearch


class Search:
    """A search goes on in steps. Each is limited by work and not by time, so results repeat."""

    def __init__(self, standing: Standing, solver: Solver, watch: Watch, until: float) -> None:
        self.standing, self._solver, self._watch, self._until = standing, solver, watch, until
        self._steps, self._ended = self._methods(), False
        self._moves: MoveSearch | None = None

    def again(self, standing: Standing, until: float) -> "Search":
        """A search in the same task with less movement. It builds on this one."""
        search = Search(standing, self._solver, self._watch, until)
        search._moves = self._moves
        return search

    @property
    def ended(self) -> bool:
        """Whether the gap is closed, or no method can close it further."""
        return self._ended or self.standing.done

    def step(self) -> None:
        if not self.ended and not self._watch.over(self._until):
            ran_out = next(self._steps, self) is self
            self._ended = ran_out and not self._watch.over(self._until)

    def finish(self) -> None:
        while not self.ended and not self._watch.over(self._until):
            self.step()

    def _methods(self) -> Iterator[None]:
        standing, watch, until = self.standing, self._watch, self._until
        if self._solver.built_in and has_few_combinations(standing.task):
            try_all(standing)
            return
        if self._solver.built_in and suits_sweeps(standing.task):
            from allocate.optimize.discrete.move_search import MoveSearch
            from allocate.optimize.discrete.search import DiscreteSearch

            over = partial(watch.over, until)
            if all(map(standing.task.pinned, standing.task.ranges)):
                yield from DiscreteSearch(standing, over).steps()
            else:
                self._moves = self._moves or MoveSearch(standing.task, self._solver, watch.deadline)
                yield from self._moves.steps(standing, over)
        if not standing.done and not watch.over(until):
            from allocate.optimize.linear.search import LinearSearch

            yield from LinearSearch(standing, self._solver, watch, until).steps()
