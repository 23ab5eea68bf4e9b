"""For a knapsack that is partly filled, a price below which it cannot be completed."""

import math
from typing import NamedTuple

import numpy as np

from allocate.optimize.discrete.distinct import distinct
from allocate.optimize.discrete.knapsack import Floats, Ints, Knapsack

_BREAKS = np.geomspace(0.8, 1.2, 9)  # times the likely root
_LONGEST = 3000  # entries of a frontier
_FEW = 64  # completions that are tried one by one: a bit for each
_AT_ONCE = 20_000  # fillings, to limit the memory
_APART = 64.0  # more than any weight, so that the lists of all chords make one sorted list


class Fillings(NamedTuple):
    """Some different ways to fill the first variables."""

    s: Floats
    v: Floats
    rest: Floats
    """The least price of the other variables."""


class Completions:
    """The ways to give the last variables their values. Where they are few, all are kept.

    Elsewhere the root is replaced by chords, which lie below it. Whatever fits then fits under one
    of them, and under each chord the weights just add. So it is enough to keep the frontier: the
    completions that are lighter, under some chord, than all cheaper ones.
    """

    def __init__(self, knapsack: Knapsack, *, rough: bool = False) -> None:
        """`rough` takes fewer chords: it is quicker, and a little less tight."""
        self.knapsack, self.sizes = knapsack, knapsack.sizes
        present = knapsack.present
        self._slopes, self._rooms = _chords(knapsack, _BREAKS[2:-1:2] if rough else _BREAKS)
        self._offsets = _APART * np.arange(len(self._rooms))[:, None]
        count = len(knapsack.variables)
        self._all: dict[int, tuple[Floats, Floats, Floats]] = {}  # S, V and price, from a row on
        self._frontiers: dict[int, tuple[Floats, Floats]] = {}
        s = v = prices = np.zeros(1)
        while True:
            order = prices.argsort()
            self._all[count] = s, v, prices = s[order], v[order], prices[order]
            if not count or len(s) * present[count - 1].sum() > _FEW:
                break
            count -= 1
            s, v, prices = (
                (table[count, present[count], None] + sums).ravel()
                for table, sums in ((knapsack.s, s), (knapsack.v, v), (knapsack.prices, prices))
            )
        own = knapsack.s[:, None] + self._slopes * knapsack.v[:, None]
        before = np.cumsum(own.min(axis=2), axis=0) - own.min(axis=2)
        weights = s + self._slopes * v
        for row in reversed(range(count)):
            prices = (knapsack.prices[row, present[row], None] + prices).ravel()
            weights = (own[row][:, present[row], None] + weights[:, None]).reshape(
                len(weights), len(prices)
            )
            prices, weights = _frontier(prices, weights, self._rooms - before[row][:, None])
            keys = self._offsets - np.minimum(weights, 2.0)
            self._frontiers[row] = np.append(prices, np.inf), keys.ravel()
        most = np.where(present, [knapsack.s, knapsack.v], 0.0).max(axis=2)
        self._most = np.cumsum(most[:, ::-1], axis=1)[:, ::-1]
        zero = np.zeros(1)
        self.empty = Fillings(zero, zero, self._rest(0, zero, zero)[0])

    def extended(self, row: int, size: int, fillings: Fillings) -> tuple[Fillings, Ints, Floats]:
        """The fillings with one more variable, which has `size` values. Equal futures are merged.

        Also, for each old filling and value: the new one, and the rise of its least price.
        """
        knapsack = self.knapsack
        s = (fillings.s[:, None] + knapsack.s[row, :size]).ravel()
        v = (fillings.v[:, None] + knapsack.v[row, :size]).ravel()
        if len(s) <= _AT_ONCE:
            rest, keys = self._rest(row + 1, s, v)
        else:
            cuts = (slice(start, start + _AT_ONCE) for start in range(0, len(s), _AT_ONCE))
            parts = [self._rest(row + 1, s[cut], v[cut]) for cut in cuts]
            rest, keys = (np.hstack(each) for each in zip(*parts, strict=True))
        kept, becomes = distinct(keys)
        shape = len(fillings.s), -1
        rises = rest.reshape(shape) + knapsack.prices[row, :size] - fillings.rest[:, None]
        return Fillings(s[kept], v[kept], rest[kept]), becomes.reshape(shape), rises

    def _rest(self, row: int, s: Floats, v: Floats) -> tuple[Floats, Ints]:
        """The least price from this row on, and keys that are equal where the futures are."""
        if row in self._all:
            more_s, more_v, prices = self._all[row]
            fit = np.zeros((len(s), 64), np.bool_)
            fit[:, : len(prices)] = self.knapsack.fits(s[:, None] + more_s, v[:, None] + more_v)
            bits = np.packbits(fit, axis=1).view(np.int64).T
            return np.where(bits[0], prices[fit.argmax(axis=1)], np.inf), bits
        prices, keys = self._frontiers[row]
        left = np.clip(self._rooms - s - self._slopes * v, -1.0, 1.5)
        places = keys.searchsorted(self._offsets - left)
        places -= (len(prices) - 1) * np.arange(len(left))[:, None]
        sums = np.array([s, v])
        anything_fits = self.knapsack.fits(s + self._most[0, row], v + self._most[1, row])
        sums[:, anything_fits] = -1.0
        return prices[places.min(axis=0)], sums.view(np.int64)


def _chords(knapsack: Knapsack, shares: Floats) -> tuple[Floats, Floats]:
    """For each chord, the weight of a unit of V and the capacity. Both are columns."""
    capacity, base, pad = knapsack.capacity, knapsack.base, 1e-11
    if not knapsack.v.any():
        return np.zeros((1, 1)), np.array([[capacity - math.sqrt(base) + pad]])
    breaks = math.sqrt(base + knapsack.likely_terms()[1].sum()) * shares
    top = max(capacity, 1e-3)
    breaks = np.concatenate([[0.0], breaks[(breaks > 1e-3) & (breaks < top)], [top]])[:, None]
    slopes = 1 / (breaks[:-1] + breaks[1:])
    return slopes, capacity - slopes * (base + breaks[:-1] * breaks[1:]) + pad


def _frontier(prices: Floats, weights: Floats, capacities: Floats) -> tuple[Floats, Floats]:
    """Rising prices, and for each chord the least weight that each price can buy."""
    order = prices.argsort(kind="stable")
    prices, weights = prices[order], np.minimum.accumulate(weights.take(order, axis=1), axis=1)
    useful = weights <= capacities
    useful[:, 1:] &= weights[:, 1:] < weights[:, :-1]
    kept = np.flatnonzero(useful.any(axis=0))
    if len(kept) <= _LONGEST:
        return prices[kept], weights.take(kept, axis=1)
    stride = math.ceil(len(kept) / _LONGEST)  # each run gets its least price and its least weight
    lasts = np.append(kept[stride::stride] - 1, kept[-1])
    return prices[kept[::stride]], weights.take(lasts, axis=1)
