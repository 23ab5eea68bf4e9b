"""A verified design and its bound. Where the true model must hold, the solver is sent back."""

import math

from allocate.analysis.checking.verify import Verified, verify
from allocate.model.assembly import Assembly
from allocate.results.allocation import VerifiedRequirement
from allocate.solve.choosing import choose
from allocate.solve.program import Solver
from allocate.solve.watch import Watch

_ROUNDS = 12
_AIM, _NEAR_ENOUGH = 0.002, 0.01  # of z to spare


def design(assembly: Assembly, solver: Solver, watch: Watch) -> tuple[Verified, float]:
    """The least-cost design, and a cost below which none passes."""
    enforced = assembly.goal.true_model == "enforce"
    solution = choose(assembly, solver, watch, {}, 0.4 if enforced else 1.0)
    verified = verify(assembly, solution.design)
    if enforced and solution.cost < math.inf and not verified.passed:
        verified = _tightened(assembly, verified, solver, watch)
    return verified, solution.bound


def _tightened(assembly: Assembly, verified: Verified, solver: Solver, watch: Watch) -> Verified:
    """Hold back room in each stack that really fails, and hand back what proves too much."""
    reserves: dict[str, float] = {}
    too_little: dict[str, float] = {}
    best, cornered = None, False
    for _ in range(_ROUNDS):
        wanted = dict(reserves)
        for name, result in verified.requirements.items():
            real = result.true_model
            if real and not real.passed:
                too_little[name] = reserves.get(name, 0.0)
                wanted[name] = max(too_little[name], _spare(assembly, result)) + _room(
                    assembly, result
                )
            elif real and name in reserves and real.z_lost < -_NEAR_ENOUGH:
                eased = _spare(assembly, result) + _room(assembly, result)
                halved = (too_little[name] + reserves[name]) / 2
                wanted[name] = eased if too_little[name] < eased < reserves[name] else halved
        if wanted == reserves or watch.over() or (cornered and not best):
            break
        reserves = wanted
        solution = choose(assembly, solver, watch, reserves, 0.4)
        cornered, verified = solution.cost == math.inf, verify(assembly, solution.design)
        if verified.passed and (best is None or verified.cost < best.cost):
            best = verified
    return best or verified


def _spare(assembly: Assembly, result: VerifiedRequirement) -> float:
    """The room that the design leaves unused by its strictest test."""
    spare, static = result.available - result.required, result.static_rss
    if assembly.goal.static_rss == "enforce" and static.z:
        return min(spare, static.available * (1 - static.z_goal / static.z))
    return spare


def _room(assembly: Assembly, result: VerifiedRequirement) -> float:
    """The room that the true model lacks, or (below zero) has to spare."""
    lost = result.true_model.z_lost if result.true_model else 0.0
    return (
        (result.available - _spare(assembly, result)) * (lost + _AIM) / (result.z_goal + abs(lost))
    )
