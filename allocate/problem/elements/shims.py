"""A shim that is chosen at assembly becomes wider limits for the rest of its stack.

With W between the limits, one size serves a range of w = W - 2 (its tolerance + measuring). N sizes
a step s apart serve w + (N - 1) s. The shim is then a part with no tolerance, which stands in the
middle of its series. Its steps are the N - 1, and in a design its move is their span.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from allocate.formulas.normal import tail_ppm
from allocate.problem.assembly import Part, Stack
from allocate.problem.dimension_keys import Dimension
from allocate.problem.elements.records import Selection, Series, Shim
from allocate.problem.elements.temperature import grown
from allocate.problem.expression.composition import is_added
from allocate.problem.expression.evaluation import NoDerivativeError
from allocate.problem.value_types import refuse_keys
from process_db.common.errors import InputError, listed, shown, within
from process_db.common.number_format import on_grid, tidy
from process_db.common.units import Units, length

_NOISE = 1e-9
_SIGMAS = 8.0  # a goal of z = 6, with σ inflated


def plain(dimension: Dimension) -> Dimension:
    """The dimension as one size. A shim needs no nominal, since its series is placed for it."""
    if dimension.select is None:
        return dimension
    refuse_keys(dimension, ("adjust", "mean"), "the sizes of a selected shim are found; drop this")
    callout = isinstance(dimension.tolerance, str) and not _is_length(dimension.tolerance)
    sized = dimension.limits or dimension.nominal is not None or callout
    return dimension if sized else dimension.model_copy(update={"nominal": 0.0})


def lowered(part: Part, dimension: Dimension, units: Units) -> Part:
    """The part that stands for a selected shim."""
    select = dimension.select
    assert select is not None
    if not part.fixed or part.tolerance is None:
        raise InputError("a selected shim keeps its tolerance; give it one, and add fixed = true")
    step = None if select.step is None else length(select.step, units)
    measuring = length(select.measuring or 0.0, units)
    return selected(
        part, Selection(part.tolerance, select.most, step, measuring, select.cost_per_size or 0.0)
    )


def selected(part: Part, selection: Selection) -> Part:
    """A fixed part, as a shim that is selected."""
    still = replace(
        part, tolerance=0.0, sigma=None, current=None, mean=part.centre, resizable=False
    )
    return replace(still, selection=selection, steps=(0, selection.most - 1))


def with_shims(
    parts: Mapping[str, Part],
    stacks: Mapping[str, Stack],
    resolution: float,
    names: Iterable[str],
    *,
    resized: bool = False,
) -> tuple[dict[str, Part], dict[str, Stack]]:
    """The parts with the step of each of some shims, and the stacks with their shims.

    With `resized`, the other tolerances may grow until they fill what the sizes cover.
    """
    parts, stacks = dict(parts), dict(stacks)
    for part in [parts[name] for name in names]:
        homes = [stack for stack in stacks.values() if part.name in stack.expression.names]
        with within("dimensions", part.name, "select"):
            if len(homes) != 1:
                found = listed(stack.name for stack in homes) or "none"
                raise InputError(
                    f"a shim is selected for one requirement, and this one is in {found}; keep it "
                    "in one, and give any other a dimension with the limits of the whole series"
                )
            shim = _shim(part, homes[0], parts, resolution, resized)
        doubts = tuple(dict.fromkeys([*homes[0].doubts, *_still_moving(homes[0], parts)]))
        parts[part.name] = replace(part, step=shim.step)
        stacks[homes[0].name] = replace(homes[0], shim=shim, doubts=doubts)
    return parts, stacks


def placed(stack: Stack, rest: float, number: int) -> Stack:
    """The stack with so many sizes of its shim, and with the limits that they leave the rest.

    `rest` is the middle of the stack's range without the shim.
    """
    shim = stack.shim
    assert shim is not None
    best = ((shim.low + shim.high) / 2 - rest) / shim.slope
    middle = max(best, shim.least + (number - 1) * shim.step / 2)
    series = Series(shim, number, middle, middle - best)
    gain = series.reach - shim.error
    return replace(stack, low=shim.low - gain, high=shim.high + gain, series=series)


def count(shim: Shim, moves: Mapping[str, float]) -> int:
    """The number of sizes in a design."""
    return 1 + round(moves.get(shim.name, 0.0) / shim.step)


def shares(series: Series, mean: float, sigma: float) -> tuple[float, ...]:
    """The share of the assemblies that take each size, from the thinnest.

    The stack with the middle size is taken to be normal. Each assembly gets the size that brings
    it nearest to the middle of its limits.
    """
    shim = series.shim
    wanted = series.middle + ((shim.low + shim.high) / 2 - mean) / shim.slope
    spread = math.hypot(sigma, shim.selection.measuring / math.sqrt(3)) / abs(shim.slope)
    edges = (size + shim.step / 2 for size in series.sizes[:-1])
    above = [1.0, *(tail_ppm((edge - wanted) / (spread or 1e-300)) / 1e6 for edge in edges), 0.0]
    return tuple(above[n] - above[n + 1] for n in range(series.number))


def after_selection(series: Series, low: float, high: float) -> tuple[float, float]:
    """The range of the stack once each assembly has its shim, from that with the middle size."""
    shim, reach = series.shim, series.reach
    if series.number > 1:
        target = (shim.low + shim.high) / 2
        low = min(low + reach, max(target - shim.pitch / 2, low - reach))
        high = max(high - reach, min(target + shim.pitch / 2, high + reach))
    return low - shim.error, high + shim.error


def _is_length(text: str) -> bool:
    try:
        length(text, "mm")
    except InputError:
        return False
    return True


def _still_moving(stack: Stack, parts: Mapping[str, Part]) -> Iterator[str]:
    """The doubt on what may change after the stack has been measured."""
    own = (parts[name] for name in stack.expression.names)
    if loose := [p.name for p in own if p.clearance or (p.zone and p.zone.kind == "runout")]:
        yield (
            f"In {stack.name}, the shim is chosen for one position of {listed(loose, 4)}. If that "
            "can still move afterwards, leave it out of the stack and narrow the limits by it."
        )


def _shim(
    part: Part, stack: Stack, parts: Mapping[str, Part], resolution: float, resized: bool
) -> Shim:
    name, selection = part.name, part.selection
    assert selection is not None
    slope = _slope(name, stack, parts)
    assert stack.low is not None and stack.high is not None
    low, high, growths = stack.low, stack.high, []
    if stack.temperatures:
        covered = selection.most * (high - low) / 2
        cases = list(_growths(name, stack, parts, covered, resolution, resized))
        low = max((stack.low - offset + spread) / factor for factor, offset, spread in cases)
        high = min((stack.high - offset - spread) / factor for factor, offset, spread in cases)
        first, last = math.ceil(low / resolution - _NOISE), math.floor(high / resolution + _NOISE)
        last -= (last - first) % 2  # or the sizes would end in half a step
        low, high = on_grid(first, resolution), on_grid(last, resolution)
        growths = [(factor, offset) for factor, offset, _ in cases]
    least = selection.tolerance + resolution
    shim = Shim(name, slope, selection, 0.0, least, low, high, tuple(growths))
    widest = float(f"{(high - low - 2 * shim.error) / abs(slope):.12g}")
    if widest <= _NOISE * (stack.high - stack.low):
        heat = f", and the temperatures {stack.high - stack.low - (high - low):.4g}" * bool(growths)
        raise InputError(
            f"the limits of {stack.name} are {stack.high - stack.low:g} apart, of which the shim's "
            f"tolerance and the measuring take {2 * shim.error:g}{heat}; no shim can serve. Widen "
            "the limits, or tighten the shim"
        )
    if selection.step and selection.step > widest * (1 + _NOISE):
        raise InputError(
            f"a step of {selection.step:g} leaves some assemblies without a shim that fits; give "
            f"at most {widest:g}, or leave it out",
            ("step",),
        )
    return shim._replace(step=selection.step or tidy(widest))


def _slope(name: str, stack: Stack, parts: Mapping[str, Part]) -> float:
    """The shim's sensitivity, if the stack is one that a shim can set."""
    where = f"the stack of {shown(stack.name)}"
    if stack.shim:
        raise InputError(f"{where} already has the selected shim {stack.shim.name}; select one")
    if stack.low is None or stack.high is None:
        raise InputError(f"a shim is selected between two limits; give {where} both min and max")
    if stack.floating and not parts[name].nominal:
        raise InputError(f"the limits of {where} follow the nominals; give the shim its nominal")
    if stack.loss:
        raise InputError(f"a selected shim leaves {where} no one mean to price; drop its loss")
    centres = {n: parts[n].centre for n in stack.expression.names}
    try:
        slopes = stack.expression.linearise(centres)[1]
    except NoDerivativeError:
        raise InputError(
            f"{where} has a tie or a round target, so no one shim suits it; select the shim for "
            "one chain, in a requirement of its own"
        ) from None
    slope = slopes[name] if is_added(stack.expression, name) else 0.0
    if not slope:
        raise InputError(f"{where} must add or subtract the shim, outside any function or product")
    return slope


