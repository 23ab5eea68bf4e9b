"""Our sums of a stack, held against the totals that its sheet states."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from allocate.formulas import chase
from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.languages import Phrase
from allocate.readers.sheets.stack_table import DIRECTING, SIZING, SPREADING, Table, sentence
from allocate.readers.sheets.vocabulary import LIMIT_WORDS, UNCHECKED_WORDS
from process_db.common.errors import InputError
from process_db.common.numerals import NUMBER
from process_db.common.spreadsheet.cell_kinds import is_date, unit_of
from process_db.common.units import MILLIMETRES_IN, Units

_FIGURE = re.compile(rf"(?<![\d.]){NUMBER}")
_OF_SIZES = {"nominal", "mean", "gap", "result", "dimension"}
_LEAST_DECIMALS = {"mm": 2, "in": 3}
"""A total that shows fewer decimals has only lost its zeros."""


class Term(NamedTuple):
    """One row's part in the sums. Its deviations are None where it has only a process."""

    sensitivity: float
    nominal: float
    deviations: tuple[float, float] | None

    @property
    def half(self) -> float:
        """Half the width of its tolerance."""
        return (self.deviations[1] - self.deviations[0]) / 2 if self.deviations else 0.0


class Sums(NamedTuple):
    """What the rows add up to. The spreads are NaN unless every row has a tolerance."""

    nominal: float
    mean: float
    worst: float
    rss: float
    rss_sides: tuple[float, float]
    """The root sums of squares of the deviations below, and of those above."""

    @classmethod
    def of(cls, terms: Sequence[Term]) -> "Sums":
        """Add up some rows."""
        nominal = math.fsum(a * size for a, size, _ in terms)
        ends = [(a * d[0], a * d[1]) if a > 0 else (a * d[1], a * d[0]) for a, _, d in terms if d]
        mean = nominal + math.fsum(low + high for low, high in ends) / 2
        if len(ends) < len(terms):
            return cls(nominal, mean, math.nan, math.nan, (math.nan, math.nan))
        halves = [(high - low) / 2 for low, high in ends]
        below, above = (math.hypot(*(end[side] for end in ends)) for side in (0, 1))
        return cls(nominal, mean, chase.worst_case(halves), chase.rss(halves), (below, above))

    def named_by(self, title: Phrase, is_size: bool = False) -> list[float]:
        """Every figure that a label may stand for. `is_size`: it stands where a nominal would."""
        lows, highs, spreads = [], [], []
        if "rss" not in title or "worst" in title:
            lows += [self.mean - self.worst, self.mean - self.worst - self.nominal]
            highs += [self.mean + self.worst, self.mean + self.worst - self.nominal]
            spreads += [self.worst, 2 * self.worst]
        if "worst" not in title or "rss" in title:
            below, above = self.rss_sides
            lows += [self.mean - self.rss, self.nominal - below, -below]
            highs += [self.mean + self.rss, self.nominal + above, above]
            spreads += [self.rss, 2 * self.rss, self.rss / 3, -lows[1], below, -self.rss]
        is_low, is_high = (bool(title & LIMIT_WORDS[key]) for key in ("min", "max"))
        if is_low != is_high:
            return [*lows, *(-x for x in lows[1:])] if is_low else [*highs, *spreads]
        sizes = [self.nominal, self.mean]
        if "tolerance" in title and not title & _OF_SIZES:
            return [*spreads, *(-x for x in spreads), *lows[1::3], *highs[1::3]]
        if is_size and not title & {"tolerance", "plusminus", "worst", "rss", "range", "sigma"}:
            return [*sizes, *(self.mean + a * x for a in (1, -1) for x in (self.worst, self.rss))]
        return [*sizes, *lows, *highs, *spreads, -lows[1], -spreads[0]]

    def described(self) -> str:
        """The sums in words."""
        spread = f", ±{self.worst:.4g} by worst case and ±{self.rss:.4g} by RSS"
        return f"{round(self.mean, 9):.6g}{'' if math.isnan(self.worst) else spread}"


class Figure(NamedTuple):
    """A number that a sheet states, in the problem's units."""

    value: float
    slack: float
    """How far rounding may have moved it."""

    def is_among(self, values: Iterable[float]) -> bool:
        """Whether it is one of some values, as a sheet would show that."""
        return any(abs(self.value - value) <= self.slack for value in values)


def figure_of(digits: str, unit: str, units: Units) -> Figure:
    """A number as it is written in a unit."""
    scale = float(MILLIMETRES_IN[unit] / MILLIMETRES_IN[units])
    step = 10.0 ** -len(digits.partition(".")[2]) * scale
    coarsest = 10.0 ** -_LEAST_DECIMALS["in" if MILLIMETRES_IN[unit] > 20 else "mm"]
    coarsest *= scale if MILLIMETRES_IN[unit] >= 1 else 1 / float(MILLIMETRES_IN[units])
    slack = 0.51 * coarsest if step >= 0.99 * coarsest else step  # a finer one may be cut off
    return Figure(float(digits) * scale, slack + 1e-9)


