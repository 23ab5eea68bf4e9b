"""DIN 16742: the tolerance groups of plastic mouldings. See docs/standards.md."""

from process_db.common.errors import InputError
from process_db.standards.size_table import look_up

GROUPS = range(1, 10)


def moulding_tolerance(size: float, group: int, across_parts: bool = False) -> float:
    """The ± tolerance in mm of a group TG. Raises InputError where our table has none.

    A size formed within one part of the mould is W. One formed `across_parts` is NW.

    >>> moulding_tolerance(40, 6), moulding_tolerance(40, 6, across_parts=True)
    (0.31, 0.37)
    """
    if group not in GROUPS:
        raise InputError(f"DIN 16742 has no group TG{group}; use TG1 to TG9")
    column = f"TG{group} {'NW' if across_parts else 'W'}"
    name = f"our table of DIN 16742 {column}"
    return look_up("din16742_mouldings", column, size, name, closed=True)
