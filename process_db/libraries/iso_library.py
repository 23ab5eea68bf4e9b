"""Processes by the grades that they hold, so that σ grows with size. See docs/processes.md.

Half a grade's width is taken as a ± tolerance at 3σ. That is Drake's rule for a handbook figure.
"""

import csv
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from process_db.process import Process
from process_db.standards.size_table import DATA, columns

PREFIX = "iso-"
"""Every id starts with it, so that none can be mistaken for a name of the user's."""


class _Scale(NamedTuple):
    """A standard's grades. A cell of its table times `half_width` is a ± tolerance in mm."""

    standard: str
    table: str
    column: str
    span: str
    half_width: float


_SCALES = {
    "IT": _Scale("ISO 286", "iso286_grades", "IT{}", "IT{} to IT{}", 0.0005),
    "DCTG": _Scale("ISO 8062-3", "iso8062_castings", "DCTG {}", "DCTG {} to {}", 0.5),
    "TG W": _Scale("DIN 16742", "din16742_mouldings", "TG{} W", "TG{} to TG{} W", 1),
    "TG NW": _Scale("DIN 16742", "din16742_mouldings", "TG{} NW", "TG{} to TG{} NW", 1),
}


@cache
def rows() -> tuple[Process, ...]:
    """A row for each process in each of its standard's size bands, in mm."""
    with (DATA / "iso_processes.csv").open(encoding="utf-8", newline="") as lines:
        return tuple(row for line in csv.DictReader(lines) for row in _bands(line))


def _bands(line: dict[str, str]) -> Iterator[Process]:
    """The rows of one process. Each spans those of its grades that the band has."""
    scale, chart = _SCALES[line["scale"]], line["chart"]
    bands: dict[float, dict[int, float]] = {}
    for grade in range(int(line["finest"]), int(line["coarsest"]) + 1):
        for cell in columns(scale.table)[scale.column.format(grade)]:
            bands.setdefault(cell.up_to, {})[grade] = round(cell.value * scale.half_width, 9)
    basis = "our reading of a chart" if chart else "our choice of groups"
    feature, *other_features = line["features"].split() or [""]
    material, *other_materials = line["materials"].split() or [""]
    for up_to, held in bands.items():
        finest, coarsest = min(held), max(held)
        grades = (scale.span if finest < coarsest else scale.column).format(finest, coarsest)
        yield Process(
            id=line["id"],
            name=line["name"],
            feature=feature or None,
            other_features=tuple(other_features),
            material=material or None,
            other_materials=tuple(other_materials),
            banded_by="size",
            up_to=up_to,
            holds=(held[finest], held[coarsest]),
            grades=grades,
            units="mm",
            source=f"{scale.standard} {grades}, {basis}",
            note=f"grades from {chart}" if chart else "no chart gives these groups",
        )
