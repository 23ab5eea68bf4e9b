"""Drawing notation: a tolerance as it is written on a drawing. See docs/notation.md."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from allocate.problem.notation.symbols import SIGNED, SIZE, Figure, respelled, sharing_units
from process_db.common import limits
from process_db.common.errors import InputError, shown
from process_db.common.units import Units, convert
from process_db.standards.iso286 import IsoClass, fit_deviations, grade_numbered
from process_db.standards.iso2768 import general_tolerance

_EXAMPLES = '"±0.1", "25 +0.1/0", "25.1/24.9", "25 H7" or "ISO 2768-m"'
_FIT_ROUNDING = 0.0013  # mm: half of 0.0001 in


class _Numbers(NamedTuple):
    """The part of a callout that unpacks and compares as a tuple."""

    nominal: float | None
    lower: float
    upper: float


class Callout(_Numbers):
    """A nominal, if one is known, and the signed deviations from it.

    `iso_class` is the letter and the grade, where the text was an ISO 286 class.
    """

    iso_class: IsoClass | None = None

    def of_class(self, iso_class: IsoClass | None) -> "Callout":
        """The same numbers, known to be those of a class."""
        callout = Callout(*self)
        callout.iso_class = iso_class
        return callout


def read_callout(text: str, nominal: float | None, units: Units) -> Callout:
    """Read a tolerance, with or without its nominal in front. A bare number is ±.

    >>> read_callout("14 0/−0.12", None, "mm")
    Callout(nominal=14.0, lower=-0.12, upper=0.0)
    >>> read_callout("g6", 25, "mm")
    Callout(nominal=25, lower=-0.02, upper=-0.007)
    """
    limits.refuse_over(len(text), limits.CALLOUT_LENGTH, "characters", "shorten the tolerance")
    plain = respelled(text)
    for form, read in _FORMS:
        if match := re.fullmatch(form, plain):
            return read(_Reading(text, match.groupdict(), nominal, units))
    raise InputError(f"{shown(text)} is not a tolerance; write one such as {_EXAMPLES}")


class _Reading:
    """A callout that has matched a form: its nominal settled, its other numbers in `figures`."""

    def __init__(
        self, text: str, found: dict[str, str], nominal: float | None, units: Units
    ) -> None:
        self.text, self.found, self.units, self.nominal = text, found, units, nominal
        self.size, self.figures = sharing_units(
            Figure.of(found["size"]) if found.get("size") else None,
            [Figure.of(found[key]) for key in ("first", "second") if key in found],
            units,
        )
        if self.size:
            own = self.size.value(units)
            if nominal is not None and not math.isclose(own, nominal, rel_tol=1e-9):
                raise self.refusal(
                    f"has a size of {own:g}, but the nominal is {nominal:g}", "give the size once"
                )
            self.nominal = own
        self.sized_apart = nominal is not None

    def refusal(self, fault: str, remedy: str) -> InputError:
        return InputError(f"{shown(self.text)} {fault}; {remedy}")

    def values(self) -> list[float]:
        return [figure.value(self.units, self.nominal) for figure in self.figures]

    def millimetres(self) -> float:
        """The size at which to enter a standard's table."""
        if self.nominal is None:
            raise self.refusal("depends on the size", "put the size in front, or add nominal")
        if self.units != "mm" and self.size and not (self.size.unit or self.sized_apart):
            raise self.refusal(
                "is a metric callout in a problem in inches", 'write "mm" or "in" after the size'
            )
        return round(convert(abs(self.nominal), self.units, "mm"), 9)

    def from_millimetres(self, lower: float, upper: float) -> Callout:
        lower, upper = (convert(x, "mm", self.units) for x in (lower, upper))
        return Callout(self.nominal, lower, upper)

    def iso_class(self) -> IsoClass:
        return IsoClass(self.found.get("letter", "js"), grade_numbered(self.found["grade"]))


def _symmetric(reading: _Reading) -> Callout:
    (half,) = reading.values()
    return Callout(reading.nominal, -half, half)


def _general(reading: _Reading) -> Callout:
    half = general_tolerance(reading.millimetres(), reading.found["letter"][0].lower())
    return reading.from_millimetres(-half, half)


def _grade(reading: _Reading) -> Callout:
    """A grade gives only a width, which is laid evenly about the nominal."""
    deviations = fit_deviations(reading.millimetres(), *reading.iso_class())
    return reading.from_millimetres(*deviations)


def _fit(reading: _Reading) -> Callout:
    size = reading.millimetres()
    if reading.nominal and reading.nominal < 0:
        raise reading.refusal(
            "has a negative size", "make it positive and subtract it in the stack"
        )
    iso_class = reading.iso_class()
    return reading.from_millimetres(*fit_deviations(size, *iso_class)).of_class(iso_class)


def _fit_spelled_out(reading: _Reading) -> Callout:
    """A class with its deviations in brackets. They count, and the class checks them."""
    stated, size = _pair(reading), reading.millimetres()
    lower, upper = (convert(x, reading.units, "mm") for x in (stated.lower, stated.upper))
    try:
        least, most = fit_deviations(size, *reading.iso_class())
    except InputError:  # outside our tables, where micrometres without their unit still show
        if max(-lower, upper) > min(size / 10, 1.0):
            raise reading.refusal("has large deviations for a fit", "give their unit") from None
        return stated
    if max(abs(lower - least), abs(upper - most)) > _FIT_ROUNDING:
        raise reading.refusal(
            f"disagrees with its class, which is {most:+g}/{least:+g} mm", "keep one of the two"
        )
    return stated.of_class(reading.iso_class())


