"""Every figure of an explanation, and both new costs, against enumeration."""

from functools import cache

import pytest
from enumerated import METHODS, Enumeration, random_problem

import allocate

SEEDS = range(36)


def close(cost):
    return cost if cost is None else pytest.approx(cost, rel=1e-6, abs=1e-9)


@cache
def explained(seed):
    return allocate.run(allocate.Problem.from_dict(random_problem(seed)[0]), explain=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure(seed):
    data, factors = random_problem(seed)
    whole, result = Enumeration(data, factors), explained(seed)
    (cost, design), why = whole.best(), result.explanation
    assert (result.status, result.cost if result.passed else None) == (
        "optimal" if design else "infeasible",
        close(cost),
    )
    for name, figures in why.requirements.items():
        assert figures.cost_without == close(Enumeration(data, factors, without=name).best()[0])
    for name, figures in why.dimensions.items():
        halved = runner_up = other_cost = margin = None
        if name in whole.tolerances:
            halved = Enumeration(data, factors, halved=name).best()[0]
        elif design:
            other_cost, other = whole.best(lambda each, name=name: each[name] != design[name])
            runner_up = other and other[name]["name"]
        in_sums = whole.summed and any(name in stack for stack in factors.values())
        if design and (name in design or in_sums):
            margin = whole.margin(design, name)
        found = figures.cost_if_halved, figures.runner_up_cost, figures.sigma_margin
        assert found == (close(halved), close(other_cost), close(margin))
        assert figures.runner_up == runner_up
    assert not any(each.unproven for each in (*why.dimensions.values(), *why.requirements.values()))


def test_the_problems_cover_every_kind_of_answer():
    results = [explained(seed) for seed in SEEDS]
    passed = [result for result in results if result.passed]
    assert 3 <= len(results) - len(passed) <= len(results) / 2
    assert any(len(setup.dimensions) > 1 for result in passed for setup in result.setups)
    dimensions = [(r, n, d) for r in passed for n, d in r.explanation.dimensions.items()]
    assert any((d.cost_if_halved or r.cost) < 0.99 * r.cost for r, _, d in dimensions)
    assert any(r.dimensions[n].fixed and d.sigma_margin for r, n, d in dimensions)
    assert any(
        not d.runner_up and len(r.problem.dimensions[n].alternatives) > 1 for r, n, d in dimensions
    )


@pytest.mark.parametrize("seed", range(1, 7))
def test_compare_gives_the_least_total_of_each_method(seed):
    data, factors = random_problem(seed)
    data["goal"]["minimize"] = "total"
    results = allocate.compare(allocate.Problem.from_dict(data)).methods
    for method in METHODS:
        data["goal"]["method"], result = method, results[method]
        assert (result.cost if result.passed else None) == close(
            Enumeration(data, factors).best()[0]
        )


@pytest.mark.parametrize("seed", (1, 2, 5, 7))
def test_tradeoff_agrees_with_run_at_every_goal_in_spite_of_its_short_cuts(seed):
    data, _ = random_problem(seed)
    data["goal"]["minimize"] = "total"
    problem = allocate.Problem.from_dict(data)
    costs = {}
    for point in allocate.tradeoff(problem).points:
        alone = allocate.run(problem, z=point.z)
        assert (point.status, point.cost) == (
            alone.status,
            close(alone.cost if alone.passed else None),
        )
        costs[point.z] = point.cost
    budget = min(filter(None, costs.values())) * 1.05
    best = allocate.tradeoff(problem, z_values=[4], budget=budget).best
    above = allocate.run(problem, z=best.z + 0.001)
    assert allocate.run(problem, z=best.z).cost <= budget
    assert not above.passed or above.cost > budget
