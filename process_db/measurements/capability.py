"""From measurements to the σ, the drift and the capability indices of each process."""

import math
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import get_args

import numpy as np

from process_db.common import limits
from process_db.common.errors import InputError, shown, suggestion
from process_db.common.units import length, units_named
from process_db.measurements.capability_results import Capability, CapabilityStudy
from process_db.measurements.capability_warnings import doubts
from process_db.measurements.data_source import Data, check_confidence, file_of, opened
from process_db.measurements.layouts import Kind
from process_db.measurements.measured_series import Drawn, Measurements, Series
from process_db.measurements.sigma_estimates import Groups, Values, short_term
from process_db.process_table import builtin, slug
from process_db.shop.table_rows import known_id

_USUAL_OFFSET = 0.25  # 1.5σ of a 6σ tolerance


def capability(
    data: Data,
    *,
    units: str | None = None,
    process: str | None = None,
    min: float | str | None = None,
    max: float | str | None = None,
    confidence: float = 0.95,
    layout: Kind | None = None,
    columns: Mapping[str, str] | None = None,
) -> CapabilityStudy:
    """Estimate the σ of each process in a CSV, TSV or XLSX file of measurements, or a DataFrame.

    `units` are those of the result, and of measurements that state none. `process`, `min` and
    `max` give the name and the limits of a file's only process. `layout` ("long", "columns",
    "rows" or "chart") and `columns`, such as {"Bore": "value"}, settle what the headers leave open.
    """
    check_confidence(confidence)
    if layout not in (None, *get_args(Kind)):
        raise InputError(f"{shown(layout)} is no layout; {suggestion(str(layout), get_args(Kind))}")
    file = file_of(data)
    fallback = Path(file).stem if file else "measured"
    found = Measurements(units_named(units) if units else None, process, fallback)
    warnings: list[str] = []
    with opened(data) as grid:
        found.read(grid, layout, columns or {})
        assert found.units is not None
        if (process, min, max) != (None, None, None):
            low, high = (None if x is None else length(x, found.units) for x in (min, max))
            _apply_options(list(found.series.values()), process, low, high, found.notes)
        _refuse_lookalikes(list(found.series.values()))
        fits = [_fit(s, confidence, found.notes, warnings) for s in found.series.values()]
    return CapabilityStudy(
        file=file,
        units=found.units,
        confidence=confidence,
        processes=tuple(fits),
        warnings=tuple(warnings),
        notes=tuple(found.notes),
        _path=Path(file).absolute() if file else None,
    )


def _apply_options(
    found: list[Series], name: str | None, low: float | None, high: float | None, notes: list[str]
) -> None:
    if len(found) > 1:
        raise InputError(
            f"--process, --min and --max are for a file of one process, and this has {len(found)}; "
            "put the names and the limits (LSL, USL) in the file"
        )
    (series,) = found
    if name is not None:
        series.subject = series.subject._replace(name=name)
    if (low, high) == (None, None):
        return
    stated = series.drawn[0]
    if len(set(series.drawn)) > 1:
        raise InputError("the rows have different limits or nominals; leave out --min and --max")
    if (stated.low, stated.high) != (None, None):
        notes.append("The limits given as options won over those in the file.")
    low, high = stated.low if low is None else low, stated.high if high is None else high
    given = [limit for limit in (low, high) if limit is not None]
    if not all(map(math.isfinite, given)) or given != sorted(set(given)):
        raise InputError(f"{shown(given)} are no limits; give numbers, with --min below --max")
    series.drawn = [Drawn(stated.nominal, low, high)]


def _refuse_lookalikes(found: list[Series]) -> None:
    names: dict[str, str] = {}
    for name in (series.subject.name for series in found):
        if not slug(name):
            raise InputError(f"{shown(name)} is no name for a process; use letters or digits")
        other = names.setdefault(known_id(name, builtin()), name)
        if other.casefold() != name.casefold():
            raise InputError(
                f"{shown(other)} and {shown(name)} would have the same id; spell them alike if "
                "they are one process, or else rename one"
            )


