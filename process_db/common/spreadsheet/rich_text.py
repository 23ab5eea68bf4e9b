"""A cell whose fonts change its meaning, as the text that a person reads in it."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from process_db.common.spreadsheet.sheet import tidy

RAISED, LEVEL, LOWERED = 1, 0, -1
_SMALL = {
    RAISED: str.maketrans("0123456789+-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻"),
    LOWERED: str.maketrans("0123456789+-−", "₀₁₂₃₄₅₆₇₈₉₊₋₋"),
}
_SYMBOL_FONT = str.maketrans("abdfmpsDFS\xa3\xb3\xc6", "αβδφμπσΔΦΣ≤≥Ø")
_SYMBOL_FONT |= {0xF000 + code: _SYMBOL_FONT.get(code, code) for code in range(0x20, 0x100)}
_DEVIATION = re.compile(r"[+\-−–±] ?[0-9.,]+ ?\D{0,3}|0|[0-9]*[.,][0-9]+")
_POWER_OF_TEN = re.compile(r"[x×*·] ?10$")
_LEADS_ON = re.compile(r"^\s*(?:->|=>|[→⇒/])\s*")


class Font(NamedTuple):
    """What a font says of the meaning of its text."""

    struck: bool = False
    height: int = LEVEL
    underlined: bool = False
    is_symbol: bool = False
    """It is the Symbol font, which shows an m as μ."""


class Text(NamedTuple):
    """The text of a cell."""

    text: str
    struck: bool = False
    """All of it is struck out."""
    revised: bool = False
    """Some of it was struck out, and is left out."""


def joined(runs: Iterable[tuple[str, Font]]) -> Text:
    """The pieces of a cell as one text, in which no two numbers run together.

    >>> joined([("26", Font(struck=True)), ("25", Font())])
    Text(text='25', struck=False, revised=True)
    >>> up, down = Font(height=RAISED), Font(height=LOWERED)
    >>> joined([("25", Font()), ("0", up), ("-0.1", down)]).text
    '25 0/-0.1'
    >>> joined([("25", Font()), ("1", up)]).text, joined([("L", Font()), ("1", down)]).text
    ('25¹', 'L1')
    >>> joined([("+", Font(underlined=True)), ("5 m", Font(is_symbol=True)), ("m", Font())]).text
    '±5 μm'
    """
    runs = _as_drawn(list(runs))
    struck = any(font.struck for text, font in runs if text.strip())
    live = [(re.sub(r"\S", "", text) if font.struck else text, font) for text, font in runs]
    revised = struck and any(text.strip() for text, _ in live)
    heights = groupby(
        [run for run in (live if revised else runs) if run[0]], key=lambda run: run[1].height
    )
    text = _on_one_line([("".join(text for text, _ in run), height) for height, run in heights])
    return Text(tidy(_LEADS_ON.sub("", text) if revised else text), struck and not revised, revised)


def _as_drawn(runs: list[tuple[str, Font]]) -> list[tuple[str, Font]]:
    """The pieces with the signs that they show. A plus that alone is underlined is a ±."""
    is_mixed = not all(font.underlined for text, font in runs if text.strip())
    drawn = []
    for text, font in runs:
        sign = "±" if is_mixed and font.underlined and text.strip() == "+" else "+"
        drawn.append(
            (text.replace("+", sign).translate(_SYMBOL_FONT if font.is_symbol else {}), font)
        )
    return drawn


def _on_one_line(pieces: list[tuple[str, int]]) -> str:
    """Raised and lowered deviations as a callout; other small numbers stay small beside a digit."""
    line, after_deviation = "", False
    for place, (text, height) in enumerate(pieces):
        following = pieces[place + 1][0] if place + 1 < len(pieces) else ""
        if height == LEVEL or len(pieces) == 1:
            apart = after_deviation and text[:1].isdigit()
            line += f" {text}" if apart else text
            after_deviation = after_deviation and not text.strip()
        elif _is_deviation(text.strip(), line):
            line = line.rstrip() + ("/" if after_deviation else " ") + text.strip()
            after_deviation = True
        else:
            touches = re.search(r"[0-9][.,]? ?$", line) or following[:1].isdigit()
            is_number = re.match(r" ?[+\-−]?[0-9]", text)
            line += text.translate(_SMALL[height]) if touches and is_number else text
            after_deviation = False
    return line


def _is_deviation(small: str, before: str) -> bool:
    """Whether a raised or lowered piece is a deviation, and not an index, a note or a power."""
    is_name = before[-1:].isalpha() and not any(map(str.isdigit, before))
    if _POWER_OF_TEN.search(before) or (is_name and small == "0"):
        return False
    return _DEVIATION.fullmatch(small) is not None
