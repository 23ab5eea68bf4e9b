"""What a column holds, where its header leaves that open."""

import re
from collections.abc import Callable

import process_db
from allocate.problem.keys import DISTRIBUTION_PARAMETERS
from allocate.readers.sheets.table import Column, Table, glance, is_figure, sign_of
from allocate.readers.sheets.vocabulary import (
    BEARINGS,
    EXTRA_VARIATION,
    FIXED,
    SCALING_WORDS,
    YES_NO,
    phrase,
)
from process_db.common.errors import InputError, listed, shown
from process_db.process_table import slug

LABELLING = ("name", "part", "description")
DIRECTING = ("direction", "sensitivity")
SIZING = ("nominal", "added", "subtracted", "upper-limit", "lower-limit")
_ONCE = "each row counts once in one stack"
_GUARDS = {
    "quantity": f"{_ONCE}; give each part a row of its own",
    "included": f"{_ONCE}; delete the rows that are out",
    "requirement": f"{_ONCE}; give each stack a sheet of its own",
    "angle": "each row lies along the stack; give its cosine in a Sensitivity column",
    "extra": "each row has one tolerance; give this one a row of its own, with a nominal of 0",
}
"""Columns that we do not read, and why passing one over would change the stack."""
_PAIRS = (
    {"upper-limit", "lower-limit"},
    {"upper-deviation", "lower-deviation", "lower-tolerance", "minus"},
    {"nominal", "tolerance"},
)
"""Columns that go together, so that an empty one is a fault of its rows."""


def settle_columns(table: Table) -> None:
    """Replace the hints of the headers by meanings, from the kind of cell that most rows have."""
    for column in table.columns:
        if not column.stated:
            column.meaning = _by_cells(table, column)
    for hint in ("dimension", "size", "average"):
        for column in table.every(hint):
            if not column.stated:
                spare = "mean" if hint == "average" else "unknown"
                column.meaning = spare if _has_nominal(table, hint) else "nominal"
    for column in table.every("id"):
        column.meaning = "unknown" if table.column("name") else "name"
    if (cp := table.column("cp")) and table.column("cpk") and not cp.stated:
        cp.meaning = "unknown"
    _find_two_sides(table)
    for column in table.every("unknown"):
        _check_for_direction(table, column)
        _check_for_lower(table, column)
    if not table.column(*SIZING):
        raise table.error(
            table.header,
            None,
            f"none of {listed(str(c) for c in table.columns if c.title)} is known to hold the "
            'nominals; say which does, as in --column "HEADER=nominal"',
        )


def _has_nominal(table: Table, hint: str) -> bool:
    """Whether the nominal is settled. Two columns with the same claim to it are left to clash."""
    nominal = table.column("nominal")
    rivals = {"dimension": {"dimension"}, "size": {"size", "length", "value", "distance"}}
    return nominal is not None and (
        nominal.stated or not phrase(nominal.title) <= rivals.get(hint, set())
    )


def _by_cells(table: Table, column: Column) -> str:
    cells, hint = table.filled(column), column.meaning

    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(1 for text in cells if test(text)) > len(cells)

    if hint == "unknown" and most(is_figure):
        return _guarded(phrase(column.title))
    if hint == "process" and most(sign_of) and any(sign_of(text) == 1 for text in cells):
        return "direction"  # an "Operation" of add or subtract
    if hint == "plusminus":
        signed = most(sign_of) and any(text != "1" and sign_of(text) for text in cells)
        return "direction" if signed else "tolerance"
    if hint == "dimension":
        return "dimension" if most(is_figure) or not cells else "part"
    if hint == "id":
        return "id" if cells and not most(str.isdecimal) and not most(is_figure) else "unknown"
    if hint in ("variable", "type") and most(lambda text: len(text) > 1 and text in FIXED):
        return "fixed"
    if hint == "variable":
        return "unknown" if most(YES_NO.__contains__) and len(set(cells)) < 3 else "id"
    if hint == "type":
        return "distribution" if most(DISTRIBUTION_PARAMETERS.__contains__) else "unknown"
    if hint == "feature":
        features = {row.feature for row in process_db.builtin()}
        return "feature" if most(lambda text: slug(text) in features) else "part"
    return hint


def _guarded(words: frozenset[str]) -> str:
    """What a column of numbers under a strange header would do to the stack, if anything."""
    if "quantity" in words:
        return "quantity"
    if words & {"angle", "winkel"}:
        return "angle"
    positional = words in (phrase("position tolerance"), phrase("true position"))
    return "extra" if positional or words & EXTRA_VARIATION else "unknown"


def _find_two_sides(table: Table) -> None:
    """Without a nominal, "+" and "-" beside a tolerance hold the sizes that add and subtract."""
    plus, minus = table.column("upper-deviation"), table.column("minus")
    if plus and minus and table.column("tolerance") and not table.column(*SIZING):
        plus.meaning, minus.meaning = "added", "subtracted"


