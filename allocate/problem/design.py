"""A design: the decisions that the solver hands on, and nothing of how it reached them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from allocate.problem.assembly import Candidate


class Choice(NamedTuple):
    """A process, and the σ at which it runs."""

    candidate: Candidate
    sigma: float

    @property
    def cost(self) -> float:
        return self.candidate.cost(self.sigma)


@dataclass(frozen=True, slots=True)
class Design:
    """A choice for every variable dimension, and how far any nominal moves."""

    choices: Mapping[str, Choice]
    moves: Mapping[str, float]
    reserves: Mapping[str, float] = field(default_factory=dict)
    """Available tolerance that a stack leaves unused, so that its true worst case fits."""
