"""Drawing notation: a tolerance as it is written on a drawing."""

from typing import NamedTuple

from process_db.units import Units, length


class Callout(NamedTuple):
    """A nominal, if one is known, and the signed deviations from it."""

    nominal: float | None
    lower: float
    upper: float


def read_callout(text: str, nominal: float | None, units: Units) -> Callout:
    """Read a tolerance, with or without its nominal in front."""
    half = length(text.strip().removeprefix("±"), units)
    return Callout(nominal, -half, half)
