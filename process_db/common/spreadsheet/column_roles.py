"""The columns of a sheet, read by the role that each plays."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from process_db.common.command_line import command_line
from process_db.common.errors import InputError, Retry, listed, shown
from process_db.common.spreadsheet.cell_kinds import Content, content_of, unit_on
from process_db.common.spreadsheet.header_text import split_header
from process_db.common.spreadsheet.sheet import Row, Sheet, column_letter
from process_db.common.units import MILLIMETRES_IN, convert, system_of

SIGNS = r"^(?:[±Øø⌀]|\+ ?/? ?[-−])"
"""What may stand before a size or a ± tolerance."""
_EMPTY = ("", "-", "–", "—", "n/a", "N/A")


@dataclass
class Columns:
    """The rows under a header. A labelled cell above it, such as "Units: mm", serves for all."""

    sheet: Sheet
    header: Row
    """Each title in the language that the reader knows."""
    titles: list[str]
    """And as the sheet shows it."""
    rows: list[Row]
    labels: dict[str, Row]
    """A row of two cells for each labelled value."""
    above: list[Row] = field(default_factory=list)
    """The other rows above the header."""
    summaries: list[Row] = field(default_factory=list)
    """The rows of the table, such as Mean, that are left out of `rows`."""
    statistics: list[Row] = field(default_factory=list)
    """A row of two cells for each labelled statistic outside the table."""
    places: dict[str, int] = field(default_factory=dict)
    """The first column of each role."""
    every: dict[str, list[int]] = field(default_factory=dict)
    picked: dict[str, int] = field(default_factory=dict)
    """The column that each --column names, of those that name one on this sheet."""
    shunned: set[int] = field(default_factory=set)
    """The columns that the user said to ignore."""
    default_unit: str | None = None
    takes_units: bool = False
    """Whether the command has --units."""
    notes: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    _contents: dict[int, Content] = field(default_factory=dict)

    @cached_property
    def header_units(self) -> dict[int, str]:
        """The unit of each column whose header names one."""
        units = (split_header(str(title)).unit for title in self.header.cells)
        return {column: unit for column, unit in enumerate(units) if unit}

    @cached_property
    def width(self) -> int:
        """How many columns the table has."""
        return max(len(self.titles), *(len(row.cells) for row in self.rows), 0)

    def content(self, column: int) -> Content:
        """What a column holds, by its cells."""
        if column not in self._contents:
            self._contents[column] = content_of(row.cell(column) for row in self.rows)
        return self._contents[column]

    def words(self, column: int) -> str:
        """The words of a column's header, in lower case and joined by hyphens."""
        return split_header(str(self.header.cell(column))).words

    def __contains__(self, role: str) -> bool:
        return role in self.places or role in self.labels

    def find(self, row: Row, role: str) -> tuple[Row, int] | None:
        """Where a row's value for a role is, if it has one."""
        if role in self.places and row.cell(self.places[role]) not in _EMPTY:
            return row, self.places[role]
        return (self.labels[role], 1) if role in self.labels else None

    def error(self, row: Row, role: str, problem: object) -> InputError:
        """An InputError about a row's value for a role."""
        return self.sheet.error(*(self.find(row, role) or (row, self.places.get(role))), problem)

    def text(self, row: Row, role: str) -> str:
        """Words, without the apostrophe that keeps a spreadsheet from calculating them."""
        place = self.find(row, role)
        return re.sub(r"^'(?=[=+\-@])", "", self.sheet.text(*place)) if place else ""

    def number(self, row: Row, role: str, signs: str = "") -> float | None:
        """A number. `signs` is a regular expression for what may stand around it."""
        place = self.find(row, role)
        return place and self._bare(*place, signs)

    def number_at(self, row: Row, column: int) -> float | None:
        """The number in any cell, without its unit."""
        return self._bare(row, column, SIGNS, unit_on(row.cell(column)) or "")

    def length(self, row: Row, role: str, units: str) -> float | None:
        """A length in `units`, whatever it is written in."""
        place = self.find(row, role)
        return place and self.length_at(*place, units, SIGNS)

    def length_at(self, row: Row, column: int, units: str, signs: str = "^[Øø⌀]") -> float | None:
        """The same for any cell."""
        own = unit_on(row.cell(column)) or ""
        value = self._bare(row, column, signs, own)
        return value and convert(value, self.unit_at(row, column), units)

    def _bare(self, row: Row, column: int, signs: str, unit: str = "") -> float | None:
        """The number in a cell, without the signs around it and the unit after it."""
        cell = row.cell(column)
        if isinstance(cell, str) and (signs or unit):
            bare = re.sub(signs, "", cell[: len(cell) - len(unit)], flags=re.IGNORECASE).strip()
            row = Row(row.number, [*row.cells[:column], bare or cell])
        return self.sheet.number(row, column)

    def unit_at(self, row: Row, column: int) -> str:
        """The unit of a cell: its own, its header's, its row's, or else that of the sheet."""
        is_label = any(row is label for label in (*self.labels.values(), *self.statistics))
        headed = split_header(str(row.cell(0))).unit if is_label else self.header_units.get(column)
        stated = self._stated_unit(self.rows[0] if is_label and self.rows else row)
        if headed and stated and system_of(headed) != system_of(stated):
            problem = f"the units are {stated}, but its header says {headed}; correct one of them"
            raise self.sheet.error(row, column, problem)
        unit = unit_on(row.cell(column)) or headed or stated or self._common_unit()
        if unit is None:
            raise self.sheet.error(
                row,
                column,
                f"{shown(row.cell(column))} has no unit; put (mm) or (in) in the header of its "
                f"column, or {'give --units' if self.takes_units else 'add a column of units'}",
                *(Retry(("--units", units)) for units in ("mm", "in") if self.takes_units),
            )
        return unit

    def _stated_unit(self, row: Row) -> str | None:
        """The unit that a row or the sheet states."""
        unit = self.text(row, "units").casefold()
        if unit and unit not in MILLIMETRES_IN:
            raise self.error(row, "units", f'{shown(unit)} is not a unit; write "in" or "mm"')
        return unit or None

    def _common_unit(self) -> str | None:
        """The unit that all headers agree on, or else the default."""
        sizes = {MILLIMETRES_IN[unit] for unit in self.header_units.values()}
        for unit in ("in", "mm"):
            if sizes == {MILLIMETRES_IN[unit]}:
                self.note(f"Lengths without a unit were given the one in the headers: {unit}.")
                return unit
        return self.default_unit

    def note(self, text: str) -> None:
        """Tell the user something once."""
        self.notes[f"Sheet {shown(self.sheet.name)}: {text}" if self.sheet.name else text] = None

    def warn(self, text: str) -> None:
        """Ask the user once to check something."""
        self.warnings[f"Sheet {shown(self.sheet.name)}: {text}" if self.sheet.name else text] = None

    def title(self, column: int) -> str:
        """A column, as a message names it."""
        title = "".join(self.titles[column : column + 1])
        if title and self.titles.count(title) == 1:
            return shown(title)
        return f"{shown(title) + ' in ' if title else ''}column {column_letter(column)}"

    def option(self, column: int, meaning: str) -> str:
        """The option that gives a column a meaning."""
        return command_line(*self.retry(column, meaning).add)

    def retry(self, column: int, meaning: str) -> Retry:
        """That option, for the command that ends a refusal: by a plain title, else by letter."""
        title = "".join(self.titles[column : column + 1])
        is_plain = re.fullmatch(r"\w[\w ().]{0,30}", title) and self.titles.count(title) == 1
        return Retry(("--column", f"{title if is_plain else column_letter(column)}={meaning}"))

    def others(self, used: Iterable[int]) -> list[int]:
        """The columns that have something in them, apart from some."""
        spare = sorted(set(range(self.width)).difference(used))
        return [column for column in spare if any(row.cell(column) != "" for row in self.rows)]

    def ignored(self, used: Iterable[int]) -> list[str]:
        """A sentence on the columns that were not read, if there are any."""
        titles = listed(map(self.title, self.others(used)))
        sheet = f" on sheet {shown(self.sheet.name)}" if self.sheet.name else ""
        return [f"Ignored{sheet}: {titles}."] if titles else []
