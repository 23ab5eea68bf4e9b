"""Dimensions as a drawing writes them, with the notes that must go on it beside them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from allocate.allocation.tolerances import part_z
from allocate.problem.assembly import Assembly
from allocate.report.design_context import assembly_behind, design_in
from allocate.report.drawing.worst_case_limits import WorstCase, worst_case_tolerances
from allocate.report.views import tradeoff_view
from allocate.report.views.run_view import ST, verdict
from allocate.results.comparisons import Tradeoff
from allocate.results.result import Result, jsonable
from process_db.common.errors import InputError, listed
from process_db.common.frozen_dict import FrozenDict
from process_db.common.number_format import exact_text
from process_db.common.units import Units

_CONTROL = (
    f"A tolerance marked {ST} is statistical. Make the feature under statistical process control, "
    "centred, and at no less than the Cp listed for it."
)
_OTHERWISE = (
    "Without that control, inspect to the worst-case limits. They guarantee a stack only when "
    f"every {ST} feature in it keeps to them; a mix of the two kinds has not been verified."
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Callout:
    """One dimension for the drawing. `text` is None where there is no room for a tolerance."""

    text: str | None
    fixed: bool
    statistical: bool
    process: str | None
    """The process that the tolerance assumes."""
    required_cp: float | None
    worst_case: str | None = None
    """The limits for a shop without process control, if they were asked for and exist."""
    worst_case_tolerance: float | None = None
    worst_case_z: float | None = None
    """The z of the same process at those limits."""
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class Callouts(Result):
    """A design's callouts. The `notes` go on the drawing; the `warnings` are for its author."""

    passed: bool
    doubted: bool
    """Whether the design fails, or passes with a doubt. The first warning then says why."""
    worst_case_limits: bool
    dimensions: Mapping[str, Callout]

    def _rows(self) -> list[dict[str, Any]]:
        return [{"dimension": name, **jsonable(one)} for name, one in self.dimensions.items()]


def callouts(result: Result, *, worst_case_limits: bool = False) -> Callouts:
    """Each dimension of a design as a drawing writes it, such as `.0600 ±.0028 ⟨ST⟩`.

    `worst_case_limits` adds the tighter limits that a shop without process control inspects to.
    """
    design = design_in(result)
    if design is None:
        raise InputError(
            "callouts and worst-case limits need a design, and this result holds none; use that "
            "of run, of compare, or of tradeoff with a budget that buys one"
        )
    assembly = assembly_behind(design)
    said = verdict(design)
    if isinstance(result, Tradeoff) and not result.passed:  # its design meets a lesser goal
        said = tradeoff_view.verdict(result)
    doubts = ["Not for release. " * (said.passed is False) + said.text] * (not said.passed)
    marked = any(d.statistical for d in design.dimensions.values())
    limits = worst_case_tolerances(design) if worst_case_limits and marked else WorstCase({}, [])

    def written(nominal: float, tolerance: float) -> str:
        return callout_text(nominal, tolerance, design.units, assembly.resolution)

    dimensions = {}
    for name, d in design.dimensions.items():
        drawable = d.fixed or d.drawing_tolerance
        text = written(d.nominal, d.drawing_tolerance or 0.0) + f" {ST}" * d.statistical
        tighter = limits.tolerances.get(name) if d.statistical else None
        dimensions[name] = Callout(
            text=text if drawable else None,
            fixed=d.fixed,
            statistical=d.statistical,
            process=d.process,
            required_cp=d.required_cp,
            worst_case=written(d.nominal, tighter) if tighter else None,
            worst_case_tolerance=tighter,
            worst_case_z=tighter and d.sigma and part_z(assembly.parts[name], tighter, d.sigma),
            description=d.description,
        )
    offered = any(callout.worst_case for callout in dimensions.values())
    return Callouts(
        problem=design.problem,
        title=design.title,
        units=design.units,
        passed=said.passed is not False,
        doubted=not said.passed,
        worst_case_limits=worst_case_limits,
        dimensions=FrozenDict(dimensions),
        warnings=(*doubts, *_warnings(assembly, dimensions, limits)),
        notes=(_CONTROL,) * marked + (_OTHERWISE,) * offered,
    )


def callout_text(nominal: float, tolerance: float, units: Units, step: float) -> str:
    """A size and its ± tolerance, with zeros as ASME Y14.5 has them.

    Inches have no leading zero, and as many places in the size as in the tolerance. Millimetres
    have a leading zero and no trailing ones.

    >>> callout_text(0.06, 0.0028, "in", 0.0001), callout_text(92, 0.08, "mm", 0.001)
    ('.0600 ±.0028', '92 ±0.08')
    """
    figures = [exact_text(value, step).partition(".") for value in (nominal, tolerance)]
    if units == "mm":
        texts = [f"{whole}.{part}".rstrip("0").rstrip(".") for whole, _, part in figures]
    else:
        places = max(len(part) for _, _, part in figures)
        wholes = {"0": "", "-0": "-"}
        texts = [
            f"{wholes.get(whole, whole)}.{part.ljust(places, '0')}" if places else whole
            for whole, _, part in figures
        ]
    return " ±".join(texts)


def _warnings(
    assembly: Assembly, dimensions: Mapping[str, Callout], limits: WorstCase
) -> Iterator[str]:
    if lacking := [name for name, callout in dimensions.items() if callout.text is None]:
        yield f"{listed(lacking)}: no tolerance of even one step of the resolution has room."
    if limits.unguaranteed:
        without = [name for name, c in dimensions.items() if c.statistical and not c.worst_case]
        yield (
            f"No worst-case limits can guarantee {listed(limits.unguaranteed)}: at their worst, "
            "the other tolerances leave too little room for the drawing's resolution."
            + f" For {listed(without)} there is only process control."
            * bool(without)
        )
    goals: dict[str, float] = {}
    for stack in assembly.stacks.values():
        goals |= {name: max(goals.get(name, 0.0), stack.z) for name in stack.expression.names}
    tight = {
        name: z
        for name, callout in dimensions.items()
        if (z := callout.worst_case_z) is not None and z < goals.get(name, 0.0) - 1e-6
    }
    if tight:
        yield (
            f"{listed(tight)}: at the worst-case limits the process falls short of the goal (z as "
            f"low as {min(tight.values()):.2f}), so inspection will reject more parts."
        )
