"""Give the variables their values one after another, keeping every state that may still pay.

A state is how each knapsack that is begun, but not ended, is filled. Of two ways to one state only
the cheaper goes on. Each state has a bound, from the completions of all the knapsacks. If there are
too many states the best go on, and the least bound among the others is what has been proven.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocate.optimize.discrete.completions import Completions, Fillings
from allocate.optimize.discrete.distinct import distinct
from allocate.optimize.discrete.knapsack import Check, Floats, Ints, Knapsack
from allocate.optimize.discrete.ordering import variable_order

States = NDArray[np.int32]

_MOST_CELLS = 6_000_000  # states times their knapsacks or values, in one step
_NARROW = 1000  # states: in one knapsack, so few cost less than its completions do
_MOST_STATES = 40_000_000  # in all the steps together


class Swept(NamedTuple):
    values: dict[int, int] | None
    """The cheapest that were found below the ceiling."""
    bound: float
    """No values have a lower sum of prices."""
    exact: bool
    """Whether no wider sweep could find more."""


def sweep(
    knapsacks: Sequence[Knapsack], ceiling: float, width: int, style: int, check: Check
) -> Swept:
    """Look for values whose prices are less than the ceiling, with at most `width` states."""
    order, steps = variable_order(knapsacks, style), defaultdict(list)
    least = []
    for knapsack in knapsacks:
        check()
        places = [order[variable] for variable in knapsack.variables]
        ordered = knapsack.ordered(sorted(range(len(places)), key=places.__getitem__))
        each = Completions(ordered, rough=len(knapsacks) == 1 and width < _NARROW)
        least.append(each.empty.rest[0])
        for row, variable in enumerate(each.knapsack.variables):
            steps[variable].append((each, row))
    front, trail = _Front(math.fsum(least)), []
    if front.bounds[0] >= ceiling:
        return Swept(None, float(front.bounds[0]), True)
    width = min(width, _MOST_STATES // len(order))
    for variable in order:
        check()
        trail.append(front.advance(steps[variable], ceiling, width))
        if not len(front.bounds):
            return Swept(None, min(ceiling, front.dropped), front.dropped >= ceiling)
    values, state = {}, 0
    for variable, trials in zip(reversed(order), reversed(trail), strict=True):
        state, values[variable] = divmod(int(trials[state]), _value_count(steps[variable]))
    price = float(front.bounds[0])
    return Swept(values, min(front.dropped, price), front.dropped >= price)


class _Front:
    """The states after some variables. Each is a column, with a filling of each open knapsack."""

    def __init__(self, bound: float) -> None:
        self.bounds: Floats = np.array([bound])
        self.dropped = math.inf
        """The least bound of the states that were left for lack of width."""
        self._states: States = np.zeros((0, 1), np.int32)
        self._fillings: dict[Completions, Fillings] = {}  # in the order of the rows

    def advance(
        self, steps: Sequence[tuple[Completions, int]], ceiling: float, width: int
    ) -> States:
        """Take a variable, by its row in each knapsack. Gives each new state's parent and value."""
        fillings, old = self._fillings, dict(zip(self._fillings, self._states, strict=True))
        trials, becomes, count = self.bounds[:, None], {}, _value_count(steps)
        for each, row in steps:
            fillings[each], becomes[each], rises = each.extended(
                row, count, fillings.get(each, each.empty)
            )
            if not row:
                old[each] = np.zeros(len(self.bounds), np.int32)
            if row + 1 == len(each.knapsack.variables):
                del fillings[each]
            trials = trials + rises.take(old[each], axis=0)
        kept = self._best(trials.ravel(), ceiling, min(width, _MOST_CELLS // max(count, len(old))))
        bounds, (parents, values) = trials.ravel()[kept], np.divmod(kept, count)
        states = np.empty((len(fillings), len(kept)), np.int32)
        for row, each in enumerate(fillings):
            old[each].take(parents, out=states[row])
            if each in becomes:
                fillings[each], states[row] = _in_use(
                    fillings[each], becomes[each][states[row], values]
                )
        best = _cheapest_of_each(states, bounds)
        self.bounds, self._states = bounds[best], states.take(best, axis=1)
        return kept[best].astype(np.int32)

    def _best(self, trials: Floats, ceiling: float, width: int) -> Ints:
        kept = (trials < ceiling).nonzero()[0]
        if len(kept) <= width:
            return kept
        ranked = kept[trials[kept].argpartition(width)]
        self.dropped = min(self.dropped, float(trials[ranked[width]]))
        return ranked[:width]


def _value_count(steps: Sequence[tuple[Completions, int]]) -> int:
    return min(each.sizes[row] for each, row in steps)


def _in_use(fillings: Fillings, places: Ints) -> tuple[Fillings, Ints]:
    """The fillings that some state has, and each state's new place among them."""
    used = np.zeros(len(fillings.s), np.bool_)
    used[places] = True
    return Fillings(*(part[used] for part in fillings)), (used.cumsum() - 1)[places]


def _cheapest_of_each(states: States, bounds: Floats) -> Ints:
    if len(bounds) < 2 or not len(states):
        return bounds.argsort(kind="stable")[:1]
    best, kinds = distinct(states)
    least = bounds[best]
    np.minimum.at(least, kinds, bounds)
    winners = (bounds == least[kinds]).nonzero()[0]
    best[kinds[winners]] = winners
    return best
