"""What the tables and pictures of real assemblies share: cases, shims, bonus and float."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from allocate.allocation.linearisation import tangents
from allocate.problem.elements.shims import after_selection
from allocate.results.allocation import Allocation, VerifiedRequirement
from allocate.results.analysis import Analysis, AnalyzedRequirement
from allocate.results.resizing import Resizing

Figures = VerifiedRequirement | AnalyzedRequirement


class Case(NamedTuple):
    """A requirement at one temperature. Its range is None for a stack that has no model."""

    label: str
    figures: Figures
    ends: tuple[float, float] | None
    passed: bool | None
    """None for a pass with a doubt, and where there is no limit."""


def temperature_text(temperature: float | Mapping[str, float]) -> str:
    """A case as it was stated.

    >>> temperature_text(-40), temperature_text({"housing": 90, "shaft": 120})
    ('-40 °C', 'housing 90, shaft 120 °C')
    """
    if not isinstance(temperature, Mapping):
        return f"{temperature:g} °C"
    return (", ".join(f"{name} {t:g}" for name, t in temperature.items()) or "20") + " °C"


def cases_of(result: Allocation | Analysis, name: str) -> list[Case]:
    """Each temperature of a requirement, with its range by the method or the model."""
    found = []
    for place, case in enumerate(result.requirements[name].cases or ()):
        if isinstance(result, Allocation) and isinstance(case, VerifiedRequirement):
            ends = _range(result, case, place)
        else:
            assert isinstance(result, Analysis) and isinstance(case, AnalyzedRequirement)
            model = case.models.get(result.model)
            ends = (model.min, model.max) if model else case.extremes
        label = temperature_text(20 if case.temperature is None else case.temperature)
        found.append(Case(label, case, ends, case.passed and (None if case.doubts else True)))
    return found


def _range(design: Allocation, case: VerifiedRequirement, place: int) -> tuple[float, float] | None:
    """The mean ± what the fixed parts take and the method requires, after any shim is chosen."""
    if case._stack.whole:  # one direction is not the range of a radius
        return None
    linear = tangents(design._assembly, case._stack, design._design.moves)[0]
    half, (below, above) = math.fsum(linear.taken.values()) + case.required, linear.unreachable
    low, high = linear.mean - half + below, linear.mean + half - above
    if series := linear.stack.series:
        factor, offset = series.shim.growths[place]
        low, high = (factor * end + offset for end in after_selection(series, low, high))
    return low, high


def shim_of(result: Allocation | Analysis | Resizing, name: str) -> str | None:
    """The selected shim of a requirement, if it has one."""
    shim = result.requirements[name]._stack.shim
    return shim.name if shim else None


def at_20(figures: Figures, value: float) -> float:
    """A shimmed stack's value at 20 °C, from that at the temperature which its figures show."""
    shim, stated = figures._stack.shim, [case.stated for case in figures._stack.temperatures]
    if shim is None or figures.temperature is None:
        return value
    factor, offset = shim.growths[stated.index(figures.temperature)]
    return (value - offset) / factor


def taken_by(design: Allocation, name: str) -> dict[str, float]:
    """What each fixed dimension takes of the distance to the nearer limit.

    Where a size is at the end that gives no bonus, the bonus takes so much less.
    """
    linear = tangents(design._assembly, design.requirements[name]._stack, design._design.moves)[0]
    taken, stack = dict(linear.taken), linear.stack
    side = 1 if linear.margins[1] < linear.margins[0] else -1
    for size in {bonus.size for bonus in stack.bonuses if bonus.size in taken}:
        bonuses = [b for b in stack.bonuses if b.size == size and b.name in taken]
        own = side * math.copysign(taken[size], linear.sensitivities[size])
        reach = {
            end: end * own + sum(taken[b.name] for b in bonuses if end * b.width > 0)
            for end in (-1, 1)
        }
        end = max(reach, key=lambda end: (round(reach[end], 12), end * own))
        taken |= {size: end * own} | {b.name: 0.0 for b in bonuses if end * b.width <= 0}
    return {part: round(length, 12) for part, length in taken.items()}
