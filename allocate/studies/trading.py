"""`tradeoff`: least cost against z, and the highest z for a budget."""

import math
from collections.abc import Callable, Iterable

from allocate.methods.table import METHODS
from allocate.model.costing import cost_basis
from allocate.model.figures import tidy
from allocate.model.frozen import FrozenDict
from allocate.model.problem import Problem, assembly_of, origin_of
from allocate.model.stacks import with_options
from allocate.pipeline.running import SOLVER, TIME_LIMIT
from allocate.results.allocation import Allocation, Interrupted, Progress
from allocate.results.studies import BestForBudget, Tradeoff, TradeoffPoint
from allocate.studies.series import Series
from process_db import limits
from process_db.errors import InputError, listed, shown, within

_SPAN, _STEP, _MOST_POINTS = 3.0, 0.5, 1000
_HIGHEST_Z, _FINEST_Z, _BUDGET_SOLVES = 99.0, 1e-4, 12


def tradeoff(
    problem: Problem,
    *,
    z_values: Iterable[float] | None = None,
    budget: float | None = None,
    method: str | None = None,
    keep: bool = False,
    time_limit: float = TIME_LIMIT,
    solver: str = SOLVER,
    progress: Callable[[Progress], object] | None = None,
) -> Tradeoff:
    """Solve for a series of goals, with and without static RSS.

    By default z goes in halves from 3 below the problem's goal to 3 above it, or to the highest
    that can be reached. A requirement with its own goal keeps it. The time limit is for the whole.
    """
    series = Series(time_limit, progress, method=method, keep=keep, solver=solver)
    with within(file=origin_of(problem).file):
        study = _Study(problem, series, method, keep, budget)
    goals = study.default_goals() if z_values is None else study.checked_goals(z_values)
    try:
        study.sweep(goals, to_the_top=z_values is None)
        if budget is not None:
            study.spend(budget)
    except KeyboardInterrupt:
        raise Interrupted(study.result(["The study was interrupted."])) from None
    return study.result([])


def z_reached(result: Allocation, z: float) -> float:
    """The highest goal that a design solved for z would meet as it is."""
    assembly = assembly_of(result.problem)
    goal, reach = assembly.goal, [_HIGHEST_Z]
    for name, requirement in result.requirements.items():
        if assembly.stacks[name].own_goal:
            continue
        reach.append(requirement.z + z - requirement.z_goal)
        if goal.static_rss == "enforce":
            reach.append(requirement.static_rss.z + goal.shift)
        if goal.true_model == "enforce" and requirement.true_model:
            reach.append(z)
    return max(z, min(reach)) if result.passed else min(reach)


class _Sweep:
    """Least-cost designs for rising goals. One that meets the next goal too is not sought again."""

    def __init__(self, problem: Problem, series: Series) -> None:
        self.problem, self._series = problem, series
        self.solved: dict[float, Allocation] = {}

    def at(self, z: float, to_come: int) -> tuple[Allocation, float]:
        """A design for the goal, and the highest goal that it meets."""
        for lower, result in self.solved.items():
            met = result.status == "optimal" and z <= z_reached(result, lower)
            if lower == z or (lower < z and (met or result.status == "infeasible")):
                return result, z_reached(result, lower)
        return self.solve(z, to_come), z_reached(self.solved[z], z)

    def solve(self, z: float, to_come: int) -> Allocation:
        self.solved[z] = self._series.run(self.problem, to_come, z=z)
        return self.solved[z]


