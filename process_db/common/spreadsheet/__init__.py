"""A text file or a workbook as sheets of cells, for the readers that know what the cells mean.

>>> (sheet,) = parse_grid(b"Part;Length [mm]\\n\\nPin;12,5\\n", "pins.csv").sheets
>>> header, pin = sheet.rows
>>> pin.number, sheet.text(pin, 0), sheet.number(pin, 1)
(3, 'Pin', 12.5)
>>> split_header(sheet.text(header, 1))
Header(words='length', unit='mm')
"""

from process_db.common.spreadsheet.grid import Grid, grid_of, parse_grid, read_grid
from process_db.common.spreadsheet.header_text import Header, split_header
from process_db.common.spreadsheet.sheet import Cell, Flaw, Row, Sheet, column_letter

__all__ = [
    "Cell",
    "Flaw",
    "Grid",
    "Header",
    "Row",
    "Sheet",
    "column_letter",
    "grid_of",
    "parse_grid",
    "read_grid",
    "split_header",
]
