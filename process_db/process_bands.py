"""The band of a process that applies to a feature of a given size, area or depth."""

import math
from collections.abc import Mapping, Sequence

from process_db.common.errors import InputError
from process_db.libraries.library_names import library_of
from process_db.process import Band, Process, covers


def band_for(rows: Sequence[Process], measures: Mapping[Band, float | None]) -> Process:
    """The first row that reaches the feature. `rows` has the smallest band first."""
    band = rows[0].banded_by
    if band is None:
        return rows[0]
    value = measures[band]
    if value is None:
        unit = f"{rows[0].units}²" if band == "area" else rows[0].units
        raise InputError(f"the σ of {rows[0].id} depends on the {band}; give {band}, in {unit}")
    if not 0 <= value < math.inf:
        raise InputError(f"{value:g} is no {band}; give a number of zero or more")
    for row in rows:
        if covers((0, row.up_to or math.inf), value):
            return row
    more = "give its σ" if library_of(rows[0]) else f"add a row to {rows[0].source}"
    raise InputError(
        f"{rows[0].id} has no band for a {band} of {value:g}, its last ending at "
        f"{rows[-1].up_to:g}; {more} or choose another process"
    )
