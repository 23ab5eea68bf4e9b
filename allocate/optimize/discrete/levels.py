"""The relaxation of a task with free moves: its tests, and the conflicts that are known.

A conflict is a knapsack whose variables are levels. A level says between which two figures a test's
requirement lies. The test is held to the upper one and the conflict counts only the lower, so no
design is lost. Figures are added where a relaxed answer makes use of the difference.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from allocate.optimize.constraint import Constraint
from allocate.optimize.discrete.conflicts import Conflict, Needs, Tests
from allocate.optimize.discrete.knapsack import Floats, Knapsack
from allocate.optimize.discrete.network import Network
from allocate.optimize.task import Task

FIRST_LEVELS = 10


class Levels:
    """Variables and knapsacks are only ever added at the end, so each keeps its place."""

    def __init__(self, task: Task, tests: Tests) -> None:
        pinned = {name: span for name, span in task.ranges.items() if task.pinned(name)}
        self._task = replace(task, ranges=pinned, constraints=[*tests.unmoved, *tests.harmless])
        self._harmless = tests.harmless
        self._figures = {t: self._first_figures(t) for t in tests.harmless if not t.members}
        """Those of each test that has levels, falling. The last is the least it can require."""
        self._conflicts: list[Conflict] = []
        self._tops: dict[int, list[float]] = {}
        """The upper figure of each level, by its variable in the latest network."""
        self._earlier: tuple[Sequence[Knapsack], dict[int, list[float]]] | None = None

    @property
    def most(self) -> int:
        """The most levels that one test has."""
        return max(map(len, self._figures.values()), default=1) - 1

    def network(self, most_movement: int | None) -> Network:
        takers = {t: [t.available - top for top in each[:-1]] for t, each in self._figures.items()}
        network = Network(replace(self._task, most_movement=most_movement), takers)
        for conflict in self._conflicts:
            rows = {
                network.takers[test]: [conflict.term(test, low) for low in self._figures[test][1:]]
                for test in conflict.weights
            }
            network.add_limit(rows, conflict.limit)
        self._tops = {network.takers[test]: each[:-1] for test, each in self._figures.items()}
        return network

    def learn(self, conflict: Conflict, figures: Needs) -> bool:
        """Keep a conflict, and the figures that make it show. Says whether any of it is new."""
        if new := not any(map(conflict.repeats, self._conflicts)):
            self._conflicts.append(conflict)
        for test, figure in figures.items():
            known = self._figures.setdefault(test, self._first_figures(test))
            if known[-1] < figure < known[0] and figure not in known:
                known[:], new = sorted([*known, figure], reverse=True), True
        return new

    def keep_prices(self, knapsacks: Sequence[Knapsack]) -> None:
        self._earlier = knapsacks, self._tops

    def earlier_prices(self) -> Callable[[Sequence[Knapsack]], Floats] | None:
        """A way to carry the last network's prices over to the latest, once there is a conflict."""
        if not (self._earlier and self._conflicts):
            return None
        (earlier, tops), new_tops = self._earlier, self._tops

        def carried(knapsacks: Sequence[Knapsack]) -> Floats:
            tables = [knapsack.prices.copy() for knapsack in knapsacks]
            for knapsack, table, old in zip(knapsacks, tables, earlier, strict=False):
                rows = dict(zip(knapsack.variables, table, strict=True))
                for i, prices in zip(old.variables, old.prices, strict=True):
                    if i in tops:
                        rising = tops[i][::-1], prices[: len(tops[i])][::-1]
                        prices = np.interp(new_tops[i], *rising)
                    if i in rows:
                        rows[i][: len(prices)] = prices
            return np.vstack(tables)

        return carried

    def _first_figures(self, test: Constraint) -> list[float]:
        """They are closest at the top, where the cheap designs are."""
        given = test.available_range(self._task.ranges)[1] - test.available
        least = self._task.required_range(test)[0] - given
        span = max(0.0, test.available - max(least, self._harmless[test]))
        count = FIRST_LEVELS if test.members else 1
        tops = {test.available - span * (k / count) ** 1.5 for k in range(count)}
        return [*sorted(tops, reverse=True), least]
