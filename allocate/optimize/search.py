"""The search in one group: restrictions find designs, and relaxations prove the bound."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from allocate.optimize.breakpoints import Mesh
from allocate.optimize.centring import centred
from allocate.optimize.constraint import Constraint
from allocate.optimize.continuous_sigma import polished
from allocate.optimize.groups import Links, point_in
from allocate.optimize.linear_model import Model
from allocate.optimize.point import Point
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import Effort, Outcome, Solver
from allocate.optimize.task import Task

_TINY, _SMALL = 12, 45  # dimensions: up to these, a first design and windows do not pay
_WINDOWS, _WINDOW_NODES = (24, 40, 40), 300
_FEW_CURVES = 6
_MOST_ROUNDS = 40  # where moves change the rejects, whose estimate may close in slowly
_EXACT, _FINE, _CLOSE = 1e-7, 1e-6, 8e-5  # gaps to aim for; within 1e-4 is called optimal


class Search:
    """The best point so far, and a bound below which there is none."""

    def __init__(
        self, task: Task, solver: Solver, watch: Watch, start: Point | None = None
    ) -> None:
        self.task, self._solver, self._watch = task, solver, watch
        self.size = len({**task.options, **task.ranges})
        most, gap = (_FEW_CURVES, _FINE) if task.curved else (_SMALL, _EXACT)
        self.gap = max(watch.gap, gap if self.size <= most else _CLOSE)
        self.best: Point | None = None
        self.value, self._stuck, self._rounds = math.inf, False, 0
        self._grain = task.grain
        self._mesh: Mesh | None = None
        cheapest = task.cheapest()
        self.bound = (
            0.0 if task.budget is not None else replace(task, joint_costs=()).cost(cheapest)
        )
        for point in (start, cheapest, task.tightest()):
            if point:
                self._offer(point)
        if self.best is None and any(self._hopeless(constraint) for constraint in task.constraints):
            self.bound = math.inf

    @property
    def done(self) -> bool:
        return self._stuck or self.bound >= self._goal(1.0 if self.gap == self._watch.gap else 1.01)

    @property
    def mesh(self) -> Mesh:
        self._mesh = self._mesh or Mesh(self.task)
        return self._mesh

    def settle(self, point: Point | None, bound: float) -> None:
        """Take over what an earlier search found."""
        if point:
            self._offer(point)
        self.bound = max(self.bound, min(bound, self.value))

    def begin(self, until: float) -> None:
        """A first bound and a first design, from linear programs alone."""
        if self.done or (self.size <= _TINY and not self.task.curved):
            return
        tangents = None
        for _ in range(3 if self.task.curved else 1):
            if not (tangents := self._relax(until, None)):
                break
        for _ in range(3):
            if tangents is not None and not self.done:
                tangents = self._relax(until, tangents)

    def finish(self, until: float) -> None:
        """Improve and prove, until the gap is closed or the time is up."""
        if self.size > _SMALL and not self.done:
            self._sweep(self._watch.share(0.5, until))
        while not self.done and not self._watch.over(until):
            self._prove(until)
            self._rounds += 1
            if self._rounds > _MOST_ROUNDS and any(tails.moving for tails in self.task.tails):
                self._stuck = self._watch.rejects_searched = True

    def _goal(self, ease: float = 1.0) -> float:
        """The bound that would end the search."""
        if self.task.budget is not None:
            return self.value - 0.5 * ease
        return self.value * (1 - ease * self.gap) - 1e-9 * self._grain

    def _hopeless(self, constraint: Constraint) -> bool:
        most = constraint.available_range(self.task.ranges)[1]
        return self.task.required_range(constraint)[0] > most + constraint.slack

    def _offer(self, point: Point) -> None:
        value = self.task.objective(point)
        if value < self.value * (1 - 1e-12) and self.task.admits(point):
            self.best, self.value = point, value

    def _raise_bound(self, model: Model, bound: float) -> None:
        if not self.mesh.guarded:  # the small deduction is for the solver's own tolerances
            self.bound = max(
                self.bound, min(self.value, model.offset + (bound - 1e-7) * model.unit)
            )

    def _relax(
        self, until: float, tangents: Mapping[Constraint, float] | None
    ) -> dict[Constraint, float] | None:
        """Solve without integers, refine the knots, and give the root terms that it found."""
        model = Model(self.mesh, self.value, tangents)
        outcome = self._solver.solve(model.program, Effort(until=until, relaxed=True))
        if tangents is None:
            self._raise_bound(model, outcome.bound)
        if not (outcome.finished and outcome.values):
            return None
        self.mesh.add_knots(pick for mix in model.mix(outcome.values).values() for pick, _ in mix)
        if tangents is not None:
            self._offer(polished(self.task, model.point(outcome.values, tightest=True)))
        return {
            constraint: model.radius(constraint, outcome.values)
            for constraint in self.task.constraints
        }

    def _sweep(self, until: float) -> None:
        """Solve again one window of neighbouring dimensions after another."""
        links = Links(self.task)
        if self.best is None:
            self._restrict(
                {constraint: sum(r) / len(r) for constraint, r in self.mesh.breaks.items()}, until
            )
        for sweep, size in enumerate(_WINDOWS):
            seen, turn = set[str](), sweep * self.size // len(_WINDOWS)
            for first in links.names[turn:] + links.names[:turn]:
                if self.best is None or self.done or self._watch.over(until):
                    return
                if first not in seen:
                    names = links.near(first, size)
                    seen.update(names)
                    self._improve(links.part(names, self.best), self.best, until)

    def _improve(self, task: Task, point: Point, until: float) -> None:
        start = point_in(task, point)
        window = Search(task, self._solver, self._watch, start)
        if not window.done:
            window.mesh.add_knots(start.picks.values())
            window.mesh.add_touches(start)
            window._restrict(
                {constraint: _radius_at_edge(constraint, start) for constraint in task.constraints},
                until,
            )
        if window.best and (saving := task.objective(start) - window.value) > 0:
            self.best, self.value = point | window.best, self.value - saving

    def _restrict(self, tangents: Mapping[Constraint, float], until: float) -> None:
        model = Model(self.mesh, self.value, tangents)
        if values := self._solve(model, Effort(until=until, nodes=_WINDOW_NODES)).values:
            self._offer(polished(self.task, model.point(values)))

    def _solve(self, model: Model, effort: Effort) -> Outcome:
        start = self.best and model.start(self.best)
        gap = self.gap * 0.5 * self.bound / model.unit if self.task.budget is None else 0.4
        return self._solver.solve(model.program, replace(effort, start=start, gap=gap))

    def _prove(self, until: float) -> None:
        """One round: solve the relaxation, keep what holds, and refine where it does not."""
        if self.best:
            self.mesh.add_knots(self.best.picks.values())
            self.mesh.add_touches(self.best)
        model, before = Model(self.mesh, self.value), self.value

        def offer(values: Sequence[float]) -> Point:
            point = centred(self.task, polished(self.task, model.point(values)))
            self._offer(point)
            return point

        effort = Effort(
            until=until,
            hard=self.size > _SMALL,
            on_solution=offer,
            on_bound=lambda b: self._raise_bound(model, b),
        )
        outcome = self._solve(model, effort)
        exact = outcome.values and offer(outcome.values)
        self._raise_bound(model, outcome.bound)
        refined = self.done or (exact and self._refine(model, outcome.values or (), exact))
        self._stuck = not (refined or self.value < before or self._watch.over(until - 0.05))

    def _refine(self, model: Model, values: Sequence[float], exact: Point) -> bool:
        mesh, relaxed = self.mesh, model.point(values)
        refined = mesh.add_knots([*model.vertices(values), *exact.picks.values()])
        refined |= mesh.add_touches(relaxed) | mesh.add_touches(exact)
        broken = [
            (constraint, e)
            for constraint in self.task.constraints
            if (e := constraint.excess(relaxed)) > 0
        ]
        for constraint, excess in broken:
            radius = constraint.radius(relaxed.picks)
            if mesh.understatement(constraint, radius) > 0.3 * excess:
                refined |= mesh.add_break(constraint, radius)
        beyond_repair = (constraint for constraint, _ in broken if constraint.excess(exact) > 0)
        return refined or sum(mesh.forbid(constraint, relaxed) for constraint in beyond_repair) > 0


def _radius_at_edge(constraint: Constraint, point: Point) -> float:
    """The root term if the point's σ all grew to the constraint. A tangent there admits it."""
    required = constraint.required(point.picks)
    return (
        constraint.radius(point.picks) * constraint.available_after(point.steps) / required
        if required
        else 0.0
    )
