"""What a stack may compute: each operation with its value, its derivatives and its kinks."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Protocol

Numbers = Sequence[float]
NO_LIMIT = 1_000_000


@dataclass(frozen=True, slots=True)
class Operation:
    """`value` works on floats, `ufunc` names its NumPy twin, and `partials` is the gradient.

    `kink` gives the distance of the arguments from a point without a derivative, and `why`
    describes that point.
    """

    value: Callable[..., float]
    ufunc: str
    partials: Callable[..., Numbers]
    arguments: tuple[int, int] = (1, 1)
    kink: Callable[..., float] | None = None
    why: str = ""

    def on_arrays(self, *arrays: Any) -> Any:
        """The value for each element of some NumPy arrays."""
        import numpy

        ufunc = getattr(numpy, self.ufunc)
        return ufunc(*arrays) if len(arrays) == 1 else reduce(ufunc, arrays)


class Function(Protocol):
    """An operation that a problem defines for itself, such as an unknown of a loop."""

    @property
    def linear(self) -> bool:
        """Whether its partial derivatives are the same everywhere."""

    def value(self, *arguments: float) -> float:
        """The value, or NaN where there is none."""

    def partials(self, *arguments: float) -> Numbers:
        """The derivative by each argument."""

    def on_arrays(self, *arrays: Any) -> Any:
        """The value for each element of some NumPy arrays."""


def _power_partials(base: float, exponent: float) -> Numbers:
    by_base = exponent * math.pow(base, exponent - 1) if exponent else 0.0
    return by_base, math.pow(base, exponent) * math.log(base) if base > 0 else math.nan


def _power_kink(base: float, exponent: float) -> float:
    return abs(base) if 0 < exponent < 1 else math.inf


def _extreme(pick: Callable[..., float], ufunc: str) -> Operation:
    def partials(*values: float) -> Numbers:
        winner = values.index(pick(values))
        return [float(place == winner) for place in range(len(values))]

    def lead(*values: float) -> float:
        first, second, *_ = sorted(values, reverse=pick is max)
        return abs(first - second)

    return Operation(pick, ufunc, partials, (2, NO_LIMIT), lead, "two arguments tie")


def _hypot_partials(*sides: float) -> Numbers:
    diagonal = math.hypot(*sides)
    return [side / diagonal for side in sides]


def _arc(value: Callable[..., float], ufunc: str, sign: float) -> Operation:
    return Operation(
        value,
        ufunc,
        lambda x: [sign / math.sqrt(1 - x * x)],
        kink=lambda x: 1 - abs(x),
        why="its argument is ±1",
    )


_TWO, _ZERO = (2, 2), "its argument is zero"

OPERATORS = {
    "+": Operation(operator.add, "add", lambda x, y: (1.0, 1.0), _TWO),
    "-": Operation(operator.sub, "subtract", lambda x, y: (1.0, -1.0), _TWO),
    "*": Operation(operator.mul, "multiply", lambda x, y: (y, x), _TWO),
    "/": Operation(operator.truediv, "divide", lambda x, y: (1 / y, -x / y / y), _TWO),
    "**": Operation(math.pow, "power", _power_partials, _TWO, _power_kink, "its base is zero"),
    "negative": Operation(operator.neg, "negative", lambda x: [-1.0]),
}

FUNCTIONS = {
    "sqrt": Operation(math.sqrt, "sqrt", lambda x: [0.5 / math.sqrt(x)], kink=abs, why=_ZERO),
    "abs": Operation(abs, "abs", lambda x: [math.copysign(1, x)], kink=abs, why=_ZERO),
    "hypot": Operation(
        math.hypot, "hypot", _hypot_partials, (2, NO_LIMIT), math.hypot, "it is zero"
    ),
    "min": _extreme(min, "minimum"),
    "max": _extreme(max, "maximum"),
    "sin": Operation(math.sin, "sin", lambda x: [math.cos(x)]),
    "cos": Operation(math.cos, "cos", lambda x: [-math.sin(x)]),
    "tan": Operation(
        math.tan,
        "tan",
        lambda x: [1 / math.cos(x) ** 2],
        kink=lambda x: abs(math.cos(x)),
        why="its argument is a right angle",
    ),
    "asin": _arc(math.asin, "arcsin", 1.0),
    "acos": _arc(math.acos, "arccos", -1.0),
    "atan": Operation(math.atan, "arctan", lambda x: [1 / (1 + x * x)]),
    "atan2": Operation(
        math.atan2,
        "arctan2",
        lambda y, x: (x / (x * x + y * y), -y / (x * x + y * y)),
        _TWO,
        lambda y, x: math.hypot(y, max(x, 0.0)),
        "its point is at the origin or on the jump at ±180°",
    ),
    "sinh": Operation(math.sinh, "sinh", lambda x: [math.cosh(x)]),
    "cosh": Operation(math.cosh, "cosh", lambda x: [math.sinh(x)]),
    "tanh": Operation(math.tanh, "tanh", lambda x: [1 - math.tanh(x) ** 2]),
    "radians": Operation(math.radians, "radians", lambda x: [math.pi / 180]),
    "degrees": Operation(math.degrees, "degrees", lambda x: [180 / math.pi]),
    "exp": Operation(math.exp, "exp", lambda x: [math.exp(x)]),
    "log": Operation(math.log, "log", lambda x: [1 / x]),
    "log10": Operation(math.log10, "log10", lambda x: [1 / (x * math.log(10))]),
}

OPERATIONS = OPERATORS | FUNCTIONS
