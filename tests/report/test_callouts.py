"""Drawing callouts, and the worst-case limits beside them."""

import itertools
import json
import math
import pickle
import random

import pytest
from report_support import GEARBOX, sample
from support import CLUTCH, MOTOR, cli, cli_json

import allocate


def solved(dimensions, requirements, units="mm", **keys):
    data = {"units": units, "dimensions": dimensions, "requirements": requirements, **keys}
    return allocate.run(allocate.Problem.from_dict(data))


def limits_of(result):
    return allocate.callouts(result, worst_case_limits=True)


@pytest.mark.parametrize(
    ("units", "nominal", "tolerance", "text"),
    [
        ("in", 0.06, 0.0028, ".0600 ±.0028"),
        ("in", 3, 0.01, "3.0000 ±.0100"),
        ("in", 0.03125, 0.002, ".03125 ±.00200"),
        ("in", 0, 0.005, ".0000 ±.0050"),
        ("in", -0.25, 0.005, "-.2500 ±.0050"),
        ("mm", 100, 0.5, "100 ±0.5"),
        ("mm", 0.5, 0.04, "0.5 ±0.04"),
        ("mm", 0, 10, "0 ±10"),
        ("mm", 12, [0, 0.025], "12 +0.025/0"),
        ("mm", 15, "0/-0.12", "15 0/-0.12"),
        ("mm", 25, "k5", "25 k5"),
        ("mm", 25, [-0.02, -0.007], "25 -0.007/-0.02"),
        ("mm", 40, "ISO 2768-m", "40 ISO 2768-m"),
        ("mm", None, "10.25/10", "10.25/10.00"),
        ("in", 0.5, [-0.005, 0], ".5000 +.0000/-.0050"),
        ("in", None, ".502/.498", ".5020/.4980"),
    ],
)
def test_zeros_follow_the_units(units, nominal, tolerance, text):
    dimensions = {"A": {"nominal": nominal, "tolerance": tolerance}}
    result = solved(dimensions, {"r": {"stack": "A", "max": 999}}, units)
    assert allocate.callouts(result).dimensions["A"].text == text


def test_a_statistical_callout_has_its_mark_its_process_and_its_note():
    drawing = allocate.callouts(sample("motor"))
    cap, washer = drawing.dimensions["C"], drawing.dimensions["B"]
    assert (cap.text, cap.process, cap.worst_case) == (".0600 ±.0028 ⟨ST⟩", "turning-length", None)
    assert washer.text == ".0320 ±.0020"
    assert "process control" in drawing.notes[0]
    assert drawing.warnings == ()
    assert pickle.loads(pickle.dumps(drawing)) == drawing


def test_the_motors_worst_case_limits_are_drakes():
    """His worst-case allocation of the same processes."""
    found = {n: c.worst_case_tolerance for n, c in sample("callouts").dimensions.items()}
    assert [found[name] for name in "CEGIJK"] == [0.0016, 0.0016, 0.0016, 0.0046, 0.0016, 0.011]
    assert "a mix" in sample("callouts").notes[1]
    assert "falls short of the goal" in sample("callouts").warnings[0]


def test_a_worst_case_design_has_no_mark_and_needs_no_other_limits():
    drawing = limits_of(allocate.run(allocate.load(MOTOR), method="worst-case"))
    assert drawing.notes == ()
    assert not any("ST" in c.text or c.worst_case for c in drawing.dimensions.values())


@pytest.mark.parametrize(
    ("name", "words"),
    [("failing", "Not for release"), ("no room", "Not for release"), ("clutch", "really rejects")],
)
def test_callouts_carry_the_doubt_about_their_design(name, words):
    assert words in allocate.callouts(sample(name)).warnings[0]


def test_a_budget_that_buys_less_than_the_goal_is_not_for_release():
    strict = allocate.load(MOTOR).with_value("goal.z", 8)
    drawing = allocate.callouts(allocate.tradeoff(strict, z_values=[8], budget=10))
    assert not drawing.passed
    assert drawing.warnings[0].startswith("Not for release")


def test_no_room_gives_no_callout():
    cap = limits_of(sample("no room")).dimensions["C"]
    assert (cap.text, cap.worst_case) == (None, None)


def test_where_only_statistics_pass_there_are_no_worst_case_limits():
    """The shim takes all of `tight` at its worst, and A then counts in full in `loose`."""
    dimensions = {
        "shim": {"nominal": 1, "tolerance": 0.3, "cp": 10},
        "A": {"nominal": 1, "sigma": 0.01},
        "B": {"nominal": 1, "sigma": 0.01},
    }
    requirements = {
        "tight": {"stack": "shim + A", "tolerance": 0.25},
        "loose": {"stack": "A + B", "tolerance": 0.18},
    }
    result = solved(dimensions, requirements, goal={"fixed_parts": "statistical"})
    drawing = limits_of(result)
    assert result.passed
    assert drawing.dimensions["A"].worst_case is drawing.dimensions["shim"].worst_case is None
    assert "No worst-case limits can guarantee tight" in drawing.warnings[0]
    left = 0.18 - result.dimensions["A"].drawing_tolerance
    assert drawing.dimensions["B"].worst_case_tolerance == pytest.approx(left)


