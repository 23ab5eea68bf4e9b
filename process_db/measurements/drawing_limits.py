"""The limits of measured values, wherever they stand: in columns, rows, labels or headers."""

from collections.abc import Iterator
from contextlib import suppress
from statistics import median
from typing import NamedTuple

from process_db.common.errors import InputError, listed, shown
from process_db.common.spreadsheet import Row, split_header
from process_db.common.spreadsheet.cell_kinds import is_figure, is_missing
from process_db.common.spreadsheet.column_finder import first_cell
from process_db.common.spreadsheet.column_roles import SIGNS, Columns
from process_db.common.units import Units, convert
from process_db.measurements.callouts import callout_in
from process_db.measurements.layouts import Layout, glanced, sample_of
from process_db.measurements.measurement_headers import DEVIATION, LIMITS


class Drawn(NamedTuple):
    """What the drawing asks of a measured dimension."""

    nominal: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def has_limits(self) -> bool:
        """Whether there is a limit on either side."""
        return self.low is not None or self.high is not None

    def is_near(self, value: float) -> bool:
        """Whether a value could be of this dimension, in tolerance or not."""
        if self.low is not None and self.high is not None:
            return abs(value - (self.low + self.high) / 2) <= 3.5 * (self.high - self.low)
        size = next((x for x in self if x is not None), value)
        return abs(value - size) <= abs(size) / 4 or max(abs(size), abs(value)) <= 1


class _Source(NamedTuple):
    """A cell that states a limit."""

    row: Row
    column: int
    title: str
    is_shared: bool
    """It may be meant for only some of the sheet's dimensions."""


