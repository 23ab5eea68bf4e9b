"""Constraints that a search can do without: every point meets them, or another implies them."""

from collections import defaultdict

from allocate.optimize.constraint import Constraint
from allocate.optimize.task import Task

_RIVALS = 64  # that each is compared with; keeping a needless one only costs time


def binding_constraints(task: Task) -> list[Constraint]:
    """Temperatures and the directions of a round zone give many that are nearly alike."""
    alike = defaultdict[object, list[Constraint]](list)
    needed = set()
    for constraint in sorted(task.constraints, key=lambda c: c.available + c.slack):
        least = constraint.available_range(task.ranges)[0] + constraint.slack
        rivals = alike[
            constraint.term, constraint.linear, constraint.root, *sorted(constraint.weights)
        ]
        if task.required_range(constraint)[1] > least and not any(
            _implies(rival, constraint) for rival in rivals[:_RIVALS]
        ):
            rivals.append(constraint)
            needed.add(constraint)
    return [constraint for constraint in task.constraints if constraint in needed]


def _implies(one: Constraint, other: Constraint) -> bool:
    """For two of one form, where `one` has no more available."""
    own, more = one.available + one.slack, other.available + other.slack
    scale = more / own if own > 0 and not one.gains else 1.0
    return (
        one.gains == other.gains
        and all(a <= scale * one.weights[name] for name, a in other.weights.items())
        and other.given[0] <= scale * one.given[0]
        and other.given[1] <= scale**2 * one.given[1]
    )
