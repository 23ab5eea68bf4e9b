"""What defines an allocation method. The solver, the check and the reports all read this."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from allocate.formulas import drake
from allocate.formulas.normal import shifted_ppm


class Contributor(NamedTuple):
    """A dimension whose σ enters a stack."""

    a: float
    sigma: float
    inflation: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Method:
    """How a method stacks σ, and how it turns σ into tolerances."""

    title: str
    assumption: str
    statistical: bool
    """Whether terms add as a root sum of squares. If not, they add as they are."""
    long_term: bool
    """Whether each σ is inflated for drift, and the goal lowered by the shift in return."""
    fills: bool
    """Whether the tolerances stack up to the available tolerance, and must stay within it."""
    allocate: Callable[[float, float, Sequence[Contributor]], list[float]]
    """From the available tolerance, the goal and the dimensions, to each one's tolerance."""

    @property
    def power(self) -> int:
        """The power in which the terms add."""
        return 2 if self.statistical else 1

    def spread(self, sigma: float, inflation: float) -> float:
        """The σ with which a dimension enters the stack."""
        return drake.adjusted_sigma(sigma, inflation) if self.long_term else sigma

    def goal(self, z: float, shift: float) -> float:
        """The z that the stacked spreads must reach, for a short-term goal of z."""
        return z - shift if self.long_term else z

    def required(self, terms: Iterable[float], goal: float) -> float:
        """The required tolerance, from each dimension's sensitivity times its spread."""
        if self.statistical:
            return drake.statistical_required(drake.assembly_sigma(terms), goal)
        return drake.worst_case_required(terms, goal)

    def stacked(self, terms: Iterable[float]) -> float:
        """Some terms, added as the method adds."""
        return self.required(terms, 1.0)

    def rates(self, near: float, far: float, shift: float, inflation: float) -> tuple[float, float]:
        """A requirement's long-term ppm from its z at each limit, as in `long_term_ppm`."""
        if not self.statistical:  # inspected parts always go together
            return 0.0, 0.0
        return long_term_ppm(near, far, *((0.0, 1.0) if self.long_term else (shift, inflation)))


def long_term_ppm(near: float, far: float, shift: float, inflation: float) -> tuple[float, float]:
    """Rejects from the short-term z at two limits, both ways: the mean shifted, and σ inflated."""
    return shifted_ppm(near, far, shift), shifted_ppm(near / inflation, far / inflation, 0.0)
