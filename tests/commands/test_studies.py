"""compare, tradeoff and run_many."""

import itertools
import json
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from pytest import approx
from support import CLUTCH, MOTOR, cli, cli_json

import allocate

PROBLEM = allocate.load(MOTOR)


def motor_designs():
    """The cost of every plan for the motor, and the z it reaches by RSS and by static RSS."""
    turned, ground = 0.000357, 0.000029
    for sigmas in itertools.product(*[(turned, ground)] * 4, (0.00106, turned), (0.0025,)):
        cost, spread = sum(math.sqrt(0.001 / s) for s in sigmas), math.hypot(*sigmas)
        yield cost, 0.022 / spread, 1.5 + (0.022 - 1.5 * sum(sigmas)) / spread


def test_compare_is_the_four_runs():
    comparison = allocate.compare(PROBLEM, keep=True)
    assert comparison.passed and list(comparison.to_frame()["passed"]) == [False, True, True, True]
    for method, result in comparison.methods.items():
        assert result == allocate.run(PROBLEM, method=method, keep=True)
    assert cli_json("compare", MOTOR, "--keep") == comparison.to_dict()
    assert "miss the goal: worst-case" in " ".join(cli("compare", MOTOR, "--keep").stdout.split())


def test_tradeoff_matches_enumeration():
    points = allocate.tradeoff(PROBLEM).points
    for point in points:
        alone, static = (
            min((design[0] for design in motor_designs() if design[test] >= point.z), default=None)
            for test in (1, 2)
        )
        assert (point.method_cost, point.static_rss_cost, point.cost) == approx(
            (alone, static, static)
        )
    assert points[-2].z == approx(max(design[2] for design in motor_designs()), abs=1e-4)
    assert points[-1].status == "infeasible"
    assert next(p for p in points if p.changes).changes == {
        "I": ("steel-casting", "turning-length")
    }


@pytest.mark.parametrize("budget", [8.3, 9.5, 14, 22, 1000])
def test_a_budget_buys_the_highest_z(budget):
    best = allocate.tradeoff(PROBLEM, budget=budget, z_values=[6]).best
    assert best.z == approx(max(z for cost, _, z in motor_designs() if cost <= budget), abs=1.1e-4)
    assert best.proven and best.allocation.passed and best.allocation.cost <= budget


def test_a_budget_on_curves_and_one_that_buys_nothing():
    assert allocate.tradeoff(
        allocate.load(CLUTCH), budget=24.46243, z_values=[2.5]
    ).best.z == approx(3, abs=3e-4)
    answer = cli("tradeoff", MOTOR, "--budget", 5)
    assert answer.exit_code == 1 and answer.stdout.startswith("FAIL: by RSS, no design is within")


def test_tradeoff_takes_a_range_and_refuses_a_bad_one():
    points = cli_json("tradeoff", MOTOR, "--z-range", 6.5, 7, 0.1)["points"]
    assert [point["z"] for point in points] == [6.5, 6.6, 6.7, 6.8, 6.9, 7]
    for bad in (["--z-range", 7, 6, 1], ["--z-range", 2, 90, 1e-5], ["--budget", "nan"]):
        assert cli("tradeoff", MOTOR, *bad).exit_code == 2


def test_problems_and_results_are_frozen_and_pickle():
    for thing in (
        PROBLEM,
        allocate.run(PROBLEM),
        allocate.compare(PROBLEM),
        allocate.tradeoff(PROBLEM),
    ):
        assert pickle.loads(pickle.dumps(thing)) == thing
        with pytest.raises((AttributeError, ValueError)):
            thing.title = "another"
    with pytest.raises(TypeError):
        allocate.run(PROBLEM).dimensions["C"] = None


@pytest.mark.parametrize("kind", ["none", "threads", "processes"])
def test_run_many_keeps_the_order_and_goes_on_past_a_bad_file(kind):
    nominals = [0.05, 0.06, 0.068]
    problems = [PROBLEM.with_value("dimensions.C.nominal", nominal) for nominal in nominals]
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, spawn) if kind == "processes" else ThreadPoolExecutor(2) as pool:
        executor = None if kind == "none" else pool
        missing, *results = allocate.run_many(
            ["missing.toml", *problems], executor=executor, method="worst-case"
        )
    assert isinstance(missing, allocate.InputError) and missing.file == "missing.toml"
    assert results == [allocate.run(problem, method="worst-case") for problem in problems]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_prints_a_line_for_each_file_and_the_worst_status(jobs, tmp_path):
    allocate.save(PROBLEM.with_value("requirements.req6.min", 0.03), tmp_path / "fails.toml")
    files = [tmp_path / "fails.toml", tmp_path / "missing.toml", MOTOR]
    answer = cli("run", *files, "--jobs", jobs, "--json", "-o", tmp_path / "{name}.json")
    lines = [json.loads(line) for line in answer.stdout.splitlines()]
    assert [line["file"] for line in lines] == list(map(str, files))
    assert [line.get("passed") for line in lines] == [False, None, True]
    assert answer.exit_code == 2 and set(lines[1]) == {"file", "error"}
    assert sorted(path.stem for path in tmp_path.glob("*.json")) == ["fails", "motor_req6"]


def test_a_batch_summary_leads_with_the_count(tmp_path):
    answer = cli("run", MOTOR, CLUTCH, "--jobs", 1)
    assert answer.exit_code == 0
    assert answer.stdout.startswith("PASS: 2 of 2 files meet their goal; 1 with a warning")
    assert cli("run", MOTOR, CLUTCH, "--jobs", 1, "--z", 30).exit_code == 1
    shared = cli("run", MOTOR, CLUTCH, "-o", tmp_path / "one.json")
    assert shared.exit_code == 2 and "{name}" in shared.stderr
