"""Find a sheet's header row, the labelled cells above it, and the role of each column."""

import re
from collections import Counter
from collections.abc import Mapping

from process_db.common.errors import InputError, listed, shown, suggestion
from process_db.common.spreadsheet.cell_kinds import MISSING, is_figure
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.header_row import CERTAIN, HeaderRow, find_header
from process_db.common.spreadsheet.header_text import split_header, unit_in_note, unit_in_title
from process_db.common.spreadsheet.sheet import Cell, Row, Sheet, column_letter
from process_db.common.units import MILLIMETRES_IN

Vocabulary = Mapping[str, str]
"""For each role, a regular expression for the words of its headers."""

SUMMARY = re.compile(
    "(grand-|overall-|sub-?)?(totals?|sum|count|n|mean|average|avg|x-?bar|median|range|r|s|sd|sigma|"
    "std|st-?dev|std-?dev|standard-deviation|variance|min|minimum|max|maximum|cpk?|ppk?|[ul]cl|"
    "mittelwert|spannweite|standardabweichung|summe)"
)
_LABELS = ("units", "process", "lower", "upper", "min", "max", "nominal", "tolerance", "up_to")
_IGNORE = "ignore"
_FREE_TEXT = "note"
_SEARCHED_ROWS = 200


def role_of(text: Cell, vocabulary: Vocabulary) -> str | None:
    """The first role that a header or a label could name."""
    words = split_header(str(text)).words
    return next((role for role, known in vocabulary.items() if re.fullmatch(known, words)), None)


def find_columns(
    sheet: Sheet, vocabulary: Vocabulary, picks: Mapping[str, str] | None = None
) -> Columns | None:
    """Find the header of a sheet. `picks` give a role, or "ignore", to a header or a letter."""
    top = sheet.rows[:_SEARCHED_ROWS]
    labelled = {row.number: label for row in top if (label := _label(row, vocabulary))}
    rest = [row for row in top if row.number not in labelled and not _is_gap(row)]
    found = _header(rest, vocabulary)
    if found is None:
        return None
    header = Row(found.row.number, found.wordings)
    labels = dict(label for number, label in labelled.items() if number < header.number)
    above = [row for row in rest if row.number < header.number]
    titles = [str(cell).casefold() for cell in found.row.cells]
    rows = [row for row in sheet.rows if row.number > found.last and not _repeats(row, titles)]
    said = _units_in_words(above, rows)
    units = {
        c: unit for c, title in enumerate(found.wordings) if (unit := split_header(title).unit)
    }
    for row in rows:
        if len(row.cells) > len(found.titles) > 0 and not sheet.name:
            raise sheet.error(
                row,
                len(row.cells) - 1,
                f"{shown(str(row.cells[-1]))} has no header in row {header.number}; give it one, "
                "or put quotes around a cell that has a comma in it",
            )
    picked = {_picked(sheet, header, t): _meaning(m, vocabulary) for t, m in (picks or {}).items()}
    places = _places(sheet, header, vocabulary, picked)
    sums = _sums(rows)
    rows = [row for row in rows if row.number not in sums]
    columns = Columns(sheet, header, rows, places, labels, units)
    columns.shunned = {column for column, role in picked.items() if role == _IGNORE}
    if said and labels.setdefault("units", said) is said:
        columns.note(f"Row {said.number} gives the units: {said.cell(1)}.")
    if any(is_figure(cell) for row in above for cell in row.cells):
        columns.note(f"The header is row {header.number}; the numbers above it were not read.")
    if sums:
        columns.note(f"Rows that sum up others were left out: {listed(sums.values())}.")
    return columns


def _units_in_words(above: list[Row], rows: list[Row]) -> Row | None:
    """The unit in a title, or in a footnote, which is taken off `rows`. It comes as a label."""
    if rows and len(rows[-1].cells) == 1 and (unit := unit_in_note(str(rows[-1].cells[0]))):
        return Row(rows.pop().number, ["units", unit])
    for row in above:
        if len(row.cells) == 1 and (unit := unit_in_title(str(row.cells[0]))):
            return Row(row.number, ["units", unit])
    return None


def first_cell(row: Row) -> Cell:
    """The first cell that is not empty."""
    return row.cells[0] or next(cell for cell in row.cells if cell != "")


def is_word(cell: Cell) -> bool:
    """Whether a cell could label a row, as "Mean" does and "Lathe 2" does not."""
    return isinstance(cell, str) and not cell[-1].isdigit()


def _sums(rows: list[Row]) -> dict[int, str]:
    """The rows labelled as a total or a statistic. Among other letters, R and S are names."""
    labels = list(map(first_cell, rows))
    counts = {str(label): n for label, n in Counter(labels).items() if is_word(label)}
    sums = {label for label in counts if SUMMARY.fullmatch(split_header(label).words)}
    if any(len(label) == 1 and (label not in sums or n > 1) for label, n in counts.items()):
        sums = {label for label in sums if len(label) > 1}
    pairs = zip(rows, labels, strict=True)
    return {row.number: f"{row.number} ({label})" for row, label in pairs if label in sums}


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


def _header(rows: list[Row], vocabulary: Vocabulary) -> HeaderRow | None:
    """The header. A bare list of numbers is given one."""
    if all(len(row.cells) == 1 and is_figure(row.cells[0]) for row in rows[:3]) and rows:
        return HeaderRow(
            Row(rows[0].number - 1, ["value"]), rows[0].number - 1, ["value"], ["value"]
        )
    return find_header(
        rows,
        lambda title: role_of(title, vocabulary),
        lambda roles, above_figures: CERTAIN if len(roles) > 1 else int(above_figures),
    )


def _is_gap(row: Row) -> bool:
    return all(str(cell).casefold() in MISSING for cell in row.cells)


def _repeats(row: Row, titles: list[str]) -> bool:
    """Whether a row is the header again, as where two files were joined."""
    if len(row.cells) != len(titles) or str(row.cells[0]).casefold() != titles[0]:
        return False
    return [str(cell).casefold() for cell in row.cells] == titles


def _places(
    sheet: Sheet, header: Row, vocabulary: Vocabulary, picked: Mapping[int, str]
) -> dict[str, int]:
    places: dict[str, int] = {}
    for column, cell in enumerate(header.cells):
        role = picked.get(column) or role_of(cell, vocabulary)
        if role is None or role == _IGNORE or (column not in picked and role in picked.values()):
            continue
        if role in places and role != _FREE_TEXT:
            both = f"{shown(str(header.cells[places[role]]))} and {shown(str(cell))}"
            raise sheet.error(header, column, f"{both} could each be the {role}; rename one")
        places.setdefault(role, column)
    return places


def _meaning(word: str, vocabulary: Vocabulary) -> str:
    known, plain = [*vocabulary, _IGNORE], word.strip().casefold()
    if role := plain if plain in known else role_of(word, vocabulary):
        return role
    raise InputError(f"{shown(word)} is no meaning of a column; {suggestion(word, known)}")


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
