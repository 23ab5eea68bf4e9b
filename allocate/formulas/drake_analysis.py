"""Drake (ed.), Dimensioning and Tolerancing Handbook (1999), chapter 9: analysis of a drawing.

The formula and its example are taken from the dimstack package, not from the book, so there is no
equation number. Chapter 11, on allocation, is in `drake`.
"""

import math


def modified_rss(worst_case: float, rss: float, n: int) -> float:
    """RSS, raised toward the worst case: Drake, chapter 9.

        T = rss + (worst_case - rss) / (2 (√n - 1))

    Parameters
    ----------
    worst_case, rss
        The stack's half width by each, in one unit.
    n
        The number of parts that move the stack. With fewer than two, T is `rss`. With two, T is
        more than the worst case.

    Examples
    --------
    The motor's requirement 6:

    >>> round(modified_rss(0.0955, 0.038076, 11), 5)
    0.05047
    """
    return rss + (worst_case - rss) / (2 * (math.sqrt(n) - 1)) if n > 1 else rss
