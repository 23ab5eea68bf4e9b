"""Where things are on a sheet: its tables, and the cells above, beside and below them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from allocate.readers.sheets.directions import heading_sign, sign_in
from allocate.readers.sheets.header_meanings import SIZES, SPREADS, Stated, rank
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import Table, TurnedSheet
from allocate.readers.sheets.vocabulary import LABELS, NOTHING, SIGNATURE_WORDS, is_summary
from process_db.common import limits
from process_db.common.spreadsheet import Cell, Row, Sheet
from process_db.common.spreadsheet.cell_kinds import is_figure, plain_text, starts_as_figure
from process_db.common.spreadsheet.header_row import HeaderRow, find_header

_UNFILLED = re.compile(r"tb[acd]|.*\?.*|see .*|unknown|.*[0-9].*")
"""Texts that stand for a size or a tolerance, and so are no titles."""
_MOST_AROUND = 200
"""Rows that are searched for a turned table, or for a panel beside a table."""


@dataclass(slots=True)
class Layout:
    """A table, and the rows around it on its `sheet`."""

    sheet: Sheet
    table: Table
    above: list[Row]
    beside: list[Row] = field(default_factory=list)
    below: list[Row] = field(default_factory=list)
    """A second table, from its header on."""


def find_layouts(sheet: Sheet, stated: Stated, among_others: bool) -> Iterator[Layout]:
    """A sheet's tables: none, one, or several under one another with the same header."""
    said = stated.rows_on(sheet.name)
    rows = [row for row in sheet.rows if said.get(str(row.number)) != "ignore"]
    header = find_header(rows, stated.meaning_of, rank)
    layout = _turned(sheet, rows, header, stated)
    if layout is None and header is None and stated.gives_sizes_by_letter():
        header = header_by_shape(rows)
    while layout or header:
        if layout is None and header:
            above = [row for row in rows if row.number < header.row.number]
            layout = Layout(sheet, table_under(header, sheet, rows, stated), above)
        assert layout is not None
        layout.table.among_others, layout.table.stated_rows = among_others, said
        rows = _cut_at_next_table(layout)
        yield layout
        layout, header = None, find_header(rows, stated.meaning_of, rank) if rows else None


def header_by_shape(rows: Sequence[Row]) -> HeaderRow | None:
    """The row over the longest run of figures, or a blank one if the sheet starts with them."""
    best, start = (0, 0), 0
    for place, row in enumerate(rows[: limits.HEADER_ROWS]):
        if not any(map(starts_as_figure, row.cells)):
            start = place + 1
        elif place + 1 - start > best[0]:
            best = place + 1 - start, start
    if not best[0]:
        return None
    row = rows[best[1] - 1] if best[1] else Row(rows[0].number - 1, [])
    titles = [str(cell) for cell in row.cells]
    return HeaderRow(row, row.number, titles, titles)


def table_under(header: HeaderRow, sheet: Sheet, rows: Sequence[Row], stated: Stated) -> Table:
    """Everything under a header, with a column for each title and for each filled cell."""
    under = [row for row in rows if row.number > header.last]
    count = max([len(header.titles), *(len(row.cells) for row in under)])
    used = {index for row in under for index, cell in enumerate(row.cells) if cell != ""}
    columns = [c for c in stated.columns_under(header, count) if c.index in used or c.title]
    return Table(sheet, header.row, columns, under, len(header.titles))


def is_heading(row: Row) -> bool:
    """Whether a row is one text and nothing else."""
    filled = [cell for cell in row.cells if cell != ""]
    return len(filled) == 1 and not starts_as_figure(filled[0])


def first_text(row: Row) -> str:
    """The first cell of a row that is words."""
    texts = (cell for cell in row.cells if isinstance(cell, str) and not starts_as_figure(cell))
    return next((text for text in texts if any(map(str.isalpha, text))), "")


def _turned(
    sheet: Sheet, rows: list[Row], header: HeaderRow | None, stated: Stated
) -> Layout | None:
    """The table whose titles run down a column, if no row is a better header."""
    across = {m for text in header.wordings if (m := stated.meaning_of(text))} if header else set()
    if across & SIZES and across & SPREADS:
        return None
    top = rows[:_MOST_AROUND]
    lines = [[cell for cell in row.cells if cell != ""] for row in top]
    meanings = [stated.meaning_of(str(line[0])) if len(line) > 2 else None for line in lines]
    numeric = [sum(map(starts_as_figure, line[1:])) > 1 for line in lines]
    sized = [n for n, m in enumerate(meanings) if numeric[n] and m in SIZES | SPREADS]
    if not sized:
        return None
    first = last = next((n for n in sized if meanings[n] in SIZES), sized[0])
    width = len(lines[first])
    while (
        first and (len(lines[first - 1]) >= max(3, width - 1)) and not _is_label(lines[first - 1])
    ):
        first -= 1
    while last + 1 < len(top) and (meanings[last + 1] or len(lines[last + 1]) >= width):
        last += 1
    down = {meaning for meaning in meanings[first : last + 1] if meaning}
    if len(down) < 2 or len(down) <= len(across & (SIZES | SPREADS)):
        return None
    turned = _transposed(sheet, top[first : last + 1])
    said = stated.rows_on(sheet.name)
    titles = next(row for row in turned.rows if row.cell(top[last].number - 1) != "")
    if (found := find_header([titles], stated.meaning_of, lambda *_: 1)) is None:
        return None
    table = table_under(found, turned, turned.rows, stated)
    table.rows = [row for row in table.rows if said.get(table.place(row)) != "ignore"]
    table.notes.append("The dimensions run across the page, one in each column.")
    return Layout(sheet, table, rows[:first], beside=rows[last + 1 :])


