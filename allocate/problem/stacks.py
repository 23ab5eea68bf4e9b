"""A Requirement as written becomes a Stack: parsed, with numbers for its limits and its goal."""

import math
from dataclasses import replace

from allocate.problem.assembly import Assembly, Stack
from allocate.problem.elements.temperature import seizures, temperatures_of
from allocate.problem.goal import goal_z, states_goal
from allocate.problem.keys import Goal, Requirement
from allocate.problem.stack_names import StackNames
from process_db.common.errors import InputError, Retry, within
from process_db.common.units import Units, length


def settle_stack(
    name: str, requirement: Requirement, names: StackNames, goal: Goal, units: Units
) -> Stack:
    """Check a requirement against the rest of its problem and put it into numbers."""
    with within("stack"):
        expression = names.stack(requirement.stack)
        middle = names.middle(expression)
    with within("temperatures"):
        cases = temperatures_of(requirement.temperatures or (), expression.names, names.parts)
    low, high, half, target = (
        None if value is None else length(value, units)
        for value in (requirement.min, requirement.max, requirement.tolerance, requirement.target)
    )
    if half is not None:
        low, high = middle - half, middle + half
    if low is not None and high is not None:
        if low > high:
            raise InputError(f"min = {low:g} is above max = {high:g}; swap them")
        target = (low + high) / 2 if target is None else target
    own_goal = states_goal(requirement)
    return Stack(
        name=name,
        description=requirement.description or "",
        expression=expression,
        low=low,
        high=high,
        z=goal_z(requirement if own_goal else goal, goal.shift, 2 - (None in (low, high))),
        floating=half is not None,
        own_goal=own_goal,
        loss=requirement.loss or 0.0,
        target=target,
        reject_cost=requirement.reject_cost,
        requirement=name,
        shown_as=name,
        method=requirement.method or goal.method,
        own_method=requirement.method is not None,
        ppm=(requirement if own_goal else goal).ppm,
        unit=requirement.unit,
        temperatures=cases,
        doubts=tuple(seizures(cases, names.parts)),
        bonuses=tuple(filter(None, (names.parts[each].bonus for each in expression.names))),
    )


def require_limits(assembly: Assembly) -> None:
    """Refuse a requirement without a limit. Only `analyze` can do without one."""
    for stack in assembly.stacks.values():
        if stack.low is None and stack.high is None:
            raise InputError(
                "the requirement has no limit; add min, max or tolerance, or give --min or --max. "
                "`allocate analyze` needs none",
                ("requirements", stack.requirement),
                retries=[Retry(command="analyze")],
            )


def refuse_whole_drift(assembly: Assembly) -> None:
    """Refuse k = 1 where it would enter a σ sum. Only some models of `analyze` can take it."""
    remedy = "k = 1 makes the long-term σ infinite; give a k below 1, or use `allocate analyze`"
    if assembly.inflation == math.inf:
        raise InputError(remedy, ("goal", "k"))
    summed = assembly.goal.fixed_parts == "statistical"
    for part in assembly.parts.values():
        if part.inflation == math.inf and (summed or not part.fixed) and part.controlled:
            raise InputError(remedy, ("dimensions", part.name, "k"))


def with_options(
    assembly: Assembly, method: str | None = None, z: float | None = None, keep: bool = False
) -> Assembly:
    """The assembly under another method or goal, or kept to its current processes."""
    goal, stacks, parts = assembly.goal, assembly.stacks, assembly.parts
    if method is not None:
        goal = goal.model_copy(update={"method": method})
        stacks = {
            n: s if s.own_method else replace(s, method=goal.method) for n, s in stacks.items()
        }
    if z is not None:
        goal = goal.model_copy(update={"z": z, "cpk": None, "ppm": None})
        z = goal_z(goal, goal.shift, 1)
        stacks = {
            name: s if s.own_goal else replace(s, z=z, ppm=None) for name, s in stacks.items()
        }
    if keep:
        parts = {
            name: replace(part, candidates=(part.current,), steps=part.current.steps or part.steps)
            if part.current and not part.fixed
            else part
            for name, part in parts.items()
        }
    return replace(assembly, goal=goal, z=z or assembly.z, stacks=stacks, parts=parts)
