"""The solver's one door: an assembly in, the least-cost design and its bound out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from allocate.optimize.formulation import formulate
from allocate.optimize.groups import Links, held_at
from allocate.optimize.nominal_moves import closest_steps, least_movement
from allocate.optimize.search import Search
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import Solver
from allocate.optimize.task import Limit, Pick, Point, Task
from allocate.problem.assembly import Assembly
from allocate.problem.design import Choice, Design
from process_db.common.errors import InputError
from process_db.common.number_format import on_grid

_RELINEARISATIONS = 8


@dataclass(frozen=True, slots=True)
class Solution:
    """The best design found, or else the one that comes closest."""

    design: Design
    steps: Mapping[str, int]
    cost: float
    """Infinite where no design was found."""
    bound: float
    """Infinite where it is proven that there is none."""


def choose(
    assembly: Assembly, solver: Solver, watch: Watch, reserves: Mapping[str, float], share: float
) -> Solution:
    """Choose a process and a σ for every variable dimension, and move the movable nominals.

    `reserves` is room that some stacks must leave unused. `share` is of the time that is left.
    """
    bending = bending_stacks(assembly)
    if not bending:
        return _solved(assembly, *formulate(assembly, reserves, {}), solver, watch, share)
    watch.provisional = True
    straight = {name: stack for name, stack in assembly.stacks.items() if name not in bending}
    rest = replace(assembly, stacks=straight)
    bound = _solved(rest, *formulate(rest, reserves, {}), solver, watch, 0.3).bound
    return replace(_relinearised(assembly, solver, watch, reserves), bound=bound)


def bending_stacks(assembly: Assembly) -> list[str]:
    """The nonlinear stacks with a movable nominal. No linear program can bound their cost."""
    return [
        name
        for name, stack in assembly.stacks.items()
        if not stack.expression.linear
        and any(any(assembly.parts[part].steps) for part in stack.expression.names)
    ]


def _relinearised(
    assembly: Assembly, solver: Solver, watch: Watch, reserves: Mapping[str, float]
) -> Solution:
    """Solve exactly at some moves, let the linearisation there propose others, and repeat."""
    tried: list[Solution] = []
    steps: Mapping[str, int] = {name: 0 for name, p in assembly.parts.items() if any(p.steps)}
    while len(tried) < _RELINEARISATIONS and all(steps != known.steps for known in tried):
        try:
            task, constant = formulate(assembly, reserves, steps)
        except InputError:  # the moves have led to where the stack has no value or no slope
            if not tried:
                raise
            steps = {name: (step + tried[-1].steps[name]) // 2 for name, step in steps.items()}
            continue
        tried.append(_solved(assembly, held_at(task, steps), constant, solver, watch, 0.3, steps))
        steps = _solved(assembly, task, constant, solver, watch, 0.3).steps
    found = min(tried, key=lambda s: (float(f"{s.cost:.9g}"), sum(map(abs, s.steps.values()))))
    return found if found.cost < math.inf else tried[-1]


def _solved(
    assembly: Assembly,
    task: Task,
    constant: float,
    solver: Solver,
    watch: Watch,
    share: float,
    held: Mapping[str, int] | None = None,
) -> Solution:
    until = watch.share(share)
    binding = replace(task, limits=[limit for limit in task.limits if _can_bind(task, limit)])
    point, groups = task.cheapest(), list(Links(binding).groups())
    grouped = {name for group in groups for name in group.options}
    constant += math.fsum(o.cost(s) for name, (o, s) in point.picks.items() if name not in grouped)
    constant += sum(bias.cost({}) for bias in task.biases if not bias.gains)
    searches = [Search(group, solver, watch) for group in groups]
    if any(not limit.weights and not limit.gains for limit in binding.limits):
        constant = math.inf

    def standing() -> tuple[float, float]:
        return constant + sum(s.value for s in searches), constant + sum(s.bound for s in searches)

    watch.standing = standing
    if standing()[1] < math.inf:
        _run(searches, watch, watch.share(0.9 if task.ranges else 1.0, until))
    cost, bound = standing()
    watch.cut_short |= bound < math.inf and not all(search.done for search in searches)
    if cost < math.inf:
        picks, steps = dict(point.picks), dict(point.steps)
        for search in searches:
            best = least_movement(search.task, search.best or point, solver, watch, until)
            picks |= best.picks
            steps |= best.steps
    else:
        picks = dict(_tightest_where_stacked(task))
        steps = dict(closest_steps(task, Point(picks, point.steps), solver, until))
    steps |= held or {}
    choices = {name: Choice(option.candidate, sigma) for name, (option, sigma) in picks.items()}
    moves = {name: on_grid(step, assembly.resolution) for name, step in steps.items()}
    return Solution(Design(choices, moves), steps, cost, bound)


def _tightest_where_stacked(task: Task) -> Iterator[tuple[str, Pick]]:
    stacked = {name for limit in task.limits for name in limit.weights}
    tightest = task.tightest().picks
    return ((n, tightest[n] if n in stacked else pick) for n, pick in task.cheapest().picks.items())


def _can_bind(task: Task, limit: Limit) -> bool:
    return task.need_range(limit)[1] > limit.room_range(task.ranges)[0] + limit.slack


def _run(searches: Sequence[Search], watch: Watch, until: float) -> None:
    """Give every group a design first; then the small groups go, leaving their time to the rest."""
    for search in searches:
        if not watch.over(until):
            search.begin(until)
    while not watch.over(until) and (left := [search for search in searches if not search.done]):
        total = sum(search.size for search in left)
        for search in sorted(left, key=lambda search: search.size):
            if watch.over(until):
                return
            search.finish(watch.share(min(1.0, max(0.02, 2 * search.size / total)), until))
            total -= search.size
            if search.bound == math.inf:
                return
