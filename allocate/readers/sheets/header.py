"""Where a sheet's table begins, and what its header says."""

from collections.abc import Mapping
from itertools import zip_longest

from allocate.readers.sheets.table import Column, Table, is_figure
from allocate.readers.sheets.vocabulary import HINTS, MEANINGS, phrase
from process_db.common.errors import InputError, shown, suggestion
from process_db.common.spreadsheet import Row, Sheet, column_letter, split_header
from process_db.common.units import MILLIMETRES_IN
from process_db.process_table import slug

_ROWS_SEARCHED = 2_000
_SIZES = {"nominal", "dimension", "size", "average", "added"}
_LIMITS = {"upper-limit", "lower-limit"}
_SPREADS = {"tolerance", "plusminus", "upper-deviation", "minus", *_LIMITS}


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
    if (place := _header_place(sheet, stated)) is None:
        return None
    header, rows = sheet.rows[place], list(sheet.rows[place + 1 :])
    titles = [str(cell) for cell in header.cells]
    if rows and _is_second_line(rows[0], header):
        titles = _joined(titles, [str(cell) for cell in rows.pop(0).cells])
    width = len(titles)
    used = {index for row in rows for index, cell in enumerate(row.cells) if cell != ""}
    titles += [""] * (max(used, default=0) + 1 - len(titles))
    named = {_key(title) for title in titles}
    lettered = {k.upper(): m for k, m in stated.items() if _is_letter(k) and _key(k) not in named}
    columns = [_column(index, title, stated, lettered) for index, title in enumerate(titles)]
    columns = [c for c in columns if c.index in used or c.meaning != "unknown"]
    return Table(sheet, header, columns, rows, width)


def _header_place(sheet: Sheet, stated: Mapping[str, str]) -> int | None:
    rows = sheet.rows[:_ROWS_SEARCHED]
    numbered = [any(_is_number(str(cell)) for cell in row.cells) for row in rows]
    best, best_rank = None, 0
    for place, row in enumerate(rows):
        known = {_meaning(cell, stated) for cell in row.cells if cell and isinstance(cell, str)}
        known -= {"unknown", "ignore"}
        if numbered[place]:  # only a header with labelled cells beside it has numbers
            rank = 3 if "nominal" in known and len(known - _LIMITS) > 2 else 0
        else:
            rank = _rank(known, above_numbers=any(numbered[place + 1 : place + 2]))
        if rank == 3:
            return place
        if rank > best_rank:
            best, best_rank = place, rank
    if best is None and any(map(_is_letter, stated)):
        starts = [n for n in range(len(rows) - 1) if numbered[n + 1] and not numbered[n]]
        return starts[-1] if starts else None
    return best


def _rank(known: set[str], above_numbers: bool) -> int:
    """3 for a row whose meanings make it the header, down to 0 for one that cannot be."""
    if known & _SIZES and len(known) > 1:
        return 3
    if known & _SPREADS and len(known - {"units"}) > 2:
        return 2
    return int(bool(known & {"nominal", "dimension"} or (known & _SPREADS and above_numbers)))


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


def _is_second_line(row: Row, header: Row) -> bool:
    """Whether a row goes on with the header: units, or "+" and "-" under one "Tolerance"."""
    cells = [(str(cell), str(header.cell(n))) for n, cell in enumerate(row.cells) if cell != ""]
    added = [(text, above) for text, above in cells if text != above]
    worded = [(text, above) for text, above in added if not _is_unit(text)]
    spanned = len(worded) > 1 and any(not above for _, above in worded)
    known = all(_meaning(text, {}) != "unknown" for text, _ in worded)
    return bool(added) and (not worded or (spanned and known))


def _is_unit(text: str) -> bool:
    return text.casefold().strip("()[] ") in MILLIMETRES_IN


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two lines of header as one. A title that spans columns is written over the first alone."""
    titles, spanning = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        spanning = top or (spanning if bottom else "")
        if not bottom or bottom == top:
            titles.append(top)
        elif _is_unit(bottom):
            titles.append(f"{spanning} ({bottom.strip('()[] ')})")
        else:
            unit = split_header(spanning).unit
            both = f"{spanning} {bottom}".strip()
            keep = _meaning(both, {}) in _SPREADS | {"lower-tolerance", "lower-deviation"}
            titles.append(both if keep else f"{bottom} ({unit})" if unit else bottom)
    return titles
