"""The drawing office's keys, for one dimension, as numbers."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from allocate.problem.assembly import Grade, OfficeRules
from allocate.problem.dimension_keys import Dimension
from allocate.problem.keys import Drawing
from process_db.common.errors import InputError, within
from process_db.common.number_format import tidy
from process_db.common.units import Units, convert, length
from process_db.standards.iso286 import GRADES, IsoClass, fit_deviations, grade_width

PREFERRED = tuple(
    float(f"{digits}e{power}")
    for power in range(-12, 12)
    for digits in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
)
_NONE = OfficeRules()


def office_rules(
    dimension: Dimension, drawing: Drawing, nominal: float, given: IsoClass | None, units: Units
) -> OfficeRules:
    """The rules for a variable dimension: its own, or else those of `[drawing]`.

    ISO grades and a list in `[drawing]` are for lengths. A dimension that is no length, or that
    has no size in ISO 286, is left to the resolution, unless it asks for grades itself.
    """
    values, max_cp = dimension.values or drawing.values, dimension.max_cp or drawing.max_cp
    if (values, max_cp, dimension.max_tolerance) == (None, None, None):
        return _NONE
    widest = length(dimension.max_tolerance, units) if dimension.max_tolerance else math.inf
    rules = OfficeRules(max_cp=max_cp or math.inf, max_tolerance=widest)
    if values == "preferred":
        return rules._replace(values=PREFERRED)
    if isinstance(values, tuple) and (dimension.values or not dimension.unit):
        return rules._replace(values=tuple(sorted({length(value, units) for value in values})))
    if values != "iso286":
        return rules
    if given:
        if dimension.adjust:
            raise InputError(
                f"{given} keeps its basic size under ISO grades, so it cannot move; drop adjust, "
                "or write the tolerance as deviations",
                ("adjust",),
            )
        grades = tuple(_classes(given.letter, nominal, units))
        return rules._replace(values=tuple(g.tolerance for g in grades), grades=grades)
    size = abs(nominal) if dimension.size is None else length(dimension.size, units)
    halves = () if dimension.unit else _half_widths(size, units)
    if not halves and dimension.values:
        with within("values"):
            raise InputError(
                "ISO 286 has grades only for lengths above 0 and up to 3150 mm; give size, or use "
                '"preferred"'
            )
    return rules._replace(values=halves)


def _millimetres(size: float, units: Units) -> float:
    return round(convert(size, units, "mm"), 9)


@lru_cache(maxsize=4096)
def _half_widths(size: float, units: Units) -> tuple[float, ...]:
    halves = []
    for grade in GRADES:
        with suppress(InputError):  # the standard leaves some grades out at some sizes
            half = grade_width(_millimetres(size, units), grade) / 2
            halves.append(tidy(convert(half, "mm", units)))
    return tuple(halves)


def _classes(letter: str, nominal: float, units: Units) -> Iterator[Grade]:
    for grade in GRADES:
        with suppress(InputError):  # not every letter has every grade
            deviations = fit_deviations(_millimetres(nominal, units), letter, grade)
            lower, upper = (convert(value, "mm", units) for value in deviations)
            half = float(f"{(upper - lower) / 2:.12g}")
            yield Grade(str(IsoClass(letter, grade)), nominal + (lower + upper) / 2, half)
