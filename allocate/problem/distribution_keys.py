"""The shape of a variation, as a problem file states it."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from allocate.problem.value_types import (
    AS_IT_IS,
    Table,
    one_of,
    ranged,
)
from process_db.common.errors import InputError, listed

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
    """The shape of a dimension's variation, with the parameters that its type needs.

    Attributes
    ----------
    type
        "normal", "uniform", "triangular", "elliptical", "cosine", or one of those below.
    mode
        Where a triangle's peak lies, from the lower limit (-1) to the upper (1); 0 unless given.
    flat
        "trapezoidal": the share of the width that is flat.
    alpha, beta
        "beta": its two exponents.
    df
        "student-t": the degrees of freedom.
    p, g
        "din": the share p of the parts lies in the middle share g of the tolerance.
    z
        "truncated-normal": where it is cut off, in σ.
    """

    type: Annotated[str, one_of(*DISTRIBUTION_PARAMETERS)]
    flat: Annotated[float, ranged(0, 1, closed=True)] | None = None
    alpha: Annotated[float, ranged(0.05, 1000)] | None = None
    beta: Annotated[float, ranged(0.05, 1000)] | None = None
    df: Annotated[float, ranged(2, strict=True)] | None = None
    p: Annotated[float, ranged(0, 1, closed=True)] | None = None
    g: Annotated[float, ranged(0, 1, strict=True)] | None = None
    z: Annotated[float, ranged(0.01, 100)] | None = None
    mode: Annotated[float, ranged(-1, 1, closed=True)] | None = None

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
