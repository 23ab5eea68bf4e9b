"""Whether a design would pass after a change. Advice is tried in this way before it is given."""

from collections.abc import Sequence
from dataclasses import replace

from allocate.problem.assembly import Assembly, Stack
from allocate.problem.design import Design
from allocate.verify.requirement_check import Checker
from allocate.verify.verification import verify
from process_db.common.errors import InputError


def passes(
    assembly: Assembly,
    design: Design,
    stacks: Sequence[Stack] | None = None,
    checker: Checker | None = None,
) -> bool:
    """Whether a design passes in some stacks or in all, with the true model if that is enforced."""
    if not (checker or Checker(assembly)).passes(design, stacks):
        return False
    chosen = {stack.name: stack for stack in stacks} if stacks else assembly.stacks
    if not any(map(assembly.enforces, chosen.values())):
        return True
    try:
        return verify(replace(assembly, stacks=chosen), design).passed
    except InputError:
        return False


def with_limits(stack: Stack, low: float | None, high: float | None) -> Stack:
    """A stack with other limits."""
    whole = stack.whole and replace(stack.whole, low=low, high=high)
    return replace(stack, low=low, high=high, whole=whole)
