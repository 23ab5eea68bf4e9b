"""`run`: solve, allocate, verify."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real

from allocate.commands.verified_design import design
from allocate.optimize.least_cost import bending_stacks
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.pulp_solvers import solver_named
from allocate.problem.assembly import Assembly
from allocate.problem.cost_basis import cost_basis
from allocate.problem.problem import Problem, assembly_of, origin_of
from allocate.problem.stacks import refuse_whole_drift, require_limits, with_options
from allocate.results.allocation import Allocation, Interrupted, Progress, Status
from allocate.verify.advice import advise
from allocate.verify.design_warnings import notes_on, warnings_on
from allocate.verify.verification import Verified
from process_db.common.errors import InputError, listed, shown, within
from process_db.common.frozen_dict import FrozenDict

TIME_LIMIT, SOLVER, SAMPLES = 60.0, "HiGHS", 1_000_000
_OPTIMAL_GAP = 1e-4


def run(
    problem: Problem,
    *,
    method: str | None = None,
    z: float | None = None,
    keep: bool = False,
    time_limit: float = TIME_LIMIT,
    solver: str = SOLVER,
    simulate: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Allocation:
    """Choose the least-cost processes, allocate their tolerances, and verify them.

    `method` and `z` win over the problem's goal, and `keep` stays with today's processes.
    `samples` or `seed` turns `simulate` on. `progress` is called up to ten times a second.
    A missed goal is a result, with advice. Ctrl-C raises `Interrupted`, with the best so far.
    """
    unkept = with_options(assembly_of(problem), method, z)
    assembly = with_options(unkept, keep=keep)
    watch = Watch(checked_seconds(time_limit), progress)
    engine = solver_named(solver, watch)
    with within(file=origin_of(problem).file), watch.catching_ctrl_c():
        require_limits(assembly)
        refuse_whole_drift(assembly)
        basis = cost_basis(assembly)
        verified, bound = design(assembly, engine, watch)
        bound = min(bound, verified.cost) if verified.passed else bound
        verified, advice = advise(assembly, verified, unkept)
        status = _status(verified, bound)
        watch.standing = lambda: (verified.cost if verified.passed else math.inf, bound)
        watch.provisional = False
        watch.report()
        result = Allocation(
            problem=problem,
            title=assembly.title,
            units=assembly.units,
            passed=verified.passed,
            method=assembly.goal.method,
            keep=bool(keep),
            _z=z,
            status=status,
            cost=verified.cost,
            bound=None if bound == math.inf else bound,
            cost_basis=basis,
            current_cost=_current_cost(verified),
            dimensions=verified.dimensions,
            requirements=verified.requirements,
            advice=tuple(advice),
            warnings=(
                *_unproven(assembly, status, watch),
                *warnings_on(problem, assembly, verified),
            ),
            notes=(*origin_of(problem).notes, *notes_on(assembly, verified)),
        )
    if watch.interrupted:
        raise Interrupted(result)
    if simulate or (samples, seed) != (None, None):
        return _simulated(
            result, assembly, verified, SAMPLES if samples is None else samples, seed or 0
        )
    return result


def checked_seconds(time_limit: float) -> float:
    """A time limit, which may be infinite."""
    if not isinstance(time_limit, Real) or not float(time_limit) > 0:
        raise InputError(
            f"{shown(time_limit)} is no time; give seconds above zero", ("time_limit",)
        )
    return min(float(time_limit), 1e9)


def _status(verified: Verified, bound: float) -> Status:
    if not verified.passed:
        return "infeasible" if bound == math.inf else "unknown"
    return (
        "optimal" if verified.cost - bound <= _OPTIMAL_GAP * verified.cost + 1e-12 else "feasible"
    )


def _current_cost(verified: Verified) -> float | None:
    costs = [verified.dimensions[name].current_cost for name in verified.design.choices]
    return None if None in costs else math.fsum(filter(None, costs))


def _unproven(assembly: Assembly, status: Status, watch: Watch) -> Iterator[str]:
    if watch.moves_unsettled:
        yield "The nominals may move further than they must: the least movement is not proven."
    if status in ("optimal", "infeasible"):
        return
    doubt = "a cheaper design may exist" if status == "feasible" else "a design may yet exist"
    if watch.interrupted:
        yield f"The solve was interrupted, so {doubt}."
    elif watch.cut_short:
        yield f"The solve ran out of time, so {doubt}; raise the time limit to go on."
    elif bending := bending_stacks(assembly):
        yield f"{listed(bending)}: moves in a nonlinear stack are searched, not proven, so {doubt}."
    elif assembly.goal.true_model == "enforce":
        yield f"The bound leaves the true model out, so {doubt}."
    else:
        yield f"The solver cannot settle this more finely, so {doubt}."


def _simulated(
    result: Allocation, assembly: Assembly, verified: Verified, samples: int, seed: int
) -> Allocation:
    from allocate.verify.true_model import simulate_design

    requirements = dict(result.requirements)
    try:
        for name, stack in assembly.stacks.items():
            simulation = simulate_design(assembly, stack, verified.design, samples, seed)
            requirements[name] = replace(requirements[name], simulation=simulation)
    except KeyboardInterrupt:
        raise Interrupted(replace(result, requirements=FrozenDict(requirements))) from None
    return replace(result, requirements=FrozenDict(requirements))
