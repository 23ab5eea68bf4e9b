"""Whether an assembly's costs are money or the estimated index. They are never mixed."""

from collections.abc import Iterator
from typing import Literal

from allocate.problem.assembly import Assembly
from process_db.common.errors import InputError, listed

CostBasis = Literal["index", "money"]


def unpriced(assembly: Assembly) -> list[str]:
    """The candidate processes that have no cost of their own."""
    candidates = (c for part in assembly.parts.values() for c in part.candidates)
    return list(dict.fromkeys(c.name for c in candidates if c.cost_source is None))


def cost_basis(assembly: Assembly) -> CostBasis:
    """The unit of the costs. A cost of zero is the same in both."""
    indexed = unpriced(assembly)
    if not indexed or assembly.cost_per_index:
        return "money"
    if money := next(_sums_of_money(assembly), None):
        raise InputError(
            f"{money} is money, and cannot be weighed against the cost index of "
            f"{listed(indexed, 24)}; give each of those a cost, or set cost_per_index"
        )
    return "index"


def _sums_of_money(assembly: Assembly) -> Iterator[str]:
    """The costs in the objective that are stated in money."""
    for stack in assembly.stacks.values():
        if stack.loss:
            yield f"the loss of {stack.requirement}"
        if stack.reject_cost and assembly.goal.minimize == "total":
            yield f"the reject_cost of {stack.requirement}"
    for part in assembly.parts.values():
        if part.selection and part.selection.cost_per_size:
            yield f"the cost_per_size of {part.name}"
        for candidate in part.candidates:
            if candidate.cost_source and candidate.cost(candidate.tightest):
                yield f"the cost of {candidate.name} for {part.name}"
            if candidate.setup_cost:
                yield f"the setup_cost of {candidate.name} for {part.name}"
