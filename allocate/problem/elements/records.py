"""What is left of each element, on a part or on a stack, once it has been lowered."""

from collections.abc import Mapping
from typing import NamedTuple

from allocate.problem.expression.evaluation import Expression


class Zone(NamedTuple):
    """A geometric tolerance. The part's own tolerance is half of the zone."""

    kind: str
    round: bool
    modifier: str
    """"MMC", "LMC" or "RFS"."""
    outward: int
    """For a profile that is disposed unequally, the sign of a change that adds material; else 0."""


class Bonus(NamedTuple):
    """The bonus of a geometric tolerance, which is a dimension of its own."""

    name: str
    zone: str
    """The dimension with the geometric tolerance."""
    size: str
    """The feature of size."""
    start: float
    """The limit of that size at which there is no bonus."""
    width: float
    """From there to its other limit, with its sign."""


class Clearance(NamedTuple):
    """What a float comes from. A plain size has no name."""

    hole: str | None
    pin: str | None
    largest_hole: float
    smallest_pin: float


class Cone(NamedTuple):
    """A stack that is `rest + slope * hypot(x, y)`, where the three expressions are linear."""

    rest: Expression
    slope: float
    x: Expression
    y: Expression


class Selection(NamedTuple):
    """The sizes among which a shim is chosen. The part itself has no tolerance left."""

    tolerance: float
    most: int
    step: float | None
    measuring: float
    cost_per_size: float


class Temperature(NamedTuple):
    """One case of a requirement."""

    place: int
    stated: float | Mapping[str, float]
    """In °C: of the whole assembly, or of some dimensions and parts."""
    factors: Mapping[str, float]
    """Each dimension's size in this case, over its size at 20 °C."""

    @property
    def text(self) -> str:
        if not isinstance(self.stated, Mapping):
            return f"{self.stated:g} °C"
        return ", ".join(f"{name} {value:g} °C" for name, value in self.stated.items()) or "20 °C"


class Shim(NamedTuple):
    """A selected shim in its stack."""

    name: str
    slope: float
    """Its sensitivity."""
    selection: Selection
    step: float
    """From one size to the next."""
    least: float
    """The thinnest size that can be made."""
    low: float
    high: float
    """The limits within which the stack is set at 20 °C, so that it passes at every temperature."""
    growths: tuple[tuple[float, float], ...]
    """At each temperature, the stack is a factor times that at 20 °C, plus an offset."""

    @property
    def pitch(self) -> float:
        """How far one step moves the stack."""
        return abs(self.slope) * self.step

    @property
    def error(self) -> float:
        """How far the shim's own tolerance and the measuring can move the stack."""
        return abs(self.slope) * self.selection.tolerance + self.selection.measuring


class Series(NamedTuple):
    """The sizes in which a shim is made."""

    shim: Shim
    number: int
    middle: float
    """The size midway between the thinnest and the thickest."""
    lift: float
    """How far the series was raised from its best place, to keep its thinnest size above zero."""

    @property
    def sizes(self) -> list[float]:
        return [
            self.middle + (n - (self.number - 1) / 2) * self.shim.step for n in range(self.number)
        ]

    @property
    def reach(self) -> float:
        """How far the thinnest or the thickest size moves the stack."""
        return (self.number - 1) * self.shim.pitch / 2

    def centred_margins(self, margins: tuple[float, float]) -> tuple[float, float]:
        """From what a stack has available, what it would have with one size in its best place."""
        lifted = self.shim.slope * self.lift
        return margins[0] - lifted - self.reach, margins[1] + lifted - self.reach

    @property
    def spare_thickness(self) -> float:
        """How far the stack would move if the thinnest size were as thin as can be made."""
        return abs(self.shim.slope) * (self.sizes[0] - self.shim.least)
