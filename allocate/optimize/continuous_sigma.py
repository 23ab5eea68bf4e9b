"""The best σ for processes that are already chosen. That problem is convex, and SciPy's."""

from typing import Any

from allocate.optimize.task import Limit, Pick, Point, Task

_MOST_VARIABLES = 150  # SLSQP is dense. A larger task leaves this to the search's windows


def polished(task: Task, point: Point) -> Point:
    """The point with its free σ made cheapest within the limits, where any σ can meet them."""
    free = [name for name, (option, _) in point.picks.items() if option.low < option.high]
    if not free:
        return point
    floor = Point({n: Pick(o, o.low) for n, (o, _) in point.picks.items()}, point.steps)
    if any(limit.excess(floor) > 0 for limit in task.limits):
        return point
    point = _pulled_in(task, point, floor)
    if len(free) > _MOST_VARIABLES:
        return point
    return min(_pulled_in(task, _optimised(task, point, free), floor), point, key=task.cost)


def _pulled_in(task: Task, point: Point, floor: Point) -> Point:
    """Move σ toward the floor until every limit holds; need is convex, so a chord is enough."""
    kept: dict[str, float] = {}
    for limit in task.limits:
        need, least, room = (
            limit.need(point.picks),
            limit.need(floor.picks),
            limit.room_after(point.steps),
        )
        if need > max(room, least):
            share = max(0.0, room - least) / (need - least)
            kept |= {name: min(share, kept.get(name, 1.0)) for name in limit.weights}
    picks = ((name, *point.picks[name]) for name in kept)
    return point | Point({n: Pick(o, o.low + kept[n] * (s - o.low)) for n, o, s in picks}, {})


def _optimised(task: Task, point: Point, free: list[str]) -> Point:
    """SLSQP on each σ as a multiple of its starting value, with every limit scaled by its room."""
    import numpy as np
    from scipy.optimize import minimize

    options = [point.picks[name].option for name in free]
    start = np.array([point.picks[name].sigma for name in free])
    low, high = np.array([o.low for o in options]), np.array([o.high for o in options])
    limits = [limit for limit in task.limits if any(name in limit.weights for name in free)]
    settled = {
        name: pick for name, pick in point.picks.items() if pick.option.low == pick.option.high
    }

    def scaled(limit: Limit) -> tuple[Any, float, Any, float]:
        room, (s, v) = limit.room_after(point.steps), limit.sums(settled)
        terms = np.array([limit.weights.get(name, 0.0) for name in free]) * start / room
        roots = limit.root * terms * [limit.inflation(option) for option in options]
        return limit.linear * terms, limit.linear * s / room, roots**2, v * (limit.root / room) ** 2

    def objective(x: Any) -> tuple[float, Any]:
        pairs = list(zip(options, (x * start).tolist(), strict=True))
        slopes = np.array([option.slope(sigma) for option, sigma in pairs])
        return sum(option.cost(sigma) for option, sigma in pairs) / unit, slopes * start / unit

    def spare(x: Any) -> Any:
        return 1 - linear @ x - levels - np.sqrt(square @ x**2 + squares)

    def spare_slopes(x: Any) -> Any:
        roots = np.maximum(np.sqrt(square @ x**2 + squares), 1e-300)
        return -linear - square * x / roots[:, None]

    if not limits:
        return point | Point({n: Pick(o, o.high) for n, o in zip(free, options, strict=True)}, {})
    linear, levels, square, squares = (
        np.array(part) for part in zip(*map(scaled, limits), strict=True)
    )
    unit = float(np.mean([-o.slope(s) * s for o, s in zip(options, start, strict=True)])) or 1.0
    best = minimize(
        objective,
        np.ones(len(free)),
        jac=True,
        method="SLSQP",
        bounds=list(zip(low / start, high / start, strict=True)),
        constraints={"type": "ineq", "fun": spare, "jac": spare_slopes},
        options={"ftol": 1e-13, "maxiter": 200},
    )
    sigmas = np.clip(np.nan_to_num(best.x, nan=1.0) * start, low, high).tolist()
    return point | Point(dict(zip(free, map(Pick, options, sigmas), strict=True)), {})
