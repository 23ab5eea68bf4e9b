"""Which processes could make a dimension: the tables, the file's own, and its quotes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import process_db
from allocate.problem.assembly import Candidate
from allocate.problem.goal import drift, inflation_of
from allocate.problem.keys import CostCurve, Dimension, Goal, Process
from process_db import InputError, ProcessTable
from process_db.common import limits
from process_db.common.errors import shown, within
from process_db.common.units import Units, length
from process_db.costs import Curve, Points, cost_index
from process_db.process import covers

OWN_SOURCE = "problem file"
MEASURED = "measured"

Row = process_db.Process
Library = Literal["drake", "iso", "all"]


class Catalogue:
    """Every process that a problem can name: those of its tables, and its own, which win."""

    def __init__(
        self,
        paths: Sequence[str],
        library: Library,
        own: Mapping[str, Process],
        units: Units,
        goal: Goal,
        cost_per_index: float | None,
    ) -> None:
        self.units, self.goal, self.cost_per_index = units, goal, cost_per_index
        self.library = library
        self.table = process_db.read_tables(paths) if paths else process_db.builtin()
        self.notes, self.warnings = list(self.table.notes), list(self.table.warnings)
        self.cost_sources = {row.id: row.cost_source or row.source for row in self.table}
        rows = []
        for id, process in own.items():
            with within("processes", id):
                known = self.table.bands(id) if id in self.table else [None]
                rows += [self._changed(row, process, id) for row in known]
            if process.cost is not None:
                self.cost_sources[rows[-1].id] = OWN_SOURCE
        if rows:
            self.table |= ProcessTable(rows)

    def current(self, dimension: Dimension, nominal: float) -> Candidate | None:
        """Today's process. A measured σ replaces that of the process, or stands for one."""
        sigma = None if dimension.sigma is None else length(dimension.sigma, self.units)
        if dimension.process is None:
            if sigma is None:
                return None
            row = Row(id=MEASURED, units=self.units, source=MEASURED, sigma=sigma, cost=0.0)
            return self._candidate(row, dimension, MEASURED)
        with within("process"):
            row, cost_source = self._row(dimension.process, dimension, nominal, "custom", sigma)
        if sigma is not None:
            with within("sigma"):
                row = _measured(row, sigma)
        return self._candidate(row, dimension, cost_source)

    def candidates(
        self, dimension: Dimension, nominal: float, current: Candidate | None
    ) -> tuple[Candidate, ...]:
        """Today's process, then the alternatives, then whatever else makes the feature."""
        found = [current] if current else []

        def add(process: str | Process, label: str) -> None:
            row, cost_source = self._row(process, dimension, nominal, label)
            if isinstance(process, Process) or all(row.id != other.name for other in found):
                found.append(self._candidate(row, dimension, cost_source))

        for place, process in enumerate(dimension.alternatives):
            with within("alternatives", place):
                add(process, f"alternative-{place + 1}")
        if dimension.feature is not None:
            with within("feature"):
                for id in self.table.candidates(dimension.feature, dimension.material):
                    if self._reaches(id, dimension, nominal):
                        add(id, id)
                if not found:
                    raise InputError(
                        f"no process makes {shown(dimension.feature)} in this material and size; "
                        "give material, or name a process"
                    )
        limits.refuse_over(len(found), limits.CANDIDATES, "candidates", "name fewer")
        return tuple(found)

    def check_material(self, name: str, dimension: Dimension) -> None:
        """Warn of a material that adds no candidate."""
        feature, material, makers = dimension.feature, dimension.material, self.table.candidates
        if feature and material and makers(feature, material) == makers(feature):
            self.warnings.append(
                f"{name}: no process for {feature} is tied to the material {shown(material)}, so "
                "it adds no candidate."
            )

    def _measures(self, dimension: Dimension, nominal: float) -> dict[str, Any]:
        size, depth = dimension.size, dimension.depth
        return {
            "size": abs(nominal) if size is None else length(size, self.units),
            "area": dimension.area,
            "depth": None if depth is None else length(depth, self.units),
        }

    def _reaches(self, id: str, dimension: Dimension, nominal: float) -> bool:
        """Whether a process's last band is large enough for the dimension."""
        last = self.table.bands(id)[-1].in_units(self.units)
        value = self._measures(dimension, nominal).get(last.banded_by or "")
        return last.up_to is None or value is None or covers((0, last.up_to), value)

    def _row(
        self,
        process: str | Process,
        dimension: Dimension,
        nominal: float,
        label: str,
        measured: float | None = None,
    ) -> tuple[Row, str]:
        """The row that an id or an inline process stands for, and where its cost comes from."""
        inline = Process() if isinstance(process, str) else process
        name = process if isinstance(process, str) else process.name
        if measured and not _has_spread(inline) and process is inline and name not in self:
            inline = inline.model_copy(update={"sigma": measured})
        if name is None or (name not in self and _has_spread(inline)):
            return self._changed(None, inline, name or label), OWN_SOURCE
        row = self.table.get(name, units=self.units, **self._measures(dimension, nominal))
        priced = self.cost_sources.get(row.id, OWN_SOURCE) if inline.cost is None else OWN_SOURCE
        return self._changed(row, inline, name), priced

    def __contains__(self, name: str | None) -> bool:
        return name is not None and name in self.table

    def _changed(self, row: Row | None, process: Process, id: str) -> Row:
        """A known row with only the keys that `process` gives replaced, or else a new row."""
        given: dict[str, Any] = {
            "name": process.description,
            "feature": process.feature,
            "material": process.material,
            "k": drift(process),
            "cost": self._cost(process.cost),
        }
        changes = {key: value for key, value in given.items() if value is not None}
        if _has_spread(process):
            changes |= {
                "sigma": process.sigma and length(process.sigma, self.units),
                "holds": process.holds and tuple(length(t, self.units) for t in process.holds),
                "source": OWN_SOURCE,
            }
        if row is None:
            return Row(**{"id": id, "units": self.units, "source": OWN_SOURCE, **changes})
        return replace(row.in_units(self.units), **changes)

    def _cost(self, cost: Any) -> float | Curve | Points | None:
        if isinstance(cost, CostCurve):
            return Curve(cost.a, cost.b, cost.exponent or 0.0, cost.rate or 0.0)
        if isinstance(cost, tuple):
            return Points(tuple(sorted((length(t, self.units), price) for t, price in cost)))
        return None if cost is None else float(cost)

    def _candidate(self, row: Row, dimension: Dimension, cost_source: str) -> Candidate:
        indexed = row.cost is None
        factor = row.index_factor * (self.cost_per_index or 1.0)
        sizes = None
        if row.banded_by == "size" and dimension.size is None and row.source != MEASURED:
            edges = [
                band.in_units(self.units).up_to or math.inf for band in self.table.bands(row.id)
            ]
            top = row.up_to or math.inf
            sizes = max((edge for edge in edges if edge < top), default=-math.inf), top
        return Candidate(
            row.id,
            *row.sigma_range,
            price=cost_index(self.units, factor) if indexed else row.price,
            inflation=inflation_of(drift(dimension), row.k, drift(self.goal)),
            source=row.source,
            cost_source=None if indexed else cost_source,
            sizes=sizes,
        )


def _has_spread(process: Process) -> bool:
    return not (process.sigma is None and process.holds is None) or isinstance(process.cost, tuple)


def _measured(row: Row, sigma: float) -> Row:
    cost = row.cost
    if row.holds and cost is not None:
        if not covers(row.holds, 3 * sigma):
            raise InputError(
                f"3σ = {3 * sigma:g} is outside the range {shown(row.holds)} of the cost curve of "
                f"{row.id}; widen holds, or give the process a single cost"
            )
        cost = row.price(3 * sigma)
    return replace(row, sigma=sigma, holds=None, cost=cost, source=MEASURED)
