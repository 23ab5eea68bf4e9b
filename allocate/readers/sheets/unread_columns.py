"""The account of the columns that were not read: each is harmless, or a warning, or refused."""

import re
from collections.abc import Sequence

from allocate.readers.sheets.cell_words import SIDES, YES_NO
from allocate.readers.sheets.control_frames import modifier_in
from allocate.readers.sheets.directions import sign_at, sign_in
from allocate.readers.sheets.element_rows import has_row_of
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import Column, Table, glance, has_content
from allocate.readers.sheets.totals import Term
from allocate.readers.sheets.vocabulary import (
    DERIVED_WORDS,
    EXTRA_VARIATION,
    HARMLESS_WORDS,
    MOVING_WORDS,
    SELECTING_WORDS,
    SUMMARY_WORDS,
)
from allocate.readers.sheets.worked_columns import is_worked_out
from process_db.common.errors import listed, shown
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import content_of, is_figure

_ONCE = "each row counts once in one stack"
_GUARDS = {
    "quantity": f"{_ONCE}; give each part a row of its own",
    "included": f"{_ONCE}; delete the rows that are out",
    "requirement": f"{_ONCE}; give each stack a sheet of its own",
    "angle": "each row lies along the stack; give its cosine in a Sensitivity column",
    "extra": "each row has one tolerance; give this one a row of its own, with a nominal of 0",
}
"""Columns that we do not read, and why passing one over would change the stack."""
_TELLING = MOVING_WORDS | {"tolerance", "deviation", "nominal", "factor", "sensitivity"}
_QUANTITY = re.compile(r"±|/-|^[+-]?[\d.,]+ ?(?:[%°σ]|deg|[/~] ?[+-]?\d*[.,]\d+)$")
"""A cell that is no plain number, and yet may be a tolerance, a share or an angle."""
_POSITIONS = (phrase("position tolerance"), phrase("true position"))


def check_guarded(table: Table) -> None:
    """Refuse a column that would count a row more or less than once, or add to its tolerance."""
    for column in table.columns:
        guard = _guard(table, column)
        if guard:
            _check_harmless(table, column, guard)
            table.assign(column, "ignore")
        elif column.meaning == "unknown" and column.index == table.width and not table.sheet.name:
            _check_not_split(table, column)


def account_for_columns(table: Table, terms: Sequence[Term]) -> None:
    """Warn of each column that could change the stack. `terms` has one for each of the rows."""
    for column in table.columns:
        if column.meaning.startswith("second "):
            _check_twin(table, column, terms)
        elif column.meaning == "unknown":
            _account(table, column, terms)


def check_no_size_missed(table: Table, total: Row | None) -> None:
    """Raise a doubt about a row that was left out, with numbers in a column that no other uses."""
    for column in table.every("unknown") if table.left_out and table.rows else ():
        if not column.title or phrase(column.wording) & HARMLESS_WORDS:
            continue
        missed = [
            (row, label)
            for row, label in table.left_out
            if is_figure(row.cell(column.index))
            and abs(table.rough(row, column)) > 0
            and label
            and not phrase(label) & SUMMARY_WORDS
            and not (total and row.number >= total.number)
        ]
        if missed and not any(has_content(row, column) for row in table.rows):
            said = (
                f"{shown(missed[0][1])} has a number under {column}, which was not read, so the "
                "row is not in the stack. If it is a dimension, move its size to where the others "
                f"are. If not, use {column.meant('ignore')}."
            )
            table.doubts.append(table.about(missed[0][0], column, said))
            return


def described(table: Table) -> list[str]:
    """How the columns were read, and which were not."""
    unread = table.every("unknown", "ignore")
    read = [column for column in table.columns if column not in (*unread, *table.every("empty"))]
    meanings = [f"{c} as {'description' if c.meaning == 'part' else c.meaning}" for c in read]
    ignored = [f"Ignored {listed(map(str, unread), most=20)}."] if unread else []
    return [f"Read {listed(meanings, most=40)}.", *ignored]


def _account(table: Table, column: Column, terms: Sequence[Term]) -> None:
    """Add the warning or the doubt, if any, that one unread column deserves."""
    words = phrase(column.wording)
    cells = [glance(row, column) for row in table.rows if has_content(row, column)]
    content = content_of(row.cell(column.index) for row in table.rows)
    silence = f"If it does not change the stack, use {column.meant('ignore')}."
    _check_is_no_stack(table, column, cells)
    if any(len(text) > 1 and modifier_in(text) for text in cells) and not (
        table.column("zone", "kind") or has_row_of(table, "bonus")
    ):
        said = "names a material condition. Each tolerance was read as a ± size, with no bonus."
        table.warnings.append(table.about(table.header, column, f"{column} {said} {silence}"))
        return
    numbers = content in ("figures", "signs") or any(map(_QUANTITY.search, cells))
    numbers = numbers and any(re.search("[1-9]", text) for text in cells)
    if words & DERIVED_WORDS or (
        words & HARMLESS_WORDS
        and (not words & _TELLING or ("source" in words and content != "figures"))
    ):
        return
    if (
        numbers
        and not _counts_rows(table, column, terms)
        and (words & MOVING_WORDS - {"offset"} or not is_worked_out(table, column, terms))
    ):
        said = f"has numbers that were not read. If it matters, use {column.meant('MEANING')}."
        remarks = table.doubts if words & MOVING_WORDS else table.warnings
        remarks.append(table.about(table.header, column, f"{column} {said} {silence}"))
    elif words & SELECTING_WORDS and len(set(cells)) > 1:
        said = "differs between the rows. It was not read, so all rows are in one stack."
        table.warnings.append(table.about(table.header, column, f"{column} {said} {silence}"))
    elif set(cells) <= SIDES.keys() and {"+", "-"} & set(cells) and table.column("tolerance"):
        said = "has signs that were not read, so each bare tolerance is ±."
        said += f" If they give its side, use {column.meant('sides')}."
        table.warnings.append(table.about(table.header, column, f"{column} {said} {silence}"))
    elif content == "flags" and len({glance(row, column) for row in table.rows}) > 1:
        said = (
            "says yes of some rows and no of others. It was not read, so every row counts in full."
        )
        table.warnings.append(table.about(table.header, column, f"{column} {said} {silence}"))