def _growths(
    name: str,
    stack: Stack,
    parts: Mapping[str, Part],
    covered: float,
    resolution: float,
    resized: bool,
) -> Iterator[tuple[float, float, float]]:
    """For each case: the stack there is a factor times that at 20 °C, plus an offset ± a spread.

    The factor is the shim's own, so the offset is the same for every size. It varies a little with
    the other parts. Those whose tolerance is still open move the stack by at most `covered`.
    """
    assert stack.low is not None and stack.high is not None
    centres = {n: parts[n].centre for n in stack.expression.names}
    cold, slopes = stack.expression.linearise(centres)
    others = [parts[n] for n in centres if n != name]
    open_ = {
        p.name: p for p in others if slopes[p.name] and (p.resizable if resized else not p.fixed)
    }
    if not resized:  # the fewest sizes are taken, which leave less than one step to spare
        needed = sum(abs(slopes[n]) * _farthest(part) for n, part in open_.items())
        covered = min(covered, needed + (stack.high - stack.low) / 2)
    for case in stack.temperatures:
        factor, there = case.factors[name], grown(stack.expression, case)
        hot, hot_slopes = there.linearise(centres)
        extra = {p.name: abs(hot_slopes[p.name] - factor * slopes[p.name]) for p in others}
        spread = covered * max((extra[n] / abs(slopes[n]) for n in open_), default=0.0)
        for part in others:
            moved = max(map(abs, part.steps)) * resolution + abs(part.mean - part.centre)
            spread += extra[part.name] * (moved + _farthest(part) * (part.name not in open_))
        yield factor, hot - factor * cold, spread


def _farthest(part: Part) -> float:
    """How far a part may be from its mean in an assembly that counts toward the goal."""
    if not part.controlled:
        return part.tolerance or 0.0
    sigmas = [part.sigma or 0.0, *(candidate.loosest for candidate in part.candidates)]
    return _SIGMAS * max((part.tolerance or 0.0) / 3 / min(part.cp or 1.0, 1.0), *sigmas)
