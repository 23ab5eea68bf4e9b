"""Set-ups: the dimensions of one part that one process makes pay for it once."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from allocate.problem.assembly import Candidate, Part


class SetupKey(NamedTuple):
    """What dimensions must have in common to share a set-up."""

    part: str
    named: bool
    """False for a dimension that is a part of its own, even if a `part` has the same name."""
    process: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Setup:
    """One set-up of a design.

    Attributes
    ----------
    part, process
        What is set up, and for which process.
    cost
        The `setup_cost`. Where the dimensions state different ones, it is the greatest.
    dimensions
        The dimensions that it makes.
    """

    part: str
    process: str
    cost: float
    dimensions: tuple[str, ...]


def setup_key(part: Part, candidate: Candidate) -> SetupKey:
    """The set-up that a dimension needs if this candidate makes it."""
    return SetupKey(part.workpiece or part.name, part.workpiece is not None, candidate.name)


def setups_of(parts: Mapping[str, Part], made_by: Mapping[str, Candidate]) -> tuple[Setup, ...]:
    """The set-ups that have a cost, for a process for each variable dimension."""
    users = defaultdict(list)
    for name, candidate in made_by.items():
        users[setup_key(parts[name], candidate)].append(name)
    return tuple(
        Setup(part=key.part, process=key.process, cost=cost, dimensions=tuple(names))
        for key, names in users.items()
        if (cost := max(made_by[name].setup_cost for name in names))
    )