def _fit(series: Series, confidence: float, notes: list[str], warnings: list[str]) -> Capability:
    subject = series.subject
    id = known_id(subject.name, builtin())
    label = id if subject.up_to is None else f"{id} up to {subject.up_to:g}"
    values, low, high = _on_one_scale(series, label, notes)
    if len(values) < 2:
        raise InputError(
            f"{label} has one measurement, in row {series.rows[0]}; check its name, or measure more"
        )
    groups = _groups(series)
    short = short_term(values, groups)
    mean, long = float(values.mean()), float(values.std(ddof=1))
    if short.sigma < limits.SMALLEST_SIZE * max(1.0, abs(mean)):
        raise InputError(
            f"the measurements of {label} do not vary ({short.estimator}); use a finer gauge, or "
            "keep more decimals"
        )
    warnings += (f"{label} {doubt}" for doubt in doubts(values, series.rows, short))
    k = None if short.estimator == "overall" else max(0.0, 1 - short.sigma / long)
    margins = [s * (x - mean) for s, x in ((-1, low), (1, high)) if x is not None]
    half = sum(margins) / 2 if len(margins) == 2 else None
    nearest = min(margins, default=None)
    offset = None if half is None else 1 - min(margins) / half
    if nearest is not None and nearest < 0:
        warnings.append(f"{label} has its mean, {mean:g}, outside its limits. Check them.")
    elif offset is not None and offset > max(k or 0.0, _USUAL_OFFSET):
        warnings.append(
            f"{label} runs off centre by {offset:.0%} of its ± tolerance, which k does not cover. "
            "Centre the process, or give its dimension the measured mean."
        )

    def index(room: float | None, sigma: float) -> float | None:
        return None if room is None else room / (3 * sigma)

    return Capability(
        id=id,
        **subject._asdict(),
        n=len(values),
        subgroups=int(len(values) - short.freedom)
        if short.estimator == "within subgroups"
        else None,
        mean=mean,
        estimator=short.estimator,
        sigma=short.sigma,
        sigma_upper=short.upper_bound(confidence),
        sigma_long_term=long,
        k=k,
        min=low,
        max=high,
        offset=offset,
        cp=index(half, short.sigma),
        cpk=index(nearest, short.sigma),
        pp=index(half, long),
        ppk=index(nearest, long),
    )


def _groups(series: Series) -> Groups | None:
    if None in series.subgroups:
        return None
    runs = [len(list(run)) for _, run in groupby(series.subgroups)]
    if min(runs) > 1:  # a label that comes round again, as each day's "1" does, is a new subgroup
        return np.repeat(np.arange(len(runs)), runs)
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in series.subgroups])


def _on_one_scale(
    series: Series, label: str, notes: list[str]
) -> tuple[Values, float | None, float | None]:
    """The values and their limits; as deviations, if the process made several dimensions."""
    values = np.array(series.values)
    stated = [drawn for drawn in dict.fromkeys(series.drawn) if drawn != (None, None, None)]
    if len(stated) < 2:
        return (values, stated[0].low, stated[0].high) if stated else (values, None, None)
    centres = {drawn: _centre(drawn) for drawn in stated}
    for row, drawn in zip(series.rows, series.drawn, strict=True):
        if centres.get(drawn) is None:
            raise InputError(
                f"row {row}: the limits of {label} differ from row to row; give each row a nominal "
                "or both limits"
            )
    spans = {
        tuple(None if x is None else round(x - (centres[drawn] or 0.0), 12) for x in drawn[1:])
        for drawn in stated
    }
    notes.append(
        f"{label} has {len(stated)} different nominals or limits, so it was judged by its "
        f"deviations from them{'' if len(spans) == 1 else ', and has no Cp'}."
    )
    low, high = spans.pop() if len(spans) == 1 else (None, None)
    return values - np.array([centres[drawn] for drawn in series.drawn]), low, high


def _centre(drawn: Drawn) -> float | None:
    if drawn.low is None or drawn.high is None:
        return drawn.nominal
    return (drawn.low + drawn.high) / 2
