"""The sheets of a file as one series of measurements for each process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from process_db.common.errors import InputError, listed, shown
from process_db.common.spreadsheet import Cell, Grid, Row, split_header
from process_db.common.spreadsheet.cell_kinds import MISSING
from process_db.common.spreadsheet.column_finder import find_columns, first_cell
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.units import Units, convert, system_of
from process_db.measurements.layouts import (
    LIMITS,
    VOCABULARY,
    Kind,
    Layout,
    layout_of,
    refuse_unnumbered,
    sort_rows,
)
from process_db.measurements.mixtures import refuse_mixture
from process_db.process import Band
from process_db.process_table import slug
from process_db.shop.table_rows import DESCRIPTIONS, read_band


class Subject(NamedTuple):
    """A process in one band."""

    name: str
    banded_by: Band | None
    up_to: float | None
    feature: str | None
    material: str | None


class Drawn(NamedTuple):
    """What the drawing asks of a measured dimension."""

    nominal: float | None
    low: float | None
    high: float | None


@dataclass(slots=True)
class Series:
    """The measurements of a process in the order of the file. The lists run in step."""

    subject: Subject
    values: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    subgroups: list[object] = field(default_factory=list)
    drawn: list[Drawn] = field(default_factory=list)


@dataclass(slots=True)
class Measurements:
    """Reads a file. Lengths are in `units`: those given, or else those of the first value."""

    units: Units | None
    process: str | None
    """The name for measurements that have none, and otherwise `fallback`."""
    fallback: str
    series: dict[object, Series] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def read(self, grid: Grid, kind: Kind | None, picks: Mapping[str, str]) -> None:
        """Add the measurements of every sheet that has some."""
        self.notes += grid.notes
        found = []
        for sheet in grid.sheets:
            columns = find_columns(sheet, VOCABULARY, picks)
            if columns and (layout := layout_of(columns, kind)):
                columns.default_unit, columns.unit_remedy = self.units, "give --units"
                found.append((columns, layout))
            else:
                self.notes.append(f"Sheet {shown(sheet.name)} has no measurements.")
        for columns, layout in found:
            fallback = self.process or (columns.sheet.name if len(found) > 1 else self.fallback)
            _SheetReader(self, columns, layout, fallback).read()
        if not self.series:
            raise InputError(
                "no measurements were found; put them under a header such as value (mm), or name "
                "their column with --column HEADER=value"
            )


class _SheetReader:
    def __init__(self, into: Measurements, columns: Columns, layout: Layout, name: str) -> None:
        self.into, self.columns, self.layout, self.name = into, columns, layout, name
        self.sheet = columns.sheet
        self.earlier = {key: len(series.rows) for key, series in into.series.items()}
        roles = [*LIMITS, *DESCRIPTIONS, *(("min", "max") if layout.kind != "rows" else ())]
        if len(layout.values) > 1 and layout.kind in ("columns", "chart"):  # then they sum up a row
            roles = [*DESCRIPTIONS]
        columns.places = {role: columns.places[role] for role in roles if role in columns.places}
        self.body, self.own_limits = sort_rows(columns)
        refuse_unnumbered(columns, layout, self.body)
        self.missing: list[str] = []

    def read(self) -> None:
        layout, facts = self.layout, list(self.columns.places.values())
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
            for column in layout.values:
                if self._is_missing(row, column):
                    continue
                if (column, key) not in known:
                    known[column, key] = self._open(row, column, name_row)
                series, drawn, scale = known[column, key]
                series.values.append(self._value(row, column, scale))
                series.rows.append(row.number)
                series.subgroups.append((self.sheet.name, column) if by_column else subgroup)
                series.drawn.append(drawn)
        used = [*layout.values, *facts, *named]
        if len(layout.values) == 1:
            self._check_unmixed(used)
        self._account(used)

    def _check_unmixed(self, used: list[int]) -> None:
        """Only a process that is named may pool dimensions, and only about their nominals."""
        named = self.layout.process is not None or self.into.process or "process" in self.columns
        spare = self.columns.others([*used, *self.columns.shunned])
        rows = {row.number: row for row in self.body}
        for key, series in self.into.series.items():
            own = slice(self.earlier.get(key, 0), None)
            if not named or len(set(series.drawn[own])) == 1:
                refuse_mixture(
                    self.columns,
                    [column for column in spare if column != self.layout.subgroup],
                    [rows[number] for number in series.rows[own]],
                    series.values[own],
                )

    def _is_missing(self, row: Row, column: int) -> bool:
        cell = row.cell(column)
        if isinstance(cell, float) or str(cell).casefold() not in MISSING:
            if self.sheet.merged and (row.number, column) in self.sheet.merged:
                raise self.sheet.error(row, column, "the value is merged over rows; unmerge it")
            return False
        if cell != "" or self.layout.kind == "long":
            self.missing.append(str(row.number))
        return True

    def _value(self, row: Row, column: int, scale: float | None) -> float:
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
        return series, self._drawn(row, column, units), scale

    def _name(self, row: Row, column: int, name_row: Row | None) -> str:
        layout, name = self.layout, self.columns.text(row, "process")
        if layout.process is not None:
            if name_row is None:
                raise self.sheet.error(row, layout.process, "the process is blank; name it")
            return self.sheet.text(name_row, layout.process)
        if layout.kind == "columns" and (len(layout.values) > 1 or not (name or self.into.process)):
            return split_header(self.sheet.text(self.columns.header, column)).words
        return self.into.process or name or self.name

    def _drawn(self, row: Row, column: int, units: Units) -> Drawn:
        columns = self.columns
        found = {role: columns.length(row, role, units) for role in (*LIMITS, "min", "max")}
        for role, own in self.own_limits.items():
            if own.cell(column) != "":
                found[role] = columns.length_at(own, column, units, "^±")
        low, high, nominal, tolerance, plus, minus = (found[role] for role in LIMITS)
        low, high = found["min"] if low is None else low, found["max"] if high is None else high
        if low is None and high is None and nominal is not None:
            if plus is not None and minus is not None:
                low, high = nominal + self._lower_deviation(plus, minus), nominal + plus
            elif tolerance is not None:
                low, high = nominal - tolerance, nominal + tolerance
        if low is not None and high is not None and low >= high:
            problem = f"the limits {low:g} and {high:g} leave no room; put the lower one first"
            raise self.sheet.error(row, None, problem)
        return Drawn(nominal, low, high)

    def _lower_deviation(self, plus: float, minus: float) -> float:
        """A "-Tol" is a magnitude. A "Lower tol" is signed, wherever it can be."""
        own = self.own_limits.get("minus")
        title = first_cell(own) if own else self.columns.header.cell(self.columns.places["minus"])
        if minus <= 0 or (minus < plus and "minus" not in split_header(str(title)).words):
            return minus
        self.columns.note(f"A positive {shown(str(title))} was taken to lie below the nominal.")
        return -minus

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
        columns.note(f"{', '.join(clauses)}.")
        for role, column in keys.items():
            if any(row.cell(column) == "" for row in self.body):
                columns.note(f"Where the {role} is blank, that of the row above was used.")
        if self.missing:
            columns.note(f"Missing values were left out, in rows {listed(self.missing)}.")
        self.into.notes += [*columns.notes, *columns.ignored([*used, *keys.values()])]


def _has_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[-1].isdigit()
