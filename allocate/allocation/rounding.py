"""Exact tolerances become drawing tolerances, on the grid of the drawing's step."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from allocate.allocation.shared_dimensions import Budget
from process_db.common.number_format import on_grid

_NOISE = 1e-9  # of a step: 0.0016 / 0.0001 must count as 16


def rounded_up(tolerance: float, step: float) -> float:
    """The least multiple of the step that is no smaller.

    >>> rounded_up(0.002142, 0.0001), rounded_up(6 * 0.0025, 0.0001)
    (0.0022, 0.015)
    """
    return on_grid(max(1, math.ceil(tolerance / step - _NOISE)), step)


def rounded_to_fit(
    exact: Mapping[str, float],
    budgets: Sequence[Budget],
    power: int,
    step: float,
    part_z: Callable[[str, float], float],
) -> dict[str, float]:
    """Round every tolerance down, then up again wherever all its budgets still hold.

    The part with the lowest z goes first, which leaves the lowest z as high as it can be. Ties
    go by the order of `exact`.
    """
    drawn = {name: on_grid(math.floor(t / step + _NOISE), step) for name, t in exact.items()}
    spare = [(b.room + b.slack / 2) ** power - b.load(drawn, power) for b in budgets]
    uses = defaultdict(list)
    for place, budget in enumerate(budgets):
        for name, weight in budget.weights.items():
            uses[name].append((place, weight**power))
    for name in sorted(exact, key=lambda name: round(part_z(name, drawn[name]), 9)):
        wider = rounded_up(exact[name], step)
        growth = wider**power - drawn[name] ** power
        if all(weight * growth <= spare[place] for place, weight in uses[name]):
            drawn[name] = wider
            for place, weight in uses[name]:
                spare[place] -= weight * growth
    return drawn
