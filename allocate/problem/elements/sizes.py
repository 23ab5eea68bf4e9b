"""Features of size: the holes and pins whose limits set a bonus or a float."""

import math
from collections.abc import Mapping
from dataclasses import replace

from allocate.problem.assembly import Part
from allocate.problem.dimension_keys import Dimension
from process_db.common.errors import InputError, shown, suggestion

_SAME = 1e-9


def size_limits(
    name: str, dimensions: Mapping[str, Dimension], parts: Mapping[str, Part]
) -> tuple[float, float]:
    """The limits of a feature of size. One that is allocated stays within them."""
    if name not in dimensions:
        raise InputError(f"{shown(name)} is not a dimension; {suggestion(name, dimensions)}")
    stated = dimensions[name]
    if stated.geometric or stated.float or stated.select or stated.unit:
        raise InputError(f"{shown(name)} is no size; name the diameter or the width of a feature")
    part = parts[name]
    tolerance = part.office.max_tolerance if part.tolerance is None else part.tolerance
    if tolerance == math.inf:
        raise InputError(
            f"{shown(name)} has no limits yet, and this depends on them; give it a tolerance or a "
            "max_tolerance"
        )
    if any(part.steps):
        raise InputError(
            f"this depends on the limits of {shown(name)}, so they cannot move; drop its adjust"
        )
    return part.centre - tolerance, part.centre + tolerance


def kept_within_limits(part: Part) -> Part:
    """A feature of size that may be drawn tighter, but never outside its current limits."""
    if part.fixed or part.tolerance is None:
        return replace(part, resizable=False)
    widest, office = part.tolerance * (1 + _SAME), part.office
    if inside := tuple(
        g for g in office.grades if abs(g.centre - part.centre) + g.tolerance <= widest
    ):
        office = office._replace(grades=inside, values=tuple(g.tolerance for g in inside))
    office = office._replace(max_tolerance=min(office.max_tolerance, part.tolerance))
    return replace(part, office=office, resizable=False)
