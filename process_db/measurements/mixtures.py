"""The refusal of measurements that are of several dimensions, and would be pooled as one."""

import math
from collections.abc import Iterable, Sequence

from process_db.common.errors import shown
from process_db.common.spreadsheet import Cell, Row
from process_db.common.spreadsheet.column_roles import Columns

_APART = 30
"""How many σ between the means of two labels show two dimensions. Drift never comes near it."""
_ROWS_JUDGED = 2_000


def refuse_mixture(
    columns: Columns, unread: Iterable[int], rows: Sequence[Row], values: Sequence[float]
) -> None:
    """Refuse values that fall into far-apart groups by the labels of a column that is not read."""
    pairs = list(zip(rows, values, strict=True))[:: 1 + len(rows) // _ROWS_JUDGED | 1]
    for column in unread:
        groups: dict[Cell, list[float]] = {}
        for row, value in pairs:
            groups.setdefault(row.cell(column), []).append(value)
        if len(groups) < 2 or min(map(len, groups.values())) < 3:
            continue
        means = {label: math.fsum(group) / len(group) for label, group in groups.items()}
        squares = sum((x - means[label]) ** 2 for label, group in groups.items() for x in group)
        sigma = math.sqrt(squares / (len(pairs) - len(groups)))
        low, high = (pick(means, key=means.__getitem__) for pick in (min, max))
        if sigma > 1e-9 * abs(means[high]) and means[high] - means[low] > _APART * sigma:
            title = columns.header.cell(column)
            raise columns.sheet.error(
                columns.header,
                column,
                f"the values are near {means[low]:.4g} for {shown(low)} and {means[high]:.4g} for "
                f"{shown(high)}, so they are of several dimensions; part them with --column "
                f'"{title}=process", or pool them with --process and a column of nominals',
            )
