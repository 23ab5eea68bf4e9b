"""A process, as a problem file states it."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from allocate.problem.value_types import (
    AS_IT_IS,
    DRIFTS,
    Inflation,
    NotNegative,
    Number,
    Positive,
    Share,
    Span,
    Spread,
    Table,
    not_negative,
    pair,
    ranged,
    spread,
)
from process_db.common import limits
from process_db.common.errors import InputError, shown


class CostCurve(Table):
    """The cost a + b / t^exponent, or a + b exp(-rate t), of holding ±t at 3σ.

    Attributes
    ----------
    a, b
        The cost that does not depend on t, and the factor of the rest.
    exponent, rate
        How fast the cost falls with t. Give one.
    """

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
    """A process of the problem's own, or a change to the known one that `name` names.

    Attributes
    ----------
    name
        The id of a known process, whose other keys are kept; or a new name.
    description
        For the reader.
    sigma, holds
        Its short-term σ, or the range [low, high] of ± tolerances that it holds at 3σ. Give one.
    cost
        A price; or, over the range, a curve or a list of points [t, cost].
    setup_cost
        Paid once for each part that uses a process of this name.
    k, inflation
        Its drift, as in `Goal`.
    feature, material
        It is a candidate for a dimension with this feature, and this material if one is given.

    Examples
    --------
    >>> from allocate import Process
    >>> Process(name="lapping", holds=[0.002, 0.01], cost={"b": 0.02, "exponent": 1}).cost.b
    0.02
    """

    _rivals = (("sigma", "holds"), DRIFTS)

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
