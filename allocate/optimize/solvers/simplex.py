"""A program inside HiGHS, without its choices and integers, to be solved at many bounds."""

import math
from itertools import chain
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from allocate.optimize.solvers.program import Program

Floats = NDArray[np.float64]
_OPTIONS = {
    "output_flag": False,
    "threads": 1,  # idle ones would spin, and take the cores from the rest of a batch
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


class Simplex:
    """Each solve starts from the basis of the one before."""

    def __init__(self, program: Program) -> None:
        table = np.fromiter(chain.from_iterable(program.columns), float).reshape(-1, 4)
        costs, lows, highs, _ = table.T.copy()
        terms = np.fromiter(
            chain.from_iterable(chain.from_iterable(r.terms for r in program.rows)), float
        )
        limits = _steady(np.array([row.limit for row in program.rows], float))
        floors = np.where([row.equal for row in program.rows], limits, -np.inf)
        starts = np.cumsum([0, *(len(row.terms) for row in program.rows)], dtype=np.int32)
        self.highs: Any = highspy.Highs()
        for key, value in _OPTIONS.items():
            self.highs.setOptionValue(key, value)
        status = self.highs.passModel(
            *(len(costs), len(limits), len(terms) // 2),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            *(0.0, _steady(costs), lows, highs, floors, limits),
            *(starts, terms[::2].astype(np.int32), _steady(terms[1::2])),
            np.zeros(len(costs), np.int32),
        )
        self._loaded = status != highspy.HighsStatus.kError
        self.bounds = np.array([lows, highs])

    def set_bounds(self, bounds: Floats) -> None:
        """A row of lower and a row of upper bounds."""
        changed = (bounds != self.bounds).any(axis=0).nonzero()[0].astype(np.int32)
        self.highs.changeColsBounds(len(changed), changed, bounds[0, changed], bounds[1, changed])
        self.bounds = bounds

    def run(self) -> None:
        failed = self.highs.run() == highspy.HighsStatus.kError
        if failed and self.highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
            self.highs.setOptionValue("threads", 0)  # our caller uses HiGHS too, with more threads
            self.highs.run()

    def solve(self, cutoff: float = math.inf) -> float | None:
        """The least objective, or a bound on it that reaches the cutoff. None if HiGHS fails."""
        kinds = highspy.HighsModelStatus
        self.highs.setOptionValue("objective_bound", cutoff)
        for _ in range(2 * self._loaded):
            self.run()
            status = self.highs.getModelStatus()
            if status == kinds.kOptimal:
                return float(self.highs.getObjectiveValue())
            if status == kinds.kObjectiveBound:
                return max(cutoff, float(self.highs.getObjectiveValue()))
            if status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible):  # no column is free
                return math.inf
            if status == kinds.kInterrupt:
                break
            self.highs.clearSolver()
        return None

    def solution(self) -> tuple[Floats, Floats]:
        """The value and the reduced cost of each column."""
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.col_dual)


def _steady(values: Floats) -> Floats:
    """Numbers without their last 16 bits, so that inches and millimetres give the same program."""
    split = values * 65537.0
    return split - (split - values)
