"""The true worst case: how far a stack can go with every part inside its limits."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from allocate.analysis.reject_rates.distributions import Array
from allocate.analysis.reject_rates.population import LOWER, UPPER, limits_of
from allocate.problem.assembly import Stack
from process_db.common import limits
from process_db.common.deadline import check_deadline
from process_db.common.errors import within

_SEED = 1921
_EVERY_CORNER = 12
"""Up to this many parts, no corner is left untried."""
_TRIALS, _STARTS, _ROUNDS = 2048, 3, 60
_MOVES = np.array([-1.0, -0.5, 0.5, 1.0])


def extremes_of(
    stack: Stack, centres: Mapping[str, float], tolerances: Mapping[str, float]
) -> tuple[tuple[float, float], float]:
    """The least and the greatest value, and how far the worse one goes past its limit."""
    ends = {side: extreme(stack, centres, tolerances, side)[0] for side in (LOWER, UPPER)}
    past = (side * (ends[side] - limit) for side, limit in limits_of(stack).items())
    overshoot = max(past, default=-math.inf)
    whole = all(map(math.isfinite, ends.values()))  # no value is a failure, whichever side saw it
    return (ends[LOWER], ends[UPPER]), overshoot if whole else math.inf


def extreme(
    stack: Stack, centres: Mapping[str, float], tolerances: Mapping[str, float], side: int
) -> tuple[float, dict[str, float]]:
    """The stack's farthest value on one side, and the toleranced sizes that give it.

    A curved stack is searched, at its corners and inside them. The value is infinite if some
    parts within their limits do not go together at all.
    """
    expression, names = stack.expression, list(tolerances)

    def outward(points: Array) -> Array:
        if not expression.linear:
            check_deadline()
        sizes = {n: centres[n] + tolerances[n] * x for n, x in zip(names, points.T, strict=True)}
        values = side * expression.on_arrays({**centres, **sizes})
        return np.broadcast_to(np.where(np.isnan(values), math.inf, values), len(points))

    if expression.linear or not names:
        slopes = expression.linearise(centres)[1] if names else {}
        best = np.array([math.copysign(1, side * slopes[name]) for name in names])
    else:
        refuse_too_many(stack)
        starts = _starts(len(names))
        leaders = starts[np.argsort(-outward(starts), kind="stable")[:_STARTS]]
        peaks = np.array([_climb(outward, start) for start in (starts[0], *leaders)])
        best = peaks[outward(peaks).argmax()]
    sizes = {n: centres[n] + tolerances[n] * float(x) for n, x in zip(names, best, strict=True)}
    return side * float(outward(best[None])[0]), sizes


def refuse_too_many(stack: Stack) -> None:
    """Raise InputError for a stack that is too large to search for its worst cases."""
    with within("requirements", stack.name, "stack"):
        limits.refuse_over(
            len(stack.expression.names),
            limits.SEARCHED_DIMENSIONS,
            "dimensions in a stack that is nonlinear, or has correlated non-normal parts,",
            "merge some into one dimension",
        )


def _starts(size: int) -> Array:
    """The middle, then corners, then points inside; the limits are at ±1."""
    random = np.random.Generator(np.random.SFC64(_SEED))
    if size <= _EVERY_CORNER:
        bits = np.arange(2**size)[:, None] >> np.arange(size) & 1
    else:
        bits = random.integers(2, size=(_TRIALS, size))
    return np.vstack([np.zeros(size), 2.0 * bits - 1, random.uniform(-1, 1, (_TRIALS, size))])


def _climb(height: Callable[[Array], Array], point: Array) -> Array:
    """Try moving each part alone, then all that gained together; shorten the stride if none did."""
    size, stride, level = len(point), 2.0, height(point[None])[0]
    moves = (np.eye(size)[:, None, :] * _MOVES[:, None]).reshape(-1, size)
    for _ in range(_ROUNDS):
        trials = np.clip(point + stride * moves, -1, 1)
        heights = height(trials).reshape(size, -1)
        picks = trials[np.arange(size) * len(_MOVES) + heights.argmax(axis=1)]
        together = np.where(heights.max(axis=1) > level, picks.diagonal(), point)
        options = np.array([together, trials[heights.argmax()]])
        reached = height(options)
        if reached.max() > level:
            point, level = options[reached.argmax()], reached.max()
        elif (stride := stride / 4) < 1e-7:
            break
    return point
