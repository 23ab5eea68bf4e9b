"""F. Scholz, Tolerance Stack Analysis Methods, and Tolerance Stack Analysis: A Critical Review.

Misprints: Figure 6 gives the DIN histogram c = 1.512, against 1.319 by his own formula. The
glossary's η²/2 is the η²/3 of (11). The last line of (10) has a stray (1 - η)².
"""

import math

import pytest
from analysis_support import Q, part, problem, stacked, widths
from pytest import approx
from scipy import stats

import allocate


def equal_parts(n, limit=99, **keys):
    return problem([part(1, k=0.2, **keys)] * n, tolerance=limit)


@pytest.mark.parametrize(
    ("distribution", "c"),
    [
        ("normal", 1),
        ("uniform", 1.732),
        ("triangular", 1.225),
        ({"type": "trapezoidal", "flat": 0.5}, 1.369),
        ("elliptical", 1.5),
        ("cosine", 1.306),
        ({"type": "student-t", "df": 4}, 1),
        ({"type": "student-t", "df": 10}, 1),
        ({"type": "beta", "alpha": 3, "beta": 3}, 1.134),
        ({"type": "beta", "alpha": 0.6, "beta": 0.6}, 2.023),
        ({"type": "beta", "alpha": 2, "beta": 2}, 1.342),
        ({"type": "din", "p": 0.7, "g": 0.4}, 1.319),
    ],
)
def test_c_factors_figure_6(distribution, c):
    assert round(widths(equal_parts(1, distribution=distribution))["distribution-rss"], 3) == c


@pytest.mark.parametrize(
    ("distribution", "formula"),
    [
        ({"type": "trapezoidal", "flat": 0.3}, math.sqrt(3 * (1 + 0.3**2) / 2)),
        ({"type": "beta", "alpha": 5, "beta": 5}, 3 / math.sqrt(2 * 5 + 1)),
        ({"type": "din", "p": 0.7, "g": 0.4}, math.sqrt(3 * (0.3 * 1.4 + 0.4**2))),
    ],
)
def test_c_formulas_table_1(distribution, formula):
    assert widths(equal_parts(1, distribution=distribution))["distribution-rss"] == approx(formula)


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ("mean-shift-statistical", 1.146),
        ("mean-shift-refined", 1.248),
        ("mean-shift-conservative", 1.346),
        ("bender", 1.5),
    ],
)
def test_multiples_of_rss(model, printed):
    half = widths(problem([part(t, k=0.2) for t in (1, 2, 3, 5)]))
    assert round(half[model] / half["rss"], 3) == printed


@pytest.mark.parametrize(("n", "printed"), [(2, 1.083), (3, 1.146), (4, 1.200), (5, 1.247)])
def test_arithmetic_shifts(n, printed):
    half = widths(equal_parts(n))
    assert round(half["mean-shift-arithmetic"] / half["rss"], 3) == printed


def test_formulas_8_9_and_12():
    half = widths(problem([part(3, k=0.1), part(4, k=0.5, distribution="uniform")], "x0 - 2 * x1"))
    shift, root = 0.1 * 3 + 0.5 * 8, math.sqrt((0.9 * 3) ** 2 + 3 * (0.5 * 8) ** 2)
    assert half["mean-shift-arithmetic"] == approx(shift + root)
    assert half["mean-shift-widened"] == approx(3 / 9 + 8 + math.sqrt(3**2 + 3 * 8**2))
    assert half["mean-shift-reduced"] == approx(shift + 0.927 * root)


def test_simulated_f_of_r_tends_to_the_closed_form_11():
    half = widths(equal_parts(60), model="mean-shift-simulated")
    assert half["mean-shift-simulated"] / half["rss"] == approx(1.248, abs=0.01)


def test_simulated_f_of_r_for_one_uniform_part():
    """F = k R + c (1 - k |R|) is greatest at R = 0 when c > 1, and falls off linearly from it."""
    c, k = math.sqrt(3), 0.2
    drop = 0.00135 * 2 / (1 / (k * (c - 1)) + 1 / (k * (c + 1)))
    half = widths(equal_parts(1, distribution="uniform"))
    assert half["mean-shift-simulated"] == approx(c - drop, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "factor", "assurance", "places"),
    [("mean-shift-arithmetic", 1, 0.99865, 5), ("mean-shift-reduced", 0.927, 0.9973, 4)],
)
def test_assurance_at_the_limit_review_18(model, factor, assurance, places):
    figures = stacked(equal_parts(9, 0.2 * 9 + factor * 0.8 * 3)).models[model]
    assert figures.passed
    assert round(1 - figures.ppm / 1e6, places) == assurance


