"""Reject rates found without assuming a linear stack of independent normal parts."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Simulation:
    """Monte Carlo on the true expression."""

    mean: float
    sigma: float
    ppm: float | None
    ppm_low: float
    ppm_high: float
    samples: int
    seed: int


@dataclass(frozen=True, slots=True, kw_only=True)
class TrueModel:
    """The real unshifted reject rate of an allocation, beside the one that its method assumes."""

    ppm: float
    assumed_ppm: float
    goal_ppm: float
    """The unshifted rate that the goal allows."""
    passed: bool
    causes: tuple[str, ...]
    """Which assumptions are untrue: "nonlinear", "non-normal" or "correlated"."""
