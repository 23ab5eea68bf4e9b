"""The columns of a shop's table, and one row of it as a process."""

import re
from dataclasses import dataclass
from typing import Any

from process_db.common.errors import shown
from process_db.common.spreadsheet import Row, split_header
from process_db.common.spreadsheet.column_roles import Columns
from process_db.common.units import MILLIMETRES_IN, Units, convert, system_of
from process_db.costs import Curve
from process_db.process import Band
from process_db.process_table import ProcessTable, slug

_MONEY = r"[$€£¥₹]|usd|eur|gbp|chf|cad|jpy|cny|inr"
SIGMA = r"sigma|sd|std-?dev|st-?dev|std|standard-deviation|standardabweichung"
_TOLERANCE = r"(plusminus-)?(tol|tolerance|toleranz)(-plusminus)?"

DESCRIPTIONS = {
    "feature": "feature(-type)?",
    "material": "material",
    "units": "units?|uom|einheit",
    "banded_by": "banded-by",
    "up_to": "((size|area|depth)-)?up-?to(-(size|area|depth))?|max-(size|area|depth)|"
    "(size|area|depth)-(max|to|range|band)",
}
"""The columns that a file of measurements may have too."""

VOCABULARY = {
    "id": "(process-)?id",
    "process": "process|operation|verfahren",
    "machine": "machine|maschine",
    "name": "(process-)?(name|description)",
    **DESCRIPTIONS,
    "sigma": f"(process-|short-term-)?({SIGMA})(-sigma|-short-term|-st)?",
    "tolerance": f"(handbook-|typical-)?{_TOLERANCE}|plusminus|3-?sigma",
    "cp": "cp",
    "cpk": "cpk",
    "k": "(k|drift)(-percent)?",
    "inflation": "inflation(-factor)?",
    "cost": f"(unit-)?(cost|price|kosten|preis)(-({_MONEY}))?"
    f"(-each|(-per)?-(part|piece|unit))?(-({_MONEY}))?",
    "setup_cost": f"(set-?up|rüst)(-?(cost|price|charge|kosten)s?)?(-({_MONEY}))?",
    "holds_min": f"holds-(min|low|from)|min-{_TOLERANCE}|{_TOLERANCE}-min",
    "holds_max": f"holds-(max|high|to)|max-{_TOLERANCE}|{_TOLERANCE}-max",
    "cost_a": "(cost-)?a",
    "cost_b": "(cost-)?b",
    "cost_exponent": "(cost-)?exponent",
    "cost_rate": "(cost-)?rate",
    "index_factor": "index-factor",
    "source": "source",
    "note": "notes?|comments?|remarks?",
}
NAMING = ("id", "process", "name", "machine")
"""The columns that may name a row's process. The first that is filled does."""
SPREADS = ("sigma", "tolerance", "holds_min", "holds_max")
_LOWER_EDGE = r"^(?:(?:over|>)? ?[0-9.,]+ ?(?:[-–~]|to)|up to|≤|<=) ?"
"""What may stand before a band's upper edge, as in "0-25" and "up to 25"."""
_BANDS: tuple[Band, ...] = ("size", "area", "depth")


@dataclass(frozen=True, slots=True)
class Entry:
    """What one row says. `given` has the keywords of a Process for the cells that are filled."""

    columns: Columns
    row: Row
    label: str
    id: str
    given: dict[str, Any]
    tolerance: float | None
    """The ± tolerance that is 3σ, if the row gave no σ."""


def read_entry(columns: Columns, row: Row, base: ProcessTable, above: Entry | None) -> Entry:
    """Read a row. A process that `base` knows, by its id or its name, keeps that id."""
    id, process, name, machine = (columns.text(row, role) for role in NAMING)
    if not (id or process or name or machine) and above and columns.find(row, "up_to"):
        id = above.id  # a further band, under a name that is written once
    label = id or process or name or machine
    if not slug(label):
        raise columns.sheet.error(row, None, "the row names no process; give it an id")
    units = _units(columns, row, base, label)
    sigma, tolerance = _sigma_or_tolerance(columns, row, units)
    banded_by, up_to = read_band(columns, row, units)
    given = {
        "units": units,
        "name": name or process or None,
        "feature": slug(columns.text(row, "feature")) or None,
        "material": columns.text(row, "material") or None,
        "banded_by": banded_by,
        "up_to": up_to,
        "sigma": tolerance / 3 if tolerance else sigma,
        "holds": _holds(columns, row, units),
        "cost": _cost(columns, row),
        "setup_cost": _money(columns, row, "setup_cost"),
        "k": _drift(columns, row),
        "index_factor": _positive(columns, row, "index_factor"),
        "note": "; ".join(filter(None, (columns.text(row, r) for r in ("source", "note")))) or None,
    }
    filled = {key: value for key, value in given.items() if value is not None}
    return Entry(columns, row, label, known_id(label, base, id), filled, tolerance)


def _sigma_or_tolerance(
    columns: Columns, row: Row, units: Units
) -> tuple[float | None, float | None]:
    """A row's σ, or else the ± tolerance that it holds at 3σ."""
    sigma, tolerance = (_spread(columns, row, role, units) for role in ("sigma", "tolerance"))
    if not tolerance:
        return sigma, None
    if sigma:
        if sigma > tolerance:
            problem = f"{sigma:g} is above the tolerance, so it may be a number of σ"
            raise columns.error(row, "sigma", f"{problem}; give σ as a length, or delete it")
        columns.note("Where a row has both σ and a tolerance, σ was used.")
        return sigma, None
    if index := _positive(columns, row, "cp") or _positive(columns, row, "cpk"):
        columns.note("A tolerance with a Cp, or else a Cpk, was taken as ±3σ times that.")
        return None, tolerance / index
    columns.note("Each tolerance was taken as ±3σ.")
    return None, tolerance


