"""The result of `resize`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from allocate.results.result import Result, jsonable
from allocate.results.risk import RejectRate


@dataclass(frozen=True, slots=True, kw_only=True)
class ResizedDimension:
    """A dimension's tolerance before and after. The new one is None where nothing would fit."""

    fixed: bool
    nominal: float
    """Centred between the limits."""
    current_tolerance: float
    factor: float | None
    tolerance: float | None
    """The exact ± tolerance."""
    drawing_tolerance: float | None
    """Rounded down to the resolution, or to as much finer a step as it needs."""
    description: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class ResizedRequirement:
    """A stack at the new drawing tolerances."""

    mean: float
    min: float | None
    max: float | None
    factor: float | None
    """What this stack alone would allow its tolerances to be multiplied by, before any weight."""
    current_half_width: float
    half_width: float
    passed: bool
    confirmed: bool
    """Whether the real reject rate at each limit is within the normal tail of `sigmas`."""
    rate: RejectRate
    """The real reject rate."""
    centring: float | None
    """The change in the stack that would put it midway between two limits."""
    centring_moves: Mapping[str, float]
    """For each resizable dimension, the move of its nominal that would do that alone."""
    centred_factor: float | None
    """`factor`, once the stack is centred."""


@dataclass(frozen=True, kw_only=True)
class Resizing(Result):
    """Today's tolerances, scaled until `model` just fits. The nominals are not moved."""

    model: str
    sigmas: float
    dimensions: Mapping[str, ResizedDimension]
    requirements: Mapping[str, ResizedRequirement]
    advice: tuple[str, ...] = ()

    def _rows(self) -> list[dict[str, Any]]:
        return [{"dimension": name, **jsonable(part)} for name, part in self.dimensions.items()]
