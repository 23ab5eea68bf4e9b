"""What a process costs, as a function of the ± tolerance t = 3σ that it is asked to hold."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from process_db.common.units import Units, convert

INDEX_SOURCE = "cost index (estimate)"


@dataclass(frozen=True, slots=True)
class Curve:
    """The convex cost a + gradient t + b exp(-rate t) / t^exponent.

    One form covers a flat price, a straight line, and the power and exponential curves.

    Attributes
    ----------
    a
        The cost that does not depend on t.
    b
        The factor of the term that falls as t grows.
    exponent, rate
        How fast that term falls: as a power of t, and exponentially.
    gradient
        The slope of the straight term.

    Examples
    --------
    >>> from process_db.costs import Curve
    >>> Curve(a=3, b=0.5, exponent=1)(0.25)
    5.0
    """

    a: float = 0.0
    b: float = 0.0
    exponent: float = 0.0
    rate: float = 0.0
    gradient: float = 0.0

    def __call__(self, t: float) -> float:
        return self.a + self.gradient * t + self._bend(t)

    def slope(self, t: float) -> float:
        """The derivative of the cost by t."""
        return self.gradient - self._bend(t) * (self.exponent / t + self.rate)

    def _bend(self, t: float) -> float:
        """The term that is not straight."""
        return self.b * math.exp(-self.rate * t - self.exponent * math.log(t)) if self.b else 0.0

    def stretched(self, factor: float) -> "Curve":
        """The same costs for tolerances whose numbers are `factor` times as large."""
        b = self.b * factor**self.exponent
        return replace(self, b=b, rate=self.rate / factor, gradient=self.gradient / factor)

    def pieces(self, low: float, high: float) -> list[tuple[float, float, "Curve"]]:
        """The range from `low` to `high` as convex pieces."""
        return [(low, high, self)]


@dataclass(frozen=True, slots=True)
class Points:
    """Costs at rising tolerances, joined by straight lines. They need not be convex.

    Attributes
    ----------
    points
        Pairs of a ± tolerance and its cost.

    Examples
    --------
    >>> from process_db.costs import Points
    >>> Points(((1, 10), (2, 6), (4, 5)))(3)
    5.5
    """

    points: tuple[tuple[float, float], ...]

    def __call__(self, t: float) -> float:
        lines = self._lines()
        return next((line for _, end, line in lines if t <= end), lines[-1][2])(t)

    def _lines(self) -> list[tuple[float, float, Curve]]:
        """The start, the end and the equation of each line."""
        lines = []
        for (start, first), (end, last) in pairwise(self.points):
            gradient = (last - first) / (end - start)
            lines.append((start, end, Curve(a=first - gradient * start, gradient=gradient)))
        return lines

    def stretched(self, factor: float) -> "Points":
        """The same costs for tolerances whose numbers are `factor` times as large."""
        return Points(tuple((t * factor, cost) for t, cost in self.points))

    def pieces(self, low: float, high: float) -> list[tuple[float, float, Curve]]:
        """The range from `low` to `high` as convex pieces."""
        cut = ((max(start, low), min(end, high), line) for start, end, line in self._lines())
        return [piece for piece in cut if piece[0] < piece[1]] or [(low, high, Curve(self(low)))]


@lru_cache(maxsize=64)
def cost_index(units: Units, factor: float = 1.0) -> Curve:
    """The stand-in for a missing price: factor × sqrt(0.001 in / σ). An estimate, not data.

    Drake ranks processes only by the rule that a larger σ is cheaper. The exponent is our
    choice; machine shops' own claims imply anything from about 0.2 to 1.6.

    >>> round(cost_index("in")(3 * 0.00025), 6)
    2.0
    """
    return Curve(b=factor * math.sqrt(3 * convert(0.001, "in", units)), exponent=0.5)
