"""Sweeps for a task whose nominals move freely.

At first each requirement is given the moves that suit it best. That is a relaxation without moves,
which a sweep solves. Where no moves suit all of its answer, the conflict is added to the
relaxation, and it is solved again.
"""

from collections.abc import Callable, Iterator, Mapping

from allocate.optimize.discrete import suitability
from allocate.optimize.discrete.conflicts import Tests
from allocate.optimize.discrete.levels import Levels
from allocate.optimize.discrete.search import DiscreteSearch
from allocate.optimize.groups import held_at
from allocate.optimize.joint_costs import SharedSetup
from allocate.optimize.needless_constraints import binding_constraints
from allocate.optimize.point import Point
from allocate.optimize.solvers.program import Solver
from allocate.optimize.standing import Standing
from allocate.optimize.task import Task

_MOST_ROUNDS = 60


class MoveSearch:
    """Each step is a step of the search in the present relaxation."""

    def __init__(self, task: Task, solver: Solver, until: float) -> None:
        self._tests = Tests(task, solver, until)
        self._levels = Levels(task, self._tests)

    def steps(self, standing: Standing, over: Callable[[], bool]) -> Iterator[None]:
        """Ends when the relaxation cannot be solved, or cannot be made tighter.

        It may be asked again, for the same task with less movement, and keeps what it has learnt.
        """
        tests, levels = self._tests, self._levels
        tests.most_movement = standing.task.most_movement
        for rounds in range(_MOST_ROUNDS):
            network = levels.network(tests.most_movement)
            relaxed, tried = Standing(network.task, ceiling=standing.value, guess=False), None
            relaxed.gap = standing.gap
            search = DiscreteSearch(relaxed, over, network, levels.earlier_prices())
            for _ in search.steps():
                standing.raise_bound(relaxed.bound)
                levels.keep_prices(search.knapsacks)
                if relaxed.best and relaxed.best is not tried:
                    tried = relaxed.best
                    if not self._completed(tried, standing):
                        break
                yield
                if relaxed.done:
                    return
            else:
                standing.raise_bound(relaxed.bound)
                return
            needs = tests.needs(tried)
            learnt = [levels.learn(*each) for each in tests.conflicts(needs)]
            if (
                not rounds % 2
                and tests.most_movement is None
                and (steps := tests.nearest_moves(needs))
            ):
                standing.offer(with_moves_held(standing.task, {**tried.steps, **steps}, over))
            if not any(learnt) or levels.most > suitability.MOST_VALUES:
                return
            yield

    def _completed(self, point: Point, standing: Standing) -> bool:
        """Offer the picks with moves that suit them, if there are any."""
        steps = self._tests.moves(point)
        if steps is None or not standing.task.admits(whole := point | Point({}, steps)):
            return False
        standing.offer(whole)
        return True


def with_moves_held(task: Task, steps: Mapping[str, int], over: Callable[[], bool]) -> Point | None:
    """Good picks for these moves, from one sweep. Only set-ups count among the joint costs."""
    held = held_at(task, steps)
    if not all(held.options.values()):
        return None
    setups = [joint for joint in held.joint_costs if isinstance(joint, SharedSetup)]
    standing = Standing(Task(held.options, {}, binding_constraints(held), setups))
    if suitability.suits_sweeps(standing.task) and not standing.done:
        next(DiscreteSearch(standing, over).steps(), None)
    return standing.best and Point(standing.best.picks, steps)
