"""Chase, Basic Tools for Tolerance Analysis of Mechanical Assemblies.

His equations have no numbers, so each is cited by its section. Every t is a ± tolerance times its
sensitivity, with the sign of that sensitivity. All lengths are in one unit.
"""

import math
from collections.abc import Sequence

from allocate.formulas.normal import z_of_ppm

Correlations = Sequence[tuple[int, int, float]]
"""For each correlated pair of parts: their two places in the stack, and rho."""

_ROUNDING = 1e-14
"""A variance under this share of Σ t² is all that rounding leaves of parts that cancel."""


def worst_case(t: Sequence[float]) -> float:
    """The half width of a stack with every part at its worst limit: Chase, section 7.2.

        T = Σ |t|

    Parameters
    ----------
    t
        a t of each part.

    Examples
    --------
    The cylindrical fit of section 7.5:

    >>> round(worst_case([0.0010, -0.0006]), 4)
    0.0016
    """
    return math.fsum(map(abs, t))


def rss(t: Sequence[float], correlations: Correlations = ()) -> float:
    """The root sum of squares: Chase, section 7.2.

        T = √(Σ t² + 2 Σ rho t t')

    The second sum is over the correlated pairs. Chase takes the parts as independent, and has only
    the first.

    Parameters
    ----------
    t
        a t of each part. Each must be the same number of σ, and T is then that many σ too.
    correlations
        Each rho is from -1 to 1.

    Examples
    --------
    The cylindrical fit of section 7.5:

    >>> round(rss([0.0010, -0.0006]), 5)
    0.00117
    """
    independent = math.hypot(*t)
    if not correlations:
        return independent
    variance = independent**2 + 2 * math.fsum(rho * t[i] * t[j] for i, j, rho in correlations)
    return math.sqrt(variance) if variance > _ROUNDING * independent**2 else 0.0


def z_at_limit(margin: float, sigma: float) -> float:
    """The distance from the mean to a limit, in σ: Chase, section 7.3.

        z = margin / σ

    Parameters
    ----------
    margin
        From the mean to the limit. It is above zero while the mean is on the good side, so this
        is his Z_UL, and his Z_LL with the sign changed.
    sigma
        The stack's σ, above zero.

    Examples
    --------
    The cylindrical fit of section 7.5:

    >>> round(z_at_limit(0.0032 - 0.002, rss([0.0010, 0.0006]) / 3), 3)
    3.087
    """
    return margin / sigma


def worst_case_contributions(t: Sequence[float]) -> list[float]:
    """Each part's share of the worst case: Chase, section 7.4.

        share = |t| / Σ |t|

    Parameters
    ----------
    t
        a t of each part. If all are zero, so are the shares.

    Examples
    --------
    The shaft and bearings of Figure 7.6, in percent:

    >>> t = [-0.0015, 0.008, -0.0025, 0.002, -0.006, 0.002, -0.0025]
    >>> [round(100 * share, 2) for share in worst_case_contributions(t)]
    [6.12, 32.65, 10.2, 8.16, 24.49, 8.16, 10.2]
    """
    total = worst_case(t) or math.inf
    return [abs(each) / total for each in t]


def rss_contributions(t: Sequence[float], correlations: Correlations = ()) -> list[float]:
    """Each part's share of the variance: Chase, section 7.4.

        share = t² / T²

    Two correlated parts each get half of the term that they share, so a share can be negative.

    Parameters
    ----------
    t, correlations
        As for `rss`. If that is zero, so are the shares.

    Examples
    --------
    The shaft and bearings of Figure 7.6, in percent:

    >>> t = [-0.0015, 0.008, -0.0025, 0.002, -0.006, 0.002, -0.0025]
    >>> [round(100 * share, 2) for share in rss_contributions(t)]
    [1.83, 52.14, 5.09, 3.26, 29.33, 3.26, 5.09]
    """
    total = rss(t, correlations) ** 2 or math.inf
    shares = [each * each / total for each in t]
    for i, j, rho in correlations:
        half = rho * t[i] * t[j] / total
        shares[i] += half
        shares[j] += half
    return shares


def long_term_sigma(t: float, cp: float, k: float) -> float:
    """A part's σ in the Six Sigma model, where its mean drifts: Chase, section 7.6.

        σ = t / (3 Cp (1 - k))

    The stack's σ is the `rss` of these.

    Parameters
    ----------
    t
        a t of the part.
    cp
        Its Cp, above zero.
    k
        The drift, as a share of the tolerance: at least 0, and less than 1.

    Examples
    --------
    The shaft and bearings at Cp = 2, in Table 7.5:

    >>> t = [0.0015, 0.008, 0.0025, 0.002, 0.006, 0.002, 0.0025]
    >>> round(rss([long_term_sigma(each, 2, 0.25) for each in t]), 5)
    0.00246
    """
    return t / (3 * cp * (1 - k))


def quality_level(ppm: float) -> float:
    """The z of a centred stack between two limits that has as many rejects: Chase, section 7.9.

        Q(z) = ppm / 2

    Parameters
    ----------
    ppm
        The rejects at both limits together, from 0 to a million.

    Examples
    --------
    >>> round(quality_level(284), 2)
    3.63
    """
    return z_of_ppm(ppm / 2)
