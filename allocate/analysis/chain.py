"""A stack as the textbook models see it: a chain of links, each figure an array over the links."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from allocate.analysis.current_drawing import Drawing
from allocate.analysis.reject_rates.distributions import Array, Shape, shape_of
from allocate.analysis.reject_rates.population import pairs_among
from allocate.problem.assembly import Assembly
from allocate.problem.keys import Calibration


class Sum(NamedTuple):
    """A stacked width, and each link's share of it."""

    width: float
    shares: Array

    def times(self, factor: float) -> "Sum":
        return Sum(factor * self.width, self.shares)

    def plus(self, other: "Sum") -> "Sum":
        return arithmetic(self.width * self.shares + other.width * other.shares, signed=True)


def arithmetic(terms: Array, *, signed: bool = False) -> Sum:
    """Terms added at their worst, or else with their signs."""
    terms = terms if signed else np.abs(terms)
    total = math.fsum(terms)
    return Sum(total, terms / total if total > 0 else np.zeros(len(terms)))


@dataclass(frozen=True, slots=True, kw_only=True)
class Chain:
    """The links. Lengths are already multiplied by the sensitivity a, and keep its sign."""

    names: tuple[str, ...]
    t: Array
    k: Array
    c: Array
    cp: Array
    cpk: Array
    """Like `cp`, 1 where the file states neither."""
    skew: Array
    """How far the mean of a part that fills its tolerance is off centre, as a share of t."""
    real_sigma: Array
    real_offset: Array
    shift_shapes: tuple[Shape, ...]
    pairs: tuple[tuple[int, int, float], ...]
    sigmas: float
    """How many σ a statistical half width is."""
    calibration: Calibration | None

    @property
    def count(self) -> int:
        """The number of links that move the stack at all."""
        return int(np.count_nonzero(self.t))

    def rss(self, terms: Array, *, independent: bool = False) -> Sum:
        """Terms that are each 3σ, as `sigmas` σ of their sum. The shares are of the variance."""
        variances = terms**2
        for i, j, rho in () if independent else self.pairs:
            variances[[i, j]] += rho * terms[i] * terms[j]
        variance, shares = arithmetic(variances, signed=True)
        if variance <= 1e-14 * float(terms @ terms):  # correlated parts cancel
            return Sum(0.0, np.zeros(len(terms)))
        return Sum(math.sqrt(variance) * self.sigmas / 3, shares)


def chain_of(
    assembly: Assembly, drawing: Drawing, sensitivities: Mapping[str, float], sigmas: float
) -> Chain:
    """The chain of a linearised stack."""
    links = [drawing[name] for name in sensitivities]
    parts, a = [link.part for link in links], np.array(list(sensitivities.values()))
    return Chain(
        names=tuple(sensitivities),
        t=a * [link.tolerance for link in links],
        k=np.array([part.k for part in parts]),
        c=np.array([link.variate.shape.c for link in links]),
        cp=np.array([part.cp or 1.0 for part in parts]),
        cpk=np.array([part.cp / part.inflation if part.cp else 1.0 for part in parts]),
        skew=np.array([link.variate.shape.offset for link in links]),
        real_sigma=a * [link.short_term.sigma for link in links],
        real_offset=a * [link.short_term.mean - link.part.centre for link in links],
        shift_shapes=tuple(shape_of(part.shift_distribution) for part in parts),
        pairs=tuple(pairs_among(assembly.correlations, list(sensitivities))),
        sigmas=sigmas,
        calibration=assembly.goal.calibration,
    )
