"""Reasons to doubt an analysis or a resizing, and notes on what it rests on."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from allocate.analysis.current_drawing import FROM_TOLERANCE, Drawing, DrawnPart
from allocate.analysis.stack_models import DEFAULT_MODEL, MEASURED, WORST_CASE
from allocate.analysis.stackup import population_of
from allocate.formulas.normal import tail_ppm
from allocate.problem.assembly import Assembly
from allocate.problem.keys import Goal, Requirement
from allocate.problem.origin import Origin
from allocate.problem.problem import Problem, origin_of
from allocate.problem.unused_keys import Unused, unused_keys
from allocate.results.analysis import AnalyzedRequirement
from process_db.common.errors import listed
from process_db.common.number_format import number_text, small_text

_FOR_SOME_MODELS = ("k", "inflation", "shift_distribution", "calibration")
_FOR_ALLOCATION = ("method", "static_rss", "fixed_parts", "alternatives", "feature", "adjust")
_FOR_A_DRAWING = ("max_cp", "values", "max_tolerance")
_SOMETIMES_IDLE = (*_FOR_SOME_MODELS, *_FOR_ALLOCATION, *_FOR_A_DRAWING, "loss", "reject_cost")


def with_doubts(
    name: str, result: AnalyzedRequirement, problem: Problem, model: str, sigmas: float
) -> AnalyzedRequirement:
    """A requirement with the known ways in which its verdict may be wrong."""
    doubts, rate = [*origin_of(problem).doubts, *result._stack.doubts], result.rate
    fits = result.models[model].passed if result.models else result.passed
    if rate and fits and not result.confirmed:
        doubts.append(
            f"{name} passes by {model}, but really rejects {small_text(rate.ppm)} ppm; "
            f"{sigmas:g}σ allows {small_text(tail_ppm(sigmas))} at each limit."
        )
    if rate and result.simulation and result.simulation.contradicts(rate.ppm_high):
        doubts.append(
            f"{name}: the simulation rejects {small_text(result.simulation.ppm)} ppm, but the "
            f"calculated rate is only {small_text(rate.ppm)} ppm. Trust the simulation."
        )
    if problem.goal.true_model == "enforce":
        doubts += _against_the_goal(name, result, model)
    return replace(result, doubts=tuple(doubts))


def warnings_on(
    assembly: Assembly,
    origin: Origin,
    drawing: Drawing,
    requirements: Mapping[str, AnalyzedRequirement],
    model: str,
) -> Iterator[str]:
    """Every warning about some stacked tolerances, the doubts among them."""
    stated = (doubt for stack in assembly.stacks.values() for doubt in stack.doubts)
    known = dict.fromkeys((*origin.doubts, *origin.warnings, *assembly.warnings, *stated))
    yield from known
    for name, result in requirements.items():
        yield from (doubt for doubt in result.doubts if doubt not in known)
        yield from _against_the_model(name, result, model)
        yield from (
            text for text in _against_the_goal(name, result, model) if text not in result.doubts
        )
    populations = (population_of(assembly, stack, drawing) for stack in assembly.stacks.values())
    yield from dict.fromkeys(line for population in populations for line in population.weakened())
    if incapable := [name for name, drawn in drawing.items() if _overfills(drawn)]:
        yield (
            f"{listed(incapable)}: the process varies by more than the tolerance, so models that "
            "go by the tolerance are valid only if the parts are sorted."
        )
    if astray := [name for name, drawn in drawing.items() if _off_centre(drawn)]:
        yield (
            f"{listed(astray)}: the measured mean is so far off centre that parts fall outside "
            "the tolerance. Centre the process, or move the nominal."
        )
    if idle := [name for name in assembly.parts if name not in drawing]:
        yield f"{listed(idle)}: in no stack, so left out."


def _overfills(drawn: DrawnPart) -> bool:
    """Whether a known σ is too large for the tolerance."""
    _, sigma, shape = drawn.variate
    return drawn.sigma_source != FROM_TOLERANCE and 3 * sigma > 1.001 * shape.c * drawn.tolerance


def _off_centre(drawn: DrawnPart) -> bool:
    """Whether a measured mean lies past a limit, or takes there a process that would else fit."""
    (mean, sigma, shape), part = drawn.variate, drawn.part
    fitting = drawn.sigma_source != FROM_TOLERANCE and not _overfills(drawn)
    spread = 3 * sigma / shape.c if fitting else 0.0
    reach = abs(mean - shape.offset * spread - part.centre) + spread
    return part.mean_measured and reach > 1.001 * drawn.tolerance + 1e-12 * abs(mean)


def _against_the_model(name: str, result: AnalyzedRequirement, model: str) -> Iterator[str]:
    """What the true extremes and the real reject rate add to the model's answer."""
    rate, figures = result.rate, result.models.get(model)
    if result.extremes and not all(map(math.isfinite, result.extremes)):
        yield f"{name}: some parts within their limits do not go together; the stack has no value."
    elif result.extremes and figures and model == WORST_CASE and figures.passed is False:
        low, high = result.extremes
        yield f"{name} is nonlinear, and its true worst cases are {low:.6g} and {high:.6g}."
    if rate and rate.ppm_high > 2 * rate.ppm and rate.ppm_high > 1e-6:
        yield (
            f"{name}: the real reject rate is uncertain, and may be as high as "
            f"{small_text(rate.ppm_high)} ppm."
        )


