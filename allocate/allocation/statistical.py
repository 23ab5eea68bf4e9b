"""Statistical allocation: Drake, section 11.5.5, the first approach."""

from collections.abc import Sequence

from allocate.allocation.method_definition import Contributor, Method
from allocate.formulas import drake


def allocate(available: float, z: float, dimensions: Sequence[Contributor]) -> list[float]:
    """Each tolerance is z σ. The rest of the available tolerance stays with the assembly."""
    return [drake.statistical_tolerance(d.sigma, z) for d in dimensions]


STATISTICAL = Method(
    title="statistical",
    assumption="Parts are independent, normal and centred. Each tolerance is z times its σ.",
    statistical=True,
    long_term=False,
    fills=False,
    allocate=allocate,
)
