"""How a sheet of measurements is laid out: which columns hold values, and what groups them."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Literal

from process_db.common.errors import listed, shown
from process_db.common.spreadsheet import Flaw, Row, split_header
from process_db.common.spreadsheet.cell_kinds import MISSING, is_figure
from process_db.common.spreadsheet.column_finder import SUMMARY, first_cell, is_word, role_of
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.units import MILLIMETRES_IN
from process_db.shop.table_rows import DESCRIPTIONS

Kind = Literal["long", "columns", "rows", "chart"]
"""A value in each row; a process in each column; a subgroup in each row, or in each column."""

_VALUE = (
    "value|measurement|measured|meas|reading|actual|result|observation|obs|data|x|messwert|istwert"
)
_LIMIT = "(spec|specification)(-limit)?|limit"

VOCABULARY = {
    "value": f"(measured-|actual-)?({_VALUE})s?",
    "process": "process(-(id|name))?|operation",
    "characteristic": "(characteristic|merkmal)(-(id|name|no))?",
    "subgroup": "(sub-?)?group(-(id|no|number))?",
    "batch": "(batch|lot)(-(id|no|number))?",
    "sample": "sample(-(id|no|number))?",
    "lower": f"lsl|usg|ugw|lower(-({_LIMIT}))?",
    "upper": f"usl|osg|ogw|upper(-({_LIMIT}))?",
    "min": "min|minimum",
    "max": "max|maximum",
    "nominal": "nominal|nom|target|sollwert|nennmass",
    "tolerance": "(plusminus-)?(tol|tolerance)(-plusminus)?",
    "plus": "(plus|upper)-?tol(erance)?|tol(erance)?-plus|ot",
    "minus": "(minus|lower)-?tol(erance)?|tol(erance)?-minus|ut",
    **DESCRIPTIONS,
}
LIMITS = ("lower", "upper", "nominal", "tolerance", "plus", "minus")
_BOOKKEEPING = re.compile(
    r"((part|piece|serial|item|row|run|seq|sequence|order|index|obs|observation|reading)-?)?"
    r"(no|nr|number|id)?|s-?n|date|time|date-time|timestamp|day|hour|week|shift|operator|"
    r"datum|zeit|inspector|machine|cavity|gau?ge|temp(erature)?(-.*)?|cost|notes?|comments?|unnamed-\d+"
)
_REPEAT = re.compile(rf"({_VALUE}|sample|part|piece|pc|no|number|m|n|s|)-?\d+")
_NTH_VALUE = re.compile(rf"({_VALUE})-?\d+")
_NTH_SUBGROUP = re.compile(r"(sub-?)?group-?\d+")
_DIMENSION = re.compile("(dim|dimension|parameter|feature)(-(id|name))?")


@dataclass(frozen=True, slots=True)
class Layout:
    """The columns of values, and those that name the process and the subgroup of a row."""

    kind: Kind
    values: list[int]
    process: int | None
    subgroup: int | None


def layout_of(columns: Columns, kind: Kind | None) -> Layout | None:
    """The layout of a sheet, if it has measurements. `kind` overrules what the headers suggest."""
    places = columns.places
    unnamed = columns.others([*places.values(), *columns.shunned])
    spare = [column for column in unnamed if _is_measured(columns, column)]
    if spare and (kind == "chart" or (kind is None and _is_chart(columns, spare))):
        return Layout("chart", spare, None, None)
    process = places.get("process", places.get("characteristic", _dimension(columns)))
    if "value" in places and kind in (None, "long") and not (spare and _is_axis(columns)):
        return Layout("long", [places["value"]], process, _subgroup(columns))
    spare = sorted([*spare, *([places["value"]] if "value" in places else [])])
    repeats = [column for column in spare if _REPEAT.fullmatch(_words(columns, column))]
    if not spare:
        return None
    if kind == "rows" or (kind is None and len(repeats) > 1):
        return Layout("rows", repeats if len(repeats) > 1 else spare, process, None)
    if kind == "columns" or (kind is None and process is None):
        return Layout("columns", spare, None, _subgroup(columns))
    if len(spare) > 1:
        raise columns.sheet.error(
            columns.header,
            None,
            f"the measurements could be {listed(map(columns.title, spare), last='or')}; name them "
            "with --column HEADER=value, or give --layout rows if each row is a subgroup",
        )
    return Layout("long", spare, process, _subgroup(columns))


def sort_rows(columns: Columns) -> tuple[list[Row], dict[str, Row]]:
    """The rows of measurements, and those whose first cell labels them as a limit."""
    labels = list(map(first_cell, columns.rows))
    roles = {
        label: role_of(label, VOCABULARY)
        for label, count in Counter(labels).items()
        if count < 3 and is_word(label)
    }
    body: list[Row] = []
    limits: dict[str, Row] = {}
    for row, label in zip(columns.rows, labels, strict=True):
        role = roles.get(label)
        if role is None or role not in LIMITS:
            body.append(row)
        elif limits.setdefault(role, row) is not row:
            raise columns.sheet.error(row, None, f"{shown(label)} comes twice; keep one such row")
    return body, limits


def refuse_unnumbered(columns: Columns, layout: Layout, body: list[Row]) -> None:
    """Where the parts are numbered, a row that is not may hold a master's size or a statistic."""
    if 0 in (*layout.values, layout.process, layout.subgroup, *columns.shunned):
        return
    odd = {
        cell
        for cell in {row.cell(0) for row in body}
        if isinstance(cell, str) and (not cell or cell[-1].isalpha() or cell[-1] in ":.")
    }
    rows = [row for row in body if row.cell(0) in odd] if odd else []
    if 5 * len(rows) > len(body):
        return
    for row in rows:
        if any(is_figure(row.cell(column)) for column in layout.values):
            label = shown(row.cell(0)) if row.cell(0) else "this row"
            raise columns.sheet.error(
                row,
                0,
                f"{label} is not numbered as the others are, so it may be no measurement; delete "
                "the row, or number it",
            )


