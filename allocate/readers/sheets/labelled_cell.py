"""One value beside a table, with the cell that it came from."""

from typing import NamedTuple

from allocate.readers.sheets.cell_lengths import share_or_number, without_currency
from allocate.readers.sheets.languages import Phrase
from process_db.common.errors import InputError
from process_db.common.spreadsheet import Row, Sheet
from process_db.common.units import Units, length


class Label(NamedTuple):
    """A value, at `column`. `text` is set where it shares its cell with its label."""

    sheet: Sheet
    row: Row
    column: int
    text: str | None = None
    unit: str | None = None
    demanded: bool = False
    title: Phrase = frozenset()
    value: float | None = None
    """Set where the number was taken out of a callout."""

    def words(self) -> str:
        """The value as it is written."""
        return self.sheet.text(self.row, self.column) if self.text is None else self.text

    def figures(self) -> str:
        """The value with decimal points."""
        if self.value is not None:
            return repr(self.value)
        if self.text is None:
            return self.sheet.dotted(self.row, self.column).removeprefix("'")
        with self.sheet.at(self.row, self.column):
            return self.sheet.numerals.dotted(self.text)

    def number(self) -> float:
        """The value as a number without a unit."""
        with self.sheet.at(self.row, self.column):
            return share_or_number(without_currency(self.figures()))

    def length(self, own: Units | None, units: Units) -> float:
        """The value in `units`. A bare one is in its label's unit, or else in `own`."""
        text = self.figures().removeprefix("±").strip()
        with self.sheet.at(self.row, self.column):
            length(text, units)
            if text[-1] in "0123456789." and not text.casefold().endswith("in."):
                if not (unit := self.unit or own):
                    raise InputError(f"{text} may be in inches or millimetres; add the unit")
                text = f"{text} {unit}"
            return length(text, units)

    def error(self, problem: object) -> InputError:
        """An InputError about the value's cell."""
        return self.sheet.error(self.row, self.column, problem)

    def where(self) -> str:
        """The value's cell, as a message names it."""
        return self.sheet.where(self.row, self.column)
