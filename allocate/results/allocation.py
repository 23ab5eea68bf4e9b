"""The result of `run`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from allocate.problem.cost_basis import CostBasis
from allocate.problem.keys import MethodName
from allocate.results.result import IF_PRESENT, NOT_IN_JSON, Result, jsonable
from allocate.results.risk import Simulation, TrueModel

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True, kw_only=True)
class AllocatedDimension:
    """How a dimension is made and drawn. A figure that does not apply is None."""

    fixed: bool
    nominal: float
    """Centred between the limits, with the adjustment included."""
    adjustment: float
    process: str | None = None
    sigma: float | None = None
    tolerance: float | None = None
    """The exact ± tolerance."""
    z: float | None = None
    ppm: float | None = None
    ppm_inflated: float | None = None
    drawing_tolerance: float | None = None
    drawing_z: float | None = None
    limits: tuple[float, float] | None = None
    required_cp: float | None = None
    cost: float | None = None
    statistical: bool = False
    """Whether the tolerance is marked ST: it holds only under process control."""
    inflation: float | None = None
    sigma_source: str | None = None
    cost_source: str | None = None
    current_process: str | None = None
    current_tolerance: float | None = None
    current_cost: float | None = None
    description: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class StaticRss:
    """The stack with every process mean shifted the wrong way."""

    available: float
    z: float
    z_goal: float
    ppm: float
    passed: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class VerifiedRequirement:
    """A requirement's figures, recomputed from the chosen processes."""

    mean: float
    min: float | None
    max: float | None
    fixed_tolerance: float
    """The room that the fixed parts take at their worst."""
    available: float
    required: float
    shortfall: float
    sigma: float
    z: float
    z_goal: float
    ppm: float | None
    ppm_inflated: float | None
    passed: bool
    sensitivities: Mapping[str, float]
    contributions: Mapping[str, float]
    static_rss: StaticRss
    loss: float
    """The expected quality loss, which is part of the cost."""
    expected_reject_cost: float | None
    """`reject_cost` times the reject rate. It is not part of the cost."""
    doubts: tuple[str, ...] = ()
    """Ways in which it may fail all the same. A pass with any is a pass with a warning."""
    advice: tuple[str, ...] = ()
    """Its part of the allocation's advice."""
    true_model: TrueModel | None = field(default=None, metadata=IF_PRESENT)
    simulation: Simulation | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True, kw_only=True)
class Allocation(Result):
    """The chosen processes, their tolerances, and the verdict on them."""

    passed: bool
    method: MethodName
    keep: bool
    """Whether dimensions were held to today's processes. The status and bound assume so too."""
    status: Status
    """optimal: within 0.01% of the bound. feasible: it passes, and a cheaper design may too.
    infeasible: it is proven that none passes. unknown: none was found, and nothing is proven."""
    cost: float
    bound: float | None
    """No design that meets the goal costs less. None where none exists or nothing is proven."""
    cost_basis: CostBasis
    current_cost: float | None
    """What today's processes cost, where each variable dimension has one with a single σ."""
    dimensions: Mapping[str, AllocatedDimension]
    requirements: Mapping[str, VerifiedRequirement]
    advice: tuple[str, ...] = ()
    _z: float | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)
    """The goal that the run was given in place of the problem's."""

    @property
    def doubts(self) -> tuple[str, ...]:
        """The doubts on all the requirements, each once."""
        return tuple(dict.fromkeys(d for r in self.requirements.values() for d in r.doubts))

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for name, dimension in self.dimensions.items():
            row = {"dimension": name, **jsonable(dimension)}
            row["lower_limit"], row["upper_limit"] = row.pop("limits") or (None, None)
            rows.append(row)
        return rows


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a solve has come. `cost` and `gap` are None until there is a design."""

    cost: float | None
    bound: float
    gap: float | None
    """The share of the cost that a better design might still save."""
    seconds: float


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best found so far, verified as any other."""

    def __init__(self, result: Result) -> None:
        super().__init__("the solve was interrupted; the best design so far is in `result`")
        self.result = result

    def __reduce__(self) -> tuple[type["Interrupted"], tuple[Result]]:
        return type(self), (self.result,)
