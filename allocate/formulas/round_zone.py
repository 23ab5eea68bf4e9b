"""A point in a round zone, with a normal deviation of the same σ on each axis (Rice, 1945)."""

import math
from functools import lru_cache

from allocate.formulas.normal import shifted_ppm

_RAYS = 128
_HIGHEST_Z = 30.0


def outside_ppm(radius: float, shift: float) -> float:
    """The parts that lie outside a circle.

    Along each ray from the mean, the share of the parts past a distance r is exp(-r² / 2).

    Parameters
    ----------
    radius, shift
        The radius of the zone, and the distance of the mean from its centre, in σ.

    Examples
    --------
    Without a shift, it is Rayleigh's exp(-radius² / 2):

    >>> round(outside_ppm(3, 0))
    11109
    """
    outside = 0.0
    for ray in range(_RAYS):
        angle = math.pi * (ray + 0.5) / _RAYS
        along, across = -shift * math.cos(angle), shift * math.sin(angle)
        half_chord = math.sqrt(max(0.0, radius**2 - across**2))
        enters, leaves = (max(0.0, along + side * half_chord) for side in (-1, 1))
        outside += math.exp(-(leaves**2) / 2) - math.expm1(-(enters**2) / 2)
    return 1e6 * outside / _RAYS


@lru_cache(maxsize=256)
def equal_radius(z: float, shift: float) -> float:
    """The radius, in σ, of the round zone that has as many rejects as ± z σ.

    Examples
    --------
    >>> [round(equal_radius(z, 1.5), 4) for z in (3, 4.5, 6)]
    [3.2294, 4.6826, 6.1539]
    """
    if z > _HIGHEST_Z + shift:  # the rates are too small for a float, and the excess only falls
        return z + equal_radius(_HIGHEST_Z + shift, shift) - _HIGHEST_Z - shift
    low, high, ppm = z, z + 2, shifted_ppm(z, z, shift)
    while high - low > 1e-12 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if outside_ppm(middle, shift) > ppm else (low, middle)
    return high
