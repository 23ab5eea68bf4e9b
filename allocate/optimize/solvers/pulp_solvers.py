"""The choice of a solver, and those that are reached only through PuLP."""

import math
import time
from collections.abc import Callable
from typing import Any

from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import NOTHING, Effort, Outcome, Program, Solver
from allocate.optimize.solvers.pulp_model import CBC
from process_db.common.errors import InputError, listed, shown

_SHORT_NAMES = {"cbc": CBC, "scip": ("SCIP_PY", "SCIP_CMD"), "glpk": ("GLPK_CMD",)}
_GRACE_SECONDS = 0.5
"""How long a solver may take, after its time is up, to hand over its solution."""


def solver_named(name: str, watch: Watch) -> Solver:
    """HiGHS, or any other solver that PuLP finds installed."""
    if str(name).casefold() == "highs":
        return _BuiltIn(watch)
    installed = _call("PuLP", "installed")
    for wanted in _SHORT_NAMES.get(str(name).casefold(), (str(name),)):
        for known in installed:
            if known.casefold() == wanted.casefold():
                return _Other(known, watch)
    raise InputError(
        f"{shown(name)} is not an installed solver; choose from {listed(installed, 24, 'or')}",
        ("solver",),
    )


class _BuiltIn:
    """HiGHS, which is loaded only when a program needs it."""

    built_in = True

    def __init__(self, watch: Watch) -> None:
        self._watch = watch

    def solve(self, program: Program, effort: Effort) -> Outcome:
        from allocate.optimize.solvers.highs import Highs

        return Highs(self._watch).solve(program, effort)


class _Other:
    """A solver seen only through PuLP: it gives no bound until it has finished."""

    built_in = False

    def __init__(self, name: str, watch: Watch) -> None:
        self._name, self._watch = name, watch

    def solve(self, program: Program, effort: Effort) -> Outcome:
        watch = self._watch
        if watch.over(effort.until):
            return NOTHING
        until = min(effort.until, watch.deadline)

        def give_up() -> bool:
            return watch.over(until) and (
                watch.interrupted or time.monotonic() > until + _GRACE_SECONDS
            )

        whole = program if effort.relaxed else program.with_binaries()
        plain = [list(map(tuple, part)) for part in (whole.columns, whole.rows)]
        request = self._name, *plain, effort.relaxed, until - time.monotonic()
        finished, values = _call(self._name, "solve", *request, give_up=give_up) or (False, None)
        if not finished:
            return Outcome(False, values, -math.inf)
        if values is None:
            return Outcome(True, None, math.inf)
        cost = math.fsum(c.cost * x for c, x in zip(whole.columns, values, strict=True))
        return Outcome(True, values, cost)


def _call(name: str, *request: Any, give_up: Callable[[], bool] = bool) -> Any:
    """Ask the solvers' process, and blame `name` for a failure."""
    from allocate.optimize.solvers.solver_process import SolverFailed, call

    try:
        return call(*request, give_up=give_up)
    except SolverFailed as error:
        raise InputError(f"{name} failed ({error}); use HiGHS", ("solver",)) from None
