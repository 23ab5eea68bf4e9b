"""A constraint on discrete variables, with a price on each of their values."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Check = Callable[[], None]
"""Raises OutOfTime if the search must stop."""

NO_VALUE = 4.0
"""The S of a value that does not fit, or that only fills a row of an array."""
_RATES = np.geomspace(
    1e-2, 1e4, 40
)  # prices of the capacity, against the spread of the other prices


@dataclass(frozen=True, slots=True, eq=False)
class Knapsack:
    """S + sqrt(V) <= capacity, where S and V add up the values that the variables take.

    Each array has a row for each variable and a column for each value. No entry of `s` or `v` is
    below zero, and the capacity is at most 1. All are multiples of one power of two, so that sums
    are exact in any order.
    """

    variables: tuple[int, ...]
    s: Floats
    v: Floats
    capacity: float
    base: float
    """What V is before any variable adds to it."""
    prices: Floats
    """This knapsack's share of each value's cost."""

    @property
    def present(self) -> NDArray[np.bool_]:
        return self.s < NO_VALUE

    @property
    def sizes(self) -> list[int]:
        """How many values each variable has, up to the last that is present."""
        return list(map(int, self.s.shape[1] - self.present[:, ::-1].argmax(axis=1)))

    def fits(self, s: Floats, v: Floats) -> NDArray[np.bool_]:
        """For sums of `s` and of `v`."""
        return s + np.sqrt(v + self.base) <= self.capacity

    def admits(self, values: Mapping[int, int]) -> bool:
        at = range(len(self.variables)), [values[i] for i in self.variables]
        return bool(self.fits(self.s[at].sum(), self.v[at].sum()))

    def price(self, values: Mapping[int, int]) -> float:
        return float(sum(self.prices[row, values[i]] for row, i in enumerate(self.variables)))

    def ordered(self, rows: list[int]) -> "Knapsack":
        """The same with only these rows, in this order."""
        variables = tuple(self.variables[row] for row in rows)
        return replace(
            self, variables=variables, s=self.s[rows], v=self.v[rows], prices=self.prices[rows]
        )

    def narrowed(self, free: Container[int], values: Mapping[int, int]) -> "Knapsack":
        """The knapsack that is left when all but the free variables have their values."""
        held = [(row, values[i]) for row, i in enumerate(self.variables) if i not in free]
        if not held:
            return self
        return replace(
            self.ordered([row for row, i in enumerate(self.variables) if i in free]),
            capacity=self.capacity - sum(self.s[at] for at in held),
            base=self.base + sum(self.v[at] for at in held),
        )

    def likely_terms(self) -> Floats:
        """About what each variable adds to S and to V, in a cheap choice that just fits."""
        rows, present = np.arange(len(self.s)), self.present
        rates = (float(np.ptp(self.prices[present])) or 1.0) * _RATES[:, None, None]
        weights = self.s + self.v / max(1.2 * self.capacity, 1e-9)
        picks = (np.where(present, self.prices, np.inf) + rates * weights).argmin(axis=2)
        terms = np.stack([self.s[rows, picks], self.v[rows, picks]], axis=1)
        needs = terms[:, 0].sum(axis=1) + np.sqrt(terms[:, 1].sum(axis=1) + self.base)
        first = min(int((needs > self.capacity).sum()), len(needs) - 1)
        likely: Floats = terms[first]
        if first and needs[first] <= self.capacity < needs[first - 1]:
            share = (self.capacity - needs[first]) / (needs[first - 1] - needs[first])
            likely = likely + share * (terms[first - 1] - likely)
        return likely
