"""The tables of a problem file. Each keeps its values as they were written."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from allocate.problem.elements.keys import (
    SYMBOLS,
    Expansion,
    Float,
    Modifier,
    Select,
    Temperatures,
    ZoneWidth,
)
from allocate.problem.value_types import (
    AS_IT_IS,
    Flag,
    Inflation,
    Length,
    NotNegative,
    Number,
    Positive,
    Share,
    Size,
    Span,
    Spread,
    Table,
    Tolerance,
    not_negative,
    one_of,
    pair,
    ranged,
    spread,
    word_among,
)
from process_db.common import limits
from process_db.common.errors import InputError, listed, shown
from process_db.common.units import length

METHOD_NAMES = ["worst-case", "statistical", "rss", "drss"]
"""What each does is defined in `allocate.allocation.methods`."""
MethodName = Annotated[str, BeforeValidator(lambda value: word_among(value, METHOD_NAMES))]
Z = Annotated[float, ranged(0, 100, strict=True)]
Cpk = Annotated[float, ranged(0, 30, strict=True)]
Drift = Annotated[float, ranged(0, 1, closed=True)]
Ppm = Annotated[float, ranged(0, 1e6, strict=True)]

_GOALS, _DRIFTS = ("z", "cpk", "ppm"), ("k", "inflation")


class Calibration(Table):
    """A shop's own RSS factor for n dimensions, 10^b0 n^b1 (Graves, equation 13)."""

    b0: Annotated[float, ranged(-10, 10)]
    b1: Annotated[float, ranged(-10, 10)]


class Goal(Table):
    """The method and the quality to reach. Without z, cpk or ppm, z is 6; k is 0.25."""

    _rivals = (_GOALS, _DRIFTS)

    method: MethodName = "rss"
    z: Z | None = None
    cpk: Cpk | None = None
    ppm: Ppm | None = None
    shift: Annotated[float, ranged(0, 100)] = 1.5
    k: Drift | None = None
    inflation: Inflation | None = None
    static_rss: Annotated[Literal["enforce", "report"], one_of("enforce", "report")] = "enforce"
    fixed_parts: Annotated[
        Literal["worst-case", "statistical"], one_of("worst-case", "statistical")
    ] = "worst-case"
    true_model: Annotated[Literal["warn", "enforce"], one_of("warn", "enforce")] = "warn"
    minimize: Annotated[Literal["cost", "total"], one_of("cost", "total")] = "cost"
    calibration: Calibration | None = None


_Values = str | tuple[float | str, ...]


def _values(value: Any) -> _Values:
    if isinstance(value, list | tuple) and value:
        limits.refuse_over(len(value), limits.CURVE_POINTS, "values", "list fewer")
        return tuple(map(spread, value))
    word = "".join(filter(str.isalnum, value)).lower() if isinstance(value, str) else None
    if word not in ("preferred", "iso286"):
        raise InputError(
            f'{shown(value)} is not a set of tolerances; use "preferred", "iso286" or a list of ± '
            "sizes, such as [0.05, 0.1, 0.2]"
        )
    return word


Values = Annotated[_Values, PlainValidator(_values, _Values), AS_IT_IS]