def _check_is_no_stack(table: Table, column: Column, cells: Sequence[str]) -> None:
    """Refuse a second column of directions under a like header: each is a stack of its own."""
    first = table.column("direction")
    if (
        first is None
        or first.stated
        or not cells
        or not phrase(first.wording) & phrase(column.wording)
    ):
        return
    signs = [sign_at(row, column) for row in table.rows]
    if all(text == "0" or sign_in(text) for text in cells) and signs != [
        sign_at(row, first) for row in table.rows
    ]:
        raise table.error(
            table.header,
            column,
            f"{first} and {column} may each give the directions of a stack; give each stack a "
            "sheet of its own",
            column.meant("ignore", f"to read {first}"),
            first.meant("ignore").plus(column.meant("sensitivity", f"to read {column}")),
        )


def _counts_rows(table: Table, column: Column, terms: Sequence[Term]) -> bool:
    """Whether a column numbers the rows or the parts, as a count or a drawing number does."""
    numbers = [table.rough(row, column) for row in table.rows]
    least = max(1000, 20 * max(abs(term.nominal) for term in terms))
    if not column.unit and all(x.is_integer() and x > least for x in numbers):
        return True
    rising = all(x.is_integer() for x in numbers) and numbers == sorted(set(numbers))
    return rising and (column is table.columns[0] or numbers[-1] == len(numbers))


def _check_twin(table: Table, column: Column, terms: Sequence[Term]) -> None:
    """Refuse a second column with one meaning, unless it only repeats what was read."""
    meaning = column.meaning.removeprefix("second ")
    first = table.column(meaning) or table.column("minus", "lower-deviation") or column
    if meaning in ("direction", "sensitivity"):
        repeats = all(sign_at(row, column) == sign_at(row, first) for row in table.rows)
        repeats = repeats and all(sign_at(row, column) for row in table.rows)
    else:
        numeric = content_of(row.cell(column.index) for row in table.rows) in (
            "figures",
            "callouts",
        )
        repeats = numeric and is_worked_out(table, column, terms)
    if not repeats and any(glance(row, column) != glance(row, first) for row in table.rows):
        choices = [column.meant("ignore"), first.meant("ignore")]
        if meaning == "tolerance":
            lower = (
                "lower-deviation"
                if any(table.rough(r, column) < 0 for r in table.rows)
                else "minus"
            )
            pair = first.meant("upper-deviation").plus(column.meant(lower, "if they are + and -"))
            choices.insert(0, pair)
        raise table.error(
            table.header, column, f"{first} and {column} both look like the {meaning}", *choices
        )
    table.assign(column, "ignore")


def _guard(table: Table, column: Column) -> str | None:
    """The way in which a column that we do not read would change the stack."""
    if column.meaning != "unknown":
        return column.meaning if column.meaning in _GUARDS else None
    words = phrase(column.wording)
    if not words or content_of(row.cell(column.index) for row in table.rows) not in (
        "figures",
        "counter",
        "signs",
        "callouts",
    ):
        return None
    if "quantity" in words:
        return "quantity"
    if words & {"angle", "winkel"}:
        return "angle"
    return "extra" if words in _POSITIONS or words & EXTRA_VARIATION else None


def _check_harmless(table: Table, column: Column, guard: str) -> None:
    """Refuse a guarded column, unless every cell of it leaves its row as it is."""
    first = next((text for row in table.rows if (text := glance(row, column))), "")
    if guard == "angle" and table.column("sensitivity"):
        return
    harmless = {
        "quantity": r"(1([.,]0+)?)?",
        "included": "|".join(word for word in YES_NO if YES_NO[word]),
        "requirement": f"({re.escape(first)})?",
    }.get(guard, "[^1-9]*")
    rows = [row for row in table.rows if not re.fullmatch(harmless, glance(row, column))]
    if not rows:
        return
    choices = [column.meant("ignore", "if it does not matter")]
    if guard == "quantity":
        choices.insert(0, column.meant("copies", "if the row gives the size of one of them"))
    elif guard in ("included", "requirement") and len(rows) < min(len(table.rows), 20):
        words = tuple(word for row in rows for word in table.row_meant(row, "ignore").words)
        choices.insert(0, choices[0]._replace(words=words, when="to leave those rows out"))
    problem = f"{column} is {shown(glance(rows[0], column))} here, but {_GUARDS[guard]}"
    raise table.error(rows[0], column, problem, *choices)


def _check_not_split(table: Table, column: Column) -> None:
    """In a text file, a number past the last header is half of one with a decimal comma."""
    last_read = max(c.index for c in table.columns if c.meaning != "unknown")
    if set(range(last_read, table.width)) - {
        c.index for c in table.columns if c.meaning != "empty"
    }:
        return  # a split would have filled the empty column before these remarks
    for row in table.rows:
        if is_figure(text := glance(row, column)):
            raise table.error(
                row,
                column,
                f"{shown(text)} lies past the last header, as if a comma had split a cell; put "
                "that cell in quotes, or give the column a header",
            )
