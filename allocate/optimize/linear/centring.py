"""The moves that give the fewest rejects, for picks that are already made."""

from collections.abc import Callable
from functools import partial

from allocate.optimize.point import Point
from allocate.optimize.task import Task

_SWEEPS = 20


def centred(task: Task, point: Point) -> Point:
    """The point with one nominal after another moved to its cheapest place."""
    names = {n: 0 for tails in task.tails for side in tails.sides for n in side.gains}
    if not names or not task.admits(point):
        return point

    def cost(name: str, steps: int) -> float:
        trial = point | Point({}, {name: steps})
        return sum(joint.cost(trial) for joint in task.joint_costs if name in joint.members)

    for _ in range(_SWEEPS):
        before = point
        for name in names:
            steps = _lowest(partial(cost, name), *_free_range(task, point, name))
            if cost(name, steps) < cost(name, point.steps[name]):
                point |= Point({}, {name: steps})
        if point is before:
            break
    return point


def _free_range(task: Task, point: Point, name: str) -> tuple[int, int]:
    """The steps that one nominal may take while the others stay."""
    pick, steps = point.picks.get(name), point.steps[name]
    low, high = task.ranges[name]
    if band := pick and pick.option.candidate.steps:
        low, high = max(low, band[0]), min(high, band[1])
    for constraint in task.constraints:
        if gain := constraint.gains.get(name):
            spare = int(-constraint.excess(point) / abs(gain))
            low, high = (
                (max(low, steps - spare), high) if gain > 0 else (low, min(high, steps + spare))
            )
    return low, high


def _lowest(convex: Callable[[int], float], low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if convex(middle + 1) < convex(middle) else (low, middle)
    return low
