"""Estimates of a process's short-term σ, and how far they can be trusted."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

Values = NDArray[np.float64]
Groups = NDArray[np.intp]
"""For each value, the number of its subgroup: 0, 1, 2 and so on."""

Estimator = Literal["within subgroups", "moving range", "overall"]

D2 = 2 / math.sqrt(math.pi)
"""The mean range of two standard normal values, which tables give as 1.128."""


@dataclass(frozen=True, slots=True)
class Estimate:
    """An unbiased σ, with the degrees of freedom of the chi distribution that it follows."""

    sigma: float
    freedom: float
    estimator: Estimator

    def upper_bound(self, confidence: float) -> float:
        """The one-sided bound s sqrt(ν / χ²), where s = c4 σ and χ² is the lower quantile."""
        spread = self.sigma * c4(self.freedom + 1)
        return spread * math.sqrt(self.freedom / float(chdtri(self.freedom, confidence)))


def c4(n: float) -> float:
    """The mean of the standard deviation of n standard normal values.

    >>> round(c4(2), 4), round(c4(5), 4)
    (0.7979, 0.94)
    """
    return math.sqrt(2 / (n - 1)) * math.exp(math.lgamma(n / 2) - math.lgamma((n - 1) / 2))


def within_subgroups(values: Values, groups: Groups) -> Estimate:
    """The pooled standard deviation over c4. The subgroups may differ in size."""
    sizes = np.bincount(groups)
    residuals = values - (np.bincount(groups, values) / sizes)[groups]
    freedom = len(values) - len(sizes)
    pooled = math.sqrt(float(np.sum(residuals**2)) / freedom)
    return Estimate(pooled / c4(freedom + 1), freedom, "within subgroups")


def overall(values: Values) -> Estimate:
    """The standard deviation of all the values over c4, for values whose order is lost."""
    return Estimate(float(values.std(ddof=1)) / c4(len(values)), len(values) - 1, "overall")


def moving_range(values: Values) -> Estimate:
    """The mean distance between one value and the next, over d2.

    Its degrees of freedom are those of the chi distribution with the same relative variance:
    π/2 - 1 for each range, and √3/2 + π/12 - 1 between two ranges that share a value.
    """
    ranges = len(values) - 1
    own, shared = math.pi / 2 - 1, math.sqrt(3) / 2 + math.pi / 12 - 1
    variance = (ranges * own + 2 * (ranges - 1) * shared) / ranges**2
    freedom = 0.5 / variance
    for _ in range(12):  # the relative variance is nearly 1 / (2ν), so this settles quickly
        freedom *= (c4(freedom + 1) ** -2 - 1) / variance
    return Estimate(float(np.abs(np.diff(values)).mean()) / D2, freedom, "moving range")


def short_term(values: Values, groups: Groups | None) -> Estimate:
    """Within subgroups if there are several that hold most values, else by moving range."""
    if groups is not None:
        sizes = np.bincount(groups)
        if len(sizes) > 1 and 2 * sizes[sizes > 1].sum() >= len(values):
            return within_subgroups(values, groups)
    steps = np.diff(values)
    in_order = bool((steps >= 0).all() or (steps <= 0).all())
    return overall(values) if in_order and len(values) > 4 else moving_range(values)
