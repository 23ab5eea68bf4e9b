"""Worst-case allocation: Drake, section 11.4."""

from collections.abc import Sequence

from allocate.allocation.method_definition import Contributor, Method
from allocate.formulas import drake


def allocate(available: float, z: float, dimensions: Sequence[Contributor]) -> list[float]:
    """Tolerances in proportion to σ, whose sum is the available tolerance."""
    required = drake.worst_case_required((d.a * d.sigma for d in dimensions), z)
    return [drake.worst_case_tolerance(available, required, d.sigma, z) for d in dimensions]


WORST_CASE = Method(
    title="worst case",
    assumption="Every part is inspected, and all may lie at their worst limits at once.",
    statistical=False,
    long_term=False,
    fills=True,
    allocate=allocate,
)
