"""`hypot` at zero, against Rayleigh's and Rice's closed forms."""

import math

import pytest
from element_support import made, problem
from pytest import approx
from scipy.stats import ncx2, norm

import allocate

REPORTED = {"static_rss": "report", "z": 4.5}
RAYLEIGH = math.sqrt(-2 * math.log(norm.sf(4.5)))  # the radius that has the rate of z = 4.5


def axes(*sigmas):
    return {"x": made(*sigmas), "y": made(*sigmas)}


@pytest.mark.parametrize(("radius", "cost"), [(1.001 * RAYLEIGH, 2), (0.999 * RAYLEIGH, 3)])
def test_the_true_rate_decides(radius, cost):
    stated = problem(axes(0.1, 0.05), "hypot(x, y)", max=0.1 * radius, goal=REPORTED)
    result = allocate.run(stated)
    assert (result.passed, list(result.requirements)) == (True, ["r"])
    assert (result.cost, result.status) == (cost, "optimal")
    if cost == 2:
        real = 1e6 * math.exp(-(radius**2) / 2)
        assert result.requirements["r"].true_model.ppm == approx(real, rel=1e-5)
        assert result.requirements["r"].z == approx(norm.isf(real / 1e6), abs=0.01)


def test_a_fixed_part_stands_at_its_worst_corner():
    dimensions = axes(0.1) | {
        n: {"nominal": 0, "tolerance": t} for n, t in (("u", 0.3), ("v", 0.4))
    }
    stated = problem(dimensions, "2 * hypot(x + u, y - v)", min=0, max=2, goal=REPORTED)
    real = allocate.run(stated, samples=1000).requirements["r"].true_model
    assert real.ppm == approx(1e6 * ncx2.sf(10**2, 2, 5**2), rel=1e-5)


def test_by_worst_case_the_corner_of_the_drawn_limits_is_inside_the_circle():
    dimensions = {"x": made(0.01), "y": made(0.017)}
    result = allocate.run(problem(dimensions, "hypot(x, y)", max=0.5), method="worst-case")
    corner = math.hypot(*(d.drawing_tolerance for d in result.dimensions.values()))
    assert result.status == "optimal" and 0.48 < corner <= 0.5


@pytest.mark.parametrize(("limit", "passed"), [(0.5, True), (0.4995, False)])
def test_fixed_parts_alone_are_judged_exactly(limit, passed):
    dimensions = {"x": {"nominal": 0, "tolerance": 0.3}, "y": {"nominal": 0, "tolerance": 0.4}}
    for method in ("worst-case", "rss"):
        assert (
            allocate.run(problem(dimensions, "hypot(x, y)", max=limit), method=method).passed
            is passed
        )


@pytest.mark.parametrize("gap", [0.05, 0.12, 0.3])
def test_a_clearance_that_varies_too(gap):
    """The radius is past a normal clearance c with the chance E exp(-c² / 2σ²)."""
    dimensions = axes(0.02) | {"gap": made(0.005, nominal=gap)}
    stated = problem(dimensions, "gap - hypot(x, y)", min=0, goal={"z": 2})
    both = math.hypot(0.02, 0.005)
    rate = 0.02 / both * math.exp(-((gap / both) ** 2) / 2)
    real = allocate.run(stated).requirements["r"].true_model
    assert real.ppm == approx(1e6 * rate, rel=1e-4, abs=0)


def test_a_clearance_less_an_offset_and_the_advice_on_it():
    dimensions = axes(0.02) | {"gap": made(0.01, nominal=0.1)}
    stated = problem(dimensions, "gap - hypot(x, y)", min=0, goal=REPORTED)
    result = allocate.run(stated)
    limit = next(line for line in result.advice if "min = " in line).split("= ")[1].rstrip(".")
    assert not result.passed
    assert allocate.run(stated.with_value("requirements.r.min", float(limit))).passed


def test_resize_goes_by_the_true_stack():
    part = {"nominal": 0, "tolerance": 0.3, "fixed": False}
    stated = problem({"x": part, "y": part}, "hypot(x, y)", max=0.5)
    corner = allocate.resize(stated, "worst-case").dimensions["x"].tolerance
    assert corner == approx(0.5 / math.sqrt(2), rel=2e-3)


@pytest.mark.parametrize(
    "stack", ["sqrt(x**2 + y**2)", "(x * x + y * y) ** 0.5", "sqrt((2 * x)**2 + (2 * y)**2) / 2"]
)
@pytest.mark.parametrize(("radius", "cost"), [(1.001 * RAYLEIGH, 2), (0.999 * RAYLEIGH, 3)])
def test_a_root_of_two_squares_is_a_round_target(stack, radius, cost):
    stated = problem(axes(0.1, 0.05), stack, max=0.1 * radius, goal=REPORTED)
    assert allocate.run(stated).cost == cost


@pytest.mark.parametrize("stack", ["sqrt(x**2 - y**2)", "sqrt(x**2 + x * y)", "sqrt(x**2 + y**4)"])
def test_another_root_at_zero_is_refused(stack):
    with pytest.raises(allocate.InputError, match="no derivative"):
        allocate.run(problem(axes(0.1), stack, max=1))


def test_a_target_that_is_zero_only_at_the_nominals_is_round():
    dimensions = axes(0.05, 0.03) | {"f": {"nominal": 0, "tolerance": [0, 0.02]}}
    stated = problem(dimensions, "hypot(x + f, y)", max=0.25)
    result = allocate.run(stated)
    real = result.requirements["r"].true_model
    assert (result.cost, real.passed) == (4, True)
    assert real.ppm == approx(1e6 * ncx2.sf((0.25 / 0.03) ** 2, 2, (0.02 / 0.03) ** 2), rel=0.01)
    assert allocate.run(stated.with_value("requirements.r.loss", 1)).requirements["r"].loss > 0


def test_messages_name_the_target_and_not_a_direction():
    result = allocate.run(problem(axes(0.01), "hypot(x, y)", max=0.05))
    assert any(line.startswith("r is nonlinear") for line in result.warnings)
    assert "reaches z = 5.00 in its worst direction" in result.advice[0]
