"""The stack formulas of the sources, one function each. Every t is a ± half width, times a.

Sources: Drake (ed.), Dimensioning and Tolerancing Handbook; Chase, Basic Tools for Tolerance
Analysis; Graves, Tolerance Analysis Considering Manufacturing Variability; Scholz, Tolerance
Stack Analysis Methods ("methods") and A Critical Review ("review").
"""

import math
from typing import NamedTuple

import numpy as np

from allocate.analysis.chain import Chain, Sum, arithmetic
from allocate.analysis.reject_rates.distributions import UNIFORM, Array
from allocate.formulas.normal import tail_ppm, z_of_ppm

_LIGGETT_SHARE = 0.85
_LIGGETT_FACTORS = {1: 1.0, 2: 1.30, 3: 1.39, 4: 1.42}
_SETUP_SEED, _ASSURANCE = 1995, 0.99865


class Normal(NamedTuple):
    """A normal distribution of the stack, whose mean may be `shift` either way."""

    sigma: float
    shift: float = 0.0


class Band(NamedTuple):
    """Where a model puts the stack. Its reject rate is the worst of `normals`, if it has any."""

    half: Sum
    offset: float = 0.0
    """From the stack's value with every part in the middle of its limits."""
    normals: tuple[Normal, ...] = ()


def _normal(chain: Chain, half: Sum, offset: float = 0.0) -> Band:
    return Band(half, offset, (Normal(half.width / chain.sigmas),))


def _shaped(chain: Chain, spreads: Array) -> Band:
    """Parts that fill ± `spreads`, each in its own shape."""
    return _normal(chain, chain.rss(chain.c * spreads), float(chain.skew @ spreads))


def _unshifted(chain: Chain) -> Array:
    """The spread that is left beside a full shift: (1 - k) t / cpk."""
    return (1 - chain.k) * chain.t / chain.cpk


def worst_case(chain: Chain) -> Band:
    """Σ |t|."""
    return Band(arithmetic(chain.t))


def rss(chain: Chain) -> Band:
    """sqrt Σ t²."""
    return _normal(chain, chain.rss(chain.t))


def modified_rss(chain: Chain) -> Band:
    """rss + (wc - rss) / (2 (√n - 1)), and plain rss for one part (Drake, chapter 9)."""
    root = chain.rss(chain.t)
    if chain.count < 2:
        return Band(root)
    gap = arithmetic(chain.t).width * chain.sigmas / 3 - root.width
    return Band(Sum(root.width + gap / (2 * (math.sqrt(chain.count) - 1)), root.shares))


def bender(chain: Chain) -> Band:
    """1.5 rss, which takes each tolerance as 2σ (Graves (6); Scholz, methods (4))."""
    return _normal(chain, chain.rss(chain.t).times(1.5))


def gilson(chain: Chain) -> Band:
    """1.6 rss (Graves (6))."""
    return Band(chain.rss(chain.t).times(1.6))


def liggett(chain: Chain) -> Band:
    """f Σ |t| / √n, where n parts hold 85% of Σ t²; 1.5 rss for n over 4 (Graves (6b))."""
    held = np.cumsum(np.sort(chain.t**2)[::-1])
    n = int(np.searchsorted(held, _LIGGETT_SHARE * held[-1] * (1 - 1e-12))) + 1
    if n not in _LIGGETT_FACTORS:
        return Band(bender(chain).half)
    return Band(arithmetic(chain.t).times(_LIGGETT_FACTORS[n] / math.sqrt(n) * chain.sigmas / 3))


def distribution_rss(chain: Chain) -> Band:
    """sqrt Σ (c t)² (Scholz, methods (5))."""
    return _shaped(chain, chain.t)


def six_sigma(chain: Chain) -> Band:
    """Each σ is c t / (3 cp (1 - k)) (Chase, section 7.6)."""
    spreads = chain.t / chain.cp
    return _normal(chain, chain.rss(chain.c * spreads / (1 - chain.k)), float(chain.skew @ spreads))


def measured(chain: Chain) -> Band:
    """sqrt Σ σ², about the real means (Chase, Table 7.1)."""
    return _normal(chain, chain.rss(3 * chain.real_sigma), float(chain.real_offset.sum()))


def shifts_added(chain: Chain) -> Band:
    """Σ k |t| + sqrt Σ ((1 - k) c t / cpk)² (Scholz, methods (6) and (8); Graves (9))."""
    return _worst_shifts(chain, chain.k * chain.t, _unshifted(chain), chain.t / chain.cpk)


def shifts_on_top(chain: Chain) -> Band:
    """Σ k |t| / (1 - k) + sqrt Σ (c t / cpk)² (Scholz, methods (7) and (9))."""
    spreads = chain.t / chain.cpk
    return _worst_shifts(chain, chain.k * chain.t / (1 - chain.k), spreads, spreads)


