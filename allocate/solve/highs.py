"""HiGHS. PuLP loads the model; the status and the bound are read from HiGHS itself.

PuLP 3.3 calls a solve that ran out of time "Optimal", and has no way to stop one early.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from allocate.solve.program import NOTHING, Effort, Outcome, Program
from allocate.solve.solvers import in_pulp
from allocate.solve.watch import Watch

# The search brings its own designs, so HiGHS's costly heuristics only delay the proof. An option
# that an older HiGHS lacks is ignored by it.
_TUNING: dict[str, object] = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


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
        options = {"time_limit": max(0.0, effort.until - time.monotonic()), **_TUNING}
        if integer:
            options |= {"mip_abs_gap": effort.gap, "objective_bound": effort.cutoff}
            options |= {"mip_max_nodes": effort.nodes} if effort.nodes else {}
        for key, value in options.items():
            highs.setOptionValue(key, value)
        self._run(highs, effort)
        return _outcome(highs, integer, effort.cutoff)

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
                effort.on_bound(min(event.data_out.mip_dual_bound, effort.cutoff))
            check(event)

        listen(highs.cbMipInterrupt, on_bound)
        if effort.relaxed:
            listen(highs.cbSimplexInterrupt, check)
        if offer := effort.on_solution:
            listen(highs.cbMipImprovingSolution, lambda e: offer(e.data_out.mip_solution.tolist()))
        highs.run()
        if errors:
            raise errors[0]


def _loaded(program: Program, effort: Effort) -> Any:
    import pulp

    problem, _ = in_pulp(program)
    api = pulp.HiGHS(mip=not effort.relaxed, msg=False, output_flag=False)
    if hasattr(api, "createAndConfigureSolver"):  # PuLP 3.3
        api.createAndConfigureSolver(problem)
    api.buildSolverModel(problem)
    return problem.solverModel


def _outcome(highs: Any, integer: bool, cutoff: float) -> Outcome:
    status, info = highs.getModelStatus().name, highs.getInfo()
    if status == "kInfeasible":
        return Outcome(True, None, cutoff if integer else math.inf)
    finished = status == "kOptimal"
    stopped = status in ("kTimeLimit", "kInterrupt", "kHighsInterrupt", "kSolutionLimit")
    values = list(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if integer and (finished or stopped):
        return Outcome(finished, values, min(info.mip_dual_bound, cutoff))
    return Outcome(finished, values, info.objective_function_value if finished else -math.inf)
