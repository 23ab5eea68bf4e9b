"""Scholz, Tolerance Stack Analysis Methods (1995), and his Critical Review of the same year.

A bare equation number is that of the Methods. The parameters are the same throughout:

t
    Each part's ± tolerance times its sensitivity, sign included. All are in one unit.
k
    His η: the greatest shift of each part's mean, as a share of its tolerance, from 0 to 1.
c
    3σ / t of each part's shape, from his Table 1: 1 for the normal, √3 for the uniform. For a part
    with a Cpk other than 1, give c / Cpk, as Graves (9) does.
c_shift
    His cμ: the same factor for the shape of each random shift.
correlations
    Between the variations of the parts. Scholz has none. Random shifts are always independent.
"""

import math
from collections.abc import Sequence
from operator import mul
from typing import Any, NamedTuple

from allocate.formulas.chase import Correlations, rss, worst_case
from allocate.formulas.normal import tail_ppm, z_of_ppm

Numbers = Sequence[float]

BENDER = 1.5
"""The factor on RSS where each tolerance is really 2σ, and not 3σ: Scholz (4)."""
ASSURANCE = 0.99865
"""The share of set-ups that (11) covers at each end."""


class ShiftedStack(NamedTuple):
    """A half width in two parts: how far the mean may shift, and 3σ about that mean."""

    shift: float
    spread: float

    @property
    def width(self) -> float:
        """The half width. A shift lasts for a whole run, so it is added in full."""
        return self.shift + self.spread


def distribution_rss(t: Numbers, c: Numbers, correlations: Correlations = ()) -> float:
    """RSS of centred parts, each of which fills its tolerance in its own shape: Scholz (5).

        T = √Σ (c t)²

    Parameters
    ----------
    t, c, correlations
        As the module describes them. The stack is taken as normal, which needs several parts.

    Examples
    --------
    Chase's shaft and bearings with a uniform shaft, whose σ he gives in section 7.10:

    >>> t = [0.008, 0.0015, 0.0025, 0.002, 0.006, 0.002, 0.0025]
    >>> round(distribution_rss(t, [3**0.5, 1, 1, 1, 1, 1, 1]) / 3, 5)
    0.00528
    """
    return rss(list(map(mul, c, t)), correlations)


def arithmetic_shifts(
    t: Numbers, k: Numbers, c: Numbers, correlations: Correlations = ()
) -> ShiftedStack:
    """Every mean shifted the wrong way, with the parts inside their limits: Scholz (6) and (8).

        T = Σ k |t| + √Σ ((1 - k) c t)²

    Parameters
    ----------
    t, k, c, correlations
        As the module describes them. With k = 0 this is RSS, and with k = 1 the worst case.

    Examples
    --------
    Five equal normal parts, as a multiple of RSS (section 3.7):

    >>> round(arithmetic_shifts([1] * 5, [0.2] * 5, [1] * 5).width / 5**0.5, 3)
    1.247
    """
    spreads = list(map(spread_at_shift, t, k))
    return ShiftedStack(
        worst_case(list(map(mul, k, t))), distribution_rss(spreads, c, correlations)
    )


def spread_at_shift(t: float, shift: Any) -> Any:
    """The ± spread that a shifted part may have inside its limits: Scholz, sections 3.4 and 3.7.

        t' = (1 - |shift|) t

    Parameters
    ----------
    t
        The part's tolerance.
    shift
        As a share of t, from -1 to 1. A number, or a NumPy array of them.

    Examples
    --------
    >>> spread_at_shift(5, -0.2)
    4.0
    """
    return (1 - abs(shift)) * t


def widened_tolerance(spread: float, k: float) -> float:
    """The tolerance that covers a process and its shift together: Scholz, before (7) and (9).

        t = t' / (1 - k)

    Parameters
    ----------
    spread
        t', the ± spread of the process alone.
    k
        The shift as a share of the widened tolerance: at least 0, and less than 1.

    Examples
    --------
    >>> widened_tolerance(4, 0.2)
    5.0
    """
    return spread / (1 - k)


