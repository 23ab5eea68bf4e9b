"""Graves, Tolerance Analysis Considering Manufacturing Variability (1994).

His tolerances are full widths. Here every t is a ± half width times its sensitivity, and every
result is a half width. His (1) and (2) are in `chase`, and his (9) is `scholz.arithmetic_shifts`.
The examples are from his Table 2, whose half widths are .003, .003, .0015, .0015, .0005 and .0005.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

GILSON = 1.6
"""The f that Gilson found in real assemblies."""

_LIGGETT_SHARE = 0.85 * (1 - 1e-12)  # exactly 85% is enough, whatever the rounding
_LIGGETT_FACTORS = {1: 1.0, 2: 1.30, 3: 1.39, 4: 1.42}
_LIGGETT_MANY = 1.5


def inflated_rss(f: float, rss: float) -> float:
    """RSS times a factor: Graves (6) and (6a).

        T = f √Σ t²

    Parameters
    ----------
    f
        The factor: the number of σ in T, over the number in each t.
    rss
        √Σ t².

    Examples
    --------
    Gilson's full width in Table 2:

    >>> round(2 * inflated_rss(GILSON, 0.004796), 4)
    0.0153
    """
    return f * rss


def inflated_sum(f: float, worst_case: float, n: int) -> float:
    """Gilson's approximation to `inflated_rss`, which needs no squares: Graves (6b).

        T = f Σ |t| / √n

    It equals (6) for equal tolerances, and is smaller for any others.

    Parameters
    ----------
    f
        The factor.
    worst_case
        Σ |t|.
    n
        The number of parts, at least 1.

    Examples
    --------
    Graves works no example. Four parts of ±1 give 1.6 √4, as by (6):

    >>> inflated_sum(GILSON, 4, 4)
    3.2
    """
    return f * worst_case / math.sqrt(n)


def effective_count(t: Sequence[float]) -> int:
    """Liggett's effective n: the fewest parts that make up 85% of Σ t². Graves, after (6b).

    Parameters
    ----------
    t
        a t of each part; there is at least one. Copies of a part count as one: give their sum.

    Examples
    --------
    >>> effective_count([0.003, 0.003, 0.0015, 0.0015, 0.0005, 0.0005])
    3
    """
    sums = list(accumulate(sorted((each * each for each in t), reverse=True)))
    return next(n for n, total in enumerate(sums, 1) if total >= _LIGGETT_SHARE * sums[-1])


def liggett(worst_case: float, rss: float, n: int) -> tuple[float, bool]:
    """Liggett's rule: Graves, after (6b).

    For an effective n of 1, 2, 3 or 4 it is (6b), with f = 1, 1.30, 1.39 or 1.42. For more it is
    (6), with f = 1.5.

    Parameters
    ----------
    worst_case, rss
        Σ |t| and √Σ t², over every part.
    n
        The `effective_count`.

    Returns
    -------
    float
        The half width.
    bool
        Whether it came from (6b), and so from the worst case.

    Examples
    --------
    Graves works no example. Four and five parts of ±1:

    >>> liggett(4, 2, 4)
    (2.84, True)
    >>> liggett(5, 5**0.5, 5) == (1.5 * 5**0.5, False)
    True
    """
    if n in _LIGGETT_FACTORS:
        return inflated_sum(_LIGGETT_FACTORS[n], worst_case, n), True
    return inflated_rss(_LIGGETT_MANY, rss), False


def expected_reject_cost(cost: float, ppm: float) -> float:
    """The expected loss of an assembly, where only a reject costs anything: Graves (10).

        E(loss) = k1 P(reject)

    Parameters
    ----------
    cost
        k1, the cost of one reject.
    ppm
        The reject rate, from 0 to a million. Graves takes it from the normal distribution.

    Examples
    --------
    >>> expected_reject_cost(50, 2700)
    0.135
    """
    return cost * ppm / 1e6


def quality_loss(coefficient: float, bias: float, sigma: float) -> float:
    """The expected loss of an assembly, where the loss is a squared error: Graves (11).

        E(loss) = k0 (bias² + σ²)

    Parameters
    ----------
    coefficient
        k0, the loss at a distance of one unit from the target. Zero or more.
    bias
        The stack's mean less its target.
    sigma
        The stack's σ, in the same unit.

    Examples
    --------
    >>> quality_loss(2, 3, 4)
    50
    """
    return coefficient * (bias**2 + sigma**2)


def squared_error(w: float, bias: float, sigma: float, *, as_printed: bool) -> float:
    """So many root mean square errors, with no shift cancelling another: Graves (12).

        T = W √(bias² + σ²)

    Parameters
    ----------
    w
        W, the number of root mean square errors in the half width.
    bias
        Σ k |t|.
    sigma
        The σ of the stack, with every part at its full shift.
    as_printed
        Whether to double the bias. The printed (12) does, because it multiplies k by the full
        width. His definition of k, and (11), do not.

    Examples
    --------
    The full width in Table 2, where it is misprinted as 0.272, and without the doubling:

    >>> bias, sigma = 0.00449 / 2, 4.50e-7**0.5
    >>> round(2 * squared_error(3, bias, sigma, as_printed=True), 4)
    0.0272
    >>> round(2 * squared_error(3, bias, sigma, as_printed=False), 4)
    0.0141
    """
    return w * math.hypot(2 * bias if as_printed else bias, sigma)


def calibrated_factor(b0: float, b1: float, n: int) -> float:
    """The f of (6) that a shop's own assemblies give: Graves (13).

        f = 10^b0 n^b1

    Parameters
    ----------
    b0, b1
        From the regression (13a), which `process_db.calibrate` does. b1 is 0 where the shifts of
        the parts cancel, and 0.5 where they never do.
    n
        The number of parts, at least 1. It should be within the range that was measured.

    Examples
    --------
    >>> round(calibrated_factor(0.1, 0.25, 16), 3)
    2.518
    """
    return math.pow(10, b0) * math.pow(n, b1)