class LimitFinder:
    """Finds the limits of each value of a sheet."""

    def __init__(
        self, columns: Columns, layout: Layout, body: list[Row], own_rows: dict[str, Row]
    ) -> None:
        self._columns, self._layout, self._body, self._own_rows = columns, layout, body, own_rows
        self._roles = {role: list(columns.every.get(role, ())) for role in LIMITS}
        for role, end in (("min", 0), ("max", -1)):
            self._roles[role] = [c for c in self._roles[role] if not self._sums_rows(c, end)]
        if not any(self._roles.values()):
            self._roles["spec"] = [c for c in columns.others(columns.shunned) if self._has_specs(c)]
        self._labels = {role: columns.labels[role] for role in LIMITS if role in columns.labels}
        if self._are_extremes():
            self._labels = {r: row for r, row in self._labels.items() if r not in ("min", "max")}
            self._own_rows = {r: row for r, row in own_rows.items() if r not in ("min", "max")}
        self.used = [column for same in self._roles.values() for column in same]
        self._lone = {c: rows[0] for c in self.used if len(rows := self._filled(c)) == 1}
        above = (str(cell) for row in columns.above[:30] for cell in row.cells)
        self._titles = [text for text in above if _has_size(text)]
        self._origins: dict[str, None] = {}
        self._far: dict[str, None] = {}
        self.taken: set[int] = set()
        """The rows that have given a min or a max, which are therefore no statistics."""

    def drawn(self, row: Row, column: int, units: Units, value: float, name: str) -> Drawn:
        """The limits of the value in a cell. Shared limits count only for values near them."""
        sources = dict(self._sources(row, column))
        drawn = self._resolved(sources, row, column, units, value)
        own = {role: source for role, source in sources.items() if not source.is_shared}
        is_size = not DEVIATION.fullmatch(self._columns.words(column))
        if is_size and len(own) < len(sources) and not self._is_near(drawn, row, column, value):
            sources, drawn = own, self._resolved(own, row, column, units, value)
            if not drawn.has_limits:
                self._far[name] = None
        self.taken |= {source.row.number for r, source in sources.items() if r in ("min", "max")}
        if not drawn.has_limits and (titled := self._in_titles(row, column, units, value)):
            return titled
        if drawn.has_limits:
            self._origins |= dict.fromkeys(shown(s.title.rstrip(":")) for s in sources.values())
        if drawn.nominal and DEVIATION.fullmatch(self._columns.words(column)):
            low, high = (None if x is None else round(x - drawn.nominal, 12) for x in drawn[1:])
            return Drawn(0.0, low, high) if abs(value) < abs(value - drawn.nominal) else drawn
        return drawn

    def account(self) -> None:
        """Say where the limits came from, and for which values they were not used."""
        if self._origins:
            self._columns.note(f"The limits come from {listed(self._origins)}.")
        if self._far:
            self._columns.warn(
                f"The sheet's limits were not used for {listed(self._far)}, whose values lie far "
                "from them. Check the limits, or give each dimension its own."
            )

    def _filled(self, column: int) -> list[Row]:
        """The rows that have something in a column."""
        return [row for row in self._body if row.cell(column) != ""]

    def _has_specs(self, column: int) -> bool:
        """Whether a column is one of callouts such as 10 ±0.1, whatever its header."""
        if self._columns.content(column) != "callouts" or column == self._layout.process:
            return False
        texts = [str(row.cell(column)).replace(",", ".") for row in self._body[:30]]
        found = [callout_in(text, whole=True) for text in texts if text]
        return 2 * sum(c is not None and "nominal" in c.sizes for c in found) > len(found)

    def _sums_rows(self, column: int, end: int) -> bool:
        """Whether a column headed Min or Max gives that of each row's values, and not a limit."""
        hits = []
        for row in self._body[:30] if len(self._layout.values) > 1 else ():
            numbers = (glanced(self._columns, row, c) for c in self._layout.values)
            values = sorted(number for number in numbers if number is not None)
            if values and (stated := glanced(self._columns, row, column)) is not None:
                hits.append(stated == values[end])
        return 2 * sum(hits) > len(hits)

    def _are_extremes(self) -> bool:
        """Whether the labels Min and Max give the least and greatest value, and not limits."""
        places = {role: (row, self._layout.values[0]) for role, row in self._own_rows.items()}
        places |= {role: (row, 1) for role, row in self._labels.items()}
        if not places.keys() >= {"min", "max"}:
            return False
        low, high = (glanced(self._columns, *places[role]) for role in ("min", "max"))
        spans = [self._layout.values, self._layout.values[:1]]
        cells = ([glanced(self._columns, r, c) for r in self._body for c in span] for span in spans)
        found = ([x for x in numbers if x is not None] for numbers in cells)
        return any(values and (min(values), max(values)) == (low, high) for values in found)

    def _sources(self, row: Row, column: int) -> Iterator[tuple[str, _Source]]:
        """The cell that gives each limit: in the value's column, in its row, or under a label."""
        columns, layout = self._columns, self._layout
        side_by_side = layout.kind == "columns" and len(layout.values) > 1
        several = side_by_side or layout.process is not None
        for role in LIMITS:
            own, beside = self._own_rows.get(role), self._beside(role, column)
            if own and not is_missing(own.cell(column)):
                yield role, _Source(own, column, str(first_cell(own)), False)
            elif own and len(filled := [c for c in own.cells if c != ""]) == 2:
                place = list(own.cells).index(filled[1])
                if layout.kind in ("rows", "chart") or place not in layout.values:
                    yield role, _Source(own, place, str(filled[0]), several)
            elif beside is not None and not is_missing(self._lone.get(beside, row).cell(beside)):
                home = self._lone.get(beside, row)
                title = str(columns.header.cell(beside))
                yield role, _Source(home, beside, title, side_by_side or (several and home != row))
            elif role in self._labels:
                label = self._labels[role]
                yield role, _Source(label, 1, str(label.cell(0)), several)

    def _beside(self, role: str, column: int) -> int | None:
        """The column of a limit for a column of values: the one named after it, or the nearest."""
        found, words = self._roles[role], self._columns.words
        if len(found) < 2:
            return found[0] if found else None
        named = [c for c in found if words(column) and f"-{words(column)}-" in f"-{words(c)}-"]
        comes_first = found[0] < self._layout.values[0]
        on_its_side = [c for c in found if (c < column) == comes_first]
        return min(named or on_its_side or found, key=lambda c: abs(c - column))

    def _is_near(self, drawn: Drawn, row: Row, column: int, value: float) -> bool:
        """Whether a value, or else the middle value of its column, is near some limits."""
        if drawn.is_near(value) or self._layout.process is not None:
            return drawn.is_near(value)
        bare, others = glanced(self._columns, row, column), sample_of(self._columns, column)
        return bool(bare and others and drawn.is_near(median(others) * value / bare))

    def _resolved(
        self, sources: dict[str, _Source], row: Row, column: int, units: Units, value: float
    ) -> Drawn:
        """The limits that some cells come to."""
        columns, found = self._columns, dict[str, float]()
        for role, (home, place, title, _) in sources.items():
            cell = home.cell(place)
            if role not in ("spec", "nominal", "tolerance") or (is_figure(cell) and role != "spec"):
                found[role] = columns.length_at(home, place, units, SIGNS) or 0.0
            elif is_figure(cell) and "±" not in str(cell):
                found.setdefault("nominal", columns.length_at(home, place, units) or 0.0)
            elif callout := callout_in(columns.sheet.dotted(home, place), whole=True):
                unit = callout.unit or split_header(title).unit or columns.unit_at(row, column)
                found = {r: convert(x, unit, units) for r, x in callout.sizes.items()} | found
            else:
                columns.warn(f"{shown(str(cell))} under {shown(title)} was not read as limits.")
        if "minus" in sources and {"plus", "minus"} <= found.keys():
            found["minus"] = self._lower_deviation(found["plus"], found["minus"], sources["minus"])
        drawn = _limits(found, value)
        if drawn.low is not None and drawn.high is not None and drawn.low >= drawn.high:
            problem = (
                f"the limit {drawn.low:g} is not below {drawn.high:g}; put the lower one first"
            )
            raise columns.sheet.error(row, None, problem)
        return drawn

    def _lower_deviation(self, plus: float, minus: float, source: _Source) -> float:
        """A "-Tol" is a magnitude. A "Lower tol" is signed, wherever it can be."""
        if minus <= 0 or (minus < plus and "minus" not in split_header(source.title).words):
            return minus
        self._columns.note(f"A positive {shown(source.title)} was taken to lie below the nominal.")
        return -minus

    def _in_titles(self, row: Row, column: int, units: Units, value: float) -> Drawn | None:
        """The limits in a header or a title such as "Bore 10 ±0.05", if the values are near."""
        columns = self._columns
        for title in (columns.header.cell(column), *self._titles):
            with suppress(InputError):
                if callout := callout_in(columns.sheet.numerals.dotted(str(title)), whole=False):
                    unit = callout.unit or columns.unit_at(row, column)
                    sizes = {role: convert(x, unit, units) for role, x in callout.sizes.items()}
                    drawn = _limits(sizes, value)
                    if drawn.has_limits and self._is_near(drawn, row, column, value):
                        self._origins[shown(str(title))] = None
                        return drawn
        return None


def _has_size(text: str) -> bool:
    """Whether a text has the callout of a size, and not a date, a part number or a temperature."""
    callout = callout_in(text.replace(",", "."), whole=False)
    return callout is not None and "nominal" in callout.sizes and not {"°", "%"} & set(text)


def _limits(found: dict[str, float], value: float) -> Drawn:
    """Limits from the figures of each role. Small ones beside a nominal are deviations from it."""
    nominal = found.get("nominal")
    low, high = found.get("lower", found.get("min")), found.get("upper", found.get("max"))
    if nominal is None:
        return Drawn(None, low, high)
    if low is not None and high is not None:
        are_small = max(abs(low), abs(high)) < abs(nominal) / 4
        if are_small and abs(value - nominal) < abs(value):
            return Drawn(nominal, nominal + low, nominal + high)
    elif low is None and high is None and {"plus", "minus"} <= found.keys():
        return Drawn(nominal, nominal + found["minus"], nominal + found["plus"])
    elif low is None and high is None and "tolerance" in found:
        return Drawn(nominal, nominal - found["tolerance"], nominal + found["tolerance"])
    return Drawn(nominal, low, high)
