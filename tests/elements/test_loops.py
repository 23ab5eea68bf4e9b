"""Vector loops with unknowns."""

import math
import pickle

import pytest
from element_support import analyzed, problem
from pytest import approx
from scipy.stats import norm
from support import EXAMPLES

import allocate
from allocate import InputError

LADDER = {"rod": {"nominal": 50, "tolerance": 0.3}, "foot": {"nominal": 30, "tolerance": 0.3}}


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
