"""The optimisation problem, free of the assembly that it came from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from allocate.optimize.constraint import Constraint, Ranges
from allocate.optimize.joint_costs import Bias, JointCost, Rejects, Tails
from allocate.optimize.point import Option, Pick, Point


@dataclass(frozen=True, slots=True)
class Task:
    """Find the cheapest feasible point; or, given a budget, the one that moves least."""

    options: Mapping[str, Sequence[Option]]
    """Each dimension's options, tightest first."""
    ranges: Ranges
    constraints: Sequence[Constraint]
    joint_costs: Sequence[JointCost]
    budget: float | None = None
    most_movement: int | None = None

    @property
    def size(self) -> int:
        return len({**self.options, **self.ranges})

    @property
    def biases(self) -> list[Bias]:
        return [cost for cost in self.joint_costs if isinstance(cost, Bias)]

    @property
    def tails(self) -> list[Tails]:
        return [t for cost in self.joint_costs if isinstance(cost, Rejects) for t in cost.tails]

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
        return math.fsum(costs + [joint.cost(point) for joint in self.joint_costs])

    def objective(self, point: Point) -> float:
        return self.cost(point) if self.budget is None else self.movement(point)

    def movement(self, point: Point) -> int:
        return sum(abs(steps) for name, steps in point.steps.items() if not self.graded(name))

    def graded(self, name: str) -> bool:
        """Whether a nominal only moves with the grade of its ISO 286 class."""
        return name in self.options and self.options[name][0].candidate.grade is not None

    def pinned(self, name: str) -> bool:
        """Whether each option says how far the nominal moves, as for an ISO grade or a shim."""
        bands = [option.candidate.steps for option in self.options.get(name, ())]
        return bool(bands) and all(band and band[0] == band[1] for band in bands)

    def admits(self, point: Point) -> bool:
        affordable = self.budget is None or self.cost(point) <= self.budget
        moved = ((point.picks.get(name), steps) for name, steps in point.steps.items())
        in_band = all(pick.option.allows(steps) for pick, steps in moved if pick)
        return (
            affordable
            and (self.most_movement is None or self.movement(point) <= self.most_movement)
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