def _mating(reading: _Reading) -> Callout:
    raise reading.refusal("is a fit of two parts", "give the hole and the shaft a dimension each")


def _pair(reading: _Reading) -> Callout:
    """Two numbers are deviations if either has a sign, and limits if neither has."""
    signs = [figure.sign for figure in reading.figures]
    if not any(signs) and not reading.size and any(reading.values()):
        return _limits(reading)
    lower, upper = sorted(reading.values())
    # A spreadsheet drops a leading plus, so 0.1/-0.05 is clear. +0.1/0.05 is not.
    unsigned = [not (figure.sign or figure.zero) for figure in reading.figures]
    plausible = signs[1] == "-" and upper < abs(reading.nominal or math.inf)
    # From a negative number up to a positive one is a range: -0.1~0.2.
    ranged = signs[0] == "-" and lower < 0 and "~" in reading.found.get("pair", "")
    if (unsigned[1] and not ranged) or (unsigned[0] and not plausible):
        raise reading.refusal("has a deviation without a sign", 'sign both, as in "+0.1/-0.05"')
    if not reading.size and reading.nominal and _near(reading.nominal, lower, upper) and upper < 0:
        raise reading.refusal(
            "may be limits or deviations", "put the size in front of deviations, or use limits"
        )
    return Callout(reading.nominal, lower, upper)


def _limits(reading: _Reading) -> Callout:
    first, second = reading.figures
    if second.digits in ("2", "4", "8", "16", "32", "64") and re.fullmatch(
        r"[0-9]*[13579]/[0-9]+\D*", reading.found["pair"]
    ):
        raise reading.refusal("may be a fraction or two limits", "write decimals, or ± a fraction")
    low, high = sorted(reading.values())
    if 0 < 10 * low < high and "~" not in reading.found["pair"]:
        raise reading.refusal("is too wide for two limits", 'write "±" before a tolerance')
    nominal = (low + high) / 2 if reading.nominal is None else reading.nominal
    maybe_deviations = reading.sized_apart and nominal and (first.zero or second.zero)
    if first.unit == "%" or maybe_deviations or not _near(nominal, low, high):
        raise reading.refusal(
            f"is neither limits about the nominal {nominal:g} nor signed deviations",
            'sign deviations, as in "+0.1/-0.05"',
        )
    return Callout(nominal, low - nominal, high - nominal)


def _dashed(reading: _Reading) -> Callout:
    """.498-.502 can only be limits, but 25 - 0.2 has three readings."""
    first, second = reading.values()
    if reading.nominal and not first:  # two stacked deviations, 0 above -0.1
        return Callout(reading.nominal, -second, 0.0)
    return _limits(reading) if first < second <= 1.5 * first else _one_sided(reading)


def _one_sided(reading: _Reading) -> Callout:
    amount = reading.figures[-1].digits
    raise reading.refusal(
        "is ambiguous",
        f'write both deviations, as in "+{amount}/0" or "0/-{amount}", or "±{amount}", or two '
        'limits with "/" between them',
    )


def _near(nominal: float, low: float, high: float) -> bool:
    """Whether limits could belong to a nominal. Those of a fit need not enclose it."""
    slack = 0.1 * abs(nominal)
    return low - slack <= nominal <= high + slack


_NOMINAL = rf"(?:(?P<size>{SIGNED}) ?)?"
_CLASS = r"(?P<letter>[a-zA-Z]{1,2}) ?(?P<grade>[0-9]{1,2})"
_PAIR = rf"(?P<pair>(?P<first>{SIGNED})(?: ?[/~;] ?|, ?)(?P<second>{SIGNED}))"
_DEVIATION = rf"(?:[+-] ?|(?<![0-9.])(?=[0.]+(?![0-9.]))){SIZE}"
_STACKED = rf"(?P<first>{_DEVIATION}) ?(?P<second>{_DEVIATION})"
_GENERAL = (
    r"(?i:(?:DIN ?)?(?:EN ?)?(?:ISO[ -]?|(?<![0-9.]))2768(?:-1)?[ -]{0,3}"
    r"(?P<letter>fine|medium|coarse|very coarse|[a-z])[HKL]?)"
)

_FORMS: tuple[tuple[str, Callable[[_Reading], Callout]], ...] = (
    (rf"(?P<first>{SIZE})", _symmetric),
    (rf"{_NOMINAL}\(?± ?(?P<first>{SIZE})\)?", _symmetric),
    (_PAIR, _pair),
    (rf"(?P<pair>(?P<first>{SIZE}) ?- ?(?P<second>{SIZE}))", _dashed),
    (rf"{_NOMINAL}\(?{_PAIR}\)?", _pair),
    (_STACKED, _pair),
    (rf"{_NOMINAL}\(?{_STACKED}\)?", _pair),
    (rf"{_NOMINAL}(?P<first>[+-] ?{SIZE})", _one_sided),
    (rf"{_NOMINAL}{_GENERAL}", _general),
    (rf"{_NOMINAL}(?i:IT) ?(?P<grade>[0-9]{{1,2}})", _grade),
    (rf"{_NOMINAL}{_CLASS}", _fit),
    (rf"{_NOMINAL}{_CLASS} ?\({_PAIR}\)", _fit_spelled_out),
    (rf"{_NOMINAL}{_CLASS} ?\({_STACKED}\)", _fit_spelled_out),
    (rf"{_NOMINAL}{_CLASS} ?[/-] ?[a-z]{{1,2}}[0-9]{{1,2}}", _mating),
)
"""Each way to write a tolerance, and its reader. The first that matches the whole text wins."""
