"""The solver against trying every combination, on seeded random problems."""

import itertools
import random

import pytest
from oracle import METHODS, in_millimetres, least, random_problem, spares_and_loss

import allocate


def solved_as_the_oracle_does(problem, loops, rel, **options):
    result, expected = (
        allocate.run(allocate.Problem.from_dict(problem), **options),
        least(problem, loops),
    )
    if expected is None:
        assert (result.status, result.passed, result.bound) == ("infeasible", False, None)
        assert result.advice
        return result
    cost, movement = expected
    assert (result.status, result.passed) == ("optimal", True)
    assert result.cost == pytest.approx(cost, rel=rel)
    assert result.bound <= cost * (1 + 1e-7)
    variable = {name: d for name, d in result.dimensions.items() if not d.fixed}
    moves = {name: d.adjustment for name, d in result.dimensions.items()}
    sigmas, inflations = (
        {n: getattr(d, key) for n, d in variable.items()} for key in ("sigma", "inflation")
    )
    assert min(spares_and_loss(problem, loops, sigmas, inflations, moves)[0]) > -1e-10
    if rel < 1e-6:
        assert sum(map(abs, moves.values())) == pytest.approx(movement)
    return result


@pytest.mark.parametrize("method", METHODS)
def test_single_sigmas_in_both_units(method, every_way):
    outcomes = set()
    for seed in range(16):
        problem, loops = random_problem(seed, method)
        inches = solved_as_the_oracle_does(problem, loops, 1e-9)
        metric = allocate.run(allocate.Problem.from_dict(in_millimetres(problem)))
        assert metric.status == inches.status
        for name, dimension in inches.dimensions.items():
            assert metric.dimensions[name].process == dimension.process
            assert metric.dimensions[name].tolerance == pytest.approx(
                dimension.tolerance and 25.4 * dimension.tolerance
            )
        outcomes.add(inches.status)
    assert outcomes == {"optimal", "infeasible"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("loss", [False, True])
@pytest.mark.parametrize("resolution", [1e-3, 1e-10])
def test_curves(method, loss, resolution):
    for seed in range(100, 106):
        problem, loops = random_problem(seed, method, curves=True, loss=loss)
        solved_as_the_oracle_does(
            problem | {"resolution": resolution}, loops, 1e-4 if resolution > 1e-8 else 1e-5
        )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("curves", "moves"), [(False, False), (True, False), (False, True)])
def test_the_drawing_offices_rules_and_mixed_methods(method, curves, moves, not_enumerated):
    seeds = range(500, 512 if curves or moves else 540)
    problems = (random_problem(s, method, curves=curves, moves=moves, office=True) for s in seeds)
    results = [solved_as_the_oracle_does(*both, 1e-4 if curves else 1e-9) for both in problems]
    assert {result.status for result in results} == {"optimal", "infeasible"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("loss", [False, True])
def test_moves_cost_least_and_then_move_least(method, loss, not_enumerated):
    problems = (random_problem(seed, method, moves=True, loss=loss) for seed in range(200, 216))
    results = [solved_as_the_oracle_does(*both, 1e-9) for both in problems]
    assert any(d.adjustment for r in results if r.passed for d in r.dimensions.values())


@pytest.mark.parametrize("method", METHODS)
def test_curves_moves_and_loss_at_once(method):
    solved_as_the_oracle_does(
        *random_problem(303, method, curves=True, moves=True, loss=True), 1e-5
    )


@pytest.mark.parametrize("seed", range(2))
def test_rooms_that_a_design_fits_exactly_or_misses_by_a_hair(seed, every_way):
    """This is where a solver's own tolerances can hide the optimum."""
    rng = random.Random(seed)
    for _ in range(25):
        dimensions = {}
        for place in range(rng.randint(3, 6)):
            sigmas = [round(rng.uniform(0.005, 0.03), 3) for _ in range(3)]
            options = [
                {"sigma": s, "cost": round(rng.uniform(0.045, 0.055) / s, 2)} for s in sigmas
            ]
            dimensions[f"v{place}"] = {"nominal": 0, "alternatives": options}
        plans = sorted(
            (sum(p["cost"] for p in plan), 6 * sum(p["sigma"] for p in plan))
            for plan in itertools.product(*(d["alternatives"] for d in dimensions.values()))
        )
        about = rng.choice(plans)[1]
        capacity = next(need for _, need in plans if need <= about) * (
            1 - rng.choice([0, 1e-8, 5e-7])
        )
        gap = {"stack": "+".join(dimensions), "max": capacity}
        problem = allocate.Problem(units="mm", dimensions=dimensions, requirements={"gap": gap})
        result = allocate.run(problem, method="worst-case")
        cost = next((cost for cost, need in plans if need <= capacity * (1 + 1e-12)), None)
        assert result.status == ("optimal" if cost else "infeasible")
        assert cost is None or result.cost == pytest.approx(cost)
