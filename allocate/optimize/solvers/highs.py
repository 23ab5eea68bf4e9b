"""HiGHS. PuLP loads the model; the status and the bound are read from HiGHS itself.

PuLP 3.3 calls a solve that ran out of time "Optimal", and has no way to stop one early.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from allocate.optimize.solvers.clock import Watch, signal_errors_kept
from allocate.optimize.solvers.program import NOTHING, Effort, Outcome, Program
from allocate.optimize.solvers.pulp_model import in_pulp

# An option that an older HiGHS lacks is ignored by it.
_ALWAYS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    # A design that misses a row by less than this can make HiGHS prune good ones. At the default
    # of 1e-6 that gave false proofs.
    "mip_feasibility_tolerance": 1e-9,
    "parallel": "off",  # so that the answer does not depend on the number of cores
    "threads": 1,  # idle ones would spin, and take the cores from the rest of a batch
    "mip_heuristic_run_feasibility_jump": False,
}
# A small program is solved by branching in less time than these would take.
_LIGHT = {"mip_pool_soft_limit": 10, "mip_allow_cut_separation_at_nodes": False}
# These do not call back, so on a large program they would hold Ctrl-C up for seconds.
_NO_SUB_PROGRAMS = {
    f"mip_heuristic_run_{name}": False for name in ("rens", "rins", "root_reduced_cost")
}
_MANY_COLUMNS = 1000


class Highs:
    """Solves in this thread, and looks at the watch from HiGHS's callbacks."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch

    def solve(self, program: Program, effort: Effort) -> Outcome:
        if self._watch.over(effort.until):
            return NOTHING
        highs = _loaded(program, effort)
        if self._watch.over(effort.until):
            return NOTHING
        integer = not effort.relaxed and any(column.integer for column in program.columns)
        options = {"time_limit": max(0.0, effort.until - time.monotonic()), **_ALWAYS}
        options |= _tuning(program, effort.hard)
        if integer:
            options |= {"mip_abs_gap": effort.gap}
            options |= {"mip_max_nodes": effort.nodes} if effort.nodes else {}
        for key, value in options.items():
            highs.setOptionValue(key, value)
        if integer and effort.start:
            highs.setSolution(len(effort.start), list(effort.start), list(effort.start.values()))
        self._run(highs, effort)
        return _outcome(highs, integer)

    def _run(self, highs: Any, effort: Effort) -> None:
        errors: list[BaseException] = []

        def listen(callback: Any, listener: Callable[[Any], object]) -> None:
            def guarded(event: Any) -> None:  # an exception must not unwind through HiGHS
                try:
                    listener(event)
                except BaseException as error:
                    errors.append(error)

            callback.subscribe(guarded)

        def check(event: Any) -> None:
            event.interrupt(bool(errors) or self._watch.over(effort.until))

        def on_bound(event: Any) -> None:
            if effort.on_bound:
                effort.on_bound(event.data_out.mip_dual_bound)
            check(event)

        listen(highs.cbMipInterrupt, on_bound)
        if effort.relaxed:
            listen(highs.cbSimplexInterrupt, check)
        if offer := effort.on_solution:
            listen(highs.cbMipImprovingSolution, lambda e: offer(e.data_out.mip_solution.tolist()))
        with signal_errors_kept(errors):
            if highs.run().name == "kError" and highs.getModelStatus().name == "kNotset":
                highs.setOptionValue("threads", 0)  # our caller uses HiGHS too, with more threads
                highs.run()
            else:
                highs.resetGlobalScheduler(True)  # and may yet want to
        if errors:
            raise errors[0]


def _tuning(program: Program, hard: bool) -> dict[str, object]:
    if hard:
        return {**_NO_SUB_PROGRAMS} if len(program.columns) > _MANY_COLUMNS else {}
    # Without presolve, HiGHS can stall on the wide integer ranges of movable nominals.
    binary = all(column.high - column.low <= 1 for column in program.columns if column.integer)
    return {**_LIGHT, **_NO_SUB_PROGRAMS, "presolve": "off" if binary else "on"}


def _loaded(program: Program, effort: Effort) -> Any:
    import pulp

    problem, _ = in_pulp(program.columns, program.rows)
    api = pulp.HiGHS(mip=not effort.relaxed, msg=False, output_flag=False)
    if hasattr(api, "createAndConfigureSolver"):  # PuLP 3.3
        api.createAndConfigureSolver(problem)
    api.buildSolverModel(problem)
    return problem.solverModel


def _outcome(highs: Any, integer: bool) -> Outcome:
    status, info = highs.getModelStatus().name, highs.getInfo()
    if status == "kInfeasible":
        return Outcome(True, None, math.inf)
    finished = status == "kOptimal"
    stopped = status in ("kTimeLimit", "kInterrupt", "kHighsInterrupt", "kSolutionLimit")
    values = list(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if integer and (finished or stopped):
        return Outcome(finished, values, info.mip_dual_bound)
    return Outcome(finished, values, info.objective_function_value if finished else -math.inf)
