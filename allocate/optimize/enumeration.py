"""A task with few combinations is solved by trying them. That loads neither NumPy nor a solver."""

import math
from itertools import product

from allocate.optimize.point import Pick, Point
from allocate.optimize.standing import Standing
from allocate.optimize.task import Task

MOST_COMBINATIONS = 500


def has_few_combinations(task: Task) -> bool:
    counts = [float(len(options)) for options in task.options.values()]
    counts += [high - low + 1 for n, (low, high) in task.ranges.items() if not task.pinned(n)]
    return not task.curved and math.prod(counts) <= MOST_COMBINATIONS


def try_all(standing: Standing) -> None:
    """From the cheapest picks up. Of equal ones, the earlier dimension gets the tighter option."""
    task = standing.task
    each = [[(o.cost(o.low), Pick(o, o.low)) for o in options] for options in task.options.values()]
    priced = [(math.fsum(cost for cost, _ in row), row) for row in product(*each)]
    free = {n: range(low, high + 1) for n, (low, high) in task.ranges.items() if not task.pinned(n)}
    moves = sorted(product(*free.values()), key=lambda steps: sum(map(abs, steps)))
    for cost, row in sorted(priced, key=lambda pair: pair[0]):
        if cost >= standing.value and task.budget is None:
            break
        point = task.unmoved(
            {name: pick for name, (_, pick) in zip(task.options, row, strict=True)}
        )
        for steps in moves:
            standing.offer(point | Point({}, dict(zip(free, steps, strict=True))))
    standing.raise_bound(math.inf)
