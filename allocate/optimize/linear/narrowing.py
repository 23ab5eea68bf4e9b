"""What the reduced costs of a relaxation say about its mesh.

A place whose reduced cost is more than the whole gap is in no better point, and is dropped. A place
with a small one is likely to matter, and is made finer.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from allocate.optimize.linear.model import Model
from allocate.optimize.point import Option

_SHARE = 0.03  # of its reduced cost: the error that a span may have
_MOST_PIECES = 4


def narrow(model: Model, reduced_costs: Sequence[float], spare: float, error: float) -> None:
    """`spare` is the ceiling less the bound, and `error` what one curve may be out by."""
    mesh, unit = model.mesh, model.unit
    for name, options in mesh.options.items():
        kept = []
        for option in options:
            rises = [max(0.0, reduced_costs[j]) * unit for j in model.cells.get(option, ())]
            if rises and min(rises) <= spare:
                kept.append(option)
                if len(rises) > 1:
                    knots = mesh.knots[option]
                    mesh.set_knots(option, _graded(option, knots, rises, spare, error))
        mesh.options[name] = kept
    for test, columns in model.break_columns.items():
        near = [k for k, j in enumerate(columns) if reduced_costs[j] * unit <= spare]
        mesh.breaks[test] = mesh.breaks[test][max(near[0] - 1, 0) : near[-1] + 2]


def _graded(
    option: Option, knots: list[float], rises: list[float], spare: float, error: float
) -> list[float]:
    """The knots that are left, with more between them. `rises` are those of the outer vertices."""
    widths = [right - left for left, right in pairwise(knots)]
    # An inner knot lies on or above the line between the vertices of its two spans.
    inner = zip(pairwise(rises[1:-1]), pairwise(widths), strict=True)
    at_knots = [rises[0], *((a * v + b * u) / (u + v) for (a, b), (u, v) in inner), rises[-1]]
    least = [min(rise, *ends) for rise, ends in zip(rises[1:-1], pairwise(at_knots), strict=True)]
    kept = [k for k, rise in enumerate(least) if rise <= spare]
    graded = [knots[kept[0]]]
    for k in range(kept[0], kept[-1] + 1):
        left, right = knots[k : k + 2]
        ratio, worth = right / left, abs(option.curve.slope(3 * left) * 3 * left)
        allowed = max(error, _SHARE * least[k])
        pieces = min(_MOST_PIECES, math.ceil(math.log(ratio) * math.sqrt(worth / allowed) / 2))
        graded += [left * ratio ** (piece / pieces) for piece in range(1, pieces)] + [right]
    return graded
