"""`run`: solve, allocate, verify."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real

from allocate.allocation.ties import with_ties_split
from allocate.commands.verified_design import design
from allocate.optimize.least_cost import bending_stacks
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.pulp_solvers import solver_named
from allocate.problem.assembly import Assembly
from allocate.problem.cost_basis import cost_basis
from allocate.problem.origin import Origin
from allocate.problem.problem import Problem, assembly_of, origin_of
from allocate.problem.setups import setups_of
from allocate.problem.stacks import refuse_whole_drift, require_limits, with_options
from allocate.results.allocation import Allocation, Interrupted, Progress, Status
from allocate.verify.advice import advise
from allocate.verify.design_warnings import notes_on, warnings_on
from allocate.verify.verification import Verified
from process_db.common.deadline import deadline, out_of_time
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

    Parameters
    ----------
    problem
        From `load`, or built as a `Problem`.
    method
        "worst-case", "statistical", "rss" or "drss", in place of the goal's. A requirement's own
        method wins over it.
    z
        The short-term goal, in place of the problem's. A requirement's own goal wins over it.
    keep
        Stay with the current process, wherever a dimension names one.
    time_limit
        Seconds, after which the best design so far is returned with its bound.
    solver
        The name of a solver that PuLP has installed.
    simulate, samples, seed
        Also simulate the chosen processes, with a million assemblies and seed 0 unless given.
        `samples` or `seed` turns it on.
    progress
        Called with a `Progress`, up to ten times a second.

    Returns
    -------
    Allocation
        A missed goal is a result too, with advice.

    Raises
    ------
    InputError
        If the problem or a keyword cannot be used.
    Interrupted
        On Ctrl-C, with the best design so far.

    Examples
    --------
    >>> import allocate
    >>> motor = allocate.load("examples/motor_req6.toml")
    >>> result = allocate.run(motor, method="worst-case")
    >>> result.passed, result.dimensions["I"].process, round(result.cost, 2)
    (True, 'turning-length', 17.4)
    """
    stated = with_options(assembly_of(problem), method, z)
    seconds, origin = checked_seconds(time_limit), origin_of(problem)
    watch = Watch(seconds, progress)
    engine = solver_named(solver, watch)
    with within(file=origin.file), watch.catching_ctrl_c(), deadline(seconds):
        require_limits(stated)
        refuse_whole_drift(stated)
        unkept = with_ties_split(stated)
        assembly = with_options(unkept, keep=keep)
        basis = cost_basis(assembly)
        verified, bound = design(assembly, engine, watch)
        bound = min(bound, verified.cost) if verified.passed else bound
        verified, advice = advise(assembly, verified, unkept)
        verified = _with_doubts(verified, origin.doubts)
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
            status=status,
            cost=verified.cost,
            bound=None if bound == math.inf else bound,
            cost_basis=basis,
            current_cost=_current_cost(assembly, verified),
            setups=verified.setups,
            dimensions=verified.dimensions,
            requirements=verified.requirements,
            advice=(*_how_to_allocate(origin, verified), *advice),
            warnings=(
                *_unproven(assembly, status, watch),
                *origin.warnings,
                *warnings_on(problem, assembly, verified),
            ),
            notes=(*origin.notes, *notes_on(assembly, verified)),
            _assembly=unkept,
            _design=verified.design,
        )
    if watch.interrupted:
        raise Interrupted(result)
    if simulate or (samples, seed) != (None, None):
        from allocate.commands.simulated_design import simulated

        return simulated(result, SAMPLES if samples is None else samples, seed or 0, progress)
    return result


def checked_seconds(time_limit: float) -> float:
    """A time limit, which may be infinite."""
    if not isinstance(time_limit, Real) or not float(time_limit) > 0:
        raise InputError(
            f"{shown(time_limit)} is no time; give seconds above zero", ("time_limit",)
        )
    return min(float(time_limit), 1e9)


def _with_doubts(verified: Verified, doubts: tuple[str, ...]) -> Verified:
    """A doubt on how the file was read is a doubt on every requirement."""
    results = {n: replace(r, doubts=doubts + r.doubts) for n, r in verified.requirements.items()}
    return replace(verified, requirements=FrozenDict(results))


def _how_to_allocate(origin: Origin, verified: Verified) -> Iterator[str]:
    if verified.design.choices:
        return
    if origin.file is None or "--buy" in origin.options:
        yield "To allocate tolerances, give the dimensions that you make a process or a feature."
    else:
        yield (
            "To allocate tolerances, say which dimensions you make (--make NAME) or buy (--buy "
            f"NAME). For all of them: {origin.command('run', '--make', 'all')}"
        )


def _status(verified: Verified, bound: float) -> Status:
    if not verified.passed:
        return "infeasible" if bound == math.inf else "unknown"
    return (
        "optimal" if verified.cost - bound <= _OPTIMAL_GAP * verified.cost + 1e-12 else "feasible"
    )


def _current_cost(assembly: Assembly, verified: Verified) -> float | None:
    costs = [verified.dimensions[name].current_cost for name in verified.design.choices]
    if None in costs:
        return None
    current = {n: c for n in verified.design.choices if (c := assembly.parts[n].current)}
    setups = [setup.cost for setup in setups_of(assembly.parts, current)]
    return math.fsum([*filter(None, costs), *setups])


def _unproven(assembly: Assembly, status: Status, watch: Watch) -> Iterator[str]:
    if watch.moves_unsettled:
        yield "The nominals may move further than they must: the least movement is not proven."
    if status in ("optimal", "infeasible"):
        return
    doubt = "a cheaper design may exist" if status == "feasible" else "a design may yet exist"
    if watch.interrupted:
        yield f"The solve was interrupted, so {doubt}."
    elif watch.cut_short or out_of_time():
        yield f"The solve ran out of time, so {doubt}; raise the time limit to go on."
    elif bending := bending_stacks(assembly):
        yield f"{listed(bending)}: moves in a nonlinear stack are searched, not proven, so {doubt}."
    elif tied := {s.requirement: 0 for s in assembly.stacks.values() if any(s.needless)}:
        yield f"{listed(tied)}: all tied chains meet a limit where one would do, so {doubt}."
    elif assembly.goal.true_model == "enforce":
        yield f"The bound leaves the true model out, so {doubt}."
    else:
        yield f"The solver cannot settle this more finely, so {doubt}."
