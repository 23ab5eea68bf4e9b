"""The result of `analyze`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from allocate.results.result import Result, jsonable
from allocate.results.risk import RejectRate, Simulation


@dataclass(frozen=True, slots=True, kw_only=True)
class AnalyzedDimension:
    """A dimension as it was stacked."""

    nominal: float
    """Centred between the limits."""
    tolerance: float
    tolerance_assumed: bool
    """Whether the drawing has none, so that this is the spread of the process."""
    fixed: bool
    process: str | None
    mean: float
    sigma: float
    """With `mean`, what the `measured` model, the real reject rate and the simulation use."""
    sigma_source: str
    """A process table, "measured", or "tolerance" where the part is taken to fill it."""
    distribution: str
    c: float
    skewness: float
    excess_kurtosis: float
    k: float
    description: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelFigures:
    """What one model says of one stack. A figure that the model does not define is None."""

    half_width: float
    min: float
    max: float
    passed: bool
    sigma: float | None
    z: float | None
    """The distance to the nearer limit, in σ."""
    ppm: float | None
    quality: float | None
    """The z of a centred distribution between two limits that has as many rejects."""
    contributions: Mapping[str, float]
    assumption: str


@dataclass(frozen=True, slots=True, kw_only=True)
class AnalyzedRequirement:
    """One stack by every model. One with no derivative has no `models` and no `sensitivities`."""

    mean: float
    """The stack with every part in the middle of its limits."""
    min: float | None
    max: float | None
    passed: bool
    confirmed: bool
    """Whether the real reject rate at each limit is within the normal tail of `sigmas`."""
    z: float
    """The normal z that has the real reject rate of the worse limit."""
    z_goal: float | None
    """The goal, where the file states one."""
    centring: float | None
    """The change in the stack that would put it midway between two limits."""
    sensitivities: Mapping[str, float]
    models: Mapping[str, ModelFigures]
    exact: RejectRate | None
    """The real reject rate of a linear stack of independent parts."""
    estimate: RejectRate | None
    """The real reject rate of any other stack."""
    extremes: tuple[float, float] | None
    """The least and the greatest value of a nonlinear stack, with every part within its limits."""
    simulation: Simulation | None
    loss: float | None
    """The expected quality loss; None if it would take a simulation and there is none."""
    expected_reject_cost: float | None
    description: str = ""

    @property
    def rate(self) -> RejectRate:
        """`exact` or `estimate`, whichever the stack has."""
        rate = self.exact or self.estimate
        assert rate is not None
        return rate


@dataclass(frozen=True, kw_only=True)
class Analysis(Result):
    """The tolerances as they stand, stacked by every model. `passed` follows `model`."""

    model: str
    sigmas: float
    dimensions: Mapping[str, AnalyzedDimension]
    requirements: Mapping[str, AnalyzedRequirement]

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for name, requirement in self.requirements.items():
            for model, figures in requirement.models.items():
                rows.append({"requirement": name, "model": model, **jsonable(figures)})
                del rows[-1]["contributions"]
            if not requirement.models:
                rows.append(
                    {"requirement": name, "passed": requirement.passed, "ppm": requirement.rate.ppm}
                )
        return rows
