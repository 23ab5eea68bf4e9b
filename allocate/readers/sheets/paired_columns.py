"""Two columns that belong together, though neither header says so."""

import re
from collections.abc import Sequence

from allocate.readers.sheets.directions import sign_in
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import (
    SIZING,
    SPREADING,
    Column,
    Table,
    has_content,
)
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure


def settle_paired_columns(table: Table, body: Sequence[Row]) -> None:
    """Find the sizes that add and subtract, and the limits that are given as MMC and LMC."""
    if not table.column(*SIZING):
        _find_two_sides(table, body)
    ends = table.every("mmc", "lmc")
    are_limits = len(ends) == 2 and all(_has_figures(column, body) for column in ends)
    for column, meaning in zip(ends, ("upper-limit", "lower-limit"), strict=False):
        table.assign(column, meaning if are_limits and not table.column(meaning) else "unknown")
    up, down = table.column("upper-deviation"), table.column("minus")
    if table.column("added") and up and down and take_turns(up, down, body):
        for column in (up, down):  # each side has its own column of ± tolerances
            table.assign(column, "tolerance")


def _find_two_sides(table: Table, body: Sequence[Row]) -> None:
    """Without a nominal, "+" and "-" or "Opens" and "Closes" have the sizes of each direction."""
    free = table.every("unknown", "upper-deviation", "minus")
    sides = {
        sign: column
        for column in reversed(free)
        if not column.stated and (sign := sign_in(column.wording.partition(" (")[0].casefold()))
    }
    if len(sides) < 2 or not any(_has_figures(column, body) for column in sides.values()):
        return
    others = [column for column in table.every(*SPREADING) if column not in sides.values()]
    if others and (table.column("tolerance") or take_turns(sides[1], sides[-1], body)):
        table.assign(sides[1], "added")
        table.assign(sides[-1], "subtracted")


def _has_figures(column: Column, body: Sequence[Row]) -> bool:
    """Whether a column has numbers or callouts."""
    return any(starts_as_figure(row.cell(column.index)) for row in body)


def take_turns(one: Column, other: Column, body: Sequence[Row]) -> bool:
    """Whether no row has something in both of two columns."""
    return not any(has_content(row, one) and has_content(row, other) for row in body)


def check_for_lower(table: Table, column: Column, body: Sequence[Row]) -> None:
    """Numbers beside a tolerance may be its lower half, which would make it no ± size."""
    tolerance, words = table.column("tolerance"), phrase(column.wording)
    if not tolerance or tolerance.stated or table.column("upper-deviation", "upper-limit"):
        return
    unheaded = not column.title or "unnamed" in words  # as pandas heads such a column
    twin = re.fullmatch(rf"{re.escape(tolerance.title)}(?:[ ._][12])?", column.title)
    beside = column.index == tolerance.index + 1 and (unheaded or twin)
    inside = column.index < table.width or table.sheet.name  # else a comma has split a cell
    if not (
        (beside or words & {"minus", "lower"})
        and inside
        and any(is_figure(row.cell(column.index)) for row in body)
    ):
        return
    lower = [table.rough(row, column) for row in body]
    if beside and all(size <= 0 for size in lower) and any(lower):
        column.unit = tolerance.unit  # one title over both deviations
        table.assign(tolerance, "upper-deviation")
        table.assign(column, "lower-deviation")
        return
    if column.meaning == "tolerance":
        return  # the two are compared once the rows are read
    raise table.error(
        table.header,
        column,
        f"{column} may be the lower half of {tolerance}",
        tolerance.meant("upper-deviation").plus(
            column.meant("lower-deviation" if min(lower) < 0 else "minus", "if so")
        ),
        column.meant("ignore", "if not"),
    )
