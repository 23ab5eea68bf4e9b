"""`resize`: scale the tolerances, round them for the drawing, and stack them again as a check."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from allocate.analysis.analysis_warnings import (
    assumed_tolerances,
    idle_keys,
    warnings_on,
    with_doubts,
)
from allocate.analysis.current_drawing import Drawing, DrawnPart, drawing_of, widened
from allocate.analysis.scale_factors import Scaler
from allocate.analysis.selected_shims import (
    as_selected,
    for_resizing,
    with_fewest_sizes,
    with_shim,
    with_sizes_of,
)
from allocate.analysis.stack_models import DEFAULT_MODEL, DEFAULT_SIGMAS, MODELS, check_model
from allocate.analysis.stackup import drawn_stack, stack_up
from allocate.problem.assembly import Part
from allocate.problem.elements.shims import after_selection
from allocate.problem.elements.temperature import with_cases
from allocate.problem.linear_stack import LinearStack
from allocate.problem.origin import Origin
from allocate.problem.problem import Problem, assembly_of, origin_of
from allocate.problem.stacks import require_limits
from allocate.results.analysis import AnalyzedRequirement
from allocate.results.elements import folded, nearness, with_element
from allocate.results.resizing import ResizedDimension, ResizedRequirement, Resizing
from process_db.common.errors import InputError, listed, within
from process_db.common.frozen_dict import FrozenDict
from process_db.common.number_format import length_text, on_grid

_KEYS = ("weight", "feature", "alternatives")  # the last two make a dimension variable


def resize(
    problem: Problem, model: str = DEFAULT_MODEL, *, sigmas: float = DEFAULT_SIGMAS
) -> Resizing:
    """Scale the current variable tolerances in proportion, until a model just fits.

    Fixed dimensions and all nominals stay as they are. A dimension's `weight` multiplies its
    factor, and a weight of 0 leaves it alone.

    Parameters
    ----------
    problem
        Every requirement needs a limit.
    model
        The model that the stacks must fit by, such as "worst-case" or "rss".
    sigmas
        How many σ a statistical half width is, from 1 to 30.

    Returns
    -------
    Resizing
        A stack that no factor would fit is a result too, with advice.

    Raises
    ------
    InputError
        If no tolerance may change, or a requirement has no limit.

    Examples
    --------
    >>> problem = Problem(
    ...     units="mm",
    ...     dimensions={
    ...         "bore": {"nominal": 20.1, "tolerance": 0.04, "fixed": False},
    ...         "shaft": {"nominal": 20.0, "tolerance": 0.03, "fixed": False},
    ...     },
    ...     requirements={"gap": {"stack": "bore - shaft", "min": 0}},
    ... )
    >>> resize(problem, "rss").dimensions["bore"].drawing_tolerance
    0.08
    """
    stated, origin = with_cases(assembly_of(problem)), origin_of(problem)
    check_model(model, sigmas, stated.goal)
    with within(file=origin.file):
        require_limits(stated)
        stated = for_resizing(stated)
        most = {n: part.selection.most for n, part in stated.parts.items() if part.selection}
        assembly, current = with_sizes_of(stated, drawing_of(stated), most, model, sigmas)
        scaler = Scaler(assembly, current, model, sigmas)
        if not any(map(scaler.weight, current)):
            raise InputError(_nothing_to_scale(scaler, origin), ("dimensions",))
        linears = {name: drawn_stack(assembly, stack) for name, stack in assembly.stacks.items()}
        factors = scaler.factors(linears)
        dimensions = {
            name: _dimension(drawn, factors.get(name, 1.0), assembly.resolution)
            for name, drawn in current.items()
        }
        redrawn: Drawing = {name: _redrawn(scaler, name, new) for name, new in dimensions.items()}
        assembly, redrawn = with_fewest_sizes(stated, redrawn, model, sigmas)
        checks, requirements = {}, {}
        for name, stack in assembly.stacks.items():
            check = stack_up(assembly, stack, redrawn, model, sigmas, [DEFAULT_MODEL])
            check = as_selected(check, stated.stacks[name])
            checks[name] = with_doubts(name, check, problem, model, sigmas)
            requirements[name] = _requirement(scaler, linears[name], checks[name])
    dimensions |= {name: _shim(dimensions[name], redrawn[name].part, checks) for name in most}
    shown = folded(requirements.values(), _severity, _grown)
    return Resizing(
        problem=problem,
        title=assembly.title,
        units=assembly.units,
        passed=all(requirement.passed for requirement in requirements.values()),
        model=model,
        sigmas=float(sigmas),
        dimensions=FrozenDict(dimensions),
        requirements=FrozenDict(shown),
        advice=tuple(_advice(scaler, shown)),
        warnings=(
            *warnings_on(assembly, origin, redrawn, checks, model),
            *_hard_to_make(redrawn, dimensions, assembly.resolution),
        ),
        notes=(
            *origin.notes,
            *assumed_tolerances(current),
            *idle_keys(problem, assembly, "resizing", (*_KEYS, *MODELS[model].keys)),
        ),
    )


def _nothing_to_scale(scaler: Scaler, origin: Origin) -> str:
    """Why no tolerance may change, and the remedy."""
    if any(drawn.part.resizable for drawn in scaler.drawing.values()):
        return (
            "no tolerance may change, because each variable dimension has a weight or a tolerance "
            "of 0; give at least one of them a value above 0"
        )
    reason = "no tolerance may change, because every dimension is fixed"
    if origin.file is None:
        return f"{reason}; add fixed = false to each dimension whose tolerance may change"
    options = [
        *["--model", scaler.model] * (scaler.model != DEFAULT_MODEL),
        *["--sigmas", f"{scaler.sigmas:g}"] * (scaler.sigmas != DEFAULT_SIGMAS),
    ]
    command = origin.command("resize", *options, "--make", "all")
    return f"{reason}; name those that you make with --make, or scale them all: {command}"


def _dimension(drawn: DrawnPart, factor: float | None, step: float) -> ResizedDimension:
    """A part's new tolerance, exact and rounded down."""
    exact = rounded = None if factor is None else factor * drawn.tolerance
    if exact and factor != 1:
        while exact < step * (1 - 1e-10):
            step /= 10
        rounded = on_grid(math.floor(exact / step * (1 + 1e-10)), step)
    plain = ResizedDimension(
        fixed=not drawn.part.resizable,
        nominal=drawn.part.centre,
        current_tolerance=drawn.tolerance,
        factor=factor,
        tolerance=exact,
        drawing_tolerance=rounded,
        description=drawn.part.description,
        unit=drawn.part.unit,
        widened_tolerance=widened(drawn.part, rounded),
    )
    return with_element(plain, drawn.part, rounded)


