"""The pictures of a real assembly: its range at each temperature, and the sizes of its shim."""

from matplotlib.figure import Figure

from allocate.problem.problem import assembly_of
from allocate.report.document import mark
from allocate.report.drawing.callout_text import sizes_text
from allocate.report.element_ranges import cases_of, shim_of
from allocate.report.pictures import canvas as c
from allocate.report.pictures.distribution import draw_limits
from allocate.report.views.elements_view import share_text
from allocate.results.allocation import Allocation
from allocate.results.analysis import Analysis
from process_db.common.errors import InputError, shown
from process_db.common.number_format import length_text

_COLOURS = {True: c.VARIABLE, None: c.SHIFTED, False: c.LIMIT}


def temperatures(result: Allocation | Analysis, name: str) -> Figure:
    """A bar for each case, from its least value to its greatest, with a mark at its mean."""
    figures, step = result.requirements[name], assembly_of(result.problem).resolution
    if not (cases := cases_of(result, name)):
        raise InputError(f"{shown(name)} has no temperatures; choose another kind", ("kind",))
    judged = figures.passed is not None
    labels = [c.fitted(case.label, 2.2) for case in cases]
    ranges = [case.ends or (case.figures.mean,) * 2 for case in cases]
    notes = [
        " to ".join(length_text(end, step) for end in case.ends or ())
        + f"  {mark(case.passed)}" * judged
        for case in cases
    ]
    figure, axes = c.canvas(
        0.26 * len(cases),
        left=c.margin_for(labels),
        right=c.margin_for(notes),
        top=0.28,
        bottom=0.3,
    )
    for row, (case, ends) in enumerate(zip(cases, ranges, strict=True)):
        axes.hlines(row, *ends, _COLOURS[case.passed if judged else True], lw=7)
        axes.plot(case.figures.mean, row, "|", color=c.INK, ms=11, mew=1.4)
        c.beside(axes, row, labels[row])
        c.beside(axes, row, notes[row], right=True)
    c.in_rows(axes, len(cases))
    draw_limits(axes, figures.min, figures.max, [end for ends in ranges for end in ends], step)
    return figure


def shims(result: Allocation | Analysis, name: str) -> Figure:
    """A bar for each size, the thinnest on top."""
    if (part := shim_of(result, name)) is None:
        raise InputError(f"{shown(name)} has no selected shim; choose another kind", ("kind",))
    d = result.dimensions[part]
    labels, shares = sizes_text(assembly_of(result.problem), d.sizes or ()), d.shares or ()
    figure, axes = c.canvas(0.19 * len(labels), left=c.margin_for(labels), right=0.7, bottom=0.25)
    axes.barh(range(len(labels)), shares, 0.68, color=c.VARIABLE)
    for row, (label, share) in enumerate(zip(labels, shares, strict=True)):
        c.beside(axes, row, label)
        end = (share, row)
        axes.annotate(share_text(share), end, (4, 0), textcoords="offset points", va="center")
    c.in_rows(axes, len(labels))
    axes.set_xlim(0, max(shares) * 1.001)
    axes.set_axis_off()
    title = f"Share of the assemblies for each size of {c.fitted(part, 1.9)} (an estimate)"
    figure.text(0.5, 0.07 / figure.get_figheight(), title, ha="center")
    return figure