def figures_in(label: Label, own: str, units: Units) -> Iterator[list[Figure]]:
    """Each number in a cell, as it is in every unit that the cell may have."""
    text = ""
    with suppress(InputError):
        text = "" if is_date(label.row.cell(label.column)) else label.figures()
    written = unit_of(re.sub(r"^.*[\d.]", "", text))
    if re.search(r"[^\W\d_]|%", text) and not written and not re.search(r"\d(?:e[+-]| to )", text):
        return
    possible = {written} if written else {label.unit or own, own} - {"%"}
    for digits in _FIGURE.findall(text):
        yield [figure_of(digits, unit, units) for unit in possible]


def check_totals(
    table: Table,
    results: Sequence[Label],
    sums: Sums,
    own: str,
    units: Units,
    known: Sequence[float],
) -> list[str]:
    """Raise a doubt about totals that differ from ours, and return the places of those that agree.

    `known` are other figures that the sheet may repeat, such as the requirement's limits.
    """
    agreeing, differing = [], []
    for label in results:
        title = label.title - {"sigma"} if {"3", "rss"} <= label.title else label.title
        has_own_sigmas = table.column("cp", "cpk", "sigma", "sigma-level", "distribution")
        is_checked = not (
            title & UNCHECKED_WORDS
            or ("root" not in title and title & {"square", "squares"})
            or any(word.isdigit() and word not in "36" for word in title)  # "RSS x 1.5"
            or (has_own_sigmas and "worst" not in title and title & {"rss", "min", "max"})
        )
        for place, readings in enumerate(figures_in(label, own, units)):
            ours = sums.named_by(title, not place and _is_size(table, label, results))
            if any(figure.is_among(ours) for figure in readings):
                agreeing.append(label)
            elif is_checked and not _is_other_sum(table, label, readings, sums, known):
                differing.append(label)
    if differing:
        first, more = differing[0], len({label.row.number for label in differing}) - 1
        ending = " If it is a limit, label it LSL or USL." if first.title <= _PLAIN_LIMITS else ""
        table.doubts.append(
            sentence(
                f"{first.where()}: the sheet's own total is {first.figures()}, but the rows as "
                "they "
                f"were read give {sums.described()}"
                + (f". Totals in {more} more row{'s' * (more > 1)} differ too" if more else "")
                + f". Check the directions and the tolerances, or the sheet's formula.{ending}"
            )
        )
        return []
    return list(
        dict.fromkeys(label.sheet.where(label.row).rpartition(", ")[2] for label in agreeing)
    )


_PLAIN_LIMITS = LIMIT_WORDS["min"] | LIMIT_WORDS["max"] | {"gap", "limit"}


def _is_size(table: Table, label: Label, results: Sequence[Label]) -> bool:
    """Whether a result is the first in its row, and neither a ± size nor under the tolerances."""
    if any(each.row is label.row and each.column < label.column for each in results[:200]):
        return False
    if label.words().startswith(("±", "+")) or "±" in label.row.cells:
        return False
    under = {column.meaning for column in table.columns if column.index == label.column}
    return bool(under & {"nominal"} or (label.title & _OF_SIZES and not under & {*SPREADING}))


def _is_other_sum(
    table: Table, label: Label, readings: Sequence[Figure], sums: Sums, known: Sequence[float]
) -> bool:
    """Whether a number that is none of our sums has a harmless explanation."""
    is_of_size = label.title <= {"total", "gap", "nominal", "mean", "result", "dimension"}
    column = next((c for c in table.columns if c.index == label.column), None)
    if math.isnan(sums.worst) and not (is_of_size and not (column and column.meaning in SPREADING)):
        return True
    if label.title <= _PLAIN_LIMITS and any(figure.is_among(known) for figure in readings):
        return True
    if "total" not in label.title or label.title & {"worst", "rss"}:
        return False
    cell = table.rough(label.row, column)
    is_sided = column and column.meaning in ("upper-deviation", "lower-deviation")
    if is_sided and not table.column(*DIRECTING):
        return False  # the sheet may give the deviations of a negative size with their signs turned
    if column and column.meaning in (*SIZING, *SPREADING):
        plain = sum(x for row in table.rows if not math.isnan(x := table.rough(row, column)))
        if math.isclose(abs(cell), abs(plain), rel_tol=1e-6):  # the column, added as it stands
            return True
    return bool(label.title & {"plus", "minus"})  # the total of one side
