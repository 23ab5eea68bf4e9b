"""Graves's regression (13a), against SciPy's and against simulation."""

import math
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EXAMPLES, cli, cli_json

import allocate
import process_db
from process_db import InputError

DATA = EXAMPLES / "shop" / "synthetic_assemblies.csv"


@pytest.fixture
def fit(tmp_path):
    def fit(text, **options):
        (tmp_path / "a.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return process_db.calibrate(tmp_path / "a.csv", **options)

    return fit


def test_the_fit_and_its_bounds_agree_with_scipy():
    frame = pd.read_csv(DATA, skiprows=1)
    x, y = np.log10(frame["n"]), np.log10(frame["sigma (mm)"] / frame["rss (mm)"])
    line, study = stats.linregress(x, y), process_db.calibrate(DATA, confidence=0.9)
    assert (study.b0, study.b1) == pytest.approx((line.intercept, line.slope))
    assert (study.b0_error, study.b1_error) == pytest.approx((line.intercept_stderr, line.stderr))
    squares = ((x - x.mean()) ** 2).sum()
    reach = stats.t(len(x) - 2).ppf(0.9) * line.stderr * math.sqrt(squares)
    slack = []
    for factor in study.factors:
        at = math.log10(factor.n)
        leverage = 1 / len(x) + (at - x.mean()) ** 2 / squares
        typical, single = (
            line.intercept + line.slope * at + reach * math.sqrt(own + leverage) for own in (0, 1)
        )
        assert factor.confidence_bound == pytest.approx(10**typical)
        assert factor.prediction_bound == pytest.approx(10**single)
        slack.append(
            np.array([study.b0_confidence - typical, study.b0_prediction - single])
            + line.slope * at
        )
    assert np.min(slack, axis=0) == pytest.approx([0, 0], abs=1e-12)


def test_the_calibration_covers_new_assemblies():
    draw, n = np.random.default_rng(1), np.array([2, 3, 4, 6, 8, 12])
    covered = []
    for _ in range(300):
        frame = pd.DataFrame({"n": n, "factor": 10 ** draw.normal(0.1, 0.05, 6) * n**0.2})
        b0, b1 = process_db.calibrate(frame).calibration.values()
        covered.append(stats.norm.cdf(b0 + b1 * math.log10(2), 0.1 + 0.2 * math.log10(2), 0.05))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(
    "text",
    [
        "n,f|1,1.5|4,3|9,4.5",
        "Title|Assembly;Parts;RSS;Measured σ|a;1;2;3|b;4;1;3|c;9;0,2;0,9|Total;14;3,2;6,9",
        "n,rss (mm),sigma (µm)|1,0.002,3|4,0.001,3|9,0.002,9",
        "assembly,part sigma,sensitivity,assembly sigma|a,1,-2,3|b,1,1,6"
        + "|,1,-1," * 3
        + "|c,1,1,13.5" * 9
        + "|c,5,0,",
    ],
)
def test_layouts_of_an_exact_law(fit, text):
    assert fit(text).calibration == pytest.approx({"b0": math.log10(1.5), "b1": 0.5})


def test_raw_values_give_an_unbiased_sigma(fit):
    rows = "|".join(f"{name},{n},1,{x}" for name, n in ("a1", "b4", "c9") for x in (0, int(n)))
    study = fit(f"assembly,n,rss,value|{rows}")
    assert (10**study.b0, study.b1) == pytest.approx((math.sqrt(math.pi) / 2, 1))


def test_warnings(fit):
    assert "only 3 assemblies" in fit("n,f|2,1.1|4,1.2|8,1.3").warnings[0]
    assert "not tolerances" in fit("n,f|2,0.4|4,0.41|8,0.42").warnings[-1]
    assert "scatter" in fit("n,f|2,1|2,3|8,1|8,3").warnings[-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("n,f|2,1|4,2", "three or more"),
        ("n,f|2,1|2,2|2,3", "two or more values of n"),
        ("n,f|2.5,1|3,2|4,3", "row 2, column A: 2.5"),
        ("n,rss,sigma|2,0,1|3,1,1|4,1,1", "row 2, column B: .*above zero"),
        ("n,rss,sigma|2,1,|3,1,1|4,1,1", "row 2, column C: the sigma is blank"),
        ("n,rss,sigma|2,1 in,1|3,1,1|4,1,1", "has no unit"),
        ("assembly,part sigma,sigma|a,1,2|a,1,3", "one for each assembly"),
        ("n,weight|1,2", "no assemblies"),
    ],
)
def test_refusals(fit, text, words):
    with pytest.raises(InputError, match=words):
        fit(text)


def test_the_printed_line_is_a_goal_and_is_rounded_up():
    lines = cli("calibrate", DATA).stdout.splitlines()
    assert max(map(len, lines)) <= 80
    goal = allocate.Goal(**tomllib.loads(lines[1]))
    for key, exact in cli_json("calibrate", DATA)["calibration"].items():
        assert 0 <= getattr(goal.calibration, key) - exact < 1e-4
