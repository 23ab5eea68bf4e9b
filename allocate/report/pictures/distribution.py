"""A requirement against its limits: its distribution, and the range that each model gives it."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from allocate.formulas import drake
from allocate.problem.problem import assembly_of
from allocate.report.design_context import measured_tangent
from allocate.report.document import mark
from allocate.report.element_ranges import at_20
from allocate.report.pictures import canvas as c
from allocate.report.views.analyze_view import limit_text
from allocate.results.allocation import Allocation
from allocate.results.analysis import Analysis
from process_db.common.number_format import length_text, number_text, small_text

_TAIL = 4.5  # how many σ of a curve are drawn
_SIGMAS = np.linspace(-_TAIL, _TAIL, 91)


def allocated(result: Allocation, name: str) -> Figure:
    """The short-term normal curve, the same after the static RSS shift, and the fixed parts."""
    figures, linear = result.requirements[name], measured_tangent(result, name)
    stack, step = linear.stack, result._assembly.resolution
    terms = [a * (result.dimensions[n].sigma or 0.0) for n, a in linear.sensitivities.items()]
    sigma, (below, above) = drake.assembly_sigma(terms), linear.margins
    shift = linear.available - figures.static_rss.available
    shifted = linear.mean + (-shift if below <= above else shift)

    figure, axes = c.canvas(1.35, left=0.35, right=0.35, top=0.28, bottom=0.72)
    label = f"{_assumed(figures.true_model is not None)}: {_moments(linear.mean, sigma, step)}"
    _bell(axes, linear.mean, sigma, label, c.VARIABLE)
    if shift:
        z = number_text(figures.static_rss.z)
        label = f"Static RSS: shifted {length_text(shift, step)}, z = {z}"
        _bell(axes, shifted, sigma, label, c.SHIFTED, dashed=True)
    taken = math.fsum(linear.taken.values())
    ends = [mean + side * _TAIL * sigma for mean in (linear.mean, shifted) for side in (-1, 1)]
    label = f"Fixed parts at their worst: {length_text(linear.fixed_tolerance, step)}"
    low, high = (taken - beyond for beyond in linear.unreachable)
    for limit, inward in ((stack.low, low), (stack.high, -high)):
        if limit is not None and taken:
            axes.axvspan(limit, limit + inward, color=c.PALE, alpha=0.7, lw=0, label=label)
            ends.append(limit + inward)
            label = "_once is enough"
    return _finished(figure, axes, stack.low, stack.high, ends, step)


def analyzed(result: Analysis, name: str) -> Figure:
    """The normal curve of the parts' own means and σ, over the range of the judging model."""
    figures, step = result.requirements[name], assembly_of(result.problem).resolution
    mean, sigma, judge = (
        figures.real_mean or 0.0,
        figures.sigma or 0.0,
        figures.models[result.model],
    )
    shaped = any(result.dimensions[n].distribution != "normal" for n in figures.sensitivities)
    figure, axes = c.canvas(1.35, left=0.35, right=0.35, top=0.28, bottom=0.72)
    label = f"{_assumed(shaped or bool(figures.extremes))}: {_moments(mean, sigma, step)}"
    if (stack := figures._stack).series:  # before the shim is chosen, and at 20 °C
        mean = at_20(figures, mean)
        _bell(axes, mean, sigma, f"Before selection: {_moments(mean, sigma, step)}", c.VARIABLE)
        ends = [mean - _TAIL * sigma, mean + _TAIL * sigma]
        return _finished(figure, axes, stack.low, stack.high, ends, step)
    _bell(axes, mean, sigma, label, c.VARIABLE)
    label = f"{result.model}: ±{length_text(judge.half_width, step)}"
    axes.axvspan(judge.min, judge.max, color=c.SHIFTED, alpha=0.15, lw=0, label=label, zorder=0)
    ends = [judge.min, judge.max, mean - _TAIL * sigma, mean + _TAIL * sigma]
    return _finished(figure, axes, figures.min, figures.max, ends, step)


def models(result: Analysis, name: str) -> Figure:
    """A bar for each model, from its least value to its greatest."""
    figures, step = result.requirements[name], assembly_of(result.problem).resolution
    found = figures.models
    judged = figures.passed is not None
    labels = [
        model + " (gives the verdict)" * (judged and model == result.model) for model in found
    ]
    notes = [
        f"±{length_text(f.half_width, step)}" + f"  {mark(f.passed)}" * judged
        for f in found.values()
    ]
    figure, axes = c.canvas(
        0.19 * len(found),
        left=c.margin_for(labels),
        right=c.margin_for(notes),
        top=0.28,
        bottom=0.3,
    )
    colours = [c.SHIFTED if f.passed is False else c.VARIABLE for f in found.values()]
    lows, highs = zip(*((f.min, f.max) for f in found.values()), strict=True)
    axes.hlines(range(len(found)), lows, highs, colours, lw=6)
    for row, (label, note) in enumerate(zip(labels, notes, strict=True)):
        c.beside(axes, row, label)
        c.beside(axes, row, note, right=True)
    c.in_rows(axes, len(found))
    draw_limits(axes, figures.min, figures.max, [*lows, *highs], step)
    return figure


def _assumed(untrue: bool) -> str:
    return "If it were normal" if untrue else "Short term"


def _moments(mean: float, sigma: float, step: float) -> str:
    return f"mean {length_text(mean, step)}, σ {small_text(sigma)}"


def _bell(
    axes: Axes, mean: float, sigma: float, label: str, colour: str, dashed: bool = False
) -> None:
    x, y = mean + sigma * _SIGMAS, np.exp(-(_SIGMAS**2) / 2)
    axes.plot(x, y, "--" if dashed else "-", color=colour, lw=1.4, label=label)
    if not dashed:
        axes.fill_between(x, y, color=colour, alpha=0.15, lw=0)


def _finished(
    figure: Figure,
    axes: Axes,
    low: float | None,
    high: float | None,
    ends: Sequence[float],
    step: float,
) -> Figure:
    axes.set_ylim(0, 1.08)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    draw_limits(axes, low, high, ends, step)
    c.key_below(figure, 2)
    return figure


def draw_limits(
    axes: Axes, low: float | None, high: float | None, ends: Sequence[float], step: float
) -> None:
    """The limits, labelled outward so that the labels never meet, and an x axis that holds all."""
    limits = [
        (limit, f"{word} {limit_text(limit, step)}", side)
        for limit, word, side in ((low, "min", "right"), (high, "max", "left"))
        if limit is not None
    ]
    values = [*ends, *(limit for limit, _, _ in limits)]
    span = max(values) - min(values) or step
    inches = axes.get_position().width * c.WIDTH
    share = min(0.3, max((c.width_of(label) for _, label, _ in limits), default=0) / inches + 0.02)
    pad = span * share / (1 - 2 * share)
    left = min(min(values) - 0.03 * span, math.inf if low is None else low - pad)
    right = max(max(values) + 0.03 * span, -math.inf if high is None else high + pad)
    axes.set_xlim(left, right)
    axes.locator_params(axis="x", nbins=max(2, int(inches)))
    for limit, label, side in limits:
        axes.axvline(limit, color=c.LIMIT, lw=1.4)
        axes.annotate(
            label,
            (limit, 1),
            (2 if side == "left" else -2, 3),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            color=c.LIMIT,
            ha=side,
        )
