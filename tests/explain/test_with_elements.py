"""The explanation of an assembly with a bonus, a float, two temperatures and a shim."""

import math
import random
from itertools import product

import pytest

import allocate

Z, HOT = 4, {"A": 1 + 23e-4, "B": 1 + 12e-4}


def drawn(seed):
    """The figures of a problem: each part's processes as (σ, cost), and the ± tolerances."""
    draw = random.Random(seed).uniform
    processes = {n: [(draw(0.03, 0.04), 1), (0.015, draw(2, 3)), (0.004, draw(4, 6))] for n in "AB"}
    ranges = {"hole": (0.05, 0.1), "pin": (0.02, 0.05), "axis": (0.02, 0.05), "shim": (0.01, 0.03)}
    return processes, {name: draw(*ends) for name, ends in ranges.items()}


def problem(processes, t):
    def made(name, nominal, expansion):
        each = [
            {"name": f"{name}{n}", "sigma": s, "cost": c}
            for n, (s, c) in enumerate(processes[name])
        ]
        return {"nominal": nominal, "alternatives": each, "expansion": expansion}

    return allocate.Problem(
        units="mm",
        resolution=1e-7,
        goal={"z": Z, "static_rss": "report"},
        dimensions={
            "A": made("A", 50.6, 23),
            "B": made("B", 50, 12),
            "hole": {"nominal": 6.2, "tolerance": t["hole"], "feature_of_size": "hole"},
            "pin": {"nominal": 6, "tolerance": t["pin"]},
            "axis": {
                "geometric": "position",
                "zone": 2 * t["axis"],
                "modifier": "MMC",
                "of": "hole",
            },
            "play": {"float": {"hole": "hole", "pin": "pin"}},
            "shim": {"tolerance": t["shim"], "select": {"most": 5, "cost_per_size": 0.7}},
        },
        requirements={
            "hot": {"stack": "A - B + axis + play", "max": 1.05, "temperatures": [20, 120]},
            "set": {"stack": "A + B - 98 - shim", "min": 0, "max": 0.12},
        },
    )


def least(processes, t, without=None, banned=None, play=1):
    """The least cost over every pair of processes and every number of shims."""
    taken = t["axis"] + t["hole"] + play * (0.2 + t["hole"] + t["pin"]) / 2
    available = 1.05 - (50.6 * HOT["A"] - 50 * HOT["B"]) - taken
    costs = [
        a[1] + b[1] + 0.7 * sizes
        for a, b, sizes in product(processes["A"], processes["B"], range(1, 6))
        if banned not in (("A", a), ("B", b))
        and (without == "hot" or Z * math.hypot(HOT["A"] * a[0], HOT["B"] * b[0]) <= available)
        and (without == "set" or Z * math.hypot(a[0], b[0]) <= sizes * (0.06 - t["shim"]))
    ]
    return pytest.approx(min(costs)) if costs else None


@pytest.mark.parametrize("seed", range(10))
def test_every_cost_equals_that_of_enumeration(seed):
    processes, t = drawn(seed)
    result = allocate.run(problem(processes, t), explain=True)
    why = result.explanation
    assert (result.cost if result.passed else None) == least(processes, t)
    for name in ("hot", "set"):
        assert why.requirements[name].cost_without == least(processes, t, without=name)
    for name in t:
        assert why.dimensions[name].cost_if_halved == least(processes, t | {name: t[name] / 2})
    assert why.dimensions["play"].cost_if_halved == least(processes, t, play=0.5)
    assert why.dimensions["axis bonus"].cost_if_halved is None
    for name in "AB" * result.passed:
        chosen = processes[name][int(result.dimensions[name].process[1])]
        assert why.dimensions[name].runner_up_cost == least(processes, t, banned=(name, chosen))


def test_the_margin_of_a_radius_is_that_of_its_true_rate():
    """Two equal σ give exp(-r² / 2σ²). One σ alone may grow by more, but not to r / z."""
    axis = {"nominal": 0, "sigma": 0.01}
    radius = allocate.Problem(
        units="mm",
        goal={"z": 3, "static_rss": "report"},
        dimensions={"x": axis, "y": axis},
        requirements={"offset": {"stack": "hypot(x, y)", "max": 0.04}},
    )
    both = 4 / math.sqrt(-2 * math.log(0.00135))
    margin = allocate.run(radius, explain=True).explanation.dimensions["x"].sigma_margin
    assert both < margin < 4 / 3 - 0.03
