"""Which columns of a table are equal. It is several times as fast as `numpy.unique` by axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from allocate.optimize.discrete.knapsack import Ints

_MIXER = 0x1E3779B97F4A7C15


def distinct(table: NDArray[Any]) -> tuple[Ints, Ints]:
    """One column of each kind, and the kind of every column.

    Columns are sorted by a hash and then compared, so unequal ones never count as equal.
    """
    hashes = table[0].astype(np.int64)
    for row in table[1:]:
        hashes = hashes * _MIXER + row
    order = hashes.argsort()
    rows = table.take(order, axis=1)
    new = np.ones(len(order), np.bool_)
    (rows[:, 1:] != rows[:, :-1]).any(axis=0, out=new[1:])
    kinds = np.empty(len(order), np.intp)
    kinds[order] = new.cumsum() - 1
    return order[new], kinds
