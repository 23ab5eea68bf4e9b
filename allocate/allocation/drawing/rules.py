"""The least and the greatest tolerance that may be drawn for a process. See docs/drawing.md."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from allocate.allocation.drawing.permitted_values import Listed, Multiples, Values
from allocate.allocation.method_definition import Method
from allocate.allocation.methods import METHODS
from allocate.formulas import drake
from allocate.formulas.round_zone import equal_radius
from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.design import Choice

NEARLY = 0.95
"""The share of its goal that a drawn tolerance must reach. The handbook's own roundings do."""
SHARE_OF_SIZE = 0.2
MOST_SIGMAS = 10.0
_CLEAR = 1e-8  # keeps a σ off the edge between two values, so that it reads back the same


@dataclass(frozen=True, slots=True)
class Rules:
    """The rules of the drawing for one variable dimension."""

    values: Values
    goals: Sequence[tuple[Method, float]]
    """Each method among its requirements, with the highest z that it sets.

    For a round zone, that is the radius with the same reject rate.
    """
    statistical: bool
    """Whether a statistical method bears on it."""
    max_cp: float
    max_tolerance: float
    is_length: bool

    @property
    def always_drawable(self) -> bool:
        """Whether a tolerance may be drawn for every σ."""
        unlimited = self.max_cp == self.max_tolerance == math.inf
        return unlimited and isinstance(self.values, Multiples)

    def goal(self, choice: Choice) -> float:
        """The tolerance at which the part itself meets the goal."""
        sigma, inflation = choice.sigma, choice.candidate.inflation
        return max(z * method.spread(sigma, inflation) for method, z in self.goals)

    def reaching_goal(self, choice: Choice) -> float:
        """The least value that is near enough to the goal, or the widest one within `max_cp`."""
        return min(self.values.up(NEARLY * self.goal(choice)), self._within_max_cp(choice))

    def least(self, choice: Choice) -> float:
        """The least tolerance that may be drawn. It is infinite where none may."""
        if grade := choice.candidate.grade:
            return grade.tolerance
        least = self.reaching_goal(choice)
        return least if 0 < least <= self.max_tolerance * (1 + 1e-12) else math.inf

    def most(self, choice: Choice, size: float) -> float:
        """The greatest tolerance that may be drawn."""
        if grade := choice.candidate.grade:
            return grade.tolerance
        sensible = SHARE_OF_SIZE * abs(size) if size and self.is_length else math.inf
        if self.statistical:
            sensible = min(sensible, MOST_SIGMAS * choice.sigma)
        most = max(self.values.down(max(sensible, self.goal(choice))), self.reaching_goal(choice))
        return min(most, self._within_max_cp(choice), self.values.down(self.max_tolerance))

    def _within_max_cp(self, choice: Choice) -> float:
        if self.max_cp == math.inf:
            return math.inf
        return self.values.down(drake.tolerance_at(choice.sigma, self.max_cp))


def drawing_rules(assembly: Assembly) -> dict[str, Rules]:
    """The rules for each variable dimension."""
    stacks = stacks_by_dimension(assembly)
    multiples, shift = Multiples(assembly.resolution), assembly.goal.shift

    def rules(part: Part) -> Rules:
        highest: dict[str, float] = {} if stacks[part.name] else {assembly.goal.method: assembly.z}
        for stack in stacks[part.name]:
            highest[stack.method] = max(highest.get(stack.method, 0.0), stack.z)
        statistical = any(METHODS[name].statistical for name in highest)
        goals = [(METHODS[name], METHODS[name].goal(z, shift)) for name, z in highest.items()]
        if part.zone and part.zone.round:
            goals = [(m, equal_radius(z, 0.0 if m.long_term else shift)) for m, z in goals]
        return Rules(
            values=Listed(part.office.values) if part.office.values else multiples,
            goals=goals,
            statistical=statistical,
            max_cp=part.office.max_cp if statistical else math.inf,
            max_tolerance=part.office.max_tolerance,
            is_length=part.unit is None,
        )

    return {name: rules(part) for name, part in assembly.parts.items() if not part.fixed}


def stacks_by_dimension(assembly: Assembly) -> Mapping[str, list[Stack]]:
    """The stacks that name each dimension."""
    stacks = defaultdict(list)
    for stack in assembly.stacks.values():
        for name in stack.expression.names:
            stacks[name].append(stack)
    return stacks


def last_sigma(true: Callable[[float], bool], low: float, high: float) -> float | None:
    """The greatest σ from `low` to `high` of which something is true that ends as σ grows."""
    if true(high):
        return high
    return max(low, _edge(true, low, high) * (1 - _CLEAR)) if true(low) else None


def first_sigma(true: Callable[[float], bool], low: float, high: float) -> float | None:
    """The least σ from `low` to `high` of which something is true that begins as σ grows."""
    if true(low):
        return low
    return min(high, _edge(true, high, low) * (1 + _CLEAR)) if true(high) else None


def _edge(true: Callable[[float], bool], inside: float, outside: float) -> float:
    while abs(inside - outside) > 1e-10 * inside:
        middle = math.sqrt(inside * outside)
        inside, outside = (middle, outside) if true(middle) else (inside, middle)
    return inside
