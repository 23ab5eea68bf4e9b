"""An Analysis as a document."""

import math
from collections.abc import Container, Iterator

from allocate.problem.problem import assembly_of
from allocate.report.document import (
    Bullets,
    Document,
    Heading,
    Paragraph,
    Table,
    Verdict,
    mark,
    section,
)
from allocate.results.analysis import Analysis, AnalyzedRequirement
from allocate.results.resizing import ResizedRequirement, Resizing
from allocate.results.risk import RejectRate, Simulation
from process_db.common.errors import listed
from process_db.common.number_format import exact_text, length_text, number_text, small_text

_COMMON = ("worst-case", "rss", "mrss", "six-sigma", "mean-shift-arithmetic", "calibrated")
_DETAILED, _LISTED = 10, 20
"""Short of --all, so many requirements are shown in full, and so many parts of each."""


def view(result: Analysis, everything: bool = False) -> Document:
    """The verdict, then each stack by the models that most engineers use, or by every model."""
    step, requirements = assembly_of(result.problem).resolution, result.requirements
    wanted = _wanted(result)
    assumptions = {
        model: f"{model}: {figures.assumption}"
        for requirement in requirements.values()
        for model, figures in requirement.models.items()
        if everything or model in wanted
    }
    document: Document = [verdict(result, "the tolerances"), subject(result)]
    if len(requirements) > 1:
        document.append(summary(result, step))
    detailed = set(requirements if everything else worst_first(result)[:_DETAILED])
    for name in requirements:
        if name in detailed:
            document += detail(result, name, assumptions, everything)
    notes = list(result.notes)
    if len(detailed) < len(requirements):
        notes.append(f"Only the {_DETAILED} worst stacks are shown in full; --all shows each.")
    if hidden := max(len(r.models) for r in requirements.values()) - len(assumptions):
        notes.append(f"--all shows {hidden} more models.")
    return document + section("Assumptions", list(assumptions.values())) + section("Notes", notes)


def worst_first(result: Analysis) -> list[str]:
    """The requirements, those that fail first, and then by their real z."""
    requirements = result.requirements
    return sorted(requirements, key=lambda name: (requirements[name].passed, requirements[name].z))


def detail(result: Analysis, name: str, models: Container[str], every_part: bool) -> Document:
    """One stack by these models, what it really does, and its parts."""
    step, requirement = assembly_of(result.problem).resolution, result.requirements[name]
    return [
        Heading(_heading(name, requirement, step)),
        *([_models(requirement, models, step)] if requirement.models else []),
        Bullets(list(_reality(requirement, step))),
        *_parts(result, requirement, step, every_part),
    ]


def verdict(result: Analysis | Resizing, what: str) -> Verdict:
    """Whether the stacks fit by the chosen model, and whether the real reject rates agree."""
    if failed := [name for name, r in result.requirements.items() if not r.passed]:
        judges = _judges(result, failed, result.problem.goal.true_model == "enforce")
        return Verdict(f"FAIL: {what} do not fit {listed(failed, 4)}, judged {judges}.", False)
    by = _judges(result, list(result.requirements), False)
    if doubted := [name for name, r in result.requirements.items() if not r.confirmed]:
        return Verdict(
            f"PASS WITH A WARNING: {what} fit {by}, but the real reject rate of "
            f"{listed(doubted, 4)} is higher than {result.sigmas:g}σ allows.",
            None,
        )
    return Verdict(f"PASS: {what} fit, judged {by}.", True)


def _judges(result: Analysis | Resizing, names: list[str], enforced: bool) -> str:
    """What gave these stacks their verdict. One with no tangent has no statistical model."""
    if result.model == "worst-case":
        return "by worst-case" + " and by the real reject rate" * enforced
    modelled = [isinstance(result, Resizing) or bool(result.requirements[n].models) for n in names]
    at = f"at ±{result.sigmas:g}σ"
    if not any(modelled):
        return f"by the real reject rate {at}"
    real = enforced or not all(modelled)
    return f"by {result.model} {at}" + " and by the real reject rate" * real


def standing(requirement: AnalyzedRequirement | ResizedRequirement) -> str:
    """A stack's verdict in a table cell."""
    return mark(requirement.passed and (requirement.confirmed or None))


def limit_text(limit: float, step: float) -> str:
    """A limit as it was written, even between two steps; one that was worked out is rounded.

    >>> limit_text(0.0125, 0.001), limit_text(1 / 3, 0.001)
    ('0.0125', '0.333')
    """
    exact, rounded = exact_text(limit, step), length_text(limit, step)
    return exact if len(rounded) < len(exact) <= len(rounded) + 3 else rounded


def limits_text(low: float | None, high: float | None, step: float) -> str:
    """A requirement's limits in words."""
    ends = [limit_text(limit, step) for limit in (low, high) if limit is not None]
    return ("at most " if low is None else "at least " if high is None else "") + " to ".join(ends)


def rate_text(rate: RejectRate) -> str:
    """A real reject rate in ppm, without the digits of a tail that is too thin to mean anything."""
    return "< 1e-9" if 0 < rate.ppm_high < 1e-9 else small_text(rate.ppm)


