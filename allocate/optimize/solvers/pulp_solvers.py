"""The boundary to PuLP, and through it to any solver. PuLP is imported on first use."""

import math
import time
import warnings
from tempfile import TemporaryDirectory
from typing import Any

from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import NOTHING, Effort, Outcome, Program, Solver
from process_db.common.errors import InputError, listed, shown

_SHORT_NAMES = {
    "cbc": ("COIN_CMD", "PULP_CBC_CMD"),
    "scip": ("SCIP_PY", "SCIP_CMD"),
    "glpk": ("GLPK_CMD",),
}


def solver_named(name: str, watch: Watch) -> Solver:
    """HiGHS, or any other solver that PuLP finds installed."""
    if str(name).casefold() == "highs":
        from allocate.optimize.solvers.highs import Highs

        return Highs(watch)
    import pulp

    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        installed = pulp.listSolvers(onlyAvailable=True)
    for wanted in _SHORT_NAMES.get(str(name).casefold(), (str(name),)):
        for known in installed:
            if known.casefold() == wanted.casefold():
                return _Other(known, watch)
    raise InputError(
        f"{shown(name)} is not an installed solver; choose from {listed(installed, 24, 'or')}",
        ("solver",),
    )


def in_pulp(program: Program) -> tuple[Any, list[Any]]:
    """The program as a PuLP problem, and its variables. PuLP keeps the columns in order."""
    import pulp

    problem = pulp.LpProblem("allocation")
    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)  # 4, 3.3
    variables = [
        problem.add_variable(f"x{j:08}", low, high, "Integer" if integer else "Continuous")
        for j, (_, low, high, integer) in enumerate(program.columns)
    ]
    problem += expression([(x, c.cost) for x, c in zip(variables, program.columns, strict=True)])
    for terms, limit, equal in program.rows:
        total = expression([(variables[j], a) for j, a in terms or [(0, 0.0)]])
        problem += total == limit if equal else total <= limit
    return problem, variables


class _Other:
    """A solver seen only through PuLP: it gives no bound until it has finished."""

    def __init__(self, name: str, watch: Watch) -> None:
        self._name, self._watch = name, watch

    def solve(self, program: Program, effort: Effort) -> Outcome:
        import pulp

        problem, variables = in_pulp(program)
        if self._watch.over(effort.until):
            return NOTHING
        seconds = min(effort.until - time.monotonic(), 1e9)
        due = time.monotonic() + 0.9 * seconds
        options: dict[str, object] = {"msg": False, "mip": not effort.relaxed, "timeLimit": seconds}
        if not self._name.startswith(("GLPK", "PYGLPK")):  # which have no gap, and need no option
            options["gapRel"] = 0.0
        if self._name in _SHORT_NAMES["cbc"]:
            options["options"] = ["preprocess off"]  # it loses optima where costs differ widely
        try:
            self._watch.blocked = True
            with (
                warnings.catch_warnings(action="ignore", category=DeprecationWarning),
                TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            ):
                solver = pulp.getSolver(self._name, **options)
                solver.tmpDir = folder
                answer = problem.solve(solver)
            self._watch.blocked = False
        except KeyboardInterrupt:
            self._watch.blocked, self._watch.interrupted = False, True
            return NOTHING
        except (pulp.PulpError, TypeError) as error:
            raise InputError(f"{self._name} failed ({error}); use HiGHS", ("solver",)) from None
        if hasattr(answer, "has_solution"):  # PuLP 4
            found, proven = answer.has_solution, answer.status.name == "Optimal"
            infeasible = answer.status.name == "Infeasible"
        else:
            found, proven, infeasible = (
                problem.sol_status > 0,
                problem.sol_status == 1,
                answer == -1,
            )
        values = [x.varValue or 0.0 for x in variables] if found else None
        # PuLP has called a solve that ran out of time both "Optimal" and "Infeasible".
        if time.monotonic() >= due or not (proven or infeasible):
            return Outcome(False, values, -math.inf)
        if values is None:
            return Outcome(True, None, math.inf)
        cost = math.fsum(c.cost * x for c, x in zip(program.columns, values, strict=True))
        return Outcome(True, values, cost)
