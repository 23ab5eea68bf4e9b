"""Sums that never exceed the root of a sum. Where the root's range is wide, they beat its chords.

Raise the terms of V from their least values, one step at a time, in any order. Credit each step
with what it added to the root. As the root is concave, a step adds no less where fewer came before
it. So for any terms, the credits of the steps that lead to them add up to no more than their root.
"""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import pairwise


class RootCut:
    """The order of steps that is best for one solution of a relaxation."""

    def __init__(self, given: float, shares: Mapping[str, Sequence[tuple[float, float]]]) -> None:
        """`shares` has each dimension's possible terms, with their shares in the solution."""
        steps = []
        for name, terms in shares.items():
            above = 1.0
            for (low, share), (high, _) in pairwise(sorted(terms)):
                above -= share
                steps.append((-round(above, 6), low + high, low, high, name))
        total = given + sum(min(terms)[0] for terms in shares.values())
        self.least = math.sqrt(total)
        self._steps: dict[str, list[tuple[float, float, float]]] = {name: [] for name in shares}
        for *_, low, high, name in sorted(steps):
            self._steps[name].append((low, total, self.credit(name, low)))
            total += high - low

    def credit(self, name: str, term: float) -> float:
        steps = self._steps[name]
        if not (place := bisect(steps, (term, math.inf))):
            return 0.0
        start, total, before = steps[place - 1]
        return before + math.sqrt(total + term - start) - math.sqrt(total)
