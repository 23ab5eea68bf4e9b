"""Reject rates of nonlinear and correlated stacks, at rates that no simulation would see."""

import math

import pytest
from analysis_support import Q, part, problem, stacked
from pytest import approx
from scipy import stats

import allocate

UNIT = part(3)
"""A standard normal."""
HEAVY = part(3, distribution={"type": "student-t", "df": 5})
FLAT = part(1, distribution="uniform")


@pytest.mark.parametrize(
    ("parts", "stack", "limit", "chance"),
    [
        ([UNIT] * 2, "hypot(x0, x1)", {"max": 6}, math.exp(-18)),
        ([UNIT] * 3, "hypot(x0, x1, x2)", {"max": 7}, stats.chi(3).sf(7)),
        ([UNIT] * 2, "abs(x0 - x1)", {"max": 9}, 2 * Q(9 / math.sqrt(2))),
        ([UNIT] * 2, "min(x0, x1)", {"max": 4}, Q(4) ** 2),
        ([UNIT] * 2, "exp(x0 + x1)", {"max": math.exp(8)}, Q(8 / math.sqrt(2))),
        # The branch that matters is nowhere in sight at the nominals.
        ([UNIT] * 2, "max(x0, 20 * x1 - 100)", {"max": 7}, Q(7) + Q(5.35)),
        ([UNIT] * 6, "max(x0, x1, x2, x3, x4, x5)", {"max": 6}, 6 * Q(6)),
        ([part(3, 6)], "sqrt(x0)", {"max": 9}, Q(6)),
        ([HEAVY] * 2, "max(x0, x1)", {"max": 90}, 2 * stats.t(5, scale=0.6**0.5).sf(90)),
        ([FLAT] * 3, "exp(x0 + x1 + x2)", {"max": math.exp(2.996)}, 0.002**3 / 6),
    ],
)
def test_against_closed_forms(parts, stack, limit, chance):
    gap = stacked(problem(parts, stack, **limit))
    assert gap.exact is None
    assert gap.estimate.ppm == approx(1e6 * chance, rel=0.05, abs=0)
    assert 1 - 1e-6 < gap.estimate.ppm_high / (1e6 * chance) < 1.15


def test_parts_that_do_not_go_together_are_counted_once():
    rate = stacked(problem([part(3, 4)], "sqrt(x0)", min=-1, max=9)).estimate
    assert (rate.ppm_below, rate.ppm_above) == (approx(1e6 * Q(4), rel=0.02), 0)


@pytest.mark.parametrize("rho", [-0.6, 0.8, 1])
def test_correlated_normal_parts(rho):
    design = problem([part(3), part(6)], "x0 - x1", correlations=[("x0", "x1", rho)], max=6)
    gap, sigma = stacked(design, samples=50_000), math.sqrt(1 + 4 - 4 * rho)
    assert gap.exact is None
    assert gap.estimate.ppm == approx(1e6 * Q(6 / sigma))
    assert gap.models["rss"].half_width == approx(3 * sigma)
    assert gap.simulation.sigma == approx(sigma, rel=0.01)


def test_uniform_parts_in_lockstep_are_one_uniform_part():
    design = problem([FLAT] * 2, correlations=[("x0", "x1", 1)], max=2 - 4e-8)
    assert stacked(design).estimate.ppm == approx(0.01, rel=0.02)


def test_non_normal_parts_get_the_stated_correlation():
    """Their normal scores need a rho of -0.62 for it; -0.6 would put σ 2% out."""
    design = problem([FLAT] * 2, correlations=[("x0", "x1", -0.6)])
    assert stacked(design, samples=400_000).simulation.sigma == approx((0.8 / 3) ** 0.5, rel=0.004)


def test_a_correlation_that_two_shapes_cannot_have_is_a_warning():
    """The most that a uniform and a normal can have is sqrt(3 / π)."""
    design = problem([FLAT, UNIT], correlations=[("x0", "x1", 1)])
    assert "the nearest possible, 0.98" in allocate.analyze(design, samples=0).warnings[0]


def test_true_worst_cases_inside_the_limits_and_at_a_corner():
    gap = stacked(problem([part(1, 0.3), part(1, 2)], "x0 ** 2 * x1 + x1", max=99))
    assert gap.extremes == approx((1, 1.3**2 * 3 + 3))


def test_a_stack_too_large_to_search_is_refused():
    names = ", ".join(f"x{place}" for place in range(1001))
    with pytest.raises(allocate.InputError, match=r"gap\.stack: 1,001 dimensions"):
        stacked(problem([UNIT] * 1001, f"max({names})"))
