"""ISO 8062-3: the dimensional tolerance grades of castings. See docs/standards.md."""

from process_db.common.errors import InputError
from process_db.standards.size_table import look_up

GRADES = range(1, 17)


def casting_width(size: float, grade: int) -> float:
    """The whole width in mm of a grade DCTG. Raises InputError where the standard has none.

    >>> casting_width(50, 8)
    1.4
    """
    if grade not in GRADES:
        raise InputError(f"ISO 8062-3 has no grade DCTG {grade}; use DCTG 1 to DCTG 16")
    return look_up("iso8062_castings", f"DCTG {grade}", size, f"ISO 8062-3 DCTG {grade}")
