"""The panel of labelled cells that many sheets have on the right of their table."""

from dataclasses import replace

from allocate.readers.sheets.header_meanings import SIZES, SPREADS
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import Table, TurnedSheet, first_text
from allocate.readers.sheets.vocabulary import LABELS, is_summary
from process_db.common.spreadsheet import Cell, Row
from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure

_MOST_ROWS = 200


def without_panel(table: Table) -> tuple[Table, list[Row]]:
    """The table without the panel, and the panel's rows."""
    seen, last = set[str](), -1
    for place, column in enumerate(table.columns):
        apart = column.index > last + 1 or not column.title or column.meaning == "unknown"
        whole = seen & (SIZES | SPREADS) and (seen & SPREADS or column.index > last + 1)
        if whole and apart and _is_panel(table, column.index, column.index > last + 1):
            rows = [table.header, *table.rows]
            blank: list[Cell] = [""] * column.index
            panel = [Row(row.number, [*blank, *row.cells[column.index :]]) for row in rows]
            beside = [row for row in panel if any(cell != "" for cell in row.cells)]
            cut = (row._replace(cells=row.cells[: column.index]) for row in table.rows)
            kept = [row for row in cut if any(cell != "" for cell in row.cells)]
            width = min(table.width, column.index)
            columns = table.columns[:place]
            return replace(table, columns=columns, rows=kept, width=width, _found={}), beside
        seen.add(column.meaning)
        last = column.index
    return table, []


def _is_panel(table: Table, index: int, is_apart: bool) -> bool:
    """Whether the cells from a column on are labels with values, and no part of each row."""
    rows = [table.header, *table.rows[:_MOST_ROWS]]
    if isinstance(table.sheet, TurnedSheet):
        return False
    own = [
        row for row in rows if row is table.header or any(map(starts_as_figure, row.cells[:index]))
    ]
    labels = [row for row in own if isinstance(row.cell(index), str) and row.cell(index + 1) != ""]
    if is_apart and any(map(is_figure, table.header.cells[index:])):
        return True
    known = [
        row
        for row in labels
        if (is_summary(words := phrase(str(row.cell(index)))) or LABELS.get(words) == "units")
        and (is_apart or not is_summary(phrase(first_text(row))))
        and (row is not table.header or starts_as_figure(row.cell(index + 1)))
    ]
    return bool(known)