def _check_for_direction(table: Table, column: Column) -> None:
    """A column of directions must not be passed over because its header is strange to us."""
    cells, wanted = table.filled(column), not table.column(*DIRECTING, "added")
    signs = [sign for text in cells if (sign := sign_of(text))]
    mostly_signs = set(signs) == {1, -1} and 2 * len(signs) >= len(cells)
    named = phrase(column.title) & SCALING_WORDS if cells else ()
    if wanted and mostly_signs and len(signs) == len(cells):
        column.meaning = "direction"
    elif (named and not table.column("sensitivity", *named)) or (
        wanted and (mostly_signs or (cells and set(cells) <= BEARINGS))
    ):
        raise table.doubt(
            column, f"{column} may give directions or sensitivities", "sensitivity", "ignore"
        )


def _check_for_lower(table: Table, column: Column) -> None:
    """Numbers beside a tolerance may be its lower half, which would make it no ± size."""
    tolerance, words = table.column("tolerance"), phrase(column.title)
    if not tolerance or tolerance.stated or table.column("upper-deviation", "upper-limit"):
        return
    unheaded = not column.title or "unnamed" in words  # as pandas heads such a column
    twin = re.fullmatch(rf"{re.escape(tolerance.title)}[ ._][12]", column.title)
    beside = column.index == tolerance.index + 1 and (unheaded or twin)
    inside = column.index < table.width or table.sheet.name  # else _check_not_split explains it
    if (
        (beside or words & {"minus", "lower"})
        and inside
        and any(map(is_figure, table.filled(column)))
    ):
        raise table.error(
            table.header,
            column,
            f"{column} may be the lower half of {tolerance}; use "
            f"{tolerance.option('upper-deviation')} {column.option('minus')} if so, and "
            f"{column.option('ignore')} if not",
        )


def check_columns(table: Table) -> None:
    """Once the rows are known: refuse two columns with one meaning, and unread ones that count."""
    empty = [c for c in table.columns if not any(glance(row, c) for row in table.rows)]
    filled = {column.meaning for column in table.columns if column not in empty}
    for column in empty:
        partnered = any(column.meaning in pair and filled & pair for pair in _PAIRS)
        if column.meaning in filled or not partnered:
            column.meaning = "empty"
    seen: dict[str, Column] = {}
    for column in table.columns:
        first = seen.setdefault(column.meaning, column)
        free = ("unknown", "ignore", "empty", "part", "description", *_GUARDS)
        if first is not column and column.meaning not in free:
            raise table.error(
                table.header,
                column,
                f"{first} and {column} both look like the {column.meaning}; pass one over with "
                f"{Column(column.index, '', '').option('ignore')}",
            )
    for column in table.every(*_GUARDS):
        _check_harmless(table, column)
        column.meaning = "unknown"
    for column in table.every("unknown"):
        if column.index == table.width and not table.sheet.name:
            _check_not_split(table, column)


def _check_harmless(table: Table, column: Column) -> None:
    first = next(text for row in table.rows if (text := glance(row, column)))
    if column.meaning == "angle" and table.column("sensitivity"):
        return
    harmless = {
        "quantity": r"(1([.,]0+)?)?",
        "included": "|".join(word for word in YES_NO if YES_NO[word]),
        "requirement": f"({re.escape(first)})?",
    }.get(column.meaning, "[^1-9]*")
    for row in table.rows:
        if not re.fullmatch(harmless, text := glance(row, column)):
            raise table.error(
                row,
                column,
                f"{column} is {shown(text)} here, but {_GUARDS[column.meaning]}, "
                f"or use {column.option('ignore')}",
            )


def _check_not_split(table: Table, column: Column) -> None:
    """In a text file, a number past the last header is half of one with a decimal comma."""
    last_read = max(c.index for c in table.columns if c.meaning != "unknown")
    if set(range(last_read, table.width)) - {c.index for c in table.columns}:
        return  # a split would have filled the empty column before these remarks
    for row in table.rows:
        if is_figure(text := glance(row, column)):
            raise table.error(
                row,
                column,
                f"{shown(text)} lies past the last header, as if a comma had split a cell; put "
                "that cell in quotes, or give the column a header",
            )


def described(table: Table) -> str:
    """How the columns were read, and which were not."""
    unread = table.every("unknown", "ignore")
    read = [column for column in table.columns if column not in (*unread, *table.every("empty"))]
    meanings = [f"{c} as {'description' if c.meaning == 'part' else c.meaning}" for c in read]
    ignored = f" Ignored {listed(map(str, unread), most=20)}." if unread else ""
    return f"Read {listed(meanings, most=40)}.{ignored}"


def missing_partner(table: Table, column: Column, partner: str) -> InputError:
    """The error for one half of a pair of columns."""
    return table.error(
        table.header,
        column,
        f'{column} has no partner; name that with --column "HEADER={partner}", or use '
        f"{column.option('ignore')}",
    )
