"""A shim that is chosen at assembly."""

import itertools
import math
import random

import pytest
from element_support import made, problem
from pytest import approx

import allocate
from allocate import InputError

STACK = "housing - a - shaft - b - shim"
PARTS = {
    "housing": {"nominal": 115, "tolerance": [0.05, 0.2]},
    "a": {"nominal": 8.5, "tolerance": [-0.1, 0]},
    "shaft": {"nominal": 95, "tolerance": [-0.1, 0]},
    "b": {"nominal": 2.5, "tolerance": [-0.12, 0]},
}


def shimmed(nominal=9, parts=PARTS, stack=STACK, **select):
    shim = {
        "nominal": nominal,
        "tolerance": 0.015,
        "select": {"most": 8, **select} if select != {"most": None} else None,
    }
    return problem(parts | {"shim": shim}, stack, min=0.05, max=0.2)


@pytest.mark.parametrize("nominal", [9, 0.5, 30])
@pytest.mark.parametrize("command", ["run", "analyze"])
def test_the_worked_example_needs_four_sizes_whatever_the_nominal(command, nominal):
    options = {"model": "worst-case", "samples": 0} if command == "analyze" else {}
    result = getattr(allocate, command)(shimmed(nominal), **options)
    shim = result.dimensions["shim"]
    assert result.passed and shim.sizes == approx((8.98, 9.10, 9.22, 9.34))
    assert sum(shim.shares) == approx(1) and shim.shares == approx(shim.shares[::-1])
    assert (result.requirements["r"].min, result.requirements["r"].max) == (0.05, 0.2)


def test_three_sizes_fail_and_the_advice_says_four():
    result = allocate.run(shimmed(most=3))
    assert result.status == "infeasible" and "set most = 4" in " ".join(result.advice)
    gap = allocate.analyze(shimmed(most=3), model="worst-case", samples=0).requirements["r"]
    assert (gap.passed, gap.models["worst-case"].max) == (
        False,
        approx(0.125 + 0.235 - 0.12 + 0.015),
    )


def test_a_stack_without_selection_is_told_how_many_shims_would_pass():
    assert "select = { most = 4 }" in " ".join(allocate.run(shimmed(9.16, most=None)).advice)
    without = problem(PARTS, "housing - a - shaft - b - 9.16", min=0.05, max=0.2)
    assert "±0.015 that is chosen at assembly would pass with 4" in " ".join(
        allocate.run(without).advice
    )


def test_every_size_is_above_zero():
    """The rest is 0.05 to 0.52, so the thinnest shim, at most 0.031, leaves too little."""
    for space, passed in ((0.05, False), (0.081, True)):
        result = allocate.run(shimmed(stack=f"{STACK} - {9.05 - space}"))
        assert result.passed is passed and result.dimensions["shim"].limits[0] > 0


def test_resize_fills_what_the_sizes_cover():
    parts = {name: keys | {"fixed": False} for name, keys in PARTS.items()}
    result = allocate.resize(shimmed(parts=parts, most=2), "worst-case")
    assert result.requirements["r"].factor == approx(0.12 / 0.235)
    assert result.passed and len(result.dimensions["shim"].sizes) == 2


