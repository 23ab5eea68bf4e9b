"""A row's nominal and tolerance, from whichever columns give them."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from allocate.readers.sheets.cell_lengths import Cells
from allocate.readers.sheets.cell_words import GENERAL, SIDES
from allocate.readers.sheets.control_frames import kind_in
from allocate.readers.sheets.deviation_columns import lies_about
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.row_contents import label_of
from allocate.readers.sheets.size_notation import check_is_one_size
from allocate.readers.sheets.stack_table import (
    LOWER,
    SIZING,
    SPREADING,
    Column,
    glance,
    has_content,
)
from allocate.readers.sheets.tolerance_statements import Statement, agreed
from allocate.readers.sheets.vocabulary import EXTRA_VARIATION
from process_db.common.errors import InputError, shown
from process_db.common.spreadsheet import Row
from process_db.common.units import MILLIMETRES_IN

_CLASS = re.compile(
    r"(?<![A-Za-z])(?:[A-Za-z]{1,4} ?\d{1,2}(?![\d.])(?: NW)?|(?:DIN )?(?:ISO[ -]?)?2768.*)"
)
_TWO_LIMITS = re.compile(r"[^\d±+]*[\d.]+[^\d±+]+[\d.]+[^\d±+]*")
_ABOUT_ZERO = EXTRA_VARIATION | {"shift", "gap", "offset"}
"""Words in the name of a row that needs no nominal."""


class Size(NamedTuple):
    """`sign` is the direction where the size itself gives it. The rest then describes the part."""

    sign: float
    nominal: float | None
    deviations: tuple[float, float] | None
    fit: str = ""
    """The class or standard that gave the deviations, such as "H7"."""
    as_limits: bool = False
    """Whether the size was given as two limits, with no nominal."""


def read_size(cells: Cells, row: Row, signed: bool, about_zero: bool = False) -> Size:
    """The size in a row. If `signed`, a minus in front of it is its direction.

    A row that is `about_zero` needs no nominal.
    """
    table = cells.table
    sides = [c for c in table.every("nominal", "added", "subtracted") if has_content(row, c)]
    if len(sides) > 1:
        raise table.error(row, sides[1], f"{sides[0]} has a size too; keep one of the two")
    statements: list[Statement] = []
    sign, nominal = 1.0, None
    if sides:
        sign, nominal, statements = _nominal(cells, row, sides[0], signed)
    limits = _limits(cells, row)
    if nominal is None and limits:
        middle = (limits.lower + limits.upper) / 2
        sign = -1.0 if signed and middle < 0 and limits.upper <= 0 else 1.0
        nominal = sign * middle
    elif nominal is None:
        nominal, statements = _from_tolerance(cells, row, about_zero)
        if nominal is None or statements:
            return _as_written(cells, row, Size(sign, nominal, agreed(cells, row, statements)))
    statements += _deviations(cells, row, nominal)
    statements += _tolerance(cells, row, nominal)
    if limits:
        statements.append(_about(cells, row, limits, nominal, sign))
    alone = len(statements) == 1 and limits is not None and not sides
    return _as_written(cells, row, Size(sign, nominal, agreed(cells, row, statements), "", alone))


def _as_written(cells: Cells, row: Row, size: Size) -> Size:
    """The size, with the form that its callout has, so that a drawing can print it as given."""
    for column in cells.table.every("nominal", "added", "subtracted", "tolerance", "class"):
        text = cells.table.figures(row, column)
        if not size.deviations or not text or cells.figure(row, column):
            continue
        if (
            column.meaning != "tolerance"
            and _TWO_LIMITS.fullmatch(text)
            and not _CLASS.search(text)
        ):
            low, high = size.deviations
            size = size._replace(as_limits=low == -high)
        for fit in _CLASS.findall(text):
            with suppress(InputError):
                stated = cells.in_units(row, fit, size.nominal, cells.units)[1:]
                if all(
                    abs(a - b) < 1e-9 for a, b in zip(stated, size.deviations or (), strict=True)
                ):
                    return size._replace(fit=fit, as_limits=False)
    return size


def _about(cells: Cells, row: Row, limits: Statement, nominal: float, sign: float) -> Statement:
    """Limits as deviations. They may carry the row's direction, as the nominal may."""
    column, low, high, _ = limits
    if nominal and not lies_about(nominal, low, high):
        raise cells.table.error(
            row, column, f"{low:g} to {high:g} is far from the nominal {nominal:g}; correct one"
        )
    if (sign < 0 and low < 0) or (nominal > 0 >= high) or (nominal < 0 <= low):
        low, high = -high, -low
    return Statement(column, low - nominal, high - nominal)


