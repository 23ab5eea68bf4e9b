"""A Task on its Mesh as a linear program: a relaxation, or a restriction.

There is a binary for each dimension and option, so S and V are linear. The root in a constraint is
concave in V. Its chords lie below it: they give a relaxation, whose optimum is a proven bound.
A tangent lies above it: that gives a restriction, all of whose solutions hold.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from allocate.optimize.breakpoints import Mesh, Vertex
from allocate.optimize.constraint import Constraint
from allocate.optimize.joint_costs import Bias, Rejects, SharedSetup, Tails
from allocate.optimize.point import Option, Pick, Point
from allocate.optimize.solvers.program import Program, Terms

_OBJECTIVE = 1000.0  # what the dearest design of interest costs, in the program's own units
_LARGEST = (
    1e6  # a coefficient this many times its row's available tolerance rules its column out anyway
)
_SUPPORT = 1e-7
# Round numbers often fit exactly, and a solver's logic is least sure within its tolerance of a
# row's edge. So a relaxation's rows are a little wider than the truth, a restriction's narrower.
_PADDING, _MARGIN = 3.7e-8, 3e-6


class _Columns(NamedTuple):
    option: Option
    binary: int
    vertices: list[tuple[int, Vertex]]


class Model:
    """The program, and the way back from its solutions to points."""

    def __init__(
        self, mesh: Mesh, ceiling: float, tangents: Mapping[Constraint, float] | None = None
    ) -> None:
        """`ceiling` is the objective to beat. With `tangents`, the program is a restriction."""
        self.mesh, self.task, self.program = mesh, mesh.task, Program()
        task, self._tangents = self.task, tangents
        least = {n: min(o.cost(o.high) for o in each) for n, each in task.options.items()}
        self._base = math.fsum(least.values())
        self._dearest = ceiling if task.budget is None else task.budget
        typical = self._dearest if self._dearest < math.inf else task.cost(task.tightest())
        self._unit = max(typical, task.grain) / _OBJECTIVE or 1.0
        self._spending: Terms = []
        self._passed: list[tuple[int, Constraint, float]] = []
        self._columns = {name: self._choice(name, least[name]) for name in task.options}
        self._moves = {name: self._move(name, *span) for name, span in task.ranges.items()}
        for constraint in task.constraints:
            self._constraint(constraint)
        for joint in task.joint_costs:
            if isinstance(joint, Bias):
                self._bias(joint)
            elif isinstance(joint, SharedSetup):
                self._setup(joint)
            else:
                self._rejects(joint)
        for chosen in mesh.excluded:
            binaries = [c.binary for n in chosen for c in self._columns[n] if c.option is chosen[n]]
            self.program.row([(j, 1.0) for j in binaries], len(chosen) - 1)
        if task.budget is not None:
            self.program.row(self._spending, (task.budget - self._base) / self._unit)

    @property
    def unit(self) -> float:
        """What one unit of the program's objective is in the task's."""
        return self._unit if self.task.budget is None else 1.0

    @property
    def offset(self) -> float:
        """The task's objective where the program's is zero."""
        return self._base if self.task.budget is None else 0.0

    def mix(self, values: Sequence[float]) -> dict[str, list[tuple[Pick, float]]]:
        """The options that a solution uses, tightest first, with their shares."""
        mixed: dict[str, list[tuple[Pick, float]]] = {name: [] for name in self._columns}
        for name, columns in self._columns.items():
            for option, binary, vertices in columns:
                if values[binary] > _SUPPORT:
                    sigma = sum(values[j] * vertex.sigma for j, vertex in vertices) / values[binary]
                    pick = Pick(option, min(max(sigma, option.low), option.high))
                    mixed[name].append((pick, values[binary]))
        return mixed

    def vertices(self, values: Sequence[float]) -> list[Pick]:
        """The vertices that a solution uses. A knot at one halves the span that it stands for."""
        columns = (column for each in self._columns.values() for column in each)
        return [
            Pick(c.option, v.sigma) for c in columns for j, v in c.vertices if values[j] > _SUPPORT
        ]

    def point(self, values: Sequence[float], *, tightest: bool = False) -> Point:
        """A solution as a point: of each mix, the largest share or else the tightest."""
        picks = {
            name: (
                min(mix, key=lambda m: m[0].sigma) if tightest else max(mix, key=lambda m: m[1])
            )[0]
            for name, mix in self.mix(values).items()
        }
        return Point(picks, {name: round(values[j]) for name, j in self._moves.items()})

    def start(self, point: Point) -> dict[int, float]:
        """A point as values of the integer columns."""
        values = {
            column.binary: float(column.option is point.picks[name].option)
            for name, columns in self._columns.items()
            for column in columns
        }
        values |= {
            j: float(constraint.radius(point.picks) > at) for j, constraint, at in self._passed
        }
        return values | {j: float(point.steps[name]) for name, j in self._moves.items()}

    def radius(self, constraint: Constraint, values: Sequence[float]) -> float:
        """A constraint's root term at a solution, fractional or not."""
        squares = sum(values[j] * v for j, _, v in self._terms(constraint))
        return constraint.root * math.sqrt(max(0.0, constraint.given[1] + squares))

    def _spend(self, cost: float, high: float = 1, *, integer: bool = False) -> int:
        """A column whose cost is minimised, or counted against the budget."""
        scaled = min(cost / self._unit, _LARGEST * _OBJECTIVE)
        j = self.program.column(scaled if self.task.budget is None else 0, 0, high, integer=integer)
        self._spending.append((j, scaled))
        return j

    def _choice(self, name: str, least: float) -> list[_Columns]:
        columns = []
        for option in self.task.options[name]:
            if option.cost(option.high) - least > (self._dearest - self._base) + 1e-6 * self._unit:
                continue
            vertices = (
                self.mesh.outer(option) if self._tangents is None else self.mesh.inner(option)
            )
            single = len(vertices) == 1
            shares = [(self._spend(v.cost - least, integer=single), v) for v in vertices]
            binary = shares[0][0] if single else self.program.column(integer=True)
            if not single:
                self.program.row([(binary, -1.0), *((j, 1.0) for j, _ in shares)], 0, equal=True)
            columns.append(_Columns(option, binary, shares))
        self.program.row([(column.binary, 1.0) for column in columns], 1, equal=True)
        return columns

    def _move(self, name: str, low: int, high: int) -> int:
        steps = self.program.column(0, low, high, integer=True)
        bands = [(c.binary, c.option.candidate.steps) for c in self._columns.get(name, ())]
        if cut := [(j, band) for j, band in bands if band]:
            self.program.row([(steps, 1.0), *((j, high - band[1]) for j, band in cut)], high)
            self.program.row([(steps, -1.0), *((j, band[0] - low) for j, band in cut)], -low)
        if self.task.budget is not None and not self.task.graded(name):
            size = self.program.column(1, 0, max(-low, high))
            for sign in (1.0, -1.0):
                self.program.row([(steps, sign), (size, -1.0)], 0)
        return steps

    def _terms(self, constraint: Constraint) -> list[tuple[int, float, float]]:
        """Each column in a constraint, with what it adds to S and to V."""
        return [
            (j, *vertex.terms(constraint, option, a))
            for name, a in constraint.weights.items()
            for option, _, vertices in self._columns[name]
            for j, vertex in vertices
        ]

    def _constraint(self, constraint: Constraint) -> None:
        """A constraint's rows, scaled to 1: a variance in inches is below a solver's tolerance."""
        most = min(
            constraint.available_range(self.task.ranges)[1], self.task.required_range(constraint)[1]
        )
        scale = max([most, *map(abs, constraint.gains.values())]) or 1.0
        available = (
            constraint.available + constraint.slack - constraint.linear * constraint.given[0]
        ) / scale
        available += (
            _PADDING if self._tangents is None and constraint not in self.mesh.guarded else -_MARGIN
        )
        breaks = [r / scale for r in self.mesh.breaks.get(constraint, (0.0, 0.0))]
        if self._tangents is not None and constraint.root:
            breaks = [min(max(self._tangents[constraint] / scale, breaks[0]), breaks[-1])] * 2
        linear, square = constraint.linear / scale, (constraint.root / scale) ** 2
        terms = [(j, linear * s, square * v) for j, s, v in self._terms(constraint)]
        moves = [(self._moves[name], -gain / scale) for name, gain in constraint.gains.items()]
        given, first = square * constraint.given[1], breaks[0]
        if len(breaks) == 2:  # one chord, or a tangent: sqrt V = (V + r0 r1) / (r0 + r1)
            slope = 1 / sum(breaks) if sum(breaks) else 0.0
            row = [(j, min(s + slope * v, _LARGEST)) for j, s, v in terms]
            self.program.row(row + moves, available - slope * (given + first * breaks[1]))
            return
        spans = [(self.program.column(), low, high) for low, high in pairwise(breaks)]
        for (before, _, _), (after, place, _) in pairwise(
            spans
        ):  # each is full before the next begins
            full = self.program.column(integer=True)
            self._passed.append((full, constraint, place * scale))
            self.program.row([(full, 1.0), (before, -1.0)], 0)
            self.program.row([(after, 1.0), (full, -1.0)], 0)
        roots = [(j, high - low) for j, low, high in spans]
        squares = [(j, low**2 - high**2) for j, low, high in spans]
        self.program.row(
            [(j, min(s, _LARGEST)) for j, s, _ in terms] + roots + moves, available - first
        )
        self.program.row([(j, min(v, _LARGEST)) for j, _, v in terms] + squares, first**2 - given)

    def _bias(self, bias: Bias) -> None:
        """Tangents below loss × offset², from the widest offset that is affordable inward."""
        spans = (abs(gain) * max(map(abs, self.task.ranges[n])) for n, gain in bias.gains.items())
        weight = bias.loss / self._unit
        cost = self._spend(self._unit, 1 + 2 * weight * (abs(bias.offset) + sum(spans)) ** 2)
        widest = math.sqrt(_OBJECTIVE / weight)
        first = [sign * widest / 3**power for power in range(7) for sign in (1, -1)]
        for touch in (*first, *self.mesh.touches[bias]):
            row = [(self._moves[n], 2 * weight * touch * gain) for n, gain in bias.gains.items()]
            self.program.row([*row, (cost, -1.0)], weight * touch * (touch - 2 * bias.offset))

    def _setup(self, setup: SharedSetup) -> None:
        """A column for each rise in what is due, which every user of so much switches on."""
        dues = [[(c.binary, setup.due(c.option)) for c in self._columns[n]] for n in setup.members]
        for below, level in pairwise(sorted({0.0, *(due for each in dues for _, due in each)})):
            paid = self._spend(level - below)
            for each in dues:
                if users := [(j, 1.0) for j, due in each if due >= level]:
                    self.program.row([*users, (paid, -1.0)], 0)

    def _rejects(self, rejects: Rejects) -> None:
        most = min(self._dearest, sum(tails.price for tails in rejects.tails)) / self._unit + 1
        worst = self._spend(self._unit, most)
        for case in rejects.cases:
            self.program.row([*((self._tails(t, most), 1.0) for t in case), (worst, -1.0)], 0)

    def _tails(self, tails: Tails, most: float) -> int:
        """A column that is no less than the estimate of a stack's cost of rejects."""
        estimate, program = self.mesh.rejects[tails], self.program
        cost, corners = program.column(0, 0, most), estimate.line()
        scale = corners[-1][0] or 1.0
        variance = [(j, min(v / scale, _LARGEST)) for j, _, v in self._terms(tails.sides[0])]
        given = tails.sides[0].given[1] / scale
        runs = [
            ((v1 - v0) / scale, (c1 - c0) / self._unit) for (v0, c0), (v1, c1) in pairwise(corners)
        ]
        spans = self._filled_in_turn([rise / run for run, rise in runs])
        program.row(
            variance + [(j, -run) for j, (run, _) in zip(spans, runs, strict=True)],
            corners[0][0] / scale - given + _PADDING / 10,
        )
        program.row(
            [
                (cost, -1.0),
                *((j, min(rise, _LARGEST)) for j, (_, rise) in zip(spans, runs, strict=True)),
            ],
            -corners[0][1] / self._unit,
        )
        for start, planes in estimate.planes():
            above = program.column(integer=True)
            program.row([*variance, (above, start / scale - 1.001)], start / scale - given)
            for height, slopes in planes:
                ends = ([s * end for end in self.task.ranges[n]] for n, s in slopes.items())
                top = max(0.0, height + sum(map(max, ends))) / self._unit
                moves = [(self._moves[name], s / self._unit) for name, s in slopes.items()]
                program.row([*moves, (above, top), (cost, -1.0)], top - height / self._unit)
        return cost

    def _filled_in_turn(self, slopes: Sequence[float]) -> list[int]:
        """A column for each span of a line. Only where its slope falls does that take a binary."""
        spans = [self.program.column() for _ in slopes]
        falls = [k for k in range(1, len(slopes)) if slopes[k] < slopes[k - 1] * (1 - 1e-9)]
        for before, fall, after in zip([0, *falls], falls, [*falls[1:], len(slopes)], strict=False):
            full = self.program.column(integer=True)
            for j in spans[before:fall]:
                self.program.row([(full, 1.0), (j, -1.0)], 0)
            for j in spans[fall:after]:
                self.program.row([(j, 1.0), (full, -1.0)], 0)
        return spans
