"""Why no moves suit a choice of options, in a form that rules out other choices too.

Moves bear on a choice only through what each test requires. So a conflict is a limit on those.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from allocate.optimize.constraint import Constraint, Ranges, means_of
from allocate.optimize.point import Point
from allocate.optimize.solvers.program import Effort, Outcome, Program, Solver
from allocate.optimize.task import Task

Needs = Mapping[Constraint, float]

_HAIR = 1e-7  # of a test's scale: clear of a solver's tolerance


class Conflict(NamedTuple):
    """The sum of each weight times what its test requires must be within the limit."""

    weights: Needs
    limit: float
    thresholds: Needs | None = None
    """If given, a test counts as 1 where it requires this much or more, and else as 0."""

    def term(self, test: Constraint, need: float) -> float:
        return self.weights[test] * (need >= self.thresholds[test] if self.thresholds else need)

    def repeats(self, other: "Conflict") -> bool:
        pairs = [
            (self.limit, other.limit),
            *((w, other.weights.get(t, 0)) for t, w in self.weights.items()),
        ]
        return self.thresholds == other.thresholds and all(math.isclose(*pair) for pair in pairs)


class Tests:
    """A task's constraints with free moves, as tests and the sides of each.

    A test has no free move, and the most available tolerance that any move can give it.
    """

    def __init__(self, task: Task, solver: Solver, until: float) -> None:
        self._task, self._solver, self._until = task, solver, until
        self._free = {n: span for n, span in task.ranges.items() if not task.pinned(n)}
        self.most_movement = task.most_movement
        self.unmoved: list[Constraint] = []
        alike: dict[object, list[Constraint]] = {}
        for c in task.constraints:
            pinned = tuple((n, gain) for n, gain in c.gains.items() if n not in self._free)
            if len(pinned) == len(c.gains):
                self.unmoved.append(c)
            else:
                alike.setdefault((c.requires, pinned), []).append(c)
        self._sides: dict[Constraint, list[Constraint]] = {}
        self.harmless: dict[Constraint, float] = {}
        """What each test may require wherever the nominals move."""
        self._scales: dict[Constraint, float] = {}
        for each in alike.values():
            sides = [self._free_part(side) for side in each]
            ends = [side.available_range(self._free) for side in (*sides, *means_of(sides))]
            pinned_gains = {n: gain for n, gain in each[0].gains.items() if n not in self._free}
            most = min(most for _, most in ends)
            test = replace(each[0], available=most, gains=pinned_gains, slack=1e-14 * abs(most))
            self._sides[test], self.harmless[test] = sides, min(least for least, _ in ends)
            gains = (abs(gain) for side in sides for gain in side.gains.values())
            self._scales[test] = max(min(most, task.required_range(test)[1]), *gains)

    def needs(self, point: Point) -> dict[Constraint, float]:
        """What each test requires, less what the moves of the options give it."""
        return {
            test: test.required(point.picks) - test.available_after(point.steps) + test.available
            for test in self._sides
        }

    def moves(self, point: Point) -> dict[str, int] | None:
        """Whole steps that suit a point's picks, if there are any."""
        bands = {n: band for n, (o, _) in point.picks.items() if (band := o.candidate.steps)}
        outcome, columns = self._solved(
            self.needs(point), self._task.movement(point), bands, whole=True
        )
        if not outcome.values:
            return None
        return {name: round(outcome.values[columns[name]]) for name in self._free}

    def nearest_moves(self, needs: Needs) -> dict[str, int] | None:
        """The moves that leave the least shortfall, rounded."""
        outcome, columns = self._solved(needs, 0, {}, whole=False)
        if not (values := outcome.values):
            return None
        return {n: round(values[columns[n]] * _unit(span)) for n, span in self._free.items()}

    def conflicts(self, needs: dict[Constraint, float]) -> Iterator[tuple[Conflict, Needs]]:
        """Each conflict, with what each of its tests may at most require so that it shows.

        `needs` is lowered until it has no conflict. Moves are first taken as continuous.
        """
        found = False
        for _ in range(2 * len(needs)):
            outcome, columns = self._solved(needs, 0, {}, whole=False)
            if outcome.reduced_costs is None or outcome.bound <= _HAIR:
                break
            slopes = {test: outcome.reduced_costs[columns[test]] for test in needs}
            weights = {t: slope / self._scales[t] for t, slope in slopes.items() if slope > 0}
            if not weights:
                break
            limit = math.fsum(w * needs[t] for t, w in weights.items()) - outcome.bound + _HAIR / 10
            shares = {t: needs[t] - 0.2 * outcome.bound * self._scales[t] for t in weights}
            yield Conflict(weights, limit), shares
            found = True
            for test in weights:
                needs[test] -= 1.001 * outcome.bound * self._scales[test]
        if not found:
            yield from self._between_steps(needs)

    def _between_steps(self, needs: Needs) -> Iterator[tuple[Conflict, Needs]]:
        """The fewest tests that no whole steps meet at once. One of them must require less."""

        def impossible(some: Needs) -> bool:
            return self._solved(some, 0, {}, whole=True)[0].bound == math.inf

        kept = {test: need - _HAIR * self._scales[test] for test, need in needs.items()}
        if impossible(kept):
            for test in needs:
                rest = {other: need for other, need in kept.items() if other is not test}
                kept = rest if rest and impossible(rest) else kept
            yield Conflict(dict.fromkeys(kept, 1.0), len(kept) - 0.5, kept), kept

    def _free_part(self, side: Constraint) -> Constraint:
        gains = {name: gain for name, gain in side.gains.items() if name in self._free}
        return replace(side, available=side.available + side.slack, gains=gains, slack=0.0)

    def _solved(
        self, needs: Needs, moved: int, bands: Ranges, *, whole: bool
    ) -> tuple[Outcome, dict[object, int]]:
        """Any whole steps that fit; or else the moves with the least worst shortfall."""
        program, units, sizes = Program(), {}, []
        columns: dict[object, int] = {}
        for name, (low, high) in self._free.items():
            floor, ceiling = bands.get(name, (low, high))
            units[name] = unit = 1 if whole else _unit((low, high))
            columns[name] = program.column(
                0, max(low, floor) / unit, min(high, ceiling) / unit, integer=whole
            )
        short = program.column(0, 0, 0) if whole else program.column(1, 0, 1e6)
        if (most := self.most_movement) is not None:
            for name, unit in units.items():
                sizes.append((program.column(0, 0, most / unit), float(unit)))
                for sign in (1.0, -1.0):
                    program.row([(columns[name], sign), (sizes[-1][0], -1.0)], 0)
            program.row(sizes, most - moved)
        for test, need in needs.items():
            scale = self._scales[test]
            columns[test] = program.column(0, need / scale, need / scale)
            for side in self._sides[test]:
                gains = [(columns[n], -gain * units[n] / scale) for n, gain in side.gains.items()]
                program.row([(columns[test], 1.0), *gains, (short, -1.0)], side.available / scale)
        return self._solver.solve(program, Effort(until=self._until, relaxed=not whole)), columns


def _unit(span: tuple[int, int]) -> int:
    """The steps in one unit of a continuous move, so that its column is well scaled."""
    return max(1, *map(abs, span))