def _is_label(line: Sequence[Cell]) -> bool:
    """Whether a row's cells are labels with their values, such as Min, 0, Max and 1."""
    return any(phrase(str(cell)) in LABELS for cell in line[2::2] if len(str(cell)) > 2)


def _transposed(sheet: Sheet, rows: Sequence[Row]) -> TurnedSheet:
    """Some rows of a sheet with rows and columns exchanged. Each cell keeps its coordinates."""
    by_index, turned = {row.number - 1: row for row in rows}, []
    for column in range(max(len(row.cells) for row in rows)):
        cells = [by_index[n].cell(column) if n in by_index else "" for n in range(rows[-1].number)]
        if any(cell != "" for cell in cells):
            turned.append(Row(column + 1, cells))
    formulas = {(c + 1, number - 1): text for (number, c), text in sheet.worked_out.items()}
    return TurnedSheet(sheet.name, turned, sheet.numerals, worked_out=formulas)


def _cut_at_next_table(layout: Layout) -> list[Row]:
    """Take the panel and any later table off a table. Return the rows of the next stack."""
    _take_panel(layout)
    table = layout.table
    titles = [plain_text(cell) for cell in table.header.cells[: table.width] if cell != ""]
    valued = [c.index for c in table.columns if c.meaning in SIZES | SPREADS]
    rows, table.rows = table.rows, []
    for place, row in enumerate(rows):
        is_titles = not any(starts_as_figure(row.cell(index)) for index in valued)
        if not is_titles or table.place(row) in table.stated_rows:
            table.rows.append(row)
        elif [plain_text(cell) for cell in row.cells if cell != ""] == titles:
            after = rows[place + 1 : place + 2]
            if after and is_summary(phrase(first_text(after[0]))):
                layout.below = rows[place:]
                break
            if table.rows and not heading_sign(first_text(table.rows[-1])):
                return [*_take_heading(table, row, rows[-1]), *rows[place:]]
        elif table.rows and place + 1 < len(rows) and _is_header(row, valued):
            layout.below = rows[place:]
            break
        else:
            table.rows.append(row)
    return []


def _take_heading(table: Table, again: Row, last: Row) -> list[Row]:
    """The rows at the end of a table that head the next one. Refuse if nothing parts the two."""
    filled = [sum(cell != "" for cell in row.cells) for row in table.rows]
    start = len(filled)
    while start and (filled[start - 1] < 3 or phrase(first_text(table.rows[start - 1])) in LABELS):
        start -= 1
    headings = [n for n in range(start, len(filled)) if is_heading(table.rows[n])]
    if headings:
        table.rows, rest = table.rows[: headings[0]], table.rows[headings[0] :]
        return rest
    if not is_summary(phrase(first_text(table.rows[-1]))):
        raise table.error(
            again,
            None,
            "the header comes again, so the rows under it may be a second stack",
            table.row_meant(again, "ignore", "if all rows are one stack"),
            table.row_meant(again, "ignore", "to read the first alone", last),
        )
    return []


def _is_header(row: Row, valued: Sequence[int]) -> bool:
    """Whether a row has titles where the table has numbers."""
    texts = [plain_text(cell) for cell in row.cells if cell != ""]
    over = [text for index in valued if (text := plain_text(row.cell(index))) not in NOTHING]
    if not over or any(map(_UNFILLED.fullmatch, over)) or len(set(over)) < len(over):
        return False
    if any(map(is_figure, row.cells)) or any(
        sign_in(text) for text in texts[:3] if text not in over
    ):
        return False
    signed = phrase(texts[0]) <= SIGNATURE_WORDS and len(texts) < 3
    return not signed and (len(texts) > 2 or len(over) > 1)


def _take_panel(layout: Layout) -> None:
    """Move the labelled cells on the right of a table out of it."""
    table, seen, last = layout.table, set[str](), -1
    for place, column in enumerate(table.columns):
        apart = column.index > last + 1 or not column.title or column.meaning == "unknown"
        whole = seen & (SIZES | SPREADS) and (seen & SPREADS or column.index > last + 1)
        if whole and apart and _is_panel(table, column.index, column.index > last + 1):
            rows = [table.header, *table.rows]
            blank: list[Cell] = [""] * column.index
            panel = [Row(row.number, [*blank, *row.cells[column.index :]]) for row in rows]
            layout.beside += [row for row in panel if any(cell != "" for cell in row.cells)]
            cut = (row._replace(cells=row.cells[: column.index]) for row in table.rows)
            kept = [row for row in cut if any(cell != "" for cell in row.cells)]
            width = min(table.width, column.index)
            layout.table = replace(table, columns=table.columns[:place], rows=kept, width=width)
            return
        seen.add(column.meaning)
        last = column.index


def _is_panel(table: Table, index: int, is_apart: bool) -> bool:
    """Whether the cells from a column on are labels with values, and no part of each row."""
    rows = [table.header, *table.rows[:_MOST_AROUND]]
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