def known_id(label: str, base: ProcessTable, otherwise: str = "") -> str:
    """The id of the process that a label names, or else an id for a new one."""
    return base.bands(label)[0].id if label in base else otherwise or slug(label)


def read_band(columns: Columns, row: Row, units: Units) -> tuple[Band | None, float | None]:
    """What a row is banded by, and the upper edge of its band."""
    word, place = slug(columns.text(row, "banded_by")), columns.find(row, "up_to")
    if word and word not in _BANDS:
        problem = f"{shown(word)} is no kind of band; write size, area or depth"
        raise columns.error(row, "banded_by", problem)
    if place is None:
        return next((band for band in _BANDS if band == word), None), None
    title = columns.header.cell(place[1]) if place[0] is row else place[0].cell(0)
    words = word or split_header(str(title)).words
    band = next((band for band in _BANDS if band in words), _BANDS[0])
    up_to = _above_zero(columns, row, "up_to", columns.length_at(*place, units, _LOWER_EDGE))
    if up_to and band == "area":
        up_to = convert(up_to, columns.unit_at(*place), units)
    return band, up_to


def currencies_of(entry: Entry) -> list[str]:
    """The currencies that a row's costs are marked with."""
    costs = (entry.columns.text(entry.row, role) for role in ("cost", "setup_cost"))
    return re.findall(_MONEY, " ".join(costs).casefold())


def _units(columns: Columns, row: Row, base: ProcessTable, label: str) -> Units:
    """The units of a row's lengths, or else those that the process already has."""
    for role in (*SPREADS, "up_to"):
        if place := columns.find(row, role):
            return system_of(columns.unit_at(*place))
    return base.bands(label)[0].units if label in base else "mm"


def _spread(columns: Columns, row: Row, role: str, units: Units) -> float | None:
    """A length above zero."""
    return _above_zero(columns, row, role, columns.length(row, role, units))


def _positive(columns: Columns, row: Row, role: str) -> float | None:
    """A number above zero."""
    return _above_zero(columns, row, role, columns.number(row, role))


def _above_zero(columns: Columns, row: Row, role: str, value: float | None) -> float | None:
    """The value of a cell, unless it is too small."""
    if value is not None and value <= 0:
        problem = f"{shown(columns.text(row, role))} is out of range; give a {role} above zero"
        raise columns.error(row, role, problem)
    return value


def _holds(columns: Columns, row: Row, units: Units) -> tuple[float, float] | None:
    """The range of tolerances that a row holds."""
    low, high = (_spread(columns, row, role, units) for role in ("holds_min", "holds_max"))
    if low and high:
        return low, high
    if low or high:
        raise columns.sheet.error(row, None, "the range has one end; give holds_min and holds_max")
    return None


def _money(columns: Columns, row: Row, role: str) -> float | None:
    """An amount of money, which may be zero."""
    amount = columns.number(row, role, _MONEY)
    if amount is not None and amount < 0:
        problem = f"{shown(columns.text(row, role))} is negative; give a {role} of zero or more"
        raise columns.error(row, role, problem)
    return amount


def _cost(columns: Columns, row: Row) -> float | Curve | None:
    """A row's cost: a number, or the curve of its cost_ columns."""
    cost, a = _money(columns, row, "cost"), columns.number(row, "cost_a", _MONEY)
    b, exponent, rate = (_positive(columns, row, f"cost_{r}") for r in ("b", "exponent", "rate"))
    if a is None and not (b or exponent or rate):
        return cost
    if cost is not None or not b or bool(exponent) == bool(rate):
        problem = "give either a cost, or cost_b with one of cost_exponent and cost_rate"
        raise columns.sheet.error(row, None, f"the cost is not clear; {problem}")
    unit = columns.unit_at(*place) if (place := columns.find(row, "holds_min")) else "mm"
    if MILLIMETRES_IN[unit] != MILLIMETRES_IN[system_of(unit)]:
        problem = f"the t of the cost curve could be in {unit} or {system_of(unit)}"
        raise columns.error(row, "holds_min", f"{problem}; write the range in {system_of(unit)}")
    return Curve(a or 0.0, b, exponent or 0.0, rate or 0.0)


def _drift(columns: Columns, row: Row) -> float | None:
    """A row's k, from a share, a percentage or an inflation."""
    k, inflation = columns.number(row, "k", "%$"), columns.number(row, "inflation")
    if k is not None and columns.places["k"] in columns.header_units:
        raise columns.error(row, "k", "the drift is a length; give its share of the ± tolerance")
    if inflation is None:
        header = str(columns.header.cell(columns.places["k"])) if "k" in columns.places else ""
        return k and k / 100 if "%" in columns.text(row, "k") + header else k
    if k is not None:
        raise columns.error(row, "inflation", "k and inflation say the same thing; keep one")
    if inflation < 1:
        raise columns.error(row, "inflation", f"{inflation:g} is no inflation; give 1 or more")
    return 1 - 1 / inflation