def _shim(
    plain: ResizedDimension, part: Part, checks: Mapping[str, AnalyzedRequirement]
) -> ResizedDimension:
    """A selected shim, which keeps its own tolerance."""
    assert part.selection is not None
    t, sized = part.selection.tolerance, with_shim(plain, part.name, checks)
    return replace(
        sized, nominal=part.centre, current_tolerance=t, tolerance=t, drawing_tolerance=t
    )


def _severity(row: ResizedRequirement) -> tuple[float, ...]:
    """What makes one temperature worse than another."""
    return not row.passed, not row.confirmed, nearness(row.mean, row.min, row.max)


def _grown(row: ResizedRequirement, factor: float, offset: float) -> ResizedRequirement:
    return replace(row, mean=factor * row.mean + offset)


def _redrawn(scaler: Scaler, name: str, new: ResizedDimension) -> DrawnPart:
    """A part at its new drawn tolerance."""
    factor = new.drawing_tolerance / new.current_tolerance if new.drawing_tolerance else 1.0
    return scaler.scaled(name, factor)


def _requirement(
    scaler: Scaler, linear: LinearStack, check: AnalyzedRequirement
) -> ResizedRequirement:
    """A stack before and after, and what centring it would gain."""
    assert check.rate is not None  # it has a limit
    factor = centred_factor = scaler.level(linear, {})
    shift, stack = check.centring, linear.stack
    if shift and stack.low is not None and stack.high is not None:
        moved = replace(stack, low=stack.low - shift, high=stack.high - shift)
        centred_factor = scaler.level(replace(linear, stack=moved), {})
    movable = [name for name in scaler.free(linear, {}) if shift and linear.sensitivities.get(name)]
    found, figures = scaler.range(linear, scaler.drawing), check.models.get(scaler.model)
    ends = (
        linear.mean + found.offset - found.half_width,
        linear.mean + found.offset + found.half_width,
    )
    low, high = (
        after_selection(stack.series, *ends)
        if stack.series
        else (-found.half_width, found.half_width)
    )
    return ResizedRequirement(
        mean=check.mean,
        min=check.min,
        max=check.max,
        factor=factor if 0 < factor < math.inf else None,
        current_half_width=(high - low) / 2 if figures else None,
        half_width=figures.half_width if figures else None,
        passed=bool(check.passed),
        confirmed=bool(check.confirmed),
        doubts=check.doubts,
        unit=stack.unit,
        _stack=check._stack,
        rate=check.rate,
        centring=shift,
        centring_moves=FrozenDict({n: (shift or 0.0) / linear.sensitivities[n] for n in movable}),
        centred_factor=centred_factor
        if shift is not None and 0 < centred_factor < math.inf
        else None,
    )


def _advice(scaler: Scaler, requirements: Mapping[str, ResizedRequirement]) -> Iterator[str]:
    """What to change in each stack that fails or is off centre."""
    step = scaler.assembly.resolution
    for name, result in requirements.items():
        if not result.passed:
            yield f"{name}: {_remedy(scaler, result)}"
        if result.centring_moves and not result._stack.temperature:  # the cases pull apart
            moves = (
                f"{part} by {'+' * (move > 0)}{length_text(move, step)}"
                for part, move in result.centring_moves.items()
            )
            about = "" if result._stack.expression.linear else "roughly "
            gain = result.centred_factor and f" The factor would be {result.centred_factor:.4g}."
            yield f"{name}: to {about}centre it, move {listed(moves, 4, 'or')}.{gain or ''}"


def _remedy(scaler: Scaler, result: ResizedRequirement) -> str:
    """Why a stack still fails, and what to do."""
    if result.factor is None:
        return (
            "the fixed dimensions leave no tolerance available. Move a nominal, or let more "
            "tolerances change with --make or fixed = false."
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
    """Warnings on new tolerances that are finer than the resolution or the process."""
    if fine := [n for n, new in dimensions.items() if 0 < (new.drawing_tolerance or 0) < step]:
        yield f"{listed(fine)}: the tolerance is finer than the resolution of {step:g}."
    beyond = [
        name
        for name, drawn in redrawn.items()
        if drawn.process and drawn.variate.sigma < drawn.process.tightest * (1 - 1e-9)
    ]
    if beyond:
        yield (
            f"{listed(beyond)}: the result needs a smaller σ than the current process has. "
            "`allocate run` chooses processes too."
        )
