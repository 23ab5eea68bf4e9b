"""Sheets in memory, whose cells can be referred to before any file exists."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from allocate.report.workbook.formula_terms import Term
from process_db.common.spreadsheet import column_letter

Content = Term | float | str | bool | None


class Cell(NamedTuple):
    """`given` marks an input: a checker may change it, and it is read back."""

    content: Content
    given: bool = False
    choices: Sequence[str] = ()


@dataclass(slots=True)
class Sheet:
    """A header and rows. A column that is not in `columns` is added when it is first used."""

    name: str
    columns: list[str]
    rows: list[dict[str, Cell]] = field(default_factory=list)

    def add(self) -> "Row":
        """A new row at the foot."""
        self.rows.append({})
        return Row(self, len(self.rows) - 1)

    def address(self, index: int, column: str) -> str:
        return f"{column_letter(self.columns.index(column))}{index + 2}"


@dataclass(frozen=True, slots=True)
class Row:
    """Indexing a row by a column's title gives a reference to that cell."""

    sheet: Sheet
    index: int

    def put(
        self, column: str, content: Content, *, given: bool = False, choices: Sequence[str] = ()
    ) -> Term:
        """Fill a cell, and refer to it."""
        if column not in self.sheet.columns:
            self.sheet.columns.append(column)
        self.sheet.rows[self.index][column] = Cell(content, given, choices)
        return self[column]

    def has(self, column: str) -> bool:
        """Whether a cell has been filled, even with a blank."""
        return column in self.sheet.rows[self.index]

    def __getitem__(self, column: str) -> Term:
        content = self.sheet.rows[self.index].get(column, Cell(None)).content
        value = content.value if isinstance(content, Term) else content
        return Term(f"{self.sheet.name}!{self.sheet.address(self.index, column)}", value)


def span(rows: Iterable[Row], column: str) -> Term:
    """One column of some adjacent rows."""
    cells = [row[column] for row in rows]
    return Term(f"{cells[0].text}:{cells[-1].text.partition('!')[2]}", [c.value for c in cells])
