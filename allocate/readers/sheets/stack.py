"""One sheet as a stack: its table and labels found, then its dimensions and its expression."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from allocate.problem.expression.evaluation import Expression
from allocate.problem.expression.parser import quoted
from allocate.readers.sheets.cells import Cells
from allocate.readers.sheets.columns import DIRECTING, check_columns, described, settle_columns
from allocate.readers.sheets.entries import Entry, read_entries
from allocate.readers.sheets.header import find_table
from allocate.readers.sheets.labels import Label, Labels, is_footer, read_labels
from allocate.readers.sheets.pairs import settle_pairs
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.rows import keep_dimensions
from allocate.readers.sheets.table import Table, glance
from allocate.readers.sheets.vocabulary import YES_NO
from process_db.common.errors import InputError, shown
from process_db.common.spreadsheet import Sheet
from process_db.common.units import MILLIMETRES_IN, Units, system_of, units_named

SKIP_HINT = '. If the sheet is no stack, put "Skip" and "yes" in its first two cells'
_UNREAD = ("unknown", "ignore", "empty")


@dataclass(slots=True)
class StackSheet:
    """A sheet that has a table of dimensions."""

    table: Table
    labels: Labels
    own: Units | None = None
    """The units of the sheet's bare numbers; None where it has several."""

    @classmethod
    def find(cls, sheet: Sheet, columns: Mapping[str, str], among_others: bool) -> Self | None:
        """The stack on a sheet, unless it has none or says that it is to be skipped."""
        if (table := find_table(sheet, columns)) is None:
            return None
        above = [row for row in sheet.rows if row.number < table.header.number]
        if _says_skip(sheet, table):
            return None
        footers = {row.number: row for row in table.rows if is_footer(sheet, row)}
        table.rows = [row for row in table.rows if row.number not in footers]
        try:
            settle_columns(table)
            keep_dimensions(table)
        except InputError as error:
            raise InputError(error.problem + (SKIP_HINT if among_others else "")) from None
        check_columns(table)
        return cls(table, read_labels(sheet, above, list(footers.values())))

    def stated_units(self) -> list[Units]:
        """The systems of units that the label, the headers and a units column name, in order."""
        table = self.table
        units = [column.unit for column in table.columns if column.meaning not in _UNREAD]
        units += [glance(row, table.column("units")) for row in table.rows]
        systems = [system_of(unit) for unit in units if unit and unit in MILLIMETRES_IN]
        return list(dict.fromkeys([*labelled_units(self.labels), *systems]))

    def settle_units(self, fallback: Sequence[Units]) -> None:
        """Decide what a bare number is in: the one system that the sheet names, else `fallback`."""
        systems = self.stated_units() or fallback
        nominal = self.table.column("nominal")
        scale = MILLIMETRES_IN.get(nominal.unit or "") if nominal else None
        if len(systems) == 1 and scale in (None, MILLIMETRES_IN[systems[0]]):
            self.own = systems[0]

    def entries(self, units: Units, processes: ProcessNames) -> list[Entry]:
        """The dimensions, in the problem's `units`."""
        cells, general = Cells(self.table, units, self.own), self.labels.get("general_tolerance")
        settle_pairs(cells)
        self.table.notes.insert(0, described(self.table))
        entries = read_entries(cells, processes, general.figures() if general else None)
        _check_repeats(self.table, entries)
        return entries

    def written_stack(self, names: Collection[str]) -> Label | None:
        """The cell that spells out the stack. One labelled just "Stack" may be a caption."""
        label = self.labels.get("stack")
        if label and not _is_expression(label.words(), names):
            label = None
        return self.labels.get("expression") or label

    def check_none_left_out(self, entries: Sequence[Entry], names: Collection[str]) -> None:
        """A row with only a name is a heading, unless another sheet has a part of that name."""
        own = {entry.name for entry in entries}
        for row, label in self.table.left_out:
            if label in names and label not in own:
                raise self.table.error(
                    row,
                    None,
                    f"{shown(label)} has no direction; write + or - in a direction column",
                )

    def stack(self, entries: Sequence[Entry], written: Label | None, units: Units) -> str:
        """The stack's expression: the one written out, or else the sum of the rows."""
        if written:
            with written.sheet.at(written.row, written.column):
                expression = Expression.parse(written.words())
                if self.own != units and not _is_proportional(expression):
                    raise InputError(
                        f"the expression may not hold once lengths are in {units}; use one unit "
                        "throughout the workbook"
                    )
            _check_agrees(expression, entries)
            return written.words()
        terms = []
        for entry in entries:
            factor = _checked_sensitivity(entry)
            scale = "" if abs(factor) == 1 else f"{abs(factor)!r} * "
            terms.append(f"{'-' if factor < 0 else '+'} {scale}{quoted(entry.name)}")
        if not self.table.column(*DIRECTING, "added", "subtracted"):
            self.table.notes.append(
                "A negative size is subtracted, and its tolerance is that of the part as drawn."
                if any(term.startswith("-") for term in terms)
                else "No column gives directions and no size is negative, so every row is added."
            )
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))


