"""The one form that every test of a requirement takes."""

import math
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from allocate.optimize.point import Option, Pick, Point

Term = Literal["sigma", "inflated", "drawn"]
Ranges = Mapping[str, tuple[int, int]]

_MOST_SIDES = 16


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """One test against one side of a requirement: linear S + root sqrt(V) <= available.

    S sums |a| x and V sums (a x)², where x is what `term` names. Each of the four methods has
    one of the two sums, and static RSS has both.
    """

    stack: str
    linear: float
    root: float
    term: Term
    """σ, σ times its inflation, or the least tolerance that may be drawn for σ."""
    weights: Mapping[str, float]
    """|a| of each dimension that is still to be chosen."""
    given: tuple[float, float]
    """What the other dimensions add to S and to V."""
    available: float
    gains: Mapping[str, float]
    """The available tolerance that one step of each movable nominal adds."""
    slack: float

    @property
    def members(self) -> list[str]:
        return [*self.weights, *self.gains]

    @property
    def requires(self) -> Hashable:
        """Equal for constraints with the same left side."""
        return self.linear, self.root, self.term, self.given, *self.weights.items()

    def line(self, option: Option) -> tuple[float, float]:
        """The offset and slope of an option's term against its σ."""
        if self.term == "drawn":
            return option.drawn
        return 0.0, option.candidate.inflation if self.term == "inflated" else 1.0

    def at(self, option: Option, sigma: float) -> float:
        offset, slope = self.line(option)
        return offset + slope * sigma

    def sums(self, picks: Mapping[str, Pick]) -> tuple[float, float]:
        """S and V, counting only the dimensions that have a pick."""
        s, v = self.given
        for name, weight in self.weights.items():
            if pick := picks.get(name):
                term = weight * self.at(*pick)
                s, v = s + term, v + term**2
        return s, v

    def radius(self, picks: Mapping[str, Pick]) -> float:
        """The root term."""
        return self.root * math.sqrt(self.sums(picks)[1])

    def required(self, picks: Mapping[str, Pick]) -> float:
        s, v = self.sums(picks)
        return self.linear * s + self.root * math.sqrt(v)

    def available_after(self, steps: Mapping[str, int]) -> float:
        return self.available + sum(gain * steps.get(name, 0) for name, gain in self.gains.items())

    def available_range(self, ranges: Ranges) -> tuple[float, float]:
        """The least and the most available tolerance that moves can leave."""
        ends = [[gain * end for end in ranges[name]] for name, gain in self.gains.items()]
        return self.available + sum(map(min, ends)), self.available + sum(map(max, ends))

    def excess(self, point: Point) -> float:
        """How far a point breaks the constraint; zero or less where it is met."""
        return self.required(point.picks) - self.available_after(point.steps) - self.slack

    def mean_with(self, other: "Constraint") -> "Constraint":
        """What follows from this and the same test at the other limit. Opposite moves cancel."""
        both = {n: (self.gains.get(n, 0.0) + other.gains.get(n, 0.0)) / 2 for n in self.gains}
        both |= {name: gain / 2 for name, gain in other.gains.items() if name not in both}
        return replace(
            self,
            available=(self.available + other.available) / 2,
            gains={name: gain for name, gain in both.items() if gain},
            slack=(self.slack + other.slack) / 2,
        )

    def narrowed(self, free: Container[str], moving: Container[str], point: Point) -> "Constraint":
        """The constraint with only these picks and moves open, and the rest as at `point`."""
        return replace(
            self,
            weights={name: a for name, a in self.weights.items() if name in free},
            given=self.sums({name: point.picks[name] for name in self.weights if name not in free}),
            available=self.available_after(
                {name: point.steps[name] for name in self.gains if name not in moving}
            ),
            gains={name: gain for name, gain in self.gains.items() if name in moving},
        )


def means_of(sides: Sequence[Constraint]) -> list[Constraint]:
    """Two limits imply a third. Of the means in which every move cancels, this is the tightest."""
    moving = [side for side in sides if side.gains][:_MOST_SIDES]
    means = [one.mean_with(other) for one, other in combinations(moving, 2)]
    return sorted((mean for mean in means if not mean.gains), key=lambda m: m.available)[:1]
