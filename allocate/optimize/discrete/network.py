"""A Task as variables, the costs of their values, and knapsacks."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from allocate.optimize.constraint import Constraint
from allocate.optimize.discrete.knapsack import NO_VALUE, Floats, Knapsack
from allocate.optimize.joint_costs import SharedSetup
from allocate.optimize.point import Option, Pick, Point
from allocate.optimize.task import Task

_GRAIN = 2.0**-46


class Network:
    """A variable for each dimension, whose values are its options, and for each set-up."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._places = {name: place for place, name in enumerate(task.options)}
        self._width = max(2, *map(len, task.options.values()))
        self._costs = [[o.cost(o.low) for o in options] for options in task.options.values()]
        knapsacks = [self._constraint(constraint) for constraint in task.constraints]
        for joint in task.joint_costs:
            assert isinstance(joint, SharedSetup)
            knapsacks += self._setup(joint)
        if task.most_movement is not None and (
            moved := [n for n in task.ranges if not task.graded(n)]
        ):
            s = [[float(abs(_steps(option))) for option in task.options[name]] for name in moved]
            knapsacks.append(
                self._linear([self._places[n] for n in moved], s, task.most_movement + 0.5)
            )
        self.floor = math.fsum(map(min, self._costs))
        """The sum of the least costs. The prices share out only what a value costs beyond that."""
        extra = self._table([[cost - min(each) for cost in each] for each in self._costs], 0.0)
        shares = np.bincount([i for k in knapsacks for i in k.variables], minlength=len(extra))
        for knapsack in knapsacks:
            rows = list(knapsack.variables)
            knapsack.prices[:] = extra[rows] / shares[rows, None]
        self.knapsacks = knapsacks

    def point(self, values: Mapping[int, int]) -> Point:
        options = ((name, self.task.options[name], i) for name, i in self._places.items())
        chosen = {name: each[values.get(i, self._cheapest(i))] for name, each, i in options}
        return self.task.unmoved({name: Pick(o, o.low) for name, o in chosen.items()})

    def _cheapest(self, variable: int) -> int:
        """The value of a variable that is in no knapsack."""
        return self._costs[variable].index(min(self._costs[variable]))

    def _table(self, rows: list[list[float]], filler: float) -> Floats:
        return np.array([row + [filler] * (self._width - len(row)) for row in rows])

    def _constraint(self, constraint: Constraint) -> Knapsack:
        names = list(dict.fromkeys(constraint.members))
        s, v = [], []
        for name in names:
            a, gain = constraint.weights.get(name, 0.0), constraint.gains.get(name, 0.0)
            options = self.task.options[name]
            terms = [a * constraint.at(option, option.low) for option in options]
            moves = [gain * _steps(option) for option in options]
            s.append([constraint.linear * t - move for t, move in zip(terms, moves, strict=True)])
            v.append([(constraint.root * term) ** 2 for term in terms])
        room = constraint.available + constraint.slack - constraint.linear * constraint.given[0]
        base = constraint.root**2 * constraint.given[1]
        return self._knapsack([self._places[name] for name in names], s, v, room, base)

    def _setup(self, setup: SharedSetup) -> Iterator[Knapsack]:
        """For each rise in what is due, a variable that must pay it if any member needs it."""
        dues = [[setup.due(o) for o in self.task.options[name]] for name in setup.members]
        for below, level in pairwise(sorted({0.0, *(due for each in dues for due in each)})):
            self._costs.append([level - below, 0.0])
            variables = [len(self._costs) - 1, *(self._places[name] for name in setup.members)]
            s = [[0.0, len(dues)], *([float(due >= level) for due in each] for each in dues)]
            yield self._linear(variables, s, len(dues) + 0.5)

    def _linear(self, variables: list[int], s: list[list[float]], room: float) -> Knapsack:
        return self._knapsack(variables, s, [[0.0] * len(row) for row in s], room, 0.0)

    def _knapsack(
        self,
        variables: list[int],
        s: list[list[float]],
        v: list[list[float]],
        room: float,
        base: float,
    ) -> Knapsack:
        """Scaled to a room of 1, and rounded so that nothing that fits is lost."""
        room -= math.fsum(map(min, s))
        scale = room if room > 0 else 1.0
        linear = self._table([[x - min(row) for x in row] for row in s], math.inf) / scale
        squares = self._table(v, 0.0) / scale**2
        absent = (linear > 1.001) | (squares > 1.001)
        return Knapsack(
            tuple(variables),
            np.where(absent, NO_VALUE, np.floor(linear / _GRAIN) * _GRAIN),
            np.where(absent, 0.0, np.floor(squares / _GRAIN) * _GRAIN),
            1.0 if room > 0 else 0.0,
            math.floor(base / scale**2 / _GRAIN) * _GRAIN,
            np.zeros_like(linear),
        )


def _steps(option: Option) -> int:
    return option.candidate.steps[0] if option.candidate.steps else 0
