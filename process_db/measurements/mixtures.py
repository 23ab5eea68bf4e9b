"""Measurements that are of several dimensions, and would be pooled as one."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean, pstdev

from process_db.common.errors import shown
from process_db.common.spreadsheet import Cell, Row
from process_db.common.spreadsheet.column_roles import Columns
from process_db.measurements.drawing_limits import Drawn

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
            raise columns.sheet.error(
                columns.header,
                column,
                f"the values are near {means[low]:.4g} for {shown(low)} and {means[high]:.4g} for "
                f"{shown(high)}, so they are of several dimensions; part them with "
                f"{columns.option(column, 'process')}, or pool them with --process and a column of "
                "nominals",
                columns.retry(column, "process"),
            )


def is_one_part(drawn: Sequence[Drawn]) -> bool:
    """Whether most values are the only one of their dimension, as in the report of one part."""
    counts = Counter(drawn)
    return len(counts) > 1 and 2 * sum(count == 1 for count in counts.values()) >= len(drawn)


def has_unlike_names(
    columns: Columns, unread: Iterable[int], rows: Sequence[Row], values: Sequence[float]
) -> bool:
    """The same without nominals: the values differ widely, and each has a name of its own."""
    if len(values) > _ROWS_JUDGED or pstdev(values) < 0.2 * abs(fmean(values)):
        return False
    named = (column for column in unread if columns.content(column) == "words")
    stems = ({re.sub(r"[\W\d]", "", str(row.cell(c))) for row in rows} for c in named)
    return any(2 * len(words) > len(rows) > 2 for words in stems)
