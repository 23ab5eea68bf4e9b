"""Share out each value's cost among its knapsacks, so that their cheapest fillings agree.

The sum of the cheapest fillings is a bound, whatever the shares. It is raised through a smooth
stand-in: each filling counts as exp(-price / temperature), and a value's price rises where it is
taken more often than elsewhere. The temperature falls as the prices settle.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from allocate.optimize.cores import on_two_cores
from allocate.optimize.discrete.diagrams import Diagrams
from allocate.optimize.discrete.knapsack import Check, Floats, Knapsack

_STEP, _MOMENTUM = 0.25, 0.75  # all the prices of a knapsack move at once, so larger steps swing
_RARE = 1e-6  # a value that is taken less often than this counts as never taken
_FIRST_TEMPERATURE = 0.07  # of a typical variable's dearest price
_WARM = 0.8  # of that, where there are prices to start from
_WORTH_TWO_CORES = 100  # knapsacks


class Prices:
    """A row of prices for each variable of each knapsack. A variable's rows add up to its costs."""

    def __init__(
        self, knapsacks: Sequence[Knapsack], check: Check, start: Floats | None = None
    ) -> None:
        """`start` has better rows to begin from than the knapsacks' own."""
        self._knapsacks, self._check = knapsacks, check
        self._ends = np.cumsum([len(k.variables) for k in knapsacks])
        half = len(knapsacks) // 2 if len(knapsacks) >= _WORTH_TWO_CORES else 0
        self._halves = [
            Diagrams(each, check) for each in (knapsacks[:half], knapsacks[half:]) if each
        ]
        self._middle = [self._ends[half - 1]] if half else []
        self._first = np.vstack([k.prices for k in knapsacks])
        self._speed = np.zeros_like(self._first)
        variables = np.concatenate([k.variables for k in knapsacks])
        width = self._first.shape[1]
        self._values = variables[:, None] * width + np.arange(width)
        self._sharers = np.bincount(variables)[variables, None]
        dearest = np.where(np.vstack([k.present for k in knapsacks]), self._first, 0).max(axis=1)
        typical = np.sort(dearest[dearest > 0] if dearest.any() else [1.0])
        self._temperature = _FIRST_TEMPERATURE * float(typical[len(typical) // 2])
        self._moved = self._balanced(0 * self._first if start is None else start - self._first)
        self._temperature *= 1.0 if start is None else _WARM

    @property
    def error(self) -> float:
        """More than rounding can have added to the sum of any design's prices."""
        return 1e-13 * float(np.abs(self._moved).max(axis=1).sum())

    def improve(self, rounds: int, cooling: float) -> list[Knapsack]:
        """The knapsacks at better prices. The temperature falls to `cooling` times its value."""
        for _ in range(rounds):
            self._check()
            self._speed *= _MOMENTUM
            ahead = (self._first + self._moved + self._speed) / self._temperature
            parts = zip(self._halves, np.split(ahead, self._middle), strict=True)
            shares = on_two_cores([partial(half.shares, prices) for half, prices in parts])
            self._speed += (
                _STEP * self._temperature * self._balanced(np.log(np.vstack(shares) + _RARE))
            )
            self._moved += self._speed
            self._temperature *= cooling ** (1 / rounds)
        each = np.split(self._first + self._balanced(self._moved), self._ends[:-1])
        return [replace(k, prices=own) for k, own in zip(self._knapsacks, each, strict=True)]

    def _balanced(self, rows: Floats) -> Floats:
        """The rows less their mean for each variable, so that they add up to zero."""
        totals = np.bincount(self._values.ravel(), rows.ravel())
        means: Floats = totals[self._values] / self._sharers
        return rows - means
