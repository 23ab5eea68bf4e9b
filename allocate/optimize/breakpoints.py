"""Where the linear programs are exact. Refining the mesh is what closes the gap.

Three things are not linear: an option's cost and σ² against its σ, the root in a limit, and the
square in a bias. Each is exact at a list of places, which grows where a solution abuses it.
"""

import math
from bisect import bisect
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from allocate.optimize.task import Bias, Limit, Option, Pick, Point, Task

_KNOT_RATIO = 1.2
_MOST_FIRST_KNOTS = 12
_NEAREST = 1e-5  # two places closer than this share of their size count as one


class Vertex(NamedTuple):
    """A column that stands for an option. Between knots, `square` is not quite σ²."""

    sigma: float
    square: float
    cost: float


class Mesh:
    """The places, for one task."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.knots = {o: _first_knots(o) for options in task.options.values() for o in options}
        self.breaks = {limit: self._radius_range(limit) for limit in task.limits if limit.root}
        self.touches: dict[Bias, list[float]] = {bias: [] for bias in task.biases}
        self.excluded: list[Mapping[str, Option]] = []
        """Choices that break a limit by too little for a solver to notice."""
        self.guarded: set[Limit] = set()
        """Limits that keep a margin for the same reason, at the price of the proof."""

    def inner(self, option: Option) -> list[Vertex]:
        """Points on the option's curve. Any mix of them overstates the cost and σ²."""
        return [Vertex(sigma, sigma**2, option.cost(sigma)) for sigma in self.knots[option]]

    def outer(self, option: Option) -> list[Vertex]:
        """Points some mix of which matches each σ of the option, and overstates nothing.

        Between two knots, σ and σ² are a quadratic Bézier curve whose middle control point is
        (mean, product). The third derivative of the cost keeps its sign, so the lower of its two
        tangents at the mean puts the curve's cost at or below the true one.
        """
        ends = self.inner(option)
        if len(ends) == 1:
            return ends
        vertices = [ends[0]]
        for left, right in pairwise(ends):
            half = (right.sigma - left.sigma) / 2
            cost = min(
                left.cost + half * option.slope(left.sigma),
                right.cost - half * option.slope(right.sigma),
            )
            vertices.append(Vertex(left.sigma + half, left.sigma * right.sigma, cost))
        return [*vertices, ends[-1]]

    def add_knots(self, picks: Iterable[Pick]) -> bool:
        """Make the options exact at these σ. Says whether any was not."""
        return sum(_insert(self.knots[option], sigma) for option, sigma in picks) > 0

    def add_touches(self, point: Point) -> bool:
        new = [
            (b, x) for b, xs in self.touches.items() if (x := b.offset_after(point.steps)) not in xs
        ]
        for bias, offset in new:
            self.touches[bias].append(offset)
        return bool(new)

    def add_break(self, limit: Limit, radius: float) -> bool:
        """Make a limit exact where its root term is `radius`."""
        return limit in self.breaks and _insert(self.breaks[limit], radius)

    def understatement(self, limit: Limit, radius: float) -> float:
        """How much less than `radius` the relaxation takes the root term to be."""
        breaks = self.breaks.get(limit, [])
        place = bisect(breaks, radius)
        if not 0 < place < len(breaks):
            return 0.0
        low, high = breaks[place - 1], breaks[place]
        return (radius - low) * (high - radius) / (low + high)

    def forbid(self, limit: Limit, point: Point) -> bool:
        """Cut off a point that breaks a limit although the mesh is exact there."""
        chosen = {name: point.picks[name].option for name in limit.weights}
        if not limit.gains and all(option.low == option.high for option in chosen.values()):
            self.excluded.append(chosen)
            return True
        fresh = limit not in self.guarded
        self.guarded.add(limit)
        return fresh

    def _radius_range(self, limit: Limit) -> list[float]:
        """The range in which the root term can lie where the limit binds.

        Going from the tightest picks to the loosest, V grows slowest against S when the
        smallest terms grow first, and fastest when whole dimensions jump in turn. Every design
        lies between those two paths.
        """
        s, v = limit.given
        slow, fast = [], []
        for name, a in limit.weights.items():
            path = sorted(
                ((a * limit.inflation(option)) ** 2 * vertex.square, a * vertex.sigma)
                for option in self.task.options[name]
                for vertex in self.outer(option)
            )
            s, v = s + path[0][1], v + path[0][0]
            hull = _lower_hull(path) if limit.linear else [path[0], path[-1]]
            slow += [(q[0] - p[0], q[1] - p[1]) for p, q in pairwise(hull)]
            fast.append((path[-1][0] - path[0][0], path[-1][1] - path[0][1]))
        least, most = limit.room_range(self.task.ranges)
        low = _crossing(limit, s, v, slow, least + limit.slack, steep_first=False)
        high = _crossing(limit, s, v, fast, most + limit.slack, steep_first=True)
        return [min(low, high), high]


def _first_knots(option: Option) -> list[float]:
    if option.low == option.high:
        return [option.low]
    ratio = option.high / option.low
    count = min(_MOST_FIRST_KNOTS, math.ceil(math.log(ratio, _KNOT_RATIO) - 1e-9) or 1)
    return [option.low * ratio ** (place / count) for place in range(count)] + [option.high]


def _insert(places: list[float], value: float) -> bool:
    at = bisect(places, value)
    new = (
        0 < at < len(places) and min(value - places[at - 1], places[at] - value) > _NEAREST * value
    )
    if new:
        places.insert(at, value)
    return new


def _lower_hull(path: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Of points (V, S) in order of V, those that give the most S for their V."""
    hull: list[tuple[float, float]] = []
    for v, s in path:
        while len(hull) > 1:
            (v0, s0), (v1, s1) = hull[-2:]
            if (s1 - s0) * (v - v0) > (s - s0) * (v1 - v0):
                break
            hull.pop()
        hull.append((v, s))
    return hull


def _crossing(
    limit: Limit,
    s: float,
    v: float,
    moves: list[tuple[float, float]],
    room: float,
    steep_first: bool,
) -> float:
    """The root term where a path of moves (ΔV, ΔS) from (s, v) fills the room, or at its end."""
    level, square = limit.linear * s, limit.root**2 * v
    scaled = [(limit.root**2 * dv, limit.linear * ds) for dv, ds in moves if dv > 0]
    if level + math.sqrt(square) < room:
        for rise, run in sorted(scaled, key=lambda m: m[1] / m[0], reverse=not steep_first):
            if level + run + math.sqrt(square + rise) >= room:
                k = max(0.0, run / rise)  # solve level + k (r² - square) + r = room
                c = room - level + k * square
                return 2 * c / (1 + math.sqrt(1 + 4 * k * c))
            level, square = level + run, square + rise
    return math.sqrt(square)
