"""The hole or the pin that a row gives, by its sizes or by the name of another row."""

from typing import NamedTuple

from allocate.readers.sheets.cell_lengths import Cells
from allocate.readers.sheets.cell_words import YES_NO
from allocate.readers.sheets.element_columns import role_in
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.sizes import read_size
from allocate.readers.sheets.stack_table import LABELLING, Column, Table, glance, has_content
from process_db.common.errors import shown, suggestion
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import starts_as_figure


class Feature(NamedTuple):
    """A feature of size. It has a `row` if it is a dimension of the table."""

    role: str | None
    low: float
    high: float
    row: Row | None = None

    @property
    def width(self) -> float:
        """From the lower limit to the upper one."""
        return self.high - self.low


def feature_in(cells: Cells, row: Row, meaning: str) -> Feature | None:
    """The feature in a row's columns of one meaning: "hole", "pin" or "of"."""
    table, role = cells.table, None if meaning == "of" else meaning
    columns = [column for column in table.every(meaning) if has_content(row, column)]
    if not columns:
        return None
    text = glance(row, columns[0])
    if other := _row_named(table, text, row):
        return feature_of(cells, other, role)
    if meaning == "of" and text in ("hole", "pin", *YES_NO):
        return None  # it says what the row itself is
    if not starts_as_figure(text):
        names = [str(each.cell(c.index)) for c in table.every(*LABELLING) for each in table.rows]
        problem = f"{shown(table.text(row, columns[0]))} is no size, and no row has that name"
        raise table.error(row, columns[0], f"{problem}; {suggestion(text, names, 'give a size')}")
    return Feature(role or role_of(table, row), *_limits(cells, row, columns))


def feature_of(cells: Cells, row: Row, role: str | None = None) -> Feature:
    """A row of the table as a feature of size."""
    size = read_size(cells, row, signed=True)
    low, high = ((size.nominal or 0.0) + x for x in size.deviations or (0.0, 0.0))
    by_class = size.fit[:1].isalpha() and size.fit[1:3].rstrip("0123456789") == "" and size.fit[0]
    role = (
        role
        or role_of(cells.table, row)
        or (by_class and ("hole" if by_class.isupper() else "pin"))
        or None
    )
    return Feature(role, low, high, row)


def role_of(table: Table, row: Row) -> str | None:
    """Whether the words in a row speak of a hole or of a pin."""
    columns = [*table.every("of", "kind", "unknown"), *table.every(*LABELLING)]
    return role_in(" ".join(glance(row, column) for column in columns).replace("_", " ")[:300])


def _row_named(table: Table, name: str, own: Row) -> Row | None:
    """The first other row that has a label."""
    if starts_as_figure(name):
        return None
    rows = (r for c in table.every(*LABELLING) for r in table.rows if glance(r, c) == name)
    return next((row for row in rows if row.number != own.number), None)


def _limits(cells: Cells, row: Row, columns: list[Column]) -> tuple[float, float]:
    """The limits that a callout, two limits, or a size and its deviations give."""
    numbers = []
    for column in columns:
        text = cells.table.figures(row, column)
        if cells.figure(row, column):
            numbers.append((column, cells.length(row, column) or 0.0))
            continue
        basic = max((value for _, value in numbers), default=None)
        nominal, lower, upper = cells.callout(row, column, text, basic)
        if nominal is None:
            raise cells.table.error(row, column, f"{shown(text)} has no size; put one in front")
        return nominal + lower, nominal + upper
    top = max(value for _, value in numbers)
    sizes = [value for _, value in numbers if value > top / 2] or [top]
    below = above = 0.0
    for column, value in (pair for pair in numbers if pair[1] <= top / 2):
        words = phrase(column.wording)
        is_lower, is_upper = words & {"lower", "minus", "min"}, words & {"upper", "plus", "max"}
        below = below if is_upper else -abs(value)
        above = above if is_lower else value if is_upper else abs(value)
    return min(min(sizes), sizes[0] + below), max(max(sizes), sizes[0] + above)
