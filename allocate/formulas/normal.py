"""The tails of the normal distribution, in parts per million (ppm)."""

import math
from statistics import NormalDist


def tail_ppm(z: float) -> float:
    """The upper tail Q(z), accurate far past z = 6.

    Examples
    --------
    >>> round(tail_ppm(4.5), 1)
    3.4
    """
    return 5e5 * math.erfc(z / math.sqrt(2))


def z_of_ppm(ppm: float) -> float:
    """The inverse of `tail_ppm`. It is infinite at 0 and at a million.

    Examples
    --------
    >>> round(z_of_ppm(1350), 2)
    3.0
    """
    share = ppm / 1e6
    return -NormalDist().inv_cdf(share) if 0 < share < 1 else math.copysign(math.inf, 0.5 - share)


def shifted_ppm(near: float, far: float, shift: float) -> float:
    """The rejects past two limits, with the mean shifted toward the nearer.

        ppm = Q(near - shift) + Q(far + shift)

    Parameters
    ----------
    near, far
        The distance from the unshifted mean to each limit, in σ. `far` may be infinite.
    shift
        The shift of the mean, in σ.

    Examples
    --------
    >>> round(shifted_ppm(6, 6, 1.5), 1)
    3.4
    """
    return min(1e6, tail_ppm(near - shift) + tail_ppm(far + shift))
