"""The sheets of an Excel 97-2003 (XLS) file, read by xlrd with their formats and fonts."""

import io
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from process_db.common.errors import InputError
from process_db.common.spreadsheet.cell_formats import BUILT_IN, Show, shower
from process_db.common.spreadsheet.rich_text import LEVEL, LOWERED, RAISED, Font, joined
from process_db.common.spreadsheet.sheet import Cell, Place, Row, broken
from process_db.common.spreadsheet.workbook_page import Page, put

_BEGIN, _FORMULA, _WORKSHEET = 0x0809, 0x0006, b"\x10\x00"
_CONSTANTS = {0x1E: struct.Struct("<H"), 0x1F: struct.Struct("<d")}
_SIGNS = {0x12: "+", 0x13: "-"}
_OPERATORS = {0x03: "+", 0x04: "-", 0x06: "/"}


def read_xls(data: bytes) -> list[Page]:
    """The sheets. A hidden one is left empty."""
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook is encrypted; save a copy without the password")
    try:
        return _pages(data)
    except InputError:
        raise
    except Exception as error:  # xlrd lets almost any exception out of a damaged file
        if "encrypted" in str(error):
            raise InputError(
                "the workbook is encrypted; save a copy without the password"
            ) from None
        raise InputError(
            "this is not an .xls workbook, or it is damaged; open it and save it as .xlsx"
        ) from None


def _pages(data: bytes) -> list[Page]:
    """The sheets of a file that xlrd may fail on."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    heights = {1: RAISED, 2: LOWERED}
    fonts = [
        Font(
            bool(f.struck_out),
            heights.get(f.escapement, LEVEL),
            bool(f.underline_type),
            f.name == "Symbol",
        )
        for f in book.font_list
    ]
    codes = {key: entry.format_str or "" for key, entry in book.format_map.items()} | BUILT_IN
    shows = {key: shower(code, book.datemode == 1) for key, code in codes.items()}
    styles = [(shows.get(style.format_key), fonts[style.font_index]) for style in book.xf_list]
    pages: list[Page] = []
    for sheet in book.sheets():
        pages.append(Page(sheet.name, pages[-1].cells if pages else 0, sheet.visibility != 0))
        if not pages[-1].is_hidden:
            _fill(pages[-1], sheet, styles, fonts)
    for number, place, formula in _formulas_of_constants(data):
        pages[number].formula_at(place, formula)
    return pages


def _fill(
    page: Page, sheet: Any, styles: list[tuple[Show | None, Font]], fonts: list[Font]
) -> None:
    """Put the cells of one of xlrd's sheets on a page."""
    for index in range(sheet.nrows):
        row = Row(index + 1, [])
        for column, cell in enumerate(sheet.row(index)):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            (show, font), place = styles[cell.xf_index], (row.number, column)
            content: Cell
            if cell.ctype == xlrd.XL_CELL_TEXT:
                changes = sheet.rich_text_runlist_map.get((index, column), [])
                edges = [(0, font), *((at, fonts[n]) for at, n in changes), (len(cell.value), font)]
                runs = ((cell.value[start:end], own) for (start, own), (end, _) in pairwise(edges))
                content = page.text_at(place, joined(runs))
            else:
                content = _value(cell, show)
                if font.struck:
                    page.struck.add(place)
            if content != "":
                put(row, column, content)
        if row.cells:
            page.add_row(row, index in sheet.rowinfo_map and sheet.rowinfo_map[index].hidden)
    page.hidden_columns += (range(c, c + 1) for c, info in sheet.colinfo_map.items() if info.hidden)
    page.merges += (((top + 1, left), bottom) for top, bottom, left, _ in sheet.merged_cells)


def _value(cell: Any, show: Show | None) -> Cell:
    """A cell that is not text."""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return broken(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return show(float(cell.value)) if show else float(cell.value)


def _formulas_of_constants(data: bytes) -> Iterator[tuple[int, Place, str]]:
    """The sheet, the place and the text of each formula such as +0.1-0.05, which xlrd hides."""
    stream = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    start, sheet = 0, -1
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        record, start = stream[start + 4 : start + 4 + size], start + 4 + size
        sheet += kind == _BEGIN and record[2:4] == _WORKSHEET
        if kind == _FORMULA and (formula := _formula_text(record[22:])):
            row, column = struct.unpack_from("<HH", record)
            yield sheet, (row + 1, column), formula


def _formula_text(tokens: bytes) -> str | None:
    """A formula in reverse Polish tokens as text, if it has only numbers, signs and strokes."""
    stack: list[str] = []
    while tokens:
        token, tokens = tokens[0], tokens[1:]
        if constant := _CONSTANTS.get(token):
            stack.append(f"{constant.unpack_from(tokens)[0]:.15g}")
            tokens = tokens[constant.size :]
        elif token in _SIGNS and stack:
            stack[-1] = _SIGNS[token] + stack[-1]
        elif token in _OPERATORS and len(stack) > 1:
            stack[-2:] = [_OPERATORS[token].join(stack[-2:])]
        elif tokens[:1] == b"\x40" and token == 0x19:  # spaces that were typed
            tokens = tokens[3:]
        else:
            return None
    return stack[0] if len(stack) == 1 else None