def _words(columns: Columns, column: int) -> str:
    return split_header(columns.sheet.text(columns.header, column)).words


def _is_chart(columns: Columns, spare: list[int]) -> bool:
    """Whether each column is a subgroup, as on a control chart's form: "x1" and "x2" go down."""
    titles = [_words(columns, column) for column in spare]
    if len(spare) < 2 or not all(title.isdecimal() for title in titles):
        return len(spare) > 1 and all(map(_NTH_SUBGROUP.fullmatch, titles))
    labels = [str(first_cell(row)).removesuffix(".0") for row in columns.rows[:2]]
    if labels == ["1", "2"]:
        return columns.places.get("value") == 0
    return all(_NTH_VALUE.fullmatch(split_header(label).words) for label in labels)


def _dimension(columns: Columns) -> int | None:
    """A column in which words name several dimensions, as a measuring machine reports them."""
    if "process" in columns:
        return None
    for column in range(len(columns.header.cells)):
        words = split_header(str(columns.header.cell(column))).words
        if _DIMENSION.fullmatch(words) and column not in columns.shunned:
            cells = {row.cell(column) for row in columns.rows} - {""}
            if len(cells) > 1 and not any(map(is_figure, cells)):
                return column
    return None


def _is_axis(columns: Columns) -> bool:
    """Whether "X" is one of several coordinates, and not the name for any value."""
    return _words(columns, columns.places["value"]) == "x" and "process" not in columns


def _is_measured(columns: Columns, column: int) -> bool:
    """Whether a column has numbers that neither count the rows nor sum them up."""
    words = _words(columns, column)
    filled = (row.cell(column) for row in columns.rows)
    cells = list(islice((cell for cell in filled if str(cell).casefold() not in MISSING), 1000))
    figures = [str(cell).removesuffix(".0") for cell in cells if is_figure(cell)]
    formulas = sum(isinstance(cell, Flaw) and not cell.is_date for cell in cells)
    is_numeric = 2 * (len(figures) + formulas) >= len(cells) > 0
    if _BOOKKEEPING.fullmatch(words) or SUMMARY.fullmatch(words) or not is_numeric:
        return False
    if words in MILLIMETRES_IN and column:
        problem = f"a comma may have split the header {columns.title(column - 1)} from its unit"
        raise columns.sheet.error(columns.header, column, f"{problem}; put the unit in brackets")
    counts = any(figures == [str(first + n) for n in range(len(figures))] for first in (0, 1))
    return column in columns.header_units or len(figures) < 3 or not counts


def _subgroup(columns: Columns) -> int | None:
    """A "sample" is a subgroup only if its rows lie together; else it numbers the parts of one."""
    places = columns.places
    if "subgroup" in places:
        return places["subgroup"]
    if "sample" in places and _comes_in_runs(columns.rows, places["sample"]):
        return places["sample"]
    return places.get("batch")


def _comes_in_runs(rows: list[Row], column: int) -> bool:
    labels = [cell for row in rows if (cell := row.cell(column)) != ""]
    return 0 < 2 * sum(1 for _ in groupby(labels)) <= len(rows)
