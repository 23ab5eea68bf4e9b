"""The table on a sheet: its columns by meaning, and its cells read through them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from allocate.readers.sheets.vocabulary import NOTHING, SIGNS
from process_db.common.errors import InputError, shown
from process_db.common.spreadsheet import Row, Sheet, column_letter

_FIGURE = re.compile(r"'?[(Ø⌀ø]?[-−–+±/ ]*[.,]?\d")
_UNIT_SIGNS = {"1": 1.0, "+1": 1.0, "1.0": 1.0, "-1": -1.0, "−1": -1.0, "-1.0": -1.0}


@dataclass(slots=True)
class Column:
    """`meaning` starts as the header's hint, and the cells settle it unless it is `stated`."""

    index: int
    title: str
    meaning: str
    unit: str | None = None
    stated: bool = False

    def __str__(self) -> str:
        return shown(self.title, 40) if self.title else f"column {column_letter(self.index)}"

    def option(self, meaning: str) -> str:
        """The option that would give this column a meaning."""
        plain = re.fullmatch(r"[^\"$`!\\]{1,40}", self.title)
        return f'--column "{self.title if plain else column_letter(self.index)}={meaning}"'


@dataclass(slots=True)
class Table:
    """`rows` start as all that lie under the header, and are then cut down to the dimensions."""

    sheet: Sheet
    header: Row
    columns: list[Column]
    rows: list[Row]
    width: int
    """How many columns the header spans."""
    left_out: list[tuple[Row, str]] = field(default_factory=list)
    """The rows that are no dimensions, with their labels."""
    notes: list[str] = field(default_factory=list)

    def every(self, *meanings: str) -> list[Column]:
        """The columns that have one of these meanings."""
        return [column for column in self.columns if column.meaning in meanings]

    def column(self, *meanings: str) -> Column | None:
        """The first column that has one of these meanings."""
        return next((column for column in self.columns if column.meaning in meanings), None)

    def filled(self, column: Column) -> list[str]:
        """What a column shows, in lower case, without its empty cells. Never an error."""
        return [text for row in self.rows if (text := glance(row, column))]

    def text(self, row: Row, column: Column | None) -> str:
        """A cell as words; empty if it holds a dash or the like, or there is no such column."""
        return self.sheet.text(row, column.index) if has_content(row, column) and column else ""

    def figures(self, row: Row, column: Column | None) -> str:
        """The same for a cell of numbers, which come back with decimal points."""
        if column is None or not has_content(row, column):
            return ""
        return self.sheet.dotted(row, column.index).removeprefix("'")

    def error(self, row: Row, column: Column | None, problem: str) -> InputError:
        """An InputError about a row or a cell."""
        return self.sheet.error(row, column.index if column else None, problem)

    def doubt(self, column: Column, problem: str, *meanings: str) -> InputError:
        """An InputError about a whole column, with the options that would settle it."""
        options = " or ".join(map(column.option, meanings))
        return self.error(self.header, column, f"{problem}; say which is meant: {options}")

    @contextmanager
    def at(self, row: Row, column: Column | None = None) -> Iterator[None]:
        """Give an InputError its cell."""
        with self.sheet.at(row, column.index if column else None):
            yield


def glance(row: Row, column: Column | None) -> str:
    """A cell as it looks, in lower case, for deciding what kind of row or column it is in."""
    cell = row.cell(column.index) if column else ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).casefold().removeprefix("'")


def has_content(row: Row, column: Column | None) -> bool:
    """Whether a cell holds more than a stand-in for nothing."""
    return glance(row, column) not in NOTHING


def is_figure(text: str) -> bool:
    """Whether a text begins as a number or a callout does."""
    return _FIGURE.match(text) is not None


def sign_of(text: str) -> float | None:
    """The direction that a text gives, if it is one."""
    return SIGNS.get(text.strip("()").removesuffix(" gap")) or _UNIT_SIGNS.get(text)
