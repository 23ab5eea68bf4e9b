"""A stack with `hypot(X, Y)` at zero has no tangent. It becomes a linear stack for each direction.

hypot(X, Y) is the greatest of X cos θ + Y sin θ. So every direction must meet the limit, and the
solver's bound is valid. All directions together fail more often than any one of them, so the
true stack is then checked too, and must pass.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.elements.records import Cone
from allocate.problem.expression.composition import composed, named, rewritten, substituted, term
from allocate.problem.expression.evaluation import Expression
from process_db.common.errors import InputError

DIRECTIONS = 24
_RADIUS = "\0radius"
_ZERO = 1e-12


def with_directions(assembly: Assembly) -> Assembly:
    """The assembly with the directions in place of each stack that has a round target."""
    stacks: dict[str, Stack] = {}
    for stack in assembly.stacks.values():
        found = [] if stack.expression.linear else list(_directions(stack, assembly.parts))
        stacks |= {each.name: each for each in found or [stack]}
    return replace(assembly, stacks=stacks)


def _directions(stack: Stack, parts: Mapping[str, Part]) -> Iterator[Stack]:
    expression = stack.expression
    place = next((n for n, step in enumerate(expression.steps) if step.operation == "hypot"), None)
    if place is None or len(inputs := expression.steps[place].inputs) != 2:
        return
    outer = rewritten(expression, place, lambda _: named(_RADIUS))
    axes = [term(expression, source) for source in inputs]
    if not (outer.linear and all(axis.linear for axis in axes) and _at_zero(axes, parts)):
        return
    if (whole := _with_outer_limit(stack, outer)) is None:
        return
    if stack.loss:
        raise InputError(
            "a loss needs a stack with a slope, and `hypot` has none at zero; put the loss on each "
            "axis, as a requirement of its own",
            ("requirements", stack.requirement, "loss"),
        )
    rest = substituted(outer, {_RADIUS: Expression.parse("0")})
    slope = outer.linearise(dict.fromkeys(outer.names, 0.0))[1][_RADIUS]
    true = replace(whole, cone=Cone(rest, slope, *axes))
    for number in range(DIRECTIONS):
        angle = 360 * number // DIRECTIONS
        along = rewritten(expression, place, partial(_along, math.radians(angle)))
        name = f"{stack.name} toward {angle}°"
        yield replace(whole, name=name, expression=along, case=number, whole=true)


def _along(angle: float, axes: Sequence[Expression]) -> Expression:
    cos, sin = (round(function(angle), 15) + 0.0 for function in (math.cos, math.sin))
    return composed(f"{cos!r} * x + {sin!r} * y", x=axes[0], y=axes[1])


def _at_zero(axes: Sequence[Expression], parts: Mapping[str, Part]) -> bool:
    """Whether both axes are zero on the drawing, or at the measured means."""
    own = [parts[name] for axis in axes for name in axis.names]
    for point in ({p.name: p.centre for p in own}, {p.name: p.mean for p in own}):
        steps = [axis.values(point) for axis in axes]
        if all(abs(values[-1]) <= _ZERO * max(map(abs, values)) for values in steps):
            return True
    return False


def _with_outer_limit(stack: Stack, outer: Expression) -> Stack | None:
    """The stack with only the limit that a growing radius breaks; None if the other counts too."""
    at_zero, slopes = outer.linearise(dict.fromkeys(outer.names, 0.0))
    rises, alone = slopes[_RADIUS] > 0, len(slopes) == 1
    far, near = (stack.high, stack.low) if rises else (stack.low, stack.high)
    idle = near is None or (alone and (near <= at_zero if rises else near >= at_zero))
    if far is None or not idle:
        return None
    return replace(stack, low=None) if rises else replace(stack, high=None)
