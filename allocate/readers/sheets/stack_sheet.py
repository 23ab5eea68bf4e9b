"""One table as a stack: its columns and rows settled and accounted for, and its sizes read."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Self

from allocate.readers.sheets.cell_lengths import Cells
from allocate.readers.sheets.closing_rows import (
    check_last_row,
    check_no_row_is_the_sum,
    check_no_subtotal,
    check_strays,
)
from allocate.readers.sheets.columns import settle_columns, settle_spare_columns
from allocate.readers.sheets.deviation_columns import settle_pairs
from allocate.readers.sheets.dimension_keys import read_entries, with_copies
from allocate.readers.sheets.entry import Entry
from allocate.readers.sheets.folded_rows import (
    drop_column_numbers,
    join_stacked_deviations,
    stack_two_sides,
)
from allocate.readers.sheets.hidden_directions import (
    check_total_has_no_signs,
    take_hidden_directions,
)
from allocate.readers.sheets.labels import Labels
from allocate.readers.sheets.other_tables import read_other_tables
from allocate.readers.sheets.page_layout import Layout, is_heading
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.remarks import check_row_remarks, take_sheet_remarks
from allocate.readers.sheets.rows import PLACEHOLDER, likely_dimensions, sort_rows
from allocate.readers.sheets.stack_table import (
    DIRECTING,
    SIZING,
    SPREADING,
    Table,
    first_text,
    glance,
)
from allocate.readers.sheets.thermal_keys import (
    Case,
    Temperatures,
    labelled_temperatures,
    temperature_cases,
)
from allocate.readers.sheets.totals import Sums, Term, check_totals
from allocate.readers.sheets.unread_columns import account_for_columns, check_guarded, described
from process_db.common.errors import listed, shown
from process_db.common.spreadsheet.cell_kinds import unit_on
from process_db.common.units import MILLIMETRES_IN, Units, system_of, units_named

_UNREMARKABLE = ("title", "description", "name", "stack", "expression", "correlations", "skip")


@dataclass(slots=True, eq=False)
class StackSheet:
    """A table of dimensions, with the labelled cells around it."""

    table: Table
    labels: Labels
    caption: str
    """The last line above the header that stands by itself."""
    own: Units | None = None
    """The units of the sheet's bare numbers; None where it has several."""
    entries: list[Entry] = field(default_factory=list)
    temperatures: list[Temperatures] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    """The temperatures at which the stack is checked."""
    confirmed: list[str] = field(default_factory=list)
    """The places of the sheet's own totals that agree with ours."""

    @classmethod
    def of(cls, layout: Layout) -> Self:
        """Settle what each column and each row of a table is. A blank form has no rows left."""
        table, labels = layout.table, Labels()
        drop_column_numbers(table)
        stack_two_sides(table, layout.above)
        join_stacked_deviations(table)
        body = likely_dimensions(table)
        settle_columns(table, body or table.rows)
        labels.read(layout.sheet, layout.above, above=True)
        labels.read(layout.sheet, layout.beside, above=False)
        sort_rows(table, labels)
        for rows in filter(None, (*layout.upper, layout.below)):
            read_other_tables(table, rows, labels)
        if table.rows and table.sheet.formulas:
            from allocate.readers.sheets import formula_directions

            formula_directions.drop_result_row(table)
            formula_directions.drop_unsaved_repeats(table)
        if table.rows:
            settle_spare_columns(table)
            check_guarded(table)
            take_sheet_remarks(table, [*layout.above, *layout.beside, *layout.below])
        take_hidden_directions(table, [*layout.above, *layout.beside])
        captions = [first_text(row) for row in layout.above if is_heading(row)]
        around = [*layout.above, *layout.beside, *(r for r, _ in table.left_out), *layout.below[1:]]
        stated = list(labelled_temperatures(layout.sheet, around))
        return cls(table, labels, captions[-1] if captions else "", temperatures=stated)

    def stated_units(self) -> list[Units]:
        """The systems of units that the label, the headers and a units column name, in order."""
        table = self.table
        unread = ("unknown", "ignore", "empty")
        units = [c.unit for c in table.columns if not c.meaning.startswith(("second ", *unread))]
        if column := table.column("units"):
            units += dict.fromkeys(glance(row, column).strip("()[]") for row in table.rows)
        systems = [system_of(unit) for unit in units if unit and unit in MILLIMETRES_IN]
        return list(dict.fromkeys([*labelled_units(self.labels), *systems]))

    def units_in_cells(self) -> list[Units]:
        """The system of units of the sizes, if each has its unit written on it."""
        column = self.table.column(*SIZING) or self.table.column(*SPREADING)
        texts = [glance(row, column) for row in self.table.rows]
        units = {
            unit_on("0" + text.rstrip(")").rpartition(" ")[2].lstrip("±+-/0123456789.,"))
            for text in texts
            if text
        }
        return [] if None in units else sorted({system_of(unit) for unit in units if unit})[-1:]

    def settle_units(self, fallback: Sequence[Units]) -> None:
        """Decide what a bare number is in: the one system that the sheet names, else `fallback`."""
        systems = self.stated_units() or fallback
        nominal = self.table.column("nominal")
        scale = MILLIMETRES_IN.get(nominal.unit or "") if nominal else None
        if len(systems) == 1 and scale in (None, MILLIMETRES_IN[systems[0]]):
            self.own = systems[0]

    def read_dimensions(self, units: Units, processes: ProcessNames) -> None:
        """Read the rows into `entries`, in the problem's `units`."""
        table, cells = self.table, Cells(self.table, units, self.own)
        settle_pairs(cells)
        entries = read_entries(cells, self.labels, processes)
        own = list({id(entry.row): entry for entry in reversed(entries)}.values())[::-1]
        _drop_repeated_figures(table, own)
        _check_repeats(table, own)
        terms = [entry.term() for entry in own]
        check_last_row(table, terms)
        check_no_row_is_the_sum(table, terms)
        check_no_subtotal(table, terms)
        if table.sheet.formulas:
            from allocate.readers.sheets.formula_directions import check_against_formulas

            check_against_formulas(table, terms)
        account_for_columns(table, terms)
        check_row_remarks(table, terms)
        self.entries = with_copies(cells, entries)
        for annex in table.annexes:
            self._take_annex(read_entries(Cells(annex, units, self.own), Labels(), processes))
        self.cases = temperature_cases(table, self.temperatures, self.entries)

    def _take_annex(self, entries: Sequence[Entry]) -> None:
        """Add the rows of a second table, unless it only works out rows that the stack has."""
        table = self.table
        halves = [e.term().half for e in self.entries if not e.size.nominal]
        new = list(entries)
        for entry in entries:
            same = [x for x in halves if math.isclose(x, entry.term().half, rel_tol=0.01)]
            if same and entry.in_stack:
                halves.remove(same[0])
                new = [other for other in new if other.row is not entry.row]
                said = f"{shown(entry.name)} equals a row of the stack, so it was not added again."
                table.warnings.append(table.about(entry.row, None, said))
        if taken := {entry.name for entry in self.entries} & {entry.name for entry in new}:
            for entry in (entry for entry in new if entry.name in taken and entry.in_stack):
                entry.name += f" ({table.named(entry.row)})"
        self.entries += new

    def drop_unused_rows(self, sized: Collection[str]) -> None:
        """Leave out the last rows of a form, which have a ready-made name and no size anywhere."""
        while len(self.entries) > 1 and (last := self.entries[-1]).name not in sized:
            if not PLACEHOLDER.fullmatch(last.name):
                break
            self.table.left_out.append((self.table.rows.pop(), self.entries.pop().name))

    def settle_signs(self) -> None:
        """Refuse a minus that stands in both the direction and the size of a row."""
        table, column = self.table, self.table.column(*DIRECTING)
        twice = [e for e in self.entries if (e.sensitivity or 0) < 0 > (e.size.nominal or 0)]
        if twice and column and not column.stated:
            raise table.error(
                twice[0].row,
                column,
                f"both {column} and the size are negative, which may be one minus written twice",
                column.meant("ignore", "if so"),
                column.meant("sensitivity", "if not"),
            )

    def check_none_left_out(self, names: Collection[str]) -> None:
        """A row with only a name is a heading, unless another sheet has a part of that name."""
        own = {entry.name for entry in self.entries}
        for row, label in self.table.left_out:
            if label in names and label not in own:
                problem = f"{shown(label)} has no direction; write + or - in a direction column"
                raise self.table.error(row, None, problem, self.table.row_meant(row, "ignore"))

    def check_totals(
        self, terms: Sequence[Term] | None, units: Units, limits: Sequence[float]
    ) -> None:
        """Hold the sheet's own totals against the sums of `terms`. None if it is not linear."""
        sums = None if terms is None else Sums.of(terms)
        check_strays(Cells(self.table, units, self.own), self.labels, sums)
        if sums:
            results = self.labels.results
            check_total_has_no_signs(self.table, results, terms or (), self.own or units, units)
            self.confirmed = check_totals(
                self.table, results, sums, self.own or units, units, limits
            )

    def notes(self, title: str) -> list[str]:
        """How the columns, the rows and the labels were read."""
        table, found = self.table, self.labels.found
        said = [*described(table), *table.notes]
        places = [(table.named(row), text) for row, text in table.left_out]
        if named := [f"{place} ({shown(text, 30)})" if text else place for place, text in places]:
            said.append(f"Left out as totals or remarks: {listed(named, most=12)}.")
        if read := [
            f"{key} = {found[key][0].words()[:30]}" for key in found if key not in _UNREMARKABLE
        ]:
            said.append(f"Labelled cells: {listed(read, most=20)}.")
        unread = [cell for cell in self.labels.unread if cell.words() != title]
        if rows := dict.fromkeys(str(cell.row.number) for cell in unread):
            said.append(f"Other text around the table (row {listed(rows)}) was ignored.")
        return said


