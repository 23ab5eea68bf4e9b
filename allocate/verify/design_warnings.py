"""Reasons to doubt an allocation, and notes on what it rests on."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from allocate.allocation.methods import METHODS
from allocate.allocation.tolerances import allocate_tolerances, part_z
from allocate.problem.assembly import Assembly
from allocate.problem.cost_basis import unpriced
from allocate.problem.linear_stack import centred
from allocate.problem.problem import Problem
from allocate.verify.verification import Verified
from process_db.common.errors import listed
from process_db.common.number_format import exact_text, length_text, number_text

PROCESS_CONTROL = (
    "⟨ST⟩ marks a statistical tolerance. It holds only under statistical process control, with "
    "the process centred and at least as capable as the Cp given."
)
_FEW = 4  # Drake, 11.8
_CLOSE_ENOUGH = 0.005


def warnings_on(problem: Problem, assembly: Assembly, verified: Verified) -> Iterator[str]:
    """Every warning about a design."""
    yield from assembly.warnings
    results = verified.requirements.items()
    yield from dict.fromkeys(doubt for _, result in results for doubt in result.doubts)
    if any(r.passed and r.true_model and not r.true_model.passed for _, r in results):
        yield 'Set true_model = "enforce" in [goal] for a design that really holds.'
    if tied := [n for n, r in results if r.true_model and "correlated" in r.true_model.causes]:
        from allocate.verify.true_model import weakened_correlations

        loops, design = (verified.loops[name] for name in tied), verified.design
        yield from dict.fromkeys(
            w for x in loops for w in weakened_correlations(assembly, x, design)
        )
    if METHODS[assembly.goal.method].statistical:
        varying = {name: sum(map(bool, r.contributions.values())) for name, r in results}
        if few := [name for name, count in varying.items() if 0 < count < _FEW]:
            yield (
                f"{listed(few)}: fewer than four dimensions vary, so one off-centre part is not "
                "evened out by the others. The worst-case method is safer there."
            )
    goals = _part_goals(assembly, verified)
    if idle := [name for name in verified.design.choices if name not in goals]:
        yield (
            f"{listed(idle)}: in no stack, or with no slope in one, so given the cheapest "
            f"process that will do and a tolerance of {assembly.z:.3g}σ."
        )
    yield from _drawing(assembly, verified, goals)
    if METHODS[assembly.goal.method].statistical:
        yield from _overdrawn(assembly, verified)
    yield from _unused(problem, assembly, verified)


def notes_on(assembly: Assembly, verified: Verified) -> Iterator[str]:
    """What a reader must know to use the figures."""
    if any(dimension.statistical for dimension in verified.dimensions.values()):
        yield PROCESS_CONTROL
    if indexed := unpriced(assembly):
        yield (
            f"The costs of {listed(indexed)} are estimates: the cost index times cost_per_index."
            if assembly.cost_per_index
            else "Costs are an index, sqrt(0.001 in / σ). That is an estimate, not a price; give "
            "each process a cost to work in money."
        )


def _part_goals(assembly: Assembly, verified: Verified) -> dict[str, float]:
    """The highest z among the requirements that each dimension bears on."""
    goals: dict[str, float] = {}
    for loop in verified.loops.values():
        for name, a in loop.sensitivities.items():
            if a and not assembly.parts[name].fixed:
                goals[name] = max(goals.get(name, 0.0), loop.stack.z)
    return goals


def _drawing(assembly: Assembly, verified: Verified, goals: Mapping[str, float]) -> Iterator[str]:
    """Where the drawn tolerances fall short of the exact ones."""
    method, step = METHODS[assembly.goal.method], assembly.resolution
    choices = verified.design.choices
    least, rounded, off_centre = {}, [], []
    for name, choice in choices.items():
        drawn, part = verified.dimensions[name], assembly.parts[name]
        goal = method.goal(goals.get(name, assembly.z), assembly.goal.shift)
        least[name] = method.spread(goal, choice.candidate.inflation) - 1e-6
        if drawn.z is None or drawn.drawing_z is None or drawn.drawing_z >= least[name]:
            continue
        if drawn.z >= least[name]:
            rounded.append(name)
        elif part.mean != part.centre:
            off_centre.append(f"{name} (z = {number_text(drawn.drawing_z)})")
    if off_centre:
        yield f"{listed(off_centre)}: the measured mean is off centre, so the part misses the goal."
    if rounded:
        for finer in (step / 10**power for power in range(1, 7)):
            redrawn = allocate_tolerances(
                replace(assembly, resolution=finer), verified.design, verified.loops.values()
            )
            zs = {n: part_z(assembly.parts[n], redrawn[n].drawn, choices[n].sigma) for n in rounded}
            if all(z >= least[name] - _CLOSE_ENOUGH for name, z in zs.items()):
                break
        lowest = min(verified.dimensions[name].drawing_z or 0.0 for name in rounded)
        yield (
            f"{listed(rounded)}: rounding to {exact_text(step, step)} leaves the part's own z "
            f"below the goal (as low as {math.floor(100 * lowest) / 100:.2f}). Set resolution = "
            f"{exact_text(finer, finer)}."
        )


def _overdrawn(assembly: Assembly, verified: Verified) -> Iterator[str]:
    """Rounding up, or room that a measured mean has lent, can overfill the drawing's own room."""
    over = []
    for name, loop in verified.loops.items():
        drawn = ((a, verified.dimensions[n]) for n, a in loop.sensitivities.items())
        total = math.hypot(*(a * (d.drawing_tolerance or 0.0) for a, d in drawn if not d.fixed))
        room = centred(assembly, loop, verified.design.moves).available
        if verified.requirements[name].passed and total > room + 2 * loop.slack:
            over.append(f"{name} (by {length_text(total - room, assembly.resolution)})")
    if over:
        yield (
            f"{listed(over)}: the processes pass, but the drawn tolerances stack to more than the "
            "room about the drawn nominals."
        )


def _unused(problem: Problem, assembly: Assembly, verified: Verified) -> Iterator[str]:
    """The keys that have no bearing on this result."""
    goal, unused = assembly.goal, defaultdict[str, list[str]](list)
    checked = {
        part
        for name, result in verified.requirements.items()
        if result.true_model and goal.method != "worst-case"
        for part in result.sensitivities
    }
    for name, written in problem.dimensions.items():
        held = verified.dimensions[name].sigma is None
        idle = {
            "weight": True,
            "shift_distribution": True,
            **dict.fromkeys(("cp", "cpk"), held or not assembly.parts[name].fixed),
            **dict.fromkeys(("sigma", "mean", "k", "inflation"), held),
            **dict.fromkeys(("alternatives", "feature"), assembly.parts[name].fixed),
            "distribution": (held or name not in checked)
            and assembly.parts[name].distribution.type != "normal",
            "material": written.feature is None,
        }
        for key in idle:
            if idle[key] and getattr(written, key) not in (None, ()):
                unused[key].append(name)
    for name, requirement in problem.requirements.items():
        if requirement.target is not None and not requirement.loss:
            unused["target"].append(name)
    for name in assembly.correlations:
        if verified.dimensions[name].sigma is None or name not in checked:
            unused["correlations"].append(name)
    if goal.calibration:
        unused["calibration"].append("goal")
    if goal.method == "worst-case" and goal.fixed_parts == "statistical":
        unused["fixed_parts"].append("goal")
    if unused:
        keys = "; ".join(f"{key} ({listed(names, 4)})" for key, names in unused.items())
        yield f"These keys have no effect on this allocation: {keys}."
