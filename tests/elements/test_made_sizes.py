"""A hole that is allocated, and whose limits also set a bonus."""

from element_support import made, problem

import allocate

AXIS = {"nominal": 40, "geometric": "position", "zone": 0.1, "modifier": "MMC", "of": "hole"}


def allocated(sigma, stack, **limits):
    hole = made(sigma, nominal=10.1, tolerance=0.1, feature_of_size="hole")
    return allocate.run(problem({"axis": AXIS, "hole": hole}, stack, **limits), method="worst-case")


def test_a_process_that_cannot_keep_the_limits_fails():
    result = allocated(0.05, "axis", max=41)
    assert result.status == "infeasible"
    assert "raise the current tolerance of hole to 0.285" in " ".join(result.advice)


def test_nothing_is_proven_where_tighter_limits_would_help():
    """At ±0.03 the wall is at least 45.05 - 0.05 - 0.015, which passes."""
    result = allocated(0.005, "axis + hole / 2", min=44.92)
    assert result.status == "unknown" and "Tighter limits on hole" in result.warnings[0]
    assert allocated(0.005, "axis + hole / 2", min=44).status == "optimal"
