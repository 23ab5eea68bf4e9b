"""The relations that Scholz states between his equations, on seeded stacks."""

import math
import random

import pytest
from pytest import approx

from allocate.formulas import scholz

UNIFORM_SIZE = (1 / 2, 1 / math.sqrt(12))


@pytest.fixture(params=range(5))
def t(request):
    draw = random.Random(request.param).uniform
    return [draw(-3, 3) for _ in range(4)]


def test_formula_6_runs_from_rss_to_the_worst_case(t):
    widths = [scholz.arithmetic_shifts(t, [k / 4] * 4, [1] * 4).width for k in range(5)]
    assert (widths[0], widths[-1]) == approx((math.hypot(*t), sum(map(abs, t))))
    assert widths == sorted(widths)


@pytest.mark.parametrize(("k", "c", "c_shift"), [(0.3, 1.2, 1.5), (1, 1.7, 1)])
def test_like_parts_give_a_multiple_of_rss_review_22_and_25(t, k, c, c_shift):
    parts, rss = (t, [k] * 4, [c] * 4, [c_shift] * 4), math.hypot(*t)
    assert scholz.statistical_shifts(*parts).width == approx((c + k * (c_shift - c)) * rss)
    assert scholz.conservative_shifts(*parts).width == approx((k * c_shift + c) * rss)


@pytest.mark.parametrize("k", [0, 0.35, 1])
def test_the_general_form_is_the_printed_11(t, k):
    stack = scholz.refined_shifts(t, [k] * 4, [1] * 4, [math.sqrt(3)] * 4, [UNIFORM_SIZE] * 4)
    factor = math.sqrt(1 - k + k * k / 3) + k * math.sqrt(3)
    assert stack.width == approx(factor * math.hypot(*t))


def test_correlated_parts_cancel_but_their_shifts_do_not():
    parts, pairs = ([2, -2], [0.5] * 2, [1] * 2), [(0, 1, 1)]
    assert scholz.arithmetic_shifts(*parts, pairs) == (2, 0)
    assert scholz.widened_shifts(*parts, pairs) == (4, 0)
    assert scholz.statistical_shifts(*parts, [1] * 2, pairs) == approx((math.sqrt(2), 0))
    assert scholz.conservative_shifts(*parts, [1] * 2, pairs) == approx((math.sqrt(2), 0))
    refined = scholz.refined_shifts(*parts, [1] * 2, [UNIFORM_SIZE] * 2, pairs)
    assert refined.spread == approx(math.sqrt(2 / 12))


def test_the_constants_are_those_of_the_normal_distribution():
    assert 2 * scholz.BENDER == 3
    assert approx((1 + math.erf(3 / math.sqrt(2))) / 2, abs=5e-6) == scholz.ASSURANCE
    assert scholz.one_tail_factor(1) == 0.475  # Q(0.475) = 0.3173 = 2 Q(1)
