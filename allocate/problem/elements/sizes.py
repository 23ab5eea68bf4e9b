"""Features of size: the holes and pins whose limits set a bonus or a float."""

import math
from collections.abc import Mapping
from dataclasses import replace

from allocate.problem.assembly import Assembly, Part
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


def play_sizes(parts: Mapping[str, Part]) -> dict[str, None]:
    """The dimensions whose limits set a bonus or a float, each once."""
    return dict.fromkeys(name for part in parts.values() for name in part.play_sizes)


def made_sizes(assembly: Assembly) -> list[str]:
    """Those of them that are variable."""
    return [name for name in play_sizes(assembly.parts) if not assembly.parts[name].fixed]


def with_least_play(assembly: Assembly) -> Assembly:
    """The assembly with each bonus and float as small as any tolerance on a made size gives.

    No design costs less than the least cost of this one.
    """
    parts, made = dict(assembly.parts), made_sizes(assembly)
    for part in assembly.parts.values():
        if own := [assembly.parts[name] for name in part.play_sizes if name in made]:
            widths = (p.office.max_tolerance if p.tolerance is None else p.tolerance for p in own)
            left = 0.0 if part.bonus else (part.tolerance or 0.0) - sum(widths) / 2
            parts[part.name] = replace(part, tolerance=max(0.0, left))
    return replace(assembly, parts=parts)
