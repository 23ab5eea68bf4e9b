"""Table 11-1 of Drake (ed.), Dimensioning and Tolerancing Handbook, 1999."""

import csv
from functools import cache
from typing import cast

from process_db.common.units import MILLIMETRES_IN
from process_db.process import Band, Process
from process_db.process_names import SIZE_FEATURES
from process_db.standards.iso286 import LARGEST_SIZE, grade_width
from process_db.standards.size_table import DATA

SOURCE = "Drake, Table 11-1"

_GAUGE_GRADE = 2
"""IT2 is a grade for gauges. A process that claims better is doubted."""


@cache
def rows() -> tuple[Process, ...]:
    """Its 92 rows, in inches."""
    with (DATA / "drake.csv").open(encoding="utf-8", newline="") as lines:
        return tuple(
            Process(
                id=row["id"],
                name=row["name"],
                feature=row["feature"] or None,
                material=row["material"] or None,
                banded_by=cast(Band, row["banded_by"]) or None,
                up_to=float(row["up_to"]) if row["up_to"] else None,
                sigma=float(row["sigma_in"]),
                index_factor=float(row["index_factor"]),
                note=row["note"],
                units="in",
                source=SOURCE,
            )
            for row in csv.DictReader(lines)
        )


def doubt_about(row: Process, size: float) -> str | None:
    """Why one of these σ, most of which ignore size, is not believable at a size in its units."""
    per_unit = float(MILLIMETRES_IN[row.units])
    millimetres, spread = round(size * per_unit, 9), 6 * row.sigma_range[0] * per_unit
    if row.source != SOURCE:
        return None
    if not millimetres:
        if row.feature != "straightness":
            return None
        return (
            f"has no size, so {row.id} has the σ of its shortest band; give the length of the "
            "feature as size"
        )
    finest = grade_width(min(millimetres, LARGEST_SIZE), _GAUGE_GRADE)
    if spread >= finest:
        return None
    remedy = "give a measured sigma"
    if row.feature in (*SIZE_FEATURES, None):
        remedy += ", or take a process of --library iso, where σ grows with size"
    return (
        f"is made by {row.id}, whose 6σ of {1000 * spread:.3g} µm is finer than IT2 at "
        f"{size:g} {row.units} ({1000 * finest:g} µm); {remedy}"
    )