def subject(result: Analysis | Resizing) -> Paragraph:
    """The title, and what the figures are in."""
    title = f"{result.title.rstrip('.')}. " * bool(result.title)
    return Paragraph(f"{title}Units: {result.units}. Statistical half widths: {result.sigmas:g}σ.")


def _wanted(result: Analysis) -> set[str]:
    """The common models, and those that use what this problem says of its parts."""
    dimensions = result.dimensions.values()
    called_for = {
        "distribution-rss": any(part.distribution != "normal" for part in dimensions),
        "measured": any(p.sigma_source != "tolerance" or p.mean != p.nominal for p in dimensions),
        "mean-shift-refined": any(d.shift_distribution for d in result.problem.dimensions.values()),
    }
    return {*_COMMON, result.model, *(model for model in called_for if called_for[model])}


def summary(result: Analysis, step: float) -> Table:
    """A row for each requirement."""
    rows = []
    for name, r in result.requirements.items():
        half = r.models[result.model].half_width if r.models else None
        figures = length_text(r.mean, step), length_text(half, step), rate_text(r.rate)
        rows.append([name, limits_text(r.min, r.max, step), *figures, standing(r)])
    return Table(["Requirement", "Limits", "Mean", "±", "Real ppm", ""], rows, "llrrrl")


def _heading(name: str, requirement: AnalyzedRequirement, step: float) -> str:
    about = f" ({requirement.description})" * bool(requirement.description)
    limits = limits_text(requirement.min, requirement.max, step)
    return f"{name}{about}: {length_text(requirement.mean, step)}, and must be {limits}"


def _models(requirement: AnalyzedRequirement, shown: Container[str], step: float) -> Table:
    rows = [
        [
            model,
            *(length_text(x, step) for x in (figures.half_width, figures.min, figures.max)),
            "< 1e-9" if figures.ppm is not None and figures.ppm < 1e-9 else small_text(figures.ppm),
            number_text(figures.quality if figures.sigma else None),
            mark(figures.passed),
        ]
        for model, figures in requirement.models.items()
        if model in shown
    ]
    return Table(["Model", "±", "Min", "Max", "ppm", "Quality", ""], rows, "lrrrrrl")


def _reality(requirement: AnalyzedRequirement, step: float) -> Iterator[str]:
    rate = requirement.rate
    how = "exact" if requirement.exact else "an estimate"
    if rate.ppm_high > 1.002 * rate.ppm and rate.ppm_high >= 1e-9:
        how += f"; at most {small_text(rate.ppm_high)}"
    yield f"Real reject rate, with no drift: {rate_text(rate)} ppm ({how})."
    if requirement.simulation:
        yield simulation_text(requirement.simulation, step)
    if requirement.extremes and all(map(math.isfinite, requirement.extremes)):
        least, greatest = (length_text(end, step) for end in requirement.extremes)
        yield f"True worst cases: {least} to {greatest}."
    if shift := requirement.centring:
        way = "Raising" if shift > 0 else "Lowering"
        yield f"{way} the stack by {length_text(abs(shift), step)} would centre it."
    if requirement.loss:
        yield f"Expected quality loss: {small_text(requirement.loss)} an assembly."
    if (cost := requirement.expected_reject_cost) is not None:
        yield f"Expected cost of rejects: {small_text(cost)} an assembly."


def simulation_text(simulation: Simulation, step: float) -> str:
    """A simulation in one sentence. Seeing no failure is a bound, not a rate of zero."""
    low, high = small_text(simulation.ppm_low), small_text(simulation.ppm_high)
    found = f"{small_text(simulation.ppm)} ppm ({low} to {high}"
    if not simulation.failures:
        found = f"none failed (under {high} ppm"
    lost = f"; {simulation.undefined:,} had no value at all" * bool(simulation.undefined)
    return (
        f"Simulation of {simulation.samples:,} assemblies: {found} at 95% confidence), mean "
        f"{length_text(simulation.mean, step)}, σ {small_text(simulation.sigma)}{lost}."
    )


def _parts(
    result: Analysis, requirement: AnalyzedRequirement, step: float, every_part: bool
) -> Document:
    if not requirement.models:
        return []
    other = "rss" if result.model == "worst-case" else result.model
    shares = {model: requirement.models[model].contributions for model in ("worst-case", other)}
    names = sorted(requirement.sensitivities, key=lambda name: -shares[result.model][name])
    rows = []
    for name in names if every_part else names[:_LISTED]:
        part = result.dimensions[name]
        rows.append(
            [
                name,
                f"{requirement.sensitivities[name]:+.4g}",
                exact_text(part.nominal, step),
                f"({length_text(part.tolerance, step)})"
                if part.tolerance_assumed
                else exact_text(part.tolerance, step),
                part.distribution,
                *(f"{share[name]:z.1%}" for share in shares.values()),
            ]
        )
    columns = ["Part", "a", "Nominal", "±", "Shape", *(f"Share of {model}" for model in shares)]
    rest = len(names) - len(rows)
    assumed = any(result.dimensions[name].tolerance_assumed for name in names)
    remarks = [
        *["A tolerance in brackets is assumed, not drawn."] * assumed,
        *[f"--all shows the {rest:,} parts with smaller shares."] * bool(rest),
    ]
    return [Table(columns, rows, "lrrrlrr"), *[Paragraph(" ".join(remarks))] * bool(remarks)]