def _unit(value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= limits.UNIT_LENGTH:
        raise InputError(
            f"{shown(value)} is not a unit; give a label of 1 to {limits.UNIT_LENGTH} characters, "
            'such as "deg" or "%"'
        )
    try:
        length(f"1 {value}", "mm")
    except InputError:
        return value.strip()
    raise InputError(
        f"{shown(value)} is a unit of length, and `unit` is only a label that is never converted; "
        f'leave it out, and write the unit in the value, as in "2.5 {value}"'
    )


Unit = Annotated[str, BeforeValidator(_unit)]


class Drawing(Table):
    """The drawing office's rules for every variable dimension that has none of its own."""

    max_cp: Positive | None = None
    values: Values | None = None


class CostCurve(Table):
    """The cost a + b / t^exponent, or a + b exp(-rate t), of holding ±t at 3σ."""

    _rivals = (("exponent", "rate"),)

    a: Number = 0.0
    b: NotNegative
    exponent: Annotated[float, ranged(0, 20, strict=True)] | None = None
    rate: Positive | None = None

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if self.exponent is None and self.rate is None:
            raise InputError("the curve has no shape; add exponent or rate")
        return self


_Cost = float | CostCurve | tuple[tuple[float | str, float], ...]


def _cost(value: Any) -> _Cost:
    if isinstance(value, list | tuple):
        limits.refuse_over(len(value), limits.CURVE_POINTS, "points", "thin the curve out")
        points = [pair(point, lambda item: item) for point in value]
        return tuple((spread(t), not_negative(cost)) for t, cost in points)
    if isinstance(value, Mapping):
        return CostCurve(**value)
    return value if isinstance(value, CostCurve) else not_negative(value)


class Process(Table):
    """A process of the problem's own, or a change to the known one that `name` names."""

    _rivals = (("sigma", "holds"), _DRIFTS)

    name: str | None = None
    description: str | None = None
    sigma: Spread | None = None
    holds: Span | None = None
    cost: Annotated[_Cost, PlainValidator(_cost, _Cost), AS_IT_IS] | None = None
    setup_cost: NotNegative | None = None
    k: Share | None = None
    inflation: Inflation | None = None
    feature: str | None = None
    material: str | None = None


def _process(value: Any) -> str | Process:
    if isinstance(value, Mapping):
        return Process(**value)
    if not isinstance(value, str | Process):
        raise InputError(f"{shown(value)} is not a process; give an id in quotes or {{ keys }}")
    return value


ProcessOrId = Annotated[str | Process, PlainValidator(_process, str | Process), AS_IT_IS]

DISTRIBUTION_PARAMETERS = {
    "normal": (),
    "uniform": (),
    "triangular": (),
    "elliptical": (),
    "cosine": (),
    "trapezoidal": ("flat",),
    "beta": ("alpha", "beta"),
    "student-t": ("df",),
    "din": ("p", "g"),
    "truncated-normal": ("z",),
}


class Distribution(Table):
    """The shape of a dimension's variation, with the parameters that its type needs."""

    type: Annotated[str, one_of(*DISTRIBUTION_PARAMETERS)]
    flat: Annotated[float, ranged(0, 1, closed=True)] | None = None
    alpha: Annotated[float, ranged(0.05, 1000)] | None = None
    beta: Annotated[float, ranged(0.05, 1000)] | None = None
    df: Annotated[float, ranged(2, strict=True)] | None = None
    p: Annotated[float, ranged(0, 1, closed=True)] | None = None
    g: Annotated[float, ranged(0, 1, strict=True)] | None = None
    z: Annotated[float, ranged(0.01, 100)] | None = None
    mode: Annotated[float, ranged(-1, 1, closed=True)] | None = None
    """Where a triangle's peak lies, from the lower limit (-1) to the upper (1); 0 unless given."""

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        wanted = DISTRIBUTION_PARAMETERS[self.type]
        given = [key for key, value in self if key != "type" and value is not None]
        if set(given) - ({"mode"} if self.type == "triangular" else set()) != set(wanted):
            keys = "".join(f", {key} = ..." for key in wanted)
            raise InputError(
                f"{self.type} takes {listed(wanted) or 'no parameters'} but has "
                f'{listed(given) or "none"}; write {{ type = "{self.type}"{keys} }}'
            )
        return self


def _distribution(value: Any) -> Distribution:
    if isinstance(value, Distribution):
        return value
    return Distribution(**value) if isinstance(value, Mapping) else Distribution(type=value)


Shape = Annotated[str | Distribution, PlainValidator(_distribution, str | Distribution), AS_IT_IS]


def _few(alternatives: Any) -> Any:
    if isinstance(alternatives, list | tuple):
        limits.refuse_over(len(alternatives), limits.CANDIDATES, "candidates", "drop some")
    return alternatives


class Dimension(Table):
    """One dimension of one part: its size, its drawing today, and how it could be made."""

    _rivals = (("nominal", "limits"), ("tolerance", "limits"), _DRIFTS, ("cp", "cpk"))

    description: str | None = None
    part: str | None = None
    nominal: Length | None = None
    tolerance: Tolerance | None = None
    limits: Span | None = None
    fixed: Flag | None = None
    process: ProcessOrId | None = None
    alternatives: Annotated[tuple[ProcessOrId, ...], BeforeValidator(_few)] = ()
    feature: str | None = None
    material: str | None = None
    size: Size | None = None
    area: NotNegative | None = None
    depth: Size | None = None
    sigma: Spread | None = None
    mean: Length | None = None
    k: Drift | None = None
    inflation: Inflation | None = None
    cp: Positive | None = None
    cpk: Positive | None = None
    distribution: Shape | None = None
    shift_distribution: Shape | None = None
    adjust: Span | None = None
    weight: NotNegative | None = None
    max_cp: Positive | None = None
    values: Values | None = None
    max_tolerance: Spread | None = None
    unit: Unit | None = None
    geometric: Annotated[str, one_of(*SYMBOLS)] | None = None
    zone: ZoneWidth | None = None
    round: Flag | None = None
    modifier: Modifier | None = None
    of: str | None = None
    outward: Size | None = None
    internal: Flag | None = None
    feature_of_size: Annotated[Literal["hole", "pin"], one_of("hole", "pin")] | None = None
    float: Float | None = None
    expansion: Expansion | None = None
    select: Select | None = None


class Requirement(Table):
    """What the assembly must do: an expression in the dimensions, and its limits."""

    _rivals = (_GOALS, ("min", "tolerance"), ("max", "tolerance"))

    description: str | None = None
    stack: str
    min: Length | None = None
    max: Length | None = None
    tolerance: Size | None = None
    z: Z | None = None
    cpk: Cpk | None = None
    ppm: Ppm | None = None
    loss: NotNegative | None = None
    target: Length | None = None
    reject_cost: NotNegative | None = None
    method: MethodName | None = None
    unit: Unit | None = None
    temperatures: Temperatures | None = None


class Correlation(Table):
    """The correlation coefficient of two dimensions."""

    between: Annotated[tuple[str, str], BeforeValidator(lambda names: pair(names, str))]
    rho: Annotated[float, ranged(-1, 1, closed=True)]
