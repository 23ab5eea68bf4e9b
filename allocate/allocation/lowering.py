"""From the requirements as they are stated to stacks that each have a tangent."""

from allocate.allocation.ties import with_ties_split
from allocate.problem.assembly import Assembly
from allocate.problem.elements.round_targets import with_directions
from allocate.problem.elements.temperature import with_cases


def lowered(assembly: Assembly) -> Assembly:
    """The assembly with a stack for each tied chain, each direction and each temperature."""
    return with_cases(with_directions(with_ties_split(assembly)))
