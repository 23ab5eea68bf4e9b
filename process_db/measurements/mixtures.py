"""Measurements that are of several dimensions or machines, and would be pooled as one."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from process_db.common.errors import listed, shown
from process_db.common.spreadsheet import Cell, Row
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.units import Units, convert
from process_db.measurements.layouts import Layout
from process_db.measurements.measurement_headers import DERIVED
from process_db.measurements.series import Series

_APART = 30
"""How many σ between the means of two labels show two dimensions. Drift never comes near it."""
_ROWS_JUDGED = 2_000
_WIDEST_SIGMA = 1.0
"""In mm. Sizes that spread by this, and by a fifth of their mean, are of unlike dimensions."""


class _Parting(NamedTuple):
    """How the labels of an unread column part some values."""

    column: int
    means: dict[Cell, float]
    sigma: float
    """Among the values that share a label."""
    freedom: int


def check_unmixed(
    columns: Columns,
    layout: Layout,
    found: Sequence[Series],
    unread: Sequence[int],
    body: Sequence[Row],
    units: Units,
    is_named: bool,
) -> None:
    """Only a process that is named may pool dimensions, and only about their nominals."""
    is_named = is_named or layout.process is not None or "process" in columns
    is_single = len(layout.values) == 1
    rows = {row.number: row for row in body} if unread else {}
    for series in found:
        is_uniform = len(set(series.drawn)) == 1
        if (is_uniform and layout.kind != "long") or (is_single and (is_uniform or not is_named)):
            partings = list(_partings(columns, unread, rows, series))
            if is_single or layout.kind == "rows":
                _refuse_dimensions(columns, partings)
            if is_uniform and series.subgroups[0] is None:
                _warn_of_groups(columns, partings, series, is_single)
    if unlike := [shown(series.subject.name) for series in found if _is_one_part(series, units)]:
        columns.warn(
            f"The values of {listed(unlike, most=3)} seem to be of different dimensions, as in the "
            "report of one part. Their spread is no process's σ. Measure one dimension on many "
            "parts."
        )


def _partings(
    columns: Columns, unread: Sequence[int], rows: dict[int, Row], series: Series
) -> Iterator[_Parting]:
    """The columns whose labels repeat, but for those that follow from the values."""
    pairs = list(zip(series.rows[:_ROWS_JUDGED], series.values, strict=False))
    for column in unread:
        groups: dict[Cell, list[float]] = {}
        for number, value in pairs:
            groups.setdefault(rows[number].cell(column), []).append(value)
        if not 1 < len(groups) <= len(pairs) / 2 or columns.content(column) == "verdicts":
            continue
        means = {label: fmean(group) for label, group in groups.items()}
        squares = sum((x - means[label]) ** 2 for label, group in groups.items() for x in group)
        sigma = math.sqrt(squares / (freedom := len(pairs) - len(groups)))
        is_derived = DERIVED.fullmatch(columns.words(column))
        if sigma > 1e-9 * max(map(abs, means.values())) and not is_derived:
            yield _Parting(column, means, sigma, freedom)


def _refuse_dimensions(columns: Columns, partings: Sequence[_Parting]) -> None:
    """Refuse values that a column parts into groups of quite different size."""
    for column, means, sigma, _ in partings:
        low, high = (pick(means, key=means.__getitem__) for pick in (min, max))
        if means[high] - means[low] > _APART * sigma:
            raise columns.sheet.error(
                columns.header,
                column,
                f"the values are near {means[low]:.4g} for {shown(low)} and {means[high]:.4g} for "
                f"{shown(high)}, so they are of several dimensions; part them with "
                f"{columns.option(column, 'process')}, or pool them with --process and a column of "
                "nominals",
                columns.retry(column, "process"),
            )


def _warn_of_groups(
    columns: Columns, partings: Sequence[_Parting], series: Series, is_single: bool
) -> None:
    """Warn of a column, such as Cavity, that explains three quarters of the variance."""
    best = min((p for p in partings if p.freedom >= 10), key=lambda p: p.sigma, default=None)
    overall = float(np.std(series.values[:_ROWS_JUDGED], ddof=1)) if best else 0.0
    if best and 2 * best.sigma < overall:
        apart = f"{columns.option(best.column, 'process')} to judge each apart, or " * is_single
        columns.warn(
            f"{columns.title(best.column)} was not read, but the values differ by it: σ is "
            f"{best.sigma:.2g} where it is the same, and {overall:.2g} over all. Give {apart}"
            f"{columns.option(best.column, 'subgroup')} for the σ within its groups."
        )


def _is_one_part(series: Series, units: Units) -> bool:
    """Whether most values are the only one of their nominal or, with none, differ widely."""
    counts = Counter(series.drawn)
    if len(counts) > 1:
        return 2 * sum(count == 1 for count in counts.values()) >= len(series.drawn)
    values = np.array(series.values)
    widest = max(0.2 * values.mean(), convert(_WIDEST_SIGMA, "mm", units))
    return bool(values.min() >= 0 and values.std() > widest)
