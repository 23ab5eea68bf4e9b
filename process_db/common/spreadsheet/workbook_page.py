"""One sheet of a workbook of any kind, as its cells are collected."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from process_db.common import limits
from process_db.common.errors import listed, shown
from process_db.common.spreadsheet.decimal_marks import Numerals
from process_db.common.spreadsheet.rich_text import Text
from process_db.common.spreadsheet.sheet import (
    Cell,
    Flaw,
    Formula,
    Place,
    Row,
    Sheet,
    column_letter,
)

UNCALCULATED = Flaw(
    "=…", "the formula has no saved value; open the workbook in a spreadsheet and save it again"
)
_DEVIATIONS = re.compile(r"[+-]?[0-9.]+/[+-][0-9.]+|[+-]?(?:0|0?\.[0-9]+) ?[/+-] ?0?\.[0-9]+")


@dataclass(slots=True)
class Page:
    """The cells of a sheet, and what its styles say of them."""

    name: str
    cells: int = 0
    """How many the workbook has so far."""
    is_hidden: bool = False
    rows: list[Row] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merges: list[tuple[Place, int]] = field(default_factory=list)
    """The first cell of each merged range, and the number of its last row."""
    struck: set[Place] = field(default_factory=set)
    revised: list[Place] = field(default_factory=list)
    worked_out: dict[Place, str] = field(default_factory=dict)
    formulas: dict[Place, Formula] = field(default_factory=dict)

    def add_row(self, row: Row, is_hidden: bool) -> None:
        """Add a row that has something in it."""
        self.rows.append(row)
        if is_hidden:
            self.hidden_rows.append(row.number)
        self.count(len(row.cells))
        limits.refuse_over(len(self.rows), limits.ROWS, "rows", "split the sheet")

    def count(self, cells: int) -> None:
        """Count some more cells against the limit."""
        self.cells += cells
        limits.refuse_over(self.cells, limits.CELLS, "cells", "split the workbook")

    def text_at(self, place: Place, text: Text) -> str:
        """The text of a cell. What is struck out in it is recorded."""
        if text.struck and text.text:
            self.struck.add(place)
        elif text.revised:
            self.revised.append(place)
        return text.text

    def formula_at(self, place: Place, formula: str, origin: Place | None = None) -> None:
        """Record a formula, and whether it may be two deviations that were taken for a sum."""
        self.formulas[place] = formula, origin or place
        if _DEVIATIONS.fullmatch(formula):
            self.worked_out[place] = formula

    def sheet(self, numerals: Numerals, notes: list[str], warnings: list[str]) -> Sheet:
        """The finished sheet. What a reader of it would not expect is added to the lists."""
        has = f"Sheet {shown(self.name)} has"
        hidden = {"rows": map(str, self.hidden_rows), "columns": self._hidden_letters()}
        notes += (
            f"{has} hidden {kind} ({names}), which were read like the rest. Delete any that "
            "should not count."
            for kind, found in hidden.items()
            if (names := listed(found))
        )
        if self.revised:
            cells = listed(f"{column_letter(column)}{row}" for row, column in self.revised)
            notes.append(f"{has} struck-out text in {cells}, which was left out.")
        if rows := self._struck_rows():
            warnings.append(
                f"{has} struck-out rows ({listed(map(str, rows))}), which were read like the "
                "rest. Delete any that should not count."
            )
        merged = self._fill_merged()
        return Sheet(self.name, self.rows, numerals, merged, self.worked_out, self.formulas)

    def _hidden_letters(self) -> list[str]:
        """The hidden columns that have something in them."""
        if not self.hidden_columns:
            return []
        used = {c for row in self.rows for c, cell in enumerate(row.cells) if cell != ""}
        return [column_letter(c) for c in sorted(used) if any(c in s for s in self.hidden_columns)]

    def _struck_rows(self) -> list[int]:
        """The rows that are struck out. In any other, a struck-out cell must not be used."""
        numbers, whole = {number for number, _ in self.struck}, []
        for row in (row for row in self.rows if row.number in numbers):
            filled = [column for column, cell in enumerate(row.cells) if cell != ""]
            struck = [column for column in filled if (row.number, column) in self.struck]
            is_name = struck[:1] == filled[:1] and isinstance(row.cells[filled[0]], str)
            if is_name or struck == filled or 2 * len(struck) > len(filled):
                whole.append(row.number)
                continue
            for column in struck:
                text = f"{cell:.15g}" if isinstance(cell := row.cells[column], float) else str(cell)
                problem = f"{shown(text)} is struck out; type the value that counts, or clear it"
                put(row, column, Flaw(text, problem))
        return whole

    def _fill_merged(self) -> frozenset[Place]:
        """Repeat a merged cell down its rows. Across columns it stays in the first."""
        numbers, filled = [row.number for row in self.rows], set()
        for (top, left), bottom in self.merges:
            rows = self.rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            if rows and rows[0].number == top and (cell := rows[0].cell(left)) != "":
                self.count((left + 1) * (len(rows) - 1))
                for row in rows[1:]:
                    put(row, left, cell)
                    filled.add((row.number, left))
        return frozenset(filled)


def put(row: Row, column: int, cell: Cell) -> None:
    """Set a cell of a row that is still being collected."""
    cells = row.cells
    assert isinstance(cells, list)
    if column == len(cells):
        cells.append(cell)
    else:
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = cell