def _nominal(
    cells: Cells, row: Row, column: Column, signed: bool
) -> tuple[float, float, list[Statement]]:
    """The direction and the nominal in a cell, and the tolerance if the cell has that too."""
    table = cells.table
    if (row.number, column.index) in table.sheet.merged:
        raise table.error(row, column, "the size is merged over rows; give each dimension one row")
    text = table.figures(row, column)
    flipped = (signed and text.startswith("-")) or column.meaning == "subtracted"
    sign = -1.0 if flipped else 1.0
    if figure := cells.figure(row, column):
        _check_units(cells, row, figure.unit)
        value = cells.length(row, column) or 0.0
        return sign, abs(value) if flipped else value, []
    if not re.search(r"\d", text) or re.fullmatch(r"[a-z]{4,} [\d.]+|[\d.]+ [a-z]{3,}", text):
        raise table.error(row, column, f"{shown(text)} is not a size; write one such as 1.5")
    with table.at(row, column):
        check_is_one_size(text)
    nominal, lower, upper = cells.callout(row, column, text.lstrip("- ") if flipped else text, None)
    if nominal is None:
        raise table.error(row, column, f"{shown(text)} has no size; put the nominal in front")
    return sign, nominal, [Statement(column, lower, upper)]


def _check_units(cells: Cells, row: Row, unit: str) -> None:
    """A bare tolerance beside "0.25 in" on a metric sheet could be in either unit."""
    if unit in ("", "%"):
        return
    for column in cells.table.every("tolerance", "upper-deviation", *LOWER):
        text = cells.table.figures(row, column)
        bare = re.fullmatch(r"[\d\s./±+-]+", text) and re.search("[1-9]", text)
        if (
            bare
            and not column.unit
            and MILLIMETRES_IN.get(cells.unit(row, column)) != MILLIMETRES_IN[unit]
        ):
            raise cells.table.error(
                row, column, f"{shown(text)} has no unit, and its nominal is in {unit}; add one"
            )


def _both(cells: Cells, row: Row, high: Column, low: Column) -> bool:
    """Whether both cells of a pair are filled. One alone could mean zero or the same again."""
    filled = has_content(row, high), has_content(row, low)
    if filled[0] != filled[1]:
        empty, other = (low, high) if filled[0] else (high, low)
        raise cells.table.error(row, empty, f"{other} is filled and {empty} is not; fill both")
    return filled[0]


def _limits(cells: Cells, row: Row) -> Statement | None:
    """The limits in their two columns."""
    high, low = cells.table.column("upper-limit"), cells.table.column("lower-limit")
    if not (high and low and _both(cells, row, high, low)):
        return None
    least, most = cells.length(row, low) or 0.0, cells.length(row, high) or 0.0
    if least > most > 0 and "lmc" in phrase(low.wording):  # of a hole
        least, most = most, least
    if least > most and least > 0:  # -13.88 to -14 is in order as magnitudes
        problem = f"{least:g} is above the upper limit {most:g}"
        if most <= least / 2:
            raise cells.table.error(row, low, f"{problem}, and far from it; correct one")
        said = cells.table.about(row, low, f"{problem}, so the two were swapped. Check them.")
        cells.table.warnings.append(said)
    return Statement(low, min(least, most), max(least, most))


