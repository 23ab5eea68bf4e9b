"""Where a sheet's table begins, and what its header says."""

from collections.abc import Mapping
from itertools import zip_longest

from allocate.read.sheets.table import Column, Table, is_figure
from allocate.read.sheets.vocabulary import HINTS, MEANINGS, phrase
from process_db.errors import InputError, shown, suggestion
from process_db.grid import Row, Sheet, column_letter, split_header
from process_db.table import slug
from process_db.units import MILLIMETRES_IN

_ROWS_SEARCHED = 2_000
_SIZES = {"nominal", "dimension", "size", "average", "added"}
_SPREADS = {"tolerance", "plusminus", "upper-deviation", "minus", "upper-limit", "lower-limit"}


def checked(columns: Mapping[str, str]) -> dict[str, str]:
    """The meanings that the user has given to columns, each a known one."""
    known = dict.fromkeys(MEANINGS.values())
    for header, meaning in columns.items():
        if slug(str(meaning)) not in known:
            hint = suggestion(str(meaning), known, f"choose from {', '.join(known)}")
            raise InputError(f"--column {shown(header)}: {shown(meaning)} is no meaning; {hint}")
    return {str(header).strip(): slug(meaning) for header, meaning in columns.items()}


def find_table(sheet: Sheet, stated: Mapping[str, str]) -> Table | None:
    """The table under the first row that reads best as a header, if any row does."""
    best, best_rank = None, 0
    for place, row in enumerate(sheet.rows[:_ROWS_SEARCHED]):
        if any(isinstance(cell, float) or _is_number(str(cell)) for cell in row.cells):
            continue
        rank = _rank({_meaning(str(cell), stated) for cell in row.cells if cell != ""})
        if rank > best_rank:
            best, best_rank = place, rank
        if rank == 3:
            break
    if best is None and any(map(_is_letter, stated)):
        best = _last_row_of_words(sheet)
    if best is None:
        return None
    header, rows = sheet.rows[best], list(sheet.rows[best + 1 :])
    titles = [str(cell) for cell in header.cells]
    if best and _is_caption(sheet.rows[best - 1], header):
        titles = _joined([str(cell) for cell in sheet.rows[best - 1].cells], titles)
    elif rows and _is_second_line(rows[0], header):
        titles = _joined(titles, [str(cell) for cell in rows.pop(0).cells])
    titles += [""] * (max((len(row.cells) for row in rows), default=0) - len(titles))
    named = {_key(title) for title in titles}
    lettered = {k.upper(): m for k, m in stated.items() if _is_letter(k) and _key(k) not in named}
    columns = [_column(index, title, stated, lettered) for index, title in enumerate(titles)]
    return Table(sheet, header, columns, rows)


def names_column(key: str, column: Column) -> bool:
    """Whether a key of `columns` is this column's header or its letter."""
    return column.stated and (
        _key(key) == _key(column.title) or key.upper() == column_letter(column.index)
    )


def _column(
    index: int, title: str, stated: Mapping[str, str], lettered: Mapping[str, str]
) -> Column:
    given = lettered.get(column_letter(index)) or _stated(title, stated)
    unit = "%" if "percent" in phrase(title) else split_header(title).unit
    return Column(index, title, given or _meaning(title, {}), unit, stated=given is not None)


def _meaning(title: str, stated: Mapping[str, str]) -> str:
    words = phrase(title)
    return _stated(title, stated) or MEANINGS.get(words) or HINTS.get(words) or "unknown"


def _stated(title: str, stated: Mapping[str, str]) -> str | None:
    return next((meaning for key, meaning in stated.items() if _key(key) == _key(title)), None)


def _key(title: str) -> str:
    return " ".join(title.casefold().split())


def _is_letter(key: str) -> bool:
    return key.isascii() and key.isalpha() and len(key) <= 2


def _is_number(text: str) -> bool:
    return is_figure(text) and not any(letter.isalpha() for letter in text)


def _rank(meanings: set[str]) -> int:
    """3 for a row that must be the header, down to 0 for one that cannot be."""
    known = meanings - {"unknown", "ignore"}
    if len(known) > 1 and (known & _SIZES or (known & _SPREADS and len(known - {"units"}) > 2)):
        return 3 if known & _SIZES else 2
    return int(
        bool(known & {"nominal", "dimension"}) or (len(known) > 1 and bool(known & _SPREADS))
    )


def _last_row_of_words(sheet: Sheet) -> int | None:
    """Where no header is known, the row above the last unbroken run of rows with numbers."""
    numbered = [any(_is_number(str(cell)) for cell in row.cells) for row in sheet.rows]
    starts = [n for n in range(len(numbered) - 1) if numbered[n + 1] and not numbered[n]]
    return starts[-1] if starts else None


def _is_second_line(row: Row, header: Row) -> bool:
    """Whether a row goes on with the header: units, or "+" and "-" under "Tolerance"."""
    cells = [(str(cell), str(header.cell(n))) for n, cell in enumerate(row.cells) if cell != ""]
    return all(
        text == above or _is_unit(text) or _meaning(text, {}) in _SPREADS for text, above in cells
    ) and (len(cells) > 1 or _is_unit(cells[0][0]))


def _is_caption(above: Row, header: Row) -> bool:
    """Whether the row above names the columns that the header leaves blank."""
    blank = [n for n, cell in enumerate(above.cells) if cell != "" and header.cell(n) == ""]
    known = [_meaning(str(above.cell(n)), {}) != "unknown" for n in blank]
    return above.number == header.number - 1 and len(known) > 1 and all(known)


def _is_unit(text: str) -> bool:
    return text.casefold().strip("()[] ") in MILLIMETRES_IN


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two lines of header as one. A title that spans columns is written over the first alone."""
    titles, spanning = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        spanning = top or (spanning if bottom else "")
        if _is_unit(bottom):
            bottom = f"({bottom.strip('()[] ')})"
        titles.append(spanning if bottom == top else f"{spanning} {bottom}".strip())
    return titles
