"""`resize`: scale the tolerances, round them for the drawing, and stack them again as a check."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from allocate.analysis.analysis_warnings import assumed_tolerances, doubts, idle_keys
from allocate.analysis.current_drawing import Drawing, DrawnPart, drawing_of
from allocate.analysis.scale_factors import Scaler
from allocate.analysis.stack_models import DEFAULT_MODEL, DEFAULT_SIGMAS, MODELS, check_model
from allocate.analysis.stackup import drawn_loop, stack_up
from allocate.problem.linear_stack import LinearStack
from allocate.problem.problem import Problem, assembly_of, origin_of
from allocate.results.analysis import AnalyzedRequirement
from allocate.results.resizing import ResizedDimension, ResizedRequirement, Resizing
from process_db.common.errors import InputError, listed, within
from process_db.common.frozen_dict import FrozenDict
from process_db.common.number_format import length_text, on_grid


def resize(
    problem: Problem, model: str = DEFAULT_MODEL, *, sigmas: float = DEFAULT_SIGMAS
) -> Resizing:
    """Scale today's variable tolerances in proportion, until `model` just fits at `sigmas` σ.

    Fixed parts and nominals stay as they are. A dimension's `weight` multiplies its factor, and a
    weight of 0 leaves it alone. Having no room at all is a result, with advice.
    """
    assembly = assembly_of(problem)
    check_model(model, sigmas, assembly.goal)
    with within(file=origin_of(problem).file):
        today = drawing_of(assembly)
        scaler = Scaler(assembly, today, model, sigmas)
        if not any(map(scaler.weight, today)):
            raise InputError(
                "no tolerance may change; add fixed = false to each dimension whose tolerance may "
                '(in a sheet, "variable" in a Fixed/Variable column)',
                ("dimensions",),
            )
        loops = {}
        for name, stack in assembly.stacks.items():
            with within("requirements", name, "stack"):
                loops[name] = drawn_loop(assembly, stack)
        factors = scaler.factors(loops)
        dimensions = {
            name: _dimension(drawn, factors.get(name, 1.0), assembly.resolution)
            for name, drawn in today.items()
        }
        redrawn = {name: _redrawn(scaler, name, new) for name, new in dimensions.items()}
        checks = {
            name: stack_up(assembly, stack, redrawn, model, sigmas, [DEFAULT_MODEL])
            for name, stack in assembly.stacks.items()
        }
        requirements = {name: _requirement(scaler, loops[name], checks[name]) for name in loops}
    return Resizing(
        problem=problem,
        title=assembly.title,
        units=assembly.units,
        passed=all(requirement.passed for requirement in requirements.values()),
        model=model,
        sigmas=float(sigmas),
        dimensions=FrozenDict(dimensions),
        requirements=FrozenDict(requirements),
        advice=tuple(_advice(scaler, loops, requirements)),
        warnings=(
            *doubts(assembly, redrawn, checks, model, sigmas),
            *_hard_to_make(redrawn, dimensions, assembly.resolution),
        ),
        notes=(
            *origin_of(problem).notes,
            *assumed_tolerances(today),
            *idle_keys(problem, assembly, ("weight", *MODELS[model].keys)),
        ),
    )


def _dimension(drawn: DrawnPart, factor: float | None, step: float) -> ResizedDimension:
    exact = rounded = None if factor is None else factor * drawn.tolerance
    if exact and factor != 1:
        while exact < step * (1 - 1e-10):
            step /= 10
        rounded = on_grid(math.floor(exact / step * (1 + 1e-10)), step)
    return ResizedDimension(
        fixed=not drawn.part.resizable,
        nominal=drawn.part.centre,
        current_tolerance=drawn.tolerance,
        factor=factor,
        tolerance=exact,
        drawing_tolerance=rounded,
        description=drawn.part.description,
    )


def _redrawn(scaler: Scaler, name: str, new: ResizedDimension) -> DrawnPart:
    factor = new.drawing_tolerance / new.current_tolerance if new.drawing_tolerance else 1.0
    return scaler.scaled(name, factor)


def _requirement(
    scaler: Scaler, loop: LinearStack, check: AnalyzedRequirement
) -> ResizedRequirement:
    factor = centred_factor = scaler.level(loop, {})
    shift, stack = check.centring, loop.stack
    if shift and stack.low is not None and stack.high is not None:
        moved = replace(stack, low=stack.low - shift, high=stack.high - shift)
        centred_factor = scaler.level(replace(loop, stack=moved), {})
    movable = [name for name in scaler.free(loop, {}) if shift and loop.sensitivities[name]]
    return ResizedRequirement(
        mean=loop.mean,
        min=stack.low,
        max=stack.high,
        factor=factor if 0 < factor < math.inf else None,
        current_half_width=scaler.band(loop, scaler.drawing).half.width,
        half_width=check.models[scaler.model].half_width,
        passed=check.passed,
        confirmed=check.confirmed,
        rate=check.rate,
        centring=shift,
        centring_moves=FrozenDict({n: (shift or 0.0) / loop.sensitivities[n] for n in movable}),
        centred_factor=centred_factor
        if shift is not None and 0 < centred_factor < math.inf
        else None,
    )


def _advice(
    scaler: Scaler, loops: Mapping[str, LinearStack], requirements: Mapping[str, ResizedRequirement]
) -> Iterator[str]:
    step = scaler.assembly.resolution
    for name, result in requirements.items():
        if not result.passed:
            yield f"{name}: {_remedy(scaler, result)}"
        if result.centring_moves:
            moves = (
                f"{part} by {'+' * (move > 0)}{length_text(move, step)}"
                for part, move in result.centring_moves.items()
            )
            about = "" if loops[name].stack.expression.linear else "roughly "
            gain = result.centred_factor and f" The factor would be {result.centred_factor:.4g}."
            yield f"{name}: to {about}centre it, move {listed(moves, 4, 'or')}.{gain or ''}"


def _remedy(scaler: Scaler, result: ResizedRequirement) -> str:
    if result.factor is None:
        return (
            "the tolerances that may not change leave no room. Move a nominal, or free more "
            'of them: fixed = false, or "variable" in a sheet.'
        )
    if not result.confirmed and scaler.assembly.goal.true_model == "enforce":
        return (
            "no tolerances bring the real reject rate down far enough; the processes must change."
        )
    return (
        "it does not fit after the other stacks and the rounding; resize it in a file of its own."
    )


def _hard_to_make(
    redrawn: Drawing, dimensions: Mapping[str, ResizedDimension], step: float
) -> Iterator[str]:
    if fine := [n for n, new in dimensions.items() if 0 < (new.drawing_tolerance or 0) < step]:
        yield f"{listed(fine)}: the tolerance is finer than the resolution of {step:g}."
    beyond = [
        name
        for name, drawn in redrawn.items()
        if drawn.process and drawn.variate.sigma < drawn.process.tightest * (1 - 1e-9)
    ]
    if beyond:
        yield (
            f"{listed(beyond)}: the result needs a smaller σ than today's process has. "
            "`allocate run` chooses processes too."
        )
