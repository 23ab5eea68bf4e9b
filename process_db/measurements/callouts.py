"""The limits that a text states beside measurements: 10 ±0.1, 10 H7, 9.9-10.1 or max 0.05."""

import re
from typing import NamedTuple

from process_db.common.errors import InputError
from process_db.common.numerals import DIGITS
from process_db.common.units import MILLIMETRES_IN
from process_db.standards.iso286 import fit_deviations

_SIZE = rf"(?<![\w.])[Øø⌀R]?({DIGITS})"
_CALLOUTS = (
    (re.compile(rf"(?:{_SIZE} ?)?(?:±|\+ ?/? ?-) ?({DIGITS})"), ("nominal", "tolerance")),
    (
        re.compile(rf"(?:{_SIZE} ?)?([+-]{DIGITS}|(?<![0-9.])0) ?/? ?([+-]{DIGITS}|(?<=[ /])0)"),
        ("nominal", "plus", "minus"),
    ),
    (re.compile(rf"{_SIZE} ?(?:-|~|/|\.\.\.?|to) ?({DIGITS})"), ("lower", "upper")),
    (re.compile(rf"(?:≤|<=?|(?i:max)\.?) ?({DIGITS})"), ("upper",)),
    (re.compile(rf"({DIGITS}) ?(?i:max)\.?"), ("upper",)),
    (re.compile(rf"(?:≥|>=?|(?i:min)\.?) ?({DIGITS})"), ("lower",)),
    (re.compile(rf"({DIGITS}) ?(?i:min)\.?"), ("lower",)),
)
_FIT = re.compile(rf"{_SIZE} ?([A-Za-z]{{1,2}})([1-9]|1[0-8])\b")


class Callout(NamedTuple):
    """The numbers of a callout by their roles, and its unit."""

    sizes: dict[str, float]
    unit: str | None


def callout_in(text: str, *, whole: bool) -> Callout | None:
    """The callout that is all of a text, or else a part of it.

    >>> callout_in("Bore 10 ±0.1 mm", whole=False)
    Callout(sizes={'nominal': 10.0, 'tolerance': 0.1}, unit='mm')
    >>> callout_in("Ø50 H7", whole=True).sizes
    {'nominal': 50.0, 'plus': 0.025, 'minus': 0.0}
    """
    bare, _, last = text.rpartition(" ")
    unit = last.casefold() if last.casefold() in MILLIMETRES_IN else None
    if unit and MILLIMETRES_IN[unit] < 1:
        return None  # "25 ±5 µm" has two units
    text = bare if unit else text
    for pattern, roles in _CALLOUTS:
        match = (pattern.fullmatch if whole else pattern.search)(text)
        if match and (whole or len(roles) == 1 or "." in match[0] or "lower" not in roles):
            sizes = [float(size) for size in match.groups() if size]
            pair = sorted(sizes[-2:], reverse="plus" in roles)
            sizes = [*sizes[:-2], *pair] if roles[-1] in ("minus", "upper") else sizes
            return Callout(dict(zip(roles[-len(sizes) :], sizes, strict=True)), unit)
    match = (_FIT.fullmatch if whole else _FIT.search)(text)
    return match and _fit(float(match[1]), match[2], int(match[3]))


def _fit(size: float, letter: str, grade: int) -> Callout | None:
    """The callout of an ISO 286 class, if the standard has it."""
    try:
        lower, upper = fit_deviations(size, letter, grade)
    except InputError:
        return None
    return Callout({"nominal": size, "plus": upper, "minus": lower}, "mm")
