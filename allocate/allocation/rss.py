"""RSS allocation: Drake, section 11.5.5, the second approach."""

from collections.abc import Sequence

from allocate.allocation.method_definition import Contributor, Method
from allocate.formulas import drake


def allocate(available: float, z: float, dimensions: Sequence[Contributor]) -> list[float]:
    """Tolerances in proportion to σ, whose root sum of squares is the available tolerance."""
    stack_sigma = drake.assembly_sigma(d.a * d.sigma for d in dimensions)
    return [drake.rss_tolerance(available, stack_sigma, d.sigma) for d in dimensions]


RSS = Method(
    title="RSS",
    assumption="Parts are independent, normal and centred. They share the available tolerance.",
    statistical=True,
    long_term=False,
    fills=True,
    allocate=allocate,
)
