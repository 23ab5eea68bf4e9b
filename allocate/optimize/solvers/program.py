"""A mixed-integer linear program, and what a solver can say about one."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

Terms = list[tuple[int, float]]


class Column(NamedTuple):
    cost: float
    low: float
    high: float
    """Always finite: some releases of CBC abort on a column that is not."""
    integer: bool


class Row(NamedTuple):
    """Σ terms <= limit, or == limit."""

    terms: Terms
    limit: float
    equal: bool


@dataclass(slots=True)
class Program:
    """Minimise the cost of the columns within the rows."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def column(
        self, cost: float = 0.0, low: float = 0, high: float = 1, *, integer: bool = False
    ) -> int:
        self.columns.append(Column(_steady(cost), low, high, integer))
        return len(self.columns) - 1

    def row(self, terms: Terms, limit: float, *, equal: bool = False) -> None:
        self.rows.append(Row([(j, _steady(a)) for j, a in terms if a], _steady(limit), equal))


def _steady(value: float) -> float:
    """A number without its last 16 bits, so that inches and millimetres give the same program."""
    split = value * 65537.0
    return split - (split - value)


@dataclass(frozen=True, slots=True, kw_only=True)
class Effort:
    """How far to go. A solver may ignore all but `until`, `gap` and `relaxed`."""

    until: float
    """The deadline, on the clock of time.monotonic."""
    gap: float = 0.0
    """Stop when the objective is within this much of the bound."""
    relaxed: bool = False
    """Treat every column as continuous."""
    start: Mapping[int, float] | None = None
    """The integer columns of a known solution."""
    nodes: int | None = None
    hard: bool = False
    """Whether the program is large enough to repay presolve, cuts and heuristics."""
    on_solution: Callable[[Sequence[float]], object] | None = None
    on_bound: Callable[[float], object] | None = None


class Outcome(NamedTuple):
    """Why a solver stopped, its solution and its bound are three separate things."""

    finished: bool
    values: Sequence[float] | None
    bound: float
    """Nothing costs less. Infinite where the program is proven infeasible."""


NOTHING = Outcome(False, None, -math.inf)


class Solver(Protocol):
    def solve(self, program: Program, effort: Effort) -> Outcome: ...
