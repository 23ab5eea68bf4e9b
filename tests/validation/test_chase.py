"""K. W. Chase, Basic Tools for Tolerance Analysis of Mechanical Assemblies.

Misprints: the σ of .01108 in section 7.8 is 3σ, and the last two yields of Table 7.2 lack a 9.
"""

import math

import pytest
from analysis_support import part, problem, stacked
from pytest import approx
from support import EXAMPLES

import allocate

SHAFT = allocate.load(EXAMPLES / "chase_shaft.toml")
CENTRED = SHAFT.with_value("dimensions.E.nominal", 7.7115)


def with_each(design, names, key, value):
    for name in names:
        design = design.with_value(("dimensions", name, key), value)
    return design


def test_cylindrical_fit_7_5():
    fit = stacked(allocate.load(EXAMPLES / "chase_fit.toml"))
    rss = fit.models["rss"]
    assert fit.mean == approx(0.0032)
    assert fit.models["worst-case"].half_width == approx(0.0016)
    assert (round(rss.half_width, 5), round(rss.min, 5)) == (0.00117, 0.00203)
    assert (round(rss.z, 3), round(rss.ppm)) == (3.087, 1011)
    assert rss.passed and not fit.models["worst-case"].passed


def test_shaft_and_bearings_7_7():
    shaft = stacked(SHAFT)
    assert shaft.mean == approx(0.0265)
    assert shaft.models["worst-case"].half_width == approx(0.0245)
    assert round(shaft.models["rss"].half_width, 5) == 0.01108
    assert round(shaft.models["rss"].ppm) == 10_679
    assert (round(shaft.exact.ppm_above), round(shaft.exact.ppm_below, 4)) == (10_679, 0.0029)


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ("worst-case", [6.12, 32.65, 10.20, 8.16, 24.49, 8.16, 10.20]),
        ("rss", [1.83, 52.14, 5.09, 3.26, 29.33, 3.26, 5.09]),
    ],
)
def test_contributions_figure_7_6(model, printed):
    shares = stacked(SHAFT).models[model].contributions
    assert [round(100 * shares[name], 2) for name in "ABCDEFG"] == printed


def test_centring_7_8():
    moves = allocate.resize(SHAFT).requirements["clearance"].centring_moves
    assert moves["E"] == approx(0.0065)
    centred = stacked(CENTRED)
    assert (round(centred.models["rss"].z, 2), round(centred.exact.ppm_above)) == (4.06, 24)
    assert round(3 * centred.models["rss"].sigma, 5) == 0.01108  # printed as σ


def test_tighter_shaft_and_housing_7_9():
    rss = stacked(with_each(SHAFT, "BE", "tolerance", 0.004)).models["rss"]
    assert (round(rss.sigma, 5), round(rss.ppm), round(rss.quality, 2)) == (0.00247, 284, 3.63)


def test_uniform_shaft_7_10():
    mixed = stacked(with_each(CENTRED, "B", "distribution", "uniform"))
    normal = mixed.models["distribution-rss"]
    assert (round(normal.sigma, 5), round(normal.ppm / 2)) == (0.00528, 2243)
    # The book takes the sum as normal. A uniform plus a normal has a closed form, with the
    # normal's partial expectation: the true rate is a fifteenth of the printed one.
    sigma, half = math.sqrt(0.0015**2 + 2 * 0.0025**2 + 2 * 0.002**2 + 0.006**2) / 3, 0.008

    def beyond(z):
        return math.exp(-z * z / 2) / math.sqrt(math.tau) - z * math.erfc(z / math.sqrt(2)) / 2

    true = (beyond((0.015 - half) / sigma) - beyond((0.015 + half) / sigma)) * sigma / (2 * half)
    assert mixed.exact.ppm_above == approx(1e6 * true, rel=1e-3)


# The book cuts some rates short and rounds others, so a printed one may be 1 in its last place off.
@pytest.mark.parametrize(
    ("design", "model", "keys", "sigma", "exact_ppm", "printed_ppm", "quality"),
    [
        (CENTRED, "distribution-rss", ("distribution", "uniform"), 0.0064, 19027.6, 19027, 2.34),
        (CENTRED, "rss", ("cp", 1), 0.00369, 48.73, 48, 4.06),
        (CENTRED, "six-sigma", ("cp", 1), 0.00492, 2317.3, 2316, 3.05),
        (CENTRED, "six-sigma", ("cp", 2), 0.00246, 0.00111, 0.0011, 6.10),
        (SHAFT, "distribution-rss", ("distribution", "uniform"), 0.0064, 92340.4, 92341, 1.68),
        (SHAFT, "rss", ("cp", 1), 0.00369, 10678.9, 10679, 2.55),
        (SHAFT, "six-sigma", ("cp", 1), 0.00492, 42162.2, 42162, 2.03),
        (SHAFT, "six-sigma", ("cp", 2), 0.00246, 277.8, 278, 3.64),
    ],
)
def test_table_7_5(design, model, keys, sigma, exact_ppm, printed_ppm, quality):
    figures = stacked(with_each(design, "ABCDEFG", *keys)).models[model]
    assert round(figures.sigma, 5) == sigma
    assert round(figures.ppm, len(str(exact_ppm).partition(".")[2])) == exact_ppm
    assert figures.ppm == approx(printed_ppm, abs=1.5 if printed_ppm > 1 else 5e-5)
    assert figures.quality == approx(quality, abs=0.01)


def test_worst_case_row_of_table_7_5():
    assert round(stacked(CENTRED).models["worst-case"].half_width / 3, 4) == 0.0082


@pytest.mark.parametrize(
    ("z", "ppm", "places"), [(2, 45500, 0), (3, 2700, 0), (4, 63.3, 1), (5, 0.57, 2), (6, 0.002, 3)]
)
def test_table_7_2(z, ppm, places):
    """The book has 63.4 at 4σ, from a yield that it had rounded; the rate is 63.34."""
    assert round(stacked(problem([part(3)], tolerance=z)).models["rss"].ppm, places) == ppm


@pytest.mark.parametrize(
    ("model", "by_hand", "rounded"),
    [
        ("worst-case", (0.015 - 0.0065) / 0.018, 0.47222),
        ("rss", math.sqrt((15**2 - 1.5**2 - 2 * 2.5**2) / (8**2 + 6**2 + 2 * 2**2)), 1.39526),
    ],
)
def test_resizing_the_centred_design(model, by_hand, rounded):
    """Not in the book: B, D, E and F scaled until the stack is ±.015."""
    factors = {n: d.factor for n, d in allocate.resize(CENTRED, model).dimensions.items()}
    assert factors == approx({name: by_hand if name in "BDEF" else 1 for name in "ABCDEFG"})
    assert round(factors["B"], 5) == rounded