class _Study:
    def __init__(
        self, problem: Problem, series: Series, method: str | None, keep: bool, budget: float | None
    ) -> None:
        self.problem, self.series, self.budget = problem, series, budget
        self.assembly = assembly = with_options(assembly_of(problem), method, keep=keep)
        self.basis = cost_basis(assembly)
        free = [stack.z for stack in assembly.stacks.values() if not stack.own_goal]
        if not free:
            raise InputError(
                "each requirement has its own goal, so none can vary; move one to [goal]"
            )
        if budget is not None and not (isinstance(budget, int | float) and 0 <= budget < math.inf):
            raise InputError(f"{shown(budget)} is no budget; give a cost of zero or more")
        self.goal, self.enforced = max(free), assembly.goal.static_rss == "enforce"
        other = problem.with_value("goal.static_rss", "report" if self.enforced else "enforce")
        self.own, self.other = _Sweep(problem, series), _Sweep(other, series)
        self.points: list[TradeoffPoint] = []
        self.best: BestForBudget | None = None
        self.reaches_goal = False

    def default_goals(self) -> list[float]:
        low, high = (math.ceil((self.goal + side) / _STEP) for side in (-_SPAN, _SPAN))
        grid = (place * _STEP for place in range(low, high + 1))
        return sorted({self.goal, *(z for z in grid if self.assembly.goal.shift < z < _HIGHEST_Z)})

    def checked_goals(self, z_values: Iterable[float]) -> list[float]:
        goals = [
            with_options(self.assembly, z=z).z
            for z, _ in zip(z_values, range(_MOST_POINTS + 1), strict=False)
        ]
        limits.refuse_over(len(goals), _MOST_POINTS, "values of z", "take larger steps")
        if not goals:
            raise InputError("there is no z to solve for; give at least one")
        return sorted(set(goals))

    def sweep(self, goals: list[float], to_the_top: bool) -> None:
        later = _BUDGET_SOLVES * (self.budget is not None)
        at_goal = self.own.solve(self.goal, len(goals) + later // 2)
        self.reaches_goal = at_goal.passed and (self.budget is None or at_goal.cost <= self.budget)
        for place, z in enumerate(goals):
            to_come = 2 * (len(goals) - place) + later
            result, reach = self.own.at(z, to_come)
            if to_the_top and result.status == "infeasible":
                top = _floored(reach)
                passed = self.points[-1].z if self.points else self.assembly.goal.shift
                if passed < top < z and self.own.at(top, 2 + later)[0].passed:
                    self._add(top, 2 + later)
                self._add(z, 1 + later)
                return
            self._add(z, to_come)
            if self.series.over:
                return

    def _add(self, z: float, to_come: int) -> None:
        (result, reach), (other, _) = self.own.at(z, to_come), self.other.at(z, to_come - 1)
        cost, other_cost = (r.cost if r.passed else None for r in (result, other))
        made = {n: d.process for n, d in result.dimensions.items() if d.process and not d.fixed}
        made = made if result.passed else {}
        before = next((p.processes for p in reversed(self.points) if p.processes), made)
        self.points.append(
            TradeoffPoint(
                z=z,
                status=result.status,
                cost=cost,
                bound=result.bound,
                z_reached=reach if result.passed else None,
                method_cost=other_cost if self.enforced else cost,
                static_rss_cost=cost if self.enforced else other_cost,
                processes=FrozenDict(made),
                changes=FrozenDict({n: (before[n], p) for n, p in made.items() if before[n] != p}),
            )
        )

    def spend(self, budget: float) -> None:
        """Bisect on z. Each design that is affordable lifts the lower end to all that it meets."""

        def affordable(result: Allocation) -> bool:
            return result.passed and result.cost <= budget * (1 + 1e-12)

        def ends() -> tuple[float, float]:
            solved = self.own.solved.items()
            bought = [z_reached(result, z) for z, result in solved if affordable(result)]
            low = max(bought, default=self.assembly.goal.shift)
            return low, min(
                (z for z, r in solved if z > low and not affordable(r)), default=_HIGHEST_Z
            )

        probe = True
        while (span := ends())[1] - span[0] > 2 * _FINEST_Z and not self.series.over:
            z = span[0] + _FINEST_Z if probe else min(sum(span) / 2, 2 * span[0] + 1)
            self.own.solve(z, _BUDGET_SOLVES // 2)
            probe = not probe and ends()[0] > z + _FINEST_Z
        low, high = ends()
        if self.assembly.goal.shift < (z := _floored(low)):
            self.own.solve(z, 1)
        bought = {z: result for z, result in self.own.solved.items() if affordable(result)}
        above = self.own.solved.get(high)
        ruled_out = above is None or above.bound is None or above.bound > budget * (1 - 1e-4)
        self.reaches_goal |= bool(bought) and low >= self.goal
        self.best = BestForBudget(
            budget=budget,
            z=max(bought, default=None),
            proven=ruled_out and high - max(bought, default=low) <= 1e-3,
            allocation=bought[max(bought)] if bought else None,
        )

    def result(self, warnings: list[str]) -> Tradeoff:
        assembly, shown_design = self.assembly, self.best and self.best.allocation
        main = shown_design or self.own.solved.get(self.goal)
        results = [*self.own.solved.values(), *self.other.solved.values()]
        if self.series.over or any(r.status in ("feasible", "unknown") for r in results):
            warnings.append("Not every cost is proven least; a longer time limit may lower some.")
        own = [name for name, stack in assembly.stacks.items() if stack.own_goal]
        notes = [f"{listed(own)}: held to a goal of its own throughout."] * bool(own)
        notes += ["Today's processes are kept where they are named."] * bool(main and main.keep)
        where = f"At z = {self.best.z if self.best and shown_design else self.goal:g}"
        notes += [f"z is the short-term goal. {METHODS[assembly.goal.method].assumption}"]
        return Tradeoff(
            problem=self.problem,
            title=assembly.title,
            units=assembly.units,
            passed=self.reaches_goal,
            method=assembly.goal.method,
            z_goal=self.goal,
            cost_basis=self.basis,
            points=tuple(self.points),
            best=self.best,
            warnings=(*warnings, *(f"{where}: {w}" for w in (main.warnings if main else ()))),
            notes=(*notes, *(main.notes if main else ())),
        )


def _floored(z: float) -> float:
    return tidy(math.floor(max(z, 0.0) / _FINEST_Z + 1e-7) * _FINEST_Z)
