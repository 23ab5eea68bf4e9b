"""Vector loops with unknowns."""

import math
import pickle

import pytest
from element_support import analyzed, made, problem
from pytest import approx
from scipy.stats import norm
from support import EXAMPLES

import allocate
from allocate import InputError

LADDER = {"rod": {"nominal": 50, "tolerance": 0.3}, "foot": {"nominal": 30, "tolerance": 0.3}}
EXACT = {name: part | {"tolerance": 0} for name, part in LADDER.items()}


def looped(equations, unknowns, stack="top", dimensions=LADDER, **keys):
    loops = {"lean": {"unknowns": unknowns, "equations": equations}}
    return problem(dimensions, stack, loops=loops, **keys)


def test_the_stacked_blocks():
    blocks = pickle.loads(pickle.dumps(allocate.load(EXAMPLES / "stacked_blocks.toml")))
    assert allocate.loads(blocks.to_toml()) == blocks
    open_ended = blocks.with_value("requirements.gap", {"stack": "f - r - U1"})
    gap = allocate.analyze(open_ended, samples=0).requirements["gap"]
    widths = (gap.models[model].half_width for model in ("worst-case", "rss"))
    assert (gap.mean, *widths) == approx((5.99739, 2.21289, 0.86750), abs=5e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_guess_picks_the_branch(sign):
    found = analyzed(looped(["top**2 + foot**2 = rod**2"], {"top": 5 * sign}))
    assert found.mean == approx(40 * sign)
    assert found.sensitivities == approx({"rod": 1.25 * sign, "foot": -0.75 * sign})


def test_an_assembly_that_does_not_close_is_a_reject():
    dimensions = LADDER | {"foot": {"nominal": 49.7, "tolerance": 0.3}}
    stated = looped(["top**2 + foot**2 = rod**2"], {"top": 5}, dimensions=dimensions, max=100)
    found, share = analyzed(stated, samples=100_000), norm.sf(0.3 / math.hypot(0.1, 0.1))
    assert found.simulation.undefined == found.simulation.failures == approx(1e5 * share, rel=0.08)
    assert found.rate.ppm == approx(1e6 * share, rel=0.03)


def test_a_loop_grows_with_the_temperature_and_may_rest_on_another():
    dimensions = {
        "rod": LADDER["rod"] | {"expansion": 100},
        "foot": LADDER["foot"] | {"expansion": 0},
    }
    loops = {
        "lean": {"unknowns": {"top": 45}, "equations": ["hypot(top, foot) == rod"]},
        "turn": {"unknowns": {"angle": 1}, "equations": ["foot * tan(angle) - top"]},
    }
    hot = analyzed(problem(dimensions, "angle", loops=loops, temperatures=[120]))
    assert hot.mean == approx(math.acos(30 / 50.5))


def test_a_linear_loop_gives_a_linear_stack():
    found = analyzed(looped(["top + u = rod", "top - u = foot"], {"top": 0, "u": 0}, min=39))
    assert found.exact.ppm == approx(1e6 * norm.sf(1 / math.hypot(0.05, 0.05)))


@pytest.mark.parametrize(
    ("equations", "unknowns", "words"),
    [
        (["top**2 + rod**2 = foot**2"], {"top": 5}, "does not close"),
        (["top + u = rod", "2 * top + 2 * u = 2 * rod"], {"top": 1, "u": 1}, "singular"),
        (["top + u = rod", "top + u = foot"], {"top": 1, "u": 1}, "singular"),
        (["rod * sin(top) = foot + 20"], {"top": 1.2}, "singular at the solution"),
        (["top = rod"], {"top": 1, "u": 1}, r"2 unknown\(s\) and 1 equation"),
        (["top = rod", "top = foot"], {"top": 1, "u": 1}, "u is in no equation"),
        (["top = rod = foot"], {"top": 1}, r'equations\[1\]: .* more than one "="'),
        (["top = rodd"], {"top": 1}, 'did you mean "rod"'),
        (["rod = foot"], {"rod": 1}, '"rod" is already a dimension'),
    ],
)
def test_bad_input_is_named(equations, unknowns, words):
    with pytest.raises(InputError, match=f"loops.lean.*{words}"):
        looped(equations, unknowns)


@pytest.mark.parametrize("equation", ["hypot(foot + 20, top) = rod", "top**2 + foot + 20 = rod"])
def test_a_dead_point_where_the_unknown_is_zero_is_singular(equation):
    with pytest.raises(InputError, match="singular at the solution"):
        looped([equation], {"top": 5})
    near = analyzed(looped(["hypot(foot + 19.9999, top) = rod"], {"top": 5}, dimensions=EXACT))
    assert near.mean == approx(math.sqrt(50**2 - 49.9999**2))


def test_a_loop_that_opens_in_the_cold_is_named():
    cooled = {name: part | {"expansion": 200 * (name == "rod")} for name, part in LADDER.items()}
    stated = looped(["hypot(foot + 19.7, top) = rod"], {"top": 5}, dimensions=cooled, min=0)
    with pytest.raises(InputError, match=r"loop lean closes at the nominals, but .* temperatures"):
        allocate.run(stated.with_value("requirements.r.temperatures", [-40]))


def test_each_design_of_a_study_has_the_rate_that_it_has_alone():
    parts = {name: made(0.05, 0.03, nominal=part["nominal"]) for name, part in LADDER.items()}

    def ladder():
        return looped(["hypot(foot, top) = rod"], {"top": 45}, dimensions=parts, min=39.7)

    def rate(stated, z):
        return allocate.run(stated, z=z).requirements["r"].true_model.ppm

    shared, goals = ladder(), (2, 3, 4.5, 6)
    rates = [rate(shared, z) for z in goals]
    assert rates == [rate(ladder(), z) for z in goals] and len(set(rates)) == 3


def test_corners_that_do_not_close_are_a_doubt():
    parts = {name: made(0.05, nominal=part["nominal"]) for name, part in LADDER.items()}
    stated = looped(["hypot(foot + 19.9, top) = rod"], {"top": 5}, dimensions=parts, min=-10)
    (doubt,) = allocate.run(stated, method="worst-case").requirements["r"].doubts
    assert doubt.endswith("some parts within their limits do not go together at all.")
