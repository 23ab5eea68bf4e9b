"""How a sheet of measurements is laid out: which columns hold values, and what groups them."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import Literal

from process_db.common.errors import InputError, Retry, listed
from process_db.common.spreadsheet import Row, split_header
from process_db.common.spreadsheet.cell_kinds import is_figure, plain_text, unit_of
from process_db.common.spreadsheet.column_finder import first_cell
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.labelled_cells import statistic_of
from process_db.measurements import measurement_headers as headers
from process_db.measurements.measurement_headers import VOCABULARY

Kind = Literal["long", "columns", "rows", "chart"]
"""A value in each row; a process in each column; a subgroup in each row, or in each column."""


@dataclass(frozen=True, slots=True)
class Layout:
    """The columns of values, and those that name the process and the subgroup of a row.

    A long list with several columns of values is folded: it goes on at the top of the next one.
    """

    kind: Kind
    values: list[int]
    process: int | None
    subgroup: int | None


def layout_of(columns: Columns, kind: Kind | None) -> Layout | None:
    """The layout of a sheet, if it has measurements. `kind` overrules what the headers suggest."""
    places = columns.places
    spare = _measured(columns)
    if spare and (kind == "chart" or (kind is None and _is_chart(columns, spare))):
        return Layout("chart", spare, None, None)
    process = places.get("process", places.get("characteristic", _dimension(columns)))
    if len(same := columns.every.get("value", ())) > 1 and kind in (None, "long"):
        return _folded(columns, list(same), process)
    if "value" in places and kind in (None, "long") and not (spare and _is_axis(columns)):
        return Layout("long", [places["value"]], process, _subgroup(columns))
    spare = sorted([*spare, *columns.every.get("value", ())])
    repeats = [column for column in spare if headers.REPEAT.fullmatch(columns.words(column))]
    if not spare:
        return None
    across = repeats if len(repeats) > 1 else spare
    names = _names_of_rows(columns, across) if kind in (None, "rows") else None
    if kind == "rows" or (kind is None and (len(repeats) > 1 or names is not None)):
        return Layout("rows", across, names if process is None else process, None)
    is_titled = any(columns.titles)
    if kind is None and len(spare) > 1 and len(columns.rows) == 1 and not is_titled:
        return Layout("rows", spare, None, None)
    if kind == "columns" or (kind is None and process is None and is_titled):
        return Layout("columns", spare, None, _subgroup(columns))
    if len(spare) > 1:
        raise columns.sheet.error(
            columns.header if is_titled else columns.rows[0],
            None,
            f"the measurements could be {listed(map(columns.title, spare), last='or')}; name them "
            "with --column HEADER=value, or give --layout rows if each row is a subgroup",
            Retry(("--layout", "rows"), ("--layout",)),
            *(columns.retry(column, "value") for column in spare),
        )
    return Layout("long", spare, process, _subgroup(columns))


def glanced(columns: Columns, row: Row, column: int) -> float | None:
    """The bare number in a cell, for judging its column. A cell that is no number gives None."""
    try:
        return columns.number_at(row, column) if is_figure(row.cell(column)) else None
    except InputError:
        return None


def sample_of(columns: Columns, column: int) -> list[float]:
    """The numbers in the first rows of a column."""
    numbers = (glanced(columns, row, column) for row in columns.rows[:200])
    return [number for number in numbers if number is not None]


def has_other_unit(columns: Columns, column: int) -> bool:
    """Whether a header gives a unit that is no length, as "Weight (g)" does."""
    title = str(columns.header.cell(column)).casefold()
    units = re.findall(r"[(\[] ?([^()\[\]]{1,12}?) ?[)\]]", title)
    return any(map(headers.OTHER_UNIT.fullmatch, units)) and column not in columns.header_units


def _folded(columns: Columns, values: list[int], process: int | None) -> Layout:
    """One list in several columns. The numbers of its parts must run on from each to the next."""
    numbers = [number for column in values if column for number in sample_of(columns, column - 1)]
    runs_on = all(b - a == 1 for a, b in pairwise(numbers)) and len(numbers) > len(columns.rows)
    if runs_on and process is None:
        return Layout("long", values, None, None)
    raise columns.sheet.error(
        columns.header,
        values[1],
        f"{listed(map(columns.title, values))} could each be the value; give --layout rows if each "
        "row is a subgroup, or --layout columns if each column is a process, or choose one",
        *(Retry(("--layout", kind), ("--layout",)) for kind in ("rows", "columns")),
        *(columns.retry(column, "value") for column in values),
    )


def _names_of_rows(columns: Columns, values: list[int]) -> int | None:
    """The column that names the rows, where each is a dimension and the parts go across."""
    rows = [[glanced(columns, row, c) for c in values] for row in columns.rows[:30]]
    sizes = [own for row in rows if len(own := [x for x in row if x is not None]) > 1]
    if len(sizes) < 2:
        return None
    means = list(map(fmean, sizes))
    within = median(max(own) - min(own) for own in sizes)
    if max(means) - min(means) < max(30 * within, 0.1 * max(map(abs, means))):
        return None
    for column in columns.others([*values, *columns.shunned]):
        names = [str(row.cell(column)) for row in columns.rows[:30]]
        stems = {re.sub(r"[\W\d]", "", name) for name in names} - {""}
        is_named = columns.content(column) == "words" and len(set(names)) == len(names)
        if is_named and len(stems) > 1:
            return column
    return None


def _is_chart(columns: Columns, spare: list[int]) -> bool:
    """Whether each column is a subgroup, as on a control chart's form: "x1" and "x2" go down."""
    titles = [columns.words(column) for column in spare]
    if len(spare) < 2 or not all(title.isdecimal() for title in titles):
        return len(spare) > 1 and all(map(headers.NTH_SUBGROUP.fullmatch, titles))
    labels = [plain_text(first_cell(row)) for row in columns.rows[:2]]
    if labels == ["1", "2"]:
        return VOCABULARY.role_of(str(columns.header.cell(0))) == "value"
    return all(headers.NTH_VALUE.fullmatch(split_header(label).words) for label in labels)


