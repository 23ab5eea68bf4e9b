"""The optimisation problem, free of the assembly that it came from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from allocate.problem.assembly import Candidate
from process_db.costs import Curve


@dataclass(frozen=True, slots=True, eq=False)
class Option:
    """A process over a range of σ in which its cost is convex and falling."""

    candidate: Candidate
    low: float
    high: float
    curve: Curve
    loss: float
    """The quality loss that each unit of σ² adds."""

    def cost(self, sigma: float) -> float:
        return self.curve(3 * sigma) + self.loss * sigma**2

    def allows(self, steps: int) -> bool:
        """Whether the process keeps its σ after this move of the nominal."""
        low, high = self.candidate.steps or (steps, steps)
        return low <= steps <= high

    def slope(self, sigma: float) -> float:
        return 3 * self.curve.slope(3 * sigma) + 2 * self.loss * sigma


class Pick(NamedTuple):
    """An option, and the σ within it."""

    option: Option
    sigma: float


class Point(NamedTuple):
    """A pick for every dimension, and the steps that each movable nominal takes."""

    picks: Mapping[str, Pick]
    steps: Mapping[str, int]

    def __or__(self, part: "Point") -> "Point":
        return Point({**self.picks, **part.picks}, {**self.steps, **part.steps})


@dataclass(frozen=True, slots=True, eq=False)
class Limit:
    """One test against one side of a requirement: linear S + root sqrt(V) <= room.

    S sums |a| σ and V sums (a σ)², with σ inflated in V where `inflated` says so. Each of the
    four methods has one of the two terms; static RSS has both.
    """

    stack: str
    linear: float
    root: float
    inflated: bool
    weights: Mapping[str, float]
    """|a| of each dimension that is still to be chosen."""
    given: tuple[float, float]
    """What the other dimensions add to S and to V."""
    room: float
    gains: Mapping[str, float]
    """The room that one step of each movable nominal adds."""
    slack: float

    def inflation(self, option: Option) -> float:
        return option.candidate.inflation if self.inflated else 1.0

    def sums(self, picks: Mapping[str, Pick]) -> tuple[float, float]:
        """S and V, counting only the dimensions that have a pick."""
        s, v = self.given
        for name, weight in self.weights.items():
            if pick := picks.get(name):
                term = weight * pick.sigma
                s, v = s + term, v + (term * self.inflation(pick.option)) ** 2
        return s, v

    def radius(self, picks: Mapping[str, Pick]) -> float:
        """The root term."""
        return self.root * math.sqrt(self.sums(picks)[1])

    def need(self, picks: Mapping[str, Pick]) -> float:
        s, v = self.sums(picks)
        return self.linear * s + self.root * math.sqrt(v)

    def room_after(self, steps: Mapping[str, int]) -> float:
        return self.room + sum(gain * steps.get(name, 0) for name, gain in self.gains.items())

    def room_range(self, ranges: Mapping[str, tuple[int, int]]) -> tuple[float, float]:
        """The least and the most room that moves can leave."""
        ends = [[gain * end for end in ranges[name]] for name, gain in self.gains.items()]
        return self.room + sum(map(min, ends)), self.room + sum(map(max, ends))

    def excess(self, point: Point) -> float:
        """How far a point breaks the limit; zero or less where it holds."""
        return self.need(point.picks) - self.room_after(point.steps) - self.slack


@dataclass(frozen=True, slots=True, eq=False)
class Bias:
    """The loss of a stack whose mean is off its target, where moves can change that."""

    loss: float
    offset: float
    gains: Mapping[str, float]

    def offset_after(self, steps: Mapping[str, int]) -> float:
        return self.offset + sum(gain * steps.get(name, 0) for name, gain in self.gains.items())

    def cost(self, steps: Mapping[str, int]) -> float:
        return self.loss * self.offset_after(steps) ** 2


@dataclass(frozen=True, slots=True)
class Task:
    """Find the cheapest point within all limits; or, given a budget, the one that moves least."""

    options: Mapping[str, Sequence[Option]]
    """Each dimension's options, tightest first."""
    ranges: Mapping[str, tuple[int, int]]
    limits: Sequence[Limit]
    biases: Sequence[Bias]
    budget: float | None = None

    @property
    def curved(self) -> bool:
        return any(o.low < o.high for options in self.options.values() for o in options)

    @property
    def grain(self) -> float:
        """The least loss of being one step off target: a scale for costs that may all be zero."""
        return min(
            (b.loss * gain**2 for b in self.biases for gain in b.gains.values()), default=0.0
        )

    def cost(self, point: Point) -> float:
        costs = [option.cost(sigma) for option, sigma in point.picks.values()]
        return math.fsum(costs + [bias.cost(point.steps) for bias in self.biases])

    def objective(self, point: Point) -> float:
        return self.cost(point) if self.budget is None else sum(map(abs, point.steps.values()))

    def holds(self, point: Point) -> bool:
        affordable = self.budget is None or self.cost(point) <= self.budget
        moved = ((point.picks.get(name), steps) for name, steps in point.steps.items())
        in_band = all(pick.option.allows(steps) for pick, steps in moved if pick)
        return affordable and in_band and all(limit.excess(point) <= 0 for limit in self.limits)

    def cheapest(self) -> Point:
        """Each dimension at its cheapest, whatever the limits say."""
        best = {n: min(each, key=lambda o: o.cost(o.high)) for n, each in self.options.items()}
        return self._unmoved({name: Pick(option, option.high) for name, option in best.items()})

    def tightest(self) -> Point:
        return self._unmoved({n: Pick(each[0], each[0].low) for n, each in self.options.items()})

    def _unmoved(self, picks: Mapping[str, Pick]) -> Point:
        return Point(picks, dict.fromkeys(self.ranges, 0))

    def need_range(self, limit: Limit) -> tuple[float, float]:
        """Bounds on what a limit can need, over all picks."""
        (s_low, v_low), (s_high, v_high) = limit.given, limit.given
        for name, weight in limit.weights.items():
            options = self.options[name]
            s_low += weight * min(o.low for o in options)
            s_high += weight * max(o.high for o in options)
            v_low += (weight * min(o.low * limit.inflation(o) for o in options)) ** 2
            v_high += (weight * max(o.high * limit.inflation(o) for o in options)) ** 2
        return (
            limit.linear * s_low + limit.root * math.sqrt(v_low),
            limit.linear * s_high + limit.root * math.sqrt(v_high),
        )
