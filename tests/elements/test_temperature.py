"""Requirements at several temperatures."""

import pytest
from element_support import analyzed, made, problem
from pytest import approx

import allocate
from allocate import InputError

PARTS = {
    "housing": {"nominal": 100.3, "tolerance": 0.05, "expansion": 23},
    "shaft": {"nominal": 100, "tolerance": 0.05, "expansion": 12, "part": "rotor"},
}
CASES = [-40, 20, 120, {"housing": 90, "rotor": 120}]
MEANS = [0.233586, 0.3, 0.410690, 0.3 + 100.3 * 23e-6 * 70 - 100 * 12e-6 * 100]


def heated(dimensions=PARTS, temperatures=CASES, **keys):
    return problem(dimensions, "housing - shaft", temperatures=temperatures, **keys)


@pytest.mark.parametrize("command", ["run", "analyze", "resize"])
def test_each_case_has_its_row_and_the_requirement_shows_its_worst(command):
    stated = heated(min=0.1, max=0.45)
    if command == "resize":
        stated = stated.with_value("dimensions.shaft.fixed", False)
    shown = getattr(allocate, command)(stated).to_dict()["requirements"]["r"]
    assert [case["mean"] for case in shown["cases"]] == approx(MEANS)
    assert [case["temperature"] for case in shown["cases"]] == CASES
    assert [case["passed"] for case in shown["cases"]] == [True, True, False, True]
    assert (shown["temperature"], shown["mean"], shown["passed"]) == (120, approx(0.41069), False)


def test_the_solver_meets_all_cases_at_once():
    """Cold, 0.2336 is available toward zero. Hot, 0.1893 is toward 0.6. Each takes 6 σ."""
    shaft = made(0.045, 0.035, 0.03, nominal=100, expansion=12)
    parts = {"housing": PARTS["housing"] | {"tolerance": 0}, "shaft": shaft}
    costs = [allocate.run(heated(parts, t, min=0, max=0.6)).cost for t in ([20], [-40], [-40, 120])]
    assert costs == [1, 2, 3]


def test_advice_mends_every_case():
    stated = heated(min=0.2, max=0.7)
    advice = next(line for line in allocate.run(stated).advice if "lengthen housing" in line)
    size = float(advice.split(" to ")[1].split(",")[0])
    assert allocate.run(stated.with_value("dimensions.housing.nominal", size)).passed


def test_every_case_is_simulated():
    parts = PARTS | {"shaft": made(0.01, nominal=100, expansion=12, part="rotor")}
    shown = allocate.run(heated(parts, min=0), samples=20_000).requirements["r"]
    assert [case.simulation.mean for case in shown.cases] == approx(MEANS, abs=3e-4)
    assert shown.simulation == shown.cases[0].simulation


def test_a_float_follows_its_hole_and_its_pin():
    dimensions = {
        "hole": {"nominal": 100, "tolerance": 0, "expansion": 23},
        "pin": {"nominal": 99.9, "tolerance": 0, "expansion": 12},
        "play": {"float": {"hole": "hole", "pin": "pin"}},
    }
    hot = analyzed(problem(dimensions, "play", temperatures=[120])).models["worst-case"]
    assert hot.max == approx((100 * 1.0023 - 99.9 * 1.0012) / 2)


def test_a_material_is_named_in_a_note():
    stated = heated(PARTS | {"housing": PARTS["housing"] | {"expansion": "Al 6061-T6"}}, [120])
    result = allocate.analyze(stated, samples=0)
    assert result.requirements["r"].mean == approx(100.3 * 1.00236 - 100.12)
    assert "aluminium 6061, which expands by 23.6" in result.notes[0]


@pytest.mark.parametrize(
    ("shaft", "temperatures", "words"),
    [
        ({}, [80], 'r.temperatures: "shaft" has no expansion'),
        ({"expansion": 12e-6}, [80], "far too small in µm/m per K; write 12"),
        ({"expansion": "cheese"}, [80], "no expansion for"),
        ({"expansion": 12}, [-300], r"temperatures\[1\]: -300 is out of range"),
        ({"expansion": 12}, [], "is not a list of temperatures"),
        ({"expansion": 12}, [20, {"shift": 80}], r'temperatures\[2\]: .*did you mean "shaft"'),
    ],
)
def test_bad_input_is_named(shaft, temperatures, words):
    with pytest.raises(InputError, match=words):
        heated(PARTS | {"shaft": {"nominal": 100, "tolerance": 0.05, **shaft}}, temperatures)


def test_a_pin_that_may_seize_is_a_doubt_and_a_plain_size_needs_an_expansion():
    dimensions = {
        "hole": {"limits": [100, 100.02], "expansion": 23},
        "pin": {"limits": [99.97, 99.99], "expansion": 12},
        "play": {"float": {"hole": "hole", "pin": "pin"}},
    }
    stated = problem(dimensions, "play", max=1, temperatures=[-40, 80])
    assert allocate.run(stated).doubts == ("play: at -40 °C the pin may seize in its hole.",)
    with pytest.raises(InputError, match="is a plain number, and has no expansion"):
        stated.with_value("dimensions.play.float.pin", 99.98)


def test_a_plain_number_does_not_expand():
    stated = problem(PARTS, "housing - 100", temperatures=[80])
    assert "the number 100 in the stack does not" in allocate.analyze(stated, samples=0).warnings[0]
