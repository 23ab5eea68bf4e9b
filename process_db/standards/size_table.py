"""A standard's table: a row for each band of sizes, and a column for each class or grade."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from process_db.common.errors import InputError

DATA = Path(__file__).parent.parent / "data"


class Cell(NamedTuple):
    """The value for sizes over `over` and up to and including `up_to`, in mm."""

    over: float
    up_to: float
    value: float


@cache
def columns(table: str) -> dict[str, tuple[Cell, ...]]:
    """The cells of a table in process_db/data, by column, from the smallest size up."""
    with (DATA / f"{table}.csv").open(encoding="utf-8", newline="") as lines:
        header, *rows = csv.reader(lines)
    return {
        name: tuple(Cell(float(row[0]), float(row[1]), float(row[at])) for row in rows if row[at])
        for at, name in enumerate(header[2:], start=2)
    }


def look_up(table: str, column: str, size: float, name: str, closed: bool = False) -> float:
    """The value at a size. `closed` says that the first band includes its lower edge.

    >>> look_up("iso286_grades", "IT7", 30, "IT7")
    21.0
    """
    cells = columns(table)[column]
    for cell in cells:
        if cell.over < size <= cell.up_to or (closed and size == cell.over):
            return cell.value
    raise out_of_range(name, size, cells[0].over, cells[-1].up_to, closed)


def out_of_range(
    name: str, size: float, over: float, up_to: float, closed: bool = False
) -> InputError:
    """The error for a size that a table does not cover. It gives the sizes that it does."""
    start = f"{'from' if closed else 'over'} {over:g} " if over or size <= 0 else ""
    end = f"up to {up_to:g} " if up_to < float("inf") else ""
    return InputError(
        f"{name} has no value at {size:g} mm: it covers sizes {start}{end}mm; "
        "write the tolerance in numbers"
    )
