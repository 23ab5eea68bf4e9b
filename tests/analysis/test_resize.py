import math
import pickle

import numpy as np
import pytest
from analysis_support import part, problem, stacked
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import EXAMPLES, MOTOR, cli, cli_json

import allocate
from allocate.analysis.stack_models import MODELS

SHAFT = EXAMPLES / "chase_shaft.toml"


def free(tolerance, nominal=0.0, **keys):
    return part(tolerance, nominal, fixed=False, **keys)


def tolerances(design, model="worst-case", **options):
    return [d.tolerance for d in allocate.resize(design, model, **options).dimensions.values()]


def redrawn(design, result, key):
    for name, dimension in result.dimensions.items():
        design = design.with_value(("dimensions", name, "tolerance"), getattr(dimension, key))
    return design


@pytest.mark.parametrize("model", MODELS)
def test_every_model_just_fits_afterwards(model):
    parts = [free(0.3, k=0.1), free(0.2, distribution="uniform", cp=1.5), part(0.1)]
    goal = {"calibration": {"b0": 0.1, "b1": 0.1}}
    design = problem(parts, "x0 - 2 * x1 + x2", goal=goal, min=-2, max=3)
    result = allocate.resize(design, model, sigmas=4)
    again = stacked(redrawn(design, result, "tolerance"), sigmas=4).models[model]
    assert again.min == approx(-2)
    assert result.passed
    assert result.dimensions["x2"].tolerance == 0.1


@settings(max_examples=25)
@given(
    st.lists(st.floats(0.001, 1), min_size=1, max_size=5),
    st.floats(0.0001, 9),
    st.sampled_from(["worst-case", "rss", "mrss", "liggett", "mean-shift-arithmetic"]),
)
def test_the_rounded_tolerances_fit_too(todays, limit, model):
    design = problem([free(t, k=0) for t in todays], max=limit)
    result = allocate.resize(design, model)
    again = stacked(redrawn(design, result, "drawing_tolerance")).models[model]
    assert result.passed == (again.max <= limit * (1 + 1e-8))
    assert result.passed or model == "liggett"  # whose effective n can jump with the rounding


def test_a_weight_multiplies_the_factor_and_zero_leaves_it_alone():
    design = problem([free(1, weight=3), free(1), free(2, weight=0)], max=10)
    assert tolerances(design) == approx([6, 2, 2])


def test_a_shared_dimension_answers_to_its_tightest_stack_and_the_rest_go_on():
    design = problem([free(1)] * 3, "x0 + x1", max=1)
    design = design.with_value("requirements.other", {"stack": "x1 + x2", "max": 5})
    assert tolerances(design) == approx([0.5, 0.5, 4.5])


def test_the_motor_gets_drakes_worst_case_tolerances():
    """Scaling each 3σ alike is his allocation in proportion to σ (chapter 11)."""
    dimensions = allocate.resize(allocate.load(MOTOR), "worst-case").dimensions
    assert [round(dimensions[name].tolerance, 6) for name in "CIK"] == [
        0.001575,
        0.004675,
        0.011026,
    ]


def test_no_available_tolerance_is_a_result_with_advice():
    result = allocate.resize(problem([free(1), part(2)], min=-1, max=7), "worst-case")
    gap = result.requirements["gap"]
    assert (result.passed, gap.factor, result.dimensions["x0"].tolerance) == (False, None, None)
    assert (gap.centring, gap.centred_factor) == approx((3, 2))
    assert "leave no tolerance available" in result.advice[0]


def test_the_centring_move_goes_by_the_sensitivity():
    result = allocate.resize(problem([free(1), free(1)], "x0 - 2 * x1", min=-1, max=9))
    assert result.requirements["gap"].centring_moves == approx({"x0": 4, "x1": -2})


def test_a_curved_worst_case_is_fitted_at_its_true_corner():
    (first, _) = tolerances(problem([free(1, 10)] * 2, "x0 * x1", max=144))
    assert 1.99 < first <= 2 + 1e-9


def test_enforce_fits_the_real_reject_rate():
    """Four uniform parts of ±t pass 2 with the chance (2 - 1/t)⁴ / 4!."""
    design = problem([free(1, distribution="uniform")] * 4, max=2)
    assert "really rejects" in allocate.resize(design).warnings[0]
    enforced = tolerances(design.with_value("goal.true_model", "enforce"), "rss")
    assert enforced == approx([1 / (2 - (24 * 0.00135) ** 0.25)] * 4, rel=2e-3)


def test_a_tolerance_that_the_process_cannot_hold_is_a_warning():
    design = problem([part(3, sigma=1), free(4)], max=2.5)
    assert any("x0: the process varies" in text for text in allocate.resize(design).warnings)
    measured = allocate.resize(design, "measured")
    assert measured.dimensions["x0"].factor == approx(2.5 / math.hypot(3, 4))
    assert any("x0: the result needs a smaller σ" in text for text in measured.warnings)


def test_keys_that_the_model_does_not_read_are_named():
    design = problem([free(1, k=0.1), part(1, weight=2)], max=9, loss=1)
    (note,) = allocate.resize(design, "rss").notes
    assert note == "These keys have no effect on this resizing: k (x0); weight (x1); loss (gap)."
    assert "k (" not in allocate.resize(design, "six-sigma").notes[0]


def test_what_cannot_be_resized_is_refused():
    with pytest.raises(allocate.InputError, match=r"no tolerance may change.*add fixed = false"):
        allocate.resize(problem([part(1)]))


def test_the_command():
    done, result = cli("resize", SHAFT, "--model", "rss"), allocate.resize(allocate.load(SHAFT))
    assert (done.exit_code, done.stderr) == (0, "")
    assert "E by +0.0065" in done.stdout
    assert cli_json("resize", SHAFT) == pickle.loads(pickle.dumps(result)).to_dict()
    assert result.to_frame().loc["B", "drawing_tolerance"] == 0.0058


def test_a_part_that_the_tangent_does_not_see_is_scaled_for_the_true_extremes():
    """f² + 0.1 f = 0.5."""
    design = problem([free(1), free(0.1)], "x0**2 + x1", max=0.5)
    factor = (math.sqrt(2.01) - 0.1) / 2
    result = allocate.resize(design, "worst-case")
    assert [d.factor for d in result.dimensions.values()] == approx([factor] * 2, rel=2e-3)
    assert result.passed


def test_a_doubted_stack_is_marked_in_its_row(tmp_path):
    """Four uniform parts that fill RSS limits of ±2 reject one assembly in twelve."""
    design = problem([free(1, distribution="uniform")] * 4, tolerance=2)
    allocate.save(design, tmp_path / "problem.toml")
    lines = cli("resize", tmp_path / "problem.toml").stdout.splitlines()
    assert next(line for line in lines if line.startswith("gap ")).endswith("83,333  warning")


@pytest.mark.parametrize("seed", range(10))
def test_the_factor_is_that_of_the_closed_form_beside_a_fixed_part(seed):
    fixed, first, second, limit = np.random.default_rng(seed).uniform(0.1, 5, 4).tolist()
    parts = [part(fixed), part(first, fixed=False), part(second, fixed=False)]
    design, whole = problem(parts, max=fixed + limit), fixed + limit
    factors = [allocate.resize(design, m).dimensions["x1"].factor for m in ("worst-case", "rss")]
    by_rss = math.sqrt(whole**2 - fixed**2) / math.hypot(first, second)
    assert factors == approx([limit / (first + second), by_rss], rel=2e-12)
