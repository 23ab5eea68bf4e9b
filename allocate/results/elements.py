"""What the elements of real assemblies add to the record of a dimension or of a requirement."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self, TypeVar

from allocate.problem.assembly import Part, Stack
from allocate.problem.elements.records import Series
from allocate.problem.elements.shims import shares
from allocate.results.result import IF_PRESENT, NOT_IN_JSON
from process_db.common.number_format import tidy

Element = Literal["geometric", "bonus", "float", "shim"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ElementFigures:
    """The figures of a dimension that is no plain size. The JSON has only those that apply.

    Attributes
    ----------
    element
        "geometric", "bonus", "float" or "shim". The bonus of `x` is the dimension "x bonus".
    geometric, modifier, round
        The kind of geometric tolerance; "MMC", "LMC" or "RFS"; and whether its zone is round.
    zone
        The whole width of the zone, which is twice the drawn tolerance.
    outward
        The part of a profile's zone that adds material.
    sizes, shares
        The sizes of a selected shim, from the thinnest, and the share of the assemblies that take
        each. The shares are estimates, for a normal stack.
    """

    element: Element | None = field(default=None, metadata=IF_PRESENT)
    geometric: str | None = field(default=None, metadata=IF_PRESENT)
    modifier: str | None = field(default=None, metadata=IF_PRESENT)
    round: bool | None = field(default=None, metadata=IF_PRESENT)
    zone: float | None = field(default=None, metadata=IF_PRESENT)
    outward: float | None = field(default=None, metadata=IF_PRESENT)
    sizes: tuple[float, ...] | None = field(default=None, metadata=IF_PRESENT)
    shares: tuple[float, ...] | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True, slots=True, kw_only=True)
class CaseFigures:
    """What a requirement with `temperatures` adds. The JSON has these keys only there.

    Attributes
    ----------
    temperature
        The case that the figures are for, in °C as it was stated. A requirement shows its worst.
    cases
        The same record for each case, in the order of the problem.
    doubts
        The known ways in which the verdict may be wrong, in any case. Each is also a warning.
    """

    temperature: float | Mapping[str, float] | None = field(default=None, metadata=IF_PRESENT)
    cases: tuple[Self, ...] | None = field(default=None, metadata=IF_PRESENT)
    doubts: tuple[str, ...] = ()
    _stack: Stack = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    """What the figures were worked out from."""


Dimension = TypeVar("Dimension", bound=ElementFigures)
Row = TypeVar("Row", bound=CaseFigures)


def with_element(record: Dimension, part: Part, drawn: float | None) -> Dimension:
    """A dimension's record with the figures of its element, for a drawn ± tolerance."""
    if zone := part.zone:
        record = replace(
            record,
            element="geometric",
            geometric=zone.kind,
            modifier=zone.modifier,
            round=zone.round,
        )
        if drawn is None:
            return record
        outward = round(drawn + zone.outward * (part.centre - part.nominal), 12)
        return replace(record, zone=tidy(2 * drawn), outward=outward if zone.outward else None)
    if part.bonus or part.clearance:
        return replace(record, element="bonus" if part.bonus else "float")
    return record


def with_sizes(record: Dimension, series: Series, mean: float, sigma: float) -> Dimension:
    """A shim's record with its sizes, for the mean and σ of the stack with the middle size."""
    sizes = tuple(round(size, 10) for size in series.sizes)
    return replace(record, element="shim", sizes=sizes, shares=shares(series, mean, sigma))


def folded(
    rows: Iterable[Row],
    severity: Callable[[Row], tuple[float, ...]],
    grown: Callable[[Row, float, float], Row],
) -> dict[str, Row]:
    """Each requirement at its worst case, with all of its cases.

    A stack with a shim is one row for all its temperatures. `grown` gives a case of it, from the
    factor and the offset that lead there from 20 °C.
    """
    groups = defaultdict(list)
    for row in rows:
        groups[row._stack.shown_as].append(row)
    shown = {}
    for name, group in groups.items():
        stack = group[0]._stack
        if stack.shim and stack.temperatures:
            pairs = zip(stack.temperatures, stack.shim.growths, strict=True)
            cases = [replace(grown(group[0], *g), temperature=t.stated) for t, g in pairs]
        else:
            cases = [replace(r, temperature=t.stated) for r in group if (t := r._stack.temperature)]
        shown[name] = group[0]
        if cases:
            doubts = tuple(dict.fromkeys(doubt for case in cases for doubt in case.doubts))
            shown[name] = replace(max(cases, key=severity), cases=tuple(cases), doubts=doubts)
    return shown


def nearness(mean: float, low: float | None, high: float | None) -> float:
    """How far a mean is past its nearer limit. It is below zero within the limits."""
    past = ([] if low is None else [low - mean]) + ([] if high is None else [mean - high])
    return max(past, default=0.0)
