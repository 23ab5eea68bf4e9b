"""Directions that no column gives. They may be in the names, in a formula, or in the total."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import product

from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.stack_table import (
    DIRECTING,
    LABELLING,
    SIZING,
    SPREADING,
    Choice,
    Column,
    Table,
    glance,
    offering,
)
from allocate.readers.sheets.totals import Sums, Term, figures_in
from allocate.readers.sheets.vocabulary import GAP_WORDS
from process_db.common.errors import shown
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import plain_text
from process_db.common.units import Units

_SIGNED_NAME = re.compile(r"\(?([+-])\)? ?[^\W\d].*|.*[^\W\d].*(?:\(([+-])\)| ([+-]))")
_OF_A_SUM = GAP_WORDS | {"total", "result", "nominal", "mean", "dimension", "value", "distance"}
_MOST_TRIED = 12
"""Among more rows than this, some choice of signs would fit a total by chance."""


def take_hidden_directions(table: Table, around: Sequence[Row]) -> None:
    """Read directions from the names, a text such as "Gap = A - B", a running sum or a formula."""
    sizing = table.column(*SIZING)
    if table.column(*DIRECTING, "added") or table.under_minus:
        return
    if any(glance(row, sizing).startswith("-") for row in table.rows):
        return
    for source, signs in _shown_signs(table, around):
        if set(signs) == {"+", "-"}:
            pairs = zip(table.rows, signs, strict=True)
            table.under_minus = {row.number for row, sign in pairs if sign == "-"}
            table.notes.append(f"The directions come from {source}.")
            return
    if table.sheet.formulas:
        from allocate.readers.sheets.formula_directions import take_directions

        take_directions(table)


def _shown_signs(table: Table, around: Sequence[Row]) -> Iterator[tuple[str, list[str]]]:
    """Each thing on the sheet that may give the rows signs, with those that it gives."""
    lines = [*around, *(row for row, _ in table.left_out)]
    texts = [str(cell) for row in lines for cell in row.cells if "=" in str(cell)]
    for column in table.every(*LABELLING):
        names = [glance(row, column) for row in table.rows]
        yield f"the signs in {column}", _on_names(names)
        yield from ((shown(text), _in_formula(plain_text(text), names)) for text in texts[:20])
    for column in (c for c in table.every("unknown", "ignore") if not c.stated):
        yield f"the running sum in {column}", _in_running_sum(table, column)


def _in_running_sum(table: Table, column: Column) -> list[str]:
    """The sign of each step of a column. Empty unless every step is the size in its row."""
    signs, before = [], 0.0
    for row in table.rows:
        after = table.rough(row, column)
        if not math.isclose(abs(after - before), table.rough(row, table.column("nominal"))):
            return []
        signs.append("-" if after < before else "+")
        before = after
    return signs


def check_total_has_no_signs(
    table: Table, results: Sequence[Label], terms: Sequence[Term], own: Units, units: Units
) -> None:
    """Refuse a stack that adds every row, where its own total is that of some subtracted."""
    if not 1 < len(terms) == len(table.rows) <= _MOST_TRIED or table.column(*DIRECTING):
        return
    if any(a < 0 or size <= 0 for a, size, _ in terms):
        return
    spreads = {column.index for column in table.every(*SPREADING)}
    for label in results:
        if not label.title <= _OF_A_SUM or (label.column in spreads and "total" in label.title):
            continue
        for figure, *_ in list(figures_in(label, own, units))[:1]:
            fitting = [
                signs
                for signs in product((1.0, -1.0), repeat=len(terms))
                if figure.is_among(_centres(signs, terms))
            ]
            if 0 < len(fitting) <= 2 and all(-1 in signs for signs in fitting):
                raise offering(
                    label.error(
                        f"the sheet's own total is {label.figures()}, but no row has a direction, "
                        f"so the rows add up to {round(Sums.of(terms).nominal, 9):g}; add a "
                        "Direction column"
                    ),
                    *(_subtracting(table, signs) for signs in fitting),
                    table.row_meant(label.row, "ignore", "if that total is wrong"),
                )


def _centres(signs: Sequence[float], terms: Sequence[Term]) -> tuple[float, float]:
    """The sums of the nominals, and of the middles, with some signs."""
    nominal = sum(a * term.nominal for a, term in zip(signs, terms, strict=True))
    shifts = (a * sum(term.deviations or ()) / 2 for a, term in zip(signs, terms, strict=True))
    return nominal, nominal + sum(shifts)


def _subtracting(table: Table, signs: Sequence[float]) -> Choice:
    """The options that subtract the rows with a minus."""
    rows = (row for row, sign in zip(table.rows, signs, strict=True) if sign < 0)
    return table.subtracting(rows, "to get that total")


def _on_names(names: Sequence[str]) -> list[str]:
    """The sign on each name, as in "Housing (+)". Empty unless every name has one."""
    found = [_SIGNED_NAME.fullmatch(name[:200]) for name in names[:1]]
    found += [_SIGNED_NAME.fullmatch(name[:200]) for name in names[1:] if found[0]]
    return ["".join(each.groups("")) for each in found if each] if all(found) else []


def _in_formula(text: str, names: Sequence[str]) -> list[str]:
    """The sign of each name in a sum. Empty unless the sum has each once, and nothing else."""
    if len(names) > 100 or not all(names):
        return []
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    signs, brackets, sign = {}, [1], 1
    for name, mark in re.findall(rf"({either})|(\S)", text.rpartition("=")[2]):
        if name in signs or mark not in ("", "+", "-", "(", ")"):
            return []
        if name:
            signs[name] = "+" if sign * brackets[-1] > 0 else "-"
        elif mark == "(":
            brackets.append(sign * brackets[-1])
        elif mark == ")":
            brackets = brackets[:-1] or [1]
        sign = -1 if mark == "-" else 1
    return [signs[name] for name in names] if len(signs) == len(names) else []
