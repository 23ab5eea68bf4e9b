"""Designs that meet their goal on paper, and whose drawings no checker would sign."""

import pytest
from pytest import approx
from scipy.stats import norm
from support import ROOT, cli

import allocate
from allocate.results.risk import RejectRate

CASES = ROOT / "tests" / "fixtures" / "designs"


def case(name):
    return allocate.load(CASES / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("known-drift-ignored", f"{1e6 * norm.sf(0.151 * 0.3 / 0.02):,.0f} ppm"),
        ("fixed-part-measured-out-of-limits", f"{1e6 * norm.cdf(0.1 / 5**0.5 / 0.01):,.0f} ppm"),
        ("process-cannot-make-part", "finer than IT2"),
    ],
)
def test_a_pass_against_the_facts_is_a_doubt(name, words):
    result, path = allocate.run(case(name)), CASES / f"{name}.toml"
    assert result.passed and words in result.doubts[0]
    assert cli("run", path).stdout.startswith("PASS WITH A WARNING")
    for command in ("run", "compare", "tradeoff"):
        assert [cli(command, path, *strict).exit_code for strict in ([], ["--strict"])] == [0, 1]


def test_a_drift_that_is_not_stated_or_is_allowed_for_is_no_doubt():
    drifting = case("known-drift-ignored").with_value("goal.shift", 1.5)
    assert not allocate.run(drifting.with_value("processes.lathe.k", 0.25)).doubts
    unstated = drifting.with_value("processes.lathe.k", None).with_value("goal.z", 7.5)
    assert not allocate.run(unstated.with_value("goal.shift", 0)).doubts
    assert allocate.run(unstated.with_value("goal.shift", 0).with_value("goal.k", 0.25)).doubts


@pytest.mark.parametrize(
    ("keys", "doubted"),
    [
        ({"mean": 10.04}, False),
        ({"mean": 9.9}, True),
        ({"sigma": 0.017}, False),
        ({"sigma": 0.05}, True),
    ],
)
def test_a_measured_fixed_part_is_doubted_only_outside_its_limits(keys, doubted):
    """With σ = 0.017 a few parts lie outside, but the gap still has z = 7.6."""
    part = {"nominal": 10, "tolerance": 0.05, "fixed": True, **keys}
    problem = case("fixed-part-measured-out-of-limits").with_value("dimensions.bought", part)
    assert bool(allocate.run(problem).doubts) == doubted


def test_a_process_whose_tolerance_cannot_be_drawn_is_not_chosen():
    result = allocate.run(case("rounded-drawing-misses-z"))
    assert (result.status, result.cost, result.doubts) == ("optimal", 3, ())
    for d in result.dimensions.values():
        assert (d.process, d.drawing_tolerance) == ("fine", 0.01)
        assert d.drawing_ppm == approx(1e6 * (norm.sf(4.75) + norm.sf(7.75)))


def test_no_tolerance_is_drawn_as_zero_and_one_finer_step_ends_it():
    problem = case("zero-tolerance-passes")
    result = allocate.run(problem)
    assert result.status == "infeasible" and result.dimensions["b"].drawing_tolerance is None
    assert "To draw gap, set resolution = 0.001." in result.advice
    finer = allocate.run(problem.with_value("resolution", 0.001))
    assert finer.passed and not any("resolution" in warning for warning in finer.warnings)


def test_a_tolerance_grows_no_further_than_makes_sense():
    drawn = allocate.run(case("tolerance-larger-than-part")).dimensions
    assert (drawn["rib"].drawing_tolerance, drawn["tray"].drawing_tolerance) == (0.732, 1.666)
    assert drawn["rib"].tolerance > 5 and not drawn["rib"].statistical


def test_a_size_stays_a_size_and_an_offset_moves_freely():
    problem = case("adjust-gives-negative-size")
    result = allocate.run(problem)
    assert result.status == "infeasible" and result.dimensions["shim"].limits[0] > 0
    assert allocate.run(problem.with_value("dimensions.shim.nominal", 0)).passed


def test_a_made_length_drawn_down_to_zero_is_a_doubt():
    thin = case("adjust-gives-negative-size").with_value("requirements.gap.min", -1)
    result = allocate.run(thin.with_value("dimensions.shim", {"nominal": 0.05, "sigma": 0.01}))
    assert result.passed and "lower limit of -0.010" in result.doubts[0]


def test_under_enforce_the_centred_drawing_must_pass_too():
    problem = case("drawing-fails-under-enforce")
    result = allocate.run(problem)
    assert result.status == "infeasible" and any("remove its mean" in a for a in result.advice)
    centred = allocate.run(problem.with_value("dimensions.a.mean", None)).requirements["gap"]
    assert (centred.passed, centred.mean, centred.z) == (True, approx(0.15), approx(7.5))
    assert allocate.run(problem.with_value("goal.true_model", "warn")).doubts


def test_a_thin_region_of_failure_fails_under_enforce():
    result = allocate.run(case("thin-failure-missed"))
    assert not result.passed
    assert result.requirements["clear"].true_model.ppm == approx(59.75, rel=0.05)


def test_a_thin_region_of_failure_fails_the_worst_case():
    result = allocate.run(case("thin-failure-missed"), method="worst-case")
    assert not result.passed and "0 to 0.093" in " ".join(result.warnings)


@pytest.mark.parametrize(("true_model", "status"), [("warn", "optimal"), ("enforce", "unknown")])
def test_a_simulation_that_contradicts_the_estimate(true_model, status, monkeypatch):
    blind = RejectRate(ppm=0.287, ppm_high=0.287, ppm_below=0.287, ppm_above=0.0)
    monkeypatch.setattr("allocate.verify.true_model.reject_rate", lambda population: (blind, 5.0))
    problem = case("thin-failure-missed").with_value("goal.true_model", true_model)
    assert not any("simulation" in doubt for doubt in allocate.run(problem).doubts)
    seen = []
    result = allocate.run(problem, simulate=True, progress=seen.append)
    assert (result.status, result.passed) == (status, true_model == "warn")
    assert "contradicts the estimate of 0.287" in result.doubts[-1]
    assert seen[-1].simulated == 1


def test_an_idle_limit_takes_half_of_a_ppm_goal_and_the_advice_says_so():
    problem = case("infeasible-but-ppm-is-met")
    assert any("72.3 ppm in all" in a and "z = 3.72" in a for a in allocate.run(problem).advice)
    assert allocate.run(problem.with_value("goal.z", 3.72)).passed


def test_a_measured_mean_must_follow_its_nominal():
    problem = case("advice-with-measured-mean")
    assert "to 20.110 and set its mean to 20.115" in allocate.run(problem).advice[1]
    longer = problem.with_value("dimensions.housing.nominal", 20.11)
    result = allocate.run(longer.with_value("dimensions.housing.mean", 20.115))
    assert result.passed and not result.doubts


def test_a_uniform_fixed_part_has_one_sigma():
    result = allocate.run(case("uniform-fixed-part-two-sigmas"))
    assert result.dimensions["a"].sigma == approx(0.1 / 3**0.5)
    assert not result.passed
    assert result.requirements["gap"].z == approx(0.22 / (0.01 + 0.005**2) ** 0.5)


@pytest.mark.parametrize(("true_model", "passed"), [("warn", True), ("enforce", False)])
def test_a_check_that_was_cut_short_is_a_doubt(true_model, passed):
    problem = case("thin-failure-missed").with_value("goal.true_model", true_model)
    result = allocate.run(problem, time_limit=1e-6)
    assert result.passed == passed and "time limit cut short" in result.doubts[0]
