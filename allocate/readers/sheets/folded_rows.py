"""Layouts in which a row is not one dimension: two rows for one, or two dimensions in one row."""

import re
from collections.abc import Sequence
from itertools import pairwise

from allocate.readers.sheets.directions import heading_sign, sign_in
from allocate.readers.sheets.header_meanings import SIZES, SPREADS
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import Choice, Column, Table, glance
from allocate.readers.sheets.vocabulary import is_summary
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure, plain_text

_DEVIATION = re.compile(r"[+-] ?[\d.,]+|0(?:[.,]0+)?")


def drop_column_numbers(table: Table) -> None:
    """Some forms number their columns 1, 2, 3 in a row under the header."""
    texts = [plain_text(cell) for row in table.rows[:1] for cell in row.cells if cell != ""]
    if len(table.rows) > 1 and len(texts) > 2 and texts == [str(n + 1) for n in range(len(texts))]:
        table.left_out.append((table.rows.pop(0), "the numbers of the columns"))


def join_stacked_deviations(table: Table) -> None:
    """A drawing sets one deviation under the other, and a sheet may copy that in two rows."""
    column = table.column("tolerance")
    if column is None or not table.column(*SIZES) or table.column("upper-deviation"):
        return
    halves = _lower_halves(table, column)
    rows: list[Row] = []
    for row in table.rows:
        if row.number not in halves:
            rows.append(row)
            continue
        cells = list(rows[-1].cells)
        pair = (each.cell(column.index) for each in (rows[-1], row))
        texts = (f"{x:+.15g}" if isinstance(x, float) else str(x) for x in pair)
        cells[column.index] = "/".join(f"+{x}" if x[0].isdigit() else x for x in texts)
        rows[-1] = rows[-1]._replace(cells=cells)
    if len(rows) < len(table.rows):
        table.notes.append(f"{column} has each lower deviation in the row under the upper one.")
    table.rows = rows


def stack_two_sides(table: Table, above: Sequence[Row]) -> None:
    """Put two tables that stand side by side under one another, each with its heading's sign."""
    titled = [column for column in table.columns if column.title]
    left, right = titled[: len(titled) // 2], titled[len(titled) // 2 :]
    meanings = {column.meaning for column in left}
    if [c.meaning for c in left] != [c.meaning for c in right] or not (
        meanings & SIZES and meanings & SPREADS
    ):
        return
    if any(
        phrase(a.wording) != phrase(b.wording) or a.unit != b.unit
        for a, b in zip(left, right, strict=True)
    ):
        return
    signs = [_sign_over(side, above[-1]) if above else None for side in (left, right)]
    if set(signs) != {1, -1} or "direction" in meanings:
        alone = [
            Choice(tuple(word for c in side for word in c.meant("ignore").words), when)
            for side, when in ((right, "to read the left alone"), (left, "to read the right alone"))
        ]
        raise table.error(
            table.header,
            right[0],
            f"the header starts again at {right[0]}, so two tables stand side by side; if they "
            'are one stack, write "Positive" over one and "Negative" over the other',
            *alone,
        )
    place, rows = right[0].index, []
    for side, sign in zip((left, right), signs, strict=True):
        for row in table.rows:
            moved = {to.index: row.cell(c.index) for to, c in zip(left, side, strict=True)}
            words = phrase(" ".join(str(cell) for cell in moved.values() if not is_figure(cell)))
            if "total" in words and words <= {"total", "sub", "plus", "minus"}:
                continue
            cells = [moved.get(index, "") for index in range(place)]
            has_size = any(is_figure(cell) for cell in cells) and not is_summary(words)
            if any(cell != "" for cell in cells):
                rows.append(
                    (not has_size, Row(row.number, [*cells, sign if has_size and sign else ""]))
                )
    direction = Column(place, "Side", "Side", "direction", stated=True, key="Side")
    table.rows = [row for _, row in sorted(rows, key=lambda item: item[0])]
    table.columns, table.width = [*left, direction], place + 1
    table.assign(direction, "direction")
    table.notes.append(
        "Two tables side by side were read as one, with the signs of their headings."
    )


def _sign_over(side: Sequence[Column], row: Row) -> float | None:
    """The direction that the heading over some columns gives."""
    texts = [text for column in side if (text := glance(row, column))]
    return (sign_in(texts[0]) or heading_sign(texts[0])) if len(texts) == 1 else None


def _lower_halves(table: Table, column: Column) -> set[int]:
    """The numbers of the rows that have only the second deviation of the row above."""
    signed, zeros = set[int](), set[int]()
    for upper, row in pairwise(table.rows):
        if not _stands_alone(table, column, upper, row) or upper.number in signed:
            continue
        text = glance(row, column)
        if text[0] == "-" or (glance(upper, column)[0] in "+-" and _DEVIATION.fullmatch(text)):
            signed.add(row.number)
        elif _DEVIATION.fullmatch(text):
            zeros.add(row.number)
    # A workbook drops the plus of "+0.2" over "0". But the unused rows of a form have zeros too.
    sizing = table.column(*SIZES)
    is_inside = any(row.number - 1 in zeros and glance(row, sizing) for row in table.rows)
    return signed | zeros if signed or is_inside else signed


def _stands_alone(table: Table, column: Column, upper: Row, row: Row) -> bool:
    """Whether a row has only a tolerance, directly under one of a row with a size."""
    if row.number != upper.number + 1 or row.cell(column.index) == "":
        return False
    own = [
        index
        for index, cell in enumerate(row.cells)
        if cell != "" and (row.number, index) not in table.sheet.merged
    ]
    if own != [column.index] or table.place(row) in table.stated_rows:
        return False
    return is_figure(upper.cell(column.index)) and sum(cell != "" for cell in upper.cells) > 1
