"""What a workbook's styles say about its cells: dates, percentages, units and struck-out text."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from process_db.common.spreadsheet.sheet import Cell, Flaw
from process_db.common.units import MILLIMETRES_IN

_EASTERN_DATES = {*range(27, 37), *range(50, 59)}  # built-in formats that openpyxl does not list
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


class Styles(NamedTuple):
    """Both are by the number of a style."""

    formats: Mapping[str, Callable[[float], Cell]]
    """How to show a number, where its format changes what it means."""
    struck: frozenset[str]


def read_styles(styles: Element, mac: bool) -> Styles:
    """The styles of a workbook. `mac` says that its dates count from 1904."""
    codes = dict(BUILTIN_FORMATS) | dict.fromkeys(_EASTERN_DATES, "yyyy-mm-dd")
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(entry.attrib["numFmtId"])] = entry.attrib["formatCode"]
    struck_fonts = {
        str(place)
        for place, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        for strike in font.iterfind("{*}strike")
        if strike.get("val", "1") in ("1", "true")
    }
    formats, struck = {}, set()
    for place, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if show := _format(codes.get(int(style.get("numFmtId", 0)), ""), mac):
            formats[str(place)] = show
        if style.get("fontId") in struck_fonts:
            struck.add(str(place))
    return Styles(formats, frozenset(struck))


def _format(code: str, mac: bool) -> Callable[[float], Cell] | None:
    digits = _LITERALS.sub("", code)
    if is_date_format(digits):
        return partial(_date, mac=mac)
    if "%" in digits:
        return lambda share: f"{100 * share:.15g}%"
    literals = _LITERALS.findall(code.partition(";")[0])
    words = "".join(t[1:-1] if t[0] == '"' else t[1] for t in literals if t[0] not in "_*")
    if (unit := words.strip("± ").casefold()) in MILLIMETRES_IN:
        return lambda size: f"{size:.15g} {unit}"
    return None


def _date(serial: float, mac: bool) -> Flaw:
    try:
        return date_cell(str(from_excel(serial, MAC_EPOCH if mac else WINDOWS_EPOCH)))
    except (OverflowError, ValueError):
        return date_cell(f"day {serial:g}")


def date_cell(text: str) -> Flaw:
    """The cell of a date or a time, which is often a fraction or a range that was taken for one."""
    text = text.removesuffix(" 00:00:00")
    problem = f"the cell holds the date or time {text}; format it as a number or text and retype it"
    return Flaw(text, problem, is_date=True)
