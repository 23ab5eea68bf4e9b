"""What one row shows: its label, its direction, and the numbers that may be results."""

from allocate.readers.sheets.cell_words import PROMPT
from allocate.readers.sheets.directions import sign_at
from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.labels import cells_after
from allocate.readers.sheets.languages import Phrase
from allocate.readers.sheets.stack_table import (
    DIRECTING,
    LABELLING,
    SIZING,
    SPREADING,
    Table,
    first_text,
    glance,
)
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure


def label_of(table: Table, row: Row) -> str:
    """A row's name. A total often has its label in some other column."""
    named = [str(cell) for c in table.every(*LABELLING) if (cell := row.cell(c.index)) != ""]
    if named:
        return " ".join(named)
    directing = {c.index for c in table.every(*DIRECTING) if sign_at(row, c)}
    free = {c.index for c in table.every("units", "distribution", "fixed")} | directing
    text = first_text(Row(0, [cell for n, cell in enumerate(row.cells) if n not in free]))
    return (
        ""
        if PROMPT.fullmatch(text.casefold()) or (text.isascii() and len(text) < 3 and text != "WC")
        else text
    )


def has_direction(table: Table, row: Row) -> bool:
    """Whether a row has a direction or a sensitivity written in it."""
    cells = ((column, glance(row, column)) for column in table.every(*DIRECTING))
    return any(text and (sign_at(row, column) or is_figure(text)) for column, text in cells)


def is_directed(table: Table) -> bool:
    """Whether every dimension must have a direction written in it."""
    return any("" not in (column.signs or ()) for column in table.every(*DIRECTING))


def result_cells(table: Table, row: Row, title: Phrase) -> list[Label]:
    """The numbers in a row of results that may be sums of the stack."""
    figures = [n for n, text in cells_after(row, -1) if starts_as_figure(text)]
    read = {c.index: c for c in table.every(*SIZING, *SPREADING)}
    if not read.keys() & figures and len(figures) == 1 and title & {"worst", "rss", "gap"}:
        return [Label(table.sheet, row, figures[0], title=title)]
    return [
        Label(table.sheet, row, n, unit=read[n].unit, title=title) for n in figures if n in read
    ]
