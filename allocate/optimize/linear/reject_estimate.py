"""Linear pieces that never exceed a stack's cost of rejects, and meet it where they are refined."""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from allocate.formulas.normal import tail_ppm
from allocate.optimize.joint_costs import Tails
from allocate.optimize.point import Point
from allocate.optimize.task import Task

_FIRST_Z = (0.15, 0.3, 0.5, 0.75, 1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 4.0)  # above the least z
_NEAREST = 1e-7


class Plane(NamedTuple):
    """The cost is at least the height at V, plus the slopes times the steps."""

    heights: list[float]
    """At each knot. Between two, the true height is above their line."""
    slopes: Mapping[str, float]


class RejectEstimate:
    """A line through V at the best margins; and with moves, planes that count the margins too."""

    def __init__(self, tails: Tails, task: Task) -> None:
        self.tails, self._best = tails, tails.best_margins(task.ranges)
        goal, near = tails.sides[0].root, max(self._best[0], 0.0)
        low, high = (required / goal for required in task.required_range(tails.sides[0]))
        high = max(low, min(high, (near + 2 * tails.sides[0].slack) / goal))
        inner = (near / (near / high + more) for more in _FIRST_Z) if near and high else ()
        self.knots = sorted({s**2 for s in (low, high, *inner) if low <= s <= high})
        self._touches: list[list[tuple[float, float]]] = []
        """For each plane, each side's shift and the fall of its cost with its margin."""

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

    def planes(self) -> Iterator[Plane]:
        """For any fall γ, a tail costs at least min over z of (its cost at z + γ z σ), less γ
        times its margin. That least value is concave in σ, and so in V."""
        for touch in self._touches:
            heights, slopes = [0.0] * len(self.knots), defaultdict[str, float](float)
            for side, (shift, fall) in zip(self.tails.sides, touch, strict=True):
                for place, variance in enumerate(self.knots):
                    least = _least_sum(self.tails.price, shift, fall * math.sqrt(variance))
                    heights[place] += least - fall * side.available
                for name, gain in side.gains.items():
                    slopes[name] -= fall * gain
            yield Plane(heights, slopes)

    def refine(self, point: Point) -> bool:
        """Make the estimate exact at a point. Says whether it was not."""
        tails, knots = self.tails, self.knots
        variance, margins = tails.variance(point), tails.margins(point.steps)
        new = knots[0] < variance < knots[-1]
        if new := new and all(abs(variance - knot) > _NEAREST * variance for knot in knots):
            insort(knots, variance)
        if tails.moving and variance:
            both = zip(margins, tails.shifts(margins), strict=True)
            touch = [(shift, -tails.by_margin(variance, margin, shift)) for margin, shift in both]
            if touch not in self._touches:
                self._touches.append(touch)
                return True
        return new

    def _slopes(self, left: float, right: float) -> tuple[float, float]:
        """Limits on the slope between two V."""
        flat = steep = 0.0
        for margin, shift in zip(self._best, self.tails.shifts(self._best), strict=True):
            peak = (2 * margin / (shift + math.sqrt(shift**2 + 12))) ** 2
            places = left, right, min(max(peak, left), right)
            slopes = [self.tails.by_variance(v, margin, shift) for v in places]
            flat, steep = flat + min(slopes), steep + max(slopes)
        return flat, steep


def _least_sum(price: float, shift: float, rate: float) -> float:
    """The least of price × Q(z - shift) + rate × z, for z from the shift up: all designs are."""
    density = rate * math.sqrt(math.tau) / price
    if density <= 0:
        return 0.0
    beyond = math.sqrt(max(0.0, -2 * math.log(density)))
    return price * tail_ppm(beyond) / 1e6 + rate * (beyond + shift)
