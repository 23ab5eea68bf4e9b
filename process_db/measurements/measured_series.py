"""The sheets of a file as one series of measurements for each process."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from process_db.common.errors import InputError, Retry, listed, shown
from process_db.common.spreadsheet import Cell, Grid, Row, column_letter
from process_db.common.spreadsheet.cell_kinds import MISSING
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.spreadsheet.header_row import searched_rows
from process_db.common.units import Units, convert, system_of
from process_db.measurements.data_source import tables_in
from process_db.measurements.drawing_limits import Drawn, LimitFinder
from process_db.measurements.layouts import Kind, Layout, layout_of
from process_db.measurements.measured_rows import sort_rows
from process_db.measurements.measurement_headers import VOCABULARY
from process_db.measurements.mixtures import check_unmixed
from process_db.measurements.series import Series, Subject
from process_db.measurements.sheet_statistics import Statistic, stated_statistics
from process_db.measurements.unread_columns import check_verdicts, warn_of_unread
from process_db.process_table import slug
from process_db.shop.table_rows import DESCRIPTIONS, read_band


@dataclass(slots=True)
class Measurements:
    """Reads a file. Lengths are in `units`: those given, or else those of the first value."""

    units: Units | None
    process: str | None
    """The name for measurements that have none, and otherwise `fallback`."""
    fallback: str
    series: dict[object, Series] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    statistics: list[Statistic] = field(default_factory=list)

    def read(self, grid: Grid, kind: Kind | None, picks: Mapping[str, str]) -> None:
        """Add the measurements of every sheet that has some."""
        self.notes += grid.notes
        self.warnings += grid.warnings
        found, tables = [], tables_in(grid, VOCABULARY, picks)
        for sheet, columns in tables:
            if columns and (layout := layout_of(columns, kind)):
                columns.default_unit, columns.takes_units = self.units, True
                found.append((columns, layout))
            else:
                self.notes.append(f"Sheet {shown(sheet.name)} has no measurements.")
        for columns, layout in found:
            fallback = self.process or (columns.sheet.name if len(found) > 1 else self.fallback)
            try:
                _SheetReader(self, columns, layout, fallback).read()
            except InputError as error:
                others = [other.sheet.name for other, _ in found if other is not columns]
                without = Retry(
                    tuple(w for name in others for w in ("--sheet", name)), ("--sheet",)
                )
                raise InputError(
                    error.problem, retries=error.retries or [without] * bool(others)
                ) from None
        if not self.series:
            raise InputError(
                f"no measurements were found{searched_rows(grid.sheets)}; put them under a header "
                "such as value (mm), or name their column with --column HEADER=value",
                retries=(
                    columns.retry(column, "value")
                    for _, columns in tables
                    if columns and not picks
                    for column in columns.others(())
                    if columns.content(column) == "figures"
                ),
            )


class _SheetReader:
    """Adds the measurements of one sheet to those of the file."""

    def __init__(self, into: Measurements, columns: Columns, layout: Layout, name: str) -> None:
        self.into, self.columns, self.layout, self.name = into, columns, layout, name
        self.sheet = columns.sheet
        self.earlier = {key: len(series.rows) for key, series in into.series.items()}
        self.body, limit_rows = sort_rows(columns, layout)
        self.limits = LimitFinder(columns, layout, self.body, limit_rows)
        places = {role: at for role, at in columns.places.items() if at != layout.process}
        columns.places = {role: places[role] for role in DESCRIPTIONS if role in places}
        self.missing: list[str] = []
        titles = Counter(columns.words(column) for column in layout.values)
        self.repeated_titles = {words for words, count in titles.items() if count > 1}

    def read(self) -> None:
        """Read every value, then check the reading and say what it was."""
        layout, facts = self.layout, [*self.columns.places.values(), *self.limits.used]
        for values in [[c] for c in layout.values] if layout.kind == "long" else [layout.values]:
            self._read_down(values, facts)
        used = [*layout.values, *facts, *([] if layout.process is None else [layout.process])]
        own = [self._own_part(key) for key in self.into.series]
        unread = self.columns.others([*used, *self.columns.shunned])
        self._check([series for series in own if series.values], unread)
        self._account(used)

    def _read_down(self, values: Sequence[int], facts: Sequence[int]) -> None:
        """Read some columns, row by row. Rows whose `facts` are alike share their limits."""
        layout = self.layout
        named = [] if layout.process is None else [layout.process]
        known: dict[object, tuple[Series, Drawn, float | None]] = {}
        name_row: Row | None = None
        subgroup: tuple[str, int | str] | None = None
        label: Cell = ""
        by_column = layout.kind == "chart"
        for row in self.body:
            name_row = row if named and row.cell(named[0]) != "" else name_row
            if layout.kind == "rows":
                subgroup = (self.sheet.name, row.number)
            elif layout.subgroup is not None and row.cell(layout.subgroup) not in ("", label):
                label = row.cell(layout.subgroup)
                subgroup = (self.sheet.name, self.sheet.text(row, layout.subgroup).casefold())
            key = (name_row and name_row.cell(named[0]), *map(row.cell, facts))
            for column in values:
                if self._is_missing(row, column):
                    continue
                if (column, key) not in known:
                    known[column, key] = self._open(row, column, name_row)
                series, drawn, scale = known[column, key]
                series.values.append(self._value(row, column, scale))
                series.rows.append(row.number)
                series.subgroups.append((self.sheet.name, column) if by_column else subgroup)
                series.drawn.append(drawn)

    def _own_part(self, key: object) -> Series:
        """The part of a series that this sheet gave."""
        series, start = self.into.series[key], self.earlier.get(key, 0)
        if not start:
            return series
        return Series(
            series.subject, series.values[start:], series.rows[start:], [], series.drawn[start:]
        )

    def _check(self, found: Sequence[Series], unread: Sequence[int]) -> None:
        """Hold the reading against the rest of the sheet: its labels, verdicts and statistics."""
        columns, layout, units = self.columns, self.layout, self.into.units
        if not found or units is None:
            return
        unread = [column for column in unread if column != layout.subgroup]
        check_unmixed(columns, layout, found, unread, self.body, units, bool(self.into.process))
        warn_of_unread(columns, layout, unread, [series.drawn[0] for series in found])
        verdicts = [column for column in unread if columns.content(column) == "verdicts"]
        if len(verdicts) == 1 and (layout.kind != "long" or len(layout.values) == 1):
            readings = (r for s in found for r in zip(s.rows, s.values, s.drawn, strict=True))
            check_verdicts(columns, verdicts[0], readings)
        self.into.statistics += stated_statistics(
            columns, layout, self.body, units, self.limits.taken
        )

    def _is_missing(self, row: Row, column: int) -> bool:
        """Whether a cell has no value, which is then recorded."""
        cell = row.cell(column)
        if isinstance(cell, float) or str(cell).casefold() not in MISSING:
            if self.sheet.merged and (row.number, column) in self.sheet.merged:
                raise self.sheet.error(row, column, "the value is merged over rows; unmerge it")
            return False
        if cell != "" or self.layout.kind == "long":
            self.missing.append(str(row.number))
        return True

    def _value(self, row: Row, column: int, scale: float | None) -> float:
        """The length in a cell. `scale` is what a bare number of its column comes to."""
        if scale is None or _has_unit(row.cell(column)):
            value = self.columns.length_at(row, column, self.into.units or "")
        else:
            value = self.sheet.number(row, column)
            value = value and value * scale
        assert value is not None
        return value

    def _open(
        self, row: Row, column: int, name_row: Row | None
    ) -> tuple[Series, Drawn, float | None]:
        """The series that a cell belongs to, its limits, and what its column's unit comes to."""
        columns, unit = self.columns, self.columns.unit_at(row, column)
        units = self.into.units = self.into.units or system_of(unit)
        feature, material = (columns.text(row, role) or None for role in ("feature", "material"))
        name = self._name(row, column, name_row)
        subject = Subject(name, *read_band(columns, row, units), feature, material)
        key = (name.casefold(), subject.banded_by, subject.up_to)
        series = self.into.series.setdefault(key, Series(subject))
        for role, word in (("feature", feature), ("material", material)):
            earlier = getattr(series.subject, role)
            if word and earlier and slug(word) != slug(earlier):
                problem = f"{shown(name)} has the {role} {shown(earlier)} above"
                raise columns.error(row, role, f"{problem}; give each {role} its own process")
        series.subject = series.subject._replace(
            feature=series.subject.feature or feature, material=series.subject.material or material
        )
        scale = None if _has_unit(row.cell(column)) else convert(1.0, unit, units)
        value = self._value(row, column, scale)
        return series, self.limits.drawn(row, column, units, value, shown(name)), scale

    def _name(self, row: Row, column: int, name_row: Row | None) -> str:
        """The name of a cell's process."""
        layout, name = self.layout, self.columns.text(row, "process")
        if layout.process is not None:
            if name_row is None:
                raise self.sheet.error(row, layout.process, "the process is blank; name it")
            return self.sheet.text(name_row, layout.process)
        if layout.kind == "columns" and (len(layout.values) > 1 or not (name or self.into.process)):
            words = self.columns.words(column)
            is_own = words and words not in self.repeated_titles
            return words if is_own else f"{words or 'column'} {column_letter(column)}"
        return self.into.process or name or self.name

    def _account(self, used: list[int]) -> None:
        """Say how the sheet was read."""
        columns, layout = self.columns, self.layout
        titles = listed(map(columns.title, layout.values))
        reading = {
            "long": f"The measurements are in {titles}",
            "columns": f"There is a process in each of {titles}",
            "rows": f"Each row of {titles} was read as a subgroup",
            "chart": f"Each of the columns {titles} was read as a subgroup",
        }[layout.kind if len(layout.values) > 1 else "long"]
        by = {"process": layout.process, "subgroup": layout.subgroup}
        keys = {role: column for role, column in by.items() if column is not None}
        clauses = [reading, *(f"the {role} in {columns.title(c)}" for role, c in keys.items())]
        span = f"rows {self.body[0].number} to {self.body[-1].number}" if self.body else "no rows"
        columns.note(f"{', '.join(clauses)} ({span}).")
        self.limits.account()
        for role, column in keys.items():
            if any(row.cell(column) == "" for row in self.body):
                columns.note(f"Where the {role} is blank, that of the row above was used.")
        if self.missing:
            columns.note(f"Missing values were left out, in rows {listed(self.missing)}.")
        self.into.notes += [*columns.notes, *columns.ignored([*used, *keys.values()])]
        self.into.warnings += columns.warnings


def _has_unit(cell: Cell) -> bool:
    """Whether a cell is more than a bare number, as "5 mm" and "Ø5" are."""
    return isinstance(cell, str) and (not cell[-1].isdigit() or cell[0] in "Øø⌀")