def labelled_units(labels: Labels) -> list[Units]:
    """The units that a labelled cell gives, if there is one."""
    if (label := labels.get("units")) is None:
        return []
    with label.sheet.at(label.row, label.column):
        return [units_named(label.words())]


def _drop_repeated_figures(table: Table, entries: Sequence[Entry]) -> None:
    """A σ of a third of each tolerance, or a mean at each middle, is not a measured one."""
    for key in ("sigma", "mean"):
        column = table.column(key)
        if column is None or column.stated or "measured" in column.title.casefold():
            continue
        if (key == "mean" or not table.column("process", "cost")) and all(
            _repeats(e, key) for e in entries
        ):
            table.assign(column, "ignore")
            for entry in entries:
                entry.keys.pop(key, None)


def _repeats(entry: Entry, key: str) -> bool:
    """Whether a row's σ or mean is the one that its tolerance implies."""
    if not entry.size.deviations or key not in entry.keys:
        return False
    low, high = entry.size.deviations
    if key == "mean":
        middle = (entry.size.nominal or 0.0) + (low + high) / 2
        return math.isclose(abs(entry.keys[key]), abs(middle), abs_tol=1e-9)
    capability = entry.keys.get("cp") or entry.keys.get("cpk") or 1.0
    return math.isclose(entry.keys[key], (high - low) / (6 * capability), rel_tol=0.02)


def _check_repeats(table: Table, entries: Sequence[Entry]) -> None:
    """Two like rows under one name may be two parts, or one that is in the stack twice."""
    if (column := table.column("name")) is None:
        return
    first_with: dict[str, Entry] = {}
    for entry in entries:
        name = table.text(entry.row, column)
        first = first_with.setdefault(name, entry)
        if name and first is not entry and entry.size.nominal in (None, first.size.nominal):
            raise table.error(
                entry.row,
                column,
                f"{shown(name)} is in {table.named(first.row)} too; for "
                "one part keep one row and add up its sensitivities",
                column.meant("description", "for two separate parts"),
            )