def _dimension(columns: Columns) -> int | None:
    """A column in which words name several dimensions, as a measuring machine reports them."""
    if "process" in columns:
        return None
    for column in range(len(columns.titles)):
        if headers.DIMENSION.fullmatch(columns.words(column)) and column not in columns.shunned:
            cells = {row.cell(column) for row in columns.rows} - {""}
            if len(cells) > 1 and not any(map(is_figure, cells)):
                return column
    return None


def _is_axis(columns: Columns) -> bool:
    """Whether "X" is one of several coordinates, and not the name for any value."""
    return columns.words(columns.places["value"]) == "x" and "process" not in columns


def _measured(columns: Columns) -> list[int]:
    """The columns without a role that hold measurements, by their headers and their cells."""
    taken = [*columns.places.values(), *(c for same in columns.every.values() for c in same)]
    found = [c for c in columns.others([*taken, *columns.shunned]) if _has_numbers(columns, c)]
    measured = [column for column in found if not _is_bookkeeping(columns, column)]
    if lengths := [column for column in measured if not has_other_unit(columns, column)]:
        measured = lengths
    if not measured:
        return [] if "value" in columns.places else found[-1:]
    while len(measured) > 2 and _sums_up(columns, measured):
        measured.pop()
    return measured


def _has_numbers(columns: Columns, column: int) -> bool:
    """Whether a column has numbers that its header does not explain as something else."""
    words, content = columns.words(column), columns.content(column)
    if content not in ("figures", "counter") or statistic_of(words):
        return False
    if unit_of(words) and column:
        problem = f"a comma may have split the header {columns.title(column - 1)} from its unit"
        raise columns.sheet.error(columns.header, column, f"{problem}; put the unit in brackets")
    if headers.BOOKKEEPING.fullmatch(words) and (words or any(columns.titles)):
        return False
    return content == "figures" or column in columns.header_units


def _is_bookkeeping(columns: Columns, column: int) -> bool:
    """Whether numbers count, label or judge the rows, stay the same, or follow from the values."""
    numbers = sample_of(columns, column)
    if headers.DERIVED.fullmatch(columns.words(column)):
        return True
    if len(columns.rows) < 5 or not numbers or headers.REPEAT.fullmatch(columns.words(column)):
        return False
    if len(set(numbers)) == 1:
        return len(numbers) == 1 or len({row.cell(column) for row in columns.rows} - {""}) == 1
    is_whole = all(map(float.is_integer, numbers)) and column not in columns.header_units
    counts = all(b - a in (0, 1) or b == numbers[0] == 1 for a, b in pairwise(numbers))
    is_serial = len(numbers) > 9 and all(a < b for a, b in pairwise(numbers))
    return is_whole and (counts or is_serial or set(numbers) == {0, 1})


def _sums_up(columns: Columns, measured: list[int]) -> bool:
    """Whether the last column is the range of the others, or their mean, in any language."""
    rows = [[glanced(columns, row, c) for c in measured] for row in columns.rows[:30]]
    whole = [[x for x in row if x is not None] for row in rows if None not in row]
    if len(whole) < 5:
        return False
    for width in range(2, len(measured))[-3:]:
        slack = median(max(row[:width]) - min(row[:width]) for row in whole) / 15
        for summary in (fmean, lambda values: max(values) - min(values)):
            if all(abs(summary(row[:width]) - row[-1]) < slack for row in whole):
                return True
    return False


def _subgroup(columns: Columns) -> int | None:
    """A "sample" is a subgroup only if its rows lie together; else it numbers the parts of one."""
    places = columns.places
    if "subgroup" in places:
        return places["subgroup"]
    if "sample" in places and _comes_in_runs(columns.rows, places["sample"]):
        return places["sample"]
    return places.get("batch")


def _comes_in_runs(rows: list[Row], column: int) -> bool:
    """Whether the labels of a column mostly repeat the one above."""
    labels = [cell for row in rows if (cell := row.cell(column)) != ""]
    return 0 < 2 * sum(1 for _ in groupby(labels)) <= len(rows)