def test_centred_parts_can_be_the_greater_risk_review_5_2():
    """His counterexample: (16) gives .99865, but (19) only .99802, and the lesser counts."""
    limit = 3 * 0.2 + 1.5 * 0.8 * math.sqrt(3)
    ppm = (
        stacked(equal_parts(3, limit, distribution="elliptical"))
        .models["mean-shift-arithmetic"]
        .ppm
    )
    assert round(1 - ppm / 1e6, 5) == 0.99802
    assert ppm == approx(2e6 * Q(3 * limit / (1.5 * math.sqrt(3))))


@pytest.mark.parametrize("model", ["mean-shift-refined", "mean-shift-simulated"])
@pytest.mark.parametrize("nudge", [{"k": 0.2501}, {"k": 0.25, "cpk": 1.0001}])
def test_the_refined_models_do_not_jump(model, nudge):
    def half(last):
        return widths(problem([part(0.5, k=0.25)] * 3 + [part(0.5, **last)]), model=model)[model]

    assert half(nudge) == approx(half({"k": 0.25}), abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "law"),
    [
        ("uniform", stats.uniform(-1, 2)),
        ("normal", stats.norm(0, 1 / 3)),
        ({"type": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5, -1, 2)),
    ],
)
def test_formula_11_for_any_shift_against_quadrature(shape, law):
    parts = [part(2, k=0.4, shift_distribution=shape, distribution="uniform"), part(3, k=0, cpk=2)]
    figures = stacked(problem(parts)).models["mean-shift-refined"]
    variance = 3 * 2**2 * law.expect(lambda r: (1 - 0.4 * abs(r)) ** 2) + 1.5**2
    assert figures.half_width == approx(3 * 0.8 * law.std() + math.sqrt(variance), rel=1e-5)
    assert (figures.min + figures.max) / 2 == approx(0.8 * law.mean())


@pytest.mark.parametrize("name", ["statistical", "conservative", "refined", "simulated"])
@pytest.mark.parametrize("sigmas", [3, 4.5])
def test_random_shifts_have_one_tail_of_risk_at_their_limit_section_3_6(name, sigmas):
    options = {"model": f"mean-shift-{name}", "sigmas": sigmas}
    limit = stacked(equal_parts(6), **options).models[options["model"]].max
    figures = stacked(problem([part(1, k=0.2)] * 6, max=limit), **options).models[options["model"]]
    assert figures.ppm == approx(1e6 * Q(sigmas))


def test_the_rate_of_formula_10():
    figures = stacked(problem([part(1, k=0.2)] * 9, max=4)).models["mean-shift-statistical"]
    assert figures.ppm == approx(1e6 * Q((4 - 0.6 * math.sqrt(3)) / 0.8))


def test_formula_9_is_formula_8_of_the_widened_tolerances():
    narrow = allocate.analyze(problem([part(3, k=0.25), part(4, k=0.5)]), samples=0)
    assert [d.widened_tolerance for d in narrow.dimensions.values()] == approx([4, 8])
    wide = widths(problem([part(4, k=0.25), part(8, k=0.5)]))["mean-shift-arithmetic"]
    assert narrow.requirements["gap"].models["mean-shift-widened"].half_width == approx(wide)


def test_a_shift_of_the_whole_tolerance_is_the_worst_case_section_3_4():
    result = allocate.analyze(problem([part(3, k=1), part(4, k=1)]), samples=100)
    models = result.requirements["gap"].models
    assert models["mean-shift-arithmetic"].half_width == approx(7)
    assert not {"six-sigma", "mean-shift-widened"} & set(models)
    assert "x0 and x1: k is 1" in str(result.notes)
    assert result.dimensions["x0"].widened_tolerance is None
    mixed = widths(problem([part(2, k=1), part(3, k=0), part(4, k=0)]))
    assert mixed["mean-shift-arithmetic"] == approx(2 + 5)


@pytest.mark.parametrize("command", [allocate.analyze, allocate.resize])
@pytest.mark.parametrize(
    ("model", "keys"),
    [("six-sigma", {}), ("mean-shift-widened", {}), ("mean-shift-arithmetic", {"cp": 2})],
)
def test_a_model_that_would_divide_by_zero_is_refused(command, model, keys):
    with pytest.raises(allocate.InputError, match="k is 1 for x0"):
        command(problem([part(3, k=1, fixed=False, **keys)]), model=model)
