"""Find a sheet's header row, the labelled cells above it, and the role of each column."""

import re
from collections.abc import Mapping

from process_db.errors import InputError, shown, suggestion
from process_db.grid.columns import Columns, is_figure
from process_db.grid.headers import split_header
from process_db.grid.sheet import Cell, Row, Sheet, column_letter
from process_db.units import MILLIMETRES_IN

Vocabulary = Mapping[str, str]
"""For each role, a regular expression for the words of its headers."""

_LABELS = ("units", "process", "lower", "upper", "min", "max", "nominal", "tolerance", "up_to")
_SEARCHED_ROWS = 200


def role_of(text: Cell, vocabulary: Vocabulary) -> str | None:
    """The first role that a header or a label could name."""
    words = split_header(str(text)).words
    return next((role for role, known in vocabulary.items() if re.fullmatch(known, words)), None)


def find_columns(
    sheet: Sheet, vocabulary: Vocabulary, picks: Mapping[str, str] | None = None
) -> Columns | None:
    """Find the header of a sheet. `picks` give roles to headers that the vocabulary lacks."""
    for role in picks or {}:
        if role not in vocabulary:
            raise InputError(
                f"{shown(role)} is no role of a column; {suggestion(role, vocabulary)}"
            )
    top = sheet.rows[:_SEARCHED_ROWS]
    labelled = {row.number: label for row in top if (label := _label(row, vocabulary))}
    header = _header([row for row in top if row.number not in labelled], vocabulary)
    if header is None:
        return None
    labels = dict(label for number, label in labelled.items() if number < header.number)
    titles = [str(cell).casefold() for cell in header.cells]
    rows = [row for row in sheet.rows if row.number > header.number and not _repeats(row, titles)]
    units = {c: unit for c, title in enumerate(titles) if (unit := split_header(title).unit)}
    if rows and (under := _unit_row(rows[0], vocabulary)):
        units, rows = units | under, rows[1:]
    for row in rows:
        if len(row.cells) > len(titles) > 0 and not sheet.name:
            raise sheet.error(
                row,
                len(row.cells) - 1,
                f"{shown(str(row.cells[-1]))} has no header in row {header.number}; give it one, "
                "or put quotes around a cell that has a comma in it",
            )
    places = _places(sheet, header, vocabulary, picks or {})
    return Columns(sheet, header, rows, places, labels, units)


def _label(row: Row, vocabulary: Vocabulary) -> tuple[str, Row] | None:
    """A row such as "Units: mm" or "LSL, 9.9", as its role and its two cells."""
    cells = [cell for cell in row.cells if cell != ""]
    name, colon, value = str(cells[0]).partition(":")
    cells = [name, *([value.strip()] if value else []), *cells[1:]]
    role = role_of(name, vocabulary)
    if len(cells) != 2 or role not in _LABELS:
        return None
    if colon or is_figure(cells[1]) or str(cells[1]).casefold() in MILLIMETRES_IN:
        return (role, Row(row.number, cells)) if colon or role != "process" else None
    return None


def _header(rows: list[Row], vocabulary: Vocabulary) -> Row | None:
    """Of the rows of words above the first run of figures, the one most like a header."""
    best, best_score, run = None, (0, 0), 0
    for place, row in enumerate(rows):
        figures = [str(cell).removesuffix(".0") for cell in row.cells if is_figure(cell)]
        filled = [column for column, cell in enumerate(row.cells) if cell != ""]
        counts = len(filled) > len(figures) > 1 and figures == _counted(len(figures))
        if figures and (best or not counts):
            run += 1
            if best and run == 3:
                break
        elif not _unit_row(row, vocabulary):
            known = sum(role_of(row.cells[column], vocabulary) is not None for column in filled)
            below = [r for r in rows[place + 1 : place + 4] if not _unit_row(r, vocabulary)]
            if known > 1 and ":" not in str(row.cells):
                return row
            heads = any(is_figure(under.cell(column)) for under in below[:1] for column in filled)
            if heads and (known, len(filled)) > best_score:
                best, best_score, run = row, (known, len(filled)), 0
    if best is None and rows and len(rows[0].cells) == 1 and is_figure(rows[0].cells[0]):
        return Row(rows[0].number - 1, ["value"])  # a bare list of numbers
    return best


def _counted(count: int) -> list[str]:
    return [str(n + 1) for n in range(count)]


def _repeats(row: Row, titles: list[str]) -> bool:
    """Whether a row is the header again, as where two files were joined."""
    if len(row.cells) != len(titles) or str(row.cells[0]).casefold() != titles[0]:
        return False
    return [str(cell).casefold() for cell in row.cells] == titles


def _unit_row(row: Row, vocabulary: Vocabulary) -> dict[int, str]:
    """The units in a row that has nothing else."""
    words = {
        column: str(cell).casefold().strip("()[]")
        for column, cell in enumerate(row.cells)
        if cell not in ("", "-") and (column or role_of(cell, vocabulary) != "units")
    }
    return words if all(word in MILLIMETRES_IN for word in words.values()) else {}


def _places(
    sheet: Sheet, header: Row, vocabulary: Vocabulary, picks: Mapping[str, str]
) -> dict[str, int]:
    picked = {role: _picked(sheet, header, title) for role, title in picks.items()}
    places: dict[str, int] = {}
    for column, cell in enumerate(header.cells):
        role = role_of(cell, vocabulary)
        if role is None or role in picked or column in picked.values():
            continue
        if role in places:
            both = f"{shown(str(header.cells[places[role]]))} and {shown(str(cell))}"
            raise sheet.error(header, column, f"{both} could each be the {role}; rename one")
        places[role] = column
    return places | picked


def _picked(sheet: Sheet, header: Row, title: str) -> int:
    """The column with a header, give or take its unit, or else with a letter."""
    titles = [str(cell) for cell in header.cells]
    wanted = split_header(title).words
    for found in (
        [c for c, other in enumerate(titles) if other.casefold() == title.casefold()],
        [c for c, other in enumerate(titles) if wanted and split_header(other).words == wanted],
        [c for c in range(len(titles)) if column_letter(c) == title.upper()],
    ):
        if len(found) == 1:
            return found[0]
    raise sheet.error(
        header, None, f"no one column is headed {shown(title)}; {suggestion(title, titles)}"
    )
