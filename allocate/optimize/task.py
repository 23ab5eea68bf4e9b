"""The optimisation problem, free of the assembly that it came from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from allocate.allocation.drawing.rules import Rules
from allocate.problem.assembly import Candidate
from allocate.problem.design import Choice
from process_db.costs import Curve

Term = Literal["sigma", "inflated", "drawn"]


@dataclass(frozen=True, slots=True, eq=False)
class Option:
    """A process over a range of σ in which its cost is convex and falling."""

    candidate: Candidate
    low: float
    high: float
    curve: Curve
    loss: float
    """The quality loss that each unit of σ² adds."""
    rules: Rules
    drawn: tuple[float, float] = (0.0, 0.0)
    """The offset and slope of a line in σ that never exceeds the least drawn tolerance."""

    def least_drawn(self, sigma: float) -> float:
        return self.rules.least(Choice(self.candidate, sigma))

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

    def available_range(self, ranges: Mapping[str, tuple[int, int]]) -> tuple[float, float]:
        """The least and the most available tolerance that moves can leave."""
        ends = [[gain * end for end in ranges[name]] for name, gain in self.gains.items()]
        return self.available + sum(map(min, ends)), self.available + sum(map(max, ends))

    def excess(self, point: Point) -> float:
        """How far a point breaks the constraint; zero or less where it is met."""
        return self.required(point.picks) - self.available_after(point.steps) - self.slack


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
    """Find the cheapest feasible point; or, given a budget, the one that moves least."""

    options: Mapping[str, Sequence[Option]]
    """Each dimension's options, tightest first."""
    ranges: Mapping[str, tuple[int, int]]
    constraints: Sequence[Constraint]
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
        return self.cost(point) if self.budget is None else self.movement(point)

    def movement(self, point: Point) -> int:
        return sum(abs(steps) for name, steps in point.steps.items() if not self.graded(name))

    def graded(self, name: str) -> bool:
        """Whether a nominal only moves with the grade of its ISO 286 class."""
        return name in self.options and self.options[name][0].candidate.grade is not None

    def admits(self, point: Point) -> bool:
        affordable = self.budget is None or self.cost(point) <= self.budget
        moved = ((point.picks.get(name), steps) for name, steps in point.steps.items())
        in_band = all(pick.option.allows(steps) for pick, steps in moved if pick)
        return (
            affordable
            and in_band
            and all(constraint.excess(point) <= 0 for constraint in self.constraints)
        )

    def cheapest(self) -> Point:
        """Each dimension at its cheapest, whatever the constraints say."""
        best = {n: min(each, key=lambda o: o.cost(o.high)) for n, each in self.options.items()}
        return self.unmoved({name: Pick(option, option.high) for name, option in best.items()})

    def tightest(self) -> Point:
        return self.unmoved({n: Pick(each[0], each[0].low) for n, each in self.options.items()})

    def unmoved(self, picks: Mapping[str, Pick]) -> Point:
        steps = dict.fromkeys(self.ranges, 0)
        for name in steps.keys() & picks.keys():
            low, high = picks[name].option.candidate.steps or (0, 0)
            steps[name] = min(max(0, low), high)
        return Point(picks, steps)

    def required_range(self, constraint: Constraint) -> tuple[float, float]:
        """Bounds on what a constraint can need, over all picks."""
        (s_low, v_low), (s_high, v_high) = constraint.given, constraint.given
        for name, weight in constraint.weights.items():
            options = self.options[name]
            low = weight * min(constraint.at(o, o.low) for o in options)
            high = weight * max(constraint.at(o, o.high) for o in options)
            s_low, v_low, s_high, v_high = (
                s_low + low,
                v_low + low**2,
                s_high + high,
                v_high + high**2,
            )
        return (
            constraint.linear * s_low + constraint.root * math.sqrt(v_low),
            constraint.linear * s_high + constraint.root * math.sqrt(v_high),
        )