@pytest.mark.parametrize("seed", range(12))
def test_the_sizes_and_the_processes_are_chosen_together(seed):
    """Against every choice, with the half width (w + (N - 1) s) / 2 by worst case."""
    pick = random.Random(seed)
    sigmas = [
        sorted((pick.randint(1, 30) / 1000 for _ in range(3)), reverse=True) for _ in range(3)
    ]
    parts = {f"x{n}": made(*each, nominal=20) for n, each in enumerate(sigmas)}
    parts["x0"] |= {"adjust": [-1, 1]} if seed % 3 == 0 else {}
    slope, price, step = (
        pick.choice([1, -1, 2]),
        pick.choice([0, 0.3, 1.1]),
        pick.choice([None, 0.04]),
    )
    offset = -30 if slope > 0 else -10
    select = {
        "most": (most := 6 if seed else 1),
        "step": step,
        "measuring": 0.005,
        "cost_per_size": price,
    }
    stated = shimmed(5, parts, f"x0 + x1 - x2 + {offset} + {slope} * shim", **select)
    result = allocate.run(stated, method="worst-case")

    w = 0.15 - 2 * (abs(slope) * 0.015 + 0.005)
    pitch = abs(slope) * step if step else w
    designs = [
        (round(sum(picks) + 3 + price * count, 9), count)
        for picks in itertools.product(range(3), repeat=3)
        for count in range(1, most + 1)
        if 6 * sum(s[p] for s, p in zip(sigmas, picks, strict=True))
        <= (w + (count - 1) * pitch) / 2 + 1e-12
    ]
    cost, count = min(designs, default=(math.inf, 6))
    assert result.status == ("optimal" if designs else "infeasible")
    if designs:
        assert (result.cost, len(result.dimensions["shim"].sizes)) == (approx(cost), count)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("dimensions.shim.select.step", 0.13, "select.step: .*at most 0.12"),
        ("dimensions.shim.select.most", 2.5, "not a whole number"),
        ("dimensions.shim.select.most", 0, "out of range"),
        ("dimensions.shim.select.cost_per_size", -1, "out of range"),
        ("dimensions.shim.select.measuring", 0.06, "no shim can serve"),
        ("dimensions.shim.process", "grinding-surface", "add fixed = true"),
        ("dimensions.shim.adjust", [0, 1], "are found; drop this"),
        ("dimensions.a.select", {"most": 2}, "already has the selected shim a|no shim can serve"),
        ("requirements.r.max", None, "both min and max"),
        ("requirements.r.stack", "housing - a * shim", "must add or subtract the shim"),
        ("requirements.r.stack", "abs(a - a) - shim", "has a tie or a round target"),
        ("requirements.r.stack", "housing", "this one is in none"),
        ("requirements.other", {"stack": "shim", "min": 0}, "this one is in r and other"),
    ],
)
def test_bad_input_is_named(key, value, words):
    with pytest.raises(InputError, match=words):
        shimmed().with_value(key, value)


def test_a_single_size_is_still_placed():
    parts = {"x": made(0.005, nominal=20)}
    assert allocate.run(shimmed(3, parts, "x - shim", most=1)).dimensions["shim"].sizes == (19.875,)


def test_the_series_is_centred_on_the_range_of_the_other_parts():
    """With its bonus the rest runs from 44.95 to 45.25, and two sizes serve 0.32."""
    parts = {
        "axis": {"nominal": 40, "geometric": "position", "zone": 0.1, "modifier": "MMC", "of": "d"},
        "d": {"limits": [10, 10.2], "feature_of_size": "hole"},
        "shim": {"tolerance": "0.01 mm", "select": {"most": 2}},
    }
    stated = problem(parts, "axis + d / 2 - shim", min=43, max=43.18)
    for result in allocate.run(stated), allocate.analyze(stated, model="worst-case", samples=0):
        assert result.passed and result.dimensions["shim"].sizes == approx((1.93, 2.09))
    measured = shimmed(parts={"x": made(0.005, nominal=10, mean=10.1)}, stack="x - shim", most=1)
    assert allocate.run(measured).dimensions["shim"].sizes == approx((9.975,))


def test_more_permitted_sizes_never_make_a_heated_stack_worse():
    parts = {
        "a": made(0.02, nominal=50, expansion=23),
        "b": {"nominal": 48, "tolerance": 0.1, "expansion": 12},
        "shim": {"nominal": 2, "tolerance": 0.01, "expansion": 12, "select": {"most": 8}},
    }
    stated = problem(parts, "a - b - shim", min=0, max=0.2, temperatures=[20, 100])
    few, many = (
        allocate.run(stated.with_value("dimensions.shim.select.most", n)) for n in (8, 100)
    )
    assert few.passed and few.dimensions["shim"].sizes == many.dimensions["shim"].sizes


def test_the_advice_on_a_shim_that_would_be_too_thin_works():
    parts = {"x": made(0.02, nominal=0.1)}
    advice = " ".join(allocate.run(shimmed(parts=parts, stack="x - shim", most=1)).advice)
    assert "set most = 2 and change another nominal so that every size is 0.101 thicker" in advice
    for size, passed in ((0.2, False), (0.201, True)):
        followed = shimmed(parts={"x": made(0.02, nominal=size)}, stack="x - shim", most=2)
        assert allocate.run(followed).passed is passed


def test_a_float_that_may_move_after_the_shim_is_chosen_is_a_doubt():
    stated = shimmed(parts=PARTS | {"f": {"float": {"hole": 6.1, "pin": 6}}}, stack=f"{STACK} + f")
    for result in allocate.run(stated), allocate.analyze(stated, samples=0):
        assert result.passed and "can still move" in result.doubts[0]
