"""What people write around a size or a tolerance, and which leaves its number as it is."""

import math
import re

from process_db.common.errors import InputError, shown
from process_db.common.numerals import DIGITS

_BASIC = re.compile(r"(?i)bsc|basic|ted|exact")
_BEFORE = re.compile(r"(?i)^(?:[tlhwd] ?= ?|thk\.? ?)(?=[\d.])|^t(?=[\d.]+$)")
_AFTER = re.compile(r"(?i)(?<=[\d.]) ?\(?\b(?:bsc|basic|ref|nom|thk|thick|long|lg|deep)\.?\)?$")
_FRACTION = re.compile(r'(-?)(?:(\d{1,4})[ -])?(\d?[13579])/(2|4|8|16|32|64)( ?(?:"|in))?')
_BOXED = re.compile(rf"\[({DIGITS})\]")
_DUAL = re.compile(rf"([±+-]?({DIGITS})) ?\[[±+-]?({DIGITS})\]")
_BRACKETED = re.compile(rf"\(({DIGITS})\)")
_REPEATED = re.compile(r"(\d{1,3}) ?[xX×] ?(?!45 ?[°º])[Øø⌀\d.].*")
_WIDE_MINUS = re.compile(r"^[▲△](?=[\d.])")
"""Japanese sheets mark a negative number with a triangle."""


def bare_size(text: str) -> str:
    """A cell of figures without words such as BSC, and without its repeat in other units.

    >>> [bare_size(text) for text in ("45 BSC", "t=1.5", "50 [1.969]", "Basic", "25 H7")]
    ['45', '1.5', '50', '0', '25 H7']
    """
    if _BASIC.fullmatch(text):
        return "0"
    text = _WIDE_MINUS.sub("-", _AFTER.sub("", _BEFORE.sub("", text)))
    if trailing := re.fullmatch(rf"({DIGITS})-", text):
        return f"-{trailing[1]}"
    if mixed := _FRACTION.fullmatch(text):
        sign, whole, above, below, unit = mixed.groups("")
        if (whole or unit) and int(above) < int(below):  # 3/4 alone may be two limits
            return f"{sign}{int(whole or 0) + int(above) / int(below)}{unit}"
    if boxed := _BOXED.fullmatch(text):
        return boxed[1]
    if dual := _DUAL.fullmatch(text):
        inches, millimetres = sorted(dual.group(2, 3), key=float)
        slack = 25.4 * 10.0 ** -len(inches.partition(".")[2])
        if math.isclose(25.4 * float(inches), float(millimetres), rel_tol=0.02, abs_tol=slack):
            return dual[1]
    return text


def check_is_one_size(text: str) -> None:
    """Refuse a nominal in brackets, and one with a count in front."""
    if found := _BRACKETED.fullmatch(text):
        raise InputError(
            f"{shown(text)} may be a negative number or a reference size; write -{found[1]} or "
            f"{found[1]}"
        )
    if found := _REPEATED.fullmatch(text):
        raise InputError(
            f"{shown(text)} may count once or {found[1]} times in the stack; write the size alone, "
            "with a row or a Copies column for the others"
        )
