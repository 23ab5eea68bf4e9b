"""One process in one size band: what it can hold and what that costs."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from process_db.common import limits
from process_db.common.errors import InputError, shown
from process_db.common.units import Units, convert
from process_db.costs import Curve, Points, cost_index

Band = Literal["size", "area", "depth"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Process:
    """A row of a process table: one `sigma` and one `cost`, or a range and a cost curve.

    `holds` is the range of ± tolerances that the process can hold at 3σ. A row of a banded
    process applies up to and including `up_to`; the last band has none. Without a `cost` the
    process gets the cost index, times `index_factor`.
    """

    id: str
    units: Units
    source: str
    name: str = ""
    feature: str | None = None
    material: str | None = None
    banded_by: Band | None = None
    up_to: float | None = None
    sigma: float | None = None
    holds: tuple[float, float] | None = None
    cost: float | Curve | Points | None = None
    k: float | None = None
    index_factor: float = 1.0
    note: str = ""
    cost_source: str | None = None
    """The table that the cost is from, where that is not `source`."""

    def __post_init__(self) -> None:
        if isinstance(self.cost, Points):
            self._fit_range_to(self.cost)
        self._check_spread()
        self._check_cost()
        if self.k is not None and not 0 <= self.k < 1:
            raise InputError(f"{self.k:g} is no share of a tolerance; give 0 <= k < 1", ("k",))

    def _fit_range_to(self, curve: Points) -> None:
        held = [t for t, _ in curve.points]
        limits.refuse_over(len(held), limits.CURVE_POINTS, "points", "thin the cost curve out")
        if len(held) < 2 or held[0] <= 0 or any(a >= b for a, b in pairwise(held)):
            raise InputError(
                f"the tolerances {shown(held)} make no curve; give two or more different "
                "tolerances above zero",
                ("cost",),
            )
        if self.holds is None and self.sigma is None:
            object.__setattr__(self, "holds", (held[0], held[-1]))
        if self.holds and not covers((held[0], held[-1]), *self.holds):
            raise InputError(
                f"{shown(self.holds)} reaches past the cost points, {held[0]:g} to {held[-1]:g}; "
                "add a point or narrow the range",
                ("holds",),
            )

    def _check_spread(self) -> None:
        if (self.sigma is None) == (self.holds is None):
            raise InputError(f"{shown(self.id)} needs either sigma or holds; give just one")
        low, high = self.sigma_range
        key, value = ("holds", self.holds) if self.holds else ("sigma", self.sigma)
        if not limits.SMALLEST_SIZE <= low <= high <= limits.LARGEST_NUMBER:
            order = ", the lower first" if self.holds else ""
            raise InputError(f"{shown(value)} is no spread; give sizes above zero{order}", (key,))

    def _check_cost(self) -> None:
        curved = isinstance(self.cost, Curve | Points)
        if self.cost is not None and curved != (self.holds is not None):
            raise InputError(
                "a cost curve goes with holds = [low, high], and a single cost with sigma; "
                "change one of the two",
                ("cost",),
            )
        low, high = self.sigma_range
        for start, end, curve in self.price.pieces(3 * low, 3 * high):
            for t in (start, end):
                try:
                    cost = curve(t)
                except OverflowError:
                    cost = float("inf")
                if not -1e-9 <= cost <= limits.LARGEST_NUMBER:
                    raise InputError(
                        f"the cost comes to {cost:g} at ±{t:g}; keep it between 0 and "
                        f"{limits.LARGEST_NUMBER:g}",
                        ("cost",),
                    )

    @property
    def sigma_range(self) -> tuple[float, float]:
        """The least and the greatest σ; the same twice for a process with one σ."""
        if self.holds:
            return self.holds[0] / 3, self.holds[1] / 3
        assert self.sigma is not None
        return self.sigma, self.sigma

    @property
    def price(self) -> Curve | Points:
        """The cost against t = 3σ: the process's own, or else the estimated index."""
        if self.cost is None:
            return cost_index(self.units, self.index_factor)
        return self.cost if isinstance(self.cost, Curve | Points) else Curve(self.cost)

    def in_units(self, units: Units) -> "Process":
        """The same process with its lengths, areas and cost curve in other units."""
        if units == self.units:
            return self

        def resized(value: float) -> float:
            return convert(value, self.units, units)

        up_to, cost = self.up_to and resized(self.up_to), self.cost
        if up_to and self.banded_by == "area":
            up_to = resized(up_to)
        return replace(
            self,
            units=units,
            up_to=up_to,
            sigma=self.sigma and resized(self.sigma),
            holds=self.holds and (resized(self.holds[0]), resized(self.holds[1])),
            cost=cost.stretched(resized(1.0)) if isinstance(cost, Curve | Points) else cost,
        )


def covers(span: tuple[float, float], *values: float) -> bool:
    """Whether the values lie in a span of sizes, allowing for a change of units."""
    return all(span[0] * (1 - 1e-9) <= value <= span[1] * (1 + 1e-9) for value in values)
