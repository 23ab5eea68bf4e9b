"""What the true model assumes of each part, on stacks whose real rate has a closed form."""

import pytest
from allocation_support import Q, bought, made, run
from pytest import approx


def real(*arguments, **goal):
    return run(*arguments, **goal).requirements["gap"].true_model


@pytest.mark.parametrize(
    ("keys", "top", "cause"),
    [
        ({"distribution": "uniform"}, {}, "non-normal"),
        ({}, {"correlations": [{"between": ["a", "b"], "rho": 0.5}]}, "correlated"),
    ],
)
def test_one_odd_part_or_pair_is_enough_for_a_true_model(keys, top, cause):
    dimensions = {"a": made(0.01, **keys), "b": made(0.01), "c": made(0.01)}
    assert real(dimensions, {"stack": "a + b + c", "max": 1}, top).causes == (cause,)


def test_the_true_extremes_are_those_of_the_moved_drawing():
    """The loss moves a from 2 to 3, where it is drawn at ±0.1."""
    dimensions = {"a": made(0.001, 2, adjust=[0, 1], max_tolerance=0.1), "b": bought(0.2, 1)}
    dimensions["c"] = bought(0, 1)
    stack = {"stack": "a * b * c", "min": 0, "target": 3, "loss": 1000}
    model = real(dimensions, stack, method="worst-case")
    assert model.extremes == approx((2.9 * 0.8, 3.1 * 1.2))
    assert (model.passed, model.ppm, model.assumed_ppm, model.goal_ppm) == (True, 0, 0, 0)


def test_where_a_corner_fails_the_rate_is_that_of_the_processes():
    """The tangent allows ±0.0304, but a² reaches the limit at 1.03, which is 3σ."""
    stack, fine = {"stack": "a * a", "max": 1.0609}, {"resolution": 0.0001}
    model = real({"a": made(0.01, 1)}, stack, fine, method="worst-case", z=3)
    assert not model.passed and model.ppm == approx(1e6 * Q(3), rel=0.05)


@pytest.mark.parametrize(("limit", "ppm"), [(1.21, 0), (1.19, 1e6)])
@pytest.mark.parametrize("method", ["rss", "worst-case"])
def test_a_curved_stack_of_fixed_parts_passes_or_fails_outright(method, limit, ppm):
    dimensions = {"a": bought(0.1, 1), "b": bought(0, 1)}
    model = real(dimensions, {"stack": "a * a * b", "max": limit + 1e-13}, method=method)
    assert (model.passed, model.ppm) == (not ppm, ppm)
    assert model.assumed_ppm == (ppm if method == "rss" else 0)


@pytest.mark.parametrize("method", ["rss", "drss"])
def test_a_cpk_includes_the_drift_once_and_a_summed_part_moves(method):
    """At Cpk 1, the long-term part fills ±0.1 evenly. It moves to 1.1, so 1/4 lies past 1.15."""
    a = bought(0.1, 1, cpk=1, distribution="uniform", adjust=[0, 0.1])
    stack = {"stack": "a", "max": 9, "target": 2, "loss": 1}
    requirements = {"pull": stack, "gap": {"stack": "a", "min": 1.05, "z": 1.6}}
    result = run({"a": a}, requirements, method=method, fixed_parts="statistical")
    assert result.dimensions["a"].nominal == 1.1
    assert result.requirements["gap"].true_model.ppm == approx(250_000, rel=0.01)


@pytest.mark.parametrize(("side", "limit"), [(1, "max"), (-1, "min")])
def test_a_fixed_part_is_held_where_it_harms_the_assemblies_near_the_limit(side, limit):
    """b has the slope -1 at the mean and in the corner, but +1 where the sum reaches 3σ."""
    dimensions = {name: made(0.005) for name in "wxyz"} | {"b": bought(0.005)}
    total = "2 * (w + x + y - z)"
    stack = {
        "stack": f"{total} + b * (2 * sin({side} * pi * {total} / 0.12) - 1)",
        limit: side * 0.065,
    }
    assert real(dimensions, stack, z=3).ppm == approx(1e6 * Q(3), rel=0.1)
