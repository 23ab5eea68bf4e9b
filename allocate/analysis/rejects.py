"""The real reject rate of a stack at each limit, by the most exact means that applies."""

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocate.analysis.convolution import Term, tail_of_sum
from allocate.analysis.distributions import NORMAL, Array
from allocate.analysis.importance import rare_chance
from allocate.analysis.population import Population, limits_of
from allocate.model.assembly import Stack
from allocate.model.quality import z_of_ppm
from process_db import limits
from process_db.errors import within

_NUMERICAL = 1e-3
"""A rate may pass its goal by this share, which is the accuracy of the arithmetic itself."""
_NUDGE = 0.01


class Rate(NamedTuple):
    """Rejects at one limit, and a figure that sampling or grid error is unlikely to exceed."""

    ppm: float
    ppm_high: float

    def z_short_of(self, z: float) -> float:
        """By how much the rate may miss a normal tail of z; zero or less if it surely does not."""
        return z - z_of_ppm(self.ppm_high / (1 + _NUMERICAL))


def reject_rates(population: Population) -> dict[int, Rate]:
    """The rate at each limit that the stack has, by side."""
    shapes = [population.variates[name].shape for name in population.varying]
    only_normals_tied = all(shapes[i] is shapes[j] is NORMAL for i, j, _ in population.pairs)
    summed = population.stack.expression.linear and only_normals_tied
    find = _convolved if summed else _sampled
    rates = {}
    for side, limit in limits_of(population.stack).items():
        chance, bound = find(population, side, limit)
        rates[side] = Rate(1e6 * chance, 1e6 * min(bound, 1.0))
    return rates


def refuse_too_many(stack: Stack) -> None:
    """Raise InputError for a stack that is too large to search or to sample for its tails."""
    with within("requirements", stack.name, "stack"):
        limits.refuse_over(
            len(stack.expression.names),
            limits.SEARCHED_DIMENSIONS,
            "dimensions in a stack that is nonlinear, or has correlated non-normal parts,",
            "merge some into one dimension",
        )


def _convolved(population: Population, side: int, limit: float) -> tuple[float, float]:
    point = {**population.means, **population.held.get(side, {})}
    mean, slopes = population.stack.expression.linearise(point)
    terms = [
        Term(population.variates[name].shape, side * slopes[name] * population.variates[name].sigma)
        for name in population.varying
    ]
    variance = math.fsum(term.scale**2 for term in terms if term.shape is NORMAL)
    variance += 2 * math.fsum(
        rho * terms[i].scale * terms[j].scale for i, j, rho in population.pairs
    )
    others = [term for term in terms if term.shape is not NORMAL]
    rounding = sys.float_info.epsilon * sum(abs(slopes[name] * point[name]) for name in point)
    chance, error = tail_of_sum(
        [*others, Term(NORMAL, math.sqrt(max(variance, 0.0)))], side * (limit - mean) + rounding
    )
    return chance, chance + max(error - _NUMERICAL * chance, 0.0)


def _sampled(population: Population, side: int, limit: float) -> tuple[float, float]:
    refuse_too_many(population.stack)
    size = len(population.varying)
    if not size:
        failed = float(not side * (population.values(population.means, side) - limit) <= 0)
        return failed, failed

    def excess(scores: Array) -> Array:
        return side * (population.values(population.at_scores(scores), side) - limit)

    with np.errstate(invalid="ignore"):
        slope = excess(_NUDGE * np.eye(size)) - excess(-_NUDGE * np.eye(size))
    slope[~np.isfinite(slope)] = 0.0
    # Parts that do not go together at all are rejects, counted once: at the limit they lean to.
    lean = slope if slope.any() else np.full(size, float(side))
    alone = len(limits_of(population.stack)) == 1

    def fails(scores: Array) -> NDArray[np.bool_]:
        over = excess(scores)
        return np.asarray((over > 0) | (np.isnan(over) & (alone | (scores @ lean >= 0))))

    return rare_chance(fails, slope)
