"""Which of the equally good moves of the nominals to make."""

from collections.abc import Mapping
from dataclasses import replace

from allocate.optimize.constraint import Constraint
from allocate.optimize.point import Pick, Point
from allocate.optimize.search import Search
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.program import Effort, Program, Solver
from allocate.optimize.task import Task

_FIRST_REACH = 200  # steps
_SHORTFALL_WEIGHT = 1e4  # of a step of shortfall, against a step of movement


def least_movement(task: Task, point: Point, solver: Solver, watch: Watch, until: float) -> Point:
    """Of the points that cost no more than this one, the one whose nominals move least."""
    if not task.movement(point):
        return point
    options = {name: replace(o, low=sigma, high=sigma) for name, (o, sigma) in point.picks.items()}
    held = replace(task, options={name: [option] for name, option in options.items()})
    moving = [tails for tails in task.tails if tails.moving]
    if moving:  # no margin may shrink, since that would add rejects
        kept = [_margin_kept(side, point) for tails in moving for side in tails.sides]
        held = replace(held, constraints=[*task.constraints, *kept], joint_costs=task.biases)
    start = Point({name: Pick(option, option.low) for name, option in options.items()}, point.steps)
    point = Point(point.picks, _moved_less(held, start, solver, watch, until).steps)
    return point if task.curved or moving else _moved_less(task, point, solver, watch, until)


def _margin_kept(side: Constraint, point: Point) -> Constraint:
    available = side.available - side.available_after(point.steps)
    slack = 1e-6 * min(map(abs, side.gains.values()), default=1.0)
    return replace(side, root=0.0, weights={}, given=(0.0, 0.0), available=available, slack=slack)


def _moved_less(task: Task, point: Point, solver: Solver, watch: Watch, until: float) -> Point:
    """Look among small moves first: a solver is at its worst on wide ranges of integers."""
    budget = task.cost(point) * (1 + 1e-11) + 1e-9 * task.grain
    reach = _FIRST_REACH
    while True:
        moved = task.movement(point)
        whole, reach = reach >= moved, min(reach, moved)
        ranges = {
            name: (low, high) if task.graded(name) else (max(low, -reach), min(high, reach))
            for name, (low, high) in task.ranges.items()
        }
        near = replace(task, ranges=ranges, budget=budget)
        search = Search(near, solver, watch, point if whole else None)
        search.finish(until)
        point = min(filter(None, (point, search.best)), key=near.objective)
        if whole:
            watch.moves_unsettled |= search.bound <= search.value - 1
            return point
        reach *= _FIRST_REACH


def closest_steps(task: Task, point: Point, solver: Solver, until: float) -> Mapping[str, int]:
    """The moves that leave the least total shortfall, for picks that break a constraint."""
    constraints = [constraint for constraint in task.constraints if constraint.gains]
    if not constraints:
        return point.steps
    program = Program()
    bands = {name: pick.option.candidate.steps for name, pick in point.picks.items()}
    ranges = {name: bands.get(name) or span for name, span in task.ranges.items()}
    up, down = {}, {}
    for name, (low, high) in ranges.items():
        up[name] = program.column(1, max(low, 0), max(high, 0), integer=True)
        down[name] = program.column(1, max(-high, 0), max(-low, 0), integer=True)
    steps = {constraint: max(map(abs, constraint.gains.values())) for constraint in constraints}
    worst = max(
        (x.required(point.picks) - x.available_range(task.ranges)[0]) / steps[x]
        for x in constraints
    )
    stacks = dict.fromkeys(constraint.stack for constraint in constraints)
    short = {stack: program.column(_SHORTFALL_WEIGHT, 0, 1 + abs(worst)) for stack in stacks}
    for constraint, step in steps.items():
        terms = [(up[name], -gain / step) for name, gain in constraint.gains.items()]
        terms += [(down[name], gain / step) for name, gain in constraint.gains.items()]
        program.row(
            [*terms, (short[constraint.stack], -1.0)],
            -constraint.excess(Point(point.picks, {})) / step,
        )
    values = solver.solve(program, Effort(until=until, gap=0.5)).values
    return {n: round(values[up[n]] - values[down[n]]) for n in up} if values else point.steps
