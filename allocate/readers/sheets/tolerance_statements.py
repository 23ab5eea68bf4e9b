"""A row may state its tolerance in several columns. They must agree."""

import math
from typing import NamedTuple

from allocate.readers.sheets.cell_lengths import Cells, tidied
from allocate.readers.sheets.stack_table import (
    Column,
)
from process_db.common.spreadsheet import Row

_AGREEMENT = 0.02
"""How far two statements of one tolerance may differ, as a share of it: cells are often rounded."""


class Statement(NamedTuple):
    """The deviations that one column, or one pair of columns, gives."""

    column: Column
    lower: float
    upper: float
    placed: bool = True
    """False for a ± size, which beside deviations or limits says only how wide they are."""


def agreed(cells: Cells, row: Row, statements: list[Statement]) -> tuple[float, float] | None:
    """The first statement of the tolerance, provided that the others say the same."""
    if not statements:
        return None
    first, *others = statements
    if not first.placed:  # a ± size yields to the deviations or limits that it is the width of
        wide = (
            s
            for s in others
            if s.placed and math.isclose(first.upper, s.upper - s.lower, rel_tol=1e-6)
        )
        first = next(wide, first)
    width = first.upper - first.lower
    for other in others:
        gaps = [other.upper - other.lower - width]
        if not other.placed and math.isclose(other.upper, width, rel_tol=_AGREEMENT):
            continue  # ISO calls the whole width the tolerance
        if other.placed:
            gaps.append(other.lower - first.lower)
        if not all(math.isclose(gap, 0, abs_tol=_AGREEMENT * width + 1e-9) for gap in gaps):
            raise cells.table.error(
                row,
                other.column,
                f"{other.column} gives {other.upper:+g}/{other.lower:+g} but {first.column} gives "
                f"{first.upper:+g}/{first.lower:+g}; correct one",
                other.column.meant("ignore"),
            )
    return tidied(first.lower), tidied(first.upper)
