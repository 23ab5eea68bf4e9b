"""The dimension loop: an arrow for each dimension, head to tail, closed by the requirement."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from allocate.problem.problem import assembly_of
from allocate.report.design_context import assembly_behind, verdict_on
from allocate.report.element_ranges import at_20
from allocate.report.pictures import canvas as c
from allocate.report.views.run_view import plus_minus_text
from allocate.results.allocation import Allocation
from allocate.results.analysis import Analysis
from process_db.common.number_format import exact_text, length_text

_CLOSING = {True: c.GOOD, None: c.SHIFTED, False: c.LIMIT}
_MOST_LINKS = 30
_SHORTEST = 0.035  # of the loop's whole span, before the widths are scaled to fit


class Link(NamedTuple):
    """One row of the picture."""

    label: str
    length: float
    size: str
    colour: str


def draw(result: Allocation | Analysis, name: str) -> Figure:
    """The loop, with each label in a margin where no other can reach it."""
    step, mean = assembly_of(result.problem).resolution, _mean(result, name)
    links = links_of(result, name)
    verdict = verdict_on(result, name)
    closing = _CLOSING[verdict.passed] if verdict.judged else c.INK
    rows = [*links, Link(name, mean, f"= {length_text(mean, step)}", closing)]
    labels = [c.fitted(link.label, 2.1) for link in rows]
    sizes = [c.fitted(link.size, 2.6) for link in rows]
    figure, axes = c.canvas(
        c.ROW * len(rows), left=c.margin_for(labels), right=c.margin_for(sizes), bottom=0.35
    )
    places = spaced([0.0, *accumulate(link.length for link in links)])
    spans = [*pairwise(places), (places[0], places[-1])]
    for row, (link, (tail, head)) in enumerate(zip(rows, spans, strict=True)):
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color=c.STRIPE, lw=0, zorder=0)
        _arrow(axes, row, tail, head, link.colour)
        ink = c.INK if link.colour == c.FIXED else link.colour
        c.beside(axes, row, labels[row], color=ink)
        c.beside(axes, row, sizes[row], right=True, color=ink)
    tops = [0, *range(len(links))]
    bottoms = [len(links), *range(1, len(rows))]
    axes.vlines(places, [y - 0.3 for y in tops], [y + 0.3 for y in bottoms], c.FIXED, lw=0.6)
    c.in_rows(axes, len(rows))
    axes.set_xlim(-0.03, 1.03)
    axes.set_axis_off()
    for label, colour in (("Variable", c.VARIABLE), ("Fixed", c.FIXED), ("Requirement", closing)):
        if any(link.colour == colour for link in rows):
            axes.plot([], [], color=colour, lw=1.6, label=label)
    axes.plot([], [], lw=0, label=f"Not to scale; units: {result.units}")
    c.key_below(figure, 4)
    return figure


def links_of(result: Allocation | Analysis, name: str) -> list[Link]:
    """The links in the order of the stack. Their lengths add up to the requirement's mean."""
    assembly, requirement = assembly_behind(result), result.requirements[name]
    step, slopes = assembly.resolution, requirement.sensitivities
    shown = _most_telling(result, slopes)
    links = [_link(result, part, a, step) for part, a in slopes.items() if part in shown]
    if rest := [a * result.dimensions[n].nominal for n, a in slopes.items() if n not in shown]:
        links.append(_sum(f"{len(rest):,} others", math.fsum(rest), step))
    left = _mean(result, name) - math.fsum(link.length for link in links)
    if abs(left) > 1e-10 * sum(abs(link.length) for link in links):
        offsets = isinstance(result, Allocation) and any(
            assembly.parts[part].mean_measured for part in slopes
        )
        label = "Constant" if assembly.stacks[name].expression.linear else "Tangent's constant"
        links.append(_sum("Constant, measured means" if offsets else label, left, step))
    return links


def _mean(result: Allocation | Analysis, name: str) -> float:
    return at_20(result.requirements[name], result.requirements[name].mean)


def spaced(stations: Sequence[float]) -> list[float]:
    """Places from 0 to 1 that keep the stations' order, with no step too short to see.

    >>> [round(x, 2) for x in spaced([0, 3, 3.001, 0])]
    [0.0, 0.97, 1.0, 0.0]
    """
    span = max(stations) - min(stations)
    ranked = sorted(set(stations))
    widths = [
        (b - a) / span + _SHORTEST if b - a > 1e-12 * span else 0.0 for a, b in pairwise(ranked)
    ]
    places = dict(zip(ranked, accumulate(widths, initial=0.0), strict=True))
    return [places[station] / sum(widths) if span else 0.5 for station in stations]


def _most_telling(result: Allocation | Analysis, slopes: Mapping[str, float]) -> set[str]:
    """Every dimension, or of a long stack those whose tolerances weigh most."""
    ranked = sorted(slopes, key=lambda n: -abs(slopes[n]) * (result.dimensions[n].tolerance or 0.0))
    return set(ranked[: _MOST_LINKS - 1] if len(ranked) > _MOST_LINKS else ranked)


def _link(result: Allocation | Analysis, name: str, a: float, step: float) -> Link:
    part = result.dimensions[name]
    if isinstance(result, Allocation):
        tolerance = plus_minus_text(result.dimensions[name], step)
    else:
        analyzed = result.dimensions[name]
        text = length_text if analyzed.tolerance_assumed else exact_text
        tolerance = f"±{text(analyzed.tolerance, step)}"
    factor = f"{abs(a):.4g} × " * (f"{abs(a):.4g}" != "1")
    size = f"{exact_text(part.nominal, step)} {tolerance}"
    size = f"{factor}({size})" if factor or part.nominal < 0 else size
    label = name + f": {part.description}" * bool(part.description and part.element != "bonus")
    colour = c.FIXED if part.fixed else c.VARIABLE
    return Link(label, a * part.nominal, f"{'−' if a < 0 else '+'} {size}", colour)


def _sum(label: str, length: float, step: float) -> Link:
    return Link(
        label, length, f"{'−' if length < 0 else '+'} {length_text(abs(length), step)}", c.INK
    )


def _arrow(axes: Axes, row: int, tail: float, head: float, colour: str) -> None:
    if tail == head:
        axes.plot(tail, row, "o", color=colour, markersize=3.5)
        return
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.3, "mutation_scale": 8}
    axes.annotate("", (head, row), (tail, row), arrowprops=style | {"shrinkA": 0, "shrinkB": 0})
