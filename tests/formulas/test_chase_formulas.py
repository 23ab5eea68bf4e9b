"""Chase's equations against matrix algebra, on seeded stacks."""

import math
import random

import pytest
from pytest import approx

from allocate.formulas import chase


@pytest.mark.parametrize("seed", range(5))
def test_correlated_sums_and_shares_are_a_quadratic_form(seed):
    draw = random.Random(seed).uniform
    t = [draw(-3, 3) for _ in range(4)]
    pairs = [(0, 2, draw(-0.5, 0.5)), (2, 3, draw(-0.5, 0.5))]
    matrix = [[float(i == j) for j in range(4)] for i in range(4)]
    for i, j, rho in pairs:
        matrix[i][j] = matrix[j][i] = rho
    rows = [sum(t[i] * matrix[i][j] * t[j] for j in range(4)) for i in range(4)]
    assert chase.rss(t, pairs) == approx(math.sqrt(sum(rows)))
    assert chase.rss_contributions(t, pairs) == approx([row / sum(rows) for row in rows])


@pytest.mark.parametrize("size", [1e-6, 0.3, 1e6])
def test_parts_that_cancel_leave_nothing_in_any_unit(size):
    t, pairs = [size * 0.1, size * 0.2, size * -0.3], [(0, 1, 1), (0, 2, 1), (1, 2, 1)]
    assert chase.rss(t, pairs) == 0
    assert chase.rss_contributions(t, pairs) == [0, 0, 0]
    assert chase.rss([size, size * -0.99999], pairs[:1]) == approx(1e-5 * size, rel=1e-4, abs=0)


def test_a_stack_without_tolerance_has_no_shares():
    assert chase.worst_case_contributions([0, 0]) == chase.rss_contributions([0, 0]) == [0, 0]
    assert chase.rss([0, 0], [(0, 1, 0.5)]) == 0


def test_drift_widens_sigma():
    assert chase.long_term_sigma(6, 1.25, 0.2) == approx(2)


def test_the_quality_level_of_a_rate_under_one_ppm():
    assert chase.quality_level(0.5733) == approx(5, abs=1e-4)  # Table 7.2 prints 0.57
