"""Find a table's columns by their roles, with the labelled cells around it and its summary rows."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from process_db.common import limits
from process_db.common.errors import InputError, listed, shown, suggestion
from process_db.common.spreadsheet.cell_kinds import is_figure, is_missing, unit_of
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.header_row import CERTAIN, HeaderRow, MeaningOf, find_header
from process_db.common.spreadsheet.header_text import split_header, unit_in_note, unit_in_title
from process_db.common.spreadsheet.labelled_cells import (
    pairs_in,
    pairs_under,
    side_block,
    statistic_of,
)
from process_db.common.spreadsheet.sheet import Cell, Row, Sheet, column_letter

_LABELS = (
    *("units", "process", "up_to"),
    *("lower", "upper", "min", "max", "nominal", "tolerance", "plus", "minus", "spec"),
)
_IGNORE = "ignore"
_RANGE = re.compile(r"(?<![\w!])\$?([A-Z]{1,3})\$?[0-9]{1,7}:\.?\$?\1\$?([0-9]{1,7})")
_NUMBERS = ("empty", "counter", "signs", "figures", "callouts")


@dataclass(frozen=True)
class Vocabulary:
    """The columns that a kind of table may have."""

    headers: Mapping[str, str]
    """For each role, a regular expression for the words of its headers."""
    numeric: Collection[str] = ()
    """The roles that a column of words, verdicts or dates cannot have, whatever its header."""
    repeatable: Collection[str] = ("note",)
    """The roles that several columns may have."""

    @cached_property
    def role_of(self) -> MeaningOf:
        """Gives the first role that a header or a label could name."""

        @cache
        def role_of(text: str) -> str | None:
            words = split_header(text).words
            return next(
                (r for r, known in self.headers.items() if re.fullmatch(known, words)), None
            )

        return role_of

    def is_label(self, text: str) -> bool:
        """Whether a text can label a value for the whole sheet, or a statistic of it."""
        return self.role_of(text) in _LABELS or statistic_of(text) is not None


def find_columns(
    sheet: Sheet, vocabulary: Vocabulary, picks: Mapping[str, str] | None = None
) -> Columns | None:
    """Find the table of a sheet. `picks` give a role, or "ignore", to a header or a letter."""
    rows, beside = side_block(sheet.rows, vocabulary.is_label)
    top = [row for row in rows[: limits.HEADER_ROWS] if not all(map(is_missing, row.cells))]
    pairs, plain = _labels_apart(top, vocabulary)
    if (found := _header(plain, vocabulary)) is None:
        return None
    pairs = [*beside, *(pair for pair in pairs if pair.number <= found.row.number)]
    above = [row for row in plain if row.number < found.row.number]
    repeated = [str(cell).casefold() for cell in found.row.cells]
    rows = [row for row in rows if row.number > found.last and not _repeats(row, repeated)]
    said = _units_in_words(above, rows)
    _refuse_overlong(sheet, found, rows)
    summaries = _summaries(rows) | _worked_out(sheet, rows)
    columns = Columns(
        sheet,
        Row(found.row.number, found.wordings),
        found.titles,
        [row for row in rows if row.number not in summaries],
        {
            role: p
            for p in pairs
            if (role := vocabulary.role_of(str(p.cell(0)))) in _LABELS and role
        },
        above=above,
        summaries=[*summaries.values()],
        statistics=[pair for pair in pairs if statistic_of(str(pair.cell(0)))],
    )
    roles = {title: _meaning(meaning, vocabulary) for title, meaning in (picks or {}).items()}
    columns.picked = {t: column for t in roles if (column := _picked(columns, t)) is not None}
    _give_roles(columns, vocabulary, {c: roles[title] for title, c in columns.picked.items()})
    if said and columns.labels.setdefault("units", said) is said:
        columns.note(f"Row {said.number} gives the units: {said.cell(1)}.")
    if any(is_figure(cell) for row in above for cell in row.cells):
        columns.note(f"The header is row {found.row.number}; the numbers above it are not data.")
    if summaries:
        names = listed(f"{number} ({first_cell(row)})" for number, row in summaries.items())
        columns.note(f"Rows that sum up others were left out: {names}.")
    return columns


def first_cell(row: Row) -> Cell:
    """The first cell that is not empty."""
    return row.cells[0] or next(cell for cell in row.cells if cell != "")


def is_word(cell: Cell) -> bool:
    """Whether a cell could label a row, as "Mean" does and "Lathe 2" does not."""
    return isinstance(cell, str) and not cell[-1].isdigit()


def _labels_apart(rows: list[Row], vocabulary: Vocabulary) -> tuple[list[Row], list[Row]]:
    """The labelled values, and the rows that have none, among which is the header."""
    pairs: list[Row] = []
    plain: list[Row] = []
    for place, row in enumerate(rows):
        own = pairs_in(row, vocabulary.is_label)
        is_closed = place + 2 < len(rows) and not any(map(is_figure, rows[place + 1].cells))
        if is_closed and plain and plain[-1] is rows[place - 1]:
            under = pairs_under(plain[-1], row, vocabulary.is_label)
            if under and not any(vocabulary.role_of(str(c)) == "value" for c in plain[-1].cells):
                own = under
                plain.pop()
        colons = [str(cell).endswith(":") for cell in row.cells if cell != ""]
        pairs += own
        if not own and (all(colons) or not any(colons[:-1])):
            plain.append(row)
    return pairs, plain


def _header(rows: list[Row], vocabulary: Vocabulary) -> HeaderRow | None:
    """The header. Bare numbers are given one: a value, or blank titles for several columns."""
    start = next((place for place, row in enumerate(rows) if _is_bare(row) or row.cells[1:]), 0)
    widths = {len(row.cells) for row in rows[start : start + 3]}
    if len(widths) == 1 and all(map(_is_bare, rows[start : start + 3])):
        width = widths.pop()  # one title over two columns is rather a header over decimal commas
        if width > 2 or (start == 0 and (width == 1 or len(rows) > 2)):
            titles, number = ["value"] if width == 1 else [""] * width, rows[start].number - 1
            return HeaderRow(Row(number, titles), number, titles, titles)
    return find_header(rows, vocabulary.role_of, _rank)


def _is_bare(row: Row) -> bool:
    """Whether a row has only numbers."""
    return all(map(is_figure, row.cells))


def _rank(roles: set[str], above_figures: bool) -> int:
    """Two known titles above figures make a header. Either alone may."""
    return min(CERTAIN, 2 * above_figures + (len(roles) > 1))


def _units_in_words(above: list[Row], rows: list[Row]) -> Row | None:
    """The unit in a title, or in a footnote, which is taken off `rows`. It comes as a label."""
    if rows and len(rows[-1].cells) == 1 and (unit := unit_in_note(str(rows[-1].cells[0]))):
        return Row(rows.pop().number, ["units", unit])
    for row in above:
        if len(row.cells) == 1 and (unit := unit_in_title(str(row.cells[0]))):
            return Row(row.number, ["units", unit])
    return None


def _refuse_overlong(sheet: Sheet, header: HeaderRow, rows: Sequence[Row]) -> None:
    """In a text file, a cell past the header is often half of a number with a decimal comma."""
    width = len(header.titles)
    for row in rows if not sheet.name else ():
        if len(row.cells) > width:
            raise sheet.error(
                row,
                len(row.cells) - 1,
                f"{shown(str(row.cells[-1]))} has no header in row {header.row.number}; give it "
                "one, or put quotes around a cell that has a comma in it",
            )


def _summaries(rows: list[Row]) -> dict[int, Row]:
    """The rows labelled as a total or a statistic. Among other letters, R and S are names."""
    labels = list(map(first_cell, rows))
    counts = {str(label): n for label, n in Counter(labels).items() if is_word(label)}
    sums = set(filter(statistic_of, counts))
    if any(len(label) == 1 and (label not in sums or n > 1) for label, n in counts.items()):
        sums = {label for label in sums if len(label) > 1}
    return {row.number: row for row, label in zip(rows, labels, strict=True) if label in sums}


def _worked_out(sheet: Sheet, rows: list[Row]) -> dict[int, Row]:
    """The rows whose numbers are formulas of the cells above them, whatever their labels are."""
    numbers = {
        number
        for (number, _), (text, (top, column)) in sheet.formulas.items()
        for first, last in (_RANGE.findall(text) if ":" in text else ())
        if first == column_letter(column) and int(last) < top
    }
    return {
        row.number: row
        for row in (rows if numbers else ())
        if row.number in numbers
        and all((row.number, c) in sheet.formulas for c, x in enumerate(row.cells) if is_figure(x))
    }


def _repeats(row: Row, titles: list[str]) -> bool:
    """Whether a row is the header again, as where two files were joined."""
    if len(row.cells) != len(titles) or str(row.cells[0]).casefold() != titles[0]:
        return False
    return [str(cell).casefold() for cell in row.cells] == titles


def _give_roles(columns: Columns, vocabulary: Vocabulary, picked: Mapping[int, str]) -> None:
    """Give each column the role that the user, or else its header and its cells, give it."""
    columns.shunned = {column for column, role in picked.items() if role == _IGNORE}
    for column in sorted({*range(len(columns.titles)), *picked} - columns.shunned):
        role = picked.get(column) or _role(columns, column, vocabulary)
        if role is None or (column not in picked and role in picked.values()):
            continue
        first = columns.places.setdefault(role, column)
        columns.every.setdefault(role, []).append(column)
        if first != column and role not in vocabulary.repeatable:
            both = f"{columns.title(first)} and {columns.title(column)}"
            raise columns.sheet.error(
                columns.header,
                column,
                f"{both} could each be the {role}; rename one",
                *(columns.retry(c, role) for c in (first, column) if column not in picked),
            )
    if "units" not in columns:
        spare = columns.others([*columns.places.values(), *columns.shunned])
        if len(found := [column for column in spare if columns.content(column) == "units"]) == 1:
            columns.places["units"] = found[0]


def _role(columns: Columns, column: int, vocabulary: Vocabulary) -> str | None:
    """The role that a header names, unless the cells under it cannot have that role."""
    role = vocabulary.role_of(str(columns.header.cell(column)))
    if role == "units":  # "Unit" may also number the parts
        cells = [row.cell(column) for row in columns.rows[:20] if row.cell(column) != ""]
        is_numbered = cells and not any(is_word(cell) or unit_of(cell) for cell in cells)
        return None if is_numbered else role
    if role not in vocabulary.numeric:
        return role
    content = columns.content(column)
    counts_rows = role == "value" and content == "counter" and column not in columns.header_units
    return role if len(columns.titles) == 1 or (content in _NUMBERS and not counts_rows) else None


def _meaning(word: str, vocabulary: Vocabulary) -> str:
    """The role that a --column names."""
    known, plain = [*vocabulary.headers, _IGNORE], word.strip().casefold()
    if role := plain if plain in known else vocabulary.role_of(word):
        return role
    raise InputError(f"{shown(word)} is no meaning of a column; {suggestion(word, known)}")


def _picked(columns: Columns, title: str) -> int | None:
    """The column with a header, give or take its unit, or else with a letter."""
    titles, wanted = columns.titles, split_header(title).words
    for found in (
        [c for c, other in enumerate(titles) if other.casefold() == title.casefold()],
        [c for c in range(len(titles)) if wanted and columns.words(c) == wanted],
        [c for c in range(columns.width) if column_letter(c) == title.upper()],
    ):
        if len(found) == 1:
            return found[0]
    return None
