"""The order in which a sweep takes the variables. Knapsacks should end soon after they begin."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from allocate.optimize.discrete.knapsack import Knapsack

# What it costs to begin a knapsack, and how much more one counts as it nears its end. The number
# of states can differ a hundredfold between orders, and no style is always the best.
_STYLES = ((0.0, 1.0), (0.1, 2.0), (0.1, 1.0), (0.0, 0.5), (0.3, 1.0), (0.0, 2.0), (-0.05, 1.0))


def variable_order(knapsacks: Sequence[Knapsack], style: int = 0) -> dict[int, int]:
    """The place of each variable, in order. The next is always the one that ends the most."""
    reluctance, power = _STYLES[style % len(_STYLES)]
    every = np.concatenate([k.variables for k in knapsacks])
    variables, members = np.unique(every, return_inverse=True)
    left = [len(k.variables) for k in knapsacks]
    rows, worth = np.split(members, np.cumsum(left)[:-1]), [-reluctance] * len(knapsacks)
    scores, within = np.zeros(len(variables)), defaultdict(list)
    for place, (k, own) in enumerate(zip(knapsacks, rows, strict=True)):
        scores[own] += 1e-3 * np.where(k.present, k.s + k.v, 0).max(axis=1) - reluctance
        for member in own.tolist():
            within[member].append(place)
    order = {}
    for step in range(len(variables)):
        chosen = int(scores.argmax())
        order[int(variables[chosen])], scores[chosen] = step, -np.inf
        for place in within[chosen]:
            left[place] -= 1
            new = max(left[place], 1) ** -power
            scores[rows[place]] += new - worth[place]
            worth[place] = new
    return order


def in_blocks(knapsacks: Sequence[Knapsack], count: int, style: int) -> list[list[Knapsack]]:
    """The knapsacks in so many blocks, which share few variables."""
    places = variable_order(knapsacks, style)
    order = sorted(
        knapsacks, key=lambda k: sum(map(places.__getitem__, k.variables)) / len(k.variables)
    )
    return [order[len(order) * k // count : len(order) * (k + 1) // count] for k in range(count)]
