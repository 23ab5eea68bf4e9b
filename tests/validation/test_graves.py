"""S. Graves, Tolerance Analysis Considering Manufacturing Variability and the Cost of Deviating
from the Nominal. His tolerances are full widths.

Misprint: the 0.272 of Table 2 is 0.0272. Formula (12) takes m T for the bias, twice the m T / 2 of
his own definition; `squared-error` follows the print, and the expected loss follows (11).
"""

import math

import pytest
from analysis_support import part, problem, stacked, widths
from pytest import approx

TABLE_2 = problem(
    [
        part(width / 2, cpk=1.5 * math.sqrt(width / 0.003), k=0.25 * math.sqrt(0.003 / width))
        for width in (0.006, 0.006, 0.003, 0.003, 0.001, 0.001)
    ]
)


@pytest.mark.parametrize(
    ("model", "exact", "printed"),
    [
        ("worst-case", 0.02, 0.02),
        ("rss", 0.009592, 0.0096),
        ("mean-shift-arithmetic", 0.008512, 0.0085),
        ("squared-error", 0.027223, 0.0272),
        ("gilson", 0.015347, 0.0153),
    ],
)
def test_table_2(model, exact, printed):
    full_width = 2 * widths(TABLE_2)[model]
    assert (round(full_width, 6), round(full_width, 4)) == (exact, printed)


@pytest.mark.parametrize(
    ("tolerances", "expected"),
    [
        ([10, 1, 1], 12),
        ([10, 10, 1], 1.30 / math.sqrt(2) * 21),
        ([6, 6, 3, 3, 1, 1], 1.39 / math.sqrt(3) * 20),
        ([1] * 4, 1.42 / 2 * 4),
        ([1] * 5, 1.5 * math.sqrt(5)),
    ],
)
def test_liggetts_rule_6b(tolerances, expected):
    assert widths(problem([part(t) for t in tolerances]))["liggett"] == approx(expected)


def test_calibrated_factor_13():
    design = problem([part(1)] * 4, goal={"calibration": {"b0": 0.1, "b1": 0.25}})
    assert widths(design)["calibrated"] == approx(10**0.1 * math.sqrt(2) * 2)


def test_expected_loss_11():
    parts = [part(1, sigma=0.2, mean=0.3), part(1, sigma=0.1, mean=-0.1)]
    loss = stacked(problem(parts, "x0 - 2 * x1", tolerance=5, loss=7)).loss
    assert loss == approx(7 * (0.5**2 + 0.2**2 + 0.2**2))


def test_formula_12_without_the_doubling_is_the_root_of_the_loss_11():
    """The sums under Table 2 are .00449 for Σ m T, and 4.50e-7 for the variance."""
    expected = 3 * math.sqrt((0.00449 / 2) ** 2 + 4.50e-7)
    assert widths(TABLE_2)["squared-error-corrected"] == approx(expected, rel=1e-3)


def test_gilsons_approximation_6b():
    assert 2 * widths(TABLE_2)["gilson-linear"] == approx(1.6 * 0.02 / math.sqrt(6))


@pytest.mark.parametrize(
    ("first", "stack", "pairs", "expected"),
    [
        (1, None, [("x0", "x1", 1)], 1.39 / math.sqrt(3) * 5),
        (1, None, [("x0", "x1", 0.6)], 1.39 / math.sqrt(3) * 5),
        (1, None, [("x0", "x1", 0.6), ("x1", "x2", 0.6)], 1.30 / math.sqrt(2) * 5),
        (1, "2 * x0 + x2 + x3 + x4", [], 1.39 / math.sqrt(3) * 5),
        (1.1, None, [("x0", "x1", 1)], 1.39 / math.sqrt(3) * 5.1),
        (1.1, None, [("x0", "x1", 0.1)], 1.5 * math.sqrt(5.21 + 0.22)),  # unlike parts
        (1, "x0 - x1 + x2 + x3 + x4", [("x0", "x1", 0.5)], 1.5 * 2),  # they cancel
    ],
)
def test_liggett_counts_copies_as_one(first, stack, pairs, expected):
    design = problem([part(first), *[part(1)] * 4], stack, correlations=pairs)
    assert widths(design)["liggett"] == approx(expected)
