"""Where each part stands, and how requirements with different methods share a part."""

import math

import pytest
from allocation_support import Q, bought, drawn, made, run
from pytest import approx

GAP = {"stack": "a - b", "min": -0.5}


@pytest.mark.parametrize(
    ("goal", "mean", "static_mean"),
    [
        ({}, 0.02, 0.02),
        ({"fixed_parts": "statistical"}, -0.01, -0.01),
        ({"method": "worst-case"}, 0, 0.02),
        ({"method": "worst-case", "fixed_parts": "statistical"}, 0, 0.02),
    ],
)
def test_a_measured_mean_counts_only_where_the_part_is_summed_by_its_sigma(goal, mean, static_mean):
    dimensions = {"a": made(0.01, mean=0.02), "b": bought(0.09, mean=0.03), "c": made(0.01)}
    gap = run(dimensions, {"stack": "a - b + c", "min": -0.5}, **goal).requirements["gap"]
    taken = 0.045 if mean < 0 else 0.09  # 1.5σ, or the whole tolerance
    assert gap.mean == approx(mean)
    assert gap.static_rss.available == approx(0.5 + static_mean - taken - 0.03)


@pytest.mark.parametrize(("keys", "mean"), [({}, 0.03), ({"mean": 0.01}, 0.01)])
def test_a_skewed_fixed_part_stands_at_the_mean_of_its_shape_unless_measured(keys, mean):
    """A triangle on ±0.15 with its peak at 0.09 has its mean at a third of that."""
    b = bought(0.15, distribution={"type": "triangular", "mode": 0.6}, **keys)
    result = run({"a": made(0.01), "b": b}, GAP, fixed_parts="statistical")
    assert result.requirements["gap"].mean == approx(-mean)
    assert result.dimensions["b"].sigma == approx(0.15 * math.sqrt((3 + 0.6**2) / 18))


def test_a_fixed_part_without_tolerance_takes_none():
    for fixed_parts in ("worst-case", "statistical"):
        result = run({"a": made(0.05), "b": bought(0)}, GAP, fixed_parts=fixed_parts)
        gap = result.requirements["gap"]
        assert (gap.available, gap.z, result.dimensions["b"].tolerance) == approx((0.5, 10, 0))
        assert not result.doubts


def test_a_summed_fixed_part_keeps_the_share_of_its_inflated_sigma():
    """The long-term σ are 0.03 and 0.04, so a gets 3/5 of what is available."""
    dimensions = {"a": made(0.024, k=0.2), "b": bought(0.06, k=0.5)}
    result = run(dimensions, GAP, method="drss", fixed_parts="statistical")
    gap = result.requirements["gap"]
    assert (gap.sigma, gap.z, result.dimensions["a"].tolerance) == approx((0.05, 10, 0.3))
    assert gap.ppm == gap.ppm_inflated == approx(1e6 * Q(10), rel=1e-6, abs=0)


def test_a_moved_part_with_a_measured_mean_is_centred_on_its_new_nominal():
    """6σ asks for a move of 0.07 from the mean, which gives 7σ on the drawing."""
    result = run({"a": made(0.01, 10, mean=9.99, adjust=[0, 1])}, {"stack": "a", "min": 10})
    assert (result.dimensions["a"].nominal, result.passed, result.doubts) == (10.07, True, ())


def test_a_part_in_a_short_term_stack_is_not_inflated_in_another():
    """a enters the drss stack at 0.03, and b at 2 × 0.02."""
    dimensions = {"a": made(0.03, k=0.5), "b": made(0.02, k=0.5)}
    requirements = {"gap": {**GAP, "method": "drss"}, "other": {"stack": "a", "min": -9}}
    result = run(dimensions, requirements)
    assert [d.tolerance for d in result.dimensions.values()] == approx([0.3, 0.4])


def test_the_stack_with_the_lowest_z_goes_first_whatever_its_tolerances():
    """z is 7 in `coarse`, and 10 in `fine`, whose first tolerance would be the smaller."""
    dimensions = {"a": made(0.001), "b": made(0.01), "c": made(0.1)}
    requirements = {
        "fine": {"stack": "a + b", "max": 0.11},
        "coarse": {"stack": "c + b", "max": 0.77},
    }
    result = run(dimensions, requirements, method="worst-case")
    assert [d.tolerance for d in result.dimensions.values()] == approx([0.04, 0.07, 0.7])


def test_a_shared_part_has_the_goal_of_its_strictest_method_and_the_cap_of_any():
    requirements = {
        "inspected": {"stack": "a", "min": -5, "method": "worst-case"},
        "drifting": {"stack": "a", "min": -5, "method": "drss"},
    }
    assert drawn(run({"a": made(0.01, k=0)}, requirements)) == {"a": 0.1}
    assert drawn(run({"a": made(0.01, k=0.75)}, requirements)) == {"a": 0.18}  # 4.5 × 4σ


@pytest.mark.parametrize("size", [-1000, 1000])
@pytest.mark.parametrize(("miss", "passed"), [(1e-10, True), (1e-8, False)])
def test_rounding_is_forgiven_in_proportion_to_the_sizes(size, miss, passed):
    stack = {"stack": "a - b", "min": -0.006 + miss}
    result = run({"a": made(0.001, size), "b": bought(0, size)}, stack)
    assert result.passed == passed


def test_a_small_stack_is_not_forgiven_a_nanometre():
    assert not run({"a": made(0.001)}, {"stack": "a", "min": -0.006 + 5e-10}).passed
