"""Linear pieces that never exceed a stack's cost of rejects, and meet it where they are refined."""

import math
from bisect import insort
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from allocate.optimize.joint_costs import Tails
from allocate.optimize.point import Point
from allocate.optimize.task import Task

_FIRST_Z = (0.15, 0.3, 0.5, 0.75, 1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 4.0)  # above the least z
_NEAREST = 1e-7


class Plane(NamedTuple):
    """The cost is at least `height` plus the slopes times the steps."""

    height: float
    slopes: Mapping[str, float]


class RejectEstimate:
    """A line through V at the best margins; and with moves, planes that hold above some V."""

    def __init__(self, tails: Tails, task: Task) -> None:
        self.tails, self._best = tails, tails.best_margins(task.ranges)
        goal, near = tails.sides[0].root, max(self._best[0], 0.0)
        low, high = (required / goal for required in task.required_range(tails.sides[0]))
        high = max(low, min(high, (near + 2 * tails.sides[0].slack) / goal))
        inner = (near / (near / high + more) for more in _FIRST_Z) if near and high else ()
        self.knots = sorted({s**2 for s in (low, high, *inner) if low <= s <= high})
        self._touches: dict[float, list[Mapping[str, int]]] = {}

    def convex_runs(self) -> list[list[tuple[float, float]]]:
        """The corners of the line, cut wherever its slope falls. Two runs share that corner."""
        corners = self._corners()
        runs, before = [corners[:1]], -math.inf
        for (v0, c0), (v1, c1) in pairwise(corners):
            slope = (c1 - c0) / (v1 - v0)
            if slope < before * (1 - 1e-9):
                runs.append([(v0, c0)])
            runs[-1].append((v1, c1))
            before = slope
        return runs

    def _corners(self) -> list[tuple[float, float]]:
        """The corners (V, cost). Between two knots the slope has known limits, so the cost lies
        above the flattest line from the left knot and the steepest line to the right one."""
        costs = [(v, self.tails.at(v, self._best)) for v in self.knots]
        corners = costs[:1]
        for (left, low), (right, high) in pairwise(costs):
            flat, steep = self._slopes(left, right)
            if steep > flat:
                middle = (steep * right - flat * left - (high - low)) / (steep - flat)
                if left < middle < right:
                    corners.append((middle, low + flat * (middle - left)))
            corners.append((right, high))
        return corners

    def planes(self) -> Iterator[tuple[float, list[Plane]]]:
        """For some V, tangents that hold from there up. The cost is convex in feasible margins."""
        tails = self.tails
        for variance, touches in self._touches.items():
            planes = []
            for steps in touches:
                margins, slopes = tails.margins(steps), dict.fromkeys(steps, 0.0)
                for side, *tail in zip(tails.sides, margins, tails.shifts(margins), strict=True):
                    for name, gain in side.gains.items():
                        slopes[name] += gain * tails.by_margin(variance, *tail)
                rise = sum(slope * steps[name] for name, slope in slopes.items())
                planes.append(Plane(tails.at(variance, margins) - rise, slopes))
            yield variance, planes

    def refine(self, point: Point) -> bool:
        """Make the estimate exact at a point. Says whether it was not."""
        variance, knots = self.tails.variance(point), self.knots
        new = knots[0] < variance < knots[-1]
        if new := new and all(abs(variance - knot) > _NEAREST * variance for knot in knots):
            insort(knots, variance)
        return self._touch(variance * (1 - _NEAREST), point) or new

    def _touch(self, variance: float, point: Point) -> bool:
        tails = self.tails
        steps = {name: point.steps[name] for side in tails.sides for name in side.gains}
        convex = min(tails.margins(steps)) >= tails.shift * math.sqrt(variance)
        if not (steps and variance and convex) or steps in self._touches.get(variance, ()):
            return False
        self._touches.setdefault(variance, []).append(steps)
        return True

    def _slopes(self, left: float, right: float) -> tuple[float, float]:
        """Limits on the slope between two V."""
        flat = steep = 0.0
        for margin, shift in zip(self._best, self.tails.shifts(self._best), strict=True):
            peak = (2 * margin / (shift + math.sqrt(shift**2 + 12))) ** 2
            places = left, right, min(max(peak, left), right)
            slopes = [self.tails.by_variance(v, margin, shift) for v in places]
            flat, steep = flat + min(slopes), steep + max(slopes)
        return flat, steep
