"""Free text that may change the stack: "2 off", "obsolete", "tolerances in µm"."""

import re
from collections.abc import Sequence

from allocate.readers.sheets.cell_words import OTHER_UNITS
from allocate.readers.sheets.element_columns import role_in
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import (
    LABELLING,
    SPREADING,
    Column,
    Table,
    first_text,
    glance,
)
from allocate.readers.sheets.totals import Term
from process_db.common.errors import shown
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure, plain_text, unit_of

_SEVERAL = r"(?:[2-9]|[1-9]\d)"
_COUNTED = (
    rf"(?<![\w.,])(?:{_SEVERAL} ?(?:[x×](?! ?[\d.ø⌀])|off|pcs|pieces|stk|stück|шт|个|個)|"
    rf"(?<![\d] )(?:[x×]|qty[ .:=]*) ?{_SEVERAL}(?![.,]\d))(?!\w)"
)
_LEFT_OUT = (
    r"\b(?:obsolete|deleted|removed|superseded|excluded?|inactive|disabled|not used|unused|"
    r"not in(?:cluded| (?:the )?stack)|do not (?:use|include|count)|ref(?:erence)? only|"
    r"entfällt|gelöscht|supprimé|eliminado|исключ\w+)\b|删除|削除|作废|廃止"
)
_HALVED = re.compile(r"(?:use )?(?:radius|radial|half|1/2|÷ ?2|/ ?2|dia(?:meter)? ?/ ?2|半径)")
_EXAMPLE = re.compile(r"^\(?(?:e\.g\.|example\b|z\. ?b\.|beispiel\b|ref$|例[:：]|示例)")
_ANY = re.compile(f"{_COUNTED}|{_LEFT_OUT}|{_EXAMPLE.pattern}")
_TOLERANCES = r"(?:tolerances?|deviations|toleranzen|abmasse|tolérances|допуски|отклонения|公差)"
_IN_UNIT = re.compile(rf"{_TOLERANCES}(?: are)?(?: given)?(?: in | en | в |: ?| ?[(\[])(\w{{2,}})")
_AS_WIDTH = re.compile(
    rf"{_TOLERANCES} (?:are|is|=) (?:given as |the )?(?:total|full|whole)\b(?! stack)"
)


def take_sheet_remarks(table: Table, around: Sequence[Row]) -> None:
    """Read a remark that gives the unit of the tolerances. Refuse one that calls them widths."""
    tolerance, rows = table.column("tolerance"), [*around, *(row for row, _ in table.left_out)]
    _check_no_float_missed(table, rows)
    for row in rows:
        for text in (plain_text(cell)[:300] for cell in row.cells if isinstance(cell, str)):
            if (found := _IN_UNIT.search(text)) and (unit := unit_of(found[1])):
                for column in table.every(*SPREADING):
                    column.unit = column.unit or unit
                table.notes.append(f"The tolerances are in {unit}, as {table.named(row)} says.")
            elif tolerance and not tolerance.stated and _AS_WIDTH.search(text):
                raise table.error(
                    row,
                    None,
                    f"{shown(text)} may mean that {tolerance} has whole widths",
                    tolerance.meant("width", "if so"),
                    tolerance.meant("tolerance", "if it is ±"),
                )


def check_row_remarks(table: Table, terms: Sequence[Term]) -> None:
    """Warn of words in a row that say it counts twice, by half or not at all."""
    unread = [column for column in table.every("unknown", "ignore") if not column.stated]
    for column in (*table.every(*LABELLING), *unread):
        warned = 0
        for row, term in zip(table.rows, terms, strict=True):
            cell = row.cell(column.index)
            if not isinstance(cell, str) or len(cell) < 2 or abs(term.sensitivity) != 1:
                continue
            said = _caution(table, row, column, cell.casefold()[:300])
            if said and table.place(row) not in table.stated_rows and warned < 5:
                is_plain = re.fullmatch(_LEFT_OUT, cell.casefold()) or _EXAMPLE.match(
                    cell.casefold()
                )
                remarks = table.doubts if is_plain else table.warnings
                remarks.append(table.about(row, column, f"{shown(cell)} {said}"))
                warned += 1
    _check_tolerances_are_small(table, terms)
    _check_symbol_of_width(table)


def _check_no_float_missed(table: Table, rows: Sequence[Row]) -> None:
    """Warn of a hole and a pin whose sizes stand in labelled cells."""
    read = {id(row) for annex in table.annexes for row in annex.rows}
    sized = (row for row in rows if id(row) not in read and any(map(is_figure, row.cells)))
    roles = {role_in(first_text(row).casefold()[:60]): row for row in sized}
    if {"hole", "pin"} <= roles.keys():
        said = (
            "the sizes of a hole and a pin were not read. If their float is part of the stack, "
            'give it a row with the columns "Hole" and "Pin".'
        )
        table.warnings.append(table.about(roles["hole"], None, said))


def _caution(table: Table, row: Row, column: Column, text: str) -> str:
    """What is to be said about one cell of words, if anything."""
    if column.meaning not in LABELLING and _HALVED.fullmatch(text):
        kinds = {glance(other, column) for other in table.rows[:300]}
        remedy = "If the size is a diameter of which half counts, give it a Sensitivity of 0.5."
        return f"was not read, so the whole size counts. {remedy}" if len(kinds) > 1 else ""
    if not _ANY.search(text):
        return ""
    if re.search(_LEFT_OUT, text) or _EXAMPLE.match(text):
        option = table.row_meant(row, "ignore")
        return (
            f"may mean that the row is out, but it is in the stack. To leave it out, use {option}."
        )
    if table.column("copies"):
        return ""
    return (
        "may stand for several parts, but the row counts once. If the size is that of one part, "
        "give each a row, or add a Copies column."
    )


def _check_tolerances_are_small(table: Table, terms: Sequence[Term]) -> None:
    """Tolerances that are wider than their sizes are likely to be in a smaller unit."""
    column = table.column(*SPREADING)
    for row, (_, size, ends) in zip(table.rows, terms, strict=True):
        is_wide = size and ends and ends[1] - ends[0] > 2 * abs(size)
        is_wide = is_wide and glance(row, table.column("units")) not in OTHER_UNITS
        if is_wide and abs(table.rough(row, column)) >= 5 and "°" not in glance(row, column):
            said = (
                "the tolerance is larger than its size. If it is in µm or thou, write that on it, "
                'or in the header, as in "Tolerance (µm)".'
            )
            table.doubts.append(table.about(row, column, said))
            return


def _check_symbol_of_width(table: Table) -> None:
    """In books and standards, the tolerance T is the whole width."""
    column = table.column("tolerance")
    if column is None or column.stated or len(table.every(*SPREADING, "upper-limit")) > 1:
        return
    words = phrase(column.wording)
    is_signed = "plusminus" in words or any("±" in glance(row, column) for row in table.rows[:50])
    if words & {"t", "ti"} and not is_signed:
        said = (
            f"{column} was read as ±, but T is often the whole width. If it is, use "
            f"{column.meant('width')}. If not, use {column.meant('tolerance')}."
        )
        table.doubts.append(table.about(table.header, column, said))
