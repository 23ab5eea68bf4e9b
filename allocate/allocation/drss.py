"""Dynamic RSS allocation (DRSS): Drake, section 11.6."""

from collections.abc import Sequence

from allocate.allocation.method_definition import Contributor, Method
from allocate.formulas import drake


def allocate(available: float, z: float, dimensions: Sequence[Contributor]) -> list[float]:
    """RSS allocation, with each σ inflated for the drift of its own process."""
    sigmas = [drake.adjusted_sigma(d.sigma, d.inflation) for d in dimensions]
    stack_sigma = drake.assembly_sigma(d.a * s for d, s in zip(dimensions, sigmas, strict=True))
    return [drake.rss_tolerance(available, stack_sigma, sigma) for sigma in sigmas]


DRSS = Method(
    title="dynamic RSS",
    assumption="Parts are independent and normal. The drift of each acts as a larger σ.",
    statistical=True,
    long_term=True,
    fills=True,
    allocate=allocate,
)
