"""Failures in a thin layer along a kink, against closed forms."""

import math

import pytest
from analysis_support import Q, part, problem, stacked
from pytest import approx
from scipy import stats

PARTS = [part(3, 10), part(3, 10), part(0.03, 1)]  # σ = 1, 1 and 0.01


def layer(half, centre=3):
    """The chance that x0 - x1 is within `half` of `centre`."""
    return Q((centre - half) / math.sqrt(2)) - Q((centre + half) / math.sqrt(2))


@pytest.mark.parametrize(
    ("stack", "least", "chance"),
    [
        ("min(abs(x0 - x1 - 3), x2 - 0.949)", 0.001, layer(0.001) + Q(5)),
        ("min(max(x0 - x1 - 3, 3 - x0 + x1), x2 - 0.949)", 0.001, layer(0.001) + Q(5)),
        ("min((x0 - x1 - 3) ** 2, x2 - 0.949)", 1e-6, layer(0.001) + Q(5.1)),
        ("min(abs(x0 - 12), abs(x1 - 7), x2)", 0.001, 0.002 * stats.norm.pdf([2, 3]).sum()),
        ("abs(x0 - x1 - 8)", 0.001, layer(0.001, 8)),
        ("1 / (3 - x0 + x1)", -1000, layer(0.001) / 2),
        *(("min(abs(x0 - x1 - 3), x2)", half, layer(half)) for half in (1e-7, 0.05, 0.2, 0.4)),
    ],
)
def test_a_thin_layer_is_found_and_counted_once(stack, least, chance):
    rate = stacked(problem(PARTS, stack, min=least)).rate
    assert rate.ppm == approx(1e6 * chance, rel=0.02)
    assert 1e6 * chance <= rate.ppm_high < 1.05e6 * chance


@pytest.mark.parametrize(
    ("stack", "least", "chance"),
    [
        ("abs(hypot(x0 - 10, x1 - 10) - 3)", 0.001, 0.006 * math.exp(-4.5)),
        ("hypot(x0 - 12, x1 - 10.5)", 0.02, stats.ncx2.cdf(0.02**2, 2, 4.25)),
    ],
)
def test_a_ring_and_a_spot(stack, least, chance):
    rate = stacked(problem(PARTS, f"min({stack}, x2 - 0.9)", min=least)).rate
    assert rate.ppm == approx(1e6 * chance, rel=0.2)
    assert 1e6 * chance <= rate.ppm_high
