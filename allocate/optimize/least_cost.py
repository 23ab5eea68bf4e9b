"""The solver's entry: from an assembly to the least-cost design and its bound."""

import heapq
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from allocate.allocation.drawing.iso_classes import with_grades
from allocate.optimize.drawn_steps import overfilled, refined, repaired
from allocate.optimize.formulation import formulate
from allocate.optimize.groups import Links, held_at
from allocate.optimize.memory import Memory
from allocate.optimize.needless_constraints import binding_constraints
from allocate.optimize.nominal_moves import closest_steps, least_movement
from allocate.optimize.point import Pick, Point
from allocate.optimize.search import Search
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import Solver
from allocate.optimize.standing import Standing
from allocate.optimize.task import Task
from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.design import Choice, Design
from process_db.common.errors import InputError
from process_db.common.number_format import on_grid

_RELINEARISATIONS = 8
_QUICK_ROUNDS, _SAME_COST, _NEAR_BOUND = 4, 1e-6, 9e-5


@dataclass(frozen=True, slots=True)
class Solution:
    """The best design found, or else the one that comes closest."""

    design: Design
    cost: float
    """Infinite where no design was found."""
    bound: float
    """Infinite where it is proven that there is none."""


class _Found(NamedTuple):
    """A solution in the terms of its task."""

    point: Point
    cost: float
    bound: float


class _Work(NamedTuple):
    """What every solve of one assembly works with."""

    solver: Solver
    watch: Watch
    memory: Memory | None
    floor: float = 0.0
    """A cost below which there is known to be no design."""


def choose(
    assembly: Assembly,
    solver: Solver,
    watch: Watch,
    reserves: Mapping[str, float],
    share: float,
    memory: Memory | None = None,
) -> Solution:
    """Choose a process and a σ for every variable dimension, and move the movable nominals.

    `reserves` is available tolerance that some stacks must leave unused. `share` is of the time
    that is left. `memory` is told what is found, and what it knows already is used.
    """
    stated, assembly, bending = assembly, with_grades(assembly), bending_stacks(assembly)
    work, floor, bound = _Work(solver, watch, memory), memory.floor(stated) if memory else 0.0, None
    if bending or any(any(stack.needless) for stack in assembly.stacks.values()):
        watch.provisional = True
        sure = {n: _necessary(s) for n, s in assembly.stacks.items() if n not in bending}
        stacks = {n: s for n, s in sure.items() if (s.low, s.high) != (None, None)}
        rest = formulate(replace(assembly, stacks=stacks), reserves, {})
        bound = _drawable(*rest, work, 0.3 * share).bound
    if bending:
        found = _relinearised(assembly, work, reserves, 0.3 * share)
    else:
        found = _drawable(*formulate(assembly, reserves, {}), work._replace(floor=floor), share)
    bound = max(floor, found.bound if bound is None else bound)
    if memory:
        memory.keep_design(stated, found.point, bound)
    parts, (picks, steps) = assembly.parts, found.point
    made = ((parts[name], pick) for name, pick in picks.items() if not parts[name].fixed)
    choices = {part.name: _easiest(part, Choice(o.candidate, s)) for part, (o, s) in made}
    moves = {n: on_grid(step, parts[n].step or assembly.resolution) for n, step in steps.items()}
    return Solution(Design(choices, moves), found.cost, bound)


def bending_stacks(assembly: Assembly) -> list[str]:
    """The nonlinear stacks with a movable nominal. No linear program can bound their cost."""
    return [
        name
        for name, stack in assembly.stacks.items()
        if not stack.expression.linear
        and any(
            part.movable and not part.selection
            for part in map(assembly.parts.__getitem__, stack.expression.names)
        )
    ]


def _necessary(stack: Stack) -> Stack:
    """The stack with only the limits that every passing design must meet."""
    if not any(stack.needless):
        return stack
    low, high = stack.needless
    return replace(stack, low=None if low else stack.low, high=None if high else stack.high)


def _easiest(part: Part, choice: Choice) -> Choice:
    """Of the processes that give the same σ at the same cost, the one furthest from its finest."""
    chosen, sigma = choice
    alike = (
        other
        for other in part.candidates
        if other.tightest < chosen.tightest <= sigma <= other.loosest
        and other.steps in (None, chosen.steps)
        and (other.inflation, other.grade) == (chosen.inflation, chosen.grade)
        and other.setup_cost == chosen.setup_cost
        and not (chosen.setup_cost and part.workpiece)  # its set-up may be shared
        and math.isclose(other.cost(sigma), choice.cost, rel_tol=1e-12)
    )
    return Choice(min(alike, key=lambda other: other.tightest, default=chosen), sigma)


