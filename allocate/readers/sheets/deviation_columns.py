"""An upper and a lower column: limits or deviations, and if deviations, signed or magnitudes.

The header proposes and the whole column decides. What fits two readings is refused.
"""

from collections.abc import Iterator
from typing import NamedTuple

from allocate.readers.sheets.cell_lengths import Cells
from allocate.readers.sheets.stack_table import LOWER, Column, Table
from process_db.common.spreadsheet import Row


class _Pair(NamedTuple):
    row: Row
    nominal: float
    upper: float
    lower: float


def settle_pairs(cells: Cells) -> None:
    """Give the upper and lower columns their final meanings, and note the reading."""
    table = cells.table
    if (minus := table.column("subtracted")) and not table.column("added", "nominal"):
        _check_whole(table, None, minus, "added", "subtracted")
    high, low = table.column("upper-limit"), table.column("lower-limit")
    _check_whole(table, high, low, "upper-limit", "lower-limit")
    if high and low and table.column("nominal") and not (high.stated or low.stated):
        _limits_or_deviations(cells, high, low)
    high, low = table.column("upper-deviation"), table.column(*LOWER)
    _check_whole(table, high, low, "upper-deviation", "minus")
    if high and low:
        if not low.stated:
            table.assign(low, _signed_or_magnitudes(cells, high, low))
        table.notes.append(
            f"{low} has magnitudes: 0.1 is 0.1 below the nominal."
            if low.meaning == "minus"
            else f"{low} has signed deviations: -0.1 is below the nominal, and 0.1 above it."
        )


def _check_whole(table: Table, high: Column | None, low: Column | None, *meanings: str) -> None:
    """Refuse one half of a pair of columns."""
    if (high is None) == (low is None) or (column := high or low) is None:
        return
    partner = meanings[column is high]
    others = [c for c in table.every("unknown", "tolerance") if abs(c.index - column.index) == 1]
    choices = [*(other.meant(partner) for other in others), column.meant("ignore")]
    raise table.error(
        table.header, column, f"{column} has no partner; add a column for the {partner}", *choices
    )


def _pairs(cells: Cells, high: Column, low: Column) -> Iterator[_Pair]:
    """The rows in which both cells are numbers. The nominal is 0 where it is not a plain one."""
    column = cells.table.column("nominal")
    for row in cells.table.rows:
        if cells.figure(row, high) and cells.figure(row, low):
            nominal = (cells.figure(row, column) and cells.length(row, column)) or 0.0
            upper, lower = (cells.length(row, side, nominal) or 0.0 for side in (high, low))
            yield _Pair(row, nominal, upper, lower)


def _limits_or_deviations(cells: Cells, high: Column, low: Column) -> None:
    """Limits lie about their nominal. Deviations are small beside it."""
    table, pairs = cells.table, list(_pairs(cells, high, low))
    telling = [pair for pair in pairs if pair.nominal]
    far = [pair for pair in telling if not lies_about(pair.nominal, pair.upper, pair.lower)]
    if table.column("upper-deviation") or not far:
        if pairs and not telling and all(pair.lower > 0 for pair in pairs):
            raise table.unclear(low, f"{low} may be limits or magnitudes", "lower-limit", "minus")
        return
    small = all(max(abs(pair.upper), abs(pair.lower)) < abs(pair.nominal) / 2 for pair in far)
    if len(far) < len(telling) or not small:
        raise table.error(
            far[0].row,
            low,
            f"{far[0].lower:g} and {far[0].upper:g} are not limits about the nominal "
            f"{far[0].nominal:g}, and the columns are not deviations throughout; correct the row",
            high.meant("upper-deviation").plus(
                low.meant("lower-deviation", "if they are deviations")
            ),
            high.meant("ignore").plus(low.meant("ignore", "if they are results")),
        )
    table.assign(high, "upper-deviation")
    table.assign(low, "lower-tolerance")


def lies_about(nominal: float, first: float, second: float) -> bool:
    """Whether two numbers could be the limits of a nominal, with or without its sign."""
    (low, high), slack = sorted((first, second)), 0.1 * abs(nominal)
    return any(low - slack <= size <= high + slack for size in (nominal, -nominal))


def _signed_or_magnitudes(cells: Cells, high: Column, low: Column) -> str:
    """The meaning of the lower column, by its signs and by the upper column beside it."""
    table, pairs = cells.table, list(_pairs(cells, high, low))
    above = [pair for pair in pairs if pair.lower > 0]
    below = [pair for pair in pairs if pair.lower < 0]
    if not above:
        return "lower-deviation" if below or low.meaning != "minus" else "minus"
    can_be_signed = all(pair.lower < pair.upper for pair in above)
    with_plus = all((figure := cells.figure(pair.row, low)) and figure.sign for pair in above)
    if can_be_signed and (with_plus or low.meaning == "lower-deviation"):
        return "lower-deviation"
    if below:
        if can_be_signed and low.meaning != "minus":
            return "lower-deviation"
        doubt = (
            f"{low} has {above[0].lower:g} in row {above[0].row.number} and {below[0].lower:g} in "
            f"row {below[0].row.number}, so it is neither plainly magnitudes nor signed deviations"
        )
    elif low.meaning == "minus" or not can_be_signed:
        return "minus"
    else:
        doubt = (
            f"the {above[0].lower:g} in row {above[0].row.number} of {low} may lie below the "
            "nominal, as a magnitude, or above it, as a signed deviation"
        )
    raise table.unclear(low, doubt, "minus", "lower-deviation")
