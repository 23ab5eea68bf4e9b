"""Columns of a sheet of measurements that were not read, and could change the result."""

from collections.abc import Iterable, Sequence
from functools import partial
from statistics import fmean, pstdev

from process_db.common.errors import listed, shown
from process_db.common.spreadsheet.cell_kinds import verdict_of
from process_db.common.spreadsheet.column_finder import first_cell, is_word
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.labelled_cells import statistic_of
from process_db.measurements.drawing_limits import Drawn
from process_db.measurements.layouts import Layout, glanced, has_other_unit, sample_of
from process_db.measurements.measurement_headers import BOOKKEEPING, DERIVED, SELECTION

Reading = tuple[int, float, Drawn]
"""A value with the number of its row and its limits."""


def warn_of_unread(
    columns: Columns, layout: Layout, unread: Sequence[int], drawn: Sequence[Drawn]
) -> None:
    """Warn of what looks like a limit, more measurements, or a choice of rows."""
    for column in filter(partial(has_other_unit, columns), layout.values):
        columns.warn(f"{columns.title(column)} was read as a length, though its unit is none.")
    has_limits = any(own.has_limits for own in drawn)
    values = sample_of(columns, layout.values[0])
    if len(values) < 2:
        return
    mean, spread = fmean(values), pstdev(values)
    if not has_limits:
        _warn_of_labels(columns, layout.values[0], mean, spread)
    for column in unread:
        words, title = columns.words(column), columns.title(column)
        if SELECTION.fullmatch(words) and len({row.cell(column) for row in columns.rows}) > 1:
            columns.warn(f"{title} was not read, so every row counts. Delete any that should not.")
        is_known = words and (BOOKKEEPING.fullmatch(words) or DERIVED.fullmatch(words))
        is_harmless = is_known or statistic_of(words) or has_other_unit(columns, column)
        if is_harmless or columns.content(column) != "figures":
            continue
        numbers = sample_of(columns, column)
        is_label = all(map(float.is_integer, numbers)) and len(set(numbers)) > 1
        if not numbers or (is_label and not all(map(float.is_integer, values))):
            continue
        distance = abs(fmean(numbers) - mean)
        meaning = _as_limit(numbers[0], mean, spread, drawn[0].nominal is not None)
        if len(set(numbers)) == 1 and not has_limits and meaning:
            option = columns.option(column, meaning)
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


def _as_limit(number: float, mean: float, spread: float, has_nominal: bool) -> str | None:
    """What a number would be, if it is about as far from the values as a limit or a deviation."""
    if spread < abs(number - mean) < 60 * spread:
        return "lower" if number < mean else "upper"
    if has_nominal and spread < abs(number) < 60 * spread:
        return "minus" if number < 0 else "tolerance"
    return None


def _warn_of_labels(columns: Columns, column: int, mean: float, spread: float) -> None:
    """Warn of a number above the header, under a label that is not known, that may be a limit."""
    for row in columns.above[:30]:
        number = glanced(columns, row, column) or glanced(columns, row, 1)
        meaning = number and _as_limit(number, mean, spread, False)
        if meaning and is_word(first_cell(row)) and not statistic_of(str(first_cell(row))):
            columns.warn(
                f"{shown(first_cell(row))} in row {row.number} was not read, and may be a limit. "
                f"If it is, give --row {row.number}={meaning}."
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
