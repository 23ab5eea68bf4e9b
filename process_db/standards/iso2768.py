"""ISO 2768: general tolerances. See docs/standards.md."""

from process_db.common.errors import InputError, listed
from process_db.standards.size_table import columns, look_up


def general_tolerance(size: float, letter: str) -> float:
    """The ± tolerance of a linear size in a class of ISO 2768-1, in mm.

    >>> general_tolerance(30, "m"), general_tolerance(30.1, "m")
    (0.2, 0.3)
    """
    classes = columns("iso2768_lengths")
    if letter not in classes:
        raise InputError(f'ISO 2768 has no class "{letter}"; use {listed(classes, last="or")}')
    return look_up("iso2768_lengths", letter, size, f"ISO 2768-{letter}", closed=letter != "v")
