"""Where a price is the same for a range of grades, the tolerance is the easiest that passes."""

import pytest
from pytest import approx

import allocate

PRICED = {name: {"cost": 2} for name in ("iso-surface-grinding", "iso-turning")}


def allocated(tolerance, **keys):
    part = {"nominal": 25, "alternatives": list(PRICED)}
    problem = allocate.Problem(
        units="mm",
        goal={"method": "worst-case"},
        processes=PRICED,
        dimensions={"a": part, "b": part},
        requirements={"r": {"stack": "a + b", "tolerance": tolerance, **keys}},
    )
    return allocate.run(problem)


@pytest.mark.parametrize("tolerance", [0.06, 0.24])
def test_each_sigma_grows_until_the_requirement_is_full(tolerance):
    result = allocated(tolerance)
    assert (result.cost, result.status) == (4, "optimal")
    assert sum(d.sigma for d in result.dimensions.values()) == approx(tolerance / 6, rel=0.03)


def test_it_ends_at_the_coarsest_grade_and_never_adds_a_loss():
    assert allocated(3).dimensions["a"].sigma == approx(0.33 / 6)  # IT13 at 25 mm
    assert allocated(3, loss=1).dimensions["a"].sigma == approx(0.009 / 6)  # IT5
