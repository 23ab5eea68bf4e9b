"""The statistics that a sheet states, as a check on how it was read."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

from process_db.common.errors import InputError
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.column_finder import first_cell
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.labelled_cells import statistic_of
from process_db.common.units import Units
from process_db.measurements.capability_results import Capability
from process_db.measurements.layouts import Layout, glanced

_MOST_CHECKED = 60
_ESTIMATORS_DIFFER = 0.15
"""By this share, a σ or an index may differ from ours for its estimator alone."""
_NAMES = {"sigma": "σ", "min": "least value", "max": "greatest value"}


def _deviation(values: Sequence[float]) -> float:
    """The standard deviation of a sample."""
    mean = fmean(values)
    return math.sqrt(math.fsum((x - mean) ** 2 for x in values) / max(1, len(values) - 1))


_OF_VALUES: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": fmean,
    "sigma": _deviation,
    "count": len,
    "min": min,
    "max": max,
    "sum": math.fsum,
}
_OF_FIT: dict[str, Callable[[Capability], Sequence[float | None]]] = {
    "mean": lambda fit: [fit.mean],
    "sigma": lambda fit: [fit.sigma_long_term, fit.sigma, fit.cpk and 3 * fit.cpk],
    "count": lambda fit: [fit.n, fit.subgroups, fit.subgroups and fit.n / fit.subgroups],
    "min": lambda fit: [fit.smallest, fit.min],
    "max": lambda fit: [fit.largest, fit.max],
    "sum": lambda fit: [fit.mean * fit.n, fit.n],
    **dict.fromkeys(("cp", "pp"), lambda fit: [fit.pp, fit.cp]),
    **dict.fromkeys(("cpk", "ppk"), lambda fit: [fit.ppk, fit.cpk]),
}


class Statistic(NamedTuple):
    """A figure that a sheet states."""

    where: str
    kind: str
    value: float
    rounding: float
    ours: list[float]
    """The same statistic of each set of values that the sheet could mean."""

    @property
    def name(self) -> str:
        """The statistic, as a sentence names it."""
        return _NAMES.get(self.kind, self.kind.capitalize() if "p" in self.kind else self.kind)

    def mismatch(self, fits: Sequence[Capability]) -> str | None:
        """A warning, unless the figure is one of ours."""
        ours = [*self.ours, *(x for fit in fits for x in _OF_FIT[self.kind](fit) if x is not None)]
        share = _ESTIMATORS_DIFFER if self.kind in ("sigma", "cp", "cpk", "pp", "ppk") else 1e-9
        if not ours or any(abs(x - self.value) <= self.rounding + share * abs(x) for x in ours):
            return None
        remedy = " If it is a limit, label it LSL or USL." if self.kind in ("min", "max") else ""
        return (
            f"The {self.name} in {self.where} is {self.value:.6g}, but the measurements as read "
            f"give {ours[0]:.6g}. Check which rows and columns were read.{remedy}"
        )


def stated_statistics(
    columns: Columns, layout: Layout, body: Sequence[Row], units: Units, limit_rows: set[int]
) -> Iterator[Statistic]:
    """The statistics in a sheet's summary rows, under its labels, and in a column of means."""
    places = list(_places(columns, layout, limit_rows))[:_MOST_CHECKED]
    if not places and len(layout.values) == 1:
        return
    rows = body if places else body[:_MOST_CHECKED]
    cells = {c: list(_lengths(columns, rows, c, units)) for c in layout.values}
    everything = [x for column in cells.values() for _, x in column]
    for kind, row, column, own in places:
        ends = [r.number for r in columns.summaries if r.number < row.number]
        above = [(n, x) for n, x in cells.get(own, ()) if n < row.number] if own is not None else []
        start = max((end for end in ends if above and end < above[-1][0]), default=0)
        chosen = cells.values() if own is None else [cells[own]]
        samples = [[x for _, x in found] for found in chosen]
        samples += [[x for n, x in above if n > start], everything]
        yield from _statistic(columns, kind, row, column, units, samples)
    means = [c for c in range(len(columns.titles)) if statistic_of(columns.words(c)) == "mean"]
    for row in body[:_MOST_CHECKED] if len(layout.values) > 1 and len(means) == 1 else ():
        values = [x for c in layout.values for _, x in _lengths(columns, [row], c, units)]
        for stated in _statistic(columns, "mean", row, means[0], units, [values]):
            if stated.mismatch([]):
                yield stated
                return


def _places(
    columns: Columns, layout: Layout, limit_rows: set[int]
) -> Iterator[tuple[str, Row, int, int | None]]:
    """The kind and the cell of each statistic, and the column of values that it stands under."""
    for row in (*columns.statistics, *columns.summaries):
        kind = statistic_of(str(first_cell(row)))
        if kind in _OF_FIT and kind and not (kind in ("min", "max") and row.number in limit_rows):
            if any(row is label for label in columns.statistics):
                yield kind, row, 1, None
            else:
                yield from ((kind, row, c, c) for c in layout.values if row.cell(c) != "")


def _lengths(
    columns: Columns, rows: Sequence[Row], column: int, units: Units
) -> Iterator[tuple[int, float]]:
    """The row number and the length of each value in a column."""
    for row in rows:
        if glanced(columns, row, column) is not None:
            yield row.number, columns.length_at(row, column, units) or 0.0


def _statistic(
    columns: Columns, kind: str, row: Row, column: int, units: Units, samples: list[list[float]]
) -> Iterator[Statistic]:
    """The statistic in a cell, if it is a number. It may be rounded at its last digit."""
    with suppress(InputError):
        if (bare := glanced(columns, row, column)) is not None:
            is_length = kind in ("mean", "sigma", "min", "max", "sum")
            value = (columns.length_at(row, column, units) or 0.0) if is_length else bare
            last_digit = 10.0 ** min(0, int(Decimal(f"{bare:.12g}").as_tuple().exponent))
            rounding = 0.0 if kind == "count" else 0.51 * last_digit * (value / bare if bare else 1)
            of = _OF_VALUES.get(kind)
            ours = [of(sample) for sample in samples if sample] if of else []
            yield Statistic(columns.sheet.where(Row(row.number, [])), kind, value, rounding, ours)
