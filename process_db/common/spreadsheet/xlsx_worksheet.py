"""The cells of one sheet of an XLSX file."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from xml.parsers import expat

from openpyxl.utils.cell import column_index_from_string, coordinate_to_tuple

from process_db.common import limits
from process_db.common.spreadsheet.sheet import Cell, Flaw, Row, broken, tidy
from process_db.common.spreadsheet.xlsx_styles import Styles, date_cell

_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_DEVIATIONS = re.compile(r"[+-]?[0-9.]+/[+-][0-9.]+|[+-]?(?:0|0?\.[0-9]+) ?[/+-] ?0?\.[0-9]+")
_UNCALCULATED = Flaw(
    "=…", "the formula has no saved value; open the workbook in a spreadsheet and save it again"
)


class Page:
    """Collects the rows of a sheet as its XML streams past."""

    def __init__(
        self,
        name: str,
        texts: Sequence[str],
        styles: Styles,
        cells_before: int,
    ) -> None:
        self.name, self.cells = name, cells_before
        self.rows: list[Row] = []
        self.hidden: list[int] = []
        self.struck: dict[int, None] = {}
        self.worked_out: dict[tuple[int, int], str] = {}
        self.merged: set[tuple[int, int]] = set()
        self._texts, self._styles = texts, styles
        self._row: list[Cell] = []
        self._number, self._column, self._is_hidden = 0, -1, False
        self._cell: Mapping[str, str] = {}
        self._value: str | None = None
        self._listening = self._is_formula = self._is_phonetic = False
        self._formula = ""
        self._in_formula = False
        self._formulas: list[tuple[list[Cell], int]] = []
        self._merges: list[str] = []

    def read(self, xml: bytes, awaits_calculation: bool) -> None:
        """Read the sheet. Some libraries save 0 for every formula, and ask for a calculation."""
        rows = xml.count(b"</row>")
        if rows > limits.ROWS:  # formatting alone can reach the last row of a sheet
            rows = sum(1 for _ in re.finditer(rb"</(?:v|is)></c>(?:<c [^<]*/>)*+</row>", xml))
        limits.refuse_over(rows, limits.ROWS, "rows", "split the sheet")
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self._hear
        parser.Parse(xml, True)
        if awaits_calculation and all(row[c] in (0.0, "0%") for row, c in self._formulas):
            for row, column in self._formulas:
                row[column] = _UNCALCULATED
        self._fill_merged()

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self._cell, self._value, self._is_formula = attributes, None, False
        elif tag == "v" or tag == "t":
            self._value, self._listening = self._value or "", not self._is_phonetic
        elif tag == "row":
            self._row, self._column = [], -1
            self._number = int(attributes.get("r", self._number + 1))
            self._is_hidden = attributes.get("hidden") in ("1", "true")
        elif tag == "f":
            self._is_formula, self._in_formula, self._formula = True, True, ""
        elif tag == "rPh":
            self._is_phonetic = True
        elif tag == "mergeCell":
            self._merges.append(attributes["ref"])

    def _hear(self, text: str) -> None:
        if self._listening:
            self._value = (self._value or "") + text
        elif self._in_formula:
            self._formula += text

    def _close(self, tag: str) -> None:
        self._listening = self._in_formula = False
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self._add_cell()
        elif tag == "row" and self._row:
            self.rows.append(Row(self._number, self._row))
            if self._is_hidden:
                self.hidden.append(self._number)
            self._count(len(self._row))
            limits.refuse_over(len(self.rows), limits.ROWS, "rows", "split the sheet")
        elif tag == "rPh":
            self._is_phonetic = False

    def _count(self, cells: int) -> None:
        self.cells += cells
        limits.refuse_over(self.cells, limits.CELLS, "cells", "split the workbook")

    def _add_cell(self) -> None:
        letters = self._cell.get("r", "").rstrip("0123456789")
        self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
        if (cell := self._content()) != "":
            _put(self._row, self._column, cell)
            if self._is_formula:
                self._formulas.append((self._row, self._column))
                if _DEVIATIONS.fullmatch(self._formula):
                    self.worked_out[self._number, self._column] = self._formula
            if self._cell.get("s") in self._styles.struck:
                self.struck[self._number] = None

    def _content(self) -> Cell:
        kind, value = self._cell.get("t", "n"), self._value
        if not value:
            return _UNCALCULATED if self._is_formula and (value is None or kind != "str") else ""
        if kind == "n":
            show = self._styles.formats.get(self._cell.get("s", "0"))
            return show(float(value)) if show else float(value)
        if kind == "s":
            return self._texts[int(value)]
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if kind == "d":
            return date_cell(value)
        return broken(value) if kind == "e" else cell_text(value)

    def _fill_merged(self) -> None:
        """Repeat a merged cell down its rows. Across columns it stays in the first."""
        numbers = [row.number for row in self.rows]
        for span in self._merges:
            first, _, last = span.partition(":")
            (top, left), (bottom, _) = map(coordinate_to_tuple, (first, last or first))
            rows = self.rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            if rows and rows[0].number == top and (cell := rows[0].cell(left - 1)) != "":
                self._count(left * (len(rows) - 1))
                for row in rows[1:]:
                    assert isinstance(row.cells, list)
                    _put(row.cells, left - 1, cell)
                    self.merged.add((row.number, left - 1))


def _put(cells: list[Cell], column: int, cell: Cell) -> None:
    if column == len(cells):
        cells.append(cell)
    else:
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = cell


def cell_text(text: str) -> str:
    """A workbook's text, with its escapes such as _x000D_ undone."""
    return tidy(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text)
