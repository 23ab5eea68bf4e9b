"""Which dimensions are marked ⟨ST⟩: those in a stack that would fail at worst case, as drawn."""

from collections.abc import Iterable, Mapping

from allocate.allocation.linearisation import centred
from allocate.allocation.methods import METHODS
from allocate.formulas import drake
from allocate.problem.assembly import Assembly
from allocate.problem.design import Design
from allocate.problem.linear_stack import LinearStack
from process_db.common.deadline import OutOfTime


def marked_dimensions(
    assembly: Assembly,
    design: Design,
    stacks: Iterable[LinearStack],
    drawn: Mapping[str, float | None],
) -> set[str]:
    """The dimensions that need process control. `drawn` has the tolerance of every dimension."""
    return {
        name
        for linear in stacks
        if METHODS[linear.stack.method].statistical
        and not _passes_at_worst_case(centred(assembly, linear, design.moves), drawn)
        for name in linear.point
        if name not in linear.taken
    }


def _passes_at_worst_case(linear: LinearStack, drawn: Mapping[str, float | None]) -> bool:
    tolerances = {name: t for name in linear.point if (t := drawn[name]) is not None}
    if len(tolerances) < len(linear.point):
        return False
    terms = (a * tolerances[n] for n, a in linear.sensitivities.items() if n not in linear.taken)
    if drake.worst_case_required(terms, 1) > linear.available + linear.slack:
        return False
    if linear.stack.expression.linear:
        return True
    from allocate.analysis.reject_rates.true_worst_case import extremes_of

    try:
        return extremes_of(linear.stack, linear.point, tolerances)[1] <= linear.slack
    except OutOfTime:
        return False
