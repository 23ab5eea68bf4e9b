"""A number as its cell shows it, where the format adds a meaning: a unit, a sign or a date."""

import operator
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from process_db.common.numerals import NUMBER, PLAIN_SIGNS
from process_db.common.spreadsheet.sheet import Cell, Flaw, tidy
from process_db.common.units import MILLIMETRES_IN

Show = Callable[[float], Cell]

BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "yyyy"),
}
"""The formats that a workbook gives by number alone, as far as they change a meaning."""

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general|e[+-])|.', re.DOTALL)
_PLACEHOLDER = re.compile(r"[0#?@]|(?i:general)")
_TIME = re.compile(r"(?i)[dmyhs]|\[(?:h+|m+|s+)\]")
_CONDITION = re.compile(rf"\[(<=|>=|<>|[<>=])({NUMBER})\]")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    ">=": operator.ge,
    "<>": operator.ne,
}
_TOLERANCE = re.compile(
    r"(?:mm|in)? ?(?:(?:±|\+/?-|[+-]|0 ?/ ?-) ?[0-9.,]*[0-9]|[A-Za-z]{1,2}[0-9])"
)
_WORD = re.compile(r"[^\W\d_]+|''|[\"″”%㎜㎛]")
_RATE = re.compile(r"/ ?[^\W\d]|[^\W\d][²³23]")
_BESIDE_INCHES = {"in", "ø", "r", "sr", "sø", "φ", "dia", "typ", "ref", "max", "min", "nom", "tol"}
_OTHER_LENGTHS = {"m", "dm", "nm", "ft", "μin", "uin", "м", "см"}
_SPELLINGS = {"μ": "μm", "''": "in"}


class _Section(NamedTuple):
    """The part of a format for positive numbers, negative ones or zero."""

    before: str
    after: str
    scale: float
    condition: tuple[str, float] | None


def shower(code: str, from_1904: bool = False) -> Show | None:
    r"""How a format shows a number, or None if it shows the bare number.

    >>> show = shower(r'\+0" µm";\-0" µm"')
    >>> show(40.0), show(-14.0), shower("0.0%")(0.05), shower("0.00")
    ('40 μm', '-14 μm', '5%', None)
    """
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    if any(map(_TIME.fullmatch, parts[0])):
        return partial(_date, from_1904=from_1904)
    sections = [_section(tokens) for tokens in parts[:3]]
    if all(as_shown(1.0, s.before, s.after) == 1.0 for s in sections):
        return None
    return partial(_by_section, sections)


def as_shown(value: float, before: str, after: str, scale: float = 1.0) -> Cell:
    """A number with what the words around it add. `scale` is how much larger it is shown.

    >>> as_shown(25.0, "Ø", " mm"), as_shown(0.05, "-", ""), as_shown(25.0, "", " ±0.1")
    ('25 mm', -0.05, '25 ±0.1')
    """
    before, after = (tidy(text).translate(PLAIN_SIGNS) for text in (before, after))
    if value > 0 and before.strip("( ") == "-":
        value = -value
    if _TOLERANCE.match(after):
        return f"{_digits(value * scale)} {after}"
    words = [_SPELLINGS.get(word, word) for word in _WORD.findall(f"{before} {after}".casefold())]
    if _RATE.search(after) or ("in" in words and not _BESIDE_INCHES.issuperset(words)):
        return value
    if "%" in words:
        return f"{_digits(value * scale)}%"
    if unit := next((word for word in words if word in MILLIMETRES_IN), None):
        return f"{_digits(value * scale)} {unit}"
    if after.casefold() in _OTHER_LENGTHS and after != "M":
        problem = f"the cell's format shows the unit {after}; convert it to mm or inches"
        return Flaw(f"{value * scale:.15g} {after}", problem)
    return value


def date_cell(text: str) -> Flaw:
    """The cell of a date or a time, which is often a fraction or a range that was taken for one."""
    text = re.sub("[ T]00:00:00$", "", text)
    problem = f"the cell holds the date or time {text}; format it as a number or text and retype it"
    return Flaw(text, problem, is_date=True)


def _digits(value: float) -> str:
    """A number as text, never with just three decimals, which could pass for thousands."""
    text = f"{value:.15g}"
    return f"{text}0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text


def _section(tokens: list[str]) -> _Section:
    """The words before and after the digits of one section."""
    places = [place for place, token in enumerate(tokens) if _PLACEHOLDER.fullmatch(token)]
    first, last = (places[0], places[-1] + 1) if places else (0, 0)
    thousands = len(list(takewhile(",".__eq__, tokens[last:])))
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    return _Section(
        "".join(map(_literal, tokens[:first])),
        "".join(map(_literal, tokens[last + thousands :])),
        (100.0 if "%" in tokens else 1.0) / 1000**thousands,
        (condition[1], float(condition[2])) if condition else None,
    )


def _literal(token: str) -> str:
    """What one token of a format prints."""
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    if len(token) == 1:
        return "" if token in ".," else token
    return {'"': token[1:-1], "\\": token[1]}.get(token[0], "")


def _by_section(sections: list[_Section], value: float) -> Cell:
    """A number as the section for its sign, or for its size, shows it."""
    if sections[0].condition:
        fits = (
            s for s in sections if not s.condition or _TESTS[s.condition[0]](value, s.condition[1])
        )
        section = next(fits, sections[-1])
    else:
        place = 1 if value < 0 else 2 if value == 0 else 0
        section = sections[place if place < len(sections) else 0]
    return as_shown(value, section.before, section.after, section.scale)


def _date(serial: float, from_1904: bool) -> Flaw:
    """The date that a workbook keeps as a count of days."""
    start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30 + (serial < 60))
    try:
        moment = start + timedelta(seconds=round(serial * 86_400))
    except (OverflowError, ValueError):
        return date_cell(f"day {serial:g}")
    return date_cell(str(moment.time() if 0 <= serial < 1 else moment))
