"""Reasons not to trust a capability study.

A large sample makes the slightest flaw significant and a small one makes chance look large, so
drift and non-normality must be both significant and large before they are named.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtrc, log_ndtr, ndtr, stdtr

from process_db.measurements.sigma_estimates import Estimate, Values, c4

ENOUGH_POINTS = 30
_DRIFT_LEVEL, _DRIFT_RATIO = 0.01, 1.1
_OUTLIER_LEVEL = 0.001
_ANDERSON_DARLING = 1.44  # passed by about one normal sample in a thousand
_SKEWNESS, _FLAT, _PEAKED = 0.5, -0.8, 1.0


def warnings_on(values: Values, rows: Sequence[int], short: Estimate) -> Iterator[str]:
    """Each warning as the rest of a sentence that starts with the name of the process."""
    n, long = len(values), float(values.std(ddof=1))
    if n < ENOUGH_POINTS:
        yield (
            f"has only {n} measurements, too few to trust its σ. Measure {ENOUGH_POINTS} or "
            "more, or use the upper bound."
        )
    if short.estimator == "overall":
        yield (
            "has its measurements in order of size, so they were sorted or the process drifts "
            "fast. Their overall spread stands in for the short-term σ, and k is unknown."
        )
    elif long > _DRIFT_RATIO * short.sigma and chance_if_stable(values, short) < _DRIFT_LEVEL:
        yield (
            f"drifts: its long-term σ is {long / short.sigma:.2f} times its short-term σ. Look for "
            "tool wear or a change of set-up; k allows for it only under the drss method."
        )
    step = float(np.diff(np.unique(values)).min())
    if step > short.sigma and n >= ENOUGH_POINTS:
        yield f"was measured in steps of {step:.3g}, which is more than its σ. Use a finer gauge."
    elif n >= 8:
        yield from _shape((values - values.mean()) / long, rows)


def chance_if_stable(values: Values, short: Estimate) -> float:
    """How often a stable process would seem to wander this much.

    Subgroups get the F test of their means. Single values get von Neumann's ratio of successive
    differences, by its normal approximation.
    """
    n = len(values)
    total = n * float(values.var())
    if short.estimator == "within subgroups":
        within, between = short.freedom, n - 1 - short.freedom
        variance = (short.sigma * c4(within + 1)) ** 2
        return float(fdtrc(between, within, (total - within * variance) / between / variance))
    if n < 3:
        return 1.0
    likeness = 1 - float(np.sum(np.diff(values) ** 2)) / (2 * total)
    return float(ndtr(-likeness / math.sqrt((n - 2) / (n * n - 1))))


def anderson_darling(scores: Values) -> float:
    """A² of standardised values against the normal distribution."""
    n, rising = len(scores), np.sort(scores)
    logs = log_ndtr(rising) + log_ndtr(-rising[::-1])
    return -n - float(np.sum(np.arange(1, 2 * n, 2) * logs)) / n


def _shape(scores: Values, rows: Sequence[int]) -> Iterator[str]:
    """Warnings of a stray value, and of a shape that is not normal."""
    n, farthest = len(scores), int(np.abs(scores).argmax())
    distance = abs(float(scores[farthest]))
    if _grubbs_chance(distance, n) < _OUTLIER_LEVEL:
        yield (
            f"has a value in row {rows[farthest]} that lies {distance:.1f} σ from the mean. It "
            "was counted; check that it is not a mistake."
        )
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4)) - 3
    large = abs(skewness) > _SKEWNESS or not _FLAT < kurtosis < _PEAKED
    if large and anderson_darling(scores) * (1 + 0.75 / n + 2.25 / n**2) > _ANDERSON_DARLING:
        yield (
            f"is clearly not normal (skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f}), so "
            "reject rates and the bound on σ may be far off. Give its dimensions a distribution."
        )


def _grubbs_chance(distance: float, n: int) -> float:
    """A bound on the chance that the farthest of n normal values lies this far out."""
    slack = (n - 1) ** 2 - n * distance**2
    t = distance * math.sqrt(n * (n - 2) / slack) if slack > 0 else math.inf
    return 2 * n * float(stdtr(n - 2, -t))
