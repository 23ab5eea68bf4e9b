"""A stack's expression: the sum of the rows, or the one that a cell writes out."""

import re
from collections.abc import Collection, Sequence

from allocate.problem.expression.evaluation import Expression
from allocate.problem.expression.parser import quoted
from allocate.readers.sheets.directions import ways_to_subtract
from allocate.readers.sheets.entry import Entry
from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.labels import Labels
from allocate.readers.sheets.stack_table import DIRECTING, Table
from process_db.common.errors import InputError, shown
from process_db.common.units import Units


def written_stack(labels: Labels, names: Collection[str]) -> Label | None:
    """The cell that spells out the stack. One labelled just "Stack" may be a caption."""
    label = labels.get("stack")
    if label and not _is_expression(label.words(), names):
        label = None
    return labels.get("expression") or label


def sum_of(entries: Sequence[Entry]) -> str:
    """The expression that adds up some rows."""
    terms = []
    for entry in (entry for entry in entries if entry.in_stack):
        factor = entry.term().sensitivity
        scale = "" if abs(factor) == 1 else f"{abs(factor)!r} * "
        terms.append(f"{'-' if factor < 0 else '+'} {scale}{quoted(entry.name)}")
    return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))


def check_directions(table: Table, entries: Sequence[Entry]) -> None:
    """Refuse rows that cannot be added up as they are, and note where the directions came from."""
    column = table.column(*DIRECTING)
    for entry in entries:
        if entry.sensitivity is None:
            ways = ways_to_subtract(table, column, table.rows)[:1] if column else []
            raise table.error(
                entry.row,
                column,
                f"{shown(entry.name)} has no direction; write + or -",
                *(ways if all(e.sensitivity != 1 for e in entries) else []),
                table.row_meant(entry.row, "total", "if it is a result"),
                table.row_meant(entry.row, "ignore", "if it is not in the stack"),
            )
        if (
            entry.keys.get("unit")
            and not table.column("sensitivity")
            and any(e.keys.get("unit") != entry.keys["unit"] for e in entries)
        ):
            problem = f"{shown(entry.keys['unit'])} cannot be added to the other rows' unit"
            raise entry.error("units", f"{problem}; add a Sensitivity column")
    if table.under_minus:
        table.notes.append("The directions are from headings, names, a formula or --row.")
    elif not table.column(*DIRECTING, "added", "subtracted"):
        table.notes.append(
            "A negative size is subtracted, and its tolerance is that of the part as drawn."
            if any(entry.term().sensitivity < 0 for entry in entries)
            else "No column gives directions and no size is negative, so every row is added."
        )


def checked_expression(
    written: Label, entries: Sequence[Entry], own: Units | None, units: Units
) -> Expression:
    """The expression in a cell, which must agree with the rows' directions and units."""
    with written.sheet.at(written.row, written.column):
        expression = Expression.parse(written.words())
        zeros = dict.fromkeys(expression.names, 0.0)
        if own != units and not (expression.linear and not expression.value(zeros)):
            raise InputError(
                f"the expression may be wrong once lengths are in {units}; use one unit "
                "throughout the workbook"
            )
    if expression.linear and entries[0].table.column(*DIRECTING):
        _, slopes = expression.linearise(dict.fromkeys(expression.names, 1.0))
        for entry in entries:
            slope = slopes.get(entry.name, 0.0)
            if entry.sensitivity is not None and abs(entry.sensitivity - slope) > 1e-3 * abs(slope):
                raise entry.table.error(
                    entry.row,
                    entry.table.column(*DIRECTING),
                    f"{entry.name} counts {entry.sensitivity:g} times here but {slope:g} times in "
                    "the stack expression; make the two agree",
                )
    return expression


def _is_expression(text: str, names: Collection[str]) -> bool:
    """Whether a text is a stack in these names, and no caption."""
    if text.casefold() == "none" or text in names or "`" in text:
        return True
    words = re.findall(r"[^\W\d]\w*(?!\w|\()", text)
    is_prose = re.search(r"[^\W\d]\w* +[^\W\d]", text) and not set(words) <= set(names)
    return bool(re.search(r"[-−+*/(]", text)) and any(w in names for w in words) and not is_prose