def labelled_units(labels: Labels) -> list[Units]:
    """The units that a labelled cell gives, if there is one."""
    if (label := labels.get("units")) is None:
        return []
    with label.sheet.at(label.row, label.column):
        return [units_named(label.words())]


def _says_skip(sheet: Sheet, table: Table) -> bool:
    return any(
        [str(cell).casefold().rstrip(":") for cell in row.cells[:1]] == ["skip"]
        and YES_NO.get(str(row.cell(1)).casefold())
        for row in sheet.rows
        if row.number < table.header.number
    )


def _is_expression(text: str, names: Collection[str]) -> bool:
    if text.casefold() == "none" or text in names or "`" in text:
        return True
    return bool(re.search(r"[-−+*/(]", text)) and any(
        word in names for word in re.findall(r"\w+", text)
    )


def _is_proportional(expression: Expression) -> bool:
    return expression.linear and not expression.value(dict.fromkeys(expression.names, 0.0))


def _checked_sensitivity(entry: Entry) -> float:
    table = entry.table
    column = table.column(*DIRECTING)
    if entry.sensitivity is None:
        raise table.error(
            entry.row,
            column,
            f'{shown(entry.name)} has no direction; write + or -, or label a result row "Total"',
        )
    if column and not column.stated and entry.sensitivity < 0 > entry.keys.get("nominal", 0):
        raise table.error(
            entry.row,
            column,
            f"both {column} and the size are negative, which may be one minus written twice; "
            f"use {column.option('ignore')} if so, and {column.option('sensitivity')} if not",
        )
    return entry.sensitivity


def _check_agrees(expression: Expression, entries: Sequence[Entry]) -> None:
    """A changed direction must not be passed over because the stack is also written out."""
    if not (expression.linear and entries[0].table.column(*DIRECTING)):
        return
    _, slopes = expression.linearise(dict.fromkeys(expression.names, 1.0))
    for entry in entries:
        slope = slopes.get(entry.name, 0.0)
        if entry.sensitivity is not None and abs(entry.sensitivity - slope) > 1e-3 * abs(slope):
            raise entry.table.error(
                entry.row,
                entry.table.column(*DIRECTING),
                f"{entry.name} counts {entry.sensitivity:g} times here but {slope:g} times in the "
                "stack expression; make the two agree",
            )


def _check_repeats(table: Table, entries: Sequence[Entry]) -> None:
    """Two like rows under one name may be two parts, or one that is in the stack twice."""
    column = table.column("name")
    first_with: dict[str, Entry] = {}
    for entry in entries:
        name = table.text(entry.row, column)
        first = first_with.setdefault(name, entry)
        alike = entry.keys.get("nominal") in (None, first.keys.get("nominal"))
        if column and name and first is not entry and alike:
            raise table.error(
                entry.row,
                column,
                f"{shown(name)} is in row {first.row.number} too; for two separate parts use "
                f"{column.option('description')}, and for one part keep one row and add up its "
                "sensitivities",
            )