def _against_the_goal(name: str, result: AnalyzedRequirement, model: str) -> Iterator[str]:
    """A stated goal that is missed. It is a short-term z, so no model with a drift is used."""
    if result.z_goal is None or result.z is None:
        return
    short_term = MEASURED if model == MEASURED else DEFAULT_MODEL
    z = result.models[short_term].z if result.models else None
    if z is not None and z < result.z_goal - 1e-9:
        reached = f"z is {number_text(math.floor(100 * max(z, -1e9)) / 100)} by {short_term}"
    elif result.z < result.z_goal:
        reached = f"the real reject rate is that of z = {number_text(result.z)}"
    else:
        return
    yield f"{name}: {reached}, short of the file's goal of {result.z_goal:.3g}."


def assumed_tolerances(drawing: Drawing) -> Iterator[str]:
    """A note on the dimensions that have no tolerance yet."""
    if names := [name for name, drawn in drawing.items() if drawn.part.tolerance is None]:
        yield (
            f"{listed(names)}: no tolerance is drawn, so the spread of the process stands in for "
            "it (±3σ for a normal part at a Cp of 1; the loosest, for a process with a range)."
        )


def idle_keys(
    problem: Problem, assembly: Assembly, result: str, used: Collection[str]
) -> Iterator[str]:
    """A note on the keys that the file gives, and that have no bearing on this result."""
    if any(dimension.cpk for dimension in problem.dimensions.values()):
        used = {*used, "k", "inflation"}  # Cp is cpk / (1 - k)
    idle: Unused = {key: key not in used for key in _SOMETIMES_IDLE}
    goals: list[Goal | Requirement] = [problem.goal, *problem.requirements.values()]
    together = {
        name
        for stack in assembly.stacks.values()
        for names in [set(stack.expression.names)]
        for name in names
        if not names.isdisjoint(assembly.correlations.get(name, ()))
    }
    return unused_keys(
        problem,
        result,
        goal={**idle, "shift": not any(goal.cpk or goal.ppm for goal in goals)},
        requirements={
            **idle,
            "target": lambda name: not ("loss" in used and problem.requirements[name].loss),
        },
        dimensions={
            **idle,
            "weight": lambda name: not ("weight" in used and assembly.parts[name].resizable),
            "expansion": not any(r.temperatures for r in problem.requirements.values()),
            "correlations": lambda name: name not in together,
        },
    )
