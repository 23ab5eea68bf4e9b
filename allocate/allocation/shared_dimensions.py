"""Exact tolerances for dimensions that several requirements share."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from allocate.allocation.methods import Method


@dataclass(frozen=True, slots=True)
class Budget:
    """The room that one requirement has for the tolerances of its variable dimensions."""

    weights: Mapping[str, float]
    """|a| of each variable dimension that bears on it."""
    room: float
    slack: float
    z: float

    def load(self, tolerances: Mapping[str, float], power: int) -> float:
        """Σ (|a| t)^power, over the dimensions that have a tolerance yet."""
        return math.fsum((a * tolerances.get(n, 0.0)) ** power for n, a in self.weights.items())


def exact_tolerances(
    budgets: Sequence[Budget], spreads: Mapping[str, float], method: Method
) -> dict[str, float]:
    """The tolerance of each dimension in the budgets, all of which must have room."""
    if method.fills:
        return _filled(budgets, spreads, method.power)
    tolerances: dict[str, float] = {}
    for budget in budgets:
        for name in budget.weights:
            tolerances[name] = max(tolerances.get(name, 0.0), budget.z * spreads[name])
    return tolerances


def _filled(
    budgets: Sequence[Budget], spreads: Mapping[str, float], power: int
) -> dict[str, float]:
    """Raise one multiple of the spreads; each budget that fills up freezes its dimensions.

    Freezing can only raise the multiple at which another budget fills, so a stale entry in the
    queue is a lower bound, and is brought up to date when its turn comes.
    """
    frozen: dict[str, float] = {}
    queue = [(0.0, place) for place in range(len(budgets))]
    while queue:
        least, place = heapq.heappop(queue)
        budget = budgets[place]
        rising = {name: spreads[name] for name in budget.weights if name not in frozen}
        if not rising:
            continue
        left = max(0.0, budget.room**power - budget.load(frozen, power))
        multiple = max(least, (left / budget.load(rising, power)) ** (1 / power))
        if queue and multiple > queue[0][0]:
            heapq.heappush(queue, (multiple, place))
        else:
            frozen |= {name: multiple * spread for name, spread in rising.items()}
    return frozen
