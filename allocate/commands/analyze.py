"""`analyze`: stack the current tolerances by every model, then check the models."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from allocate.analysis.analysis_warnings import (
    assumed_tolerances,
    idle_keys,
    warnings_on,
    with_doubts,
)
from allocate.analysis.current_drawing import Drawing, DrawnPart, drawing_of, widened
from allocate.analysis.reject_rates.simulation import check_sampling, simulate
from allocate.analysis.selected_shims import as_selected, grown, with_fewest_sizes, with_shim
from allocate.analysis.stack_models import (
    DEFAULT_MODEL,
    DEFAULT_SIGMAS,
    MODELS,
    check_model,
    models_for,
)
from allocate.analysis.stackup import population_of, stack_up
from allocate.formulas.graves import quality_loss
from allocate.problem.assembly import Assembly, Stack
from allocate.problem.elements.temperature import with_cases
from allocate.problem.problem import Problem, assembly_of, origin_of
from allocate.results.analysis import Analysis, AnalyzedDimension, AnalyzedRequirement
from allocate.results.elements import folded, nearness, with_element
from allocate.results.risk import Simulation
from process_db.common.errors import listed, within
from process_db.common.frozen_dict import FrozenDict

_SAMPLES, _FEWEST_SAMPLES = 1_000_000, 10_000
_DRAWS = 100_000_000
"""Unless told otherwise, a large problem gets fewer samples, to keep to about so many sizes."""
_KEYS = {"loss", "reject_cost"}.union(*(model.keys for model in MODELS.values()))


def analyze(
    problem: Problem,
    *,
    model: str = DEFAULT_MODEL,
    sigmas: float = DEFAULT_SIGMAS,
    samples: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Analysis:
    """Stack the current tolerances by every model, and find the real reject rate.

    Parameters
    ----------
    problem
        A requirement may have no limit. It then gets its sums, and no verdict.
    model
        The model that gives the verdict, such as "worst-case" or "rss".
    sigmas
        How many σ a statistical half width is, from 1 to 30.
    samples
        How many assemblies to simulate for each stack, or 0 for none. The default is a million,
        and fewer for a large problem.
    seed
        The seed of the simulation.
    progress
        Called with the number of assemblies simulated so far, and the number in all.

    Returns
    -------
    Analysis
        A stack that does not fit is a result too.

    Raises
    ------
    InputError
        If an argument is out of range, or a dimension has neither a tolerance nor one process.

    Examples
    --------
    >>> problem = Problem(
    ...     units="mm",
    ...     dimensions={
    ...         "bore": {"nominal": 20.1, "tolerance": 0.04},
    ...         "shaft": {"nominal": 20.0, "tolerance": 0.03},
    ...     },
    ...     requirements={"gap": {"stack": "bore - shaft", "min": 0.04}},
    ... )
    >>> gap = analyze(problem, samples=0).requirements["gap"]
    >>> round(gap.models["rss"].half_width, 3), round(gap.z, 1), gap.passed
    (0.05, 3.6, True)
    """
    stated, origin = with_cases(assembly_of(problem)), origin_of(problem)
    check_model(model, sigmas, stated.goal)
    if samples is None:
        sizes = sum(len(stack.expression.names) for stack in stated.stacks.values())
        samples = min(_SAMPLES, max(_FEWEST_SAMPLES, round(_DRAWS // sizes, -4)))
    check_sampling(samples, seed, least=0)
    with within(file=origin.file):
        assembly, drawing = with_fewest_sizes(stated, drawing_of(stated), model, sigmas)
        models = models_for(assembly.goal)
        requirements = {
            name: as_selected(
                stack_up(assembly, stack, drawing, model, sigmas, models), stated.stacks[name]
            )
            for name, stack in assembly.stacks.items()
        }
    for place, (name, stack) in enumerate(assembly.stacks.items()):

        def report(done: int, total: int, before: int = place * samples) -> None:
            if progress:
                progress(before + done, total * len(requirements))

        population = population_of(assembly, stack, drawing)
        simulation = simulate(population, samples, seed, report) if samples else None
        loss = _expected_loss(stack, requirements[name], simulation)
        simulated = replace(requirements[name], simulation=simulation, loss=loss)
        requirements[name] = with_doubts(name, simulated, problem, model, sigmas)
    verdicts = [r.passed for r in requirements.values() if r.passed is not None]
    return Analysis(
        problem=problem,
        title=assembly.title,
        units=assembly.units,
        passed=all(verdicts) if verdicts else None,
        model=model,
        sigmas=float(sigmas),
        dimensions=FrozenDict({name: _dimension(d, requirements) for name, d in drawing.items()}),
        requirements=_at_worst_cases(requirements, model),
        warnings=tuple(warnings_on(assembly, origin, drawing, requirements, model)),
        notes=(*origin.notes, *_notes(problem, assembly, drawing, requirements)),
    )


def _at_worst_cases(
    rows: Mapping[str, AnalyzedRequirement], model: str
) -> FrozenDict[AnalyzedRequirement]:
    """Each requirement at its worst temperature. Its cases have equal shares of its loss."""

    def severity(row: AnalyzedRequirement) -> tuple[float, ...]:
        ends = (found.min, found.max) if (found := row.models.get(model)) else ()
        past = max((nearness(end, row.min, row.max) for end in ends), default=0.0)
        return row.passed is False, row.confirmed is False, past, row.rate.ppm if row.rate else 0.0

    shown = folded(rows.values(), severity, grown)
    for name, row in shown.items():
        if row.cases and row.loss:
            shown[name] = replace(row, loss=math.fsum(case.loss or 0.0 for case in row.cases))
    return FrozenDict(shown)


def _expected_loss(
    stack: Stack, result: AnalyzedRequirement, simulation: Simulation | None
) -> float | None:
    """The quality loss, from the real mean and σ of the stack."""
    if not stack.loss:
        return 0.0
    if simulation and not stack.expression.linear:
        mean, sigma = simulation.mean, simulation.sigma
    elif result.real_mean is not None and result.sigma is not None:
        mean, sigma = result.real_mean, result.sigma
    else:
        return None
    return quality_loss(stack.loss, 0.0 if stack.target is None else mean - stack.target, sigma)


def _dimension(drawn: DrawnPart, rows: Mapping[str, AnalyzedRequirement]) -> AnalyzedDimension:
    """The record of a part as it was stacked."""
    part, (mean, sigma, shape) = drawn.part, drawn.variate
    plain = AnalyzedDimension(
        nominal=part.centre,
        tolerance=drawn.tolerance,
        tolerance_assumed=part.tolerance is None,
        fixed=not part.resizable,
        process=drawn.process.name if drawn.process else None,
        mean=mean,
        sigma=sigma,
        sigma_source=drawn.sigma_source,
        distribution=part.distribution.type,
        c=shape.c,
        skewness=shape.skewness,
        excess_kurtosis=shape.kurtosis,
        k=part.k,
        description=part.description,
        unit=part.unit,
        widened_tolerance=widened(part, drawn.tolerance),
    )
    if part.selection:
        t = part.selection.tolerance
        return with_shim(
            replace(plain, tolerance=t, sigma=t / 3, widened_tolerance=t), part.name, rows
        )
    return with_element(plain, part, drawn.tolerance)


def _notes(
    problem: Problem,
    assembly: Assembly,
    drawing: Drawing,
    requirements: Mapping[str, AnalyzedRequirement],
) -> Iterator[str]:
    """What the figures rest on."""
    yield from assumed_tolerances(drawing)
    if kinked := [name for name, result in requirements.items() if not result.models]:
        yield (
            f"{listed(kinked)}: the stack has no derivative at the nominals, so no model applies. "
            "The verdict comes from the real reject rate, or for worst-case from the true extremes."
        )
    if curved := [name for name, r in requirements.items() if r.models and r.extremes]:
        yield f"{listed(curved)}: the stack is nonlinear, and the models see only its tangent."
    if shims := [name for name, drawn in drawing.items() if drawn.part.selection]:
        yield (
            f"{listed(shims)}: the fewest sizes that pass are used. Each range is that after the "
            "shim is chosen. σ and z are those of the other parts, against what the sizes cover."
        )
    if whole := [name for name, drawn in drawing.items() if drawn.part.k == 1]:
        yield (
            f"{listed(whole)}: k is 1, so the models that divide by 1 - k have no answer, and "
            "are left out."
        )
    yield from idle_keys(problem, assembly, "analysis", _KEYS)
