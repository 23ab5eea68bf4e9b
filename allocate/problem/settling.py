"""A Problem becomes an Assembly: its parts, then its loops, then its stacks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.catalogue import Catalogue
from allocate.problem.correlations import settle_correlations
from allocate.problem.dimension_keys import Dimension
from allocate.problem.elements import floats, geometric, loops, shims, temperature
from allocate.problem.elements.sizes import kept_within_limits, play_sizes
from allocate.problem.goal import drift, goal_z, inflation_of
from allocate.problem.parts import settle_part
from allocate.problem.stack_names import StackNames
from allocate.problem.stacks import settle_stack
from process_db.common.errors import InputError, listed, within
from process_db.common.units import length

if TYPE_CHECKING:
    from allocate.problem.problem import Problem

_RESOLUTION = {"in": 0.0001, "mm": 0.001}


def settled(problem: "Problem", catalogue: Catalogue) -> Assembly:
    """The problem in numbers. Notes on it are added to those of the catalogue."""
    units, goal = problem.units, problem.goal
    for key in ("dimensions", "requirements"):
        if not getattr(problem, key):
            raise InputError(f"there are none; add [{key}.NAME]", (key,))
    with within("goal"):
        z = goal_z(goal, goal.shift, 2)
    resolution = length(problem.resolution or _RESOLUTION[units], units)
    warnings: list[str] = []
    parts = _parts(problem, catalogue, resolution, warnings)
    stacks, selected = (
        _stacks(problem, parts, catalogue.notes),
        (n for n in parts if parts[n].selection),
    )
    parts, stacks = shims.with_shims(parts, stacks, resolution, list(selected))
    warnings += (text for stack in stacks.values() for text in temperature.unheated_lengths(stack))
    if goal.minimize == "total" and all(s.reject_cost is None for s in stacks.values()):
        raise InputError(
            '"total" adds the cost of the rejects, and no requirement states one; add reject_cost '
            "to a requirement, or leave minimize out",
            ("goal", "minimize"),
        )
    with within("correlations"):
        correlations = settle_correlations(problem.correlations, parts)
    return Assembly(
        title=problem.title,
        units=units,
        resolution=resolution,
        goal=goal,
        z=z,
        inflation=inflation_of(drift(goal)),
        cost_per_index=problem.cost_per_index,
        parts=parts,
        stacks=stacks,
        correlations=correlations,
        warnings=(*catalogue.warnings, *warnings),
    )


def _parts(
    problem: "Problem", catalogue: Catalogue, resolution: float, warnings: list[str]
) -> dict[str, Part]:
    """The plain parts come first, since a bonus or a float rests on them."""
    dimensions, units = problem.dimensions, problem.units

    def settle(name: str, dimension: Dimension) -> Part:
        return settle_part(name, dimension, catalogue, problem.drawing, resolution, warnings)

    plain, parts = {}, {}
    for name, dimension in dimensions.items():
        if not dimension.float:
            with within("dimensions", name):
                plain[name] = settle(name, shims.plain(geometric.plain(dimension, units)))
    for name, dimension in dimensions.items():
        with within("dimensions", name):
            if dimension.float:
                parts[name] = floats.lowered(name, dimensions, plain, settle, units, warnings)
            elif dimension.geometric:
                parts |= {p.name: p for p in geometric.lowered(name, dimensions, plain, settle)}
            elif dimension.select:
                parts[name] = shims.lowered(plain[name], dimension, units)
            else:
                parts[name] = plain[name]
        if dimension.expansion is not None:
            with within("dimensions", name, "expansion"):
                expansion = temperature.expansion(dimension, catalogue.notes)
            parts[name] = replace(parts[name], expansion=expansion)
    catalogue.notes.extend(geometric.notes_on(dimensions))
    sizes = play_sizes(parts)
    if kept := [name for name in sizes if parts[name].resizable]:
        catalogue.notes.append(
            f"{listed(kept)}: a bonus or a float is taken from the current limits, so these sizes "
            "are never drawn outside them."
        )
    return parts | {name: kept_within_limits(parts[name]) for name in kept}


def _stacks(problem: "Problem", parts: Mapping[str, Part], notes: list[str]) -> dict[str, Stack]:
    bonuses = filter(None, (part.bonus for part in parts.values()))
    names = StackNames(parts, {bonus.zone: geometric.with_bonus(bonus) for bonus in bonuses})
    for name, loop in problem.loops.items():
        with within("loops", name):
            names.meanings.update(loops.unknowns_of(name, loop, names, notes))
    stacks = {}
    for name, requirement in problem.requirements.items():
        with within("requirements", name):
            stacks[name] = settle_stack(name, requirement, names, problem.goal, problem.units)
    return stacks
