"""One dimension, as one row of one sheet gives it."""

from dataclasses import dataclass
from typing import Any

from allocate.readers.sheets.sizes import Size
from allocate.readers.sheets.stack_table import (
    Choice,
    Table,
)
from allocate.readers.sheets.totals import Term
from process_db.common.errors import InputError
from process_db.common.spreadsheet import Row


@dataclass(slots=True)
class Entry:
    """One row of one sheet. `sensitivity` is None where its cell is empty."""

    table: Table
    row: Row
    name: str
    sensitivity: float | None
    size: Size
    keys: dict[str, Any]
    in_stack: bool = True
    """False for a hole or a pin that only sets a bonus or a float."""

    def error(self, key: str, problem: str, *choices: Choice) -> InputError:
        """An InputError about the cell behind a key of the dimension."""
        column = self.table.column(key.replace("_", "-"))
        return self.table.error(self.row, column, problem, *choices)

    def term(self) -> Term:
        """The row's part in the sums of its sheet."""
        factor = 1.0 if self.sensitivity is None else self.sensitivity
        return Term(factor, self.size.nominal or 0.0, self.size.deviations)
