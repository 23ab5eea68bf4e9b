"""Measured assemblies, each as its number of dimensions and its factor on RSS."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from process_db.common import limits
from process_db.common.errors import InputError, shown
from process_db.common.spreadsheet import Grid, Row
from process_db.common.spreadsheet.column_finder import Vocabulary
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.header_row import searched_rows
from process_db.measurements.data_source import tables_in
from process_db.measurements.sigma_estimates import c4
from process_db.shop.table_rows import SIGMA

VOCABULARY = Vocabulary(
    {
        "assembly": "(assembly|assy|stack)(-(id|name))?|name|id",
        "n": "n|((number|no)-(of-)?)?(dimensions|dims|parts|components)|n-(dimensions|parts)",
        "rss": f"(({SIGMA})-)?(rss|predicted)(-({SIGMA}))?",
        "sigma": f"((assembly|assy|measured|actual)-)*({SIGMA})(-(a|assembly|assy|measured))?",
        "factor": "f|factor|ratio",
        "part_sigma": f"(part|component)-({SIGMA})|({SIGMA})-(i|part|component)",
        "sensitivity": "sensitivity|a",
        "value": "value|measurement|reading|gap",
        "units": "units?|uom",
    },
    numeric=("rss", "sigma", "factor", "part_sigma", "value"),
)


@dataclass(frozen=True, slots=True)
class MeasuredAssembly:
    """One assembly of a calibration.

    Attributes
    ----------
    name : str
        As the file gives it, or else its row.
    n : int
        How many dimensions its stack has.
    factor : float
        Its measured σ over the RSS of the σ of those dimensions.
    """

    name: str
    n: int
    factor: float


def read_assemblies(
    grid: Grid, picks: Mapping[str, str]
) -> tuple[list[MeasuredAssembly], list[str]]:
    """The assemblies on every sheet that has some, and notes on how they were read."""
    assemblies, notes = [], list(grid.notes)
    for sheet, columns in tables_in(grid, VOCABULARY, picks):
        if columns is None or not (used := _roles(columns)):
            notes.append(f"Sheet {shown(sheet.name)} has no assemblies.")
            continue
        columns.places = {role: at for role, at in columns.places.items() if role in used}
        if not columns.header_units:
            columns.default_unit = _any_unit(columns)
        assemblies += [_assembly(columns, name, rows) for name, rows in _grouped(columns)]
        notes += [*columns.notes, *columns.ignored(columns.places.values())]
    if not assemblies:
        raise InputError(
            f"no assemblies were found{searched_rows(grid.sheets)}; give the columns n, rss and "
            "sigma, or assembly, part_sigma and sigma, or name yours with --column HEADER=MEANING"
        )
    return assemblies, notes


def _roles(columns: Columns) -> set[str]:
    """The roles of the first layout that the sheet has the columns for."""
    for needed, optional in (
        ({"n", "rss", "sigma"}, set()),
        ({"assembly", "part_sigma", "sigma"}, {"sensitivity"}),
        ({"assembly", "n", "rss", "value"}, set()),
        ({"n", "factor"}, set[str]()),
    ):
        if needed <= columns.places.keys():
            return needed | optional | {"assembly", "units"}
    return set()


def _any_unit(columns: Columns) -> str | None:
    """Units cancel in a ratio, so any will do as long as no cell names one."""
    lengths = [
        columns.places[r] for r in columns.places.keys() & {"rss", "sigma", "part_sigma", "value"}
    ]
    cells = (str(row.cell(column)) for row in columns.rows for column in lengths)
    return None if any(cell[-1:].isalpha() or '"' in cell for cell in cells) else "mm"


def _grouped(columns: Columns) -> Iterator[tuple[str, list[Row]]]:
    """The rows of each assembly. In a list of parts or values, a blank name is the one above."""
    if "part_sigma" not in columns and "value" not in columns:
        for row in columns.rows:
            yield columns.text(row, "assembly") or f"row {row.number}", [row]
        return
    groups: dict[str, tuple[str, list[Row]]] = {}
    name = ""
    for row in columns.rows:
        if not (name := columns.text(row, "assembly") or name):
            raise columns.error(row, "assembly", "the assembly is blank; name it")
        groups.setdefault(name.casefold(), (name, []))[1].append(row)
    yield from groups.values()


def _assembly(columns: Columns, name: str, rows: Sequence[Row]) -> MeasuredAssembly:
    """The assembly that some rows describe."""
    if "part_sigma" in columns:
        terms = [_sensitivity(columns, row) * _one(columns, [row], "part_sigma") for row in rows]
        n, rss = float(sum(term != 0 for term in terms)), math.hypot(*terms)
    else:
        n, rss = _one(columns, rows, "n"), _one(columns, rows, "rss") if "rss" in columns else 1.0
    if n < 1 or not n.is_integer():
        raise columns.error(rows[0], "n", f"{n:g} is no number of dimensions; give 1 or more")
    if "value" in columns:
        sigma = _spread(columns, name, rows)
    else:
        sigma = _one(columns, rows, "sigma" if "sigma" in columns else "factor")
    return MeasuredAssembly(name, int(n), sigma / rss)


def _sensitivity(columns: Columns, row: Row) -> float:
    """A part's sensitivity: 1 if the sheet has no such column."""
    value = columns.number(row, "sensitivity")
    if value is None and "sensitivity" in columns:
        raise columns.error(row, "sensitivity", "the sensitivity is blank; give it, such as 1")
    return 1.0 if value is None else value


def _spread(columns: Columns, name: str, rows: Sequence[Row]) -> float:
    """The unbiased σ of an assembly's measured values."""
    values = [x for row in rows if (x := columns.length(row, "value", "mm")) is not None]
    if len(set(values)) < 2:
        problem = f"the values of {shown(name)} do not vary; measure more of them, more finely"
        raise columns.error(rows[0], "value", problem)
    return statistics.stdev(values) / c4(len(values))


def _one(columns: Columns, rows: Sequence[Row], role: str) -> float:
    """The figure that an assembly's rows give for a role, once or alike in each."""
    found = None
    for row in rows:
        plain = role in ("n", "factor")
        value = columns.number(row, role) if plain else columns.length(row, role, "mm")
        if value is None:
            continue
        if value < limits.SMALLEST_SIZE or found not in (None, value):
            remedy = "give one above zero" if found is None else "give one for each assembly"
            text = shown(columns.text(row, role))
            raise columns.error(row, role, f"{text} cannot be the {role}; {remedy}")
        found = value
    if found is None:
        raise columns.error(rows[0], role, f"the {role} is blank; give it, or delete the row")
    return found
