"""The overrunning clutch. The optima are from enumerating all 36 combinations of processes."""

import numpy as np
import pytest
from pytest import approx
from support import CLUTCH, cli

import allocate

PROBLEM = allocate.load(CLUTCH)


@pytest.mark.parametrize(
    ("loss", "processes", "tolerances", "cost", "reported"),
    [
        (None, "3213", (0.173842, 0.166160, 0.128409, 0.2), 24.46243, 24.48654),
        (100 / 0.035**2, "2213", (0.136643, 0.149505, 0.115538, 0.2), 35.16608, 35.16608),
    ],
)
def test_the_optima_are_proven(loss, processes, tolerances, cost, reported):
    result = allocate.run(PROBLEM.with_value("requirements.angle.loss", loss))
    assert "".join(d.process[-1] for d in result.dimensions.values()) == processes
    assert [3 * d.sigma for d in result.dimensions.values()] == approx(tolerances, abs=2e-6)
    assert result.cost == approx(cost, abs=6e-6)
    assert result.cost <= reported + 6e-6
    assert (result.status, result.bound) == ("optimal", approx(cost, rel=1e-5))


def sampled_ppm(result):
    """The reject rate of the design, by plain sampling of the contact angle."""
    random = np.random.default_rng(0)
    hub, one, two, cage = (
        random.normal(d.nominal, d.sigma, 10**6) for d in result.dimensions.values()
    )
    ratio, angle = (hub + (one + two) / 2) / (cage - (one + two) / 2), result.requirements["angle"]
    return np.sum((ratio > np.cos(angle.min)) | (ratio < np.cos(angle.max)))


def test_the_textbook_optimum_rejects_twice_what_it_assumes_and_the_verdict_says_so():
    result = allocate.run(PROBLEM, simulate=True, samples=400_000)
    angle = result.requirements["angle"]
    assert result.passed and not angle.true_model.passed
    assert angle.true_model.assumed_ppm == approx(2700, abs=1)
    assert angle.true_model.ppm == approx(sampled_ppm(result), rel=0.05)
    assert angle.simulation.ppm == approx(angle.true_model.ppm, rel=0.08)
    verdict = " ".join(cli("run", CLUTCH).stdout.split("\nOverrunning")[0].split())
    assert "WARNING" in verdict and "2,700" in verdict and "5,4" in verdict


def test_enforce_gives_a_design_that_really_holds():
    result = allocate.run(PROBLEM.with_value("goal.true_model", "enforce"))
    assert result.passed and result.requirements["angle"].true_model.passed
    assert 1200 < sampled_ppm(result) < 2700
    assert (result.status, result.bound) == ("feasible", approx(24.46243, rel=1e-5))
