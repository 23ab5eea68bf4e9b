"""The table on a sheet: its columns by meaning, and its cells read through them."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from allocate.readers.sheets.cell_words import NOTHING
from allocate.readers.sheets.size_notation import bare_size
from process_db.common.command_line import command_line
from process_db.common.errors import InputError, Retry, shown
from process_db.common.numerals import NUMBER
from process_db.common.spreadsheet import Cell, Row, Sheet, column_letter
from process_db.common.spreadsheet.cell_kinds import plain_text, starts_as_figure

LABELLING = ("name", "part", "description")
DIRECTING = ("direction", "sensitivity")
SIZING = ("nominal", "added", "subtracted", "upper-limit", "lower-limit")
LOWER = ("lower-deviation", "lower-tolerance", "minus")
SPREADING = ("tolerance", "class", "width", "upper-deviation", *LOWER)

_NUMBER = re.compile(NUMBER)


class Choice(NamedTuple):
    """Options that settle a refusal, and when they are the right ones."""

    words: tuple[str, ...]
    when: str = ""

    def __str__(self) -> str:
        return f"{command_line(*self.words)} {self.when}".strip()

    def plus(self, other: "Choice") -> "Choice":
        """Both options together."""
        return Choice(self.words + other.words, other.when)


def offering(error: InputError, *choices: Choice) -> InputError:
    """The error, with choices added to its remedy."""
    if not choices:
        return error
    joint = ", or" if "; " in error.problem else ";"
    problem = f"{error.problem}{joint} use {', or '.join(map(str, choices))}"
    retries = [*error.retries, *(Retry(choice.words) for choice in choices)]
    return InputError(problem, error.place, error.file, retries)


class TurnedSheet(Sheet):
    """A sheet with a dimension in each column, turned so that each is a row."""

    def where(self, row: Row, column: int | None = None) -> str:
        """A place, as it is on the sheet before it was turned."""
        sheet = f"sheet {shown(self.name)}, " if self.name else ""
        number = "" if column is None else f", row {column + 1}"
        return f"{sheet}column {column_letter(row.number - 1)}{number}"


@dataclass(slots=True, eq=False)
class Column:
    """`meaning` starts as the header's hint, and the cells settle it unless it is `stated`."""

    index: int
    title: str
    wording: str
    """The title in the language that we know."""
    meaning: str
    unit: str | None = None
    stated: bool = False
    key: str = ""
    """What --column calls it: its title, or its letter where the title would not do."""
    signs: Mapping[str, float] | None = None
    """For directions in words of the sheet's own, the sign of each word."""
    has_zones: bool = False
    """Whether it is stated that the geometric tolerances in it are whole zones."""

    def __str__(self) -> str:
        return shown(self.title, 40) if self.title else f"column {column_letter(self.index)}"

    def meant(self, meaning: str, when: str = "") -> Choice:
        """The option that would give this column a meaning."""
        return Choice(("--column", f"{self.key}={meaning}"), when)


