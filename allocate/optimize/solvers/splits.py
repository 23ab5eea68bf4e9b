"""The ways to split a node of the tree in two, and how much each has raised the bound so far."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocate.optimize.solvers.program import Program
from allocate.optimize.solvers.simplex import Floats

Ints = NDArray[np.intp]

_USED, _WHOLE = 1e-8, 1e-7


class Region(NamedTuple):
    """The cells that are still allowed, and the lower and upper bounds of the integers."""

    cells: NDArray[np.bool_]
    integers: Floats


class Split(NamedTuple):
    """A choice after one of its cells, or an integer after one of its values."""

    kind: int
    """Splits of one kind are expected to gain alike."""
    owner: int
    """The choice; or, counting on from the last choice, the integer."""
    after: int
    sizes: tuple[float, float]
    """How far the solution is from each of the two parts."""


class Splits:
    """The choices and integers of a program, as arrays. Cells are numbered straight through."""

    def __init__(self, program: Program) -> None:
        cells = [cell for choice in program.choices for cell in choice.cells]
        counts = [len(choice.cells) for choice in program.choices]
        self._ends = np.cumsum([0, *counts])
        self._decides = np.array([choice.decides for choice in program.choices], np.bool_)
        self._members = np.array([j for cell in cells for j in cell], np.intp)
        self._starts = np.cumsum([0, *map(len, cells)])[:-1]
        owners = np.arange(len(cells)).repeat([len(cell) for cell in cells])
        self._columns, firsts, shares = np.unique(
            self._members, return_index=True, return_counts=True
        )
        self._first = owners[firsts]
        self._last = self._first + shares - 1
        self._choice = np.arange(len(counts)).repeat(counts)[self._first]
        self._integers = np.array([j for j, c in enumerate(program.columns) if c.integer], np.intp)
        self._bounds = np.array([column[1:3] for column in program.columns], float).T.copy()
        self.kinds = len(cells) + len(self._integers)
        self.whole = Region(np.ones(len(cells), np.bool_), self._bounds[:, self._integers])

    def bounds(self, region: Region) -> Floats:
        """The lower and the upper bound of every column."""
        bounds = self._bounds.copy()
        bounds[1, self._columns] = region.cells[self._first] | region.cells[self._last]
        bounds[:, self._integers] = region.integers
        return bounds

    def least_rises(self, reduced_costs: Floats) -> Floats:
        """For each cell, the least that choosing it would add to the bound."""
        return np.minimum.reduceat(reduced_costs[self._members], self._starts)

    def of_choices(self, values: Floats) -> tuple[list[Split], list[Split]]:
        """Splits that cut off a solution: of the choices that decide, and of the others."""
        weights = values[self._columns]
        used = (weights > _USED).nonzero()[0]
        mixes: dict[int, list[tuple[int, int, float]]] = {}
        choices = self._choice[used]
        several = used[np.bincount(choices)[choices] > 1]
        parts = (
            part[several].tolist() for part in (self._choice, self._first, self._last, weights)
        )
        for choice, first, last, weight in zip(*parts, strict=True):
            mixes.setdefault(choice, []).append((first, last, weight))
        deciding, others = [], []
        for choice, mix in mixes.items():
            low, high = mix[0][1], mix[-1][0]
            if low >= high:
                continue
            mean = sum((first + last) * weight for first, last, weight in mix) / 2
            if self._decides[choice]:
                after = min(max(int(mean), low), high - 1)
                below = sum(weight for _, last, weight in mix if last <= after)
                deciding.append(Split(after, choice, after, (max(1 - below, _USED), below)))
            else:
                spread = sum(((first + last) / 2 - mean) ** 2 * w for first, last, w in mix)
                after = min(max(int(mean), low), high - 1)
                others.append(Split(int(self._ends[choice]), choice, after, (spread, spread)))
        return deciding, others

    def of_integers(self, values: Floats) -> list[Split]:
        cells, choices = self._ends[-1], len(self._decides)
        return [
            Split(cells + place, choices + place, int(value // 1), (value % 1, 1 - value % 1))
            for place, value in enumerate(values[self._integers].tolist())
            if abs(value - round(value)) > _WHOLE
        ]

    def part(self, region: Region, split: Split, upper: int) -> Region:
        """The lower or the upper part of a region."""
        if split.owner >= len(self._decides):
            integers = region.integers.copy()
            integers[1 - upper, split.owner - len(self._decides)] = split.after + upper
            return Region(region.cells, integers)
        cells, (start, end) = region.cells.copy(), self._ends[split.owner : split.owner + 2]
        cells[slice(start, split.after + 1) if upper else slice(split.after + 1, end)] = False
        return Region(cells, region.integers)