def test_a_limit_below_one_step_is_not_drawn_as_zero():
    dimensions = {name: {"nominal": 1, "sigma": 0.0001} for name in "ABCDE"}
    result = solved(dimensions, {"r": {"stack": "A+B+C+D+E", "tolerance": 0.003}})
    drawing = limits_of(result)
    assert result.passed
    assert not any(callout.worst_case for callout in drawing.dimensions.values())
    assert "No worst-case limits can guarantee r" in drawing.warnings[0]


def test_every_corner_of_the_clutchs_limits_holds():
    """Its tangent's limits do not: the angle falls faster than it rises."""
    drawing, result = limits_of(sample("clutch")), sample("clutch")
    ends = [
        [result.dimensions[name].nominal + side * c.worst_case_tolerance for side in (-1, 1)]
        for name, c in drawing.dimensions.items()
    ]
    angles = [
        math.acos((hub + (one + two) / 2) / (cage - (one + two) / 2))
        for hub, one, two, cage in itertools.product(*ends)
    ]
    limits = result.requirements["angle"]
    assert limits.min <= min(angles) < limits.min + 0.002
    assert max(angles) <= limits.max


@pytest.mark.parametrize("seed", range(25))
def test_worst_case_limits_guarantee_their_stacks_and_are_never_wider(seed):
    draw = random.Random(seed)
    dimensions = {}
    for name in "ABCDEFG":
        made = {"sigma": draw.uniform(0.001, 0.02), "mean": 5 + draw.uniform(-0.01, 0.01)}
        bought = {"tolerance": draw.uniform(0.01, 0.1)}
        dimensions[name] = {"nominal": 5, **(bought if name in "FG" else made)}
    dimensions["A"]["adjust"] = [-0.1, 0.1]
    stacks = [{n: draw.choice([1, -1, 0.5, -2]) for n in draw.sample("ABCDEFG", 4)} for _ in "123"]
    requirements = {}
    for place, slopes in enumerate(stacks):
        middle = 5 * sum(slopes.values())
        requirements[f"r{place}"] = {
            "stack": " ".join(f"{a:+}*{name}" for name, a in slopes.items()),
            "min": middle - draw.uniform(0.1, 0.6),
            "max": middle + draw.uniform(0.1, 0.6),
        }
    goal = {
        "method": draw.choice(["statistical", "rss", "drss"]),
        "fixed_parts": draw.choice(["worst-case", "statistical"]),
    }
    result = solved(dimensions, requirements, goal=goal)
    drawing, parts = limits_of(result).dimensions, result.dimensions
    offered = {n: c.worst_case_tolerance for n, c in drawing.items() if c.worst_case}
    marked = any(part.statistical for part in parts.values())
    assert offered or not marked or "No worst-case limits" in " ".join(limits_of(result).warnings)
    assert all(t <= parts[name].drawing_tolerance for name, t in offered.items())
    for slopes, limits in zip(stacks, requirements.values(), strict=True):
        if offered.keys() & slopes:
            middle = sum(a * parts[n].nominal for n, a in slopes.items())
            reach = sum(
                abs(a) * offered.get(n, parts[n].drawing_tolerance) for n, a in slopes.items()
            )
            assert limits["min"] - 1e-9 <= middle - reach
            assert middle + reach <= limits["max"] + 1e-9


def test_a_result_without_a_design_has_no_callouts():
    with pytest.raises(allocate.InputError, match="has none"):
        allocate.callouts(sample("analyze"))


def test_the_option_shows_in_the_terminal_the_json_and_the_reports(tmp_path):
    reports = [tmp_path / f"motor.{ending}" for ending in ("md", "csv", "json")]
    shown = cli("run", MOTOR, "--worst-case-limits", *(f"-o{path}" for path in reports)).stdout
    assert max(map(len, shown.splitlines())) <= 80
    assert all(
        ".0600 ±.0016" in text for text in (shown, *(p.read_text("utf-8") for p in reports[:2]))
    )
    data = cli_json("run", MOTOR, "--worst-case-limits")
    assert data["callouts"]["dimensions"]["C"]["worst_case"] == ".0600 ±.0016"
    assert json.loads(reports[2].read_text()) == data
    assert "callouts" not in cli_json("run", MOTOR)


def test_the_option_works_in_a_batch(tmp_path):
    batch = ("run", MOTOR, GEARBOX, CLUTCH, "--jobs", 1, "--worst-case-limits")
    shown = cli(*batch, "-o", tmp_path / "{name}.md").stdout
    assert shown.count("Drawing callouts") == 3
    assert ".0600 ±.0016" in (tmp_path / "motor_req6.md").read_text("utf-8")
    assert all("callouts" in json.loads(line) for line in cli(*batch, "--json").stdout.splitlines())
