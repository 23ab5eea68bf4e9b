"""The sheets of an OpenDocument (ODS) file, which keeps each number beside its shown text."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from process_db.common import limits
from process_db.common.errors import InputError
from process_db.common.spreadsheet.cell_formats import as_shown, date_cell
from process_db.common.spreadsheet.rich_text import Font, joined
from process_db.common.spreadsheet.sheet import Cell, Place, Row, broken
from process_db.common.spreadsheet.workbook_page import UNCALCULATED, Page, put
from process_db.common.spreadsheet.zipped_parts import Parts

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_AROUND_NUMBER = re.compile(r"(\D*?)[.,]?\d+(?:[.,'’\s/]\d+)*[.,]?(?:[eE][+-]\d+)?(.*)", re.DOTALL)
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}


def read_ods(parts: Parts) -> list[Page]:
    """The sheets. A hidden one is left empty."""
    if b"spreadsheet" not in parts["mimetype"]:
        raise InputError("this OpenDocument file is not a spreadsheet; give an .ods file")
    if "META-INF/manifest.xml" in parts and b"encryption-data" in parts["META-INF/manifest.xml"]:
        raise InputError("the workbook is encrypted; save a copy without the password")
    reader = _Reader()
    for element in fromstring(parts["styles.xml"]).iter() if "styles.xml" in parts else ():
        reader.add_style(element)
    reader.read(parts["content.xml"])
    return reader.pages


class _Reader:
    """Fills the pages as the XML streams past. The styles come before the sheets."""

    def __init__(self) -> None:
        self.pages: list[Page] = []
        self._styles: dict[str, Element] = {}
        self._fonts: dict[tuple[str, Font], Font] = {}
        self._column_styles: list[str] = []
        self._number = self._depth = 0

    def add_style(self, element: Element) -> None:
        """Keep an element if it is a style."""
        if element.tag in (f"{_STYLE}style", f"{_NUMBER}number-style"):
            self._styles[element.get(f"{_STYLE}name", "")] = element

    def read(self, xml: bytes) -> None:
        """Read every sheet. A table inside another, as in a chart, is none."""
        for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
            if element.tag == f"{_TABLE}table":
                self._depth += 1 if event == "start" else -1
                if event == "start" and self._depth == 1:
                    self._add_page(element)
            elif event == "start" or self._depth > 1:
                continue
            elif element.tag == f"{_TABLE}table-row":
                if not self.pages[-1].is_hidden:
                    self._add_rows(element, self.pages[-1])
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                self._add_columns(element, self.pages[-1])
            elif not self._depth:
                self.add_style(element)

    def _add_page(self, table: Element) -> None:
        """Start a sheet."""
        is_hidden = self._property(table.get(f"{_TABLE}style-name"), f"{_TABLE}display") == "false"
        cells = self.pages[-1].cells if self.pages else 0
        self.pages.append(Page(table.get(f"{_TABLE}name", ""), cells, is_hidden))
        self._number, self._column_styles = 0, []

    def _add_columns(self, element: Element, page: Page) -> None:
        """Record the style of some columns, and whether they are hidden."""
        first = len(self._column_styles)
        count = min(_repeats(element, "columns"), limits.COLUMNS - first)
        self._column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * count
        if _is_hidden(element):
            page.hidden_columns.append(range(first, first + count))

    def _add_rows(self, element: Element, page: Page) -> None:
        """Add a row, as often as it is repeated."""
        first = self._number + 1
        self._number += _repeats(element, "rows")
        filled = list(self._filled(element))
        if filled:
            rows = len(page.rows) + self._number + 1 - first
            limits.refuse_over(rows, limits.ROWS, "rows", "split the sheet")
        for number in range(first, self._number + 1) if filled else ():
            row = Row(number, [])
            for column, cell, style in filled:
                if (content := self._content(cell, style, page, (number, column))) != "":
                    put(row, column, content)
            if row.cells:
                page.add_row(row, _is_hidden(element))

    def _filled(self, row: Element) -> Iterator[tuple[int, Element, str]]:
        """The column, the element and the style of each cell that shows something."""
        end = 0
        for cell in row:
            start, end = end, end + _repeats(cell, "columns")
            has_value = len(cell) or {f"{_OFFICE}value-type", f"{_TABLE}formula"} & {*cell.attrib}
            if cell.tag == f"{_TABLE}table-cell" and has_value:
                limits.refuse_over(end, limits.COLUMNS, "columns", "keep the ones that are needed")
                own = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
                for column in range(start, end):
                    yield column, cell, own or "".join(self._column_styles[column : column + 1])

    def _content(self, cell: Element, style: str, page: Page, place: Place) -> Cell:
        """The value of a cell. Its merges, formula and struck-out text go to the page."""
        font, kind = self._font(style, Font()), cell.get(f"{_OFFICE}value-type")
        lines = (
            run for p in cell.iterfind(f"{_TEXT}p") for run in (("\n", font), *self._runs(p, font))
        )
        text = page.text_at(place, joined(list(lines)[1:]))
        if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            page.merges.append((place, place[0] + spanned - 1))
        if formula := cell.get(f"{_TABLE}formula"):
            page.formula_at(place, formula.partition("=")[2])
        if cell.get(_CALC_TYPE) == "error":
            return broken(text)
        if kind == "float" and text in ("TRUE", "FALSE"):
            return text
        if kind in ("float", "currency", "percentage"):
            value = float(cell.attrib[f"{_OFFICE}value"])
            if kind == "percentage":
                return as_shown(value, "", "%", 100)
            around = _AROUND_NUMBER.fullmatch(text)
            return as_shown(value, around[1], around[2], self._scale(style)) if around else value
        if kind in ("date", "time"):
            return date_cell(cell.get(f"{_OFFICE}date-value", text))
        if kind == "boolean":
            return cell.attrib[f"{_OFFICE}boolean-value"].upper()
        return UNCALCULATED if formula and kind is None and not len(cell) else text

    def _runs(self, element: Element, font: Font) -> Iterator[tuple[str, Font]]:
        """The pieces of a paragraph or a span, each with its font."""
        font = self._font(element.get(f"{_TEXT}style-name", ""), font)
        yield _SPACES.get(element.tag, element.text or ""), font
        for child in element:
            yield from self._runs(child, font)
            yield child.tail or "", font

    def _font(self, style: str, outer: Font) -> Font:
        """A font, as a style changes it."""
        if (style, outer) not in self._fonts:
            marks = (
                self._property(style, f"{_STYLE}text-line-through-{k}") for k in ("type", "style")
            )
            strike = [mark for mark in marks if mark]
            height = self._property(style, f"{_STYLE}text-position")
            line = self._property(style, f"{_STYLE}text-underline-style")
            name = self._property(style, f"{_STYLE}font-name")
            self._fonts[style, outer] = Font(
                "none" not in strike if strike else outer.struck,
                _height(height) if height else outer.height,
                line != "none" if line else outer.underlined,
                name.rstrip("0123456789") == "Symbol" if name else outer.is_symbol,
            )
        return self._fonts[style, outer]

    def _scale(self, style: str) -> float:
        """How much larger than its value a style shows a number."""
        numbers = self._property(style, f"{_STYLE}data-style-name")
        return 1 / (float(self._property(numbers, f"{_NUMBER}display-factor") or 1) or 1)

    def _property(self, style: str | None, key: str) -> str | None:
        """A property of a style, or of the nearest of its parents that has it."""
        for _ in range(20):  # a damaged file may have a ring of parents
            if (element := self._styles.get(style or "")) is None:
                break
            if found := next(
                (part.get(key) for part in element.iter() if key in part.attrib), None
            ):
                return found
            style = element.get(f"{_STYLE}parent-style-name")
        return None


def _repeats(element: Element, kind: str) -> int:
    """For how many rows or columns an element stands."""
    return max(1, int(element.get(f"{_TABLE}number-{kind}-repeated", 1)))


def _is_hidden(element: Element) -> bool:
    """Whether a row or a column is hidden, by hand or by a filter."""
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _height(position: str) -> int:
    """1, 0 or -1 for a position such as "super 58%", "0% 100%" or "-33% 58%"."""
    word = position.split()[0]
    rise = {"super": 1.0, "sub": -1.0}.get(word) or float(word.rstrip("%"))
    return (rise > 0) - (rise < 0)
