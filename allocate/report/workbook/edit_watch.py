"""A copy of the input cells as they were written, so that no edit leaves a stale pass.

A cell counts as one that no formula follows, unless its title is listed here.
"""

from collections.abc import Iterator
from typing import NamedTuple

from allocate.readers import saved_layout as layout
from allocate.report.workbook.cell_references import Row, Sheet, span
from allocate.report.workbook.element_cells import GREATEST, LEAST
from allocate.report.workbook.formula_terms import Term, call, choose, term

WRITTEN = "Written"
_NO_VERDICT = {
    *("Title", "Description", "Cost", "Set-up cost", "Shim: cost per size", "Cost per index"),
    *("Minimize", "Loss", "Reject cost"),
}
"""What bears on no verdict."""
_LEAST = {
    **dict.fromkeys(("Tolerance", "Process σ", "Measured σ", "Cp", "Max Cp", "Max tolerance"), 0),
    **dict.fromkeys(("z", "Own z", "Shift", "Shim: measuring", LEAST, GREATEST), 0),
    **dict.fromkeys(("Float: largest hole", "Float: smallest pin"), 0),
    "Inflation": 1,
}
"""Below these, a number has no meaning, and could make a stack look better than it is."""
_FOLLOWED = {*_LEAST, "Nominal", "Expansion", "Min", "Max", "Target", "°C"}
_OTHER, _NUMBER = "Edited: no formula follows", "Edited: a number"


class Edits(NamedTuple):
    """The sheet with the copies, and two conditions."""

    sheet: Sheet
    unfollowed: Term
    """A word or a row has changed, or a number that no formula follows."""
    any: Term
    """Anything has changed that bears on a verdict."""


def watch(inputs: list[Sheet], followed: tuple[str, ...] = ()) -> Edits:
    """Compare the input sheets with a copy. `followed` names more titles that formulas follow."""
    copy = Sheet(WRITTEN, ["Row", _OTHER, _NUMBER])
    whole, rows = copy.add(), list[Row]()
    whole.put("Row", "All rows")
    for sheet in inputs:
        rows.append(row := copy.add())
        row.put("Row", f"{sheet.name}: the number of rows")
        filled = Term(f"COUNTA({sheet.name}!A:A)", len(sheet.rows) + 1)
        row.put(_OTHER, choose(filled.equals(filled.value), 0, 1))
        for label, cells in _input_rows(sheet):
            rows.append(row := copy.add())
            row.put("Row", label)
            _compare(row, cells, {*_FOLLOWED, *followed})
    other, number = (whole.put(t, call("SUM", span(rows, t))) for t in (_OTHER, _NUMBER))
    return Edits(copy, call("NOT", other.equals(0)), call("NOT", (other + number).equals(0)))


def _input_rows(sheet: Sheet) -> Iterator[tuple[str, dict[str, Term]]]:
    """The input cells of each row, by their titles. The settings count as one row."""
    rows, first = [Row(sheet, index) for index in range(len(sheet.rows))], sheet.columns[0]
    if sheet.name == layout.SETTINGS:
        cells = {row[first].value: row[sheet.columns[1]] for row in rows}
        yield sheet.name, {title: cells[title] for title in layout.SETTING_KEYS}
        return
    for row, contents in zip(rows, sheet.rows, strict=True):
        given = {title: row[title] for title, cell in contents.items() if cell.given}
        if given:
            yield f"{sheet.name}: {row[first].value}", given


def _compare(row: Row, cells: dict[str, Term], followed: set[str]) -> None:
    """Copy some cells into a row, and mark it once one of them differs."""
    same: dict[str, list[Term]] = {_OTHER: [], _NUMBER: []}
    for title, cell in cells.items():
        if title not in _NO_VERDICT:
            exact = Term(f"EXACT({cell.text},{row.put(title, cell.value).text})", True)
            same[_NUMBER if title in followed else _OTHER].append(exact)
        if title in _LEAST:
            within = call("OR", cell.is_blank(), term(_LEAST[title]) <= cell)
            same[_OTHER].append(Term(within.text, True))
    for title, conditions in same.items():
        row.put(title, choose(call("AND", True, *conditions), 0, 1))
