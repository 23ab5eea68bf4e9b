"""A stack's tangent, with the fixed tolerances taken out of what is available."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from allocate.formulas import drake
from allocate.problem.assembly import Stack


@dataclass(frozen=True)
class LinearStack:
    """A stack, linearised."""

    stack: Stack
    point: Mapping[str, float]
    """Where each dimension stands."""
    mean: float
    sensitivities: Mapping[str, float]
    taken: Mapping[str, float]
    """|a| t of each fixed part that is taken at its worst."""
    fixed_sigmas: Mapping[str, float]
    """The σ of each fixed part that enters the σ sums instead."""
    unreachable: tuple[float, float] = (0.0, 0.0)
    """How much of what is taken cannot occur toward each limit, since a bonus follows its size."""

    @property
    def fixed_tolerance(self) -> float:
        """What the fixed parts take at the nearer limit."""
        below, above = self.margins
        return math.fsum(self.taken.values()) - self.unreachable[above < below]

    @cached_property
    def margins(self) -> tuple[float, float]:
        """What is available toward the lower and the upper limit; infinite where there is none."""
        low, high, fixed = self.stack.low, self.stack.high, self.taken.values()
        below = math.inf if low is None else drake.available_tolerance(self.mean, low, fixed)
        above = math.inf if high is None else drake.available_tolerance(-self.mean, -high, fixed)
        return below + self.unreachable[0], above + self.unreachable[1]

    @property
    def available(self) -> float:
        """P, the available tolerance toward the nearer limit."""
        return min(self.margins)

    @cached_property
    def slack(self) -> float:
        """What floating-point rounding may cost: 1e-9 P + 1e-12 Σ |a × nominal|."""
        sizes = sum(abs(a * self.point[name]) for name, a in self.sensitivities.items())
        return 1e-9 * max(self.available, 0.0) + 1e-12 * sizes