def widened_shifts(
    t: Numbers, k: Numbers, c: Numbers, correlations: Correlations = ()
) -> ShiftedStack:
    """The worst shifts, on top of processes that fill ± t: Scholz (7) and (9).

        T = Σ k |t| / (1 - k) + √Σ (c t)²

    This is (8) of the widened tolerances.

    Parameters
    ----------
    t, k, c, correlations
        As the module describes them, but t is the spread of the process, and k is less than 1.

    Examples
    --------
    >>> widened_shifts([3, 4], [0.25, 0.5], [1, 1])
    ShiftedStack(shift=5.0, spread=5.0)
    """
    return arithmetic_shifts(list(map(widened_tolerance, t, k)), k, c, correlations)


def statistical_shifts(
    t: Numbers, k: Numbers, c: Numbers, c_shift: Numbers, correlations: Correlations = ()
) -> ShiftedStack:
    """Random shifts, with parts that vary as little as at their full shift: Scholz (10).

        T = √Σ (cμ k t)² + √Σ ((1 - k) c t)²

    Parameters
    ----------
    t, k, c, c_shift, correlations
        As the module describes them.

    Examples
    --------
    A normal part with a uniform shift (section 3.6):

    >>> round(statistical_shifts([1], [0.2], [1], [3**0.5]).width, 3)
    1.146
    """
    spreads = list(map(spread_at_shift, t, k))
    return ShiftedStack(_random_shift(t, k, c_shift), distribution_rss(spreads, c, correlations))


def conservative_shifts(
    t: Numbers, k: Numbers, c: Numbers, c_shift: Numbers, correlations: Correlations = ()
) -> ShiftedStack:
    """Random shifts, with parts that vary as widely as with none: Scholz, Critical Review (24).

        T = √Σ (cμ k t)² + √Σ (c t)²

    Parameters
    ----------
    t, k, c, c_shift, correlations
        As the module describes them.

    Examples
    --------
    A normal part with a uniform shift (Critical Review, after (25)):

    >>> round(conservative_shifts([1], [0.2], [1], [3**0.5]).width, 3)
    1.346
    """
    return ShiftedStack(_random_shift(t, k, c_shift), distribution_rss(t, c, correlations))


def refined_shifts(
    t: Numbers,
    k: Numbers,
    c: Numbers,
    c_shift: Numbers,
    sizes: Sequence[tuple[float, float]],
    correlations: Correlations = (),
) -> ShiftedStack:
    """Random shifts, with each part as wide as its own shift allows: Scholz (11).

        T = (k √3 + √(1 - k + k²/3)) √Σ t²

    That is for one k, normal parts and uniform shifts. The Critical Review (section 5.4) derives it
    by taking the sum of the shifts as normal, and the variance of the parts at its mean. The same
    two steps give the form for any parts, where R is a shift as a share of the greatest one:

        T = √Σ (cμ k t)² + √Σ (c t)² E(1 - k |R|)²

    Scholz finds the normal fit good from five parts on.

    Parameters
    ----------
    t, k, c, c_shift, correlations
        As the module describes them.
    sizes
        The mean and the σ of each |R|: 1/2 and 1/√12 for a uniform shift.

    Examples
    --------
    >>> round(refined_shifts([1], [0.2], [1], [3**0.5], [(0.5, 12**-0.5)]).width, 3)
    1.248
    """
    means, sigmas = zip(*sizes, strict=True)
    typical = distribution_rss(list(map(spread_at_shift, t, map(mul, k, means))), c, correlations)
    scatter = distribution_rss(list(map(mul, t, map(mul, k, sigmas))), c)
    return ShiftedStack(_random_shift(t, k, c_shift), math.hypot(typical, scatter))


def one_tail_factor(z: float) -> float:
    """The factor on the spread that puts the risk of both tails into one: Scholz (12).

        Q(factor z) = 2 Q(z)

    A shifted stack has rejects at one limit only. The factor has three places, as he prints it.

    Parameters
    ----------
    z
        How many σ the spread is, from 1 to 30.

    Examples
    --------
    >>> one_tail_factor(3)
    0.927
    """
    return round(z_of_ppm(2 * tail_ppm(z)) / z, 3)


def _random_shift(t: Numbers, k: Numbers, c_shift: Numbers) -> float:
    """√Σ (cμ k t)²: 3σ of a sum of independent random shifts."""
    return distribution_rss(list(map(mul, k, t)), c_shift)
