"""A stack as allocation sees it: linear, with the fixed tolerances taken out of its room."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from allocate.problem.assembly import Assembly, Part, Stack
from process_db.common.errors import within


@dataclass(frozen=True, slots=True)
class LinearStack:
    """A stack, linearised."""

    stack: Stack
    point: Mapping[str, float]
    """Where each dimension stands."""
    mean: float
    sensitivities: Mapping[str, float]
    taken: Mapping[str, float]
    """|a| t of each fixed part that is held at its worst."""
    fixed_sigmas: Mapping[str, float]
    """The σ of each fixed part that enters the σ sums instead."""

    @property
    def margins(self) -> tuple[float, float]:
        """The room toward the lower and the upper limit; infinite where there is none."""
        low, high, taken = self.stack.low, self.stack.high, math.fsum(self.taken.values())
        return (
            math.inf if low is None else self.mean - low - taken,
            math.inf if high is None else high - self.mean - taken,
        )

    @property
    def available(self) -> float:
        """P, the room toward the nearer limit."""
        return min(self.margins)

    @property
    def slack(self) -> float:
        """What floating-point rounding may cost: 1e-9 P + 1e-12 Σ |a × nominal|."""
        sizes = sum(abs(a * self.point[name]) for name, a in self.sensitivities.items())
        return 1e-9 * max(self.available, 0.0) + 1e-12 * sizes


def linearise(
    assembly: Assembly, stack: Stack, moves: Mapping[str, float], *, measured: bool
) -> LinearStack:
    """The loop of a stack after some nominals have moved.

    With `measured`, a part that is summed by its σ stands at its measured mean. A part held at
    its worst always stands at its centre, since it is its drawn limits that count.
    """
    goal = assembly.goal
    by_sigma = goal.fixed_parts == "statistical" and goal.method != "worst-case"
    parts = [assembly.parts[name] for name in stack.expression.names]
    point = {
        part.name: (part.mean if measured and (by_sigma or not part.fixed) else part.centre)
        + moves.get(part.name, 0.0)
        for part in parts
    }
    with within("requirements", stack.name, "stack"):
        mean, sensitivities = stack.expression.linearise(point)
    fixed = [part for part in parts if part.fixed]
    if by_sigma:
        return LinearStack(
            stack, point, mean, sensitivities, {}, {p.name: fixed_sigma(p) for p in fixed}
        )
    taken = {p.name: abs(sensitivities[p.name]) * (p.tolerance or 0.0) for p in fixed}
    return LinearStack(stack, point, mean, sensitivities, taken, {})


def loops_of(
    assembly: Assembly, stack: Stack, moves: Mapping[str, float]
) -> tuple[LinearStack, LinearStack]:
    """The loop that the method works on, and the one at the measured means.

    They are one and the same, except where the worst-case method meets a measured mean.
    """
    measured = linearise(assembly, stack, moves, measured=True)
    parts = (assembly.parts[name] for name in stack.expression.names)
    if assembly.goal.method == "worst-case" and any(part.mean != part.centre for part in parts):
        return linearise(assembly, stack, moves, measured=False), measured
    return measured, measured


def centred(assembly: Assembly, loop: LinearStack, moves: Mapping[str, float]) -> LinearStack:
    """The same tangent with every part in the middle of its limits, whatever was measured."""
    point = {name: assembly.parts[name].centre + moves.get(name, 0.0) for name in loop.point}
    if point == loop.point:
        return loop
    offset = sum(a * (point[name] - loop.point[name]) for name, a in loop.sensitivities.items())
    return replace(loop, point=point, mean=loop.mean + offset)


def fixed_sigma(part: Part) -> float:
    """The σ of a fixed part: measured, else t / (3 cp), with cp = 1 unless it is stated."""
    return part.sigma or (part.tolerance or 0.0) / (3 * (part.cp or 1.0))
