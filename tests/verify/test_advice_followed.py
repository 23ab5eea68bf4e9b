"""Each remedy, read from its sentence and followed to the letter, mends what it is about."""

import re
from collections import Counter

from oracle import METHODS, random_problem

import allocate

NUMBER = r"(-?[0-9.]*[0-9])"


def remedies(problem, name, text):
    """The problems that one sentence of advice describes, each with its kind."""
    own = f"requirements.{name}"
    for part, nominal, mean in re.findall(
        rf"(\w+) by [0-9.]+ to {NUMBER}(?: and set its mean to {NUMBER})?", text
    ):
        moved = problem.with_value(f"dimensions.{part}.nominal", float(nominal))
        yield "move", moved.with_value(f"dimensions.{part}.mean", float(mean)) if mean else moved
    for low, high in re.findall(rf"min = {NUMBER} and max = {NUMBER}", text):
        yield (
            "limits",
            problem.with_value(f"{own}.min", float(low)).with_value(f"{own}.max", float(high)),
        )
    for percent in re.findall(r"each by (\d+)%", text):
        tighter = problem
        for part in re.findall(r"\b(f\d) [0-9]", text):
            low, high = problem.dimensions[part].tolerance
            cut = (high - low) / 2 * int(percent) / 100
            tighter = tighter.with_value(f"dimensions.{part}.tolerance", [low + cut, high - cut])
        yield "fixed", tighter
    for method in re.findall(r"pass by the ([a-z-]+)", text):
        yield "method", problem.with_value("goal.method", method)
    for key, word in re.findall(r'(\w+) = "(\w+)" passes', text):
        yield "goal", problem.with_value(f"goal.{key}", word)
    if text.startswith("To draw"):
        yield "drawing", redrawn(problem, text)


def redrawn(problem, text):
    for step in re.findall(rf"resolution = {NUMBER}", text):
        problem = problem.with_value("resolution", float(step))
    for part, widest in re.findall(rf"max_tolerance of (\w+) to {NUMBER}", text):
        problem = problem.with_value(f"dimensions.{part}.max_tolerance", float(widest))
    if "`values`" in text:
        data = problem.to_dict()
        for table in (data.get("drawing", {}), *data["dimensions"].values()):
            table.pop("values", None)
        problem = allocate.Problem.from_dict(data)
    return problem


def test_advice_works_when_it_is_followed():
    followed = Counter()
    for seed in range(700, 1000):
        data, _ = random_problem(seed, METHODS[seed % 4], moves=seed % 5 == 0, office=seed % 3 > 0)
        data["requirements"] = {"r0": data["requirements"]["r0"]}
        problem = allocate.Problem.from_dict(data)
        result = allocate.run(problem)
        mended = [one for text in result.advice for one in remedies(problem, "r0", text)]
        assert result.passed or mended or "must each widen" in " ".join(result.advice), seed
        for kind, changed in mended:
            again = allocate.run(changed)
            if kind == "drawing" and "To draw r0" not in " ".join(result.advice):  # σ fails too
                assert "permit no tolerance" not in " ".join(again.advice), seed
            else:
                assert again.passed, (seed, kind)
            followed[kind] += 1
    assert followed.keys() == {"move", "limits", "fixed", "method", "goal", "drawing"}


def test_a_dimension_written_as_limits_is_advised_as_limits():
    dimensions = {"a": {"limits": [9.9, 10.1]}, "b": {"nominal": 9.95, "tolerance": "h6"}}
    gap = {"stack": "a - b", "min": 0}
    problem = allocate.Problem(units="mm", dimensions=dimensions, requirements={"gap": gap})
    advice = " ".join(allocate.run(problem).advice)
    assert "lengthen a by 0.050 to limits = [9.950, 10.150]" in advice and "shorten b" not in advice
    assert allocate.run(problem.with_value("dimensions.a.limits", [9.95, 10.15])).passed
