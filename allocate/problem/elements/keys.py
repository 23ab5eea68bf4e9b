"""The tables of a problem file that only the elements use."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from allocate.problem.value_types import (
    AS_IT_IS,
    NotNegative,
    Number,
    Size,
    Spread,
    Table,
    number_in,
)
from process_db.common import limits
from process_db.common.errors import InputError, listed, shown, within
from process_db.common.frozen_dict import FrozenDict

MOST_SHIMS, MOST_TEMPERATURES, MOST_UNKNOWNS = 100, 100, 50
SYMBOLS = {
    "position": "⌖",
    "profile": "⌓",
    "runout": "↗",
    "concentricity": "◎",
    "symmetry": "⌯",
    "parallelism": "∥",
    "perpendicularity": "⟂",
    "angularity": "∠",
    "flatness": "⏥",
    "straightness": "⏤",
}
"""The geometric tolerances, and the symbol of each in a feature control frame."""
MODIFIERS = ("MMC", "LMC", "RFS")


def _modifier(value: Any) -> str:
    word = {"M": "MMC", "Ⓜ": "MMC", "L": "LMC", "Ⓛ": "LMC"}.get(text := str(value).upper(), text)
    if word not in MODIFIERS:
        raise InputError(f"{shown(value)} is not a modifier; use {listed(MODIFIERS, last='or')}")
    return word


def _text_or(check: Any) -> BeforeValidator:
    return BeforeValidator(lambda value: value if isinstance(value, str) else check(value))


def _most(value: Any) -> int:
    if not (number := number_in(1, MOST_SHIMS, closed=True)(value)).is_integer():
        raise InputError(f"{shown(value)} is not a whole number; give the number of sizes")
    return int(number)


_Temperatures = tuple[float | Mapping[str, float], ...]
_celsius = number_in(-273.15, 3000, closed=True)


def _temperatures(value: Any) -> _Temperatures:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"{shown(value)} is not a list of temperatures; write [-40, 20, 120]")
    limits.refuse_over(len(value), MOST_TEMPERATURES, "temperatures", "keep the extreme ones")
    cases: list[float | Mapping[str, float]] = []
    for place, case in enumerate(value):
        with within(place):
            if isinstance(case, Mapping):
                cases.append(FrozenDict({str(name): _celsius(t) for name, t in case.items()}))
            else:
                cases.append(_celsius(case))
    return tuple(cases)


Modifier = Annotated[str, BeforeValidator(_modifier)]
ZoneWidth = Annotated[float | str, _text_or(number_in(0))]
NameOrSize = Annotated[float | str, _text_or(number_in(0, strict=True))]
Expansion = Annotated[float | str, _text_or(number_in(-100, 1000, closed=True))]
Temperatures = Annotated[_Temperatures, PlainValidator(_temperatures, _Temperatures), AS_IT_IS]


class Float(Table):
    """The play of a pin in a hole.

    Attributes
    ----------
    hole, pin
        The name of a dimension, or a plain size.
    """

    hole: NameOrSize
    pin: NameOrSize


class Select(Table):
    """A shim that is chosen at assembly from a series of sizes.

    Attributes
    ----------
    most
        The greatest number of sizes.
    step
        From one size to the next. Unless given, it is the widest that leaves no gap.
    measuring
        The ± error with which the stack is measured.
    cost_per_size
        What it costs to keep one size in stock, for each assembly.
    """

    most: Annotated[int, BeforeValidator(_most)]
    step: Spread | None = None
    measuring: Size | None = None
    cost_per_size: NotNegative | None = None


class Loop(Table):
    """A vector loop: equations that fix some unknowns, which a stack can then name.

    Attributes
    ----------
    description
        For the reader.
    unknowns
        A first guess at each. The guesses choose among several solutions.
    equations
        As many as there are unknowns, each with one "=".

    Examples
    --------
    >>> import allocate
    >>> lean = allocate.Loop(unknowns={"top": 45}, equations=["hypot(foot, top) = rod"])
    >>> ladder = allocate.Problem(
    ...     units="mm",
    ...     dimensions={"rod": {"limits": [49.9, 50.1]}, "foot": {"limits": [29.9, 30.1]}},
    ...     loops={"lean": lean},
    ...     requirements={"height": {"stack": "top", "min": 39}},
    ... )
    >>> height = allocate.analyze(ladder, samples=0).requirements["height"]
    >>> round(height.mean, 6), round(height.sensitivities["rod"], 6)
    (40.0, 1.25)
    """

    description: str | None = None
    unknowns: Annotated[Mapping[str, Number], AfterValidator(FrozenDict)]
    equations: tuple[str, ...]
