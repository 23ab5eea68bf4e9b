"""Costs that several dimensions decide together. None is ever below zero."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace

from allocate.formulas.normal import shifted_ppm
from allocate.optimize.constraint import Constraint, Ranges
from allocate.optimize.point import Option, Point


@dataclass(frozen=True, slots=True, eq=False)
class Bias:
    """The loss of a stack whose mean is off its target, where moves can change that."""

    loss: float
    offset: float
    gains: Mapping[str, float]

    @property
    def members(self) -> list[str]:
        return list(self.gains)

    def offset_after(self, steps: Mapping[str, int]) -> float:
        return self.offset + sum(gain * steps.get(name, 0) for name, gain in self.gains.items())

    def cost(self, point: Point) -> float:
        return self.loss * self.offset_after(point.steps) ** 2

    def narrowed(self, free: Container[str], moving: Container[str], point: Point) -> "Bias":
        held = {name: point.steps[name] for name in self.gains if name not in moving}
        gains = {name: gain for name, gain in self.gains.items() if name in moving}
        return Bias(self.loss, self.offset_after(held), gains)


@dataclass(frozen=True, slots=True, eq=False)
class SharedSetup:
    """A process that several dimensions of one part may use. The dearest of its users pays."""

    process: str
    members: Sequence[str]
    paid: float = 0.0
    """What dimensions that are already chosen pay for it."""

    def due(self, option: Option) -> float:
        """What is still to pay if a member takes this option."""
        used = option.candidate.name == self.process
        return max(0.0, option.candidate.setup_cost - self.paid) if used else 0.0

    def cost(self, point: Point) -> float:
        return max((self.due(point.picks[name].option) for name in self.members), default=0.0)

    def narrowed(self, free: Container[str], moving: Container[str], point: Point) -> "SharedSetup":
        chosen = replace(self, members=[name for name in self.members if name not in free])
        members = [name for name in self.members if name in free]
        return SharedSetup(self.process, members, self.paid + chosen.cost(point))


@dataclass(frozen=True, slots=True, eq=False)
class Tails:
    """The cost of one stack's rejects. It grows with V, and falls as either margin grows."""

    price: float
    """Of one reject."""
    shift: float
    sides: Sequence[Constraint]
    """The method's test at each limit: it gives V, the margin, and the z that must be reached."""

    @property
    def moving(self) -> bool:
        return any(side.gains for side in self.sides)

    def variance(self, point: Point) -> float:
        return self.sides[0].sums(point.picks)[1]

    def margins(self, steps: Mapping[str, int]) -> list[float]:
        return [side.available_after(steps) for side in self.sides]

    def best_margins(self, ranges: Ranges) -> list[float]:
        """Margins that give no more rejects than any that moves can reach, the nearer first."""
        most = sorted(side.available_range(ranges)[1] for side in self.sides)
        if len(most) == 1:
            return most
        both = self.sides[0].mean_with(self.sides[1]).available_range(ranges)[1]
        near = min(most[0], both)
        return [near, min(most[1], 2 * both - near)]

    def at(self, variance: float, margins: Sequence[float]) -> float:
        if variance <= 0:
            return 0.0
        near, far, *_ = *sorted(margin / math.sqrt(variance) for margin in margins), math.inf
        return self.price * shifted_ppm(near, far, self.shift) / 1e6

    def cost(self, point: Point) -> float:
        return self.at(self.variance(point), self.margins(point.steps))

    def shifts(self, margins: Sequence[float]) -> list[float]:
        """How many σ the mean shifts toward each limit: it goes toward the nearer."""
        near = margins.index(min(margins))
        return [self.shift if side == near else -self.shift for side in range(len(margins))]

    def by_margin(self, variance: float, margin: float, shift: float) -> float:
        """The slope of one tail's cost against its margin."""
        sigma = math.sqrt(variance)
        density = math.exp(-((margin / sigma - shift) ** 2) / 2) / math.sqrt(math.tau)
        return -self.price * density / sigma

    def by_variance(self, variance: float, margin: float, shift: float) -> float:
        """The slope of one tail's cost against V. It rises to one peak, and then falls."""
        if variance <= 0:
            return 0.0
        return -self.by_margin(variance, margin, shift) * margin / (2 * variance)


@dataclass(frozen=True, slots=True, eq=False)
class Rejects:
    """A requirement's cost of rejects: its chains add up, and its worst temperature counts."""

    cases: Sequence[Sequence[Tails]]

    @property
    def tails(self) -> list[Tails]:
        return [tails for case in self.cases for tails in case]

    @property
    def members(self) -> list[str]:
        return list({n: 0 for tails in self.tails for side in tails.sides for n in side.members})

    def worst(self, point: Point) -> Sequence[Tails]:
        return max(self.cases, key=lambda case: sum(tails.cost(point) for tails in case))

    def cost(self, point: Point) -> float:
        return math.fsum(tails.cost(point) for tails in self.worst(point))

    def narrowed(self, free: Container[str], moving: Container[str], point: Point) -> "Rejects":
        def narrow(tails: Tails) -> Tails:
            return replace(tails, sides=[s.narrowed(free, moving, point) for s in tails.sides])

        return Rejects([[narrow(tails) for tails in case] for case in self.cases])


JointCost = Bias | SharedSetup | Rejects