def _relinearised(
    assembly: Assembly, work: _Work, reserves: Mapping[str, float], share: float
) -> _Found:
    """Solve exactly at some moves, let the linearisation there propose others, and repeat."""
    tried: list[_Found] = []
    steps = formulate(assembly, reserves, {})[0].tightest().steps
    while len(tried) < _RELINEARISATIONS and all(steps != known.point.steps for known in tried):
        try:
            task, constant = formulate(assembly, reserves, steps)
        except InputError:  # the moves have led to where the stack has no value or no slope
            if not tried:
                raise
            last = tried[-1].point.steps
            steps = {
                name: last[name] if assembly.parts[name].step else (step + last[name]) // 2
                for name, step in steps.items()
            }
            continue
        held = _drawable(held_at(task, steps), constant, work, share)
        tried.append(held._replace(point=Point(held.point.picks, steps)))
        steps = _drawable(task, constant, work, share).point.steps
    found = min(tried, key=lambda found: (float(f"{found.cost:.9g}"), task.movement(found.point)))
    return found if found.cost < math.inf else tried[-1]


def _drawable(task: Task, constant: float, work: _Work, share: float) -> _Found:
    """Solve, and solve again with more exact steps until the best design can be drawn."""
    watch = work.watch
    until, best, bound = watch.share(share), None, 0.0
    for rounds in count(1):
        found = _solved(task, constant, work, until)
        bound = max(bound, found.bound)
        if found.cost == math.inf:
            break
        broken = overfilled(task, found.point)
        if point := repaired(task, found.point) if broken else found.point:
            cost = found.cost + task.cost(point) - task.cost(found.point)
            best = best if best and best.cost < cost else _Found(point, cost, bound)
        near = bound / (1 - max(watch.gap, _NEAR_BOUND * (rounds > _QUICK_ROUNDS)))
        if not broken or (best and best.cost <= max(found.cost * (1 + _SAME_COST), near)):
            break
        if watch.over(until):
            watch.cut_short = True
            break
        task, watch.provisional = refined(task, found.point), True
    return (
        best._replace(bound=min(bound, best.cost)) if best else _Found(found.point, math.inf, bound)
    )


def _solved(task: Task, constant: float, work: _Work, until: float) -> _Found:
    solver, watch, memory, _ = work
    binding = replace(task, constraints=binding_constraints(task))
    point, groups = task.cheapest(), list(Links(binding).groups())
    grouped = {name for group in groups for name in group.options}
    constant += math.fsum(o.cost(s) for name, (o, s) in point.picks.items() if name not in grouped)
    constant += sum(joint.cost(point) for joint in task.joint_costs if not joint.members)
    standings = [Standing(group, watch.gap) for group in groups]
    if any(not c.weights and not c.gains for c in binding.constraints):
        constant = math.inf
    if memory:
        _recall(standings, memory, work.floor - constant)

    def total() -> tuple[float, float]:
        cost, bound = sum(s.value for s in standings), sum(s.bound for s in standings)
        return constant + cost, constant + bound

    watch.standing = total
    end = watch.share(0.97 if task.ranges else 1.0, until)
    searches = [Search(standing, solver, watch, end) for standing in standings]
    if total()[1] < math.inf:
        _run(searches, watch, end)
    cost, bound = total()
    watch.cut_short |= bound < math.inf and not all(search.ended for search in searches)
    if cost == math.inf:
        return _Found(_closest(task, solver, until), cost, bound)
    picks, steps = dict(point.picks), dict(point.steps)
    for standing, search in zip(standings, searches, strict=True):
        standing.best = best = least_movement(search, solver, watch, until)
        standing.value = standing.task.cost(best)
        if memory and standing.done:
            memory.keep_group(standing.task, best, standing.bound)
        picks |= best.picks
        steps |= best.steps
    return _Found(Point(picks, steps), total()[0], bound)


def _recall(standings: Sequence[Standing], memory: Memory, floor: float) -> None:
    """Start each search from what is known. `floor` is a bound on their costs together."""
    for standing in standings:
        point, bound = memory.group(standing.task) or (memory.start(standing.task), 0.0)
        standing.offer(point)
        standing.raise_bound(bound)
    if len(left := [standing for standing in standings if not standing.done]) == 1 and floor > 0:
        left[0].raise_bound(floor - sum(s.value for s in standings if s is not left[0]))


def _closest(task: Task, solver: Solver, until: float) -> Point:
    """The tightest process for each dimension in a stack, and the moves that help most."""
    point = task.unmoved(dict(_tightest_where_stacked(task)))
    return Point(point.picks, closest_steps(task, point, solver, until))


def _tightest_where_stacked(task: Task) -> Iterator[tuple[str, Pick]]:
    stacked = {name for constraint in task.constraints for name in constraint.members}
    tightest = task.tightest().picks
    return ((n, tightest[n] if n in stacked else pick) for n, pick in task.cheapest().picks.items())


def _run(searches: Sequence[Search], watch: Watch, until: float) -> None:
    """The group that has had the least time for its size goes next. At first, the smallest."""
    queue = sorted((0.0, s.standing.task.size, place) for place, s in enumerate(searches))
    while queue and not watch.over(until):
        had, size, place = heapq.heappop(queue)
        search, started = searches[place], time.monotonic()
        search.step()
        if search.standing.bound == math.inf:
            return
        if not search.ended:
            heapq.heappush(queue, (had + (time.monotonic() - started + 1e-9) / size, size, place))
