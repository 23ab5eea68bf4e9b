"""The requirement as a row: of the stack's own table, or of a small table beside it."""

import math

from allocate.readers.sheets.directions import sign_in
from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.labels import Labels
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.requirement_callouts import Demand
from allocate.readers.sheets.stack_table import LOWER, Table, glance
from allocate.readers.sheets.vocabulary import LIMIT_WORDS
from process_db.common.errors import shown
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure, plain_text


def take_requirement_row(
    table: Table, row: Row, label: str, labels: Labels, directed: bool
) -> None:
    """Read the limits in a row, by the columns that they stand in or else by its label."""
    words = phrase(label)
    one_limit = any(words & known for known in LIMIT_WORDS.values())
    if one_limit or not take_limits(table, row, label, labels):
        signs = {column.index for column in table.every("direction")}
        row = row._replace(
            cells=[
                "" if n in signs and sign_in(plain_text(cell)) and not is_figure(cell) else cell
                for n, cell in enumerate(row.cells)
            ]
        )
        labels.read(table.sheet, [row], above=False)
    if words == {"target"} and not directed and table.place(row) not in table.stated_rows:
        option = table.row_meant(row, "dimension")
        said = f"{shown(label)} was read as the requirement. If it is a part, use {option}."
        table.warnings.append(table.about(row, None, said))


def take_limits(table: Table, row: Row, label: str, labels: Labels) -> bool:
    """Whether a row has limits under the table's own titles. They are then kept as a demand."""

    def number(*meanings: str) -> float:
        return table.rough(row, table.column(*meanings))

    low, high, nominal = number("lower-limit"), number("upper-limit"), number("nominal", "length")
    up, down = number("upper-deviation"), number(*LOWER)
    if math.isnan(up + down) and is_figure(glance(row, table.column("tolerance", "plusminus"))):
        up = down = abs(number("tolerance", "plusminus"))
    if low <= 0 <= high < nominal:  # deviations, under Upper and Lower
        up, down, low, high = high, low, math.nan, math.nan
    column = table.column("lower-limit", "upper-limit")
    if math.isnan(low) and math.isnan(high):
        column = table.column("nominal", "length")
        is_above = 0 < down < up and table.column("lower-deviation")
        low, high = nominal + (down if is_above else -abs(down)), nominal + up
        spreads = table.every("upper-deviation", "tolerance", "plusminus")
        if column and {c.unit or column.unit for c in spreads} - {column.unit}:
            return False
    values = {key: round(x, 12) for key, x in (("min", low), ("max", high)) if not math.isnan(x)}
    if column and values:
        place = Label(table.sheet, row, column.index, label, demanded=True)
        labels.demands.append((place, Demand(values, column.unit)))
    return bool(column and values)
