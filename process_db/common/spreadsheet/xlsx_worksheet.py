"""The cells of one sheet of an XLSX file."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from xml.etree.ElementTree import TreeBuilder
from xml.parsers import expat

from process_db.common import limits
from process_db.common.spreadsheet.cell_formats import date_cell
from process_db.common.spreadsheet.rich_text import Font
from process_db.common.spreadsheet.sheet import Cell, Formula, Place, Row, broken
from process_db.common.spreadsheet.workbook_page import UNCALCULATED, Page, put
from process_db.common.spreadsheet.xlsx_styles import Runs, Styles, cell_text, stored_text, text_of

_ON = ("1", "true")
_PLAIN = Font()
_TEXTS = ("s", "str", "inlineStr")


class WorksheetReader:
    """Fills a page as the XML of its sheet streams past."""

    def __init__(self, page: Page, texts: Sequence[str | Runs], styles: Styles) -> None:
        self._page, self._texts, self._styles = page, texts, styles
        self._row, self._column, self._is_hidden = Row(0, []), -1, False
        self._cell: Mapping[str, str] = {}
        self._heard = ""
        self._value: str | None = None
        self._formula: str | None = None
        self._inline: str | Runs | None = None
        self._builder: TreeBuilder | None = None
        self._formulas: list[tuple[Row, int]] = []
        self._group: str | None = None
        self._shared: dict[str, Formula] = {}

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
        if awaits_calculation and all(_is_zero(row.cells[c]) for row, c in self._formulas):
            for row, column in self._formulas:
                put(row, column, UNCALCULATED)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        """Start an element."""
        self._heard = ""
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self._cell = attributes
            self._value = self._formula = self._inline = None
        elif self._builder or tag == "is":
            self._builder = self._builder or TreeBuilder()
            self._builder.start(tag, attributes)
        elif tag == "row":
            self._row, self._column = Row(int(attributes.get("r", self._row.number + 1)), []), -1
            self._is_hidden = attributes.get("hidden") in _ON
        elif tag == "f":
            self._group = attributes.get("si")
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self._page.merges.append((_place(first), _place(last or first)[0]))
        elif tag == "col" and attributes.get("hidden") in _ON:
            span = range(int(attributes["min"]) - 1, int(attributes["max"]))
            self._page.hidden_columns.append(span)

    def _hear(self, text: str) -> None:
        """Collect the text of an element."""
        self._heard += text

    def _close(self, tag: str) -> None:
        """End an element."""
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "v":
            self._value = self._value or self._heard
        elif tag == "c":
            self._add_cell()
        elif self._builder:
            self._builder.data(self._heard if tag == "t" else "")
            item = self._builder.end(tag)
            if tag == "is":
                self._inline, self._builder = stored_text(item), None
        elif tag == "row" and self._row.cells:
            self._page.add_row(self._row, self._is_hidden)
        elif tag == "f":
            self._formula = self._heard

    def _add_cell(self) -> None:
        """Put the cell that has just ended into its row."""
        letters = self._cell.get("r", "").rstrip("0123456789")
        self._column = _column_of(letters) if letters else self._column + 1
        style, place = self._cell.get("s", "0"), (self._row.number, self._column)
        font, cell = self._styles.fonts.get(style, _PLAIN), self._content(style)
        if font.is_symbol and isinstance(cell, str) and self._cell.get("t") in _TEXTS:
            cell = [(cell, None)]
        if isinstance(cell, list):
            cell = self._page.text_at(place, text_of(cell, font))
        elif font.struck and cell != "":
            self._page.struck.add(place)
        if self._formula and self._group:  # a formula that was filled down is stored only once
            self._shared[self._group] = self._formula, place
        if cell != "":
            put(self._row, self._column, cell)
            if self._formula is not None:
                self._formulas.append((self._row, self._column))
                formula = self._shared.get(self._group or "", (self._formula, place))
                self._page.formula_at(place, *formula)

    def _content(self, style: str) -> Cell | Runs:
        """The value of the cell. Some writers give it twice: as an inline string, and plain."""
        kind, value = self._cell.get("t", "n"), self._value
        if self._inline and (kind == "inlineStr" or not value):
            return self._inline
        if not value:
            is_unsaved = self._formula is not None and (value is None or kind != "str")
            return UNCALCULATED if is_unsaved else ""
        if kind == "n":
            show = self._styles.formats.get(style)
            return show(float(value)) if show else float(value)
        if kind == "s":
            return self._texts[int(value)]
        if kind == "b":
            return "TRUE" if value in _ON else "FALSE"
        if kind == "d":
            return date_cell(value)
        return broken(value) if kind == "e" else cell_text(value)


def _is_zero(cell: Cell) -> bool:
    """Whether a cell is zero, with or without the unit of its format."""
    return cell == 0.0 or (isinstance(cell, str) and re.fullmatch("0(?:%| .+)", cell) is not None)


@cache
def _column_of(letters: str) -> int:
    """The column with these letters, counted from 0."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    return sum((int(letter, 36) - 9) * 26**n for n, letter in enumerate(reversed(letters))) - 1


def _place(reference: str) -> Place:
    """The row and the column of a cell such as B7."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_of(letters.strip("$"))
