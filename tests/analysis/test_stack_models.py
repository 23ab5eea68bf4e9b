"""What holds for every model, and the mistakes that other tolerance tools make."""

import math

import pytest
from analysis_support import Q, part, problem, stacked, widths
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import cli_json

import allocate
from allocate.analysis.stack_models import MODELS

CALIBRATED = {"calibration": {"b0": 0.05, "b1": 0.1}}


def test_limits_are_centred_on_the_middle_of_an_unequal_tolerance():
    rss = stacked(problem([part([0, 0.6], 10), part([0, 0.8], 5)])).models["rss"]
    assert (rss.min, rss.max) == approx((15.2, 16.2))


def test_an_unequal_tolerance_on_a_subtracted_dimension_is_mirrored():
    worst = stacked(problem([part(0, 10), part([-0.1, 0.3], 5)], "x0 - x1")).models["worst-case"]
    assert (worst.min, worst.max) == approx((4.7, 5.1))


def test_a_nominal_of_zero_does_not_drop_out():
    assert widths(problem([part(0.1, 0), part(0.1, 5)]))["worst-case"] == approx(0.2)


def test_every_model_counts_sensitivities():
    levered = widths(problem([part(1, k=0.1), part(2)], "3 * x0 + x1 / 2", goal=CALIBRATED))
    assert levered == approx(widths(problem([part(3, k=0.1), part(1)], goal=CALIBRATED)))
    turned = widths(problem([part(1, k=0.1), part(2)], "3 * x0 - x1 / 2", goal=CALIBRATED))
    assert turned.pop("mean-shift-simulated") == approx(levered["mean-shift-simulated"], rel=0.01)
    assert turned == approx({model: levered[model] for model in turned})
    assert set(levered) == set(MODELS)


def test_a_uniform_part_has_variance():
    gap = stacked(problem([part(1, distribution="uniform")]), samples=20_000)
    assert all(model.half_width >= 1 for model in gap.models.values())
    assert gap.models["measured"].sigma == approx(1 / math.sqrt(3))
    assert gap.simulation.sigma == approx(1 / math.sqrt(3), rel=0.02)


def test_an_inch_and_ten_millimetres():
    gap = stacked(problem([part("0.01 in", "1 in"), part(0.1, "10 mm")]))
    assert (gap.mean, gap.models["worst-case"].half_width) == approx((35.4, 0.354))


def test_a_sheets_direction_and_signed_minus_are_read(tmp_path):
    sheet = tmp_path / "stack.csv"
    sheet.write_text("name,direction,nominal,plus,minus\nA,+,10,0.1,-0.1\nB,-,4,0.1,-0.1\n")
    (gap,) = cli_json("analyze", sheet, "--units", "mm", "--min", 0)["requirements"].values()
    assert (gap["mean"], gap["models"]["worst-case"]["half_width"]) == approx((6, 0.2))


@pytest.mark.parametrize("others", [[], [part(0)]])
def test_modified_rss_of_one_dimension(others):
    assert widths(problem([part(0.3), *others]))["mrss"] == approx(0.3)


@pytest.mark.parametrize(("limit", "passed"), [(0.3, True), (0.29, False)])
def test_a_stack_with_no_spread(limit, passed):
    gap = stacked(problem([part(0, 0.1), part(0, 0.2)], goal=CALIBRATED, max=limit), samples=100)
    assert {(model.half_width, model.passed) for model in gap.models.values()} == {(0, passed)}
    assert gap.exact.ppm == gap.models["rss"].ppm == (gap.simulation.ppm or 0) == 1e6 * (not passed)


def test_sigmas_scales_the_statistical_terms_and_not_the_shifts():
    design = problem([part(3, k=0.2), part(4, k=0.2)], max=9)
    half = widths(design, sigmas=6)
    assert (half["worst-case"], half["rss"], half["bender"]) == approx((7, 10, 15))
    assert half["mean-shift-arithmetic"] == approx(1.4 + 8)
    assert Q(6 * (half["mean-shift-reduced"] - 1.4) / 8) == approx(2 * Q(6), rel=0.02)
    assert stacked(design, sigmas=6).models["rss"].ppm == approx(1e6 * Q(9 / (5 / 3)))


def test_measured_takes_the_measurement_then_the_process_then_the_tolerance():
    process = {"name": "lathe", "sigma": 0.4}
    parts = [part(9, sigma=0.3, mean=1, process=process), part(9, process=process), part(7.2, cp=2)]
    models = stacked(problem(parts)).models
    assert (models["measured"].min, models["measured"].max) == approx((1 - 3.9, 1 + 3.9))
    assert models["rss"].min == -models["rss"].max


@pytest.mark.parametrize(("keys", "mean"), [({}, -0.5), ({"mean": 0}, 0)])
def test_a_skewed_part_is_off_centre_unless_its_mean_is_measured(keys, mean):
    skewed = part(1, distribution={"type": "beta", "alpha": 1, "beta": 3}, **keys)
    real = stacked(problem([skewed])).models["measured"]
    assert (real.min + real.max) / 2 == approx(mean)


def test_the_shift_distribution_counts():
    half = widths(problem([part(1, k=0.2, shift_distribution="normal")] * 4))
    assert half["mean-shift-statistical"] == approx(half["rss"])


PARTS = st.lists(
    st.builds(
        part,
        st.floats(0.01, 2),
        st.floats(-50, 50),
        k=st.floats(0, 0.5),
        distribution=st.sampled_from(["normal", "uniform"]),
    ),
    min_size=1,
    max_size=5,
)


@settings(max_examples=15)
@given(PARTS)
def test_shares_add_up_and_a_mirrored_stack_has_mirrored_limits(parts):
    total = " + ".join(f"x{place}" for place in range(len(parts)))
    gap = stacked(problem(parts, total, goal=CALIBRATED, max=3))
    mirrored = stacked(problem(parts, f"-({total})", goal=CALIBRATED, min=-3))
    assert gap.exact.ppm == approx(mirrored.exact.ppm)
    for id, model in gap.models.items():
        assert sum(model.contributions.values()) == approx(1)
        assert (model.min, model.max) == approx(
            (-mirrored.models[id].max, -mirrored.models[id].min)
        )
        assert model.passed == (model.max <= 3 + 1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "rsss"}, 'model: "rsss" is not a model; did you mean "rss"'),
        ({"model": "calibrated"}, "needs calibration"),
        ({"sigmas": math.nan}, "sigmas: nan is out of range"),
        ({"samples": -1}, "samples: -1 is out of range"),
        ({"samples": 10**11}, "samples: 100000000000 is out of range"),
        ({"seed": 1.5}, "seed: 1.5 is out of range"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(allocate.InputError, match=words):
        allocate.analyze(problem([part(1)]), **options)