def _deviations(cells: Cells, row: Row, nominal: float) -> Iterator[Statement]:
    """The deviations in their two columns."""
    table = cells.table
    high, low = table.column("upper-deviation"), table.column(*LOWER)
    if not (high and low):
        return
    text = table.figures(row, high)
    if text and not has_content(row, low) and not cells.figure(row, high):  # ±0.1 across both
        yield Statement(high, *cells.callout(row, high, text, nominal)[1:])
    elif _both(cells, row, high, low):
        upper, lower = (cells.length(row, column, nominal) or 0.0 for column in (high, low))
        lower = -abs(lower) if low.meaning == "minus" else lower
        if lower > upper:
            raise table.error(
                row,
                low,
                f"the lower deviation {lower:g} is above the upper one, {upper:g}; correct a "
                "sign, or swap the two",
            )
        yield Statement(low, lower, upper)


def _tolerance(cells: Cells, row: Row, nominal: float) -> Iterator[Statement]:
    """The tolerance in one cell: a class, a ± size or any other callout, or a whole width."""
    table = cells.table
    for column in table.every("class", "tolerance"):
        if formula := table.sheet.worked_out.get((row.number, column.index)):
            raise table.error(
                row,
                column,
                f"the spreadsheet worked out {shown(formula)} as a formula; if these are "
                "deviations, type an apostrophe in front of them, and if not, type the result",
            )
        if (text := table.figures(row, column)) and not GENERAL.fullmatch(text.casefold()):
            text = f"ISO 2768-{text}" if "2768" in column.title and text.isalpha() else text
            _, lower, upper = cells.callout(row, column, text, nominal)
            if lower == -upper and table.column("sides") and cells.figure(row, column):
                lower, upper = _on_its_sides(cells, row, upper)
            yield Statement(column, lower, upper, placed=lower != -upper)
    for column in table.every("width"):
        if (text := table.figures(row, column)) and not cells.figure(row, column):
            yield Statement(column, *cells.callout(row, column, text, nominal)[1:], placed=False)
        elif width := cells.length(row, column, nominal):
            yield Statement(column, -abs(width) / 2, abs(width) / 2, placed=False)


def _on_its_sides(cells: Cells, row: Row, tolerance: float) -> tuple[float, float]:
    """A bare tolerance as deviations, where another column says on which side it lies."""
    table, column = cells.table, cells.table.column("sides")
    word = glance(row, column)
    below, above = SIDES.get(word, (-1.0, 1.0))
    if math.isnan(below) and not table.column("upper-deviation", "upper-limit"):
        problem = f"{shown(word)} does not say on which side the tolerance lies"
        raise table.error(row, column, f'{problem}; write it as in "+0.1/0" or "0/-0.1"')
    return (-tolerance, tolerance) if math.isnan(below) else (below * tolerance, above * tolerance)


def _from_tolerance(
    cells: Cells, row: Row, about_zero: bool
) -> tuple[float | None, list[Statement]]:
    """Without a nominal, the tolerance is a whole callout or about zero, or the part is shared."""
    table = cells.table
    column = table.column("tolerance")
    if column and (text := table.figures(row, column)):
        nominal, lower, upper = cells.callout(row, column, text, None)
        if nominal is not None:
            return nominal, [Statement(column, lower, upper)]
    if not any(has_content(row, c) for c in table.every(*SPREADING)):
        return None, []
    if about_zero or kind_in(label_of(table, row).casefold(), alone=False):
        return 0.0, []
    stated = table.stated_rows.get(table.place(row)) == "dimension"
    if table.column("nominal", "upper-limit") and not (
        stated or phrase(label_of(table, row)) & _ABOUT_ZERO
    ):
        raise table.error(
            row,
            table.column(*SIZING),
            "the row has a tolerance but no size; write one",
            table.row_meant(row, "dimension", "if it is 0"),
            table.row_meant(row, "ignore", "if the row is no dimension"),
        )
    note = (
        "A row with a tolerance and no size has a nominal of 0."
        if table.column(*SIZING)
        else "The sheet has tolerances alone, so every nominal is 0."
    )
    if note not in table.notes:
        table.notes.append(note)
    return 0.0, []
