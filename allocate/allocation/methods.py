"""The four allocation methods (Drake, chapter 11). A new method is one more row of METHODS."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from allocate.formulas.normal import shifted_ppm
from allocate.problem.keys import MethodName


def drifting_rates(near: float, far: float, shift: float, inflation: float) -> tuple[float, float]:
    """Long-term ppm from short-term z, both ways: the mean shifted, and σ inflated."""
    return shifted_ppm(near, far, shift), shifted_ppm(near / inflation, far / inflation, 0.0)


def _long_term_rates(
    near: float, far: float, shift: float, inflation: float
) -> tuple[float, float]:
    """The drift is in σ already."""
    return drifting_rates(near, far, 0.0, 1.0)


def _inspected_rates(
    near: float, far: float, shift: float, inflation: float
) -> tuple[float, float]:
    """Parts within their limits always go together."""
    return 0.0, 0.0


@dataclass(frozen=True, slots=True)
class Method:
    """How a method stacks σ, and how it turns σ into tolerances."""

    title: str
    assumption: str
    power: Literal[1, 2]
    """Terms add as they are (1), or as a root sum of squares (2)."""
    long_term: bool
    """Whether each σ is inflated for drift, and the goal lowered by the shift in return."""
    fills: bool
    """Whether tolerances grow until they fill the room, or stay at z σ."""
    rates: Callable[[float, float, float, float], tuple[float, float]]

    @property
    def statistical(self) -> bool:
        """Whether the tolerances hold only under process control."""
        return self.power == 2

    def spread(self, sigma: float, inflation: float) -> float:
        """What a dimension brings to the stack."""
        return sigma * inflation if self.long_term else sigma

    def goal(self, z: float, shift: float) -> float:
        """How many stacked spreads must fit in the room, for a short-term goal of z."""
        return z - shift if self.long_term else z

    def stacked(self, terms: Iterable[float]) -> float:
        """S, R or D, from each dimension's sensitivity times its spread.

        >>> METHODS["worst-case"].stacked([3, -4]), METHODS["rss"].stacked([3, -4])
        (7.0, 5.0)
        """
        return math.hypot(*terms) if self.statistical else math.fsum(map(abs, terms))


METHODS: Mapping[MethodName, Method] = {
    "worst-case": Method(
        "worst case",
        "Every part is inspected, and all may lie at their worst limits at once.",
        power=1,
        long_term=False,
        fills=True,
        rates=_inspected_rates,
    ),
    "statistical": Method(
        "statistical",
        "Parts are independent, normal and centred; each tolerance is z times its σ.",
        power=2,
        long_term=False,
        fills=False,
        rates=drifting_rates,
    ),
    "rss": Method(
        "RSS",
        "Parts are independent, normal and centred; tolerances grow to fill the room.",
        power=2,
        long_term=False,
        fills=True,
        rates=drifting_rates,
    ),
    "drss": Method(
        "dynamic RSS",
        "Parts are independent and normal, and each one's drift acts as a larger σ.",
        power=2,
        long_term=True,
        fills=True,
        rates=_long_term_rates,
    ),
}
