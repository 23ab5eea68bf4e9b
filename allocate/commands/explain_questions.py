"""The questions behind an explanation. Each asks for the least cost of a changed assembly."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, zip_longest
from typing import Literal

from allocate.allocation.lowering import lowered
from allocate.problem.assembly import Assembly
from allocate.problem.elements.sizes import play_sizes
from allocate.problem.problem import assembly_of
from allocate.problem.stacks import with_options
from allocate.results.allocation import Allocation

Figure = Literal["sigma_margin", "runner_up_cost", "cost_if_halved", "cost_without"]


@dataclass(frozen=True, slots=True, eq=False)
class Question:
    """One figure of one dimension or requirement."""

    figure: Figure
    name: str
    changed: Callable[[], Assembly]


def questions_on(assembly: Assembly, result: Allocation) -> list[Question]:
    """The three kinds of question in turn, and in each kind the most useful first."""
    kinds = (each(assembly, result) for each in (_requirements, _runners_up, _bought_parts))
    return list(filter(None, chain.from_iterable(zip_longest(*kinds))))


def _requirements(assembly: Assembly, result: Allocation) -> Iterator[Question]:
    """Those with the least z to spare come first."""
    spare: dict[str, float] = {}
    for figures in result.requirements.values():
        name = figures._stack.requirement
        spare[name] = min(spare.get(name, math.inf), figures.z - figures.z_goal)
    for name in sorted(spare, key=spare.__getitem__):
        yield Question("cost_without", name, partial(_without_requirement, assembly, name))


def _runners_up(assembly: Assembly, result: Allocation) -> Iterator[Question]:
    """The dearest come first. A design that fails has chosen nothing."""
    choices = result._design.choices if result.passed else {}
    for name in sorted(choices, key=lambda name: -choices[name].cost):
        process = choices[name].candidate.name
        if any(other.name != process for other in assembly.parts[name].candidates):
            changed = partial(_without_process, assembly, name, process)
            yield Question("runner_up_cost", name, changed)


def _bought_parts(assembly: Assembly, result: Allocation) -> Iterator[Question]:
    """Those that take the largest share of a requirement's tolerance come first."""
    shares = defaultdict[str, float](float)
    for figures in result.requirements.values():
        whole = abs(figures.available + figures.fixed_tolerance) or 1.0
        for name, a in figures.sensitivities.items():
            if part := assembly.parts.get(name):
                shares[name] = max(shares[name], abs(a) * (part.tolerance or 0.0) / whole)
    fixed = (name for name in result.problem.dimensions if assembly.parts[name].fixed)
    sizes = play_sizes(assembly.parts)
    for name in sorted(fixed, key=lambda name: -shares[name]):
        if name in sizes or assembly.parts[name].selection:
            yield Question("cost_if_halved", name, partial(_halved_and_lowered, result, name))
        else:
            yield Question("cost_if_halved", name, partial(_halved, assembly, name))


def _without_requirement(assembly: Assembly, name: str) -> Assembly:
    stacks = {key: stack for key, stack in assembly.stacks.items() if stack.requirement != name}
    return replace(assembly, stacks=stacks)


def _without_process(assembly: Assembly, name: str, process: str) -> Assembly:
    part = assembly.parts[name]
    others = tuple(other for other in part.candidates if other.name != process)
    return replace(assembly, parts={**assembly.parts, name: replace(part, candidates=others)})


def _halved(assembly: Assembly, name: str) -> Assembly:
    part = assembly.parts[name]
    half = replace(part, tolerance=(part.tolerance or 0.0) / 2)
    return replace(assembly, parts={**assembly.parts, name: half})


def _halved_and_lowered(result: Allocation, name: str) -> Assembly:
    """The same for a shim, or a size that sets a bonus or a float: those must follow it."""
    problem, goal, part = result.problem, result._assembly.goal, result._assembly.parts[name]
    half = (part.selection.tolerance if part.selection else part.tolerance or 0.0) / 2
    keys = {"limits": None, "nominal": part.centre, "tolerance": half}
    changed = problem.with_value(
        ("dimensions", name), problem.dimensions[name].model_copy(update=keys)
    )
    stated = with_options(assembly_of(changed), goal.method, goal.z)
    return with_options(lowered(stated), keep=result.keep)