def shifts_added_one_tail(chain: Chain) -> Band:
    """`shifts_added` with 0.927 before the root, at 3σ (Scholz, methods (12)).

    The factor puts the risk of both tails into the one that the shift favours.
    """
    factor = round(z_of_ppm(2 * tail_ppm(chain.sigmas)) / chain.sigmas, 3)
    root = chain.rss(chain.c * _unshifted(chain)).times(factor)
    return shifts_added(chain)._replace(half=arithmetic(chain.k * chain.t).plus(root))


def _worst_shifts(chain: Chain, shifts: Array, shifted: Array, centred: Array) -> Band:
    """The risk is the greater of full shifts and none at all (Scholz, review (16) and (19))."""
    shift, varied = arithmetic(shifts), _shaped(chain, shifted)
    normals = (Normal(varied.normals[0].sigma, shift.width), *_shaped(chain, centred).normals)
    return Band(shift.plus(varied.half), varied.offset, normals)


def shifts_by_rss(chain: Chain) -> Band:
    """sqrt Σ (cμ k t)² + sqrt Σ ((1 - k) c t / cpk)² (Scholz, methods (10))."""
    return _random_shifts(chain, _unshifted(chain))


def shifts_by_rss_unreduced(chain: Chain) -> Band:
    """sqrt Σ (cμ k t)² + sqrt Σ (c t / cpk)² (Scholz, review (24))."""
    return _random_shifts(chain, chain.t / chain.cpk)


def _random_shifts(chain: Chain, spreads: Array) -> Band:
    shifts, varied = chain.k * chain.t, _shaped(chain, spreads)
    shift = chain.rss(shifts * [shape.c for shape in chain.shift_shapes], independent=True)
    bias = float(shifts @ [shape.offset for shape in chain.shift_shapes])
    return Band(shift.plus(varied.half), varied.offset + bias)


def shifts_refined(chain: Chain) -> Band:
    """(sqrt(1 - k + k²/3) + k √3) rss, or else F(R) by simulation (Scholz, methods (11)).

    The closed form is for one k, normal parts and uniform shifts.
    """
    moving = np.flatnonzero(chain.t)
    k = float(chain.k[moving].max(initial=0.0))
    if not chain.pairs and all(
        math.isclose(chain.k[i], k)
        and math.isclose(chain.c[i], chain.cpk[i])
        and chain.shift_shapes[i] is UNIFORM
        and not chain.skew[i]
        for i in moving
    ):
        return Band(chain.rss(chain.t).times(math.sqrt(1 - k + k * k / 3) + k * math.sqrt(3)))
    low, high = _reach_of_setups(chain)
    half = Sum((high - low) / 2 * chain.sigmas / 3, shifts_by_rss(chain).half.shares)
    return Band(half, (high + low) / 2)


def _reach_of_setups(chain: Chain) -> tuple[float, float]:
    """How far the stack's 3σ limits reach in 99.865% of set-ups. A shifted part varies less."""
    random = np.random.Generator(np.random.SFC64(_SETUP_SEED))
    tied = {place for pair in chain.pairs for place in pair[:2]}
    setups = 2**17 if len(chain.names) <= 200 else 2**14
    mean, variance, kept = np.zeros(setups), np.zeros(setups), {}
    for i, shape in enumerate(chain.shift_shapes):
        shift = chain.k[i] * (shape.offset + shape.c / 3 * shape.sample(random, setups))
        spread = np.maximum(1 - np.abs(shift), 0) * (chain.t[i] / chain.cpk[i])
        mean += chain.t[i] * shift + chain.skew[i] * spread
        variance += (chain.c[i] * spread) ** 2
        if i in tied:
            kept[i] = (chain.c[i] * spread).astype(np.float32)
    for i, j, rho in chain.pairs:
        variance += 2 * rho * kept[i] * kept[j]
    root = np.sqrt(np.maximum(variance, 0))
    return (
        float(np.quantile(mean - root, 1 - _ASSURANCE)),
        float(np.quantile(mean + root, _ASSURANCE)),
    )


def squared_error(chain: Chain) -> Band:
    """W sqrt((2 Σ k |t|)² + Σ σ²), with the σ of `shifts_added` (Graves (12)).

    The 2 is as printed: the formula takes k times the full width for the bias.
    """
    bias = arithmetic(chain.k * chain.t).times(2 * chain.sigmas)
    varied = _shaped(chain, _unshifted(chain))
    square = bias.times(bias.width).plus(varied.half.times(varied.half.width))
    return Band(Sum(math.sqrt(square.width), square.shares), varied.offset)


def calibrated(chain: Chain) -> Band:
    """10^b0 n^b1 rss (Graves (13))."""
    fit = chain.calibration
    assert fit is not None
    return _normal(chain, chain.rss(chain.t).times(10**fit.b0 * max(chain.count, 1) ** fit.b1))