@dataclass(slots=True, eq=False)
class Table:
    """`rows` start as all that lie under the header, and are then cut down to the dimensions."""

    sheet: Sheet
    header: Row
    columns: list[Column]
    rows: list[Row]
    width: int
    """How many columns the header spans."""
    among_others: bool = False
    """Whether the workbook has other sheets."""
    stated_rows: Mapping[str, str] = field(default_factory=dict)
    """What --row says, by place."""
    left_out: list[tuple[Row, str]] = field(default_factory=list)
    """The rows that are no dimensions, with their labels."""
    strays: list[Row] = field(default_factory=list)
    """Rows under the total that have numbers, and a label that we do not know."""
    under_minus: set[int] = field(default_factory=set)
    """The numbers of the rows under a heading such as "Negative dimensions", or stated so."""
    annexes: list["Table"] = field(default_factory=list)
    """The tables of floats and of geometric tolerances that stand under this one."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    _figures: dict[Cell, str] = field(default_factory=dict)
    _found: dict[tuple[str, ...], list[Column]] = field(default_factory=dict)

    def every(self, *meanings: str) -> list[Column]:
        """The columns that have one of these meanings."""
        if meanings not in self._found:
            self._found[meanings] = [c for c in self.columns if c.meaning in meanings]
        return self._found[meanings]

    def column(self, *meanings: str) -> Column | None:
        """The first column that has one of these meanings."""
        found = self.every(*meanings)
        return found[0] if found else None

    def assign(self, column: Column, meaning: str) -> None:
        """Give a column its meaning."""
        column.meaning = meaning
        self._found = {}

    def text(self, row: Row, column: Column | None) -> str:
        """A cell as words; empty if it has a dash or the like, or there is no such column."""
        return self.sheet.text(row, column.index) if column and has_content(row, column) else ""

    def figures(self, row: Row, column: Column | None) -> str:
        """The same for a cell of numbers, which come back with decimal points."""
        if column is None or not has_content(row, column):
            return ""
        cell = row.cell(column.index)
        if isinstance(cell, float):
            return f"{cell:.15g}"
        if cell not in self._figures:
            self._figures[cell] = bare_size(self.sheet.dotted(row, column.index).removeprefix("'"))
        return self._figures[cell]

    def rough(self, row: Row, column: Column | None) -> float:
        """The first number in a cell, without its unit, or else NaN. Never an error."""
        with suppress(InputError):
            if found := _NUMBER.search(self.figures(row, column)):
                return float(found[0])
        return math.nan

    def place(self, row: Row) -> str:
        """A row's number, or on a turned sheet its letter."""
        turned = isinstance(self.sheet, TurnedSheet)
        return column_letter(row.number - 1) if turned else str(row.number)

    def named(self, row: Row) -> str:
        """A row as a message names it, without its sheet."""
        return self.sheet.where(row).rpartition(", ")[2]

    def row_meant(self, row: Row, meaning: str, when: str = "", last: Row | None = None) -> Choice:
        """The option that would give a meaning to a row, or to all from it to the `last`."""
        sheet = f"{self.sheet.name}:" if self.among_others else ""
        end = f"-{self.place(last)}" if last and last.number != row.number else ""
        return Choice(("--row", f"{sheet}{self.place(row)}{end}={meaning}"), when)

    def subtracting(self, rows: Iterable[Row], when: str) -> Choice:
        """The options that would subtract some rows."""
        return Choice(tuple(w for row in rows for w in self.row_meant(row, "subtract").words), when)

    def error(self, row: Row, column: Column | None, problem: str, *choices: Choice) -> InputError:
        """An InputError about a row or a cell, with the options that would settle it."""
        return offering(self.sheet.error(row, column.index if column else None, problem), *choices)

    def unclear(self, column: Column, problem: str, *meanings: str) -> InputError:
        """An InputError about a whole column, which has one of these meanings."""
        return self.error(self.header, column, problem, *map(column.meant, meanings))

    def about(self, row: Row, column: Column | None, text: str) -> str:
        """A warning about a row or a cell."""
        return sentence(f"{self.sheet.where(row, column.index if column else None)}: {text}")

    def at(self, row: Row, column: Column | None = None) -> AbstractContextManager[None]:
        """Give an InputError its cell."""
        return self.sheet.at(row, column.index if column else None)


def sentence(text: str) -> str:
    """A text with a capital at its start."""
    return text[:1].upper() + text[1:]


def glance(row: Row, column: Column | None) -> str:
    """A cell as it looks, in lower case, for deciding what kind of row or column it is in."""
    return plain_text(row.cell(column.index)) if column else ""


def has_content(row: Row, column: Column | None) -> bool:
    """Whether a cell has more than a stand-in for nothing."""
    cell = row.cell(column.index) if column else ""
    if not isinstance(cell, str):
        return True
    return len(cell) > 4 or cell[-1:].isdigit() or (cell != "" and plain_text(cell) not in NOTHING)


def first_text(row: Row) -> str:
    """The first cell of a row that is words."""
    texts = (cell for cell in row.cells if isinstance(cell, str) and not starts_as_figure(cell))
    return next((text for text in texts if any(map(str.isalpha, text))), "")
