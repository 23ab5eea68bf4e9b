"""The far tail of a sum of independent parts of any shapes, by convolution on a grid.

The convolution is direct. It only adds products of chances, so a rate of 1e-12 keeps its digits
where an FFT would bury it in rounding. Sizes count down from each part's far end, so that the
grid shrinks onto the corner that matters when the limit is close to the worst case.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from allocate.analysis.rates.distributions import NEGLIGIBLE, NORMAL, Array, Shape
from allocate.model.quality import tail_ppm

_WINDOW = 10.0
"""Sums further than this many σ below the mean, or past the limit, are lumped at that distance."""
_CELLS = (512, 1024, 2048, 4096, 8192)
_AGREEMENT = 1.5e-3
_PASSES, _CUT_SHARE = 5, 1e-4
_HALVINGS = 0.5 ** np.arange(6, 30)
_KNOTS = np.concatenate([_HALVINGS, np.linspace(0, 1, 33), 1 - _HALVINGS])
"""Extra cuts across a part, for one that is narrower than a cell or piles up at an end."""


class Term(NamedTuple):
    """A part in a sum: its shape, and its σ times its sensitivity, sign included."""

    shape: Shape
    scale: float


class _Span(NamedTuple):
    """A term from `top` down through `width`, where `side` of its shape points at the limit."""

    shape: Shape
    sigma: float
    side: int
    top: float
    width: float


def tail_of_sum(terms: Sequence[Term], margin: float) -> tuple[float, float]:
    """The chance that a sum exceeds its mean by more than `margin`, and an estimate of the error.

    >>> from allocate.analysis.rates.distributions import UNIFORM
    >>> uniform = Term(UNIFORM, 3**-0.5)  # from -1 to 1
    >>> f"{tail_of_sum([uniform] * 3, 2.999)[0]:.3e} {0.0005**3 / 6:.3e}"
    '2.083e-11 2.083e-11'
    """
    normal = math.hypot(*(scale for shape, scale in terms if shape is NORMAL))
    others = [term for term in terms if term.scale and term.shape is not NORMAL]
    if not others:
        return tail_ppm(margin / normal) / 1e6 if normal else float(margin < 0), 0.0
    if margin < 0:
        chance, error = tail_of_sum([Term(shape, -scale) for shape, scale in terms], -margin)
        return 1 - chance, error
    pooled = [*others, Term(NORMAL, normal)] if normal else others
    # A long thin tail stretches the grid. If the answer does not settle, the tails are cut where
    # they no longer matter beside it, and the sum is done again.
    answers, cut = [], NEGLIGIBLE
    for _ in range(_PASSES):
        chance, error = _convolved(pooled, margin, cut / len(pooled))
        answers.append((chance, error + cut * (cut > NEGLIGIBLE)))
        next_cut = max(_CUT_SHARE * (chance or cut), NEGLIGIBLE)
        if answers[-1][1] <= _AGREEMENT * chance or cut / 2 < next_cut < 2 * cut:
            break
        cut = next_cut
    return min(answers, key=lambda answer: answer[1])


def _convolved(terms: Sequence[Term], margin: float, cut: float) -> tuple[float, float]:
    window = _WINDOW * math.hypot(*(term.scale for term in terms))
    spans = []
    for shape, scale in terms:
        sigma, side = abs(scale), 1 if scale > 0 else -1
        top = min(sigma * shape.reach(side, cut), margin + window)
        bottom = min(sigma * shape.reach(-side, cut), window)
        spans.append(_Span(shape, sigma, side, top, top + bottom))
    room = math.fsum(span.top for span in spans) - margin
    if room <= 1e-15 * margin:
        return 0.0, 0.0
    return _refined(sorted(spans, key=lambda span: span.width), room, margin, window)


def _refined(
    spans: Sequence[_Span], room: float, margin: float, window: float
) -> tuple[float, float]:
    """Halve the step, and extrapolate by its square (Richardson), until the answer settles."""
    coarse = best = error = math.nan
    coarse_step = math.inf
    for cells in _CELLS:
        last = math.ceil(cells * max(1.0, room / (margin + 2 * window)))
        step = room / (last + 0.5)
        fine = _on_grid(spans, step, last, (-window, margin + window))
        before, best = best, fine
        if coarse > 0:
            best *= (fine / coarse) ** (1 / ((coarse_step / step) ** 2 - 1))
        # The last change overstates the error about 15-fold if all is smooth; less is claimed.
        error = abs(best - before) / 8 if cells > _CELLS[1] else abs(best - fine) / 3
        if cells > _CELLS[0] and (error <= _AGREEMENT * best or fine < NEGLIGIBLE):
            break
        coarse, coarse_step = fine, step
    return min(best, 1.0), error


def _on_grid(spans: Sequence[_Span], step: float, last: int, window: tuple[float, float]) -> float:
    """The chance that the parts together fall short of their tops by `last` steps or fewer."""
    grids = {span: _masses(span, step, last) for span in set(spans)}
    total, first, top = np.ones(1), 0, 0.0
    for span in spans:
        total, top = np.convolve(total, grids[span]), top + span.top
        start = max(0, math.floor((top - window[1]) / step) - first)
        end = max(start, math.ceil((top - window[0]) / step) - first)
        if start < len(total):
            total[start] += total[:start].sum()
        if end < len(total):
            total[end] = total[end:].sum()
        total, first = total[start : min(end, last - first) + 1], first + start
        if not total.any():
            return 0.0
        total[total < 1e-150] = 0.0  # arithmetic on subnormal numbers is very slow
    return float(total.sum())


def _masses(span: _Span, step: float, last: int) -> Array:
    """The part's chances at 0, 1, 2... steps below its top, placed so as to keep its mean."""
    depth = min(span.width, (last + 1) * step)
    core = span.top + span.sigma * np.linspace(-4, 4, 33)
    cuts = np.concatenate([np.arange(0, depth, step), depth * _KNOTS, core])
    cuts = np.unique(np.clip(cuts, 0, depth))
    within = span.shape.tail((span.top - cuts) / span.sigma, span.side)
    within[0] = 0.0
    if depth == span.width:
        within[-1] = 1.0
    chances = np.maximum(np.diff(within), 0.0)
    share, place = np.modf((cuts[:-1] + cuts[1:]) / (2 * step))
    nodes = np.concatenate([place, place + 1]).astype(np.intp)
    return np.asarray(np.bincount(nodes, np.concatenate([chances * (1 - share), chances * share])))
