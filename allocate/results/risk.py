"""Reject rates found without assuming a linear stack of independent normal parts."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Simulation:
    """Monte Carlo on the true expression."""

    mean: float
    sigma: float
    ppm: float | None
    """None where no assembly failed: the rate is then only known to be below `ppm_high`."""
    ppm_low: float
    ppm_high: float
    """With `ppm_low`, the 95% confidence interval."""
    samples: int
    seed: int
    failures: int
    undefined: int
    """How many of the failures had no value at all, as with the root of a negative number."""


@dataclass(frozen=True, slots=True, kw_only=True)
class RejectRate:
    """The rate outside the limits, with every part in its own distribution and none shifted."""

    ppm: float
    ppm_high: float
    """An upper bound that allows for sampling or grid error. Verdicts rest on this."""
    ppm_below: float
    ppm_above: float


@dataclass(frozen=True, slots=True, kw_only=True)
class TrueModel(RejectRate):
    """The real unshifted reject rate of an allocation, beside the one that its method assumes."""

    assumed_ppm: float
    goal_ppm: float
    """The unshifted rate that the goal allows. Two limits get half each, and neither may borrow."""
    passed: bool
    z_lost: float
    """The z that is missing at the worse limit; 0 or less when passed. Under the worst-case
    method, how far the worst corner overshoots, in units of Σ |a| σ."""
    causes: tuple[str, ...]
    """Which assumptions are untrue: "nonlinear", "non-normal" or "correlated"."""
    extremes: tuple[float, float] | None = None
    """Under the worst-case method, the least and greatest value within the drawn limits."""
