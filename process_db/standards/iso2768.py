"""ISO 2768: the general tolerances of a title block. See docs/standards.md.

Part 1 has the classes f, m, c and v, for sizes and angles. Part 2 has H, K and L, for form and
position. Lengths are in mm. Each function raises InputError where the standard has no value.
"""

from process_db.common.errors import InputError, listed, shown
from process_db.standards.size_table import columns, look_up

GEOMETRIC_TABLES = {
    "straightness": "flatness",
    "flatness": "flatness",
    "perpendicularity": "perpendicularity",
    "symmetry": "symmetry",
    "runout": "runout",
}
"""The characteristics that Part 2 tabulates, and the table of each."""


def general_tolerance(size: float, letter: str) -> float:
    """The ± tolerance of a linear size.

    >>> general_tolerance(30, "m"), general_tolerance(30.1, "m")
    (0.2, 0.3)
    """
    return _value("lengths", letter, size, "", closed=letter != "v")


def edge_tolerance(size: float, letter: str) -> float:
    """The ± tolerance of a broken edge: an outside radius, or the height of a chamfer.

    >>> edge_tolerance(2, "m")
    0.2
    """
    return _value("radii", letter, size, " for radii and chamfers", closed=True)


def angle_tolerance(shorter_side: float, letter: str) -> float:
    """The ± tolerance of an angle, in degrees.

    >>> angle_tolerance(40, "m")
    0.5
    """
    return _value("angles", letter, shorter_side, " for angles") / 60


def geometric_zone(
    characteristic: str, size: float | None, letter: str, size_tolerance: float | None = None
) -> float:
    """The whole width of a general geometric tolerance.

    `size` is the length of the line, or of the longer side of the surface; for perpendicularity,
    that of the shorter side. Runout needs none. Parallelism is the greater of the flatness and
    `size_tolerance`, the whole width of the tolerance on the distance.

    >>> geometric_zone("flatness", 120, "K"), geometric_zone("runout", None, "K")
    (0.4, 0.2)
    """
    if characteristic == "parallelism" and size_tolerance is not None:
        return max(size_tolerance, geometric_zone("flatness", size, letter))
    if characteristic == "parallelism":
        raise InputError(
            "ISO 2768-2 has no table for parallelism: it is the greater of the flatness and the "
            "whole tolerance on the distance; write that in numbers"
        )
    if characteristic not in GEOMETRIC_TABLES:
        raise InputError(
            f"ISO 2768-2 has no table for {characteristic}, only for {listed(GEOMETRIC_TABLES)}; "
            "write the tolerance in numbers"
        )
    if characteristic == "runout":
        size = 1.0
    if not size:
        raise InputError(
            f"the {characteristic} of ISO 2768-2 depends on the length of the feature; give that "
            "as size"
        )
    return _value(GEOMETRIC_TABLES[characteristic], letter, size, f" for {characteristic}")


def _value(table: str, letter: str, size: float, subject: str, closed: bool = False) -> float:
    """A cell of one of the standard's tables."""
    classes = columns(f"iso2768_{table}")
    if letter not in classes:
        raise InputError(
            f"ISO 2768 has no class {shown(letter)}{subject}; use {listed(classes, last='or')}"
        )
    return look_up(f"iso2768_{table}", letter, size, f"ISO 2768-{letter}{subject}", closed)
