"""Columns of a sheet of measurements that were not read, and could change the result."""

from collections.abc import Iterable, Sequence
from statistics import fmean, pstdev

from process_db.common.errors import listed
from process_db.common.spreadsheet.cell_kinds import verdict_of
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.labelled_cells import statistic_of
from process_db.measurements.drawing_limits import Drawn
from process_db.measurements.layouts import Layout, sample_of
from process_db.measurements.measurement_headers import BOOKKEEPING, DERIVED, SELECTION

Reading = tuple[int, float, Drawn]
"""A value with the number of its row and its limits."""


def warn_of_unread(
    columns: Columns, layout: Layout, unread: Iterable[int], has_limits: bool
) -> None:
    """Warn of a column that looks like a limit, more measurements, or a choice of rows."""
    values = sample_of(columns, layout.values[0])
    if len(values) < 2:
        return
    mean, spread = fmean(values), pstdev(values)
    for column in unread:
        words, title = columns.words(column), columns.title(column)
        if SELECTION.fullmatch(words) and len({row.cell(column) for row in columns.rows}) > 1:
            columns.warn(f"{title} was not read, so every row counts. Delete any that should not.")
        is_known = words and (BOOKKEEPING.fullmatch(words) or DERIVED.fullmatch(words))
        if is_known or statistic_of(words) or columns.content(column) != "figures":
            continue
        numbers = sample_of(columns, column)
        is_label = all(map(float.is_integer, numbers)) and len(set(numbers)) > 1
        if not numbers or (is_label and not all(map(float.is_integer, values))):
            continue
        distance = abs(fmean(numbers) - mean)
        if len(set(numbers)) == 1 and not has_limits and spread < distance < 60 * spread:
            option = columns.option(column, "lower" if numbers[0] < mean else "upper")
            columns.warn(f"{title} was not read, and may be a limit. If it is, give {option}.")
        elif (
            len(set(numbers)) > 2
            and distance < 3 * spread
            and not _sums_up(layout, numbers, spread)
        ):
            columns.warn(
                f"{title} was not read, and may hold more measurements. If it does, give --layout "
                f"rows or --layout columns; if not, {columns.option(column, 'ignore')}."
            )


def _sums_up(layout: Layout, numbers: Sequence[float], spread: float) -> bool:
    """Whether a column beside several columns of values varies as little as their mean does."""
    return len(layout.values) > 1 and pstdev(numbers) < spread


def check_verdicts(columns: Columns, column: int, readings: Iterable[Reading]) -> None:
    """Warn where a value that the sheet passes is outside its limits as they were read."""
    passed = {row.number for row in columns.rows if verdict_of(row.cell(column))}
    rows = {
        str(number): None
        for number, value, (_, low, high) in readings
        if number in passed and _is_outside(value, low, high)
    }
    if rows:
        columns.warn(
            f"{columns.title(column)} passes values that are outside the limits as read (rows "
            f"{listed(rows)}). Check the limits."
        )
    else:
        columns.note(f"{columns.title(column)} holds verdicts. Parts that failed count too.")


def _is_outside(value: float, low: float | None, high: float | None) -> bool:
    """Whether a value is past a limit by more than the error of arithmetic."""
    dust = 1e-9 * max(1.0, abs(value))
    return (low is not None and value < low - dust) or (high is not None and value > high + dust)
