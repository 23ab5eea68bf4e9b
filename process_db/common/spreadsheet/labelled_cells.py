"""Labelled values above a table or beside it: limits, units, and the sheet's own statistics."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure, unit_of
from process_db.common.spreadsheet.header_text import split_header
from process_db.common.spreadsheet.sheet import Cell, Flaw, Row

IsLabel = Callable[[str], bool]

_STATISTICS = {
    "mean": "mean|average|avg|x-?bar|mittelwert|moyenne|media|promedio|среднее|平均[值値]?|평균",
    "sigma": "s|sd|sigma|std|st-?dev|std-?dev|standard-deviation|standardabweichung|écart-type|"
    "desviación-estándar|ско|标准差|標準偏差|표준편차",
    "count": "count|n|sample-size|anzahl",
    "min": "min|minimum|最小[值値]?",
    "max": "max|maximum|最大[值値]?",
    "sum": "totals?|sum|summe|итого|合[计計]",
    **{index: index for index in ("cp", "cpk", "pp", "ppk")},
    "other": "median|range|r|r-?bar|variance|[ul]cl|cmk?|spannweite|étendue|размах|极差",
}
_STATISTIC = re.compile(
    "(?:grand-|overall-|sub-?)?(?:"
    + "|".join(f"(?P<{name}>{words})" for name, words in _STATISTICS.items())
    + ")"
)


@lru_cache(maxsize=1024)
def statistic_of(label: str) -> str | None:
    """The statistic that a label names, such as "mean", or "other" for one that is not checked.

    >>> statistic_of("Std. dev (mm)"), statistic_of("Range"), statistic_of("Bore")
    ('sigma', 'other', None)
    """
    match = _STATISTIC.fullmatch(split_header(label).words)
    return match.lastgroup if match else None


def pairs_in(row: Row, is_label: IsLabel) -> list[Row]:
    """Each label of a row with its value, as a row of two cells: "LSL, 9.9" or "Units: mm"."""
    cells: list[Cell] = []
    for cell in (cell for cell in row.cells if cell != ""):
        name, sign, value = [*re.split("([:=])", str(cell), maxsplit=1), "", ""][:3]
        is_pair = sign and value.strip() and is_label(name)
        cells += [f"{name.strip()}:", value.strip()] if is_pair else [cell]
    pairs = []
    for place, (label, content) in enumerate(pairwise(cells)):
        after = cells[place + 2] if place + 2 < len(cells) else ""
        if isinstance(label, str) and not starts_as_figure(label) and is_label(label):
            is_last = not starts_as_figure(after)
            has_value = (_is_size(content) and is_last) or (unit_of(content) and not after)
            if has_value or (label.endswith(":") and is_last and not str(content).endswith(":")):
                named = f"{label.rstrip(':')} ({after})" if unit_of(after) else label
                pairs.append(Row(row.number, [named, content]))
    return pairs


def _is_size(cell: Cell) -> bool:
    """Whether a cell is a number or a callout, and no title such as "6 sigma"."""
    words = re.findall(r"[^\W\d]{4,}", str(cell))
    return starts_as_figure(cell) and all(map(unit_of, words))


def pairs_under(labels: Row, values: Row, is_label: IsLabel) -> list[Row]:
    """The pairs of a row of labels over one row of values."""
    columns = [column for column, cell in enumerate(labels.cells) if cell != ""]
    pairs = [(str(labels.cells[column]), values.cell(column)) for column in columns]
    found = [Row(values.number, p) for p in pairs if is_label(p[0]) and starts_as_figure(p[1])]
    return found if 2 * len(found) >= len(columns) > 1 else []


def side_block(rows: Sequence[Row], is_label: IsLabel) -> tuple[list[Row], list[Row]]:
    """The rows without the labelled values that stand beside the table, and those values."""
    top, pairs = rows[:200], []
    for column in sorted({column for row in top for column in _labelled(row, is_label)}):
        own = [row for row in top if row.cell(column) != "" or row.cell(column + 1) != ""]
        labelled = [row for row in own if column in _labelled(row, is_label)]
        numbers = {row.number for row in own}
        is_outrun = sum(any(map(is_figure, r.cells)) for r in top if r.number not in numbers) > 1
        is_worded = not any(is_figure(row.cell(column)) for row in own)
        has_labels = all(row.cell(column) != "" for row in own if is_figure(row.cell(column + 1)))
        if is_outrun and is_worded and has_labels and 2 * len(labelled) >= len(own):
            pairs += [Row(row.number, row.cells[column : column + 2]) for row in labelled]
            rows = list(_without(rows, column, numbers))
            top = rows[:200]
    return list(rows), pairs


def _labelled(row: Row, is_label: IsLabel) -> Iterator[int]:
    """The columns in which a row has a label with a number after it."""
    for column, (label, value) in enumerate(pairwise(row.cells)):
        is_word = isinstance(label, str) and label and not starts_as_figure(label)
        if is_word and (is_figure(value) or isinstance(value, Flaw)) and is_label(str(label)):
            yield column


def _without(rows: Sequence[Row], column: int, numbers: set[int]) -> Iterator[Row]:
    """The rows, with a label, its value and its unit cleared in some of them."""
    for row in rows:
        if row.number not in numbers:
            yield row
            continue
        end = column + 2 + bool(unit_of(row.cell(column + 2)))
        cells = ["" if column <= place < end else cell for place, cell in enumerate(row.cells)]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(row.number, cells)
