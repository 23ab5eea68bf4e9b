"""Smaller tasks out of a large one: its independent groups, and windows on one group."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from allocate.optimize.task import Bias, Constraint, Option, Point, Task


def _members(link: Constraint | Bias) -> list[str]:
    return [*link.weights, *link.gains] if isinstance(link, Constraint) else list(link.gains)


class Links:
    """Which constraints and biases each dimension of a task takes part in."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.names = list({**task.options, **task.ranges})
        self._links: dict[str, list[Constraint | Bias]] = defaultdict(list)
        links: list[Constraint | Bias] = [*task.constraints, *task.biases]
        for link in links:
            for name in _members(link):
                self._links[name].append(link)

    def groups(self) -> Iterator[Task]:
        """Tasks that share no dimension. Dimensions in no constraint and no bias are left out."""
        seen: set[str | Constraint | Bias] = set()
        places = {name: place for place, name in enumerate(self.names)}
        for first in self.names:
            if first in seen or first not in self._links:
                continue
            seen.add(first)
            names = [first]
            for name in names:  # grows as it is read
                for link in self._links[name]:
                    if link not in seen:
                        seen.add(link)
                        new = [n for n in dict.fromkeys(_members(link)) if n not in seen]
                        seen.update(new)
                        names += new
            yield self.part(sorted(names, key=places.__getitem__), Point({}, {}))

    def near(self, first: str, size: int) -> list[str]:
        """Up to `size` dimensions about one: each next is the one most tied to those before."""
        names, ties = [first], defaultdict[str, float](float)
        for name in names:
            for link in self._links[name]:
                members = _members(link)
                start = members.index(name)
                for other in (members[start:] + members[:start])[: 2 * size]:
                    ties[other] += 1 / len(members)
            outside = [other for other in ties if other not in names]
            if outside and len(names) < size:
                names.append(max(outside, key=ties.__getitem__))
        return names

    def part(self, names: Collection[str], point: Point) -> Task:
        """The task for some dimensions, with the others as they are at `point`."""
        task = self.task
        return _narrowed(
            {name: task.options[name] for name in names if name in task.options},
            {name: task.ranges[name] for name in names if name in task.ranges},
            dict.fromkeys(link for name in names for link in self._links[name]),
            point,
        )


def held_at(task: Task, steps: Mapping[str, int]) -> Task:
    """The task with its nominals moved by these steps, and no longer free."""
    options = {
        name: [option for option in each if option.allows(steps.get(name, 0))]
        for name, each in task.options.items()
    }
    return _narrowed(options, {}, (*task.constraints, *task.biases), Point({}, steps))


def _narrowed(
    options: Mapping[str, Sequence[Option]],
    ranges: Mapping[str, tuple[int, int]],
    links: Iterable[Constraint | Bias],
    point: Point,
) -> Task:
    constraints, biases = [], []
    for link in links:
        gains = {name: gain for name, gain in link.gains.items() if name in ranges}
        steps = {name: point.steps[name] for name in link.gains if name not in ranges}
        if isinstance(link, Bias):
            biases.append(Bias(link.loss, link.offset_after(steps), gains))
            continue
        weights = {name: a for name, a in link.weights.items() if name in options}
        given = link.sums({name: point.picks[name] for name in link.weights if name not in options})
        available = link.available_after(steps)
        constraints.append(
            replace(link, weights=weights, given=given, available=available, gains=gains)
        )
    return Task(options, ranges, constraints, biases)


def point_in(task: Task, point: Point) -> Point:
    """The part of a point that a smaller task decides."""
    return Point(
        {n: point.picks[n] for n in task.options}, {n: point.steps[n] for n in task.ranges}
    )
