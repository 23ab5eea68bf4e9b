"""Static RSS: the stack with every process mean shifted the wrong way (Drake, 11.7)."""

import math
from collections.abc import Collection

from allocate.formulas import drake
from allocate.formulas.normal import shifted_ppm
from allocate.problem.linear_stack import LinearStack
from allocate.results.allocation import StaticRss


def in_sigmas(available: float, sigma: float, slack: float) -> float:
    """A z. Where nothing varies, it is infinite: above zero if anything at all is available."""
    return (
        drake.assembly_z(available, sigma) if sigma else math.copysign(math.inf, available + slack)
    )


def static_rss(
    linear: LinearStack, terms: Collection[float], shift: float
) -> tuple[StaticRss, float]:
    """The check, and its shortfall, which is below zero where there is tolerance to spare.

    `terms` are the a σ of the parts that vary. What the shifts leave available must be at least
    (z - shift) times the σ of the stack.
    """
    sigma, z_goal = drake.assembly_sigma(terms), linear.stack.z - shift
    available = drake.static_rss_available(linear.available, terms, shift)
    away_from_far_limit = drake.static_rss_available(max(linear.margins), terms, -shift)
    z, far = (in_sigmas(p, sigma, linear.slack) for p in (available, away_from_far_limit))
    shortfall = drake.statistical_required(sigma, z_goal) - available
    ppm = shifted_ppm(z, far, 0.0) if terms else None
    passed = shortfall <= linear.slack
    return StaticRss(available=available, z=z, z_goal=z_goal, ppm=ppm, passed=passed), shortfall
