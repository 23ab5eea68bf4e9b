"""The processes that a problem file defines, prices or has measured, as rows of a table."""

from dataclasses import replace
from typing import Any

from allocate.problem.goal import drift
from allocate.problem.process_keys import CostCurve, Process
from process_db.common.errors import InputError, shown
from process_db.common.units import Units, length
from process_db.costs import Curve, Points
from process_db.process import Process as Row
from process_db.process import covers

OWN_SOURCE = "problem file"
MEASURED = "measured"


def changed(row: Row | None, process: Process, id: str, units: Units) -> Row:
    """A known row with only the keys that `process` gives replaced, or else a new row."""
    given: dict[str, Any] = {
        "name": process.description,
        "feature": process.feature,
        "material": process.material,
        "k": drift(process),
        "cost": _cost(process.cost, units),
        "setup_cost": process.setup_cost,
        "other_features": None if process.feature is None else (),
        "other_materials": None if process.material is None else (),
    }
    changes = {key: value for key, value in given.items() if value is not None}
    if has_spread(process):
        changes |= {
            "sigma": process.sigma and length(process.sigma, units),
            "holds": process.holds and tuple(length(t, units) for t in process.holds),
            "source": OWN_SOURCE,
        }
    if row is None:
        return Row(**{"id": id, "units": units, "source": OWN_SOURCE, **changes})
    priced = cost_source(row) if process.cost is None else OWN_SOURCE
    return replace(row.in_units(units), cost_source=priced, **changes)


def _cost(cost: Any, units: Units) -> float | Curve | Points | None:
    """A cost as the file gives it, in the problem's units."""
    if isinstance(cost, CostCurve):
        return Curve(cost.a, cost.b, cost.exponent or 0.0, cost.rate or 0.0)
    if isinstance(cost, tuple):
        return Points(tuple(sorted((length(t, units), price) for t, price in cost)))
    return None if cost is None else float(cost)


def cost_source(row: Row) -> str | None:
    """Where a row's cost comes from. None is the cost index."""
    return None if row.cost is None else row.cost_source or row.source


def has_spread(process: Process) -> bool:
    """Whether a process of the file gives a σ or a range of its own."""
    return not (process.sigma is None and process.holds is None) or isinstance(process.cost, tuple)


def at_sigma(row: Row, sigma: float) -> Row:
    """A process at a measured σ, for the price that it has there."""
    cost = row.cost
    if row.holds and isinstance(cost, Curve | Points):
        if not covers(row.holds, 3 * sigma):
            raise InputError(
                f"3σ = {3 * sigma:g} is outside the range {shown(row.holds)} of the cost curve of "
                f"{row.id}; widen holds, or give the process a single cost"
            )
        cost = cost(3 * sigma)
    priced = cost_source(row)
    return replace(
        row, sigma=sigma, holds=None, grades="", cost=cost, source=MEASURED, cost_source=priced
    )
