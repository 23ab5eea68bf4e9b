"""Worst-case limits beside statistical tolerances (Drake, 11.9).

They are the worst-case allocation of the chosen processes, with every fixed part at its worst
whatever the goal says. Inspection to them is a guarantee, so they are checked as one: on the
drawing's grid, about the drawn nominals, and at the true extremes of a nonlinear stack.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from allocate.allocation.methods import METHODS
from allocate.allocation.rounding import rounded_to_fit
from allocate.allocation.shared_dimensions import Budget, exact_tolerances
from allocate.analysis.reject_rates.true_worst_case import extremes_of
from allocate.problem.linear_stack import LinearStack, linearise
from allocate.problem.stacks import with_options
from allocate.report.design_context import assembly_behind, moves_of
from allocate.results.allocation import Allocation

_METHOD = METHODS["worst-case"]
_FIRST_RESERVE = 1e-3  # of the room


class WorstCase(NamedTuple):
    """The ± limit of each dimension that has one, and the requirements that none can guarantee."""

    tolerances: Mapping[str, float]
    unguaranteed: Sequence[str]


def worst_case_tolerances(design: Allocation) -> WorstCase:
    """Limits that guarantee every requirement that they bear on, and are never the wider ones.

    A stack without room gives its dimensions no limits. They then count at their full
    statistical tolerance in their other stacks, which may leave those without room in turn.
    """
    assembly, moves = with_options(assembly_behind(design), "worst-case"), moves_of(design)
    loops = {n: linearise(assembly, s, moves, measured=False) for n, s in assembly.stacks.items()}
    drawn = {
        name: math.inf if d.drawing_tolerance is None else d.drawing_tolerance
        for name, d in design.dimensions.items()
    }
    free = {name: d.sigma for name, d in design.dimensions.items() if d.sigma and not d.fixed}
    free = {name: sigma for name, sigma in free.items() if 0 < drawn[name] < math.inf}
    reserves, crowded = dict.fromkeys(loops, 0.0), set[str]()
    while True:
        budgets = {n: _budget(loop, free, drawn, reserves[n]) for n, loop in loops.items()}
        crowded |= {name for name, budget in budgets.items() if not budget.room >= -budget.slack}
        lost = {name for stack in crowded for name in loops[stack].point if name in free}
        if not lost:
            roomy = [budget for name, budget in budgets.items() if name not in crowded]
            limits = drawn | _shared(roomy, free, drawn, assembly.resolution)
            lost = {name for name in free if limits[name] <= 0}
        if lost:
            free = {name: sigma for name, sigma in free.items() if name not in lost}
            continue
        curved = (n for n in loops if n not in crowded and not loops[n].stack.expression.linear)
        over = {name: by for name in curved if (by := _overshoot(loops[name], limits)) > 0}
        if not over:
            break
        for name, by in over.items():
            room = max(budgets[name].room, 0.0)
            least = max(reserves[name] / 20, _FIRST_RESERVE * room, 2 * loops[name].slack)
            reserves[name] += max(least, min(by, room) / 2) or math.inf
    unsafe = {name for stack in crowded for name in loops[stack].point}
    return WorstCase(
        {name: t for name, t in limits.items() if name not in unsafe and t > 0},
        [name for name in loops if name in crowded],
    )


def _budget(
    loop: LinearStack, free: Mapping[str, float], drawn: Mapping[str, float], reserve: float
) -> Budget:
    """The room for the dimensions that are still free to be tightened."""
    weights = {n: abs(a) for n, a in loop.sensitivities.items() if a and n not in loop.taken}
    held = math.fsum(a * drawn[name] for name, a in weights.items() if name not in free)
    weights = {name: a for name, a in weights.items() if name in free}
    return Budget(weights, loop.available - held - reserve, loop.slack, loop.stack.z)


def _shared(
    budgets: Sequence[Budget], sigmas: Mapping[str, float], widest: Mapping[str, float], step: float
) -> dict[str, float]:
    """The worst-case method's drawing tolerances, cut back to the statistical ones."""
    budgets = [replace(budget, room=max(budget.room, 0.0)) for budget in budgets]
    exact = exact_tolerances(budgets, sigmas, _METHOD)
    capped = {name: min(exact[name], widest[name]) for name in sigmas if name in exact}
    return rounded_to_fit(capped, budgets, _METHOD.power, step, lambda name, t: t / sigmas[name])


def _overshoot(loop: LinearStack, limits: Mapping[str, float]) -> float:
    """How far parts within these limits can take a nonlinear stack past its own."""
    tolerances = {name: limits[name] for name in loop.point}
    if math.inf in tolerances.values():
        return math.inf
    return extremes_of(loop.stack, loop.point, tolerances)[1] - loop.slack
