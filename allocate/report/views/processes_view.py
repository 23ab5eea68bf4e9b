"""The process table, for browsing."""

from decimal import Decimal

from allocate.report.document import Document, Heading, Paragraph, Table, section
from process_db import Process, ProcessTable
from process_db.common.errors import listed
from process_db.common.number_format import number_text
from process_db.common.units import Units
from process_db.process_table import BUILTIN_SOURCE

_INDEX = (
    "The cost index is our estimate, not a price: sqrt(0.001 in / σ), doubled for the jig "
    "bore. Put real costs in a table of your own, or in the problem file."
)
_DRAKE = (
    "Drake's σ (Dimensioning and Tolerancing Handbook, 1999) are estimates for a shop without "
    "data. `allocate capability` gives yours."
)


def view(found: ProcessTable, whole: ProcessTable, units: Units) -> Document:
    """The rows that were found, under the table that each σ is from."""
    if not len(found):
        features = listed(sorted({row.feature for row in whole if row.feature}), most=30)
        return [Paragraph(f"No process matches. Try a shorter word, or a feature: {features}.")]
    document: Document = []
    for source in dict.fromkeys(row.source for row in found):
        rows = [row for row in found if row.source == source]
        columns = ["Process", "Feature", "Band", f"σ ({units})", "k", "Cost", "Est. index"]
        cells = [_cells(row, whole, units) for row in rows]
        shown = [c for c in range(len(columns)) if any(line[c] for line in cells)]
        table = Table(
            [columns[c] for c in shown],
            [[line[c] for c in shown] for line in cells],
            "".join("lllrrrr"[c] for c in shown),
        )
        document += [Heading(source), table]
    remarks = [_INDEX] if any(row.cost is None for row in found) else []
    remarks += [_DRAKE] if any(row.source == BUILTIN_SOURCE for row in found) else []
    return document + section("Notes", [*remarks, *found.notes])


def _cells(row: Process, whole: ProcessTable, units: Units) -> list[str]:
    row = row.in_units(units)
    ends = dict.fromkeys(row.sigma_range)
    cost = " to ".join(number_text(row.price(3 * sigma)) for sigma in ends)
    return [
        row.id,
        row.feature or "",
        _band(row, whole, units),
        " to ".join(format(Decimal(f"{sigma:.4g}"), "f") for sigma in ends),
        "" if row.k is None else number_text(row.k),
        *(("", cost) if row.cost is None else (cost, "")),
    ]


def _band(row: Process, whole: ProcessTable, units: Units) -> str:
    if row.up_to is not None:
        return f"{row.banded_by} ≤ {row.up_to:.5g}"
    edges = [band.in_units(units).up_to for band in whole.bands(row.id)[:-1]]
    return f"{row.banded_by} > {edges[-1]:.5g}" if edges else ""
